"""The directions that a semidefinite Q leaves out. No gain steers along them, so a gap there stays."""

import numpy as np
from scipy import linalg

from ..arrays import Floats
from ..model.mission import Mission

_ROUNDING = 1e-12
_ON_THE_CIRCLE = 1e-7  # a double eigenvalue is only as exact as the root of the rounding


def lasting_unseen(a: Floats, output: Floats) -> Floats:
    """Return orthonormal columns for the states of x' = Ax that neither grow, die nor show in ``output``."""
    basis = _kernel(output, np.abs(output).max())
    while basis.size:
        staying = _kernel(a @ basis - basis @ basis.T @ a @ basis, np.abs(a).max())
        if staying.shape[1] == basis.shape[1]:
            _, vectors, count = linalg.schur(
                basis.T @ a @ basis, sort=lambda real, imag: abs(np.hypot(real, imag) - 1) < _ON_THE_CIRCLE
            )
            return np.asarray(basis @ vectors[:, :count])
        basis = basis @ staying
    return basis


def without(basis: Floats) -> Floats:
    """Return the projector that takes out these orthonormal columns."""
    return np.eye(len(basis)) - basis @ basis.T


def left_out(mission: Mission) -> dict[int, Floats]:
    """Return the directions, as columns, of each robot whose Q leaves out any that A does not settle."""
    q = mission.control.q
    values = np.linalg.eigvalsh(q)
    singular = np.flatnonzero(values[:, 0] <= _ROUNDING * values[:, 1]).tolist()
    found = {robot: lasting_unseen(mission.dynamics[0], q[robot]) for robot in singular}
    return {robot: basis for robot, basis in found.items() if basis.size}


def weighted(mission: Mission) -> Floats:
    """Return each robot's projector on the directions that are left, (robots, 2, 2)."""
    projectors = np.tile(np.eye(2), (mission.size, 1, 1))
    for robot, basis in left_out(mission).items():
        projectors[robot] = without(basis)
    return projectors


def open_gaps(mission: Mission) -> list[str]:
    """Return a warning for each direction that is left out."""
    robots: dict[str, list[str]] = {}
    for robot, basis in left_out(mission).items():
        x, y = np.round(basis[:, 0] * np.sign(basis[np.abs(basis[:, 0]).argmax(), 0]), 3) + 0.0
        direction = f"the direction ({x:g}, {y:g})" if basis.shape[1] == 1 else "any direction"
        robots.setdefault(direction, []).append(mission.names[robot])
    return [
        f"control.q puts no weight on {direction}"
        + (
            ", so the gap along it never closes"
            if len(names) == mission.size
            else f" for {', '.join(names[:5])}{' and others' * (len(names) > 5)}, so a gap along it never "
            "closes unless the rest of the team closes it"
        )
        + "; make control.q positive definite if the robots are to meet"
        for direction, names in robots.items()
    ]


def _kernel(matrix: Floats, scale: float) -> Floats:
    _, sizes, rows = linalg.svd(matrix, full_matrices=False)
    return np.asarray(rows[sizes <= _ROUNDING * scale].T)
