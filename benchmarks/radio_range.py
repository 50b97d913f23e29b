"""Random teams that a radio of limited range barely connects at their starts.

    python -m benchmarks.radio_range [TEAMS]

Each robot starts 0.6 to 0.98 ranges from an earlier one, and no nearer than 0.6 ranges to any.
"""

import sys

import numpy as np

from rendezvous_lqg import load_scenario, simulate

RUNS = 10


def random_team(seed):
    """Return a scenario of 3 to 9 robots that gather."""
    random = np.random.default_rng(seed)
    reach, size, places = random.uniform(1.3, 2.5), random.integers(3, 10), [0j]
    while len(places) < size:
        place = random.choice(places[-2:]) + reach * random.uniform(0.6, 0.98) * np.exp(
            2j * np.pi * random.random()
        )
        if np.abs(np.array(places) - place).min() > 0.6 * reach:
            places.append(place)
    starts = [[place.real, place.imag, random.uniform(-3, 3)] for place in random.permutation(places)]
    return load_scenario(
        {
            "robots": [{"start": start} for start in starts],
            "model": str(random.choice(["turtlebot3_burger", "robotarium"])),
            "dt": 0.05,
            "steps": 2400,
            "network": {"range": round(reach, 2), "loss": float(random.choice([0, 0.1, 0.2]))},
        }
    )


if __name__ == "__main__":
    results = []
    for seed in range(int([*sys.argv, 20][1])):
        scenario = random_team(seed)
        results.append(result := simulate(scenario, RUNS, seed))
        print(
            f"{seed:2}: {scenario.size} × {scenario.model.name:<17} range {scenario.network.range:.2f} m, "
            f"loss {scenario.network.loss:.1f}: met {result.met:.1f}, touched {result.touched_fraction:.1f}",
            flush=True,
        )
    print(
        "met {:.3f}, touched {:.3f}".format(*np.mean([(r.met, r.touched_fraction) for r in results], axis=0))
    )
