"""One run in the Robotarium: what a submission's ``main.py`` does."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from rendezvous_lqg.core.arrays import as_pairs
from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.robotarium.pacing import PacedPlant
from rendezvous_lqg.robotarium.plant import RobotariumPlant, open_robotarium
from rendezvous_lqg.robotarium.recording import RECORDING, write_recording
from rendezvous_lqg.robotarium.rules import needed_changes
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.scenario.loading import parse_scenario
from rendezvous_lqg.sim.batch import Batch
from rendezvous_lqg.sim.figures import Figures
from rendezvous_lqg.sim.plant import misplaced


def main(scenario_text: str) -> int:
    """Run the scenario, save the recording, and print our figures and the Robotarium's verdict."""
    parser = argparse.ArgumentParser(description=f"Run the team in the Robotarium, and save {RECORDING}.")
    parser.add_argument("--seed", type=int, help="seed of the simulator's noise and of the radio")
    parser.add_argument("--show", action="store_true", help="draw the arena, in real time")
    args, _ = parser.parse_known_args()  # The testbed may pass arguments of its own.
    if args.seed is not None and args.seed < 0:
        parser.error("--seed must be at least 0")
    try:
        scenario = parse_scenario(scenario_text)
        scenario = scenario.changed(needed_changes(scenario))  # The text may have been edited since.
        robotarium = open_robotarium(
            scenario.starts, args.seed, show_figure=args.show, sim_in_real_time=args.show
        )
        result = run(scenario, PacedPlant(robotarium), np.random.SeedSequence(args.seed))
    except RendezvousError as error:
        print(error, file=sys.stderr)
        return 2
    write_recording(Path(RECORDING), scenario, result)
    print(f"{result}\n{'recording':<14}{RECORDING}\n")
    robotarium.debug()
    return 0


def run(scenario: Scenario, plant: RobotariumPlant, seed: np.random.SeedSequence) -> Figures:
    """Run the team from where it stands, which is a few centimetres from the scenario's starts."""
    measured = np.column_stack([as_pairs(plant.position), plant.heading])
    # The robots cannot be put down wrongly, so they are told wrongly instead.
    told = misplaced(measured, scenario.actual_noise, np.random.default_rng(seed))
    scenario = replace(scenario, starts=told)
    try:
        batch = Batch(scenario, 1, seed, tracked=range(1), plant=plant)
        return Figures(scenario, batch.run(), batch.tracks)
    finally:
        plant.stop()
