"""Whether the wheels do as they are told, and the least speed at which they do."""

import math

import numpy as np

from ..arrays import TINY, Flags, Floats, Ints, Points, anywhere
from ..estimation.health.tolerances import DEAD_BAND
from ..lanes import Lanes, boxed, choose, plain
from ..model.mission import Mission

_SMOOTHING = 0.7  # s
_LEAST_COMMAND = 0.005  # m/s: less is lost in the noise of the odometry
_STUCK_BELOW = 0.25  # of the commanded speed
_URGING = 1.0  # s in which the least speed grows e-fold


class Traction:
    """Compares commanded with measured speed, to tell a robot that is stuck from one that is parked.

    Real motors ignore a slow command: they have a dead band, or cut speeds to whole steps. A robot that is
    stuck at a slow speed asks for more until it moves, and from then on for no less.
    """

    def __init__(self, mission: Mission, agents: int) -> None:
        self._agents, zero = agents, plain(np.zeros(agents))
        self._zero, self._dt, self._patience = zero, zero + mission.dt, zero + 0.3 + 3 * mission.motor_lag
        self._blend = zero + 1 - math.exp(-mission.dt / (_SMOOTHING + 3 * mission.motor_lag))
        self._coasting_time = zero + 6 * mission.motor_lag + 2 * mission.dt
        self._most = min(1.4 * DEAD_BAND, mission.model.max_speed)
        self._commanded = self._measured = self._still_for = self._stuck_for = zero
        self.least_speed: Floats | None = None
        """That of each robot, if any has one."""

    def begin(self, agents: Ints) -> None:
        """Start these agents afresh."""
        fresh = np.isin(np.arange(self._agents), agents)
        self._commanded, self._measured, self._still_for, self._stuck_for = (
            plain(np.where(fresh, 0.0, memory))
            for memory in (self._commanded, self._measured, self._still_for, self._stuck_for)
        )
        if self.least_speed is not None:
            self.least_speed[agents] = 0.0

    def lift(self, velocity: Points) -> Points:
        """Return velocities that are zero, or no slower than the motors follow."""
        if self.least_speed is None:
            return velocity
        return velocity * np.maximum(self.least_speed / (np.abs(velocity) + TINY), 1.0)

    def update(self, moving: Lanes, commanded: Lanes, measured: Lanes, tried: Lanes) -> tuple[Flags, Floats]:
        """Take a step's commanded and measured speeds along the heading, and who is trying its sensors.

        Return who rests, and for how long each has been stuck (s).
        """
        self._still_for = choose(moving | tried, self._zero, self._still_for + self._dt)
        self._commanded = self._commanded + self._blend * (commanded - self._commanded)
        self._measured = self._measured + self._blend * (measured - self._measured)
        size, stuck = abs(self._commanded), tried
        if anywhere(told := size > _LEAST_COMMAND):
            stuck = tried | (told & (abs(self._measured) < _STUCK_BELOW * size))
        self._stuck_for = (self._stuck_for + self._dt) * stuck if anywhere(stuck) else self._zero
        if anywhere(long := self._stuck_for > self._patience):
            asked = abs(commanded)
            slow = long & (asked > 0) & (asked < self._most) & (abs(measured) < asked / 2)
            least = np.zeros(self._agents) if self.least_speed is None else self.least_speed
            more = np.minimum(np.maximum(least, asked) * (1 + self._dt / _URGING), self._most)
            # Wheels that have to be tried were not stuck for want of speed.
            least = np.where(tried, 0.0, np.where(slow, more, least))
            self.least_speed = least if least.any() else None
            self._commanded, self._measured = (
                choose(tried, 0.0, mean) for mean in (self._commanded, self._measured)
            )
        return boxed(self._still_for > self._coasting_time), boxed(self._stuck_for)
