import pytest
import yaml

from rendezvous_lqg.analysis.preflight import warnings_about
from rendezvous_lqg.analysis.runner import simulate
from rendezvous_lqg.core.control.gains import Gains
from rendezvous_lqg.scenario import load_scenario


def check(cli, scenario, *overrides):
    return cli("check", scenario, "--json", *(part for override in overrides for part in ("--set", override)))


def warnings_of(name, overrides):
    scenario = load_scenario(name, overrides)
    return warnings_about(scenario, Gains(scenario))


def test_check_gives_the_gain_the_verdict_the_cost_and_the_bound(cli):
    result = check(cli, "paper_as_written")
    data = result.json
    assert (result.status, data["stable"], data["law"], data["warnings"]) == (0, True, "consensus", [])
    assert data["gain"] == pytest.approx(0.314582, abs=1e-6)
    assert data["spectral_radius"] == pytest.approx(1 - 4 * 0.033 * data["gain"])
    assert data["expected_cost"]["total"] == pytest.approx(2.15 * 18.68, rel=0.01)
    assert len(data["bound"]["mean_square"]) == 601
    assert f"ρ = {data['bound']['rho']:.3g} and μ = {data['bound']['mu']:.3g}" in result.stderr


def test_an_unstable_loop_exits_with_one_and_names_the_cure(cli):
    result = check(cli, "paper_as_written", "linear.B=1", "control.r=1")
    assert (result.status, result.json["stable"], result.json["bound"]) == (1, False, None)
    assert result.json["spectral_radius"] == pytest.approx(1.472, abs=5e-4)
    assert "control.gain: graph" in result.stderr


def test_a_period_at_which_a_stable_gain_diverges_is_unstable(cli):
    result = check(
        cli, "paper_as_written", "control.r=10", "steps=3000", "trigger={type: periodic, every: 50}"
    )
    assert (result.status, result.json["stable"]) == (1, False)
    assert result.json["spectral_radius"] < 1
    assert "send more often" in result.json["cure"]


def test_a_gain_that_is_no_scalar_is_null_and_wheels_are_named_as_left_out(cli):
    result = check(cli, "paper", "control.q=[1, 2]", "steps=20")
    assert result.json["gain"] is None
    assert "without this scenario's turning" in result.stderr


def test_a_thousand_robots_get_a_verdict_without_the_dense_analysis(cli, tmp_path):
    robots = [{"start": [index % 40, index // 40]} for index in range(1000)]
    (tmp_path / "many.yaml").write_text(yaml.safe_dump({"robots": robots, "graph": "ring"}))
    data = check(cli, tmp_path / "many.yaml").json
    assert (data["stable"], data["bound"]) == (True, None)
    assert "skipped" in data["why_no_bound"]


def test_a_lone_robot_is_stable_with_nothing_to_bound(cli):
    data = check(cli, "paper", "robots=[{start: [0, 0]}]", "steps=5").json
    assert (data["stable"], data["bound"]) == (True, None)


@pytest.mark.parametrize(
    "name", ["demo", "paper", "gather12", "line6", "stall5", "swap4", "furnished", "far_square"]
)
def test_shipped_scenarios_draw_no_warning(name):
    assert warnings_of(name, {}) == []


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        ("paper", {"control.gain": "local", "network.delay": 1.0}, "overshoot and ring"),
        ("paper", {"control.gain": "team", "graph": "ring"}, "not deployable"),
        ("paper", {"network.loss": 0.2}, "network.max_silence"),
        ("paper", {"events": [{"type": "fail", "robot": "robot0", "at": 1}]}, "dead or cut off"),
        (
            "paper",
            {"trigger.reference": "origin", "goal.point": [0.5, 0.5], "steps": 1200},
            "reference: neighbours",
        ),
        ("furnished", {"lidar": None}, "will drive into them"),
        (
            "far_square",
            {
                "sightings": None,
                "goal.offsets.tb0": [5, 5],
                "goal.offsets.tb1": [-5, 5],
                "goal.offsets.tb2": [-5, -5],
            },
            "add sightings",
        ),
        ("line6", {"steps": 400, "goal.point": [42, 12], "goal.known_by": ["tb0"]}, "closes in so slowly"),
        ("line6", {"steps": 100}, "raise steps"),
        ("gather12", {"goal.tolerance": 0.5}, "raise goal.tolerance"),
        ("swap4", {"network.delay": 2.0}, "widen goal.offsets"),
    ],
)
def test_trouble_is_foretold_with_its_cure(name, overrides, words):
    (warning,) = warnings_of(name, overrides)
    assert words in warning


@pytest.mark.parametrize(("delay", "swings"), [(0.0, False), (0.5, True)])
def test_a_team_that_is_said_to_swing_does_not_settle(delay, swings):
    overrides = {"control": {"gain": "local", "r": 0.1}, "noise.motor_lag": 0.4, "network.delay": delay}
    overrides |= {"trigger": "periodic", "robots": [{"start": [0, 0]}, {"start": [0.1, 0]}]}
    overrides |= {"graph": [["robot0", "robot1", 1.0]]}
    (warning,) = warnings_of("paper", overrides)
    assert ("swing without end" in warning) == swings
    position = simulate(load_scenario("paper", overrides), tracks=True).tracks.truth[0, -150:, 0, :2]
    assert (position.std(axis=0).max() > 0.003) == swings


def test_a_trial_finds_a_trigger_too_coarse_for_the_tolerance(cli):
    (warning,) = check(cli, "paper", "trigger={type: send_on_delta, beta: 0.04}").json["warnings"]
    assert "of 4 runs had not met" in warning


def test_check_says_whether_it_made_its_trial_runs_and_why_not(cli):
    tried = check(cli, "paper", "steps=50", "goal.tolerance=5").json
    too_long = check(cli, "paper", "steps=20000")

    assert (tried["trial_runs"], tried["why_no_trial"]) == (4, None)
    assert too_long.json["trial_runs"] == 0
    assert "--full" in too_long.json["why_no_trial"]
    assert "--full" in too_long.stderr


@pytest.mark.parametrize(
    ("name", "event", "words"),
    [
        ("swap4", {"type": "fail", "robots": ["robot1", "robot3"]}, "no majority"),
        ("swap4", {"type": "partition", "robot": "robot1"}, "cuts off robot1 to the end"),
        ("swap4", {"type": "stall", "robots": ["robot0", "robot1"]}, "held to the end"),
        ("swap4", {"type": "sensor_loss", "sensor": "odom", "robot": "robot1", "duration": 1}, "uncertain"),
        ("swap4", {"type": "fail", "robot": "robot1", "at": 0}, "never be heard"),
        ("line6", {"type": "fail", "robot": "tb2"}, "graph falls apart"),
    ],
)
def test_an_event_that_rules_the_goal_out_is_named(name, event, words):
    (warning,) = warnings_of(name, {"events": [{"at": 1} | event], "network.max_silence": 3})
    assert words in warning
