"""What the commands share: their result, their common flags and their output folders."""

from __future__ import annotations

import argparse
import math
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rendezvous_lqg.core.errors import RendezvousError

if TYPE_CHECKING:
    from rendezvous_lqg.scenario import Scenario


@dataclass(frozen=True)
class Outcome:
    """What a command found: ``data`` for ``--json``, ``text`` for people, and the exit status."""

    data: dict[str, Any]
    text: str
    status: int = 0


def at_least(minimum: int) -> Callable[[str], int]:
    """Return an argparse type for whole numbers from ``minimum`` up."""

    def whole_number(text: str) -> int:
        if int(text) < minimum:
            raise argparse.ArgumentTypeError(f"must be at least {minimum}, not {text}")
        return int(text)

    return whole_number


def amount(text: str) -> float:
    """Read, for argparse, a finite number from 0 up."""
    if not 0 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a finite number from 0 up, not {text}")
    return float(text)


def add_scenario(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add the SCENARIO argument, which is optional if there is a default, and ``--set``."""
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?" if default else None,
        default=default,
        help="a scenario file, or the name of one that ships with the package, such as 'paper'"
        + (" (default: %(default)s)" if default else ""),
    )
    add_overrides(parser)


def add_overrides(parser: argparse.ArgumentParser) -> None:
    """Add ``--set`` and ``--plugin``."""
    parser.add_argument(
        "--plugin",
        dest="plugins",
        metavar="FILE.py",
        action="append",
        default=[],
        help="a Python file that registers triggers or laws of your own (repeatable)",
    )
    parser.add_argument(
        "--set",
        dest="overrides",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="change one setting, as in --set network.loss=0.3; the value is YAML, "
        "and a mapping replaces the whole section (repeatable)",
    )


def read_scenario(args: argparse.Namespace, needs_starts: bool = True) -> Scenario:
    """Load the scenario that :func:`add_scenario`'s arguments name."""
    from rendezvous_lqg.scenario import load_scenario
    from rendezvous_lqg.scenario.starts import require_starts
    from rendezvous_lqg.scenario.unused import unused_keys, unused_note

    scenario = load_scenario(args.scenario, args.overrides)
    if needs_starts:
        require_starts(scenario)
    if unused := unused_keys(scenario):
        print(f"note: {unused_note(unused)}", file=sys.stderr)
    return scenario


def add_sampling(parser: argparse.ArgumentParser, runs: int) -> None:
    """Add the flags of a Monte Carlo study."""
    parser.add_argument("--runs", type=at_least(1), default=runs, help="runs to take (default: %(default)s)")
    parser.add_argument("--seed", type=at_least(0), default=0, help="seed of the noise (default: 0)")
    parser.add_argument(
        "--jobs", type=at_least(1), help="processes to use; results do not depend on it (default: all cores)"
    )


def add_output(parser: argparse.ArgumentParser, required: bool = False, purpose: str = "") -> None:
    """Add ``--out`` and ``--force``."""
    default = "" if required else " (default: a new one under ./runs)"
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        required=required,
        help=purpose or f"the folder to write to{default}",
    )
    parser.add_argument("--force", action="store_true", help="write into a folder that is not empty")


def output_folder(args: argparse.Namespace) -> Path:
    """Make the folder that :func:`add_output`'s arguments name. One that holds files takes consent."""
    folder: Path = args.out or _unused(Path("runs") / f"{args.command}-{time.strftime('%Y%m%d-%H%M%S')}")
    try:
        if folder.exists() and any(folder.iterdir()) and not (args.force or _agrees_to_overwrite(folder)):
            raise RendezvousError(f"{folder} is not empty; choose another --out, or pass --force")
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()  # Refuse before the work, not after it.
    except OSError as error:
        raise RendezvousError(f"cannot write to {folder}: {error.strerror}") from error
    return folder


def _unused(folder: Path) -> Path:
    candidate, count = folder, 1
    while candidate.exists():
        count += 1
        candidate = folder.with_name(f"{folder.name}-{count}")
    return candidate


def _agrees_to_overwrite(folder: Path) -> bool:
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    print(f"{folder} is not empty. Overwrite what is in the way? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")
