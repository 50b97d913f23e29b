"""``rendezvous compare``: the triggers side by side, with the paper's tables and figures."""

import argparse

from rendezvous_lqg.cli.common import (
    Outcome,
    add_output,
    add_sampling,
    add_scenario,
    output_folder,
    read_scenario,
)
from rendezvous_lqg.core.errors import ScenarioError


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_scenario(parser)
    parser.add_argument(
        "--trigger",
        dest="triggers",
        metavar="TRIGGER",
        action="append",
        help="a trigger to compare: its name, or its settings as in '{type: mixed, alpha: 0.1}' "
        "(repeatable; default: all)",
    )
    add_sampling(parser, runs=200)
    add_output(parser)


def execute(args: argparse.Namespace) -> Outcome:
    """Compare, write the files, and return the tables."""
    from rendezvous_lqg.analysis.comparison.running import compare, most_simulations, variants
    from rendezvous_lqg.analysis.progress import progress_bar
    from rendezvous_lqg.sim.arguments import require_memory

    scenario = read_scenario(args)
    try:
        chosen = variants(scenario, args.triggers)  # so that bad input leaves no folder behind
    except ScenarioError as error:
        raise ScenarioError(str(error).replace("--set trigger=", "--trigger ")) from error
    require_memory(chosen, args.runs, tracked=1)
    folder = output_folder(args)
    with progress_bar(args.runs * most_simulations(chosen)) as advance:
        comparison = compare(scenario, args.triggers, args.runs, args.seed, jobs=args.jobs, progress=advance)
    files = [str(path) for path in comparison.write(folder)]
    return Outcome(
        comparison.summary() | {"report": files[0], "files": files},
        f"{comparison}\n\nWrote {files[0]}, with CSV and LaTeX tables and PDF figures beside it.",
    )
