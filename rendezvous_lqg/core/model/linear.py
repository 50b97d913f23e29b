"""The paper's linear robot, x' = Ax + Bu + w and y = Cx + v."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class LinearModel:
    """A, B and C are (2, 2); the covariances are (robots, 2, 2)."""

    a: Floats
    b: Floats
    c: Floats
    process_noise: Floats
    """W."""
    measurement_noise: Floats
    """V."""
    initial_covariance: Floats
    """X₀, the spread of the true initial state about ``start``."""
    max_speed: float = np.inf
    name: str = "point"
