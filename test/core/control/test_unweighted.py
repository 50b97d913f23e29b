"""A semidefinite Q: the weighted direction behaves as ever, and the other is left alone with a warning."""

import numpy as np
import pytest

from rendezvous_lqg.analysis.runner import simulate
from rendezvous_lqg.core.control import riccati
from rendezvous_lqg.core.control.gains import Gains
from rendezvous_lqg.core.control.stability import contraction
from rendezvous_lqg.core.control.unweighted import open_gaps
from rendezvous_lqg.scenario import load_scenario

QUICK = {"model": "point", "dt": 0.25, "steps": 30, "linear.W": 0, "trigger": "periodic", "graph": "ring"}
ALONG, ACROSS = np.array([0.6, 0.8]), np.array([0.8, -0.6])
ONE_WAY = {"edges": [[f"robot{index}", f"robot{(index + 1) % 4}"] for index in range(4)], "directed": True}


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"control.gain": "local", "control.r": {"default": 10, "robot1": 5}},
        {"control.gain": "team"},
        {"control.gain": "team", "graph": ONE_WAY},
        {"control.law": "meeting_point"},
    ],
)
def test_one_direction_goes_as_under_a_definite_q_and_the_other_stays(overrides):
    definite = load_scenario("paper", QUICK | overrides)
    singular = definite.changed({"control.q": np.outer(ALONG, ALONG).tolist()})
    results = [simulate(each, tracks=True) for each in (definite, singular)]
    expected, found = (result.tracks.truth[0, :, :, :2] for result in results)
    np.testing.assert_allclose(found @ ALONG, expected @ ALONG, atol=1e-5)
    np.testing.assert_allclose(found[-1] @ ACROSS, found[0] @ ACROSS, atol=1e-9)
    assert contraction(singular, Gains(singular)) == pytest.approx(contraction(definite, Gains(definite)))
    assert "(0.8, -0.6), so the gap along it never closes" in results[1].warnings[0]
    assert results[0].warnings == []


def test_check_warns_but_still_refuses_a_gain_that_is_unstable_along_the_weighted_direction(cli):
    check = "check", "paper_as_written", "--json", "--set", "control.q=[1, 0]", "--set", "steps=20"
    result = cli(*check)
    assert (result.status, result.json["stable"]) == (0, True)
    assert "never closes" in result.json["warnings"][0]
    unstable = cli(*check, "--set", "linear.B=1", "--set", "control.r=1")
    assert (unstable.status, unstable.json["spectral_radius"]) == (1, pytest.approx(1.472, abs=5e-4))


def test_a_robot_with_no_weight_stands_says_so_once_and_is_named():
    overrides = QUICK | {
        "trigger": "predictive",
        "graph": "complete",
        "control.q": {"default": 1, "robot2": 0},
    }
    result = simulate(load_scenario("paper", overrides), tracks=True)
    assert not result.tracks.command[0, :, 2].any()
    assert result.scores.messages[0, 2] == 1
    assert "any direction for robot2" in result.warnings[0]


@pytest.mark.parametrize("a", [[1, 0.9], [1, 1.1], [[1, 0.1], [0, 1]]])
def test_no_warning_where_the_gap_closes_all_the_same(a):
    scenario = load_scenario("paper", QUICK | {"control.q": [1, 0], "linear.A": a, "control.gain": "team"})
    assert open_gaps(scenario) == []
    assert contraction(scenario, Gains(scenario)) < 1


def test_steady_solution_is_the_limit_of_the_recursion():
    system = np.array([[1, 0.1], [0, 1]]), np.array([[1, 0.3], [0.2, 1]]), np.diag([0.0, 1.0]), np.eye(2)
    gains, cost_to_go = riccati.finite_horizon(*system, np.zeros((2, 2)), 500)
    np.testing.assert_allclose(riccati.steady(*system), (gains[-1], cost_to_go), atol=1e-10)
