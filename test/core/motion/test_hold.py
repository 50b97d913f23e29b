"""Each reason to stand comes with the command."""

import numpy as np
import pytest

from rendezvous_lqg.core.agent import ITSELF
from rendezvous_lqg.core.motion import hold


def stopped(agent):
    agent.state.switch(ITSELF, False)
    return agent


def stuck(agent):
    for step in range(14):
        agent.at(0.1 * step).steer()
    return agent


CASES = {
    hold.NONE: lambda lone: lone().told(2),
    hold.WAITING: lambda lone: lone(),
    hold.STOPPED: lambda lone: stopped(lone().told(2)),
    hold.IN_DOUBT: lambda lone: stopped(lone().told(2)).at(0.1, doubted=np.array([True])),
    hold.NOT_FINITE: lambda lone: lone().told(2).at(0.1, complex(np.nan, 0)),
    hold.NO_SCAN: lambda lone: lone(lidar={}).told(2),
    hold.ISOLATED: lambda lone: stuck(lone().told(2)).at(20.0),
    hold.STUCK: lambda lone: stuck(lone().told(2)),
    hold.HELD_UP: lambda lone: lone(goal={"point": [9, 0]}).told(0.27),
    hold.PARKED: lambda lone: lone(goal={"type": "point", "point": [0, 0]}).told(2),
    hold.ARRIVED: lambda lone: lone(goal={"type": "point", "point": [0, 0]}).told(0),
}


@pytest.mark.parametrize("reason", CASES, ids=lambda reason: reason.name)
def test_reason(lone, reason):
    command = CASES[reason](lone).steer()

    assert hold.HOLDS[command.hold.item()] == reason
    assert (abs(command.velocity) > 1e-9) == (reason in (hold.NONE, hold.STUCK))
