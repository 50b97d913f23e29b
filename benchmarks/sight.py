"""Robots that see: two scenarios, how honest the relative uncertainty is, and what a lidar costs.

python -m benchmarks.sight [RUNS]    # by default 200
"""

import sys
import time
import tracemalloc

import numpy as np

from rendezvous_lqg import load_scenario, simulate
from rendezvous_lqg.sim.batch import Batch
from rendezvous_lqg.sim.figures import Figures
from rigs.formations import relative_nees

TWO_OFF = {"sightings": None, "noise.start_position": 0.02, "noise.start_heading": 0.035}
CASES = {
    "furnished": ("furnished", {}),
    "far_square": ("far_square", {}),
    "far_square, no sightings": ("far_square", {"sightings": None}),
    "far_square at 2 cm and 2°, lidar": ("far_square", TWO_OFF | {"lidar": {}}),
    "far_square at 2 cm and 2°, neither": ("far_square", TWO_OFF),
}


def seconds(changes):
    began = time.process_time()
    simulate(load_scenario("furnished", changes), 100, jobs=1)
    return time.process_time() - began


def peak(steps):
    scenario = load_scenario("furnished", {"steps": steps})
    tracemalloc.start()
    simulate(scenario, 10, jobs=1)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def main(runs=200):
    for label, (name, changes) in CASES.items():
        scenario = load_scenario(name, changes)
        batch, nees = Batch(scenario, runs, np.random.SeedSequence(0, spawn_key=(0,))), []
        for step in range(scenario.steps):
            batch.step(step)
            if scenario.exchanges and (step + 1) % 200 == 0:
                nees.append(relative_nees(batch, scenario.size))
        result = Figures(scenario, batch.finish())
        print(
            f"{label:<36}truly met {result.truly_met:.3f}  touched {result.touched_fraction:.3f}  spread "
            f"{result.spread:.3f} m  {result.messages:.1f} messages"
            + (f"  NEES {np.mean(nees):.2f}, at worst {max(nees):.2f}" if nees else ""),
            flush=True,
        )
    print(f"100 runs of furnished, with the lidar over without: {seconds({}) / seconds({'lidar': None}):.1f}")
    print(f"peak memory, 3,600 steps over 600: {peak(3600) / peak(600):.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
