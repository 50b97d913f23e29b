"""The paper's control law: each robot is pulled towards the neighbours that it hears."""

import numpy as np

from ..arrays import TINY, Floats, Points, transform
from ..model.mission import Mission
from ..network.neighbours import Neighbours
from ..triggers import predictor_of
from ..triggers.predictive import goal_travel
from .gains import Gains
from .interface import Law, Nominal


class Consensus(Law, called="consensus"):
    """u_i = -K Σ_j a_ij (x_i - x_j), over the neighbours that are alive, with offsets subtracted."""

    def __init__(self, mission: Mission, gains: Gains, table: Neighbours) -> None:
        super().__init__(mission, gains, table)
        self._predictor = predictor_of(mission)
        self._couplings = [np.array([table.by_slot(term) for term in phase]) for phase in gains.couplings]
        self._weights = [table.by_slot(phase) for phase in mission.graph.phases]
        self._their_offsets = mission.goal.offsets[table.senders[: table.linked_slots]]
        self._pinned = mission.goal.known_by[table.robots]
        self._carries = mission.goal.path is not None and (
            mission.solid or not mission.trigger.announces_plans
        )
        """Whether it takes its neighbours to move with the goal, where no plan says so."""

    def slowest_mode(self) -> tuple[Floats, float]:
        values = np.abs(self.gains.modes[-1]) if len(self.gains.modes[-1]) else np.ones(1)
        # On a sparse graph small disagreements between neighbours add up to a large spread.
        return self.gains.slowest(), min(1.0, values.min() / values.max() * 1.5)

    def nominal(self, now: float, step: int, position: Points) -> Nominal:
        mission, table, phase = self.mission, self.table, self.gains.phase_at(step)
        place, alive = position - self.offsets, table.alive(now)[: table.linked_slots]
        latest, age = table.latest[: table.linked_slots], table.age(now)
        theirs = (
            latest["position"] + goal_travel(latest, age)
            if self._carries
            else self._predictor.predict(latest, age)
        )
        apart = (place - (theirs - self._their_offsets)) * alive
        total, weight = (self._weights[phase] * apart).sum(axis=0), (self._weights[phase] * alive).sum(axis=0)
        goal: Points | float = np.nan
        if mission.goal.point is not None:
            point = mission.goal.point if mission.goal.path is None else mission.goal.path.at(now)
            total, weight = total + (place - point) * self._pinned, weight + self._pinned
            goal = np.where(self._pinned, point, np.nan)
        terms = (
            (self._couplings[phase] * apart).sum(axis=1) if mission.control.gain == "team" else total[None]
        )
        command = -transform(self.gains.at(step).take(table.robots, axis=1), terms).sum(axis=0)

        target, disagreement = position, total * (1 / (weight + TINY))
        if mission.trigger.announces_plans:
            a, b = mission.dynamics
            stride = transform(a, position) - position + transform(b, command)
            target = position + stride / (mission.dt * self.rate)
        return Nominal(command, target, np.abs(disagreement), disagreement, weight > 0, goal=goal)
