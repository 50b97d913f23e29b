"""The theorem's gain for unequal weights and directed graphs, against its recursion as printed."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from rendezvous_lqg.analysis.preflight import warnings_about
from rendezvous_lqg.analysis.runner import simulate
from rendezvous_lqg.core.control.gains import Gains
from rendezvous_lqg.core.control.team_gain import MOST_STACKED
from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.scenario import load_scenario

NAMES, STEPS = "abcd", 40
A, B = np.array([[1.0, 0.02], [0.0, 0.99]]), np.array([[0.1, 0.0], [0.03, 0.08]])
ROOTS = np.random.default_rng(0).normal(size=(3, 4, 2, 2))
Q, R, Q_FINAL = ROOTS @ ROOTS.swapaxes(-1, -2) + 0.2 * np.eye(2)
STARTS = np.array([[0.0, 0.0], [1.0, 0.2], [0.4, -1.0], [-0.7, 0.5]])
GRAPHS = {  # row i has the weights with which robot i listens
    "directed": [[0, 0, 0.5, 1], [2, 0, 0, 0], [0, 1, 0, 0], [0.3, 0, 1, 0]],
    "with a leader": [[0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 2], [0, 0, 1, 0]],
    "undirected": [[0, 1, 0, 0], [1, 0, 2, 0], [0, 2, 0, 1], [0, 0, 1, 0]],
}


def scenario_on(weights):
    edges = [[NAMES[j], NAMES[i], weights[i][j]] for i, j in np.argwhere(weights)]
    by_robot = {"q": Q, "r": R, "q_final": Q_FINAL}
    return load_scenario(
        {
            "robots": [{"name": n, "start": at} for n, at in zip(NAMES, STARTS.tolist(), strict=True)],
            "model": "point",
            "linear": {"A": A.tolist(), "B": B.tolist(), "W": 0, "V": 1e-12},
            "graph": {"edges": edges, "directed": True},
            "steps": STEPS,
            "trigger": "periodic",
            "control": {"gain": "team"}
            | {key: dict(zip(NAMES, value.tolist(), strict=True)) for key, value in by_robot.items()},
        }
    )


def theorem(weights, steps):
    """Return, for each step, the matrix that takes the positions to minus the robots' inputs."""
    links = np.diag(np.sum(weights, axis=1)) - weights
    a, b, q, r = np.kron(np.eye(4), A), np.kron(links, B), block_diag(*Q), block_diag(*R)
    # x₀ is the mean that no input changes: its weights w have wᵀ𝓛 = 0 and add up to 1.
    w = np.linalg.lstsq(np.vstack([links.T, np.ones(4)]), np.eye(5)[4], rcond=None)[0]
    error = np.kron(np.eye(4) - w, np.eye(2))
    sigma, found = block_diag(*Q_FINAL), []
    for _ in range(steps):
        gain = np.linalg.inv(r + b.T @ sigma @ b) @ b.T @ sigma @ a
        sigma = (a - b @ gain).T @ sigma @ (a - b @ gain) + gain.T @ r @ gain + q
        found.insert(0, np.kron(links, np.eye(2)) @ gain @ error)
    return found


@pytest.mark.parametrize("graph", GRAPHS)
def test_gain_is_the_direct_recursion_at_every_step_and_its_limit_after(graph):
    gains = Gains(scenario_on(GRAPHS[graph]))
    found = [gains.stacked(step) for step in range(STEPS)]
    np.testing.assert_allclose(found, theorem(GRAPHS[graph], STEPS), atol=1e-10)
    np.testing.assert_allclose(gains.stacked(STEPS), theorem(GRAPHS[graph], 1000)[0], atol=1e-7)


def test_agents_take_the_course_of_the_direct_recursion():
    course = [STARTS.ravel()]
    for gain in theorem(GRAPHS["directed"], STEPS):
        course.append((np.kron(np.eye(4), A) - np.kron(np.eye(4), B) @ gain) @ course[-1])
    truth = simulate(scenario_on(GRAPHS["directed"]), tracks=True).tracks.truth[0, :, :, :2]
    np.testing.assert_allclose(truth.reshape(-1, 8), course, atol=1e-8)


def test_all_but_equal_weights_give_the_plans_and_the_warning_of_equal_ones():
    overrides = {"control.gain": "team", "graph": "ring", "network.delay": 1.0, "steps": 20}
    equal = load_scenario("paper", overrides)
    unequal = equal.changed({"control.r": {"default": 10, "robot1": 10 + 1e-7}})
    np.testing.assert_allclose(Gains(unequal).slowest(), Gains(equal).slowest(), atol=1e-6)
    assert Gains(unequal).first_shares() == pytest.approx(Gains(equal).first_shares())
    assert "overshoot and ring" in warnings_about(unequal, Gains(unequal))[0]


def test_only_a_large_team_that_does_not_split_is_refused():
    robots = [{"start": [index, 0]} for index in range(MOST_STACKED + 1)]
    equal = load_scenario({"robots": robots, "steps": 2, "control": {"gain": "team"}})
    Gains(equal)
    Gains(equal.changed({"control.q.robot0": 2, "robots": robots[:-1]}))
    with pytest.raises(ScenarioError, match=f"at most {MOST_STACKED} robots.*use gain: graph"):
        Gains(equal.changed({"control.q.robot0": 2}))


def test_a_named_point_is_refused():
    with pytest.raises(ScenarioError, match=r"no goal\.point"):
        Gains(load_scenario("paper", {"control.gain": "team", "goal.point": [0, 0]}))
