"""Trigger parameters, which come from the registry."""

import math
from dataclasses import dataclass

import pytest

from rendezvous_lqg.core.triggers import TRIGGERS, Trigger
from rendezvous_lqg.scenario import parse_scenario


def test_threshold_is_a_number_or_a_curve_for_all_or_by_robot(team):
    thresholds = team(
        "trigger: {type: mixed, alpha: 0.1, beta: {a: 1, b: [[0, 2], [5, 0]]}}"
    ).trigger.thresholds
    assert thresholds["alpha"] == (((0, 0.1),),) * 3
    assert thresholds["beta"] == (((0, 1),), ((0, 2), (5, 0)), ((0, TRIGGERS["mixed"]().beta),))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("beta: 1", "send_on_delta"),
        ("alpha: 1", "relative"),
        ("alpha: 1, beta: 1, per_axis: true", "mixed"),
        ("gamma: 1", "integral"),
        ("every: 2", "periodic"),
        ("per_axis: true", "predictive"),
        ("type: Send-On-Delta", "send_on_delta"),
    ],
)
def test_type_follows_from_the_parameters_when_left_out(team, keys, expected):
    assert team(f"trigger: {{{keys}}}").trigger.type == expected


def test_another_triggers_parameters_are_ignored_and_reported(team):
    scenario = team("trigger: {type: mixed, alpha: 0.1, beta: 1}", ["trigger.type=periodic"])
    assert list(scenario.trigger.thresholds) == ["every"]
    assert "ignored: trigger.alpha, trigger.beta" in scenario.describe()


def test_users_trigger_brings_its_own_keys(team, refusal, monkeypatch):
    @dataclass
    class Own(Trigger):
        Kp: float
        beta: float = -1.0
        patience: float = math.inf

    assert "unknown key" in refusal(team, "trigger: {kp: 1}")
    monkeypatch.setitem(TRIGGERS, "own", Own)
    scenario = team("trigger: {type: own, kp: -2, beta: {a: -3}, patience: {b: 4}}")
    levels = {key: [curve[0][1] for curve in curves] for key, curves in scenario.trigger.thresholds.items()}
    assert levels == {"Kp": [-2] * 3, "beta": [-3, -1, -1], "patience": [math.inf, 4, math.inf]}
    assert parse_scenario(scenario.to_yaml()).trigger.thresholds == scenario.trigger.thresholds
    assert "trigger.Kp: missing" in refusal(team, "trigger: own")
    assert scenario.changed(["trigger=periodic"]).trigger.type == "periodic"
