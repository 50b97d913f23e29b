"""``rendezvous simulate``: the agents, batched, without ROS."""

import argparse

from rendezvous_lqg.cli.common import (
    Outcome,
    add_output,
    add_sampling,
    add_scenario,
    at_least,
    output_folder,
    read_scenario,
)
from rendezvous_lqg.core.errors import RendezvousError


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_scenario(parser)
    add_sampling(parser, runs=1)
    add_output(parser, purpose="write report.html of the worst run into this folder")
    parser.add_argument(
        "--show", type=at_least(0), metavar="N", help="report on run N instead; runs count from 0"
    )


def execute(args: argparse.Namespace) -> Outcome:
    """Simulate, write a report if one is asked for, and return the figures."""
    from rendezvous_lqg.analysis.progress import progress_bar
    from rendezvous_lqg.analysis.runner import simulate

    scenario = read_scenario(args)
    if args.show is not None and args.show >= args.runs:
        raise RendezvousError(f"there is no run {args.show} to show: the runs are 0 to {args.runs - 1}")
    folder = output_folder(args) if args.out or args.show is not None else None
    with progress_bar(args.runs) as advance:
        tracks = folder is not None and args.runs == 1  # Of several, the one to show is simulated again.
        result = simulate(scenario, args.runs, args.seed, tracks=tracks, jobs=args.jobs, progress=advance)
    if folder is None:
        return Outcome(result.summary(), str(result))

    report = result.animate(folder / "report.html", args.show)
    shown = result.worst_run if args.show is None else args.show
    data = result.summary() | {"report": str(report), "shown_run": shown}
    return Outcome(data, f"{result}\n{'report':<14}{report}" + (f", of run {shown}" if args.runs > 1 else ""))
