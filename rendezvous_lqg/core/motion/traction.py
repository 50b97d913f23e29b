"""Whether the wheels do as they are told."""

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..model.mission import Mission

_SMOOTHING = 0.7  # s
_LEAST_COMMAND = 0.005  # m/s: less is lost in the noise of the odometry
_STUCK_BELOW = 0.25  # of the commanded speed


class Traction:
    """Compares commanded with measured speed, to tell a robot that is stuck from one that is parked."""

    def __init__(self, mission: Mission, agents: int) -> None:
        self._dt = mission.dt
        self._blend = 1 - np.exp(-mission.dt / (_SMOOTHING + 3 * mission.motor_lag))
        self._coasting_time = 6 * mission.motor_lag + 2 * mission.dt
        self._commanded, self._measured, self._still_for = np.zeros((3, agents))

    def begin(self, agents: Ints) -> None:
        """Start these agents afresh."""
        for memory in (self._commanded, self._measured, self._still_for):
            memory[agents] = 0.0

    def update(self, moving: Flags, commanded: Floats, measured: Floats) -> tuple[Flags, Flags]:
        """Take a step's commanded and measured speeds along the heading. Say who rests, and who is stuck."""
        self._still_for = (self._still_for + self._dt) * ~moving
        self._commanded += self._blend * (commanded - self._commanded)
        self._measured += self._blend * (measured - self._measured)
        size = np.abs(self._commanded)
        stuck = (size > _LEAST_COMMAND) & (np.abs(self._measured) < _STUCK_BELOW * size)
        return self._still_for > self._coasting_time, stuck
