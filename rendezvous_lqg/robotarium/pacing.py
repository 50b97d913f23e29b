"""Makes the testbed's uneven steps look like the even ones that the agents expect."""

from typing import Any

import numpy as np

from rendezvous_lqg.core.arrays import Flags, Floats
from rendezvous_lqg.robotarium.plant import RobotariumPlant
from rendezvous_lqg.robotarium.rules import DRIVE, LEAST_NOISE
from rendezvous_lqg.sim.plant import Readings

# Standard deviations in nominal steps: of the usual step at first, of its drift in a step, and of one step.
_UNKNOWN, _DRIFT, _JITTER = 0.3, 0.001, 0.1
_SHORTEST, _LONGEST = 0.5, 3.0  # A robot that says otherwise has a fault, which its own checks must see.
_LEAST_TURN = 0.05  # rad/s: well over a gyro's noise and bias
_AGREEMENT = 5.0  # standard deviations


class StepMeter:
    """A Kalman filter for the length of a step, in nominal steps.

    Encoders count the angle that a robot turned, and its gyro gives the rate, so their ratio is the time.
    The computer's clock would not do: the simulator's time does not follow it.
    """

    def __init__(self) -> None:
        self.usual, self._variance = 1.0, _UNKNOWN**2

    def measure(self, readings: Readings) -> float:
        """Return the length of a step, from readings whose counts were divided by the nominal one."""
        self._variance += _DRIFT**2
        lengths, weights = _accounts(readings)
        if not len(lengths):
            return self.usual
        spread = self._variance + _JITTER**2
        precision = 1 / (spread + 1 / float(weights.sum()))
        surprise = precision * (float(np.average(lengths, weights=weights)) - self.usual)
        length = self.usual + spread * surprise
        self.usual += self._variance * surprise
        self._variance -= self._variance**2 * precision
        return length


def _accounts(readings: Readings) -> tuple[Floats, Floats]:
    """Return the step as each turning robot has it, and its inverse variance. One that slips is left out."""
    speed, wheels, gyro = np.array(readings)[:, np.abs(readings.gyro_rate) > _LEAST_TURN]
    lengths = wheels / gyro
    plausible = np.flatnonzero((lengths > _SHORTEST) & (lengths < _LONGEST))
    if not len(plausible):
        return lengths[:0], lengths[:0]
    order = plausible[np.argsort(lengths[plausible])]
    # An encoder's variance grows with its counts.
    pace = np.maximum(np.abs(speed), np.abs(wheels) * DRIVE.track / 2)[order] / DRIVE.max_speed
    lengths, weights = lengths[order], (gyro[order] / LEAST_NOISE["odom_w"]) ** 2 / pace
    median = lengths[np.searchsorted(weights.cumsum(), weights.sum() / 2)]
    agree = (lengths - median) ** 2 * weights < _AGREEMENT**2
    return lengths[agree], weights[agree]


class PacedPlant(RobotariumPlant):
    """Robots that go no further in a step than they would in ``dt``, and report it as if it took ``dt``."""

    def __init__(self, robotarium: Any) -> None:
        self._meter = StepMeter()
        super().__init__(robotarium)

    def step(self, dt: float, left: Floats, right: Floats, held: Flags | bool = False) -> Readings:
        """Drive for one step, however long. Counts add up by themselves, but a rate needs the time."""
        slower = max(self._meter.usual, 1.0)
        readings = super().step(dt, left / slower, right / slower, held)
        return readings._replace(gyro_rate=readings.gyro_rate * self._meter.measure(readings))
