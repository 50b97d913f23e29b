"""Cooperative localization on real robots: the error of the distances between them, against motion capture.

The data are the UTIAS MRCLAM set's (Leung, Halpern, Barfoot and Liu, 2011), converted to a bag.
"""

import argparse
from pathlib import Path

import numpy as np

from rendezvous_lqg import load_scenario
from rendezvous_lqg.analysis.team_replay import replay_team
from rendezvous_lqg.bags.reading import open_bag


def score(folder, overrides=(), seed=0):
    """Return the RMS error of the distances, once a second, and the messages a robot a second."""
    scenario = load_scenario(folder / "team.yaml", overrides)
    with open_bag(folder / "bag") as bag:
        result = replay_team(bag, scenario, seed)
    truth = np.genfromtxt(folder / "truth.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    true, believed = [], []
    for index, name in enumerate(scenario.names):
        rows, own = truth[truth["robot"] == name], result.track[result.track[:, 1] == index]
        true.append(rows["x"] + 1j * rows["y"])
        believed.append(np.interp(rows["t"], own[:, 0], own[:, 2] + 1j * own[:, 3]))
    one, other = np.triu_indices(scenario.size, 1)
    error = np.subtract(*(np.abs(each[one] - each[other]) for each in map(np.array, (true, believed))))
    return np.sqrt(np.mean(error**2)), result.messages.mean() / result.duration


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with bag/, team.yaml and truth.csv")
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="such as network.loss=0.3")
    args = parser.parse_args()
    print("{:.3f} m RMS on {:.2f} messages a robot a second".format(*score(args.folder, args.overrides)))
