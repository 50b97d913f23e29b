"""Array types, and the few operations on planar vectors that the whole core shares.

A point or a velocity in the plane is the complex number x + iy. ``abs`` is then its length and a
product turns it, and no array needs a last axis of two, on which NumPy is several times slower.
"""

from collections.abc import Callable
from math import pi, tau
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Quoted, because NumPy 1.21 cannot subscript its scalar types.
Floats: TypeAlias = NDArray["np.floating[Any]"]
Ints: TypeAlias = NDArray["np.integer[Any]"]
Flags: TypeAlias = NDArray[np.bool_]
Points: TypeAlias = NDArray["np.complexfloating[Any, Any]"]

TINY = 1e-12  # keeps a division by a length finite


def anywhere(flags: Flags) -> bool:
    """Tell whether any flag is set, at a tenth of the cost of ``any``.

    The arrays of a single run are tiny, so its time goes by the number of NumPy calls. Code that runs at
    every step asks this before work that may concern nobody.
    """
    return 1 in flags.tobytes()


def everywhere(flags: Flags) -> bool:
    """Tell whether every flag is set, at a tenth of the cost of ``all``."""
    return 0 not in flags.tobytes()


def nobody(shape: int | tuple[int, ...]) -> Flags:
    """Return flags of which none is set."""
    return np.zeros(shape, dtype=bool)


def which(flags: NDArray[Any]) -> Ints:
    """Return the indices of the flags that are set, in an array with one axis."""
    return flags.nonzero()[0]


def wrap(angle: Floats) -> Floats:
    """Bring angles into [-π, π)."""
    return (angle + pi) % tau - pi


def facing(angle: Floats) -> Points:
    """Return the unit vector at each angle."""
    return np.asarray(np.exp(1j * angle))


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
    return vector * np.reciprocal(np.abs(vector) + TINY)


def shorten(vector: Points, limit: Floats | float) -> Points:
    """Cut vectors down to the length ``limit``, keeping their direction."""
    return np.asarray(vector * np.minimum(limit / (np.abs(vector) + TINY), 1.0))


def linear_map(matrix: Floats) -> Callable[[Points], Points]:
    """Return the function that multiplies vectors (...) by these 2-by-2 matrices (..., 2, 2)."""
    is_scalar = (matrix == matrix[..., :1, :1] * np.eye(2)).all()
    if not is_scalar:
        return _by_columns(matrix)
    scale = matrix[..., 0, 0].astype(complex)
    return lambda vector: scale * vector


def transform(matrix: Floats, vector: Points) -> Points:
    """Apply a :func:`linear_map` that is needed only once."""
    return _by_columns(matrix)(vector)


def _by_columns(matrix: Floats) -> Callable[[Points], Points]:
    first = matrix[..., 0, 0] + 1j * matrix[..., 1, 0]
    second = matrix[..., 0, 1] + 1j * matrix[..., 1, 1]
    return lambda vector: np.asarray(first * vector.real + second * vector.imag)


class Segments:
    """The straight lines from ``start`` to ``start + way``."""

    def __init__(self, start: Points, way: Points) -> None:
        self.start = start
        self.way = way
        self._inverse = _inverse(way)

    @classmethod
    def at_origin(cls, shape: int | tuple[int, ...]) -> "Segments":
        """Return segments of no length, to be filled in."""
        return cls(np.zeros(shape, dtype=complex), np.zeros(shape, dtype=complex))

    def put(self, index: Any, start: Points, way: Points) -> None:
        """Replace some of the segments."""
        self.start[index] = start
        self.way[index] = way
        self._inverse[index] = _inverse(way)

    def away(self, point: Points) -> Points:
        """Return the vector to ``point`` from the nearest point of each segment."""
        offset = point - self.start
        share = (offset * self._inverse).real
        return np.asarray(offset - self.way * np.minimum(np.maximum(share, 0.0), 1.0))


def _inverse(way: Points) -> Points:
    """Return 1 / way, or zero for a way of no length."""
    back = way.conj()
    return back * np.reciprocal((way * back).real + TINY)


def from_segment(point: Points, start: Points, way: Points) -> Points:
    """Return the vector to ``point`` from the nearest point between ``start`` and ``start + way``."""
    return Segments(start, way).away(point)


def crosses(start: Points, way: Points, wall: Points, along: Points) -> Flags:
    """Say which segments cross a wall, which is a segment too. Grazing its end counts."""
    wall_straddles = cross(way, wall - start) * cross(way, wall + along - start) <= 0
    segment_straddles = cross(along, start - wall) * cross(along, start + way - wall) < 0
    return wall_straddles & segment_straddles


def between_segments(start: Points, way: Points, other: Points, other_way: Points) -> tuple[Points, Points]:
    """Return the point of one segment that is nearest to another, and the vector from there to the other.

    Segments that do not cross are nearest at one of their four ends.
    """
    if not (np.count_nonzero(way) or np.count_nonzero(other_way)):
        return start, other - start
    ends = np.array([start, start + way, other, other + other_way])
    opposite = Segments(np.array([other, other, start, start]), np.array([other_way, other_way, way, way]))
    away = opposite.away(ends)

    on_first = np.concatenate([ends[:2], ends[2:] - away[2:]])
    to_second = np.concatenate([-away[:2], away[2:]])
    nearest = np.abs(to_second).argmin(axis=0), np.arange(len(start))
    return on_first[nearest], to_second[nearest]


def largest_deviation(covariance: Floats) -> Floats:
    """Return the standard deviation along the long axis of each covariance (..., 2, 2)."""
    xy = covariance[..., 0, 1]
    yy = covariance[..., 1, 1]
    half_gap = (covariance[..., 0, 0] - yy) * 0.5
    largest_eigenvalue = yy + half_gap + np.sqrt(half_gap * half_gap + xy * xy)
    return np.asarray(np.sqrt(largest_eigenvalue))


def diameter(points: Points, among: Flags) -> Floats:
    """Return the largest distance between two of the points (..., n) that ``among`` (n) picks."""
    picked = np.moveaxis(points, -1, 0)[among]  # NumPy reduces the first axis fastest.
    widest = np.zeros(points.shape[:-1])
    for index in range(1, len(picked)):  # row by row, so that memory stays linear in n
        widest = np.maximum(widest, np.abs(picked[:index] - picked[index]).max(axis=0))
    return widest
