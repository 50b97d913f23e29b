"""Lets one formula run on arrays for a batch of robots, and on plain numbers for a single robot.

A node wakes with cold caches, and each kind of NumPy operation that its step uses then costs about as much as
ten lines of Python. Plain comparisons give a ``bool``, which ``~`` does not negate: use ``np.logical_not``,
unless the flags come from NumPy.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy import array, ndarray
from numpy.typing import NDArray

Lanes = Any
"""One value for each robot of a batch: an array, or a scalar if the batch holds one robot."""


def anywhere(flags: Lanes) -> bool:
    """Tell whether any flag is set."""
    return 1 in flags.tobytes() if type(flags) is ndarray else bool(flags)


def everywhere(flags: Lanes) -> bool:
    """Tell whether every flag is set."""
    return 0 not in flags.tobytes() if type(flags) is ndarray else bool(flags)


def entries(values: NDArray[Any], axes: int) -> Lanes:
    """Return a vector or matrix as it is if it has a further axis for the lanes, and otherwise as lists."""
    return values if values.ndim > axes else values.tolist()


def choose(flags: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """Do what ``np.where`` does, but keep scalars scalar. The result is NumPy's if the flags are."""
    if type(flags) is bool:
        return chosen if flags else otherwise
    return np.where(flags, chosen, otherwise) if flags.ndim else np.float64(chosen if flags else otherwise)


def smaller(first: Lanes, second: Lanes) -> Lanes:
    """Do what ``np.minimum`` does. ``second`` must not be NaN."""
    if type(first) is ndarray or type(second) is ndarray:
        return np.minimum(first, second)
    return second if second < first else first


def larger(first: Lanes, second: Lanes) -> Lanes:
    """Do what ``np.maximum`` does. ``second`` must not be NaN."""
    if type(first) is ndarray or type(second) is ndarray:
        return np.maximum(first, second)
    return second if second > first else first


def positive(values: Lanes) -> Lanes:
    """Return the values that are above zero, and zero for the others and for NaN."""
    if type(values) is ndarray:
        return np.fmax(values, 0.0)
    return values if values > 0.0 else type(values)(0.0)


def cos_sin(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Return the cosine and the sine."""
    if type(angle) is not ndarray:
        return math.cos(angle), math.sin(angle)
    return np.cos(angle), np.sin(angle)


def plus(totals: Lanes, weight: float, vector: Sequence[Lanes]) -> Lanes:
    """Return a multiple of a vector added to :func:`entries`."""
    if type(totals) is ndarray:
        return totals + array(vector) * weight
    return [total + entry * weight for total, entry in zip(totals, vector)]  # noqa: B905


def by_columns(function: Callable[..., Sequence[Lanes]], rows: Lanes) -> Lanes:
    """Apply a function of a column's entries to a matrix (rows, columns, lanes). Return a row for each."""
    return array(function(*rows)).swapaxes(0, 1) if type(rows) is ndarray else [*map(function, *rows)]
