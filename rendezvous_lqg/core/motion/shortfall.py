"""Robots in a formation that cannot quite get to their places, since margins grow as they drive."""

import numpy as np

from ..arrays import Flags, Floats, Ints, anywhere, nobody
from ..model.mission import Mission
from ..network.neighbours import Neighbours
from ..network.part import Part
from ..safety.surroundings import Surroundings
from ..team.task import Task

_PATIENCE = 5.0  # s, in which a teammate that is only passing would have made room


class Shortfall(Part):
    """Knows who is as near to its place as it can get, and for how long it has stood there."""

    def __init__(self, mission: Mission, table: Neighbours, task: Task) -> None:
        self._dt = mission.dt
        self._task = task
        self._stood_for = np.zeros(table.count)
        self.lacks_room: Flags = nobody(table.count)
        """Whose place lies inside the margin about a teammate's."""
        self.crowded_out: Flags = nobody(table.count)
        """Which of those have come up to that margin."""

    @property
    def is_final(self) -> Flags:
        """Who has long stood short of its place."""
        return self._stood_for > _PATIENCE

    def retarget(self, agents: Ints) -> None:
        self._stood_for[agents] = 0.0

    def look(self, now: float, around: Surroundings, to_go: Floats, close_within: Floats) -> None:
        """See who is crowded out. Going round would only add to its uncertainty, and so to the margin."""
        stations = self._task.stations
        apart = np.abs(stations.teammates_places() - stations.places)
        crowds = (apart < around.keep_off) & ~stations.gathers
        if not anywhere(crowds):
            self.lacks_room.fill(False)
            self.crowded_out.fill(False)
            return
        crowds &= self._task.takes_part(now)
        aside = np.sqrt(np.where(crowds, around.keep_off**2 - apart**2, 0.0))  # of a row of such teammates
        self.lacks_room = np.asarray(crowds.any(axis=0))
        self.crowded_out = self.lacks_room & (to_go < aside.max(axis=0) + close_within)

    def time(self, stands_short: Flags) -> None:
        """Take note of who is held up at this step, where no detour would help."""
        self._stood_for = (self._stood_for + self._dt) * (stands_short & ~self._task.stations.gathers)
