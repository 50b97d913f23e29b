"""Array types, and the few operations on planar vectors that the whole core shares.

A point or a velocity in the plane is the complex number x + iy. ``abs`` is then its length and a
product turns it, and no array needs a last axis of two, on which NumPy is several times slower.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Quoted, because NumPy 1.21 cannot subscript its scalar types.
Floats: TypeAlias = NDArray["np.floating[Any]"]
Ints: TypeAlias = NDArray["np.integer[Any]"]
Flags: TypeAlias = NDArray[np.bool_]
Points: TypeAlias = NDArray["np.complexfloating[Any, Any]"]

TINY = 1e-12  # keeps a division by a length finite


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
    return vector * (1 / (np.abs(vector) + TINY))


def shorten(vector: Points, limit: float) -> Points:
    """Cut vectors down to the length ``limit``, keeping their direction."""
    return vector * np.minimum(1.0, limit / (np.abs(vector) + TINY))


def linear_map(matrix: Floats) -> Callable[[Points], Points]:
    """Return the function that multiplies vectors (...) by these 2-by-2 matrices (..., 2, 2)."""
    first, second = (matrix[..., 0, column] + 1j * matrix[..., 1, column] for column in range(2))
    return lambda vector: np.asarray(first * vector.real + second * vector.imag)


def transform(matrix: Floats, vector: Points) -> Points:
    """Apply a :func:`linear_map` that is needed only once."""
    return linear_map(matrix)(vector)


def from_segment(point: Points, start: Points, way: Points) -> Points:
    """Return the vector to ``point`` from the nearest point between ``start`` and ``start + way``."""
    offset = point - start
    along = dot(offset, way) / (dot(way, way) + TINY)
    return offset - way * np.minimum(np.maximum(along, 0.0), 1.0)


def largest_deviation(covariance: Floats) -> Floats:
    """Return the standard deviation along the long axis of each covariance (..., 2, 2)."""
    xx, xy, yy = covariance[..., 0, 0], covariance[..., 0, 1], covariance[..., 1, 1]
    return np.sqrt((xx + yy) / 2 + np.sqrt(((xx - yy) / 2) ** 2 + xy**2))


def diameter(points: Points, among: Flags) -> Floats:
    """Return the largest distance between two of the points (..., n) that ``among`` (n) picks."""
    picked = points[..., among]
    widest = np.zeros(points.shape[:-1])
    for index in range(1, picked.shape[-1]):  # row by row, so that memory stays linear in n
        widest = np.maximum(widest, np.abs(picked[..., :index] - picked[..., index, None]).max(axis=-1))
    return widest


def between_segments(start: Points, way: Points, other: Points, other_way: Points) -> tuple[Points, Points]:
    """Return the point of one segment that is nearest to another, and the vector from there to the other."""
    if not (way.any() or other_way.any()):
        return start, other - start
    ends, other_ends = np.array([start, start + way]), np.array([other, other + other_way])
    back = from_segment(other_ends, start, way)
    points = np.concatenate([ends, other_ends - back])
    vectors = np.concatenate([-from_segment(ends, other, other_way), back])
    nearest = np.abs(vectors).argmin(axis=0), np.arange(len(start))
    return points[nearest], vectors[nearest]
