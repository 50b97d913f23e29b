"""The paper's control law: each robot is pulled towards the neighbours that it hears."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import TINY, Flags, Points, transform
from .gains import Gains
from .mission import Mission
from .neighbours import Neighbours


class Pull(NamedTuple):
    """What the neighbours ask of each agent."""

    command: Points
    """u."""
    disagreement: Points
    """The robot's place less its neighbours' weighted mean; zero if it hears none."""
    informed: Flags
    """Whether it hears any."""


class Consensus:
    """u_i = -K Σ_j a_ij (x_i - x_j), over the neighbours that are alive, with offsets subtracted."""

    def __init__(self, mission: Mission, gains: Gains, table: Neighbours) -> None:
        self._gains, self._table = gains, table
        self._couplings = [np.array([table.by_slot(term) for term in phase]) for phase in gains.couplings]
        self._weights = [table.by_slot(phase) for phase in mission.graph.phases]
        self._couples_by_weight = mission.control.gain != "team"
        self._offsets = mission.goal.offsets[table.senders[: table.linked_slots]]
        self._pinned = mission.goal.known_by[table.robots]
        self._point = mission.goal.point

    def pull(self, now: float, step: int, place: Points) -> Pull:
        """Return the pull on robots at ``place``, which is their position less their offset."""
        table, phase = self._table, self._gains.phase_at(step)
        alive = table.alive(now)[: table.linked_slots]
        apart = (place - (table.believed(now) - self._offsets)) * alive
        total, weight = (self._weights[phase] * apart).sum(axis=0), (self._weights[phase] * alive).sum(axis=0)
        if self._point is not None:
            total, weight = total + (place - self._point) * self._pinned, weight + self._pinned
        terms = total[None] if self._couples_by_weight else (self._couplings[phase] * apart).sum(axis=1)
        command = -transform(self._gains.at(step).take(table.robots, axis=1), terms).sum(axis=0)
        return Pull(command, total * (1 / (weight + TINY)), weight > 0)
