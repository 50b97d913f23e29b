"""Lets one piece of code estimate for a batch of robots on arrays, and for a single robot on plain numbers.

Plain numbers are many times faster than arrays of one element. Their comparisons give a ``bool``, which ``~``
does not negate: use ``np.logical_not``, unless the flags come from NumPy.
"""

import math
from collections.abc import Callable, Sequence
from itertools import starmap
from typing import Any

import numpy as np

from ..arrays import everywhere

Lanes = Any
"""One value for each filter of a batch: a flat array, or a scalar if the batch holds one filter."""


def choose(flags: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """Do what ``np.where`` does, but make a NumPy scalar of scalars."""
    if type(flags) is np.ndarray and flags.ndim:
        return np.where(flags, chosen, otherwise)
    return np.float64(chosen if flags else otherwise)


def only(flags: Lanes, values: Lanes) -> Lanes:
    """Return the values where a flag is set, and zero elsewhere."""
    return values if everywhere(flags) else choose(flags, values, 0.0)


def cos_sin(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Return the cosine and the sine."""
    return (np.cos(angle), np.sin(angle)) if type(angle) is np.ndarray else (math.cos(angle), math.sin(angle))


def by_columns(function: Callable[..., Sequence[Lanes]], rows: Sequence[Any]) -> Sequence[Any]:
    """Return the rows that a function of a column's entries makes of a matrix, (rows, columns, lanes)."""
    if type(rows[0]) is np.ndarray:
        return function(*rows)
    return tuple(zip(*starmap(function, zip(*rows, strict=True)), strict=True))
