"""How the nominal command reaches a robot, in its simplest form: as it is."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, shorten
from ..control.interface import Law, Nominal
from ..estimation.estimate import OwnEstimate
from ..network.message import Messages
from ..triggers.interface import Plan
from ..triggers.scheduler import Scheduler

_NO_SPEED_LIMIT = 1e3  # m/s: a message holds only finite numbers


class Activity(IntEnum):
    """What a robot is doing, and so why it may not be moving."""

    HALTED = 0
    """Told to stop, or without a usable estimate."""
    WAITING = 1
    """Has yet to hear the robots that it needs."""
    ISOLATED = 2
    """Has long heard too few of its team, so cannot know where it is safe to go."""
    MOVING = 3
    BLOCKED = 4
    """Held up by another robot or a wall."""
    ARRIVED = 5
    """Has parked, and by all that it has heard the goal is met."""
    PARKED = 6
    """Can do no better, while the goal is not met."""


# The same, for arrays. NumPy takes ten times as long over a member of an enum.
HALTED, WAITING, ISOLATED, MOVING, BLOCKED, ARRIVED, PARKED = (np.array(each.value) for each in Activity)


class Command(NamedTuple):
    """What each agent asks of its drive."""

    velocity: Points
    """u, in the shared frame."""
    body_velocity: Points
    """The same in the robot's frame, x ahead, as :meth:`Drive.follow` takes it."""
    speed_limit: Floats
    """The fastest that the robot may drive along its heading while it turns onto ``velocity``."""


class Motion:
    """The paper's robot, a point that follows any velocity. It never parks, so that it stays linear."""

    def __init__(self, law: Law) -> None:
        self.law, self.mission, count = law, law.mission, len(law.table.robots)
        self.cruise = min(self.mission.model.max_speed, _NO_SPEED_LIMIT)
        self.activity: Ints = np.full(count, Activity.HALTED)
        """Each agent's :class:`Activity` at the last :meth:`steer`."""
        self.at_rest: Flags = np.zeros(count, dtype=bool)
        """Whose wheels have come to a commanded stop. The estimator uses it to stop drifting."""
        self.stuck_for: Floats = np.zeros(count)
        """Seconds for which each has been told to drive, and has not."""
        self.immobile: Flags = np.zeros(count, dtype=bool)
        """Who has long been stuck, or kept from its place."""
        self.displaced: Flags = np.zeros(count, dtype=bool)
        """Whose place has long been taken up by something that will not go away."""
        self.refuge: Points | float = 0.0
        """The way from each such robot to a place that would do instead."""

    def begin(self, now: float, agents: Ints, own: OwnEstimate) -> None:
        """Start these agents afresh."""

    def aim(self, agents: Ints) -> None:
        """Forget how these agents fared with their last goal."""

    def hear(self, now: float, cells: Ints, messages: Messages) -> None:
        """Take note of messages that have just entered the neighbour table."""

    def clear(self, cells: Ints) -> None:
        """Forget the robots in these cells."""

    def steer(self, now: float, nominal: Nominal, own: OwnEstimate, halted: Flags | bool) -> Command:
        """Return this step's command."""
        self.activity = np.where(halted, HALTED, np.full(len(self.activity), MOVING))
        velocity = np.where(halted, 0.0, shorten(nominal.command, self.mission.model.max_speed))
        return Command(velocity, velocity, np.abs(velocity))

    def awaited(self, now: float) -> Flags:
        """Say which cells of the neighbour table an agent that is waiting has to hear from."""
        return ~self.law.table.alive(now) & (self.law.table.senders >= 0)

    def plan(self, agents: Ints, position: Points, nominal: Nominal) -> Plan:
        """Return how these agents will move from ``position``. One without its goal yet names no target."""
        goal, speed = self.law.goal(), np.where(self.stuck_for[agents] > 0, 0.0, self.cruise)
        undecided = goal is not None and (np.isnan(goal) > nominal.named)[agents]
        return Plan(np.where(undecided, position, nominal.target[agents]), speed, self.law.rate[agents])

    def must_send(self, now: float, own: OwnEstimate, last_sent: Messages) -> Flags | bool:
        """Say who owes a message for safety's sake."""
        return False

    def sign(self, now: float, agents: Ints, messages: Messages, trigger: Scheduler) -> None:
        """Write these agents' promises into their messages."""
