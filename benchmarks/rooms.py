"""Robots with a lidar gather in random rooms: walls, tables' legs, bins, cabinets and screens.

python -m benchmarks.rooms [ROOMS [RUNS [FIRST]]]    # by default 20 rooms of 10 runs, from seed 200
"""

import sys

import numpy as np
from scipy import ndimage

from rendezvous_lqg import load_scenario, simulate
from rendezvous_lqg.core.arrays import as_pairs
from rendezvous_lqg.scenario.obstacles import Obstacles

SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
PASSAGE = 0.3  # m from the nearest obstacle, by which every start can be reached from every other


def random_furniture(random, half):
    middle = complex(*random.uniform(-1, 1, 2) * (half - 0.5))
    turn, size = np.exp(1j * random.uniform(0, np.pi)), random.uniform(0.2, 0.7, 2)
    corners = as_pairs(middle + turn * (SQUARE.real * size[0] + 1j * SQUARE.imag * size[1])).round(2).tolist()
    return [
        [{"circle": [*corner, round(random.uniform(0.015, 0.035), 3)]} for corner in corners],
        [{"circle": [round(middle.real, 2), round(middle.imag, 2), round(size[0] / 2, 2)]}],
        [{"polygon": corners}],
        [{"segment": corners[::2]}],
    ][random.integers(4)]


def random_room(seed):
    """Return `furnished` with other walls and starts, and furniture anywhere, the middle too."""
    random = np.random.default_rng([seed, 13])
    half = random.uniform([3.0, 2.5], [4.5, 3.5]).round(1)
    shapes = [{"polygon": as_pairs(SQUARE.real * half[0] + 1j * SQUARE.imag * half[1]).tolist()}]
    shapes += [shape for _ in range(random.integers(4, 9)) for shape in random_furniture(random, half)]
    grid = np.add.outer(np.arange(-half[0], half[0], 0.05), 1j * np.arange(-half[1], half[1], 0.05))
    parts, _ = ndimage.label(
        Obstacles(tuple(next(iter(shape.items())) for shape in shapes)).distance(grid) > PASSAGE
    )
    floor, starts = grid[parts == np.bincount(parts[parts > 0]).argmax()], []
    for _ in range(random.integers(3, 7)):
        starts.append(
            random.choice(
                [each for each in random.choice(floor, 50) if all(abs(each - other) > 1 for other in starts)]
            )
        )
    robots = [{"start": [each.real, each.imag, random.uniform(-3.1, 3.1)]} for each in starts]
    return load_scenario("furnished", {"robots": robots, "obstacles": shapes, "name": f"room{seed}"})


def main(rooms=20, runs=10, first=200):
    figures = []
    for seed in range(first, first + rooms):
        result = simulate(random_room(seed), runs, seed)
        figures.append((result.touched_fraction, result.truly_met, result.messages))
        print(f"room {seed}: touched {figures[-1][0]:.2f}, truly met {figures[-1][1]:.2f}", flush=True)
    print(
        "In all: touched {:.3f}, truly met {:.3f}, {:.0f} messages a robot".format(*np.mean(figures, axis=0))
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
