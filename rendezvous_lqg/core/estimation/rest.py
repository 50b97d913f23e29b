"""Whether a robot that was told to stand does, and what its gyro then says about its bias."""

from typing import NamedTuple

import numpy as np

from .gating import GATE, Rate, only
from .lanes import Lanes, anywhere, choose, everywhere

LARGEST_BIAS = 0.1
"""In rad/s. A standing robot whose gyro reads more is being turned."""

_BIAS_PATIENCE = 1.0  # Seconds for which a standing robot's gyro may contradict the bias.
_WEIGHT = 0.1  # Of the newest sample in a running mean.
_OF_MEAN = _WEIGHT / (2 - _WEIGHT)  # That mean's variance, as a share of a sample's.


class Rest(NamedTuple):
    """Where the robot does not travel, and where it does not turn either.

    ``residual`` measures the error of the bias where ``steady``, unless it is NaN. ``wrong_for`` is zero, or
    the seconds for which the gyro has shown that the bias is far outside its variance.
    """

    parked: Lanes
    steady: Lanes
    residual: Rate
    wrong_for: Lanes


class RestDetector:
    """Takes readings that noise explains for zero, and leaves those of a robot that is being pushed.

    The wheels are judged by their configured noise: drivers often report variances that would hide driving.
    """

    def __init__(self, zero: Lanes, speed_variance: float, wheel_variance: float) -> None:
        self._zero = zero
        self._speed_gates = _gates(zero + speed_variance)
        self._wheel_gates = _gates(zero + wheel_variance)
        self.forget()

    def forget(self) -> None:
        """Start afresh, when no robot is meant to stand."""
        self._mean_speed = self._zero
        self._mean_wheels = self._zero
        self._mean_gyro = self._zero
        self._last_gyro = self._zero
        self._scatter = self._zero
        self._contradiction = self._zero, self._zero  # Its seconds, and the gyro's turn in them.

    def judge(self, dt: float, at_rest: Lanes, speed: Lanes, wheels: Lanes, gyro: Rate, bias: Rate) -> Rest:
        """Judge one sample. ``gyro`` has had the estimate ``bias`` taken off."""
        parked, self._mean_speed = _is_zero(at_rest, speed, self._mean_speed, *self._speed_gates)
        still, self._mean_wheels = _is_zero(parked, wheels, self._mean_wheels, *self._wheel_gates)
        plausible = still & (abs(gyro.value + bias.value) < LARGEST_BIAS)
        variance = self._gyro_variance(plausible, gyro)
        gates = _gates(variance, bias.variance)
        steady, self._mean_gyro = _is_zero(still, gyro.value, self._mean_gyro, *gates)
        if not anywhere(contradicts := plausible & ~steady):
            self._contradiction = self._zero, self._zero
            return Rest(parked, steady, Rate(gyro.value, variance), self._zero)

        time = choose(contradicts, self._contradiction[0] + dt, 0.0)
        turn = choose(contradicts, self._contradiction[1] + gyro.value * dt, 0.0)
        wrong = time > _BIAS_PATIENCE
        self._contradiction = choose(wrong, 0.0, time), choose(wrong, 0.0, turn)
        self._mean_gyro = choose(wrong, 0.0, self._mean_gyro)
        span = choose(wrong, time, dt)
        residual = Rate(choose(wrong, turn / span, gyro.value), variance * (dt / span))
        return Rest(parked, steady | wrong, residual, choose(wrong, time, 0.0))

    def _gyro_variance(self, standing: Lanes, gyro: Rate) -> Lanes:
        """Return the stated variance, or the scatter between samples if that is plainly larger."""
        change = gyro.value - self._last_gyro
        self._scatter = only(standing, (1 - _WEIGHT) * self._scatter + _WEIGHT / 2 * (change * change))
        self._last_gyro = only(standing, gyro.value)
        scatters = self._scatter > 4.0 * gyro.variance  # twice the stated deviation
        return choose(scatters, self._scatter, gyro.variance) if anywhere(scatters) else gyro.variance


def _gates(variance: Lanes, offset_variance: Lanes = 0.0) -> tuple[Lanes, Lanes]:
    """Return the largest squares that noise explains: of a reading, and of the running mean."""
    offset = GATE * offset_variance
    return GATE * variance + offset, GATE * _OF_MEAN * variance + offset


def _is_zero(where: Lanes, reading: Lanes, mean: Lanes, gate: Lanes, mean_gate: Lanes) -> tuple[Lanes, Lanes]:
    """Tell where both a reading and the running mean are noise about zero; return the new mean too."""
    if not everywhere(inside := reading * reading <= gate):
        reading = choose(np.isnan(reading), 0.0, reading)  # An absent reading says nothing against it.
        inside = reading * reading <= gate
        reading = choose(inside, reading, np.copysign(gate**0.5, reading))  # The mean soon forgets a shove.
    mean = only(where, mean + _WEIGHT * (reading - mean))
    return where & inside & (mean * mean <= mean_gate), mean
