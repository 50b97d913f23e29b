"""A small turn on the spot, to and fro, which settles a suspicion without taking the robot anywhere.

If neither the wheels nor the gyro see it, the wheels are held, and the trial goes on until they are free. If
only the gyro does, the encoders are dead. If both see the same, the suspicion was a slip.
"""

import numpy as np

from ...model.drive import Drive
from ..lanes import Lanes, choose
from .findings import Doubt, Findings, Note
from .tolerances import WINDOW, Means, Tolerances

_RIM_SPEED = 1.3  # dead bands
_SEEN = 0.2  # of a swing
_FAILURES = 2  # swings, since one may hold the end of a slip or of a hold
_BLIND_SWINGS = 4  # With no gyro the wheels may be turning unseen, so these are all, at growing intervals.


class Trial:
    """The trial of each robot of a batch. Without ``acts``, as in a recording, there is none to be had."""

    def __init__(self, zero: Lanes, limits: Tolerances, findings: Findings, acts: bool, ideal: bool) -> None:
        """An ``ideal`` gyro has no noise, so that one which repeats itself is not taken for frozen."""
        self._limits, self._findings, self._acts, self._ideal = limits, findings, acts, ideal
        self._rate = min(
            _RIM_SPEED * limits.dead_band / limits.arm, Drive.fastest_on_the_spot(limits.lag + WINDOW / 4)
        )
        self._length = 0.35 + 2 * limits.lag
        self._side = self._time = self._pause = self._failures = self._blind_swings = zero
        self._turned = self._by_wheels = self._by_gyro = self._last_gyro = zero
        self.running = self.held = zero > 0

    @property
    def turn_rate(self) -> Lanes:
        """What a robot on trial is to do (rad/s); NaN for the others."""
        return choose(self.running, self._side * self._rate * (self._pause <= 0), np.nan)

    @property
    def blind(self) -> Lanes:
        """Who may have driven unseen before its trial, with no gyro to tell."""
        return self.running & (self._blind_swings > 0)

    def begin(self, where: Lanes, held: Lanes, means: Means) -> None:
        """Begin, if there is none under way, by turning on the way that the robot was told to."""
        if not self._acts:
            self._findings.add(held, Note.HELD)
            return
        new = where & ~self.running
        self._side = choose(new, np.copysign(1.0, means.told_turn), self._side)
        self._last_gyro = choose(new, means.gyro, self._last_gyro)
        self.running, self.held = self.running | new, self.held | (where & held)

    def end(self, where: Lanes) -> None:
        """Let these robots go."""
        self.running, self.held = self.running & ~where, self.held & ~where
        self._pause, self._failures, self._blind_swings = (
            value * self.running for value in (self._pause, self._failures, self._blind_swings)
        )
        self._begin_swing(~self.running)

    def judge(self, seconds: float, means: Means, odd_wheels: Lanes) -> tuple[Lanes, Lanes, Lanes]:
        """Weigh a window. Return who has passed, who has failed, and whose wheels and gyro differed."""
        limits, swinging = self._limits, self.running & (means.told_turn * self._side > self._rate / 4)
        self._pause = self._pause - seconds
        self._time = self._time + seconds * swinging
        self._turned, self._by_wheels, self._by_gyro = (
            total + choose(swinging, rate * self._side * seconds, 0.0)
            for total, rate in zip((self._turned, self._by_wheels, self._by_gyro), means[-3:], strict=True)
        )
        lively = (abs(means.gyro - self._last_gyro) > 0) | (self._ideal & (means.gyro == means.gyro))
        self._last_gyro = means.gyro

        enough, over = _SEEN * self._rate * self._length, self._time > self._length
        counted, stirred = abs(self._by_wheels) > enough, abs(self._turned) > enough
        slack = limits.turn * self._length + enough / 4
        differ = (limits.excess(self._by_wheels, self._by_gyro, 0.0, slack) > 0) & ~odd_wheels
        passed = (self._turned > enough) & ((self.held & counted) | (~self.held & over & ~differ))
        unmoved = over & ~(counted | stirred)
        self.held = self.held | unmoved
        self._failures = self._failures + (over & ~passed & ~unmoved) * (1 + (self._turned < -enough))
        self._blind_swings = self._blind_swings + (unmoved & ~lively)
        self._pause = choose(unmoved & ~lively, 2.0**self._blind_swings, self._pause)

        failed, findings = self._failures >= _FAILURES, self._findings
        findings.add(failed & self.held & ~counted, Doubt.DEAD_ENCODERS)
        findings.add(failed & self.held & counted & differ, Doubt.GYRO, means.wheels, means.gyro)
        findings.add(failed & self.held & counted & ~differ, Doubt.TURN, means.told_turn, means.turn)
        findings.add(self._blind_swings >= _BLIND_SWINGS, Doubt.UNMOVED)
        self._side = choose(over, -self._side, self._side)
        self._begin_swing(over)
        self.end(passed | failed | findings.doubted)
        return passed, failed, differ

    def _begin_swing(self, where: Lanes) -> None:
        self._time, self._turned, self._by_wheels, self._by_gyro = (
            choose(where, 0.0, total) for total in (self._time, self._turned, self._by_wheels, self._by_gyro)
        )
