import numpy as np
import pytest

SETTINGS = {"goal": {"type": "point"}, "control": {"law": "consensus"}}


def nominal(agent, now=0.0):
    return agent.law.nominal(now, np.zeros(1, dtype=complex), agent.task.aim(now))


def test_pull_is_the_gain_times_the_gap_and_ends_when_the_neighbour_falls_silent(lone):
    agent = lone(trigger="mixed", **SETTINGS).told(2 + 1j)

    assert nominal(agent).command == pytest.approx(agent.gains.at(0)[0, 0, 0, 0] * (2 + 1j))
    assert nominal(agent).disagreement == pytest.approx(-2 - 1j)
    assert (nominal(agent, 60.0).command, nominal(agent, 60.0).informed) == (0, False)


def test_neighbour_is_taken_to_follow_its_plan(lone):
    agent = lone(trigger="predictive", **SETTINGS).told(2, target=5, speed=0.1, rate=1.0)
    assert nominal(agent, 4.9).distance == pytest.approx(2.5)
