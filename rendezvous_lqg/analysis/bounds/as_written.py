"""The paper's ρ, μ and minimum cost exactly as it prints them, errors included. They bound nothing."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import linalg

from rendezvous_lqg.analysis.bounds.loop import Loop, Stage, block_diagonal
from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.core.model.graph import laplacian


class AsWritten(NamedTuple):
    """The paper gives no value for E{eᵀe}, so what needs one is None unless a bound on it is known."""

    rho: float
    """The largest for which ρΣₖ ⪯ FᵀΣₖ₊₁F at every step."""
    mu: float | None
    """The largest μₖ."""
    cost: float
    """Without the term in e."""
    triggering: float | None
    """That term."""


def as_written(loop: Loop, error: Floats | None) -> AsWritten:
    """Evaluate the formulas for the consensus law, given the root mean square of e at each step."""
    input_weight = _input_weight(loop)

    @cache
    def parts(stage: Stage) -> tuple[Floats, Floats, Floats]:
        push = loop.b @ stage.gain
        return push, loop.a - push, loop.q + stage.gain.T @ input_weight @ stage.gain

    means, covariance = [loop.start], block_diagonal(loop.corrections[0])
    for stage, correction in zip(loop.stages[:-1], loop.corrections[1:], strict=True):
        closed = parts(stage)[1]
        means.append(closed @ means[-1] + loop.drift)
        covariance = closed @ covariance @ closed.T + block_diagonal(correction)

    sigma = loop.q_final
    cost = means[-1] @ sigma @ means[-1] + np.sum(sigma * covariance)
    rho, noise, per_error = np.empty((3, loop.steps))
    for step in reversed(range(loop.steps)):
        push, closed, weight = parts(loop.stages[step])
        noise[step] = np.sum(sigma * block_diagonal(loop.corrections[step + 1]))
        per_error[step] = np.sum((sigma @ push) * push)
        carried = closed.T @ sigma @ closed
        sigma = carried + weight
        rho[step] = _least_share(carried, sigma)
        cost += means[step] @ sigma @ means[step] + noise[step]
    if error is None:
        return AsWritten(float(rho.min()), None, float(cost), None)
    triggering = per_error * error[:-1] ** 2
    return AsWritten(*map(float, (rho.min(), (noise + triggering).max(), cost, triggering.sum())))


def _input_weight(loop: Loop) -> Floats:
    """Return the weight on the robots' inputs u. The theorem charges R for the least ū with 𝓛ū = u."""
    scenario = loop.scenario
    if scenario.control.gain != "team":
        return loop.r
    moves = np.kron(laplacian(scenario.graph.union, scenario.goal.known_by).toarray(), np.eye(2))
    basis = linalg.orth(moves, 1e-11)
    return np.asarray(
        basis @ np.linalg.inv(basis.T @ moves @ np.linalg.solve(loop.r, moves.T @ basis)) @ basis.T
    )


def _least_share(part: Floats, whole: Floats) -> float:
    """Return the largest ρ up to 1 with ρ ``whole`` ⪯ ``part``. Both may be singular."""
    if not np.isfinite(whole).all():
        return np.nan
    values, vectors = linalg.eigh(whole)
    kept = values > 1e-12 * values[-1]
    unit = vectors[:, kept] / np.sqrt(values[kept])
    return max(float(np.linalg.eigvalsh(unit.T @ part @ unit).min(initial=1.0)), 0.0)
