"""A formation of three Burgers drives far, with each way of seeing and each level of noise.

    python -m benchmarks.long_drives [RUNS]    # by default 40

Without a position fix nothing tells a team where it is as a whole. So its shape is judged by the true spread,
and its place by the distance of its middle from the goal.
"""

import multiprocessing
import sys
from functools import partial
from itertools import product

import numpy as np

from rendezvous_lqg.analysis.rehearsal import run_until_settled
from rendezvous_lqg.sim.batch import Batch
from rendezvous_lqg.sim.figures import Figures
from rigs.formations import SENSORS, TOLERANCE, long_drive, relative_nees
from rigs.random_scenarios import NOISES

LENGTHS = (3, 10, 50)  # m


def row(case, runs):
    sensor, noise, length = case
    scenario = long_drive(sensor, noise, length)
    batch = Batch(scenario, runs, np.random.SeedSequence(0, spawn_key=(0,)))
    result = Figures(scenario, run_until_settled(scenario, batch))
    in_shape = np.mean(result.scores.spread <= TOLERANCE)
    middle = batch.robots.truth[0].reshape(runs, -1).mean(axis=1)
    off = np.sqrt(np.mean(np.abs(middle - length) ** 2))
    nees = relative_nees(batch, scenario.size) if scenario.exchanges else np.nan
    return (
        f"{noise:<8}{length:3} m  {sensor:<8}met {result.met:.3f}  in shape {in_shape:.3f}  truly met "
        f"{result.truly_met:.3f}  touched {result.touched_fraction:.3f}  middle off by {off:.3f} m  "
        f"NEES {nees:.2f}"
    )


def main(runs=40):
    cases = [(sensor, noise, length) for noise, length, sensor in product(NOISES, LENGTHS, SENSORS)]
    with multiprocessing.Pool() as pool:
        for line in pool.imap(partial(row, runs=runs), cases):
            print(line, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
