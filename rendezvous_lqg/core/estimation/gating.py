"""Which readings of the wheels and the gyro to believe.

NaN stands for an absent reading; it fails every comparison, which the tests below rely on. Healthy readings
take the first return of each gate.
"""

from typing import NamedTuple

import numpy as np

from .lanes import Lanes, anywhere, choose, everywhere

GATE = 25.0
"""Squared standard deviations past which a reading is doubted. Noise gets there once in two million."""
PATIENCE = 3
"""Samples in a row that a gate may reject as a jump, before it takes the sensor's word."""
FROZEN_AFTER = 0.3
"""Seconds of identical samples that make a gyro suspect."""
HOLD = 0.5
"""Seconds for which the last reading stands in for missing ones. After that the robot is taken to stand."""
LEAST_VARIANCE = 1e-12
"""Stands in for a variance of zero, which keeps the covariance positive definite."""
CAUSES = (
    "speed_impossible",
    "speed_jump",
    "wheel_turn_impossible",
    "wheel_turn_jump",
    "wheel_slip",
    "gyro_impossible",
    "gyro_jump",
    "gyro_frozen",
    "fix_invalid",
    "fix_outlier",
)


def only(flags: Lanes, values: Lanes) -> Lanes:
    """Return the values where a flag is set, and zero elsewhere."""
    return values if everywhere(flags) else choose(flags, values, 0.0)


class Rate(NamedTuple):
    """A speed or turn rate to integrate, its variance, and 1 where it came from the gyro."""

    value: Lanes
    variance: Lanes
    from_gyro: Lanes = 0.0


class _Continuity:
    """The last believed value of a rate, which vets the next reading and stands in for a missing one."""

    def __init__(self, zero: Lanes, step: float, top_change: float, usual_change: float) -> None:
        """The rate may change by ``step`` at once. The other two are changes a second."""
        self.value = zero
        self._zero = zero
        self._step = step
        self._top_change = top_change
        self._usual_change = usual_change
        self._age: Lanes = np.inf  # Nothing is known before the first reading, so no reading is a jump.
        self._jumps = zero  # in a row

    def allows(self, dt: float, reading: Lanes, variance: Lanes) -> Lanes:
        possible = self._step + self._top_change * (self._age + dt)
        change = reading - self.value
        return change * change <= possible * possible + 2 * GATE * variance

    def is_jump(self, dt: float, reading: Lanes, variance: Lanes) -> Lanes:
        return ~(np.isnan(reading) | self.allows(dt, reading, variance)) & (self._jumps < PATIENCE)

    def accept(self, rate: Rate) -> Rate:
        self.value = rate.value
        self._age = 0.0
        self._jumps = self._zero
        return rate

    def accept_or_hold(self, dt: float, rate: Rate, jump: Lanes) -> Rate:
        missing = np.isnan(rate.value)
        age = choose(np.isinf(self._age), 0.0, self._age) + dt
        # Unseen acceleration a for a time t moves the robot by a t² / 2. This is that variance's growth.
        blind = self._usual_change**2 * np.minimum(age, 2 * HOLD) ** 3 / dt
        self.value = choose(missing, choose(age <= HOLD, self.value, 0.0), rate.value)
        self._age = choose(missing, self._age + dt, 0.0)
        self._jumps = choose(jump, self._jumps + 1, choose(missing, self._jumps, 0.0))
        variance = rate.variance + choose(missing, blind, 0.0)
        return Rate(self.value, variance, choose(missing, 0.0, rate.from_gyro))


class SpeedGate:
    """Drops speeds that are impossible, or that no acceleration explains."""

    def __init__(self, zero: Lanes, limit: float, rejected: dict[str, Lanes]) -> None:
        self._limit = zero + limit
        self._rejected = rejected
        self._history = _Continuity(zero, step=0.7, top_change=10.0, usual_change=0.5)

    def vet(self, dt: float, speed: Lanes, variance: Lanes) -> Rate:
        """Return the speed to integrate."""
        speed = _within(speed, self._limit, self._rejected, "speed_impossible")
        if everywhere(self._history.allows(dt, speed, variance)):
            return self._history.accept(Rate(speed, variance))
        jump = self._history.is_jump(dt, speed, variance)
        self._rejected["speed_jump"] += jump
        return self._history.accept_or_hold(dt, Rate(choose(jump, np.nan, speed), variance), jump)


class FreezeDetector:
    """Notices a gyro that repeats one value although the wheels' turn rate has changed."""

    _LIVELY = 20  # A gyro that has changed this often is noisy, so that its standing still is news.

    def __init__(self, zero: Lanes, wheel_variance: float) -> None:
        self._wheel_change = 2 * wheel_variance**0.5
        self._zero = zero
        self._last = zero
        self._changes = zero
        self._stuck_for = zero
        self._wheels_before = zero  # Their turn rate when the gyro last changed.
        self._frozen = zero > 0

    def check(self, dt: float, wheels: Lanes, gyro: Lanes) -> Lanes:
        """Tell where the gyro is frozen."""
        change = abs(gyro - self._last)
        self._last = gyro
        self._changes = self._changes + (change > self._zero)
        repeated = change == self._zero
        before = self._wheels_before
        if anywhere(repeated):
            self._wheels_before = choose(repeated & ~np.isnan(before), before, wheels)
            self._stuck_for = choose(repeated, self._stuck_for + dt, 0.0)
            # An ideal gyro repeats itself in every steady turn. One that has only ever read zero is dead.
            telling = (self._changes > self._LIVELY) | (self._changes == 0)
            wheels_differ = abs(wheels - before) > self._wheel_change
            self._frozen = (self._stuck_for > FROZEN_AFTER) & telling & (self._frozen | wheels_differ)
        else:
            self._wheels_before = wheels
            self._stuck_for = self._zero
            self._frozen = repeated
        return self._frozen


class TurnGate:
    """Picks one turn rate of two: the less noisy while they agree, and otherwise a healthy gyro's.

    They are not averaged. Slip that is too small to detect would cost more than averaging can gain.
    """

    def __init__(
        self,
        zero: Lanes,
        limit: float,
        wheel_variance: float,
        gyro_variance: float,
        rejected: dict[str, Lanes],
    ) -> None:
        self._limit = zero + limit
        self._rejected = rejected
        self._prefer_wheels = wheel_variance < gyro_variance
        self._history = _Continuity(zero, step=1.5, top_change=30.0, usual_change=1.0)
        self._freeze = FreezeDetector(zero, wheel_variance) if gyro_variance > LEAST_VARIANCE else None

    def screen(self, dt: float, wheels: Lanes, gyro: Lanes) -> tuple[Lanes, Lanes]:
        """Return both readings, with NaN for those that are impossible or come from a frozen gyro."""
        wheels = _within(wheels, self._limit, self._rejected, "wheel_turn_impossible")
        gyro = _within(gyro, self._limit, self._rejected, "gyro_impossible")
        if self._freeze and anywhere(frozen := self._freeze.check(dt, wheels, gyro)):
            self._rejected["gyro_frozen"] += frozen
            gyro = choose(frozen, np.nan, gyro)
        return wheels, gyro

    def vet(self, dt: float, wheels: Rate, gyro: Rate, bias_variance: Lanes) -> Rate:
        """Return the turn rate to integrate, given screened readings with the gyro's bias taken off."""
        difference = gyro.value - wheels.value
        agree = difference * difference <= GATE * (wheels.variance + gyro.variance + bias_variance)
        if everywhere(agree):
            return self._history.accept(wheels if self._prefer_wheels else gyro)

        differ = np.logical_not(agree)
        gyro_jump = differ & self._history.is_jump(dt, gyro.value, gyro.variance)
        wheel_jump = differ & self._history.is_jump(dt, wheels.value, wheels.variance)
        # When both have jumped the robot has too, and the gyro knows better by how much.
        gyro_jump = gyro_jump & ~wheel_jump
        no_gyro = np.isnan(gyro.value) | gyro_jump
        self._rejected["gyro_jump"] += gyro_jump
        self._rejected["wheel_turn_jump"] += wheel_jump
        self._rejected["wheel_slip"] += ~(agree | no_gyro | wheel_jump | np.isnan(wheels.value))
        use_wheels = no_gyro | (agree & self._prefer_wheels)
        wheels = Rate(choose(wheel_jump, np.nan, wheels.value), wheels.variance)
        best = Rate(*(choose(use_wheels, *parts) for parts in zip(wheels, gyro, strict=True)))
        return self._history.accept_or_hold(dt, best, gyro_jump | (wheel_jump & no_gyro))


def _within(reading: Lanes, limit: Lanes, rejected: dict[str, Lanes], cause: str) -> Lanes:
    impossible = abs(reading) > limit
    if not anywhere(impossible):
        return reading
    rejected[cause] += impossible
    return choose(impossible, np.nan, reading)
