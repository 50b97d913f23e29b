"""The gain of the paper's main theorem: one Riccati recursion for the team, with the input matrix 𝓛 ⊗ B.

The theorem's input ū = -Lε moves the robots by 𝓛ū. That leaves one weighted mean of their positions
alone, so it is the only x₀ at which they can meet. On an undirected graph it is the centroid.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ..arrays import Floats
from ..errors import ScenarioError
from ..model.graph import laplacian
from ..model.mission import Mission
from . import riccati

MOST_STACKED = 20  # robots; each step's gain has 4N² entries, and its recursion takes N³ operations


class TeamGain(NamedTuple):
    """The gain as terms of the form that :class:`Gains` has."""

    couplings: list[sparse.csr_matrix]
    steady: Floats
    """(terms, robots, 2, 2)."""
    countdown: Floats
    """The same for each step of the horizon, the last one first."""


def splits(mission: Mission) -> bool:
    """Tell whether the recursion splits into one for each eigenvalue of the Laplacian."""
    control = mission.control
    weights = control.q, control.r, control.q_final
    return mission.graph.plain and all(w is None or (w == w[0]).all() for w in weights)


def solve(mission: Mission, q_final: Floats) -> TeamGain | None:
    """Return the theorem's gain, or None for a lone robot."""
    if len(mission.graph.phases) > 1 or mission.goal.known_by.any():
        raise ScenarioError(
            "control.gain: team needs a graph that never changes and no goal.point; use gain: graph or local"
        )
    if mission.size == 1:
        return None
    if mission.size > MOST_STACKED and not splits(mission):
        raise ScenarioError(
            f"control.gain: team takes at most {MOST_STACKED} robots if their weights differ or the graph is "
            f"directed, and there are {mission.size}; use gain: graph, or equal weights and two-way links"
        )
    links = laplacian(mission.graph.union, mission.goal.known_by).toarray()
    return (_by_mode if splits(mission) else _stacked)(mission, links, q_final)


def _by_mode(mission: Mission, links: Floats, q_final: Floats) -> TeamGain:
    """Return one term for each distinct eigenvalue λ, the slowest first."""
    values, vectors = linalg.eigh(links)
    steps_up = np.flatnonzero(np.diff(values) > 1e-9 * values[-1]) + 1
    _, *groups = np.split(np.arange(mission.size), steps_up)  # The first eigenvalue is zero.
    projectors = [vectors[:, group] @ vectors[:, group].T for group in groups]
    # 𝓛 puts the factor λ on both B and the coupling.
    strengths = np.array([values[group].mean() for group in groups])
    couplings = [
        sparse.csr_matrix(strength * (np.diag(np.diag(projector)) - projector))
        for strength, projector in zip(strengths, projectors, strict=True)
    ]
    a, b = mission.dynamics
    problem = a, strengths[:, None, None] * b, mission.control.q[0], mission.control.r[0]
    by_robot = len(groups), mission.size, 2, 2
    countdown, _ = riccati.finite_horizon(*problem, q_final[0], mission.steps)
    return TeamGain(
        couplings,
        np.broadcast_to(riccati.steady(*problem)[0][:, None], by_robot),
        np.broadcast_to(countdown[:, :, None], (len(countdown), *by_robot)),
    )


def _stacked(mission: Mission, links: Floats, q_final: Floats) -> TeamGain:
    """Return one term for each robot, with the gains of all the others on their distance from it."""
    size, control, (a, b) = mission.size, mission.control, mission.dynamics
    # About that x₀ the error stays in the range of 𝓛, where Σ has a steady value.
    basis = np.kron(linalg.svd(links)[0][:, :-1], np.eye(2))
    moves = np.kron(links, np.eye(2))
    error_of = np.linalg.solve(basis.T @ moves @ basis, basis.T @ moves)
    q, final = (basis.T @ linalg.block_diag(*weights) @ basis for weights in (control.q, q_final))
    problem = np.kron(np.eye(size - 1), a), basis.T @ np.kron(links, b), q, linalg.block_diag(*control.r)

    def terms(gains: Floats) -> Floats:
        blocks = (moves @ gains @ error_of).reshape(-1, size, 2, size, 2)
        return -blocks.transpose(0, 3, 1, 2, 4)

    one_hot = np.eye(size)
    return TeamGain(
        [sparse.csr_matrix(np.outer(1 - robot, robot)) for robot in one_hot],
        terms(riccati.steady(*problem)[0])[0],
        terms(riccati.finite_horizon(*problem, final, mission.steps)[0]),
    )
