"""Judges from the robots' answers whether their team has met at a goal, or never will."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.core.motion.hold import Activity
from rendezvous_lqg.wire.orders import signed_out_by

SILENT_AFTER = 10.0  # s without an answer, after which the rest are judged without that robot
_STANDSTILL = 20.0  # s. By then a team has given up a dead robot, and tried its ways round a jam.
_STANDSTILL_WITH_NO_WAY = 4.0  # s
_MOVED = 0.05  # m
_TURNED = 0.2  # rad
_ASK_EVERY = 2.0  # s
_ASK_AT_THE_END = 0.4  # s, once all have parked
PREEMPTED = "a newer goal has taken its place"


class Watch:
    """Only an answer that names the goal's own ``number`` counts, so no earlier arrival does."""

    def __init__(self, number: int, now: float) -> None:
        self._number = number
        self._moved_at = now
        self._poses: dict[str, tuple[complex, float]] = {}
        self._answered_at: dict[str, float] = {}
        self._latest: dict[str, Any] = {}

    def answers(self, now: float) -> dict[str, Any]:
        """Return the last ``Answer`` of each robot that has not fallen silent."""
        return {
            name: each for name, each in self._latest.items() if now < self._answered_at[name] + SILENT_AFTER
        }

    def take(self, now: float, answers: Mapping[str, Any]) -> None:
        """Take the answers to one round of asking."""
        signed_out = signed_out_by(answers)
        self._latest = {name: each for name, each in self._latest.items() if name not in signed_out}
        for name, answer in answers.items():
            self._latest[name] = answer
            self._answered_at[name] = now
            if not answer.released and self._has_moved(name, answer):
                self._moved_at = now

    def verdict(self, now: float) -> str | None:
        """Return an empty text if the team has met, why it will not, or None while that is open."""
        answers = self.answers(now)
        if any(answer.goal_number > self._number for answer in answers.values()):
            return PREEMPTED
        team = {name: answer for name, answer in answers.items() if not answer.released}
        if not team:
            return "every robot has been released" if answers else "no robot answers any more"
        if all(self._has(answer, Activity.ARRIVED) for answer in team.values()):
            return ""
        return self._why_stuck(now, team)

    def pause(self, now: float) -> float:
        """Return how long to wait before asking again (s)."""
        team = [answer for answer in self.answers(now).values() if not answer.released]
        have_parked = all(
            self._has(each, Activity.ARRIVED) or self._has(each, Activity.PARKED) for each in team
        )
        return _ASK_AT_THE_END if have_parked and now < self._moved_at + _ASK_EVERY * 2 else _ASK_EVERY

    def _has(self, answer: Any, activity: Activity) -> bool:
        return bool(answer.goal_number == self._number and answer.started and answer.activity == activity)

    def _why_stuck(self, now: float, team: Mapping[str, Any]) -> str | None:
        has_no_way = any(answer.hold == hold.NO_WAY.name for answer in team.values())
        if now < self._moved_at + (_STANDSTILL_WITH_NO_WAY if has_no_way else _STANDSTILL):
            return None
        troubled = [name for name, answer in team.items() if answer.hold not in hold.CONTENT]
        if not troubled:
            return "the robots have all come to rest, but not within the tolerance"
        return f"{troubled[0]}: {team[troubled[0]].reason}"

    def _has_moved(self, name: str, answer: Any) -> bool:
        position = complex(*answer.position)
        before, heading = self._poses.get(name, (complex(math.inf), 0.0))
        turned = abs(cmath.phase(cmath.exp(1j * (answer.heading - heading))))
        is_under_way = answer.hold in hold.CONTENT  # One that is kept back may turn to and fro for ever.
        has_moved = abs(position - before) > _MOVED or (turned > _TURNED and is_under_way)
        if has_moved:
            self._poses[name] = position, answer.heading
        return has_moved
