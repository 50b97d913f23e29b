"""Places about a moving goal for a gathering, which would string out behind it if all made for the goal."""

import numpy as np

from ..arrays import TINY, Ints, Points, diameter
from ..model.mission import Mission
from ..network.neighbours import Neighbours

_WIDTH = 0.85  # of the tolerance, which leaves room for the robots' errors
_RING_UP_TO = 6  # robots. More stand closer on a hexagonal grid.


class Convoy:
    """Robots take the places in the order of their anchors' bearings from the centroid.

    So few paths cross, and all work out the same order from the anchors that they hear.
    """

    def __init__(self, mission: Mission, table: Neighbours) -> None:
        self._table = table
        self._places = convoy_places(mission.size, _WIDTH * mission.goal.tolerance)
        self.offset: Points = self._places[table.robots]
        """Each agent's place, from the goal."""

    def choose(self, agents: Ints, anchors: Points) -> None:
        """Choose anew for those of these agents that have heard their whole team."""
        table = self._table
        size = len(self._places)
        teammates_heard = np.count_nonzero(table.latest["sequence"][:, agents], axis=0)
        agents = agents[(teammates_heard == size - 1) & np.isfinite(anchors[agents])]
        if len(table.senders) != size - 1 or not len(agents):
            return
        others = table.latest["anchor"][:, agents]
        centroid = (anchors[agents] + others.sum(axis=0)) / size
        centroid = np.round(centroid, 3)  # Each robot adds up in another order.
        own_bearing = np.angle(anchors[agents] - centroid)
        their_bearing = np.angle(others - centroid)
        wins_a_tie = table.senders[:, agents] < table.robots[agents]
        goes_before = np.where(their_bearing == own_bearing, wins_a_tie, their_bearing < own_bearing)
        self.offset[agents] = self._places[goes_before.sum(axis=0)]


def convoy_places(size: int, width: float) -> Points:
    """Return places about the origin that are ``width`` across (m), in the order of their bearings."""
    if size <= _RING_UP_TO:
        places = np.exp(2j * np.pi * (np.arange(size) + 0.5) / size)
    else:
        rows = int(size**0.5) + 1
        steps = np.arange(-rows, rows + 1)
        grid = (steps[:, None] + steps * np.exp(1j * np.pi / 3)).ravel()
        places = grid[np.argsort(np.abs(grid), kind="stable")[:size]]
    scale = width / (diameter(places, np.full(size, True)) + TINY)
    places = (places - places.mean()) * scale
    return np.asarray(places[np.argsort(np.angle(places), kind="stable")])
