"""The command, the wheels and the gyro, checked against each other.

Each window in which two of them differ adds up to 1 to the evidence, and each in which they agree on a clear
motion takes 1 off. So a slip, a bump or a late message passes, and a fault that lasts does not.
"""

import numpy as np

from ..lanes import Lanes, anywhere, choose, larger, positive
from .findings import Doubt, Findings, Note
from .tolerances import Means, Response, Tolerances
from .trial import Trial

_PLAIN_SPEED, _PLAIN_TURN = 0.02, 0.05  # m/s and rad/s past the tolerance that count in full
_CLEAR_TURN = 0.3  # rad/s
_BRISK = 0.22  # m/s: a faster robot is judged as much sooner
_FADING = 0.1  # of evidence, in a window that shows nothing either way
_WRONG_SPEED, _ODD_WHEELS, _SUSPECT_TURN, _WRONG_TURN = 3.9, 1.9, 3.2, 7.0  # evidence
_VOUCHED = 0.2  # m
_GROSS_TURN, _MOST_WEIGHT = 0.6, 2.5  # A difference in rad/s that is beyond a slip counts for more.
_STANDING = 0.15  # of the commanded speed
_UNEVEN_MOTORS = 0.1  # of the speed
_SKID = 0.3  # of the wheels' turn rate, that a skidding robot may turn more than they do, or against them
_DITHERING = 1.1  # s
_PAROLE = 2.0  # s of agreement, before which a suspicion that comes back is taken for proven


class MotionCheck:
    """A wrong speed is a doubt at once. A suspect turn, or wheels that stand, are put to a :class:`Trial`."""

    def __init__(self, zero: Lanes, tolerances: Tolerances, findings: Findings, trial: Trial) -> None:
        self._zero, self._limits, self._findings, self.trial = zero, tolerances, findings, trial
        self._speeds, self._turns = Response(zero, tolerances), Response(zero, tolerances)
        self._last_turn = self._held_twice = self._parole = zero
        self.forget()

    def forget(self) -> None:
        """Drop the evidence, which came from a witness that has since been replaced."""
        self._speed_evidence = self._turn_evidence = self._wheel_evidence = self._zero
        self._still_for = self._dithered_for = self._zero
        self.odd_wheels: Lanes = self._zero > 0.0
        self.trial.end(self._zero == 0.0)

    @property
    def turns_agree(self) -> Lanes:
        """Whether nothing has lately been said against the turn that the estimate took."""
        return self._turn_evidence < 0.5

    def misfit(self, speed: Lanes, turn: Lanes, means: Means) -> Lanes:
        """Return how badly an account of the last window fits the command and the gyro, at a wheel (m/s)."""
        told = (abs(self._speeds.misfit(speed)) + abs(self._turns.misfit(turn)) * self._limits.arm) * (
            abs(means.told_speed) + means.steering > 0.0
        )
        excess = self._limits.excess(turn, means.gyro, 0.0, self._limits.turn)
        return told + positive(excess) * self._limits.arm

    def judge(self, seconds: float, means: Means, confirmed_to: Lanes) -> None:
        """Weigh a window. An outside position has just confirmed the estimate to ``confirmed_to`` metres."""
        limits = self._limits
        # A robot that is told to stand may be pushed, or driven by hand.
        commanded = abs(means.told_speed) + means.steering > 0.0
        told, told_turn = choose(commanded, means.told_speed, 0.0), choose(commanded, means.told_turn, 0.0)
        left, right = abs(told - told_turn * limits.arm), abs(told + told_turn * limits.arm)
        lost = (left * (left < limits.dead_band) + right * (right < limits.dead_band)) / 2
        self._speeds.follow(seconds, told, limits.speed + lost)
        self._turns.follow(seconds, told_turn, limits.turn + (lost + _UNEVEN_MOTORS * abs(told)) / limits.arm)

        fastest = larger(left, right)
        moved = abs(means.speed) + larger(abs(means.turn), positive(abs(means.wheels))) * limits.arm
        still = (fastest >= limits.dead_band) & (moved < _STANDING * fastest + limits.speed / 3)
        if anywhere(still):
            self._speeds.restart(still)
            self._turns.restart(still)
        self._still_for = (self._still_for + seconds) * still
        self._weigh_speed(seconds, means, told, commanded & ~still, confirmed_to)
        by_gyro = self._weigh_turn(seconds, means, commanded, still)

        dithers = (means.steering * limits.arm > limits.dead_band) & (abs(means.turn) < means.steering / 2)
        self._dithered_for = (self._dithered_for + seconds) * (
            dithers & (abs(means.speed) < limits.dead_band)
        )
        held, suspect = (
            self._still_for > 0.35 + 1.5 * limits.lag - self._held_twice / 5,
            self._turn_evidence > _SUSPECT_TURN,
        )
        if anywhere(held | suspect | (self._dithered_for > _DITHERING) | self.trial.running):
            self._try(seconds, means, held, suspect, by_gyro)

    def _weigh_speed(
        self, seconds: float, means: Means, told: Lanes, judged: Lanes, confirmed_to: Lanes
    ) -> None:
        """The evidence has a sign, too slow or too fast, so that the jitter of a pose cancels."""
        if anywhere(self._held_twice > 0.0):
            self._held_twice = self._held_twice * ~(means.speed * told > told * told / 3 + 1e-4)
        misfit = self._speeds.misfit(means.speed) * judged
        if not anywhere(abs(misfit) + abs(self._speed_evidence) > 0.0):
            return
        weight = np.minimum(np.maximum(misfit / _PLAIN_SPEED, -1.0), 1.0) * np.maximum(
            abs(told) / _BRISK, 1.0
        )
        weight = weight * (1 + self.odd_wheels)  # The encoders have been caught out once already.
        agrees = (misfit == 0.0) & (abs(told) >= self._limits.dead_band)
        kept = np.maximum(abs(self._speed_evidence) - choose(agrees, 1.0, _FADING * (misfit == 0.0)), 0.0)
        evidence = np.copysign(kept * (self._still_for == 0.0), self._speed_evidence)
        self._speed_evidence = evidence + choose(told < 0.0, -weight, weight)
        if anywhere(wrong := abs(self._speed_evidence) > _WRONG_SPEED):
            # While fixes vouch for the odometry, it is the base that does not do as it is told.
            vouched = (confirmed_to < _VOUCHED) & (means.speed * told > 0.0)
            self._findings.add(wrong & vouched, Note.BASE, told, means.speed)
            self._findings.add(wrong & ~vouched, Doubt.TRAVEL, told, means.speed)
            self._speed_evidence = np.clip(self._speed_evidence, -_WRONG_SPEED, _WRONG_SPEED)

    def _weigh_turn(self, seconds: float, means: Means, commanded: Lanes, still: Lanes) -> Lanes:
        """Return where it is the gyro that the evidence is about."""
        limits, (*_, turn, wheels, gyro) = self._limits, means
        change, self._last_turn = turn - self._last_turn, turn
        # With no command to say what was meant, the wheels may be those of a skid-steered robot.
        skid = abs(gyro - wheels / 2) - (0.5 + _SKID) * abs(wheels) - limits.turn
        gap = positive(choose(commanded, limits.excess(wheels, gyro, change, limits.turn), skid))
        astray = abs(self._turns.misfit(turn)) * (commanded & ~still)
        if not anywhere(gap + astray + self._turn_evidence + self._wheel_evidence + self._parole > 0.0):
            return gap > 0.0
        if anywhere(gap > 0.0):
            blamed = (
                (gap > 0.0)
                & commanded
                & (astray == 0.0)
                & (self._turns.misfit(wheels) != 0.0)
                & (turn != wheels)
            )
            self._wheel_evidence = self._wheel_evidence + blamed * np.minimum(gap / _PLAIN_TURN, 1.0)
            found = (self._wheel_evidence > _ODD_WHEELS) & ~self.odd_wheels
            self._findings.add(found, Note.WHEELS)
            self.odd_wheels, self._turn_evidence = self.odd_wheels | found, self._turn_evidence * ~found
            gap = gap * ~(blamed | (self.odd_wheels & (commanded | (abs(wheels) > limits.turn))))
        # A base may turn less than it is told. That does no harm where two sensors agree on how much.
        witnessed = (wheels - gyro == wheels - gyro) & ~self.odd_wheels
        astray = astray * ~(witnessed & (turn * means.told_turn >= 0.0) & (abs(turn) < abs(means.told_turn)))

        weight = np.minimum(np.maximum(gap, astray) / _PLAIN_TURN, 1.0)
        weight = np.maximum(weight, np.minimum(gap / _GROSS_TURN, _MOST_WEIGHT))
        fading = choose(weight > 0.0, 0.0, choose(abs(turn) > _CLEAR_TURN, 1.0, _FADING))
        self._turn_evidence = np.maximum(self._turn_evidence + weight - fading, 0.0)
        self._wheel_evidence = np.maximum(self._wheel_evidence - _FADING * (gap == 0.0), 0.0)
        self._parole = np.maximum(self._parole - seconds * (weight == 0.0), 0.0)
        return gap > 0.0

    def _try(self, seconds: float, means: Means, held: Lanes, suspect: Lanes, by_gyro: Lanes) -> None:
        findings, trial = self._findings, self.trial
        was_held = trial.held
        passed, failed, differ = trial.judge(seconds, means, self.odd_wheels)
        proven = (self._turn_evidence > _WRONG_TURN) | (suspect & (self._parole > 0.0)) | (failed & ~was_held)
        findings.add(proven & (by_gyro | differ), Doubt.GYRO, means.wheels, means.gyro)
        findings.add(proven & ~(by_gyro | differ), Doubt.TURN, means.told_turn, means.turn)
        findings.add(held & (self._held_twice > 0.0), Doubt.NO_TRAVEL)

        self._held_twice = np.maximum(self._held_twice, passed & was_held)
        self._parole = choose(passed & ~was_held, _PAROLE, self._parole)
        begins = (held | suspect | (self._dithered_for > _DITHERING)) & ~(passed | findings.doubted)
        trial.begin(begins, held, means)
        self._turn_evidence = self._turn_evidence * ~(passed | proven)
        self._dithered_for = self._dithered_for * ~(passed | trial.running)
