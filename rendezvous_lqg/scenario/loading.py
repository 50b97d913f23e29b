"""The ways in: a file, a shipped scenario's name, a mapping or YAML text."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.scenario.building import build
from rendezvous_lqg.scenario.document import MAX_BYTES, decode, from_python, from_text, shown
from rendezvous_lqg.scenario.overrides import Overrides, overridden
from rendezvous_lqg.scenario.setting import closest
from rendezvous_lqg.scenario.shipped import shipped_folder
from rendezvous_lqg.scenario.types import UNNAMED, Scenario


def load_scenario(source: str | os.PathLike[str] | Mapping[str, Any], overrides: Overrides = ()) -> Scenario:
    """Load a scenario from a file, by the name of a shipped one, or from a mapping with a file's keys.

    ``overrides`` are ``"dotted.key=YAML"`` strings, or a mapping from dotted keys to Python values.
    A mapping as the value replaces the whole section. Anything wrong raises :class:`ScenarioError`.
    """
    if isinstance(source, Mapping):
        return build(overridden(from_python(source, UNNAMED), overrides), UNNAMED)
    path, data = _read(os.fspath(source))
    if len(data) > MAX_BYTES:
        raise ScenarioError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MiB")
    name = "".join(letter if letter.isprintable() and letter != "\\" else "_" for letter in path.stem)
    return build(overridden(from_text(decode(data), str(path)), overrides), name.strip() or UNNAMED)


def parse_scenario(text: str, overrides: Overrides = ()) -> Scenario:
    """Load a scenario from YAML text, such as :meth:`Scenario.to_yaml` gives."""
    return build(overridden(from_text(text, UNNAMED), overrides), UNNAMED)


def _read(source: str) -> tuple[Path, bytes]:
    """Return the file that ``source`` means, and enough of it to tell whether it is too large."""
    try:
        path = Path(source).expanduser()
        if path.is_dir() or not path.exists():
            path = _shipped(source, path)
        with path.open("rb") as file:
            return path, file.read(MAX_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        raise ScenarioError(f"cannot read {shown(source)}: {getattr(error, 'strerror', error)}") from None


def _shipped(source: str, path: Path) -> Path:
    files = {file.stem: file for file in sorted(shipped_folder("config").glob("*.yaml"))}
    # The folder also holds other tools' parameter files.
    files = {name: file for name, file in files.items() if b"\nrobots:" in b"\n" + file.read_bytes()}
    if file := files.get(source.lower().removesuffix(".yaml")):
        return file
    beside = [str(file) for file in path.parent.glob("*.y*ml") if closest(path.stem, [file.stem])]
    match = closest(source, beside) or closest(path.stem, files)
    raise ScenarioError(
        f"{source}: {'is a folder, not a scenario file' if path.is_dir() else 'no such file'}; "
        + (f"did you mean '{match}'? The" if match else "the")
        + f" scenarios that ship with the package are {', '.join(files)}"
    )
