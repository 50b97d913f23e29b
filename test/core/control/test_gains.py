import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rendezvous_lqg.analysis.runner import simulate
from rendezvous_lqg.core.control.gains import Gains
from rendezvous_lqg.core.control.stability import contraction, require_stable
from rendezvous_lqg.core.errors import UnstableLoopError
from rendezvous_lqg.scenario import load_scenario

RING = np.array([[2, -1, 0, -1], [-1, 2, -1, 0], [0, -1, 2, -1], [-1, 0, -1, 2]])


def team(size, **settings):
    robots = [{"name": f"r{index}", "start": [index, 0]} for index in range(size)]
    return load_scenario({"robots": robots, "model": "point", **settings})


def stacked_recursion(links, b, steps):
    """The theorem as printed, on one axis, with Q = R = Q_M = I. Returns the first gain and Σ₀."""
    identity = cost_to_go = np.eye(len(links))
    for _ in range(steps):
        gain = np.linalg.solve(identity + b * b * links.T @ cost_to_go @ links, b * links.T @ cost_to_go)
        loop = identity - b * links @ gain
        cost_to_go = loop.T @ cost_to_go @ loop + gain.T @ gain + identity
    return gain, cost_to_go


def test_team_gain_is_the_theorems_stacked_recursion():
    gain, cost_to_go = stacked_recursion(RING, 0.033, 600)
    assert gain[0] == pytest.approx([0.71782, -0.23404, -0.24973, -0.23404], abs=5e-6)
    assert np.linalg.eigvalsh(cost_to_go) == pytest.approx([8.09224, 15.65976, 15.65976, 601], abs=5e-6)

    gains = Gains(team(4, graph="ring", steps=600, control={"gain": "team", "q": 1, "r": 1, "q_final": 1}))
    for step in (0, 570, 599):
        expected = RING @ stacked_recursion(RING, 0.033, 600 - step)[0]  # the robots move by 𝓛ū
        np.testing.assert_allclose(gains.stacked(step), np.kron(expected, np.eye(2)), atol=1e-9)


def test_local_gain_counts_down_to_the_horizon_and_is_steady_after_it():
    gains = Gains(team(2, steps=600, control={"gain": "local", "q": 1, "r": 1, "q_final": 1}))
    found = [gains.at(step)[0, 0, 0, 0] for step in (0, 570, 599, 600, 10**6)]
    assert found == pytest.approx([0.98364, 0.7479, 0.03296, 0.98364, 0.98364], abs=5e-5)


@pytest.mark.parametrize("seed", range(5))
def test_local_gain_agrees_with_dlqr_for_matrix_weights(seed):
    control = pytest.importorskip("control")
    a, b, q, r = np.random.default_rng(seed).normal(size=(4, 2, 2))
    q, r = q @ q.T + np.eye(2), r @ r.T + np.eye(2)
    mission = team(
        2,
        linear={"A": a.tolist(), "B": b.tolist()},
        control={"gain": "local", "q": q.tolist(), "r": r.tolist()},
    )
    np.testing.assert_allclose(Gains(mission).at(0)[0, 1], control.dlqr(a, b, q, r)[0], rtol=1e-9, atol=1e-9)


def test_an_unstable_local_gain_is_refused_with_the_cure():
    mission = team(4, graph="complete", linear={"B": 1}, control={"gain": "local", "q": 1, "r": 1})
    assert contraction(mission, Gains(mission)) == pytest.approx(1.472, abs=5e-4)
    with pytest.raises(UnstableLoopError, match=r"control\.gain: graph"):
        require_stable(mission, Gains(mission))


@pytest.mark.parametrize(("size", "stable"), [(61, True), (62, False)])
def test_local_gain_diverges_from_62_fully_linked_robots_on(size, stable):
    mission = team(size, graph="complete", control={"gain": "local", "q": 1, "r": 1})
    assert (contraction(mission, Gains(mission)) < 1) == stable


@settings(max_examples=25)
@given(
    size=st.integers(2, 200),
    seed=st.integers(0, 2**32),
    extra_links=st.sampled_from([0, 1, 4]),
    reach=st.sampled_from([1, 5, 200]),
    decades=st.sampled_from([0, 2]),
    b=st.sampled_from([0.01, 0.033, 1.0]),
    r=st.sampled_from([0.01, 1, 100]),
)
@example(size=200, seed=0, extra_links=0, reach=1, decades=2, b=1.0, r=0.01)
@example(size=200, seed=0, extra_links=4, reach=200, decades=0, b=1.0, r=0.01)
def test_graph_gain_is_stable_on_any_connected_undirected_graph(
    size, seed, extra_links, reach, decades, b, r
):
    random = np.random.default_rng(seed)
    pairs = {(int(random.integers(max(0, robot - reach), robot)), robot) for robot in range(1, size)}
    pairs |= {
        (i, j) for i, j in np.sort(random.integers(size, size=(extra_links * size, 2))).tolist() if i < j
    }
    weights = np.zeros((size, size))
    for i, j in sorted(pairs):
        weights[i, j] = weights[j, i] = 10 ** random.uniform(-decades, decades)
    edges = [[f"r{i}", f"r{j}", float(weights[i, j])] for i, j in sorted(pairs)]
    mission = team(size, graph=edges, linear={"B": b}, control={"r": r})
    gains = Gains(mission)

    modes = np.linalg.eigvalsh(np.diag(weights.sum(axis=1)) - weights)[1:]
    radius = np.abs(1 - b * gains.at(0)[0, 0, 0, 0] * modes).max()
    assert radius < 1
    assert contraction(mission, gains) == pytest.approx(radius)


def test_graph_gain_costs_at_most_six_percent_over_the_floor_on_the_papers_robots():
    result = simulate(load_scenario("paper", {"trigger": "periodic"}), runs=50)
    assert result.cost_floor == pytest.approx(18.68, abs=0.005)
    assert result.cost_floor < result.cost <= 1.06 * result.cost_floor
