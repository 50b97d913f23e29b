"""A differential drive: its geometry, its limits, and how it follows a planar velocity."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Floats, Points
from ..lanes import Lanes, arctan2, larger, smaller, sqrt

_TURN_GAIN = 4.0  # turn rate per radian of heading error (1/s), at most
_TURN_DAMPING = 0.6  # and at most this over the reaction time, so that a slow loop does not ring
_SIDEWAYS = 1.5  # rad off its heading: the most that a velocity can be, and still ask for a turn towards it
_FULL_TURN_SPEED = 0.02  # m/s: for less it turns more gently, since a spin for a millimetre only slips


@dataclass(frozen=True)
class Drive:
    """A round robot on two wheels. Lengths are in metres, speeds in m/s and rad/s."""

    wheel_radius: float
    track: float
    max_speed: float
    max_turn_rate: float
    body_radius: float
    clearance: float = 0.03
    """The gap that collision avoidance keeps between two bodies, before any margin."""
    forward_only: bool = False
    name: str = "custom"

    @property
    def separation(self) -> float:
        """The distance that two centres must keep, before any margin."""
        return 2 * self.body_radius + self.clearance

    @property
    def max_wheel_speed(self) -> float:
        """The fastest that a wheel may turn (rad/s)."""
        return self.max_speed / self.wheel_radius

    def follow(self, velocity: Lanes, speed_limit: Lanes, reaction: float) -> tuple[Lanes, Lanes]:
        """Return the left and right wheel speeds (rad/s) that move the centre along ``velocity``.

        ``velocity`` is in the robot's frame, x ahead. The robot turns towards it, or turns its back
        to it if that is nearer. Within 45° it drives just fast enough to make the full progress in
        that direction; beyond, it slows, to a turn on the spot at 90°. It never exceeds
        ``speed_limit``. Unlike a look-ahead point, this brings the centres themselves together.
        ``reaction`` is the time that a command takes to act (s).
        """
        # Adding zero turns -0.0 into 0.0, whose angle is not half a turn.
        x, y, size = velocity.real + 0.0, velocity.imag + 0.0, abs(velocity)
        way = 1.0 if self.forward_only else 1.0 - 2.0 * (x < 0.0)
        x, y = way * x, way * y
        ahead = larger(x, 0.0)
        speed = smaller(smaller(size * size / (ahead + TINY), ahead + ahead), speed_limit)
        urgency = sqrt(smaller(size / _FULL_TURN_SPEED, 1.0))
        return self.wheels(way * speed, _turn_gain(reaction) * urgency * arctan2(y, x))

    @staticmethod
    def on_the_spot(turn_rate: Floats, reaction: float) -> Points:
        """Return the velocity that :meth:`follow`, with a speed limit of zero, makes into this turn rate."""
        angle = np.clip(turn_rate / _turn_gain(reaction), -_SIDEWAYS, _SIDEWAYS)
        return np.asarray(_FULL_TURN_SPEED * np.exp(1j * angle) * (turn_rate != 0))

    @staticmethod
    def fastest_on_the_spot(reaction: float) -> float:
        """Return the greatest turn rate that :meth:`on_the_spot` can ask for."""
        return _SIDEWAYS * _turn_gain(reaction)

    def wheels(self, speed: Lanes, turn_rate: Lanes) -> tuple[Lanes, Lanes]:
        """Return the wheel speeds for a twist. Past a limit both shrink alike, which keeps the path."""
        rim = turn_rate * (self.track / 2)
        excess = larger((abs(speed) + abs(rim)) / self.max_speed, abs(turn_rate) / self.max_turn_rate)
        scale = (1 / self.wheel_radius) / larger(excess, 1.0)
        return (speed - rim) * scale, (speed + rim) * scale

    def twist(self, left: Lanes, right: Lanes) -> tuple[Lanes, Lanes]:
        """Return the speed and turn rate that two wheel speeds give."""
        return (left + right) * (self.wheel_radius / 2), (right - left) * (self.wheel_radius / self.track)


def _turn_gain(reaction: float) -> float:
    return min(_TURN_GAIN, _TURN_DAMPING / reaction)


DRIVES = {
    drive.name: drive
    for drive in (
        # The Robotarium rejects a run in which two robots that face each other are under 0.185 m apart.
        Drive(0.016, 0.11, 0.2, 3.636, 0.055, clearance=0.075, name="robotarium"),
        Drive(0.033, 0.160, 0.22, 2.84, 0.105, name="turtlebot3_burger"),
        Drive(0.03575, 0.233, 0.306, 1.9, 0.17, forward_only=True, name="create3"),
        Drive(0.020, 0.05685, 0.15, 5.27, 0.037, name="epuck2"),
    )
}
