"""Riccati equations for x' = Ax + Bu with cost Σ (xᵀQx + uᵀRu) + x_MᵀQ_M x_M, and u = -Lx."""

import numpy as np
from scipy import linalg

from ..arrays import Floats
from ..errors import ScenarioError
from .unweighted import lasting_unseen


def steady(a: Floats, b: Floats, q: Floats, r: Floats) -> tuple[Floats, Floats]:
    """Return the infinite-horizon gain L and cost-to-go Σ. Leading axes of B, Q and R are a batch."""
    batch = np.broadcast_shapes(b.shape[:-2], q.shape[:-2], r.shape[:-2])
    b, q, r = (np.broadcast_to(matrix, batch + matrix.shape[-2:]) for matrix in (b, q, r))
    solved: dict[bytes, Floats] = {}  # most teams are one robot many times over
    cost_to_go = np.empty(q.shape)
    for index in np.ndindex(*batch):
        key = b[index].tobytes() + q[index].tobytes() + r[index].tobytes()
        if key not in solved:
            solved[key] = _solve(a, b[index], q[index], r[index])
        cost_to_go[index] = solved[key]
    return _gain(a, b, r, cost_to_go), cost_to_go


def finite_horizon(
    a: Floats, b: Floats, q: Floats, r: Floats, q_final: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Run the paper's recursion back from Σ_M = Q_M. Return the gains, last step first, and Σ₀.

    It ends early once Σ stops changing, so a long horizon costs no memory: the final gain in the
    result then holds for all earlier steps too.
    """
    gains, cost_to_go = [], q_final
    for _ in range(steps):
        gain = _gain(a, b, r, cost_to_go)
        gains.append(gain)
        loop = a - b @ gain
        later, cost_to_go = cost_to_go, _t(loop) @ cost_to_go @ loop + _t(gain) @ r @ gain + q
        if np.abs(cost_to_go - later).max() <= 1e-14 * np.abs(later).max():
            break
    return np.array(gains), cost_to_go


def _solve(a: Floats, b: Floats, q: Floats, r: Floats) -> Floats:
    if (free := lasting_unseen(a, q)).size:  # These states cost nothing, and Σ is that of the rest.
        rest = linalg.null_space(free.T)
        reduced = rest.T @ a @ rest, rest.T @ b, rest.T @ q @ rest, r
        return np.asarray(rest @ _stabilising(*reduced) @ rest.T if rest.size else 0 * q)
    return _stabilising(a, b, q, r)


def _stabilising(a: Floats, b: Floats, q: Floats, r: Floats) -> Floats:
    try:
        solution: Floats = linalg.solve_discrete_are(a, b, q, r)
    except (linalg.LinAlgError, ValueError) as error:
        raise ScenarioError(
            "the Riccati equation has no stabilising solution: linear.B must be able to steer every "
            "direction that linear.A does not damp"
        ) from error
    return solution


def _gain(a: Floats, b: Floats, r: Floats, cost_to_go: Floats) -> Floats:
    return np.linalg.solve(r + _t(b) @ cost_to_go @ b, _t(b) @ cost_to_go @ a)


def _t(matrix: Floats) -> Floats:
    return matrix.swapaxes(-1, -2)
