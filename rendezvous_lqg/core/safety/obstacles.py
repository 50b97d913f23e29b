"""What the lidar has seen, as a source of barriers."""

import numpy as np

from ..arrays import TINY, Flags, Floats, Ints, Points, anywhere, from_segment, nobody, which
from ..estimation.estimate import OwnEstimate
from ..model.fleet import Fleet
from ..model.mission import Mission
from ..model.sensing import Lidar
from ..network.neighbours import Neighbours
from ..perception.senses import Sight
from ..team.stations import Stations
from .barriers import OUT_OF_SIGHT
from .surroundings import BarrierSource, Gaps, Surroundings

_NOISES = 2.0  # standard deviations of a range, in the margin


def lidar_margin(fleet: Fleet, lidar: Lidar) -> Floats:
    """Return what each robot's centre keeps from all that its lidar sees (m)."""
    # A wall that a robot let into its lidar's blind zone would go on unseen.
    nearest = np.maximum(fleet.body_radius + fleet.clearance, lidar.min_range)
    return np.asarray(nearest + _NOISES * lidar.noise)


class Obstacles(BarrierSource):
    """One barrier for the nearest return of each sector. The shared frame plays no part in them.

    A robot brakes for a doubtful return, but does not set out to go round it.
    """

    def __init__(
        self, mission: Mission, lidar: Lidar, table: Neighbours, stations: Stations, sight: Sight
    ) -> None:
        fleet = mission.fleet.take(table.robots)
        self._mission = mission
        self._stations = stations
        self._table = table
        self._sight = sight
        self._width = fleet.width
        self._keep_off = lidar_margin(fleet, lidar)

    def add_to(self, around: Surroundings, now: float, own: OwnEstimate) -> None:
        way = self._sight.returns()
        way[np.isnan(way)] = OUT_OF_SIGHT
        doubtful = self._sight.doubtful_returns()
        if anywhere(doubtful):
            around.passing.append(self._gaps_to(np.where(doubtful, way, OUT_OF_SIGHT)))
            way[doubtful] = OUT_OF_SIGHT
        gaps = self._gaps_to(way)
        around.lasting.append(gaps)

        near = gaps.gap < self._width
        agents = which(np.logical_or.reduce(near))
        if not len(agents):
            return
        around.overlap -= (gaps.toward * np.minimum(gaps.gap, 0.0)).sum(axis=0) / len(way)
        points = own.position[agents] + way[:, agents]
        furniture = near[:, agents] & ~may_be_teammate(self._mission, self._table, agents, points)
        around.near_furniture[agents] = furniture.any(axis=0)
        if self._mission.map is not None:  # Places are laid out with its walls in mind.
            furniture &= self._mission.map.clearance(points) > self._keep_off[agents]
        takes_place = nobody(way.shape)
        takes_place[:, agents] = furniture & self._bars_place(agents, way[:, agents], around.place, own)
        around.note_takers(takes_place, gaps)

    def _gaps_to(self, way: Points) -> Gaps:
        distance = np.abs(way)
        return Gaps(way * (1 / (distance + TINY)), distance - self._keep_off)

    def _bars_place(self, agents: Ints, way: Points, place: Points, own: OwnEstimate) -> Flags:
        """Say which returns are on a robot's place or, in a gathering, between it and a nearby middle."""
        to_place = (place - own.position)[agents]
        on_place = np.abs(way - to_place) < self._keep_off[agents]
        latest = self._table.latest[:, agents]
        in_the_middle = np.abs(latest["position"] - place[agents]) < self._width[agents]
        middle_is_free_floor = (in_the_middle & latest["arrived"]).any(axis=0)
        middle_is_near = np.abs(to_place) < self._stations.tolerance[agents]
        in_between = np.abs(from_segment(way, np.zeros_like(to_place), to_place)) < self._keep_off[agents]
        before_the_middle = in_between & middle_is_near & ~middle_is_free_floor
        return np.where(self._stations.gathers[agents], before_the_middle, on_place)


def may_be_teammate(mission: Mission, table: Neighbours, agents: Ints, points: Points) -> Flags:
    """Say which points, (..., agents), lie where a teammate of that agent has promised to be."""
    latest = table.latest[:, agents]
    start = latest["position"]
    off_line = np.abs(from_segment(points[..., None, :], start, latest["target"] - start))
    their_width = mission.fleet.width[table.senders[:, agents]]
    within_promise = (off_line < latest["reach"] + their_width) & (latest["sequence"] > 0)
    return np.asarray(within_promise.any(axis=-2))
