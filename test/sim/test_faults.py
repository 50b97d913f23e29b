"""Each file in ``faults/`` does what its first line says, and failed radios lead to no contact."""

from pathlib import Path

import numpy as np
import pytest

from rendezvous_lqg import load_scenario, simulate
from rendezvous_lqg.core.motion.hold import Activity

FAULTS = Path(__file__).with_name("faults")
TOUCH = 0.11


def fault(name, **changes):
    return load_scenario(FAULTS / f"{name}.yaml", changes)


def cut(robots, at, **rest):
    return {"type": "partition", "robots": [f"robot{index}" for index in robots], "at": at, **rest}


@pytest.mark.parametrize("name", ["formation_two_dead", "restart_after_death", "split_graph"])
def test_the_living_meet_and_keep_clear_of_the_dead(name):
    result = simulate(fault(name), 4)
    assert (result.met, result.touched) == (1, False)


@pytest.mark.parametrize(("name", "apart"), [("radio_fails", TOUCH), ("head_on_lag", 0.34)])
def test_centres_stay_apart(name, apart):
    assert apart < simulate(fault(name), 8).min_distance < 1.0


def test_many_keep_clear_of_one_that_died_far_away():
    assert TOUCH < simulate(fault("many_one_dead")).min_distance < 0.3


@pytest.mark.parametrize(("steps", "met"), [(300, 0.0), (1100, 1.0)])
def test_formation_has_met_only_once_it_is_at_the_named_point(steps, met):
    result = simulate(fault("met_ignores_point", steps=steps), 2)
    assert result.scores.believed_spread.max() < 0.05
    assert result.met == met


def test_gathering_under_loss_meets_within_its_default_tolerance():
    assert simulate(fault("gather_under_loss"), 4).truly_met == 1


def test_check_calls_a_slow_divergence_unstable(cli):
    diverging = cli("check", FAULTS / "slow_divergence.yaml", "--json")
    assert (diverging.status, diverging.json["stable"]) == (1, False)


@pytest.mark.parametrize(
    "changes",
    [
        {"events": [cut([0], 2.5)], "network.max_silence": None, "trigger.type": "predictive"},
        {"events": [cut([3], 4.0)], "noise.motor_lag": 1.0},
        {"events": [cut([0, 2], 1.0)], "trigger.type": "predictive"},
        {"events": [cut([0, 1], 3.5)], "network": {"loss": 0.3, "delay": 0.2}},
    ],
    ids=["no heartbeats", "slow motors", "diagonal halves", "lossy halves"],
)
def test_robots_that_are_cut_off_for_good_are_not_touched(changes):
    assert simulate(load_scenario("swap4", changes | {"dt": 0.1, "steps": 300}), 20).min_distance > 0.185


def test_robot_that_returns_from_a_partition_keeps_clear_of_one_that_drove_on_and_died():
    robots = [{"start": [-2, 0]}, {"start": [0, 2]}, {"start": [0, -1.2, 1.57]}]
    goal = {"offsets": {"robot0": [2, 0], "robot1": [0, 2], "robot2": [0, 1]}, "point": [0, 0]}
    events = [cut([0], 0.5, duration=12), {"type": "fail", "robot": "robot2", "at": 6.4}]
    team = {"robots": robots, "goal": goal, "events": events, "dt": 0.1, "steps": 550}
    result = simulate(load_scenario(team), 4, tracks=True)

    assert np.abs(result.tracks.truth[:, -1, 2, :2]).max() < 0.1  # It lies right on robot0's way.
    assert (result.met, result.touched) == (1, False)


def test_large_team_that_is_cut_in_two_drives_on_only_on_one_side():
    robots = [{"start": [0.4 * (k % 12) + 1.5 * (k % 12 > 5), 0.4 * (k // 12)]} for k in range(36)]
    left = [k for k in range(36) if k % 12 < 6]
    team = {
        "robots": robots,
        "goal": {"point": [3, 0.4]},
        "events": [cut(left, 1.0)],
        "dt": 0.1,
        "steps": 250,
    }
    result = simulate(load_scenario(team), tracks=True)
    isolated = np.flatnonzero(result.tracks.activity[0, -1] == Activity.ISOLATED)

    assert not result.touched
    assert isolated.tolist() in (left, sorted({*range(36)} - {*left}))


def test_formation_moves_off_a_robot_that_died_on_its_places():
    death = {"type": "fail", "robot": "robot1", "at": 3.0}
    result = simulate(load_scenario("swap4", {"events": [death], "dt": 0.1, "steps": 700}), 4)
    assert (result.met, result.touched) == (1, False)


def test_small_robot_with_slow_motors_drives_on_after_a_stall():
    stall = {"type": "stall", "robot": "robot0", "at": 1, "duration": 6}
    team = {"robots": [{"start": [0, 0]}], "model": "epuck2", "goal": {"point": [1, 0]}, "events": [stall]}
    assert simulate(load_scenario(team, {"noise.motor_lag": 1.0, "dt": 0.1, "steps": 500}), 4).met == 1
