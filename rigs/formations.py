"""A formation of three Burgers on a long drive, and how honest a team's relative uncertainty is."""

from itertools import combinations

import numpy as np

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.arrays import as_pairs
from rigs.random_scenarios import NOISES

SENSORS = {"tags": {"sightings": {}}, "lidar": {"lidar": {}}, "nothing": {}}
OFFSETS = {"r0": [0.52, 0.0], "r1": [-0.26, 0.45], "r2": [-0.26, -0.45]}
TOLERANCE = 0.15  # m
DT = 0.1  # s


def long_drive(sensor, noise, length):
    seconds = 30 + length / 0.15
    keys = {
        "robots": [{"name": name, "start": [*offset, 0.0]} for name, offset in OFFSETS.items()],
        "model": "turtlebot3_burger",
        "dt": DT,
        "steps": round(seconds / DT),
        "goal": {"offsets": OFFSETS, "point": [length, 0], "tolerance": TOLERANCE},
        "noise": NOISES[noise],
    }
    return load_scenario(keys | SENSORS[sensor])


def relative_nees(batch, size):
    """Return the mean NEES of the difference between two robots' own estimates. Two is honest."""
    own, exchange = batch.agents.own.position, batch.agents.senses.exchange
    error, firsts, found = own - batch.robots.truth[0], np.arange(0, len(own), size), []
    for one, other in combinations(range(size), 2):
        robots = 0 * firsts + one, 0 * firsts + other
        claimed = exchange.filter.relative_covariance(firsts + one, *robots)
        wrong = as_pairs(error[firsts + other] - error[firsts + one])
        found.append(np.einsum("ra,rab,rb->r", wrong, np.linalg.inv(claimed), wrong).mean())
    return np.mean(found)
