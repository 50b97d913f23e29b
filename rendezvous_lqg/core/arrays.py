"""Array types, and the few operations on planar vectors that the whole core shares."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def wrap(angle: Floats) -> Floats:
    """Bring angles into [-π, π)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi
