"""Whether the wheels do as they are told, and the least speed at which they do."""

import numpy as np

from ..arrays import TINY, ZERO, Flags, Floats, Ints, Points, anywhere, constant
from ..estimation.health.tolerances import DEAD_BAND
from ..model.mission import Mission

_SMOOTHING = 0.7  # s
_LEAST_COMMAND = constant(0.005)  # m/s: less is lost in the noise of the odometry
_STUCK_BELOW = constant(0.25)  # of the commanded speed
_URGING = 1.0  # s in which the least speed grows e-fold


class Traction:
    """Compares commanded with measured speed, to tell a robot that is stuck from one that is parked.

    Real motors ignore a slow command: they have a dead band, or cut speeds to whole steps. A robot that is
    stuck at a slow speed asks for more until it moves, and from then on for no less.
    """

    def __init__(self, mission: Mission, agents: int) -> None:
        self._dt, self._patience = constant(mission.dt), constant(0.3 + 3 * mission.motor_lag)
        self._blend = constant(1 - np.exp(-mission.dt / (_SMOOTHING + 3 * mission.motor_lag)))
        self._coasting_time = constant(6 * mission.motor_lag + 2 * mission.dt)
        self._most = min(1.4 * DEAD_BAND, mission.model.max_speed)
        self._commanded, self._measured, self._still_for, self._stuck_for = np.zeros((4, agents))
        self.least_speed: Floats | None = None
        """That of each robot, if any has one."""

    def begin(self, agents: Ints) -> None:
        """Start these agents afresh."""
        for memory in (self._commanded, self._measured, self._still_for, self._stuck_for, self.least_speed):
            if memory is not None:
                memory[agents] = 0.0

    def lift(self, velocity: Points) -> Points:
        """Return velocities that are zero, or no slower than the motors follow."""
        if self.least_speed is None:
            return velocity
        return velocity * np.maximum(self.least_speed / (np.abs(velocity) + TINY), 1.0)

    def update(
        self, moving: Flags, commanded: Floats, measured: Floats, tried: Flags
    ) -> tuple[Flags, Floats]:
        """Take a step's commanded and measured speeds along the heading, and who is trying its sensors.

        Return who rests, and for how long each has been stuck (s).
        """
        self._still_for += self._dt
        self._still_for[moving | tried] = 0.0
        self._commanded += self._blend * (commanded - self._commanded)
        self._measured += self._blend * (measured - self._measured)
        size = np.abs(self._commanded)
        stuck = (size > _LEAST_COMMAND) & (np.abs(self._measured) < _STUCK_BELOW * size)
        self._stuck_for = np.where(stuck | tried, self._stuck_for + self._dt, ZERO)
        if anywhere(long := self._stuck_for > self._patience):
            asked = np.abs(commanded)
            slow = long & (asked > 0) & (asked < self._most) & (np.abs(measured) < asked / 2)
            least = ZERO if self.least_speed is None else self.least_speed
            more = np.minimum(np.maximum(least, asked) * (1 + self._dt / _URGING), self._most)
            # Wheels that have to be tried were not stuck for want of speed.
            least = np.where(slow, more, least) * ~tried
            self.least_speed = least if least.any() else None
            self._commanded, self._measured = self._commanded * ~tried, self._measured * ~tried
        return self._still_for > self._coasting_time, self._stuck_for
