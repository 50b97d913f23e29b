"""An odometry message's twist, checked against its pose."""

import math
from collections.abc import Sequence

from ..gating import PATIENCE
from .findings import Doubt, Note
from .monitor import SensorHealth, Window
from .tolerances import COUNT_KEPT

_MAJORITY = 2  # windows in which the other witnesses side with one of the two
_LEAP = 0.03  # m beyond twice what the twist explains
_CAME_BACK = 3  # A leap has come back if it ends this many times nearer to where the last one began.
_PLAIN = 4  # times that something odd must happen before it is no accident
_SAME_SCALE = 0.03  # by which the totals of the two may differ,
_SLACK = 0.05  # beyond so many metres or radians
_CLEAR_SPEED = 0.05  # m/s, and
_CLEAR_TURN = 0.1  # rad/s, above which noise does not decide the direction


class _Totals:
    """The travel or the turning that the twist and the pose have each shown, in either direction."""

    def __init__(self, clear_rate: float) -> None:
        self._clear_rate = clear_rate
        self.twist = 0.0
        self.pose = 0.0

    @property
    def differ(self) -> bool:
        return abs(self.twist - self.pose) > _SAME_SCALE * self.pose + _SLACK

    def add(self, seconds: float, twist: float, pose: float) -> None:
        if twist * pose > 0 and abs(twist + pose) > 2 * self._clear_rate:
            self.twist += abs(twist) * seconds
            self.pose += abs(pose) * seconds


class OdometryCheck:
    """Chooses which of the two one robot's filter gets: the twist, unless the others side with the pose."""

    def __init__(self, health: SensorHealth) -> None:
        self._health = health
        self._findings = health.findings
        self._impossible = 0.0  # a fading count of speeds
        self._last_place = 0.0, complex(math.nan)  # with its stamp
        self._leapt_from = complex(math.nan)
        self._leaps_back = 0.0  # a fading count
        self._sums = [0.0] * 4  # of the rates that `add` takes, over this window
        self._last_means = 0.0, 0.0  # the twist's, over the last window
        self._last_pose_means = 0.0, 0.0
        self._travel = _Totals(_CLEAR_SPEED)
        self._turning = _Totals(_CLEAR_TURN)
        self._last_twist: tuple[float, ...] = ()
        self._twist_changes = 0
        self._twist_repeats = 0  # in a row
        self._disagreements = 0
        self._votes = 0  # for the pose, or if negative for the twist
        self.uses_pose = False
        self.agree = True
        """Whether the two did in the last window."""

    @property
    def pose_is_overruled(self) -> bool:
        """Whether the other witnesses have sided with the twist."""
        return self._votes == -_MAJORITY

    @property
    def is_in_dispute(self) -> bool:
        """Whether the two have lately differed, and the other witnesses have yet to decide between them."""
        return self._disagreements > 0 and abs(self._votes) < _MAJORITY

    def count_impossible(self, speed: float) -> None:
        """Count a message with an impossible speed. A few are a glitch, and many a wrong unit."""
        self._impossible += 1
        self._findings.add(self._impossible > PATIENCE, Doubt.IMPOSSIBLE, speed)

    def follow(self, stamp: float, pose: Sequence[float] | None, speed: float) -> None:
        """Take a usable message, and notice a pose that keeps leaping away and coming back."""
        self._impossible *= COUNT_KEPT
        if not pose:
            return
        place = complex(pose[0], pose[1])
        then, last = self._last_place
        self._last_place = stamp, place
        leap = abs(place - last)
        if leap > _LEAP + 2 * abs(speed * (stamp - then)):
            if abs(place - self._leapt_from) < leap / _CAME_BACK:
                self._leaps_back += 1
            self._findings.add(self._leaps_back > _PLAIN, Doubt.SHARED, leap)
            self._leapt_from = last

    def add(self, dt: float, speed: float, turn: float, pose_speed: float, pose_turn: float) -> None:
        """Take the twist's speed and turn rate over one message's time, and then the pose's, or NaN."""
        if (speed, turn) == self._last_twist:
            self._twist_repeats += 1
        else:
            self._twist_repeats = 0
            self._twist_changes += 1
        self._last_twist = speed, turn
        for index, rate in enumerate((speed, turn, pose_speed, pose_turn)):
            self._sums[index] += rate * dt

    def judge(self, window: Window) -> bool:
        """Weigh a window, after the motion check has. Say whether the choice has changed."""
        limits = self._health.limits
        speed, turn, pose_speed, pose_turn = [total / window.seconds for total in self._sums]
        last_speed, last_turn = self._last_means
        self._sums = [0.0] * 4
        self._last_means = speed, turn
        self._last_pose_means = pose_speed, pose_turn
        self._leaps_back *= COUNT_KEPT
        self.agree = not (
            limits.excess(speed, pose_speed, speed - last_speed, limits.speed) > 0
            or limits.excess(turn, pose_turn, turn - last_turn, limits.turn) > 0
        )
        self._disagreements = max(self._disagreements + (-1 if self.agree else 1), 0)
        if self.agree:
            return False
        misfit = self._health.motion.misfit
        self._vote(misfit(speed, turn, window.means), misfit(pose_speed, pose_turn, window.means))
        return self._choose()

    def judge_scale(self, window: Window) -> bool:
        """Add up a small difference that lasts, after :meth:`judge`. Say whether the pose takes over now.

        The pose is the better one, since a base counts it from its encoders, and often smooths the twist.
        """
        if self.uses_pose or self.pose_is_overruled or not self.agree:
            return False
        speed, turn = self._last_means
        pose_speed, pose_turn = self._last_pose_means
        self._travel.add(window.seconds, speed, pose_speed)
        if math.isnan(window.means.gyro):  # Otherwise the heading follows neither.
            self._turning.add(window.seconds, turn, pose_turn)
        for totals, note in ((self._travel, Note.TWIST_TRAVEL), (self._turning, Note.TWIST_TURNING)):
            if totals.differ:
                self._findings.add(True, note, totals.twist / totals.pose)
                self.uses_pose = True
        return self.uses_pose

    def _vote(self, twist_misfit: float, pose_misfit: float) -> None:
        # In a steady cruise, a frozen twist would fit the command as well as the pose does.
        twist_is_frozen = self._twist_repeats > _PLAIN and self._twist_changes > _PLAIN
        if twist_is_frozen or pose_misfit < twist_misfit:
            self._votes = min(self._votes + 1, _MAJORITY)
        elif twist_misfit < pose_misfit:
            self._votes = max(self._votes - 1, -_MAJORITY)

    def _choose(self) -> bool:
        changes = self._votes == (-_MAJORITY if self.uses_pose else _MAJORITY)
        if changes:
            self.uses_pose = not self.uses_pose
            self._health.motion.forget()
            for note in (Note.WHEELS, Note.TWIST_TRAVEL, Note.TWIST_TURNING):
                self._findings.withdraw(note)
        if changes or self._disagreements >= _PLAIN:
            self._findings.add(True, Note.TWIST if self.uses_pose else Note.POSE)
            self._findings.withdraw(Note.POSE if self.uses_pose else Note.TWIST)
        return changes
