"""From the controller's wish to the command for the wheels: safe, and at rest once the robot is there."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats, Ints, Points, unit
from .barriers import Barriers
from .detour import Detour
from .drive import Drive
from .mission import Mission
from .obstacles import Surroundings, separation

_RESUME = 2.5  # a parked robot sets off again at this many times the distance or speed at which it parks
_CREEP = 0.012  # m/s: a gathering robot that can go no faster than this is as close as is safe
_RETREAT_SPEED = 0.03  # m/s
_INSIDE = 0.45  # of the tolerance: robots this near the meeting point are within it of each other
_SETTLING_TIME = 25.0  # s of looking for a gap, over which a gathering robot's ambition halves


class Activity(IntEnum):
    """What a robot is doing, and so why it may not be moving."""

    HALTED = 0
    """Told to stop, or without a usable estimate."""
    WAITING = 1
    """Has yet to hear the robots that it needs."""
    ISOLATED = 2
    """Hears nobody any more, so cannot know where it is safe to go."""
    MOVING = 3
    BLOCKED = 4
    """Held up by another robot or a wall."""
    ARRIVED = 5


class Course(NamedTuple):
    """A pilot's decision."""

    velocity: Points
    speed_limit: Floats
    """The fastest that the robot may drive along its heading while it turns onto ``velocity``."""
    activity: Ints


class Pilot:
    """Parks wheeled robots at their goal, and steers solid ones round each other."""

    def __init__(self, mission: Mission, drive: Drive, agents: int, parking_distance: float) -> None:
        self._drive, self._goal = drive, mission.goal
        self._parking_distance = parking_distance
        self._parked = np.zeros(agents, dtype=bool)
        self._detour = Detour(agents, mission.dt, drive)
        self._no_limit = np.full(agents, drive.max_speed)

    def begin(self, agents: Ints) -> None:
        """Start these agents afresh."""
        self._parked[agents] = False
        self._detour.begin(agents)

    def steer_freely(self, wanted: Points, to_go: Floats) -> Course:
        """Steer robots that ignore each other's bodies."""
        parked = self._park(to_go / self._parking_distance)
        return Course(wanted * ~parked, self._no_limit, np.where(parked, Activity.ARRIVED, Activity.MOVING))

    def steer_safely(self, wanted: Points, to_go: Floats, heading: Floats, around: Surroundings) -> Course:
        """Steer solid robots. One that is crowded backs away before all else."""
        barriers, crowded = around.barriers, around.crowded
        if crowded.any():
            wanted = np.where(crowded, -_RETREAT_SPEED * unit(around.inroad), wanted)
        direct = barriers.filter(wanted)
        if self._goal.type == "gather":
            close = to_go < _INSIDE * self._goal.tolerance * (1 + self._detour.effort / _SETTLING_TIME)
            parked = self._park(np.where(close & ~crowded, np.abs(direct) / _CREEP, np.inf))
        else:
            # Whoever blocks a robot that is all but in its place is further from its own, and goes round.
            close = to_go < separation(self._drive) / 2
            parked = self._park(np.where(crowded, np.inf, to_go / self._parking_distance))
        velocity = self._detour.steer(wanted, direct, to_go, around, allowed=~(close | crowded)) * ~parked
        velocity = _regain_margin(velocity, around)

        ahead = np.exp(1j * heading)
        travel = ahead if self._drive.forward_only else ahead * np.copysign(1.0, (velocity / ahead).real)
        speed_limit = np.minimum(barriers.rate * barriers.room(travel), self._drive.max_speed)
        blocked = (self._detour.angle > 0) | (np.abs(velocity) < 0.1 * np.abs(wanted))
        activity = np.where(parked, Activity.ARRIVED, np.where(blocked, Activity.BLOCKED, Activity.MOVING))
        return Course(velocity, speed_limit, activity)

    def claim(self, velocity: Points, to_go: Floats, barriers: Barriers) -> Points:
        """Return the stretch ahead that robots may announce as their plan: half of what is free."""
        direction = unit(velocity) * (np.abs(velocity) > _CREEP)
        longest = 6 * self._drive.body_radius  # a robot that dies leaves all of it blocked
        return direction * np.minimum(np.minimum(barriers.room(direction) / 2, to_go), longest)

    def _park(self, urge: Floats) -> Flags:
        self._parked = urge < np.where(self._parked, _RESUME, 1.0)
        return self._parked


def _regain_margin(velocity: Points, around: Surroundings) -> Points:
    """Bend the velocity of robots inside a margin outwards. Those that stand may stay.

    Barriers only stop a robot from closing in on where another was last heard. Side by side with one
    that moves, it could otherwise drift in a little with every message.
    """
    agents = np.flatnonzero(around.inroad * velocity)
    if not len(agents):
        return velocity
    barriers, inroad, speed = around.barriers.of(agents), around.inroad[agents], np.abs(velocity[agents])
    bent = velocity[agents] - unit(inroad) * np.minimum(barriers.rate * np.abs(inroad), speed / 2)
    velocity[agents] = barriers.filter(unit(bent) * speed)
    return velocity
