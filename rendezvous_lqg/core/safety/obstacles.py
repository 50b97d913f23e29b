"""What the lidar has seen, as a source of barriers."""

from collections.abc import Callable

import numpy as np

from ..arrays import TINY, Points, from_segment
from ..estimation.estimate import OwnEstimate
from ..model.drive import Drive
from ..model.mission import Mission
from ..model.sensing import Lidar
from ..network.neighbours import Neighbours
from .barriers import OUT_OF_SIGHT, BarrierSource, Surroundings

_NOISES = 2.0  # standard deviations of a range, in the margin


class Obstacles(BarrierSource):
    """One barrier for the nearest return of each sector. The shared frame plays no part in them."""

    def __init__(
        self, mission: Mission, drive: Drive, lidar: Lidar, table: Neighbours, returns: Callable[[], Points]
    ) -> None:
        self._table, self._returns, self._drive, self._goal = table, returns, drive, mission.goal
        self._keep_off = drive.body_radius + drive.clearance + _NOISES * lidar.noise

    def add_to(self, around: Surroundings, now: float, own: OwnEstimate) -> None:
        way = self._returns()
        way[np.isnan(way)] = OUT_OF_SIGHT
        distance = np.abs(way)
        toward, gap = way * (1 / (distance + TINY)), distance - self._keep_off
        around.lasting.append((toward, gap))
        if not len(agents := np.flatnonzero(gap.min(axis=0) < self._drive.separation)):
            return
        around.inroad -= (toward * np.minimum(gap, 0.0)).sum(axis=0) / len(gap)

        # Of what is close by and no teammate, see what stands between a robot and a target that is near.
        way, goal, latest = way[:, agents], self._goal, self._table.latest[:, agents]
        start, to_target = latest["position"] - own.position[agents], (around.target - own.position)[agents]
        off = np.abs(from_segment(way[:, None], start, latest["target"] - latest["position"]))
        teammate = (off < latest["reach"] + self._drive.separation) & (latest["sequence"] > 0)
        furniture = (gap[:, agents] < self._drive.separation) & ~teammate.any(axis=1)
        around.furnished[agents] = furniture.any(axis=0)
        occupies = np.zeros(gap.shape, dtype=bool)
        if goal.type == "gather":
            taken = np.abs(latest["position"] - around.target[agents]) < self._drive.separation
            within = (np.abs(to_target) < goal.tolerance) & ~(taken & latest["arrived"]).any(axis=0)
            occupies[:, agents] = (
                furniture & within & (np.abs(from_segment(way, 0 * to_target, to_target)) < self._keep_off)
            )
        else:
            occupies[:, agents] = furniture & (np.abs(way - to_target) < self._keep_off)
        around.note_occupants(occupies, toward, gap)
