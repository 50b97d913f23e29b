"""Array types, and the few operations on planar vectors that the whole core shares.

A point or a velocity in the plane is the complex number x + iy. ``abs`` is then its length and a
product turns it, and no array needs a last axis of two, on which NumPy is several times slower.

A node or a single run has tiny arrays, so its time goes by the number of NumPy calls in a step. Code that
runs at every step asks :func:`anywhere` before work that may concern nobody, and keeps its numbers as
:func:`constant`.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike, NDArray

# Quoted, because NumPy 1.21 cannot subscript its scalar types.
Floats: TypeAlias = NDArray["np.floating[Any]"]
Ints: TypeAlias = NDArray["np.integer[Any]"]
Flags: TypeAlias = NDArray[np.bool_]
Points: TypeAlias = NDArray["np.complexfloating[Any, Any]"]

TINY = 1e-12  # keeps a division by a length finite


def constant(value: float) -> Floats:
    """Return a number as an array without axes, which NumPy need not convert at every use."""
    array = np.array(value, dtype=float)
    array.flags.writeable = False
    return array


ZERO, ONE, _HALF, _TINY = map(constant, (0.0, 1.0, 0.5, TINY))


def anywhere(flags: Flags | bool) -> bool:
    """Tell whether any flag is set, at a tenth of the cost of ``any``."""
    return 1 in flags.tobytes() if type(flags) is ndarray else bool(flags)


def everywhere(flags: Flags | bool) -> bool:
    """Tell whether every flag is set, at a tenth of the cost of ``all``."""
    return 0 not in flags.tobytes() if type(flags) is ndarray else bool(flags)


def which(flags: NDArray[Any]) -> Ints:
    """Return the indices of the flags that are set, in an array with one axis."""
    return flags.nonzero()[0]


def smaller(first: Any, second: Any) -> Any:
    """Do what ``np.minimum`` does, and faster if ``first`` is a plain number. ``second`` must not be NaN."""
    return np.minimum(first, second) if type(first) is ndarray else min(first, second)


def larger(first: Any, second: Any) -> Any:
    """Do what ``np.maximum`` does, and faster if ``first`` is a plain number. ``second`` must not be NaN."""
    return np.maximum(first, second) if type(first) is ndarray else max(first, second)


def wrap(angle: Floats) -> Floats:
    """Bring angles into [-π, π)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def as_points(pairs: ArrayLike) -> Points:
    """Read the first two entries of the last axis as x and y."""
    return np.array(np.asarray(pairs)[..., :2], dtype=float, order="C").view(complex)[..., 0]


def as_pairs(points: ArrayLike) -> Floats:
    """Give points a last axis of x and y."""
    return np.array(points, dtype=complex, order="C")[..., None].view(float)


def dot(first: Points, second: Points) -> Floats:
    """Return the inner product of planar vectors."""
    return (first * second.conj()).real


def unit(vector: Points) -> Points:
    """Return the direction of each vector, or zero where it has none."""
    return vector * (ONE / (np.abs(vector) + _TINY))


def shorten(vector: Points, limit: Floats | float) -> Points:
    """Cut vectors down to the length ``limit``, keeping their direction."""
    return vector * np.minimum(ONE, limit / (np.abs(vector) + _TINY))


def linear_map(matrix: Floats) -> Callable[[Points], Points]:
    """Return the function that multiplies vectors (...) by these 2-by-2 matrices (..., 2, 2)."""
    if (matrix == matrix[..., :1, :1] * np.eye(2)).all():
        scale = matrix[..., 0, 0].astype(complex)
        return lambda vector: scale * vector
    return _by_columns(matrix)


def transform(matrix: Floats, vector: Points) -> Points:
    """Apply a :func:`linear_map` that is needed only once."""
    return _by_columns(matrix)(vector)


def _by_columns(matrix: Floats) -> Callable[[Points], Points]:
    first, second = (matrix[..., 0, column] + 1j * matrix[..., 1, column] for column in range(2))
    return lambda vector: np.asarray(first * vector.real + second * vector.imag)


class Segments:
    """The straight lines from ``start`` to ``start + way``."""

    def __init__(self, start: Points, way: Points) -> None:
        self.start, self.way, self._inverse = start, way, _inverse(way)

    def put(self, cells: Ints, start: Points, way: Points) -> None:
        """Replace the segments at these flat indices."""
        self.start.put(cells, start)
        self.way.put(cells, way)
        self._inverse.put(cells, _inverse(way))

    def away(self, point: Points) -> Points:
        """Return the vector to ``point`` from the nearest point of each."""
        offset = point - self.start
        along = (offset * self._inverse).real
        return offset - self.way * np.minimum(np.maximum(along, ZERO), ONE)


def _inverse(way: Points) -> Points:
    back = way.conj()
    return back * (ONE / ((way * back).real + _TINY))


def from_segment(point: Points, start: Points, way: Points) -> Points:
    """Return the vector to ``point`` from the nearest point between ``start`` and ``start + way``."""
    return Segments(start, way).away(point)


def largest_deviation(covariance: Floats) -> Floats:
    """Return the standard deviation along the long axis of each covariance (..., 2, 2)."""
    xx, xy, yy = covariance[..., 0, 0], covariance[..., 0, 1], covariance[..., 1, 1]
    half_gap = (xx - yy) * _HALF
    return np.sqrt(yy + half_gap + np.sqrt(half_gap * half_gap + xy * xy))


def diameter(points: Points, among: Flags) -> Floats:
    """Return the largest distance between two of the points (..., n) that ``among`` (n) picks."""
    picked = points[..., among]
    widest = np.zeros(points.shape[:-1])
    for index in range(1, picked.shape[-1]):  # row by row, so that memory stays linear in n
        widest = np.maximum(widest, np.abs(picked[..., :index] - picked[..., index, None]).max(axis=-1))
    return widest


def between_segments(start: Points, way: Points, other: Points, other_way: Points) -> tuple[Points, Points]:
    """Return the point of one segment that is nearest to another, and the vector from there to the other."""
    if not (np.count_nonzero(way) or np.count_nonzero(other_way)):
        return start, other - start
    # One of the four ends is nearest to the other segment.
    ends = np.array([start, start + way, other, other + other_way])
    away = from_segment(
        ends, np.array([other, other, start, start]), np.array([other_way, other_way, way, way])
    )
    ends[2:] -= away[2:]
    away[:2] *= -1.0
    nearest = np.abs(away).argmin(axis=0) * len(start) + np.arange(len(start))
    return ends.take(nearest), away.take(nearest)
