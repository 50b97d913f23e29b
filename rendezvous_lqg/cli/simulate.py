"""``rendezvous simulate``: the agents, batched, without ROS."""

import argparse

from rendezvous_lqg.cli.common import Outcome, add_sampling, add_scenario, progress_bar, read_scenario


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_scenario(parser)
    add_sampling(parser, runs=1)


def execute(args: argparse.Namespace) -> Outcome:
    """Simulate, and return the figures."""
    from rendezvous_lqg.sim.runner import simulate

    scenario = read_scenario(args)
    with progress_bar(args.runs) as advance:
        result = simulate(scenario, args.runs, args.seed, jobs=args.jobs, progress=advance)
    return Outcome(result.summary(), str(result))
