"""Array types, and the few operations on planar vectors that the whole core shares.

A point or a velocity in the plane is the complex number x + iy. ``abs`` is then its length and a
product turns it, and no array needs a last axis of two, on which NumPy is several times slower.

A node or a single run has tiny arrays, so its time goes by the number of NumPy calls in a step. Code that
runs at every step asks :func:`anywhere` before work that may concern nobody, and keeps its numbers as
:func:`constant`, or adds them to a zero of its :mod:`.lanes`.
"""

from collections.abc import Callable
from math import pi, tau
from typing import Any, TypeAlias

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike, NDArray

from .lanes import Lanes, boxed, larger, plain, smaller, sqrt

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


ZERO, ONE, _TINY = map(constant, (0.0, 1.0, TINY))


def anywhere(flags: Flags | bool) -> bool:
    """Tell whether any flag is set, at a tenth of the cost of ``any``."""
    return 1 in flags.tobytes() if type(flags) is ndarray else bool(flags)


def everywhere(flags: Flags | bool) -> bool:
    """Tell whether every flag is set, at a tenth of the cost of ``all``."""
    return 0 not in flags.tobytes() if type(flags) is ndarray else bool(flags)


def either(flags: Flags, others: Flags | bool) -> Flags:
    """Return ``flags | others``, which may be ``flags`` itself, and costs next to nothing if it is."""
    return flags | others if anywhere(others) else flags


def which(flags: NDArray[Any]) -> Ints:
    """Return the indices of the flags that are set, in an array with one axis."""
    return flags.nonzero()[0]


def wrap(angle: Floats) -> Floats:
    """Bring angles into [-π, π)."""
    return (angle + pi) % tau - pi


def as_points(pairs: ArrayLike) -> Points:
    """Read the first two entries of the last axis as x and y."""
    return np.array(np.asarray(pairs)[..., :2], dtype=float, order="C").view(complex)[..., 0]


def as_pairs(points: ArrayLike) -> Floats:
    """Give points a last axis of x and y."""
    return np.array(points, dtype=complex, order="C")[..., None].view(float)


def dot(first: Points, second: Points) -> Floats:
    """Return the inner product of planar vectors."""
    return (first * second.conjugate()).real


def cross(first: Points, second: Points) -> Floats:
    """Return the outer product of planar vectors, which is positive if ``second`` points to the left."""
    return (first.conjugate() * second).imag


def unit(vector: Points) -> Points:
    """Return the direction of each vector, or zero where it has none."""
    return vector * (ONE / (np.abs(vector) + _TINY))


def shorten(vector: Lanes, limit: Lanes) -> Lanes:
    """Cut vectors down to the length ``limit``, keeping their direction."""
    return vector * smaller(limit / (abs(vector) + TINY), 1.0)


def linear_map(matrix: Floats) -> Callable[[Points], Points]:
    """Return the function that multiplies vectors (...) by these 2-by-2 matrices (..., 2, 2)."""
    if (matrix == matrix[..., :1, :1] * np.eye(2)).all():
        scale = plain(matrix[..., 0, 0].astype(complex))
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

    def away(self, point: Lanes) -> Lanes:
        """Return the vector to ``point`` from the nearest point of each. One plain point may give another."""
        start, way, inverse = self.start, self.way, self._inverse
        if type(point) is complex:
            start, way, inverse = plain(start), plain(way), plain(inverse)
        offset = point - start
        return offset - way * smaller(larger((offset * inverse).real, 0.0), 1.0)


def _inverse(way: Points) -> Points:
    back = way.conj()
    return back * (ONE / ((way * back).real + _TINY))


def from_segment(point: Points, start: Points, way: Points) -> Points:
    """Return the vector to ``point`` from the nearest point between ``start`` and ``start + way``."""
    return np.asarray(Segments(start, way).away(point))


def crosses(start: Points, way: Points, wall: Points, along: Points) -> Flags:
    """Say which segments cross a wall, which is a segment too. Grazing its end counts."""
    wall_straddles = cross(way, wall - start) * cross(way, wall + along - start) <= 0
    segment_straddles = cross(along, start - wall) * cross(along, start + way - wall) < 0
    return wall_straddles & segment_straddles


def largest_deviation(covariance: Floats) -> Floats:
    """Return the standard deviation along the long axis of each covariance (..., 2, 2)."""
    parts: Lanes = covariance.ravel().tolist() if covariance.size == 4 else None
    xx, xy, _, yy = parts or (covariance[..., 0, 0], covariance[..., 0, 1], None, covariance[..., 1, 1])
    half_gap = (xx - yy) * 0.5
    return boxed(sqrt(yy + half_gap + sqrt(half_gap * half_gap + xy * xy)), covariance.ndim - 2)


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
