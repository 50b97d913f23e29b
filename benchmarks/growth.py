"""How time and memory grow from 100 to 1,000 robots on a ring, collision avoidance on, and with the steps.

python -m benchmarks.growth
"""

import math
import time
import tracemalloc

from rendezvous_lqg import load_scenario, simulate


def team(size, trigger, steps):
    """Return robots on a square grid, 0.5 m apart, that gather."""
    side = math.ceil(size**0.5)
    robots = [{"name": f"r{n}", "start": [0.5 * (n % side), 0.5 * (n // side), n % 6]} for n in range(size)]
    return load_scenario({"robots": robots, "graph": "ring", "trigger": {"type": trigger}, "steps": steps})


def seconds(scenario):
    start = time.process_time()
    simulate(scenario)
    return time.process_time() - start


def peak_bytes(scenario):
    tracemalloc.start()
    simulate(scenario)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    for trigger in ("predictive", "send_on_delta"):
        small, large = (team(size, trigger, steps=600) for size in (100, 1000))
        print(
            f"{trigger}: ten times the robots take {seconds(large) / seconds(small):.1f} times the time "
            f"and {peak_bytes(large) / peak_bytes(small):.1f} times the memory"
        )
    short, long = (peak_bytes(team(100, "predictive", steps)) for steps in (300, 3000))
    print(f"ten times the steps take {long / short:.2f} times the memory")
