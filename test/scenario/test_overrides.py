"""``--set``, and changing a loaded scenario."""

import dataclasses

import numpy as np
import pytest

from rendezvous_lqg.scenario import load_scenario


def test_dotted_key_changes_one_value_and_a_mapping_the_whole_section(team):
    text = "network: {loss: 0.1, delay: 0.2}"
    assert team(text, ["Network.Loss=3e-1"]) == team("network: {loss: 0.3, delay: 0.2}")
    assert team(text, ["network={loss: 0.3}"]) == team("network: {loss: 0.3}")
    assert team(text, {"network": {}, "network.loss": 0.3}) == team("network: {loss: 0.3}")


@pytest.mark.parametrize("key", ["robots.1.start", "robots.b.start", "robots[1].start"])
def test_robot_is_addressed_by_index_or_name(team, key):
    assert team("", [f"{key}=[5, 6]"]).starts[1].tolist() == [5, 6, 0]


def test_index_past_the_end_adds_an_entry(team):
    scenario = team("", ["robots.3={name: d, start: [4, 4]}", "events.0={type: fail, robot: d, at: 1}"])
    assert scenario.events[0].robots == (3,)


def test_numpy_values_are_taken(team):
    overrides = {
        "steps": np.int64(7),
        "dt": np.float32(0.5),
        "control.q": np.diag([1, 2]),
        "trigger.per_axis": np.True_,
    }
    assert team("", overrides) == team("steps: 7\ndt: 0.5\ncontrol: {q: [1, 2]}\ntrigger: {per_axis: yes}")


def test_key_below_a_short_form_keeps_what_it_stood_for(team):
    assert team("model: epuck2", ["model.max_speed=0.1"]) == team("model: {base: epuck2, max_speed: 0.1}")
    assert team("", ["model.max_speed=0.1"]) == team("model: {base: robotarium, max_speed: 0.1}")
    assert team("control: {q: 3}", ["control.q.b=5"]).control.q[:, 0, 0].tolist() == [3, 5, 3]
    assert team("trigger: mixed", ["trigger.beta=1"]).trigger.type == "mixed"


def test_change_to_an_aliased_value_leaves_its_twin_alone(team):
    scenario = team("control: {q: &same [1, 2], r: *same}", ["control.q.0=7"])
    assert (scenario.control.q[0, 0, 0], scenario.control.r[0, 0, 0]) == (7, 1)


def test_new_goal_type_drops_what_was_written_for_the_old_one(team):
    formation = "goal: {type: formation, tolerance: 0.03, offsets: {a: [0, 0], b: [1, 0], c: [2, 0]}}"
    assert team(formation, ["goal.type=gather"]) == team()
    assert team(formation, ["goal.type=point"]) == team("goal: {type: point, tolerance: 0.03}")
    assert team(formation, ["goal.tolerance=2", "goal.type=gather"]).goal.tolerance == 2
    assert team(formation, ["goal.type=Formation"]) == team(formation)


def test_point_model_turns_a_gathering_into_a_point(team):
    goal = team("goal: {type: gather, tolerance: 1.5}\nnoise: {gyro: 0.1}", ["model=point"]).goal
    assert (goal.type, goal.tolerance) == ("point", 0.02)


def test_changed_derives_defaults_anew_and_leaves_the_original(team):
    scenario = team("model: point")
    assert scenario.changed({"dt": 0.5}).model.b[0, 0] == 0.5
    assert scenario.changed(["model=create3"]) == team("model: create3")
    assert scenario.changed(()) == scenario == team("model: point")
    assert load_scenario("paper").changed({"steps": 5}).name == "paper"


def test_changed_keeps_what_dataclasses_replace_did(team):
    assert dataclasses.replace(team(), steps=9).changed({"graph": "line"}) == team("steps: 9\ngraph: line")


@pytest.mark.parametrize(
    ("override", "cure"),
    [
        ("trigger.betta=1", "did you mean 'beta'?"),
        ("triger.beta=1", "did you mean 'trigger'?"),
        ("dt", "KEY=VALUE"),
        ("dt=fast", "a number"),
        ("dt..x=1", "dotted key"),
        ("goal={type: point", "not valid YAML"),
        ("robots.9.start=[0, 0]", "the list has 3"),
        ("robots.bb.start=[0, 0]", "did you mean 'b'?"),
        ("robots.b.start=[0, 0]", "overlaps"),
    ],
)
def test_bad_override_is_refused_with_its_flag(team, refusal, override, cure):
    message = refusal(team, "", [override])
    assert message.startswith(f"--set {override}: ") and cure in message
