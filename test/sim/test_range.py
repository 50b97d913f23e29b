"""A radio of limited range."""

import numpy as np
import pytest

from rendezvous_lqg import load_scenario, simulate
from rendezvous_lqg.core.arrays import as_points
from rendezvous_lqg.core.motion.hold import Activity

QUICK = {"dt": 0.1, "steps": 500}
APART = {"robots.tb5.start": [7.5, 0, 0]}


def moved(result):
    truth = as_points(result.tracks.truth)
    return np.abs(truth[:, -1] - truth[:, 0])


@pytest.mark.parametrize("goal", ["gather", "point"])
def test_team_that_is_barely_connected_meets_at_its_centroid(goal):
    scenario = load_scenario(
        "in_range", QUICK | {"goal": goal, "network": {"range": 1.41, "loss": 0.3}, "steps": 800}
    )
    result = simulate(scenario, runs=10, tracks=True)

    assert (result.met, result.touched) == (1, False)
    middle = as_points(result.tracks.estimate[:, -1]).mean(axis=1)
    assert np.abs(middle - as_points(scenario.starts).mean()).max() < scenario.goal.tolerance / 4


def test_solid_team_stands_while_a_robot_is_out_of_range_and_check_says_so(cli):
    assert moved(simulate(load_scenario("in_range", QUICK | APART | {"steps": 200}), tracks=True)).max() == 0
    warnings = cli(
        "check", "in_range", "--set", "robots.tb5.start=[7.5, 0]", "--set", "steps=900", "--json"
    ).json["warnings"]
    assert "does not connect the robots at their starts" in warnings[0]


def test_simulator_imposes_a_range_that_the_agents_are_not_told_of():
    scenario = load_scenario("in_range", QUICK | {"network": {}, "actual.network.range": 1.8, "steps": 100})
    assert moved(simulate(scenario, tracks=True)).max() == 0


@pytest.mark.parametrize(
    "event", [{"type": "partition"}, {"type": "fail"}, {"type": "stall", "duration": 15}], ids=str
)
def test_no_robot_touches_one_that_is_cut_off_dead_or_held(event):
    events = [event | {"robot": "tb4", "at": 5}]
    result = simulate(load_scenario("in_range", QUICK | {"events": events, "steps": 700}), runs=10)
    assert not result.touched
    assert result.met == 1 or event["type"] != "stall"


def test_finest_predictive_trigger_packs_as_tightly_as_sending_at_every_step_and_then_falls_silent():
    every_step, finest = (
        simulate(load_scenario("in_range", QUICK | {"trigger": trigger}), runs=20)
        for trigger in ({"type": "periodic"}, {"type": "predictive", "fraction": 0.005})
    )
    assert finest.spread < every_step.spread + 0.01
    assert finest.messages < 0.8 * every_step.messages


def test_formation_is_not_held_up_by_links_that_others_can_stand_in_for():
    corners = 0.7 * np.exp(1j * np.pi * np.arange(6) / 3)
    offsets = {f"tb{index}": [at.real, at.imag] for index, at in enumerate(corners.tolist())}
    goal = {"type": "formation", "offsets": offsets}
    result = simulate(load_scenario("in_range", QUICK | {"goal": goal, "steps": 1000}), runs=24)

    # Two robots must go round the parked rest, which takes longer than this in about a run of four.
    assert result.met > 0.5
    assert not result.touched


def test_team_waits_for_a_link_that_starts_late():
    changes = {"goal": "point", "events": [{"type": "late_start", "robot": "tb2", "at": 25}], "steps": 650}
    assert simulate(load_scenario("in_range", QUICK | changes), runs=4).met == 1


def test_nobody_says_arrived_while_a_teammate_is_left_out_of_range():
    changes = {"goal": "point", "events": [{"type": "restart", "robot": "tb5", "at": 4, "duration": 15}]}
    result = simulate(load_scenario("in_range", QUICK | changes), runs=4, tracks=True)
    assert result.met == 0
    assert not (result.tracks.activity == Activity.ARRIVED).any()
    assert (result.tracks.activity[..., :5] == Activity.PARKED).any(axis=1).all()
