"""Ten simulated hours of a solid team on a bad network: the covariance and the memory, hour by hour.

python -m benchmarks.endurance [HOURS]
"""

import resource
import sys

import numpy as np

from rendezvous_lqg import load_scenario
from rendezvous_lqg.sim.batch import Batch

if __name__ == "__main__":
    hours = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    scenario = load_scenario(
        "swap4", {"trigger.type": "predictive", "network.loss": 0.3, "network.delay": 0.2}
    )
    steps_an_hour = round(3600 / scenario.dt)
    batch = Batch(scenario, 1, np.random.SeedSequence(0))
    memory = []
    for hour in range(hours):
        least = np.inf
        for step in range(hour * steps_an_hour, (hour + 1) * steps_an_hour):
            batch.step(step)
            if step % 30 == 29:
                least = min(least, np.linalg.eigvalsh(batch.robots.estimator.pose_covariance).min())
        memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        print(
            f"hour {hour + 1}: least eigenvalue of a covariance {least:.2g}, "
            f"peak memory {memory[-1] / memory[0]:.3f} times the first hour's",
            flush=True,
        )
