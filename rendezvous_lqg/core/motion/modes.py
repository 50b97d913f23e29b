"""What each robot is doing about its task, and how that changes. ``docs/architecture.md`` has the diagram."""

from enum import IntEnum

import numpy as np

from ..arrays import Flags, Floats, Ints, anywhere
from ..network.delivery import Delivery
from ..network.part import Part
from . import hold
from .hold import Activity

_RESUME = 2.5  # times further, or faster, than it parks, a robot sets off again


class Mode(IntEnum):
    """A robot stands in its place in the last three."""

    DRIVING = 0
    HELD_UP = 1
    GOING_ROUND = 2
    NO_ROOM = 3
    """The margins have outgrown the spacing of its formation."""
    GIVING_WAY = 4
    PLANNING = 5
    NO_WAY = 6
    WAITING = 7
    """For a lease."""
    UNLINKED = 8
    """Kept back by a fence, or without a lease, because its link with a living teammate fails."""
    PARKED = 9
    ARRIVED = 10
    """Parked, and by all that it has heard the team has met."""
    RESTING = 11
    """Arrived, far from setting off again, and without news since. It looks around only now and then."""


_SEEN_FROM_OUTSIDE = {
    Mode.DRIVING: (Activity.MOVING, hold.NONE),
    Mode.HELD_UP: (Activity.BLOCKED, hold.HELD_UP),
    Mode.GOING_ROUND: (Activity.BLOCKED, hold.GOING_ROUND),
    Mode.NO_ROOM: (Activity.BLOCKED, hold.NO_ROOM),
    Mode.GIVING_WAY: (Activity.BLOCKED, hold.GIVING_WAY),
    Mode.PLANNING: (Activity.WAITING, hold.PLANNING),
    Mode.NO_WAY: (Activity.BLOCKED, hold.NO_WAY),
    Mode.WAITING: (Activity.WAITING, hold.WAITING),
    Mode.UNLINKED: (Activity.WAITING, hold.LINK_FAILS),
    Mode.PARKED: (Activity.PARKED, hold.PARKED),
    Mode.ARRIVED: (Activity.ARRIVED, hold.ARRIVED),
    Mode.RESTING: (Activity.ARRIVED, hold.ARRIVED),
}
# Tables by mode
_ACTIVITY = np.array([activity for activity, _ in _SEEN_FROM_OUTSIDE.values()])
_HOLD = np.array([reason.code for _, reason in _SEEN_FROM_OUTSIDE.values()])
_IS_PARKED = np.array([mode >= Mode.PARKED for mode in Mode])
_HAS_ARRIVED = np.array([mode >= Mode.ARRIVED for mode in Mode])
_IS_RESTING = np.array([mode == Mode.RESTING for mode in Mode])
_LENIENCY = np.where(_IS_PARKED, _RESUME, 1.0)


class Modes(Part):
    """Each agent's :class:`Mode`."""

    def __init__(self, agents: int) -> None:
        self.mode: Ints = np.full(agents, Mode.DRIVING)

    @property
    def parked(self) -> Flags:
        """Who stands in its place."""
        return _IS_PARKED[self.mode]

    @property
    def arrived(self) -> Flags:
        """Who stands in its place, and found at the last step that the team has met."""
        return _HAS_ARRIVED[self.mode]

    @property
    def resting(self) -> Flags:
        """Who is in :attr:`Mode.RESTING`."""
        return _IS_RESTING[self.mode]

    @property
    def leniency(self) -> Floats:
        """The factor on each robot's limit for parking.

        A parked robot sets off again only from further away, so that noise cannot make it twitch.
        """
        return _LENIENCY[self.mode]

    @property
    def activity(self) -> Ints:
        """The :class:`Activity` of robots that may drive."""
        return _ACTIVITY[self.mode]

    @property
    def hold(self) -> Ints:
        """The code of the hold that each mode stands for."""
        return _HOLD[self.mode]

    def enter(self, conditions: dict[Mode, Flags]) -> None:
        """Put each robot in the last mode whose condition it meets. One that meets none drives."""
        self.mode = np.zeros_like(self.mode)
        for mode, applies in conditions.items():
            if anywhere(applies):
                self.mode[applies] = mode

    def interrupt(self, agents: Ints) -> None:
        """Have any of these robots that have arrived judge that afresh."""
        self.mode[agents[self.arrived[agents]]] = Mode.PARKED

    def hear(self, now: float, delivery: Delivery) -> None:
        agents = delivery.agents
        self.mode[agents[self.resting[agents]]] = Mode.ARRIVED

    def retarget(self, agents: Ints) -> None:
        self.mode[agents] = Mode.DRIVING
