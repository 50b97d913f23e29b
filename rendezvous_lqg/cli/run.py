"""``rendezvous run``: the team as real ROS 2 processes against the built-in simulator."""

import argparse
import dataclasses
import shutil
import sys

from rendezvous_lqg.cli.common import (
    Outcome,
    add_output,
    add_scenario,
    amount,
    at_least,
    output_folder,
    read_scenario,
)
from rendezvous_lqg.cli.main import INTERRUPTED
from rendezvous_lqg.cli.report import reported
from rendezvous_lqg.core.errors import BagError, RendezvousError

_NOT_MET = 1


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_scenario(parser, default="demo")
    add_output(parser)
    parser.add_argument("--seed", type=at_least(0), default=0, help="seed of the noise (default: 0)")
    parser.add_argument(
        "--speed",
        type=amount,
        default=1.0,
        help="the pace as a multiple of real time, or 0 for as fast as the nodes can go; "
        "results do not depend on it (default: 1)",
    )


def execute(args: argparse.Namespace) -> Outcome:
    """Run the nodes, and take the figures from the bag, as ``report`` would."""
    from tqdm import tqdm

    from rendezvous_lqg.analysis.report.team_bag import read_team_bags
    from rendezvous_lqg.ros.environment import require_ros
    from rendezvous_lqg.ros.launch.local_run import require_local_run, run_locally

    scenario = read_scenario(args)
    require_local_run(scenario)
    require_ros()
    folder = output_folder(args)
    bag = folder / "bag"
    try:
        if bag.exists():
            shutil.rmtree(bag)  # output_folder has had consent.
    except OSError as error:
        raise RendezvousError(f"cannot replace {bag}: {error.strerror or error}") from error

    print(f"{scenario.describe()}\nstarting {2 * scenario.size + 1} nodes on this machine", file=sys.stderr)
    tqdm.monitor_interval = 0  # no background thread, since processes are forked
    interval = 0.1 if sys.stderr.isatty() else 5.0
    with tqdm(total=scenario.steps, unit="step", leave=False, mininterval=interval, miniters=1) as bar:

        def show(step: int) -> None:
            if not bar.n:
                bar.reset()  # The nodes' start is no guide to the time that is left.
            bar.update(step - bar.n)

        ending = run_locally(scenario, bag, folder / "logs", args.seed, args.speed, show, args.plugins)
    try:
        result, warnings = read_team_bags([bag])
    except BagError as error:
        if ending.interrupted:
            raise KeyboardInterrupt from None
        raise RendezvousError(ending.failure or error) from error

    if ending.failure:
        warnings.insert(0, f"The run was cut short: {ending.failure}")
    outcome = reported(result, warnings, folder, "ROS 2 nodes against the built-in simulator", bag=bag)
    status = INTERRUPTED if ending.interrupted else _NOT_MET if ending.failure or not result.met else 0
    return dataclasses.replace(outcome, status=status)
