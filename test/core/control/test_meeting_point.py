import numpy as np
import pytest


def test_robot_heads_for_the_centroid_of_the_starts_wherever_its_teammate_has_gone(lone):
    agent = lone().told(2 + 2j, anchor=2, branch=2)
    nominal = agent.law.nominal(0.0, 0, np.zeros(1, dtype=complex))

    assert (agent.law.goal(), nominal.to_go) == (1, 1)
    assert nominal.command == pytest.approx(agent.gains.approach[0, 0, 0])


def test_immobile_robot_calls_the_team_to_itself_once(lone):
    agent = lone().told(2)
    for position in (0.3, 0.4):
        agent.law.note_immobile(np.array([True]), np.array([position + 0j]))

    assert agent.send()[1][["rank", "meeting_point"]].tolist() == [(3, 0.3)]
