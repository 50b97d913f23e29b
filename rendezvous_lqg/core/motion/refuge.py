"""When a robot gives up on its place, and where it proposes to be instead."""

import numpy as np

from ..arrays import Flags, Ints, Points, anywhere, dot
from ..model.drive import Drive
from ..model.mission import Mission
from ..safety.barriers import Surroundings

_BLOCKED = 60.0  # s for which a robot may be kept from one place in a formation, all told
_TAKEN = 5.0  # s for which that place may be taken up
_TAKEN_MIDDLE, _FURNISHED_MIDDLE = 25.0, 10.0  # s. A gathering may well succeed around what is in its middle.
_ROOM = 0.45  # of the tolerance, between the new places and the obstacle


class Refuge:
    """Times how long each robot has been kept from its place."""

    def __init__(self, mission: Mission, drive: Drive, offsets: Points) -> None:
        self._mission, self._drive, self._offsets = mission, drive, offsets
        self._patience = (
            (_FURNISHED_MIDDLE, _TAKEN_MIDDLE) if mission.goal.type == "gather" else (_TAKEN, _TAKEN)
        )
        self._blocked_for, self._taken_for = np.zeros((2, len(offsets)))
        self._target: Points = np.zeros(len(offsets), dtype=complex)
        self.displaced: Flags = np.zeros(len(offsets), dtype=bool)
        """Whose place has long been taken up by something that will not go away."""
        self.way: Points | float = 0.0
        """From each of those to a place that puts the whole team on its side of that."""

    def begin(self, agents: Ints) -> None:
        """Start these agents afresh."""
        self._blocked_for[agents] = self._taken_for[agents] = 0.0

    def look(self, around: Surroundings, content: Flags) -> None:
        """See whose place is taken. Those that are ``content`` do not mind."""
        if not (around.occupied or anywhere(around.furnished)):
            self._taken_for[:], self.displaced[:], self.way = 0.0, False, 0.0
            return
        goal, taken = self._mission.goal, (around.occupant != 0) & ~content
        # On the way along furniture it loses sight of the target now and then, and that is no fresh start.
        goes_on = taken | (around.furnished & ~(content | self.displaced))
        self._taken_for, self.way = (self._taken_for + self._mission.dt * taken) * goes_on, 0.0
        self.displaced = taken & (self._taken_for > np.where(around.furnished, *self._patience))
        if self.displaced.any():
            reach = dot(goal.offsets[:, None] - self._offsets, around.occupant).max(axis=0)
            room = max(self._drive.separation, _ROOM * goal.tolerance)
            self.way = around.occupant * (around.to_occupant - reach - room)

    def gives_up(self, blocked: Flags, target: Points) -> Flags:
        """Take note of who is held up. Say who is to call the team."""
        if self._mission.goal.type != "formation":
            return self.displaced
        same = np.abs(target - self._target) < self._drive.separation
        self._blocked_for, self._target = (self._blocked_for + self._mission.dt * blocked) * same, target
        return self.displaced | (self._blocked_for > _BLOCKED)
