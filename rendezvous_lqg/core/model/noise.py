"""How good a robot's sensors and motors are, and how well it was put on its start."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats

HARDWARE = {"gyro_scale": 0.005, "side_slip": 0.02}
"""What a real robot, and a recording of one, is taken to have where these are left out."""


@dataclass(frozen=True)
class SensorNoise:
    """Standard deviations of a robot's sensors, in SI units, and the lag of its motors.

    ``odom_v``, ``odom_w`` and ``gyro`` hold for each sample. ``gyro_bias``, and the relative errors
    ``wheel_scale`` and ``gyro_scale``, are offsets that last. ``side_slip`` is a random walk across the path,
    in metres after one metre. ``motor_lag`` is a first-order time constant. Simulators also impose
    ``dead_band`` and ``speed_step``, which agents find out for themselves. None stands for a key that was
    left out, and counts as zero.
    """

    odom_v: float = 0.005
    odom_w: float = 0.02
    gyro: float = 0.0024
    gyro_bias: float = 0.0005
    wheel_scale: float = 0.01
    motor_lag: float = 0.1
    dead_band: float = 0.0
    speed_step: float = 0.0
    gyro_scale: float | None = None
    side_slip: float | None = None
    start_position: float | None = None
    start_heading: float | None = None

    @property
    def start_deviation(self) -> Floats:
        """Of the true start's x, y and heading about the scenario's."""
        return np.array([self.start_position or 0.0, self.start_position or 0.0, self.start_heading or 0.0])

    def on_hardware(self) -> "SensorNoise":
        """Return this noise with the errors that every real robot has, unless they are given."""
        return replace(self, **{key: usual for key, usual in HARDWARE.items() if getattr(self, key) is None})
