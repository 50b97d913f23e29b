"""How soon `rendezvous team stop` halts four driving robots, on hosts that each lose 30% of their packets.

    python -m benchmarks.stop_time [TRIES]    # as root

The command runs on a fifth host, as a new process each time. A base counts as stopped at the first zero on
its `cmd_vel` that no other speed follows. Last, one robot is cut off.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from rendezvous_lqg.ros.environment import require_ros
from rigs import hosts

# Abreast and far from their goal, so that all are driving whenever they are stopped.
NAMES = "abcd"
TEAM = {
    "robots": [{"name": name, "start": [0, 3 * index, 0]} for index, name in enumerate(NAMES)],
    "model": "turtlebot3_burger",
    "goal": {"offsets": {name: [0, 3 * index] for index, name in enumerate(NAMES)}, "point": [500, 0]},
    "dt": 0.05,
    "network": {"loss": 0.3},
    "noise": {"gyro_bias": 0.0001},
}


def drives(team, name):
    """Say whether a base's last command was to move."""
    return team.commands(name)[-1:, 1:].any()


def stopped_at(team, name):
    """Return the time of the zero that ended a base's last drive."""
    commands = team.commands(name)
    return commands[np.flatnonzero(commands[:, 1:].any(axis=1))[-1] + 1, 0]


def one_try(team):
    """Return the last base's stop, from the first sending and from the command's start; then its end."""
    team.until(lambda: all(drives(team, name) for name in NAMES))
    began = time.time()
    status, outcome = team.operate("stop")
    ended = time.time()
    team.until(lambda: not any(drives(team, name) for name in NAMES))
    last = max(stopped_at(team, name) for name in NAMES)
    team.until(lambda: team.operate("start")[0] == 0)
    return last - outcome["sent_at"], last - began, ended - began, status


if __name__ == "__main__":
    require_ros()
    if reason := hosts.why_impossible():
        sys.exit(reason)
    with (
        tempfile.TemporaryDirectory() as folder,
        hosts.team_on_hosts(Path(folder), TEAM, laptop=True) as team,
    ):
        team.network.lose(0.3)
        team.launch()
        team.set_off()
        print("all stopped after sending, after the command began; the command's time; its exit status")
        tries = []
        for _ in range(int([*sys.argv, 20][1])):
            tries.append(one_try(team))
            print("{:.3f} s  {:.2f} s  {:.2f} s  {}".format(*tries[-1]), flush=True)
        print("median {:.3f} s  {:.2f} s  {:.2f} s".format(*np.median(tries, axis=0)))
        print("worst  {:.3f} s  {:.2f} s  {:.2f} s".format(*np.max(tries, axis=0)))
        team.network.split("c")
        status, outcome = team.operate("stop")
        print(f"with c cut off: exit status {status}, no answer from {outcome['silent']}")
