"""An odometry message's twist, checked against its pose."""

from collections.abc import Sequence

import numpy as np

from .findings import Doubt, Findings, Note
from .motion import MotionCheck
from .tolerances import Means, Tolerances

_MAJORITY = 2  # windows in which the other witnesses side with one of the two
_LEAP = 0.03  # m beyond what the twist explains
_PLAIN = 4  # windows of disagreement that are worth a warning


class OdometryCheck:
    """Chooses which of the two one robot's filter gets: the twist, unless the others side with the pose."""

    def __init__(self, limits: Tolerances, motion: MotionCheck, findings: Findings) -> None:
        self._limits, self._motion, self._findings = limits, motion, findings
        self._sums, self._last = [0.0] * 4, (0.0, 0.0)
        self._twist: tuple[float, ...] = ()
        self._votes = self._disagreements = self._changes = self._repeats = 0
        self._left_at, self._returns = complex(np.nan), 0.0
        self._place = 0.0, self._left_at
        self.uses_pose = False
        self.agree = True
        """Whether they did in the last window."""

    @property
    def pose_is_overruled(self) -> bool:
        """Whether the other witnesses have sided with the twist."""
        return self._votes == -_MAJORITY

    def add(self, dt: float, speed: float, turn: float, pose_speed: float, pose_turn: float) -> None:
        """Take the twist's speed and turn rate over one message's time, and then the pose's, or NaN."""
        repeated, self._twist, sums = (speed, turn) == self._twist, (speed, turn), self._sums
        self._repeats, self._changes = (self._repeats + 1) * repeated, self._changes + (not repeated)
        sums[0] += speed * dt
        sums[1] += turn * dt
        sums[2] += pose_speed * dt
        sums[3] += pose_turn * dt

    def follow(self, stamp: float, pose: Sequence[float], speed: float) -> None:
        """Take each message's pose, and notice one that keeps leaping away and coming back."""
        place, (then, last) = complex(pose[0], pose[1]), self._place
        self._place, leap = (stamp, place), abs(place - last)
        if leap > _LEAP + 2 * abs(speed * (stamp - then)):
            self._returns += abs(place - self._left_at) < leap / 3
            self._findings.add(self._returns > _PLAIN, Doubt.SHARED, leap)
            self._left_at = last

    def judge(self, seconds: float, means: Means) -> bool:
        """Weigh a window, after the motion check has. Say whether the choice has changed."""
        limits, (speed, turn, pose_speed, pose_turn) = self._limits, [total / seconds for total in self._sums]
        self.agree = not (
            limits.excess(speed, pose_speed, speed - self._last[0], limits.speed) > 0
            or limits.excess(turn, pose_turn, turn - self._last[1], limits.turn) > 0
        )
        self._returns *= 0.9
        frozen = self._repeats > _PLAIN and self._changes > _PLAIN
        self._sums, self._last = [0.0] * 4, (speed, turn)
        self._disagreements = max(self._disagreements + (-1 if self.agree else 1), 0)
        if self.agree:
            return False
        lead = self._motion.misfit(speed, turn, means) - self._motion.misfit(pose_speed, pose_turn, means)
        if frozen:  # In a steady cruise, the command could not tell.
            lead = 1.0
        self._votes = min(max(self._votes + int(lead > 0) - int(lead < 0), -_MAJORITY), _MAJORITY)
        changes = self._votes == (-_MAJORITY if self.uses_pose else _MAJORITY)
        if changes:
            self.uses_pose = not self.uses_pose
            self._motion.forget()
            self._findings.figures.pop(Note.WHEELS, None)
        if changes or self._disagreements >= _PLAIN:
            self._findings.add(True, Note.TWIST if self.uses_pose else Note.POSE)
            self._findings.figures.pop(Note.POSE if self.uses_pose else Note.TWIST, None)
        return changes
