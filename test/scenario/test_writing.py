"""A scenario is a value: it can be written out, compared and pickled, but not altered."""

import dataclasses
import pickle
from collections.abc import Mapping

import numpy as np
import pytest
import yaml
from scipy import sparse

from rendezvous_lqg.scenario import load_scenario, parse_scenario

RICH = [
    """
model: point
graph:
  schedule: [{at: 0, graph: line}, {at: 1.5, graph: {edges: [[a, b, 0.3], [c, a]], directed: true}}]
  period: 4
goal: {offsets: {a: [0, 0], b: [1, 0], c: [0, 0.1]}, point: [0.1, 0.2], known_by: [b], tolerance: 1e-5}
dt: 0.0123456789012345
control: {q: {a: [1, 2], b: [[2, 1], [1, 2]]}, r: 3, q_final: 4, gain: local, own_state: sent}
trigger: {type: mixed, alpha: {c: [[0, 1], [2, 0]]}, beta: 1e-7, per_axis: true, reference: origin}
linear: {A: [[1, 0.1], [0, 1]], B: [1, 2], C: 2, W: {a: 1}, V: 0, X0: [1, 0], max_speed: 3}
""",
    """
name: "Größe: #1"
model: {base: create3, max_speed: 0.1}
graph: [[a, b, 2], [a, c]]
control: {law: meeting_point}
noise: {gyro: 0, motor_lag: 0.2}
network: {loss: 0.3, burst: 4, delay: 0.1, jitter: 0.05, duplicates: 0.1, max_silence: null}
safety: {sigmas: 3, risk: 1e-5, max_drift: 0.1, roll_call: 0, arena: [-2, 2, -3, 3]}
fix: {period: 2}
events: [{type: sensor_loss, robot: a, at: 0, sensor: imu}, {type: restart, robots: [b, c], at: 2}]
ros: {namespace: {a: '', b: x/y}, pose: {default: p, c: null}, imu_rpy: {b: [1, 2, 3]}, base_frame: base}
""",
]


def leaves(value, path="scenario"):
    """Yield every array and plain value in a scenario, without the help of its own writer."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.init}
    if isinstance(value, tuple):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for key, entry in value.items():
            yield from leaves(entry, f"{path}.{key}")
    elif sparse.issparse(value):
        yield from leaves((value.data, value.indices, value.indptr), path)
    else:
        yield path, value


@pytest.fixture(params=[*RICH, "paper", "gather12", "line6", "stall5", "swap4"], ids=lambda text: text[:12])
def scenario(request, team):
    return team(request.param) if request.param in RICH else load_scenario(request.param)


def test_yaml_loads_to_the_same_values_to_the_last_digit(scenario):
    text = scenario.to_yaml()
    assert yaml.safe_load(text)["format"] == 1
    np.testing.assert_equal(dict(leaves(parse_scenario(text))), dict(leaves(scenario)))


def test_arrays_are_read_only_before_and_after_pickling(scenario):
    copy = pickle.loads(pickle.dumps(scenario, protocol=4))
    assert copy == scenario and hash(copy) == hash(scenario)
    for path, value in (*leaves(scenario), *leaves(copy)):
        assert not isinstance(value, list | dict), path
        assert not (isinstance(value, np.ndarray) and value.flags.writeable), path
    with pytest.raises(TypeError):
        scenario.trigger.thresholds["beta"] = ()


def test_scenarios_differ_by_any_setting_but_not_by_name(team):
    assert team() == team("name: other")
    assert team() != team("graph: line")
    assert team() != team("ros: {imu: {b: imu/data}}")


def test_description_gives_the_settings_in_effect(team):
    lines = team(RICH[1] + "linear: {A: 2}").describe().splitlines()
    assert lines[0] == "Größe: #1: 3 × create3, graph 2 links, 1800 steps of 0.033 s (59.4 s)"
    assert "max_speed 0.1" in lines[1]
    assert lines[-2:] == ["events: sensor_loss of a at 0 s, restart of b, c at 2 s", "ignored: linear"]
    assert "law consensus" in team("trigger: mixed\ngoal: point").describe()
