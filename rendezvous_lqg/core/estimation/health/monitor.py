"""Runs the checks for a batch of robots, and says what their agents may rely on."""

from collections import deque

import numpy as np

from ...arrays import Flags, Floats
from ...model.drive import Drive
from ...model.noise import SensorNoise
from ..estimate import Estimate
from ..lanes import Lanes, anywhere, entries, plus
from .findings import Findings
from .gyro import GyroCheck
from .motion import MotionCheck
from .odometry import OdometryCheck
from .position import PositionCheck
from .tolerances import WINDOW, Means, Tolerances
from .trial import Trial

_KEEP_EVERY, _KEPT = 0.5, 4  # Poses are kept for longer than a fault can drive a robot unnoticed.
_UNSEEN = 1.0  # s for which a robot drives before it finds that its wheels seem to stand
_FARTHEST = 10.0  # m. A witness that is further off than this is not about this floor.


class SensorHealth:
    """Without a ``drive`` it judges a recording, whose robot it can neither stop nor try."""

    def __init__(self, count: int, noise: SensorNoise, drive: Drive | None) -> None:
        zero = np.zeros(() if count == 1 else count)[()]
        self._top_speed = drive.max_speed if drive else 0.0
        self.findings, limits = Findings(zero), Tolerances.of(noise, drive)
        self.trial = Trial(zero, limits, self.findings, acts=drive is not None, ideal=noise.gyro == 0)
        self.motion = MotionCheck(zero, limits, self.findings, self.trial)
        self.odometry = OdometryCheck(limits, self.motion, self.findings)
        self.gyro = GyroCheck(limits, self.findings)
        self.position = PositionCheck(zero, self.findings, follows=drive is None)
        self._nothing = entries(np.zeros((len(Means._fields), *zero.shape)), 1)
        self._seconds, self._sums = 0.0, self._nothing
        self._kept: deque[tuple[Floats, Floats]] = deque(maxlen=_KEPT)
        self._kept_at = -np.inf

    def observe(
        self, dt: float, told_speed: Lanes, told_turn: Lanes, *sensed: Lanes
    ) -> tuple[float, Means] | None:
        """Take one step's command, and the rest of :class:`Means`. Return a window, if this ends one."""
        self._sums = plus(self._sums, dt, (told_speed, told_turn, abs(told_turn), *sensed))
        self._seconds += dt
        if self._seconds < WINDOW - dt / 2:
            return None
        seconds, means = self._seconds, Means(*np.divide(self._sums, self._seconds))
        self._seconds, self._sums = 0.0, self._nothing
        self.position.confirmed_to = self.position.confirmed_to + abs(means.speed) * seconds
        self.motion.judge(seconds, means, self.position.confirmed_to)
        return seconds, means

    def vouch(self, now: float, pose: Floats, covariance: Floats, speed: Floats) -> Estimate:
        """Return the estimate for the agents, given the estimator's at the local time ``now``.

        A robot in doubt stays where it was before the fault, with a standard deviation of half the way that
        it can have driven since.
        """
        doubted = self.findings.doubted
        if not 0 <= now - self._kept_at < _KEEP_EVERY:
            self._kept_at = now
            self._kept.append((pose, covariance))
        if not anywhere(doubted | self.trial.running):
            return Estimate.sound(pose, covariance, speed)

        doubted, blind, distance, turn_rate = (
            np.reshape(each, speed.shape)
            for each in (doubted, self.trial.blind, self.findings.distance, self.trial.turn_rate)
        )
        radius = doubted * (self._top_speed * _KEEP_EVERY * _KEPT + np.fmin(distance, _FARTHEST))
        radius = np.maximum(radius, blind * self._top_speed * _UNSEEN)
        if doubted.any():
            self._kept = deque((_where(doubted, self._kept[0], each) for each in self._kept), _KEPT)
            pose, covariance = _where(doubted, self._kept[0], (pose, covariance))
        covariance = covariance + (radius[..., None, None] / 2) ** 2 * np.eye(2)
        return Estimate(pose, covariance, speed * ~doubted, doubted, turn_rate)


def _where(doubted: Flags, old: tuple[Floats, Floats], new: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    return np.where(doubted[..., None], old[0], new[0]), np.where(doubted[..., None, None], old[1], new[1])
