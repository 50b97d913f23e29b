"""The straight way to a known place, by one robot's LQR gain."""

import numpy as np

from ..arrays import Points, linear_map
from ..model.mission import Mission
from ..network.neighbours import Neighbours
from .gains import Gains
from .interface import Nominal, decay_rate


class Approach:
    """uᵢ = -L (xᵢ - gᵢ), for a place gᵢ."""

    def __init__(self, mission: Mission, gains: Gains, table: Neighbours) -> None:
        self._gain = linear_map(gains.approach[table.robots])
        self._rate = decay_rate(mission, gains.approach)[table.robots]
        self._everyone = np.full(table.count, True)

    def to(self, place: Points, position: Points) -> Nominal:
        """Return the nominal command of robots at ``position``."""
        way = place - position
        return Nominal(self._gain(way), place, np.abs(way), self._rate, -way, informed=self._everyone)
