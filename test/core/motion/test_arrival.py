"""A robot says ``arrived`` only when, by all that it has heard, the whole team has met."""

import numpy as np
import pytest

from rendezvous_lqg import load_scenario, simulate
from rendezvous_lqg.core.motion.hold import Activity

ROW = [{"start": [x, 0]} for x in (-1.0, 0.0, 1.0)]


def activities(**keys):
    scenario = load_scenario({"robots": ROW, "dt": 0.1, "steps": 150} | keys)
    result = simulate(scenario, tracks=True)
    return result, result.tracks.activity[0]


def held(*robots):
    return [{"type": "stall", "robots": [f"robot{index}" for index in robots], "at": 0}]


def test_robot_within_the_tolerance_of_two_that_are_not_of_each_other_only_parks():
    offsets = {"robot0": [-0.9, 0], "robot1": [0, 0], "robot2": [0.9, 0]}
    result, activity = activities(goal={"offsets": offsets, "tolerance": 0.15}, events=held(0, 2))

    assert result.met == 0
    assert activity[-1, 1] == Activity.PARKED
    assert Activity.ARRIVED not in activity


@pytest.mark.parametrize("max_silence", [3.0, None])
def test_robot_of_a_gathering_waits_for_the_last_to_come_to_rest(max_silence):
    result, activity = activities(goal={"tolerance": 3.0}, network={"max_silence": max_silence})
    last_move = np.flatnonzero(result.tracks.wheels[0].any(axis=(1, 2))).max()

    assert (activity[:last_move, 1] == Activity.PARKED).any()
    assert Activity.ARRIVED not in activity[:last_move]
    assert (activity[-1] == Activity.ARRIVED).all()


def test_the_living_arrive_without_a_robot_that_died_under_way():
    result, activity = activities(steps=300, events=[{"type": "fail", "robot": "robot0", "at": 1}])

    assert result.met == 1
    assert (activity[-1, 1:] == Activity.ARRIVED).all()


def test_goal_on_a_path_counts_under_the_consensus_law_too():
    goal = {"path": [[0, 0, 0], [1, 0, 0], [5, 0, 0.4]], "tolerance": 1.0}
    robots = [{"start": [x, -0.8]} for x in (-0.3, 0.3)] + [{"start": [0, -0.3]}]
    keys = {"robots": robots, "goal": goal, "control": {"law": "consensus"}, "events": held(0, 1)}
    result, activity = activities(**keys)

    assert (result.believed_spread < 1.0, result.met) == (True, 0)
    assert Activity.ARRIVED not in activity[60:]


@pytest.mark.parametrize(("goal_at", "activity"), [(0.9, Activity.ARRIVED), (1.1, Activity.PARKED)])
def test_robot_counts_its_own_distance_from_a_named_goal(lone, goal_at, activity):
    goal = {"type": "gather", "point": [goal_at, 0], "tolerance": 1.0}
    agent = lone(goal=goal, control={"law": "consensus"}).told(0.27)
    for step in range(3):
        agent.at(0.1 * step).steer()

    assert agent.steering.activity == activity
