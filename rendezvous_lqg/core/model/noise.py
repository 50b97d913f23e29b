"""How good a robot's sensors and motors are."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SensorNoise:
    """Standard deviations of a robot's sensors, in SI units, and the lag of its motors.

    ``odom_v``, ``odom_w`` and ``gyro`` hold for each sample. ``gyro_bias`` and ``wheel_scale`` (the relative
    error of the measured speed) are offsets that last. ``motor_lag`` is a first-order time constant.
    Simulators also impose ``dead_band`` and ``speed_step``, which agents find out for themselves.
    """

    odom_v: float = 0.005
    odom_w: float = 0.02
    gyro: float = 0.0024
    gyro_bias: float = 0.0005
    wheel_scale: float = 0.01
    motor_lag: float = 0.1
    dead_band: float = 0.0
    speed_step: float = 0.0
