"""Decides whether a wheeled robot may move at all, and joins the parts that decide how."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats, Ints, Points
from .barriers import Barriers
from .controller import Wish
from .drive import Drive
from .message import Messages
from .mission import Mission
from .neighbours import Neighbours
from .obstacles import Obstacles
from .pilot import Activity, Pilot
from .traction import Traction

_PARKING = 1 / 12  # of the tolerance: robots come from all sides, and their estimates err as well
_STUCK_PATIENCE = 20.0  # s
_BLOCKED_PATIENCE = 60.0  # s


class OwnEstimate(NamedTuple):
    """What each agent knows of its own robot at one step."""

    position: Points
    heading: Floats
    speed: Floats
    covariance: Floats
    deviation: Floats
    """The standard deviation along the covariance's long axis."""


class Navigator:
    """A solid robot moves only once it has heard where everyone is, and while it still hears someone."""

    def __init__(self, mission: Mission, drive: Drive, table: Neighbours, tolerance: float) -> None:
        self._mission, self._table = mission, table
        count = len(table.robots)
        self._pilot = Pilot(mission, drive, count, _PARKING * tolerance)
        self._obstacles = Obstacles(mission, drive, table) if mission.solid else None
        self.traction = Traction(mission, count)
        self.velocity: Points = np.zeros(count, dtype=complex)
        """The last command."""
        self._barriers: Barriers | None = None
        self._calling_roll_until, self._blocked_for = np.zeros((2, count))

    def begin(self, now: float, agents: Ints) -> None:
        """Start these agents afresh."""
        roll_call = self._mission.safety.roll_call
        self._calling_roll_until[agents] = np.inf if roll_call is None else now + roll_call
        self.velocity[agents] = self._blocked_for[agents] = 0.0
        self._pilot.begin(agents)
        self.traction.begin(agents)

    def hear(self, cells: Ints, messages: Messages, own: OwnEstimate) -> None:
        """Take note of messages that have just entered the table."""
        if self._obstacles is not None:
            self._obstacles.hear(cells, messages, own.position, own.deviation)

    def clear(self, cells: Ints) -> None:
        """Forget the robots in these cells."""
        if self._obstacles is not None:
            self._obstacles.clear(cells)

    def steer(
        self, now: float, wish: Wish, own: OwnEstimate, halted: Flags | bool
    ) -> tuple[Points, Points, Floats, Ints]:
        """Return the velocity in the shared and in the robot's frame, the speed limit and the activity."""
        alone = self._mission.size == 1
        waiting, isolated = ~(wish.informed | alone), np.zeros_like(wish.informed)
        if self._obstacles is None:
            course = self._pilot.steer_freely(wish.command, wish.to_go)
        else:
            waiting |= self._calls_roll(now)
            isolated |= (self._table.heard_at > -np.inf).any(axis=0) & ~self._table.alive(now).any(axis=0)
            around = self._obstacles.around(now, own.position, own.deviation)
            self._barriers = around.barriers
            wanted = wish.command * ~(waiting | isolated | halted)
            course = self._pilot.steer_safely(wanted, wish.to_go, own.heading, around)

        velocity, activity = course.velocity, course.activity
        held = waiting | isolated | halted
        if held.any():
            unheard = np.where(isolated, Activity.ISOLATED, Activity.WAITING)
            reason = np.where(halted, Activity.HALTED, unheard)
            velocity, activity = velocity * ~held, np.where(held, reason, activity)
        self.velocity, body_velocity = velocity, velocity * np.exp(-1j * own.heading)
        ahead = np.minimum(np.maximum(body_velocity.real, -course.speed_limit), course.speed_limit)
        self.traction.update(velocity != 0, ahead, own.speed)
        if self._mission.goal.type == "formation":
            self._blocked_for += self._mission.dt * (activity == Activity.BLOCKED)
        return velocity, body_velocity, course.speed_limit, activity

    @property
    def helpless(self) -> Flags:
        """Who has long been stuck, or kept from its place in a formation. The second never wears off."""
        return (self.traction.stuck_for > _STUCK_PATIENCE) | (self._blocked_for > _BLOCKED_PATIENCE)

    def claim(self, agents: Ints, to_go: Floats) -> Points:
        """Return the stretch ahead that these solid robots may announce as their plan."""
        if self._barriers is None:
            return self.velocity[agents]
        return self._pilot.claim(self.velocity[agents], to_go, self._barriers.of(agents))

    def _calls_roll(self, now: float) -> Flags:
        calling = now < self._calling_roll_until
        if calling.any():
            calling &= ((self._table.senders >= 0) & (self._table.heard_at == -np.inf)).any(axis=0)
            self._calling_roll_until[~calling] = -np.inf
        return calling
