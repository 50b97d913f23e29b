"""Whether the wheels do as they are told, and the least speed at which they do."""

import numpy as np

from ..arrays import TINY, Flags, Floats, Ints, Points, anywhere, nobody
from ..estimation.estimate import OwnEstimate
from ..estimation.health.tolerances import DEAD_BAND
from ..model.fleet import Fleet
from ..network.part import Part

_SMOOTHING = 0.7  # s over which speeds are averaged, beside the motors' response
_PATIENCE = 0.3  # s for which a robot may be stuck before it asks for more, beside the motors' response
_RESPONSE = 3  # time constants of the motors, in which a speed has all but come
_COASTING = 6  # time constants, after which the wheels stand
_LEAST_COMMAND = 0.005  # m/s: less is lost in the noise of the odometry
_STUCK_BELOW = 0.25  # of the commanded speed
_GROWTH_TIME = 1.0  # s in which the least speed grows e-fold
_MOST_LIFT = 1.4 * DEAD_BAND  # m/s. A robot that is stuck at this speed is not so for want of speed.


class Traction(Part):
    """Compares commanded with measured speed, to tell a robot that is stuck from one that is parked.

    Real motors ignore a slow command: they have a dead band, or cut speeds to whole steps. A robot that is
    stuck at a slow speed asks for more until it moves, and from then on for no less.
    """

    def __init__(self, fleet: Fleet, dt: float) -> None:
        """``fleet`` has an entry for each agent."""
        count = len(fleet.max_speed)
        self._dt = dt
        self._patience = _PATIENCE + _RESPONSE * fleet.motor_lag
        self._blend = 1 - np.exp(-dt / (_SMOOTHING + _RESPONSE * fleet.motor_lag))
        self._coasting_time = _COASTING * fleet.motor_lag + 2 * dt
        self._most_lift = np.minimum(_MOST_LIFT, fleet.max_speed)

        self._mean_commanded = np.zeros(count)
        self._mean_measured = np.zeros(count)
        self._told_to_stand_for = np.zeros(count)
        self.at_rest: Flags = nobody(count)
        """Whose wheels have come to a commanded stop. The estimator uses it to stop drifting."""
        self.stuck_for: Floats = np.zeros(count)
        """Seconds for which each has been told to drive, and has not."""
        self.least_speed: Floats = np.zeros(count)
        """The slowest that each one's motors have been found to follow (m/s)."""

    def begin(self, now: float, agents: Ints, own: OwnEstimate) -> None:
        self._mean_commanded[agents] = 0.0
        self._mean_measured[agents] = 0.0
        self._told_to_stand_for[agents] = 0.0
        self.stuck_for[agents] = 0.0
        self.least_speed[agents] = 0.0

    def lift(self, velocity: Points) -> Points:
        """Return velocities that are zero, or no slower than the motors follow."""
        if not np.count_nonzero(self.least_speed):
            return velocity
        return velocity * np.maximum(self.least_speed / (np.abs(velocity) + TINY), 1.0)

    def update(self, moving: Flags, testing: Flags, commanded: Floats, measured: Floats) -> None:
        """Take a step's speeds along the heading. A robot that is ``testing`` its sensors counts as stuck."""
        self._told_to_stand_for += self._dt
        self._told_to_stand_for[moving | testing] = 0.0
        self.at_rest = self._told_to_stand_for > self._coasting_time

        self._mean_commanded += self._blend * (commanded - self._mean_commanded)
        self._mean_measured += self._blend * (measured - self._mean_measured)
        asked = np.abs(self._mean_commanded)
        falls_short = (asked > _LEAST_COMMAND) & (np.abs(self._mean_measured) < _STUCK_BELOW * asked)
        stuck = falls_short | testing
        if not anywhere(stuck):
            self.stuck_for.fill(0.0)
            return
        self.stuck_for = (self.stuck_for + self._dt) * stuck
        long_stuck = self.stuck_for > self._patience
        if anywhere(long_stuck):
            self._ask_for_more(long_stuck, np.abs(commanded), np.abs(measured))
            self._start_over(testing)

    def _ask_for_more(self, long_stuck: Flags, asked: Floats, measured: Floats) -> None:
        too_slow = long_stuck & (asked > 0) & (asked < self._most_lift) & (measured < asked / 2)
        more = np.maximum(self.least_speed, asked) * (1 + self._dt / _GROWTH_TIME)
        self.least_speed = np.where(too_slow, np.minimum(more, self._most_lift), self.least_speed)

    def _start_over(self, testing: Flags) -> None:
        """Wheels that have to be tested were not stuck for want of speed."""
        self.least_speed[testing] = 0.0
        self._mean_commanded[testing] = 0.0
        self._mean_measured[testing] = 0.0
