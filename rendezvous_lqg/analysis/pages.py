"""Self-contained HTML pages and CSV files, in which whatever a user wrote stays text."""

from __future__ import annotations

import base64
import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2

from rendezvous_lqg.core.errors import RendezvousError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def render(template: str, **values: object) -> str:
    """Return one of ``templates/``, filled in."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, metres=metres, data_url=_data_url)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(**values)


def write_page(path: Path, template: str, **values: object) -> None:
    """Fill in one of ``templates/`` and write it."""
    text = render(template, **values)
    with writing(path):
        path.write_text(text, encoding="utf-8", errors="replace")  # a file's name may not be valid text


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    with writing(path), path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file).writerows([_inert(cell) for cell in row] for row in (header, *rows))


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write ``path`` into an error that names it."""
    try:
        yield
    except OSError as error:
        raise RendezvousError(f"cannot write {path}: {error.strerror}") from error


def number(value: float | None, digits: int = 4) -> str:
    """Return a number to so many digits, or a dash for one that is not known."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e9 else f"{value:.{digits}g}"


def metres(length: float | None) -> str:
    """Return a length in the unit that suits it."""
    if length is None or not math.isfinite(length):
        return "unknown"
    return f"{length * 1e3:.1f} mm" if length < 0.1 else f"{number(length, 3)} m"


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def _data_url(figure: Figure) -> str:
    from rendezvous_lqg.analysis.style import to_svg

    # As an image, a figure's ids and styles cannot clash with another's.
    return "data:image/svg+xml;base64," + base64.b64encode(to_svg(figure)).decode()
