"""Why a robot is not driving towards its place: one reason at each step, which comes with its command."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from ..arrays import Flags, Ints, anywhere


class Activity(IntEnum):
    """What a robot is doing, in the few words of ``AgentState.activity``."""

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


class Alarm(IntEnum):
    """How much a hold should worry an operator. The values are those of ROS's diagnostics."""

    OK = 0
    WARN = 1
    ERROR = 2


class Hold:
    """A reason to stand. Arrays hold its ``code``, which is its index in :data:`HOLDS`.

    ``says`` is for an operator. The node fills in any ``{detail}``.
    """

    def __init__(self, name: str, alarm: Alarm, says: str) -> None:
        self.name = name
        self.alarm = alarm
        self.says = says
        self.code = len(HOLDS)
        HOLDS.append(self)

    def __repr__(self) -> str:
        return f"<Hold {self.name}>"


HOLDS: list[Hold] = []

NONE = Hold("none", Alarm.OK, "moving")

# The robot may not drive.
SWITCHED_OFF = Hold("switched_off", Alarm.WARN, "switched off by an event in the scenario")
NO_ODOMETRY = Hold("no_odometry", Alarm.ERROR, "stopped: nothing usable is coming on {detail}")
NOT_FINITE = Hold("not_finite", Alarm.ERROR, "stopped: its estimate is not a finite number; reset it")
IN_DOUBT = Hold("in_doubt", Alarm.ERROR, "stopped, since it cannot know where it is: {detail}")
STOPPED = Hold("stopped", Alarm.OK, "stopped until {detail} is called, or 'rendezvous team start'")
NO_SCAN = Hold("no_scan", Alarm.ERROR, "stopped: {detail}")
ISOLATED = Hold("isolated", Alarm.ERROR, "stopped: {detail}")
WAITING = Hold("waiting", Alarm.WARN, "waiting to hear from {detail}")

# It may, but gets nowhere.
STUCK = Hold("stuck", Alarm.WARN, "{detail}")
PLACE_TAKEN = Hold(
    "place_taken", Alarm.WARN, "its place is taken up by an obstacle, or by where a silent robot may be"
)
HELD_UP = Hold("held_up", Alarm.OK, "held up by another robot or a wall{detail}")

# It has nowhere to go.
PARKED = Hold("parked", Alarm.OK, "parked, but by what it has heard the team has not met")
ARRIVED = Hold("arrived", Alarm.OK, "arrived")


def first_of(reasons: Iterable[tuple[Hold, Flags]], otherwise: Ints) -> Ints:
    """Return for each agent the code of the first hold whose flag is set, or else ``otherwise``."""
    codes = otherwise
    for hold, applies in reversed(list(reasons)):
        if anywhere(applies):
            codes = np.where(applies, hold.code, codes)
    return codes
