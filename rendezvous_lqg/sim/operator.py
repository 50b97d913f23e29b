"""The operator of ``goal`` events, who does as ``rendezvous team goal`` does."""

from collections import defaultdict

import numpy as np

from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.arrays import Ints
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.faults import Faults
from rendezvous_lqg.sim.links import Links
from rendezvous_lqg.wire.orders import PATIENCE


class SimulatedOperator:
    """Repeats its newest goal over the scenario's network, to each robot that lacks it, until it gives up.

    It does not reach a robot that is off, or that a partition has cut off.
    """

    def __init__(self, scenario: Scenario, agents: Agents, random: np.random.Generator) -> None:
        self._scenario, self._links = scenario, Links(scenario.actual_network, len(agents.robots), random)
        self._under_way: dict[int, list[tuple[Ints, int]]] = defaultdict(list)

    def act(self, step: int, agents: Agents, faults: Faults) -> None:
        """Send, and deliver what is due."""
        scenario, number = self._scenario, sum(goal.step <= step for goal in self._scenario.goals)
        if number and (step - scenario.goals[number - 1].step) * scenario.dt < PATIENCE:
            reached = np.isin(agents.robots, scenario.goals[number - 1].robots)
            lacking = np.flatnonzero(
                reached & (agents.goals.number < number) & (faults.side == 0)[agents.robots]
            )
            copies, delays = self._links.carry(lacking)
            waits = np.ceil(delays / scenario.dt - 1e-9).astype(int)
            for wait in np.unique(waits):
                self._under_way[step + wait].append((lacking[copies[waits == wait]], number))
        for listeners, number in self._under_way.pop(step, ()):
            running = listeners[~faults.off[agents.robots[listeners]]]
            agents.send_to(running, number, scenario.goals[number - 1].point)
