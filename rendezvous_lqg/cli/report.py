"""``rendezvous report``: the figures and the page of a recorded team run."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rendezvous_lqg.cli.common import Outcome, add_output, add_overrides, at_least, output_folder
from rendezvous_lqg.core.errors import RendezvousError

if TYPE_CHECKING:
    from rendezvous_lqg.sim.figures import Figures


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "bags",
        metavar="BAG",
        nargs="+",
        type=Path,
        help="a bag of the run, or one from each robot; or the .npz file of a Robotarium run",
    )
    parser.add_argument("--scenario", help="the scenario of the run (default: the one in the bag)")
    parser.add_argument(
        "--run", type=at_least(1), default=1, help="which run, if the team was reset in between (default: 1)"
    )
    add_overrides(parser)
    add_output(parser)


def execute(args: argparse.Namespace) -> Outcome:
    """Read the recording, write its report, and return its figures."""
    if any(path.suffix.lower() == ".npz" for path in args.bags):
        from rendezvous_lqg.robotarium.recording import read_recording

        if len(args.bags) > 1 or args.scenario or args.overrides or args.run > 1:
            raise RendezvousError("an .npz file holds a whole run and its scenario; name it alone")
        result, warnings = read_recording(args.bags[0]), list[str]()
    else:
        from rendezvous_lqg.analysis.report.team_bag import read_team_bags

        result, warnings = read_team_bags(args.bags, args.scenario, args.overrides, args.run)
    return reported(result, warnings, output_folder(args), ", ".join(map(str, args.bags)))


def reported(result: Figures, warnings: Sequence[str], folder: Path, source: str, **paths: Path) -> Outcome:
    """Write the report into ``folder``. Return the figures, with its path after any other ``paths``."""
    from rendezvous_lqg.analysis.report.page import write_report

    paths["report"] = folder / "report.html"
    write_report(result, paths["report"], source=source, warnings=warnings)
    data = result.summary() | {name: str(path) for name, path in paths.items()}
    data["warnings"] = [*data["warnings"], *warnings]
    rows = [*(("warning", warning) for warning in warnings), *paths.items()]
    return Outcome(data, "\n".join([str(result), *(f"{name:<14}{value}" for name, value in rows)]))
