"""The paper's linear robot, x' = Ax + Bu + w and y = Cx + v."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Points, unit
from ..registry import Registry
from .dynamics import Dynamics
from .noise import SensorNoise


@dataclass(frozen=True, eq=False)
class LinearModel(Dynamics):
    """It moves in any direction at once. A, B and C are (2, 2); the covariances are (robots, 2, 2)."""

    has_wheels = False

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
    body_radius: float = 0.0
    clearance: float = 0.0

    def matrices(self, dt: float) -> tuple[Floats, Floats]:
        return self.a, self.b

    def motor_lag(self, noise: SensorNoise) -> float:
        return 0.0

    def travel(self, velocity: Points, ahead: Points) -> tuple[Points, Floats]:
        return unit(velocity), np.abs(velocity)


LINEAR_MODELS: Registry[LinearModel] = Registry("model", LinearModel)
LINEAR_MODELS.register("point")(LinearModel)
