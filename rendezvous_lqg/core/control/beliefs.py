"""Where each agent believes its neighbours to be, which is what laws and triggers go by."""

import numpy as np

from ..arrays import Points
from ..model.mission import Mission
from ..network.neighbours import Neighbours
from ..team.task import Task
from ..triggers import predictor_of
from ..triggers.predictive import goal_travel
from ..view import Neighbourhood
from .gains import Gains


class Beliefs:
    """A robot that knows a named point has it as one more neighbour, the last, of weight 1."""

    def __init__(self, mission: Mission, gains: Gains, table: Neighbours, task: Task) -> None:
        self._mission = mission
        self._gains = gains
        self._table = table
        self._task = task
        self._predictor = predictor_of(mission)
        self._weights = [table.by_slot(phase) for phase in mission.graph.phases]
        self._named_point = np.nan_to_num(mission.goal.point_known_to(table.robots))
        self.knows_the_point = mission.goal.known_by[table.robots]

    def neighbourhood(self, now: float, position: Points) -> Neighbourhood:
        """Return what robots at ``position`` believe of those that they listen to."""
        phase = self._gains.phase_at(round(now / self._mission.dt))
        takes_part = self._task.takes_part(now)[: self._table.linked_slots]
        own = position - self._task.places
        apart = (self._neighbours(now) - own) * takes_part
        weights = self._weights[phase] * takes_part
        if self._mission.goal.named:
            apart = np.vstack([apart, (self._point(now) - own) * self.knows_the_point])
            weights = np.vstack([weights, self.knows_the_point])
        return Neighbourhood(apart, weights)

    def _point(self, now: float) -> Points:
        path = self._mission.goal.path
        return self._named_point if path is None else np.asarray(path.at(now))

    def _neighbours(self, now: float) -> Points:
        """Return where each neighbour is believed to be, less its place, (slots, agents)."""
        mission = self._mission
        linked = slice(self._table.linked_slots)
        latest = self._table.latest[linked]
        age = self._table.age(now)
        plans_follow_the_goal = mission.trigger.announces_plans and not mission.solid
        if mission.goal.moves and not plans_follow_the_goal:
            position = latest["position"] + goal_travel(latest, age)
        else:
            position = self._predictor.predict(latest, age)
        return np.asarray(position - self._task.stations.teammates_places()[linked])
