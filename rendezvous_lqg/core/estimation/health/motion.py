"""The command, the wheels and the gyro, checked against each other.

A window in which two of them differ adds about 1 to the *evidence* of a fault, and one in which they agree on
a clear motion takes 1 off. So a slip, a bump or a late message passes, and a fault that lasts does not.

What lasts                                          Verdict
the speed is not as told                            Doubt.TRAVEL, or Note.BASE if fixes confirm the odometry
the wheels' turn differs from gyro and command      Note.WHEELS
the turn is not as told, or wheels and gyro differ  a trial; Doubt.TURN or Doubt.GYRO if it fails or recurs
the wheels stand, or steering leads nowhere         a trial
they stand again just after passing one             Doubt.NO_TRAVEL
"""

import numpy as np

from ..lanes import Lanes, anywhere, choose, larger, positive
from .findings import Doubt, Findings, Note
from .tolerances import SMOOTHED_TURN, Means, Response, Tolerances
from .trial import Trial

# What a window adds to the evidence, or takes off.
_PLAIN_SPEED = 0.02  # m/s past the tolerance that count as 1
_BRISK = 0.22  # m/s. A faster robot is judged as much sooner, so that it gets no further.
_PLAIN_TURN = 0.05  # rad/s past the tolerance that count as 1
_GROSS_TURN = 0.6  # rad/s between wheels and gyro. That is beyond a slip, so more counts for more,
_MOST_WEIGHT = 2.5  # up to this.
_CLEAR_TURN = 0.3  # rad/s, at which agreement takes 1 off
_FADING = 0.1  # taken off by a window that shows nothing either way

# The evidence for each verdict.
_WRONG_SPEED = 3.9  # four full windows
_ODD_WHEELS = 1.9  # two, since two witnesses are against them
_SUSPECT_TURN = 3.2  # for a trial
_WRONG_TURN = 7.0  # for a doubt, without waiting for the trial
_NO_EVIDENCE = 0.5

_CONFIRMED = 0.2  # m to which fixes must confirm the estimate, for the odometry to be believed
_UNEVEN_MOTORS = 0.1  # of the speed, by which one wheel may lead the other
_SKID = 0.3  # of the wheels' turn rate, that a skidding robot may turn more than they do, or against them
_STANDING = 0.15  # of the commanded speed, below which wheels stand
_HELD_AFTER = 0.35  # s of standing, beyond 1.5 times the motors' lag
_HELD_SOONER = 0.2  # s less, for wheels that a trial has only just shown to turn
_DITHERING = 1.1  # s of steering that leads nowhere
_RECURRENCE = 2.0  # s of agreement after a trial, within which the same suspicion counts as proven


class MotionCheck:
    """Keeps the evidence for a batch of robots, and decides who is put to a :class:`Trial`."""

    def __init__(self, zero: Lanes, limits: Tolerances, findings: Findings, trial: Trial) -> None:
        self._zero = zero
        self._limits = limits
        self._findings = findings
        self._trial = trial
        self._speeds = Response(zero, limits)
        self._turns = Response(zero, limits, SMOOTHED_TURN)
        self._last_turn = zero
        self._just_freed = zero > 0.0  # Whose held wheels have passed a trial, and not travelled since.
        self._recurrence_left = zero  # s
        self.forget()

    def forget(self) -> None:
        """Drop the evidence, which came from a witness that has since been replaced."""
        self._speed_evidence = self._zero
        self._turn_evidence = self._zero
        self._wheel_evidence = self._zero
        self._still_for = self._zero
        self._dithered_for = self._zero
        self._odd_wheels = self._zero > 0.0  # Whose wheels' turn rate has been overruled.
        self._trial.end(self._trial.running)

    @property
    def turns_agree(self) -> Lanes:
        """Whether nothing has lately been said against the turn that the estimate took."""
        return self._turn_evidence < _NO_EVIDENCE

    def misfit(self, speed: Lanes, turn: Lanes, means: Means) -> Lanes:
        """Return how badly an account of the last window fits the command and the gyro, at a wheel (m/s)."""
        limits = self._limits
        from_command = abs(self._speeds.misfit(speed)) + abs(self._turns.misfit(turn)) * limits.arm
        from_gyro = positive(limits.excess(turn, means.gyro, 0.0, limits.turn)) * limits.arm
        return choose(means.commanded, from_command, 0.0) + from_gyro

    def judge(self, seconds: float, means: Means, confirmed_to: Lanes) -> None:
        """Weigh a window. An outside position has just confirmed the estimate to ``confirmed_to`` metres."""
        commanded = means.commanded  # A robot that is told to stand may be pushed, or driven by hand.
        told_speed = choose(commanded, means.told_speed, 0.0)
        told_turn = choose(commanded, means.told_turn, 0.0)
        still = self._follow_command(seconds, told_speed, told_turn, means)
        self._weigh_speed(means.speed, told_speed, commanded & ~still, confirmed_to)
        gyro_differs = self._weigh_turn(seconds, means, commanded, commanded & ~still)

        steers = means.steering * self._limits.arm > self._limits.dead_band
        gets_nowhere = (abs(means.turn) < means.steering / 2) & (abs(means.speed) < self._limits.dead_band)
        self._dithered_for = choose(steers & gets_nowhere, self._dithered_for + seconds, 0.0)
        self._try_suspects(seconds, means, gyro_differs)

    def _follow_command(self, seconds: float, speed: Lanes, turn: Lanes, means: Means) -> Lanes:
        """Work out what a command can have led to. Return whose wheels stand in spite of it."""
        limits = self._limits
        left = abs(speed - turn * limits.arm)
        right = abs(speed + turn * limits.arm)
        lost = sum(choose(wheel < limits.dead_band, wheel, 0.0) for wheel in (left, right)) / 2
        self._speeds.follow(seconds, speed, limits.speed + lost)
        self._turns.follow(seconds, turn, limits.turn + (lost + _UNEVEN_MOTORS * abs(speed)) / limits.arm)

        asked = larger(left, right)  # m/s at the faster wheel
        moved = abs(means.speed) + larger(abs(means.turn), positive(abs(means.wheels))) * limits.arm
        still = (asked >= limits.dead_band) & (moved < _STANDING * asked + limits.speed / 3)
        if anywhere(still):
            self._speeds.restart(still)
            self._turns.restart(still)
        self._still_for = choose(still, self._still_for + seconds, 0.0)
        return still

    def _weigh_speed(self, speed: Lanes, told: Lanes, driven: Lanes, confirmed_to: Lanes) -> None:
        """The evidence has a sign, too slow or too fast, so that the jitter of a pose cancels."""
        if anywhere(self._just_freed):
            travels = speed * told > told * told / 3 + 1e-4  # at over a third of a speed that is not tiny
            self._just_freed = self._just_freed & ~travels
        misfit = choose(driven, self._speeds.misfit(speed), 0.0)
        if not anywhere(abs(misfit) + abs(self._speed_evidence) > 0.0):
            return
        weight = np.minimum(np.maximum(misfit / _PLAIN_SPEED, -1.0), 1.0)
        weight = weight * np.maximum(abs(told) / _BRISK, 1.0)
        weight = choose(self._odd_wheels, 2 * weight, weight)  # The encoders were caught out once already.
        fading = choose(misfit == 0.0, choose(abs(told) >= self._limits.dead_band, 1.0, _FADING), 0.0)
        kept = choose(self._still_for > 0.0, 0.0, np.maximum(abs(self._speed_evidence) - fading, 0.0))
        self._speed_evidence = np.copysign(kept, self._speed_evidence) + choose(told < 0.0, -weight, weight)
        if anywhere(wrong := abs(self._speed_evidence) > _WRONG_SPEED):
            confirmed = (confirmed_to < _CONFIRMED) & (speed * told > 0.0)
            self._findings.add(wrong & confirmed, Note.BASE, told, speed)
            self._findings.add(wrong & ~confirmed, Doubt.TRAVEL, told, speed)
            self._speed_evidence = np.clip(self._speed_evidence, -_WRONG_SPEED, _WRONG_SPEED)

    def _weigh_turn(self, seconds: float, means: Means, commanded: Lanes, driven: Lanes) -> Lanes:
        """Weigh the turn against the command, and the gyro against the wheels. Return where those differ."""
        gap = self._gap_between_wheels_and_gyro(means, commanded)
        astray = choose(driven, abs(self._turns.misfit(means.turn)), 0.0)
        remembered = self._turn_evidence + self._wheel_evidence + self._recurrence_left
        if not anywhere(gap + astray + remembered > 0.0):
            return gap > 0.0
        if anywhere(gap > 0.0):
            gap = choose(self._blame_wheels(means, gap, commanded, astray), 0.0, gap)
        # A base may turn less than it is told. That does no harm where two sensors agree on how much.
        measured_twice = ~np.isnan(means.wheels - means.gyro) & ~self._odd_wheels
        falls_short = (means.turn * means.told_turn >= 0.0) & (abs(means.turn) < abs(means.told_turn))
        astray = choose(measured_twice & falls_short, 0.0, astray)

        weight = np.minimum(np.maximum(gap, astray) / _PLAIN_TURN, 1.0)
        weight = np.maximum(weight, np.minimum(gap / _GROSS_TURN, _MOST_WEIGHT))
        fading = choose(weight > 0.0, 0.0, choose(abs(means.turn) > _CLEAR_TURN, 1.0, _FADING))
        self._turn_evidence = np.maximum(self._turn_evidence + weight - fading, 0.0)
        self._wheel_evidence = np.maximum(self._wheel_evidence - choose(gap > 0.0, 0.0, _FADING), 0.0)
        self._recurrence_left = np.maximum(self._recurrence_left - choose(weight == 0.0, seconds, 0.0), 0.0)
        return gap > 0.0

    def _gap_between_wheels_and_gyro(self, means: Means, commanded: Lanes) -> Lanes:
        """Return by how much they differ beyond their tolerance (rad/s), or zero."""
        limits = self._limits
        excess = limits.excess(means.wheels, means.gyro, means.turn - self._last_turn, limits.turn)
        self._last_turn = means.turn
        # With no command to say what was meant, the wheels may be those of a skid-steered robot.
        skid = abs(means.gyro - means.wheels / 2) - (0.5 + _SKID) * abs(means.wheels) - limits.turn
        return positive(choose(commanded, excess, skid))

    def _blame_wheels(self, means: Means, gap: Lanes, commanded: Lanes, astray: Lanes) -> Lanes:
        """Weigh the wheels where the command sides with the gyro. Return where the gap is their fault."""
        gyro_fits = commanded & (astray == 0.0) & (means.turn != means.wheels)
        blamed = (gap > 0.0) & gyro_fits & (self._turns.misfit(means.wheels) != 0.0)
        self._wheel_evidence = self._wheel_evidence + choose(blamed, np.minimum(gap / _PLAIN_TURN, 1.0), 0.0)
        found = (self._wheel_evidence > _ODD_WHEELS) & ~self._odd_wheels
        self._findings.add(found, Note.WHEELS)
        self._odd_wheels = self._odd_wheels | found
        self._turn_evidence = choose(found, 0.0, self._turn_evidence)
        return blamed | (self._odd_wheels & (commanded | (abs(means.wheels) > self._limits.turn)))

    def _try_suspects(self, seconds: float, means: Means, gyro_differs: Lanes) -> None:
        """Take the verdicts of the trials that are under way, and begin those that are due."""
        patience = _HELD_AFTER + 1.5 * self._limits.lag - choose(self._just_freed, _HELD_SOONER, 0.0)
        held = self._still_for > patience
        suspect = self._turn_evidence > _SUSPECT_TURN
        due = held | suspect | (self._dithered_for > _DITHERING)
        if not anywhere(due | self._trial.running):
            return
        was_held = self._trial.held
        overshoots = self._turns.misfit(means.turn) * means.told_turn > 0.0
        passed, failed, sensors_differ = self._trial.judge(seconds, means, self._odd_wheels, overshoots)
        recurs = suspect & (self._recurrence_left > 0.0)
        proven = (self._turn_evidence > _WRONG_TURN) | recurs | (failed & ~was_held)
        differ = gyro_differs | sensors_differ
        self._findings.add(proven & differ, Doubt.GYRO, means.wheels, means.gyro)
        self._findings.add(proven & ~differ, Doubt.TURN, means.told_turn, means.turn)
        self._findings.add(held & self._just_freed, Doubt.NO_TRAVEL)

        self._just_freed = self._just_freed | (passed & was_held)
        self._recurrence_left = choose(passed & ~was_held, _RECURRENCE, self._recurrence_left)
        self._trial.begin(due & ~(passed | self._findings.doubted), held, means)
        self._turn_evidence = choose(passed | proven, 0.0, self._turn_evidence)
        self._dithered_for = choose(passed | self._trial.running, 0.0, self._dithered_for)
