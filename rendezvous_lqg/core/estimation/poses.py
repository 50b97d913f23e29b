"""Planar poses (x, y, heading), and what an estimator saves of them to survive a restart."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Points, wrap
from ..errors import RendezvousError

Snapshot = dict[str, list[float]]
"""An estimator's saved state: finite, plain floats that JSON can hold."""


def rotation(heading: Floats | float) -> Floats:
    """Return the matrices (..., 3, 3) that turn a pose's x and y by each ``heading``."""
    matrix = np.zeros((*np.shape(heading), 3, 3))
    matrix[..., 0, 0] = matrix[..., 1, 1] = np.cos(heading)
    matrix[..., 1, 0] = np.sin(heading)
    matrix[..., 0, 1] = -matrix[..., 1, 0]
    matrix[..., 2, 2] = 1.0
    return matrix


def lever(arm: Points) -> Floats:
    """Return the matrices (..., 3, 3) that carry an error of pose to a point that is ``arm`` further on."""
    matrix = np.zeros((*arm.shape, 3, 3)) + np.eye(3)
    matrix[..., 0, 2] = -arm.imag
    matrix[..., 1, 2] = arm.real
    return matrix


def sandwich(matrix: Floats, covariance: Floats) -> Floats:
    """Return the covariance of a vector after it has been multiplied by ``matrix``."""
    return np.asarray(matrix @ covariance @ matrix.swapaxes(-1, -2))


def compose(pose: Floats, motion: Floats) -> Floats:
    """Return where a robot at ``pose`` ends after ``motion``, which is given in its own frame."""
    end: Floats = pose + rotation(pose[2]) @ motion
    end[2:] = wrap(end[2:])
    return end


def motion_between(start: ArrayLike, end: ArrayLike) -> Floats:
    """Return the motion that :func:`compose` needs to get from ``start`` to ``end``."""
    start = np.asarray(start)
    motion: Floats = rotation(-start[2]) @ (np.asarray(end) - start)
    motion[2:] = wrap(motion[2:])
    return motion


def rates_between(start: Sequence[float], end: Sequence[float], seconds: float) -> tuple[float, float]:
    """Return the speed along the heading and the turn rate that lead from one pose to another."""
    turn = math.remainder(end[2] - start[2], math.tau)
    midway = start[2] + turn / 2
    ahead = (end[0] - start[0]) * math.cos(midway) + (end[1] - start[1]) * math.sin(midway)
    return ahead / seconds, turn / seconds


def is_origin(pose: Sequence[float]) -> bool:
    """Tell whether an odometry pose is zero, as it is when its source has just started or never fills it."""
    return abs(pose[0]) < 1e-3 and abs(pose[1]) < 1e-3 and abs(pose[2]) < 1e-3


def unpack(snapshot: Mapping[str, Sequence[float]], key: str, *sizes: int) -> Floats:
    """Return one entry of a snapshot, which must hold as many finite numbers as one of ``sizes``."""
    try:
        values = np.array(snapshot[key], dtype=float)
        if values.ndim == 1 and len(values) in sizes and np.isfinite(values).all():
            return values
    except (KeyError, TypeError, ValueError):
        pass
    raise RendezvousError(f"the saved estimate is damaged: '{key}' must be {max(sizes)} finite numbers")


def unpack_covariance(snapshot: Mapping[str, Sequence[float]]) -> Floats:
    """Return a snapshot's 3 x 3 covariance."""
    covariance = unpack(snapshot, "covariance", 9).reshape(3, 3)
    if not is_covariance(covariance):
        raise RendezvousError("the saved estimate is damaged: 'covariance' is not positive semidefinite")
    return covariance


def is_covariance(matrix: Floats) -> bool:
    """Tell whether a matrix is finite and, but for rounding, positive semidefinite."""
    return bool(np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix)[0] >= -1e-9 * abs(matrix).max())
