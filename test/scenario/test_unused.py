import warnings

import pytest

from rendezvous_lqg import compare, load_scenario, simulate, tune
from rendezvous_lqg.scenario import parse_scenario
from rendezvous_lqg.scenario.unused import unused_keys

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SHORT = {"steps": 30}


@pytest.mark.parametrize(
    ("name", "overrides", "named"),
    [
        ("demo", {"trigger.beta": 1e-3}, "trigger.beta"),
        ("demo", ["Trigger.Beta=1e-3"], "trigger.beta"),
        ("paper", {"trigger": {"type": "relative", "gamma": 1}}, "trigger.gamma"),
        ("demo", {"linear.A": 0.9}, "linear"),
        ("paper_as_written", {"noise.gyro": 0.1, "noise.motor_lag": 1}, "noise.gyro, noise.motor_lag"),
        ("paper_as_written", {"fix.period": 0.1}, "fix"),
        ("demo", {"safety.sigmas": 9, "safety.max_drift": 1e-3}, "safety.sigmas, safety.max_drift"),
        ("demo", {"network.burst": 5}, "network.burst"),
    ],
)
def test_an_override_without_effect_warns_at_the_callers_line(name, overrides, named):
    scenario = load_scenario(name)
    with pytest.warns(UserWarning, match=f"makes no use of {named};") as caught:
        loaded = load_scenario(name, overrides)
        changed = scenario.changed(overrides)
    assert [warning.filename for warning in caught] == [__file__, __file__]
    assert caught[1].lineno == caught[0].lineno + 1
    assert loaded == changed


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        (
            "paper_as_written",
            {"noise.gyro": 0.1, "noise.motor_lag": 1, "noise.start_heading": 0.2, "fix": {}},
        ),
        ("demo", {"safety.sigmas": 9, "safety.max_drift": 1e-3, "network.burst": 5, "linear.A": 0.9}),
    ],
)
def test_what_is_called_unused_changes_no_figure(name, overrides):
    scenario = load_scenario(name, SHORT)
    with pytest.warns(UserWarning, match="makes no use of"):
        changed = scenario.changed(overrides)
    assert simulate(changed).summary() == simulate(scenario).summary()


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("paper", {"trigger.beta": 1e-3}),
        ("demo", {"trigger.type": "mixed", "trigger.beta": 1e-3}),
        ("demo", {"trigger.beta": None}),
        ("demo", {"network.burst": 5, "actual.network.loss": 0.1}),
        ("paper_as_written", {"noise.odom_v": 0.1, "linear.A": 0.9}),
        ("swap4", {"safety.sigmas": 9}),
    ],
)
def test_an_override_that_has_an_effect_leaves_nothing_unused(name, overrides):
    assert unused_keys(load_scenario(name, overrides)) == []


def test_keys_that_an_override_only_leaves_behind_give_no_warning():
    scenario = load_scenario("paper", {"trigger.type": "periodic"}).changed({"trigger.every": 2})
    assert unused_keys(scenario) == ["trigger.alpha", "trigger.beta"]


def test_the_defaults_in_a_saved_scenario_are_not_called_unused():
    assert unused_keys(parse_scenario(load_scenario("paper_as_written").to_yaml())) == []


def test_a_study_does_not_repeat_the_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        scenario = load_scenario("paper_as_written", {"steps": 4, "trigger.gamma": 1})
        compare(scenario, ["mixed", "relative"], runs=1)
        tune(scenario, ["never"], runs=1)
    assert sum("makes no use of" in str(warning.message) for warning in caught) == 1


def test_a_command_prints_one_note_and_no_warning(cli):
    result = cli("simulate", "demo", "--set", "steps=4", "--set", "trigger.beta=1")
    assert result.stderr == "note: this scenario makes no use of trigger.beta\n"
