"""Putting a look off saves time, and changes nothing else."""

from dataclasses import astuple

import numpy as np
import pytest
from rendezvous_lqg.core.safety.lookout import Lookout

from rendezvous_lqg import load_scenario, simulate

CROSSING = {
    "robots": [{"start": start} for start in ([-3, 0, 0], [3, 0.1, 3], [0, 3, 1])],
    "model": "turtlebot3_burger",
    "goal": {"type": "formation", "offsets": {"robot0": [3, 0], "robot1": [-3, 0], "robot2": [0, -3]}},
    "dt": 0.1,
    "steps": 220,
}
WORLDS = {
    "plain": {},
    "walls": {"safety.arena": [-4.5, 4.5, -4.5, 4.5], "goal": {"type": "gather", "point": [4.3, 0]}},
    "bad radio": {"network": {"loss": 0.15, "delay": 0.1}},
    "growing doubt": {"noise.start_heading": 0.1},
    "death": {"events": [{"type": "fail", "robot": "robot1", "at": 3}]},
    "restart": {"events": [{"type": "restart", "robot": "robot2", "at": 4}]},
    "stall": {"events": [{"type": "stall", "robot": "robot0", "at": 2, "duration": 4}]},
    "new goal": {"events": [{"type": "goal", "point": [-3, 0], "at": 3}]},
}


@pytest.mark.parametrize("changes", WORLDS.values(), ids=WORLDS)
def test_run_is_the_same_to_the_bit_as_with_a_look_at_every_step(monkeypatch, changes):
    scenario, puts_off, answers = load_scenario(CROSSING, changes), Lookout.puts_off, []
    monkeypatch.setattr(Lookout, "puts_off", lambda *args: answers.append(puts_off(*args)) or answers[-1])
    relaxed = simulate(scenario, tracks=True).tracks
    monkeypatch.setattr(Lookout, "relax", lambda *_: None)
    assert 10 < sum(answers) < len(answers) - 10

    np.testing.assert_equal(astuple(relaxed), astuple(simulate(scenario, tracks=True).tracks))


@pytest.mark.parametrize(
    "surprise",
    [lambda agent: agent.at(0.3, 7.65 + 0j), lambda agent: agent.at(0.3).told(0.35, incarnation=1)],
    ids=["its estimate jumps", "a teammate turns up"],
)
def test_robot_in_the_open_is_held_back_at_the_very_step_at_which_something_is_near(lone, surprise):
    agent = lone(goal={"type": "gather", "point": [20, 0]}, network={"max_silence": None}).told(8)
    for now in (0.1, 0.2):
        assert agent.at(now).steer().speed_limit == agent.mission.model.max_speed

    assert surprise(agent).steer().speed_limit < 0.5 * agent.mission.model.max_speed
