"""Which way up the IMU is: the configured mounting, and a check of it against gravity and the wheels."""

import math
from collections.abc import Sequence

from .lanes import plus

_GRAVITY_TIME = 0.5  # Seconds of acceleration that make a verdict.
_TURN_EVIDENCE = 0.2  # The integral of the wheels' squared turn rate that makes one, in rad²/s.
_TURN_TIME = 0.3  # The least seconds of turning that make one.
_LEAST_RESPONSE = 0.3  # Of the wheels' turn rate, what the gyro must show on some axis to be judged.
_TILTED = math.cos(math.radians(30))
_SIDEWAYS = math.cos(math.radians(60))


class ImuMounting:
    """The IMU's orientation in the base frame, as URDF's roll, pitch and yaw.

    Only the base's up axis matters to a planar robot. Gravity shows that axis in the IMU's frame, and so does
    the axis about which the gyro turns when the wheels do. ``usable`` is false while the gyro is plainly read
    about the wrong axis, and ``advice`` then names the right mounting.
    """

    def __init__(self, rpy: Sequence[float]) -> None:
        roll, pitch, _ = rpy
        up = (-math.sin(pitch), math.cos(pitch) * math.sin(roll), math.cos(pitch) * math.cos(roll))
        # Axes that play no part are left out, since drivers fill unused ones with anything.
        self._axes = [(axis, part) for axis, part in enumerate(up) if abs(part) > 1e-3]
        self._gravity = [0.0, 0.0, 0.0]  # the integral of the acceleration
        self._gravity_time = 0.0
        self._response = [0.0, 0.0, 0.0]  # that of the angular velocity times the wheels' turn rate
        self._turning = 0.0
        self._turn_time = 0.0
        self.usable = True
        self.turns_differ = False
        self.advice = ""

    def about_up(self, vector: Sequence[float]) -> float:
        """Return a vector's part along the base's up axis."""
        return sum([part * vector[axis] for axis, part in self._axes])

    def variance_about_up(self, variances: Sequence[float]) -> float:
        """Return the variance of :meth:`about_up`, given that of each axis."""
        return sum([part * part * variances[axis] for axis, part in self._axes])

    def observe(
        self,
        dt: float,
        wheel_turn_rate: float,
        angular: Sequence[float],
        acceleration: Sequence[float] | None,
    ) -> None:
        """Weigh what the IMU read during ``dt`` seconds in which the wheels turned the robot at some rate."""
        if acceleration is not None and math.hypot(*acceleration) < 50:
            self._gravity_time += dt
            self._gravity = plus(self._gravity, dt, acceleration)
        if 0.1 < abs(wheel_turn_rate) < 5 and math.hypot(*angular) < 10:
            weight = dt * wheel_turn_rate
            self._turn_time += dt
            self._turning += weight * wheel_turn_rate
            self._response = plus(self._response, weight, angular)

        self.usable = True
        self.turns_differ = False
        self.advice = ""
        response = math.hypot(*self._response)
        gravity = math.hypot(*self._gravity)
        has_turned = self._turning > _TURN_EVIDENCE and self._turn_time > _TURN_TIME
        # Turns overrule gravity, whose sign some drivers get wrong.
        if has_turned and response > _LEAST_RESPONSE * self._turning:
            if self.about_up(self._response) < _TILTED * response:
                self.usable = False
                self.turns_differ = True
                self.advice = _advice("The robot turns about", self._response)
        elif self._gravity_time > _GRAVITY_TIME and 7 < gravity / self._gravity_time < 13:
            upright = self.about_up(self._gravity) / gravity
            if upright < _TILTED:
                self.usable = upright > _SIDEWAYS
                self.advice = _advice("Gravity shows that up is", self._gravity)


def _advice(finding: str, up: Sequence[float]) -> str:
    length = math.hypot(*up)
    axis = max(range(3), key=lambda axis: abs(up[axis]))
    if abs(up[axis]) > math.cos(math.radians(15)) * length:
        up = [math.copysign(1.0, up[axis]) if other == axis else 0.0 for other in range(3)]
    roll = math.atan2(up[1], up[2])
    pitch = math.atan2(0.0 - up[0], math.hypot(up[1], up[2]))
    name = ("+" if up[axis] > 0 else "-") + "xyz"[axis]
    return (
        f"The IMU is not mounted as configured. {finding} its {name} axis: "
        f"set imu_rpy (--imu-rpy {round(roll, 4):g} {round(pitch, 4):g} 0)."
    )
