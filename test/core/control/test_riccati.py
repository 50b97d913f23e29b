import numpy as np
import pytest

from rendezvous_lqg.core.control import riccati
from rendezvous_lqg.core.errors import ScenarioError

ONE = np.eye(1)


def random_system(seed):
    random = np.random.default_rng(seed)
    a, b, q, r = random.normal(size=(4, 2, 2))
    return a, b + 2 * np.eye(2), q @ q.T + 0.1 * np.eye(2), r @ r.T + 0.1 * np.eye(2)


@pytest.mark.parametrize(
    ("b", "r", "gain", "cost_to_go"),
    [(0.033, 10, 0.314582, 96.3279), (0.033, 1, 0.98364, 30.8072), (1, 1, 0.618034, 1.618034)],
)
def test_steady_solution_has_the_reference_values(b, r, gain, cost_to_go):
    found = riccati.steady(ONE, b * ONE, ONE, r * ONE)
    assert [matrix.item() for matrix in found] == pytest.approx([gain, cost_to_go], rel=5e-6)


def test_gain_falls_to_the_reference_values_as_the_horizon_ends():
    gains, _ = riccati.finite_horizon(ONE, 0.033 * ONE, ONE, ONE, ONE, 600)
    assert gains[0].item() == pytest.approx(0.03296, abs=5e-6)
    assert gains[29].item() == pytest.approx(0.7479, abs=5e-5)


@pytest.mark.parametrize("seed", range(25))
def test_both_solvers_agree_with_dlqr_on_random_systems(seed):
    control = pytest.importorskip("control")
    system = random_system(seed)
    expected_gain, expected_cost, _ = control.dlqr(*system)
    gains, cost_to_go = riccati.finite_horizon(*system, np.eye(2), 5000)
    for gain, cost in (riccati.steady(*system), (gains[-1], cost_to_go)):
        np.testing.assert_allclose(gain, expected_gain, rtol=1e-9, atol=1e-9)
        np.testing.assert_allclose(cost, expected_cost, rtol=1e-9, atol=1e-9)


def test_cost_to_go_is_what_the_gains_then_cost():
    a, b, q, r = random_system(1)
    gains, cost_to_go = riccati.finite_horizon(a, b, q, r, 3 * q, 4)
    state = start = np.array([1.0, -2.0])
    cost = 0.0
    for gain in gains[::-1]:
        command = -gain @ state
        cost += state @ q @ state + command @ r @ command
        state = a @ state + b @ command
    assert cost + state @ (3 * q) @ state == pytest.approx(start @ cost_to_go @ start)


def test_a_batch_is_solved_robot_by_robot():
    a, b, q, r = random_system(2)
    gains, _ = riccati.steady(a, b, np.array([q, 5 * q, q]), r)
    for gain, weight in zip(gains, (1, 5, 1), strict=True):
        np.testing.assert_allclose(gain, riccati.steady(a, b, weight * q, r)[0])


def test_a_robot_that_cannot_be_steered_is_refused():
    with pytest.raises(ScenarioError, match="no stabilising solution"):
        riccati.steady(1.1 * np.eye(2), np.diag([1.0, 0.0]), np.eye(2), np.eye(2))
