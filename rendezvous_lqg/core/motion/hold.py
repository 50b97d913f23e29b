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

    ``says`` is for an operator. A node fills in any ``{detail}``, and elsewhere the ``usual`` one stands in.
    """

    def __init__(self, name: str, alarm: Alarm, says: str, usual: str = "") -> None:
        self.name = name
        self.alarm = alarm
        self.says = says
        self.usual = usual
        self.code = len(HOLDS)
        HOLDS.append(self)

    def sentence(self, detail: str = "") -> str:
        """Return the reason in words."""
        return self.says.replace("{detail}", detail or self.usual)

    def __repr__(self) -> str:
        return f"<Hold {self.name}>"


HOLDS: list[Hold] = []

NONE = Hold("none", Alarm.OK, "moving")
GOING_ROUND = Hold("going_round", Alarm.OK, "held up by another robot or a wall{detail}; going round")
BY_HAND = Hold("by_hand", Alarm.OK, "released, and driving by {detail}", "cmd_vel_in")

# The robot may not drive.
SIGNED_OUT = Hold("signed_out", Alarm.OK, "signed out")
RELEASED = Hold("released", Alarm.OK, "released, and standing while nothing comes on {detail}", "cmd_vel_in")
SWITCHED_OFF = Hold("switched_off", Alarm.WARN, "switched off by an event in the scenario")
NO_ODOMETRY = Hold(
    "no_odometry", Alarm.ERROR, "stopped: nothing usable is coming on {detail}", "its odometry"
)
NOT_FINITE = Hold("not_finite", Alarm.ERROR, "stopped: its estimate is not a finite number; reset it")
IN_DOUBT = Hold(
    "in_doubt", Alarm.ERROR, "stopped, since it cannot know where it is: {detail}", "its sensors disagree"
)
STOPPED = Hold(
    "stopped", Alarm.OK, "stopped until {detail} is called, or 'rendezvous team start'", "agent/start"
)
NO_SCAN = Hold("no_scan", Alarm.ERROR, "stopped: {detail}", "its lidar gives no usable scan")
BAD_SIGHTINGS = Hold("bad_sightings", Alarm.ERROR, "stopped: {detail}", "sightings contradict the odometry")
ISOLATED = Hold("isolated", Alarm.ERROR, "stopped: {detail}", "it hears no majority of its team")
WAITING = Hold("waiting", Alarm.WARN, "waiting to hear from {detail}", "the rest of the team")
LINK_FAILS = Hold(
    "link_fails", Alarm.WARN, "kept back: its link with {detail} does not work both ways", "a teammate"
)

# It may, but gets nowhere.
STUCK = Hold("stuck", Alarm.WARN, "{detail}", "stuck: its wheels do not turn")
PLACE_TAKEN = Hold(
    "place_taken", Alarm.WARN, "its place is taken up by an obstacle, or by where a silent robot may be"
)
NO_ROOM = Hold(
    "no_room",
    Alarm.WARN,
    "its place is nearer to a teammate's than their margins allow; widen the formation, or reset the robots "
    "if they have drifted",
)
HELD_UP = Hold("held_up", Alarm.OK, "held up by another robot or a wall{detail}")
GIVING_WAY = Hold("giving_way", Alarm.OK, "letting another robot through a narrow place first")
PLANNING = Hold("planning", Alarm.OK, "planning its way across the map")
NO_WAY = Hold(
    "no_way",
    Alarm.ERROR,
    "stopped: no way to its place is wide enough, for the walls, what it has seen and any silent robot",
)

# It has nowhere to go.
PARKED = Hold("parked", Alarm.OK, "parked, but by what it has heard the team has not met")
ARRIVED = Hold("arrived", Alarm.OK, "arrived")

CONTENT = frozenset(each.name for each in (NONE, GOING_ROUND, BY_HAND, SIGNED_OUT, RELEASED, PARKED, ARRIVED))
"""The names under which a robot drives, or has nowhere to go. Under all others it loses time standing."""


def first_of(reasons: Iterable[tuple[Hold, Flags]], otherwise: Ints) -> Ints:
    """Return for each agent the code of the first hold whose flag is set, or else ``otherwise``."""
    codes = otherwise
    for hold, applies in reversed(list(reasons)):
        if anywhere(applies):
            codes = np.where(applies, hold.code, codes)
    return codes
