"""A small team whose agents a test steps by hand."""

import numpy as np
import pytest

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.estimation.estimate import Estimate, Percepts
from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.core.network.message import message_type

PAIR = {
    "robots": [{"name": "a", "start": [0, 0, 0]}, {"name": "b", "start": [2, 0, 3]}],
    "model": "turtlebot3_burger",
    "dt": 0.1,
}


class Lone(Agents):
    """Robot a, which is wherever the test says."""

    def at(self, now, position=0j, heading=0.0, speed=0.0, deviation=0.0, scan=None, **health):
        pose = np.array([[position.real, position.imag, heading]])
        estimate = Estimate.sound(pose, deviation**2 * np.eye(2)[None], np.array([speed]))._replace(**health)
        self.observe(now, estimate, Percepts(np.diag([deviation**2] * 2 + [1e-6])[None], scan=scan))
        return self

    def told(self, position, sender=1, **fields):
        """Hear a teammate that is at this position."""
        message = np.zeros(1, dtype=message_type(self.mission))
        places = dict.fromkeys(("position", "target", "anchor", "branch"), position)
        sequence = self.table.latest["sequence"].max() + 1
        for name, value in {
            "sender": sender,
            "sequence": sequence,
            "branch_size": 1,
            **places,
            **fields,
        }.items():
            message[name] = value
        self.hear(message)
        return self

    def halt(self):
        """Steer while the host forbids it to drive."""
        return self.steer([(hold.SWITCHED_OFF, np.array([True]))])

    def reason(self):
        """Steer, and return the hold."""
        return hold.HOLDS[self.steer().hold.item()]


@pytest.fixture
def lone():
    return lambda **changes: Lone(load_scenario(PAIR | changes), [0]).at(0.0)
