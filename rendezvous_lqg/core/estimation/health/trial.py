"""A small turn on the spot, to and fro, which settles a suspicion without taking the robot anywhere.

What the sensors see of a swing         Verdict
the wheels see it, after standing       passed: they are free again
wheels and gyro see the same            passed: the suspicion was a slip
neither sees it                         the wheels are held, and the trial goes on until they are free
nothing, four times, with no gyro       Doubt.UNMOVED
only the gyro sees it, twice            Doubt.DEAD_ENCODERS
they differ, twice                      Doubt.GYRO
both see it go the wrong way            Doubt.TURN
it goes too fast, twice                 Doubt.TURN
"""

import numpy as np

from ...model.drive import Drive
from ..lanes import Lanes, choose
from .findings import Doubt, Findings, Note
from .tolerances import WINDOW, Means, Tolerances

_RIM_SPEED = 1.3  # dead bands, so that the wheels surely turn
_SWING_TIME = 0.35  # s, beyond twice the motors' lag
_SEEN = 0.2  # of a swing's angle, that a sensor must show
_FAILURES = 2  # swings, since one may hold the end of a slip or of a hold
_BLIND_SWINGS = 4  # With no gyro the wheels may be turning unseen, so these are all, at doubling intervals.


class Trial:
    """The trial of each robot of a batch. Without ``acts``, as in a recording, there is none to be had."""

    def __init__(self, zero: Lanes, limits: Tolerances, findings: Findings, acts: bool, ideal: bool) -> None:
        """An ``ideal`` gyro has no noise, so that one which repeats itself is not taken for frozen."""
        self._limits = limits
        self._findings = findings
        self._acts = acts
        self._ideal = ideal
        fastest = Drive.fastest_on_the_spot(limits.lag + WINDOW / 4)
        self._rate = min(_RIM_SPEED * limits.dead_band / limits.arm, fastest)  # rad/s
        self._duration = _SWING_TIME + 2 * limits.lag
        self._side = zero  # 1 to the left, -1 to the right
        self._time = zero  # s of this swing
        self._angles = np.array([zero] * 3)  # rad of this swing, by the estimate, the wheels and the gyro
        self._pause = zero  # s until the next
        self._failures = zero
        self._blind_swings = zero
        self._last_gyro = zero
        self.running = zero > 0
        self.held = zero > 0
        """Whose trial is about wheels that seem to stand."""

    @property
    def turn_rate(self) -> Lanes:
        """What a robot on trial is to do (rad/s); NaN for the others."""
        return choose(self.running, choose(self._pause > 0, 0.0, self._side * self._rate), np.nan)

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
        self.running = self.running | new
        self.held = self.held | (where & held)

    def end(self, where: Lanes) -> None:
        """Let these robots go."""
        self.running = self.running & ~where
        self.held = self.held & ~where
        self._pause = choose(self.running, self._pause, 0.0)
        self._failures = choose(self.running, self._failures, 0.0)
        self._blind_swings = choose(self.running, self._blind_swings, 0.0)
        self._begin_swing(~self.running)

    def judge(
        self, seconds: float, means: Means, odd_wheels: Lanes, overshoots: Lanes
    ) -> tuple[Lanes, Lanes, Lanes]:
        """Return who passed in this window, who failed, and whose gyro differed from wheels not yet odd.

        ``overshoots`` says who seems to turn faster than it is told to.
        """
        self._follow_swing(seconds, means)
        turned, by_wheels, by_gyro = self._angles
        over = self._time > self._duration
        enough = _SEEN * self._rate * self._duration
        wheels_moved = abs(by_wheels) > enough
        slack = self._limits.turn * self._duration + enough / 4
        differ = (self._limits.excess(by_wheels, by_gyro, 0.0, slack) > 0) & ~odd_wheels

        is_freed = self.held & wheels_moved
        is_cleared = ~self.held & over & ~differ & ~overshoots
        passed = (turned > enough) & (is_freed | is_cleared)
        unmoved = over & ~(wheels_moved | (abs(turned) > enough))
        self.held = self.held | unmoved
        self._count_blind_swings(unmoved, means.gyro)
        failures = choose(turned < -enough, _FAILURES, 1)  # No slip explains a turn the wrong way.
        self._failures = self._failures + choose(over & ~passed & ~unmoved, failures, 0.0)
        failed = self._failures >= _FAILURES

        # The motion check names the fault where it was a suspect turn that began the trial.
        findings = self._findings
        findings.add(failed & self.held & ~wheels_moved, Doubt.DEAD_ENCODERS)
        findings.add(failed & self.held & wheels_moved & differ, Doubt.GYRO, means.wheels, means.gyro)
        findings.add(failed & self.held & wheels_moved & ~differ, Doubt.TURN, means.told_turn, means.turn)
        findings.add(self._blind_swings >= _BLIND_SWINGS, Doubt.UNMOVED)
        self._side = choose(over, -self._side, self._side)
        self._begin_swing(over)
        self.end(passed | failed | findings.doubted)
        return passed, failed, differ

    def _follow_swing(self, seconds: float, means: Means) -> None:
        """A window counts only if the swing was in fact commanded for a good part of it."""
        swinging = self.running & (means.told_turn * self._side > self._rate / 4)
        rates = np.array([means.turn, means.wheels, means.gyro])
        self._pause = self._pause - seconds
        self._time = self._time + choose(swinging, seconds, 0.0)
        self._angles = self._angles + np.where(swinging, rates * self._side * seconds, 0.0)

    def _count_blind_swings(self, unmoved: Lanes, gyro: Lanes) -> None:
        gyro_works = (abs(gyro - self._last_gyro) > 0) | (self._ideal & ~np.isnan(gyro))
        self._last_gyro = gyro
        blind = unmoved & ~gyro_works
        self._blind_swings = self._blind_swings + blind
        self._pause = choose(blind, 2.0**self._blind_swings, self._pause)

    def _begin_swing(self, where: Lanes) -> None:
        self._time = choose(where, 0.0, self._time)
        self._angles = np.where(where, 0.0, self._angles)
