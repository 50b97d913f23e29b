"""The paper's control law: each robot is pulled towards the neighbours that it hears."""

import numpy as np

from ..arrays import TINY, Floats, Points, transform
from ..model.mission import Mission
from ..network.neighbours import Neighbours
from ..team.task import Aim, Task
from .gains import Gains
from .interface import LAWS, Controller, Nominal

_SPREAD_PER_MODE = 1.5  # times λ₂ / λₙ: the share of the tolerance at which a team on any graph meets


@LAWS.register("consensus")
class Consensus(Controller):
    """uᵢ = -K Σⱼ aᵢⱼ (xᵢ - xⱼ), over the neighbours that are alive, with offsets subtracted."""

    def __init__(self, mission: Mission, gains: Gains, table: Neighbours, task: Task) -> None:
        super().__init__(mission, gains, table, task)
        self._couplings = [np.array([table.by_slot(term) for term in phase]) for phase in gains.couplings]

    def slowest_mode(self) -> tuple[Floats, float]:
        """On a sparse graph, small disagreements between neighbours add up to a large spread."""
        modes = np.abs(self.gains.modes[-1]) if len(self.gains.modes[-1]) else np.ones(1)
        return self.gains.slowest(), min(1.0, modes.min() / modes.max() * _SPREAD_PER_MODE)

    def nominal(self, now: float, position: Points, aim: Aim) -> Nominal:
        mission = self.mission
        step = round(now / mission.dt)
        apart, weights = self.beliefs.neighbourhood(now, position)

        pull = -(weights * apart).sum(axis=0)
        weight = weights.sum(axis=0)
        terms = pull[None]
        if mission.control.gain == "team":
            couplings = self._couplings[self.gains.phase_at(step)]
            terms = -(couplings * apart[: self.table.linked_slots]).sum(axis=1)
        command = -transform(self.gains.at(step).take(self.table.robots, axis=1), terms).sum(axis=0)

        disagreement = pull * (1 / (weight + TINY))
        place = self._where_it_leads(position, command) if mission.trigger.announces_plans else position
        return Nominal(command, place, np.abs(disagreement), self.rate, disagreement, informed=weight > 0)

    def _where_it_leads(self, position: Points, command: Points) -> Points:
        """Return where a robot ends up whose first step is by ``command``, and which slows at ``rate``."""
        a, b = self.mission.dynamics
        stride = transform(a, position) - position + transform(b, command)
        return position + stride / (self.mission.dt * self.rate)
