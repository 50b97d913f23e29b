"""What an agent has heard of other robots, as a source of barriers."""

import numpy as np

from ..arrays import TINY, Floats, Ints, dot, from_segment, largest_deviation, unit
from ..estimation.estimate import OwnEstimate
from ..model.drive import Drive
from ..model.mission import Mission
from ..network.message import Messages
from ..network.neighbours import Neighbours
from . import promise
from .barriers import BarrierSource, Surroundings

_OUT_OF_SIGHT = 1e6  # m: the gap to what is not there
_CELL_HEARTBEATS = 6  # missed, before a robot is taken for dead rather than cut off


class Teammates(BarrierSource):
    """Two barriers for each robot heard.

    The first keeps clear of all that the robot's promise allows. The second is for a radio that has
    failed unnoticed: until it hears that robot again, an agent keeps to its own half of the gap that
    lay between them. Two robots that are cut off from each other then stop short of meeting.
    """

    def __init__(self, mission: Mission, drive: Drive, table: Neighbours) -> None:
        self._table, self._safety, self._offsets = table, mission.safety, mission.goal.offsets
        self._separation = drive.separation
        self._allowance = promise.allowance(mission)
        silence = mission.network.max_silence
        self._cell_lifetime = None if silence is None else _CELL_HEARTBEATS * silence + mission.latency

        shape = table.senders.shape
        self._start, self._way, self._cell_toward = np.zeros((3, *shape), dtype=complex)
        self._keep_off = np.full(shape, -_OUT_OF_SIGHT)
        self._variance, self._cell_edge = np.zeros((2, *shape))
        self._under_way = np.zeros(shape, dtype=bool)

    def hear(self, cells: Ints, messages: Messages, own: OwnEstimate) -> None:
        position, agents = own.position, cells % len(own.position)
        keep_off = self._separation + messages["reach"] + self._allowance
        variance = largest_deviation(messages["covariance"]) ** 2
        self._start.put(cells, messages["position"])
        self._way.put(cells, messages["target"] - messages["position"])
        self._keep_off.put(cells, keep_off)
        self._variance.put(cells, variance)

        between = messages["position"] - position[agents]
        toward, margin = unit(between), keep_off + self._margin(variance, own.deviation[agents])
        # A robot that is in its place, or all but, will not use its half.
        to_go = np.abs(messages["meeting_point"] + self._offsets[messages["sender"]] - messages["position"])
        stays = messages["arrived"] | ((messages["rank"] > 0) & (to_go < self._separation / 2))
        share = np.where(stays, _OUT_OF_SIGHT, (np.abs(between) - margin) / 2)
        self._under_way.put(cells, ~stays)
        self._cell_toward.put(cells, toward)
        self._cell_edge.put(cells, dot(position[agents], toward) + share)

    def clear(self, cells: Ints) -> None:
        self._keep_off.put(cells, -_OUT_OF_SIGHT)

    def add_to(self, around: Surroundings, now: float, own: OwnEstimate) -> None:
        away = from_segment(own.position, self._start, self._way)
        distance = np.abs(away)
        toward = away * (-1 / (distance + TINY))
        slack = distance - self._keep_off - self._margin(self._variance, own.deviation)
        around.inroad -= (toward * np.minimum(slack, 0.0)).sum(axis=0)
        around.crowded |= ((distance < self._separation) & (slack < 0)).any(axis=0)
        around.traffic |= ((slack < self._separation) & self._under_way).any(axis=0)
        if (lost := self._variance * self._safety.sigmas**2 > self._separation**2).any():
            off = np.abs(from_segment(around.target, self._start, self._way)) - self._keep_off
            around.futile |= (lost & (off < self._margin(self._variance, own.deviation))).any(axis=0)
        around.lasting.append((toward, slack))
        if self._cell_lifetime is not None:
            # One silent robot is dead, or hears nobody and stands. Several may be a group that drives on.
            unheard = self._table.heard_at == -np.inf
            lone = np.count_nonzero(~(unheard | self._table.alive(now)), axis=0) < 2
            expired = unheard | (lone & (self._table.heard_at < now - self._cell_lifetime))
            gap = self._cell_edge - dot(self._cell_toward, own.position)
            around.passing.append((self._cell_toward, np.where(expired, _OUT_OF_SIGHT, gap)))
        else:  # Silence then means nothing, but two that close in on each other must still share the gap.
            around.passing.append((toward, np.where(self._under_way, slack / 2, _OUT_OF_SIGHT)))

    def _margin(self, other_variance: Floats, deviation: Floats) -> Floats:
        return self._safety.sigmas * np.sqrt(other_variance + deviation**2)
