"""Turns what an agent has heard of other robots, and the walls, into barriers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import promise
from .arrays import TINY, Flags, Floats, Ints, Points, dot, largest_deviation, unit
from .barriers import Barriers
from .drive import Drive
from .message import Messages, from_segment
from .mission import Mission
from .neighbours import Neighbours

_OUT_OF_SIGHT = 1e6  # m: the gap to what is not there
_CELL_HEARTBEATS = 6  # missed, before a robot is taken for dead rather than cut off
_WALLS = np.array([-1, 1, -1j, 1j])[:, None]


def separation(drive: Drive) -> float:
    """Return the distance that two centres must keep, before any margin (m)."""
    return 2 * drive.body_radius + drive.clearance


class Surroundings(NamedTuple):
    """What is around each agent at one step."""

    barriers: Barriers
    inroad: Points
    """How far, and which way, it has got into other robots' margins (m)."""
    crowded: Flags
    """Whether a robot seems nearer than the separation itself."""
    traffic: Flags
    """Whether a robot that is under way is near."""


class Obstacles:
    """Two barriers for each robot heard, and one for each wall.

    The first keeps clear of all that the robot's promise allows. The second is for a radio that has
    failed unnoticed: until it hears that robot again, an agent keeps to its own half of the gap that
    lay between them. Two robots that are cut off from each other then stop short of meeting.
    """

    def __init__(self, mission: Mission, drive: Drive, table: Neighbours) -> None:
        self._table, self._safety, self._offsets = table, mission.safety, mission.goal.offsets
        self._separation = separation(drive)
        self._wall_distance = drive.body_radius + drive.clearance / 2
        self._allowance = promise.allowance(mission)
        # A gap that shrinks at this rate is critically damped behind the motors' lag.
        self._rate = min(1.5, 0.25 / (mission.motor_lag + mission.dt))
        silence = mission.network.max_silence
        self._cell_lifetime = None if silence is None else _CELL_HEARTBEATS * silence + mission.latency

        shape = table.senders.shape
        self._start, self._way, self._cell_toward = np.zeros((3, *shape), dtype=complex)
        self._keep_off = np.full(shape, -_OUT_OF_SIGHT)
        self._variance, self._cell_edge = np.zeros((2, *shape))
        self._under_way = np.zeros(shape, dtype=bool)

    def hear(self, cells: Ints, messages: Messages, position: Points, deviation: Floats) -> None:
        """Take note of messages that have just entered the table, given where the agents are now."""
        agents = cells % len(position)
        keep_off = self._separation + messages["reach"] + self._allowance
        variance = largest_deviation(messages["covariance"]) ** 2
        self._start.put(cells, messages["position"])
        self._way.put(cells, messages["target"] - messages["position"])
        self._keep_off.put(cells, keep_off)
        self._variance.put(cells, variance)

        between = messages["position"] - position[agents]
        toward, margin = unit(between), keep_off + self._margin(variance, deviation[agents])
        # A robot that is in its place, or all but, will not use its half.
        to_go = np.abs(messages["meeting_point"] + self._offsets[messages["sender"]] - messages["position"])
        stays = messages["arrived"] | ((messages["rank"] > 0) & (to_go < self._separation / 2))
        share = np.where(stays, _OUT_OF_SIGHT, (np.abs(between) - margin) / 2)
        self._under_way.put(cells, ~stays)
        self._cell_toward.put(cells, toward)
        self._cell_edge.put(cells, dot(position[agents], toward) + share)

    def clear(self, cells: Ints) -> None:
        """Forget the robots in these cells."""
        self._keep_off.put(cells, -_OUT_OF_SIGHT)

    def around(self, now: float, position: Points, deviation: Floats) -> Surroundings:
        """Return the surroundings of agents at ``position``."""
        away = from_segment(position, self._start, self._way)
        distance = np.abs(away)
        toward = away * (-1 / (distance + TINY))
        slack = distance - self._keep_off - self._margin(self._variance, deviation)
        inroad = -(toward * np.minimum(slack, 0.0)).sum(axis=0)
        crowded = ((distance < self._separation) & (slack < 0)).any(axis=0)
        traffic = ((slack < self._separation) & self._under_way).any(axis=0)

        towards, gaps = [toward], [slack]
        if self._safety.arena is not None:
            left, right, bottom, top = self._safety.arena
            x, y = position.real, position.imag
            to_walls = np.array([x - left, right - x, y - bottom, top - y])
            towards.append(np.broadcast_to(_WALLS, to_walls.shape))
            gaps.append(to_walls - self._wall_distance - self._safety.sigmas * deviation)
        if self._cell_lifetime is not None:
            # One silent robot is dead, or hears nobody and stands. Several may be a group that drives on.
            unheard = self._table.heard_at == -np.inf
            lone = np.count_nonzero(~(unheard | self._table.alive(now)), axis=0) < 2
            expired = unheard | (lone & (self._table.heard_at < now - self._cell_lifetime))
            towards.append(self._cell_toward)
            gaps.append(np.where(expired, _OUT_OF_SIGHT, self._cell_edge - dot(self._cell_toward, position)))
        passing = 0 if self._cell_lifetime is None else len(distance)
        gap = np.maximum(np.concatenate(gaps), 0.0)
        barriers = Barriers(np.concatenate(towards), gap, self._rate, passing)
        return Surroundings(barriers, inroad, np.asarray(crowded), np.asarray(traffic))

    def _margin(self, other_variance: Floats, deviation: Floats) -> Floats:
        return self._safety.sigmas * np.sqrt(other_variance + deviation**2)
