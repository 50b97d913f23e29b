"""The LQG controller: what a robot would do if nothing were in its way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats, Points, shorten, transform
from .consensus import Consensus
from .gains import Gains, spectral_radius
from .meeting import Meeting
from .mission import Mission
from .neighbours import Neighbours


class Wish(NamedTuple):
    """What the controller wants of each agent."""

    command: Points
    """u, within the speed limit."""
    target: Points
    """Where that leads, if the robot closes in at :attr:`Controller.rate`."""
    to_go: Floats
    disagreement: Points
    """The robot's place less its neighbours' weighted mean."""
    informed: Flags
    """Whether it has anything to go by."""


class Controller:
    """The paper's consensus law; or one robot's LQR towards the meeting point, once that is agreed."""

    def __init__(self, mission: Mission, gains: Gains, table: Neighbours) -> None:
        self._mission = mission
        self._consensus = Consensus(mission, gains, table)
        self.meeting = Meeting(mission, table) if mission.law == "meeting_point" else None
        self.offsets = mission.goal.offsets[table.robots]
        self._approach = gains.approach[table.robots]
        self._reads_neighbours = mission.trigger.type not in ("predictive", "periodic", "send_on_delta")

        a, b = mission.dynamics
        if self.meeting is not None:
            loop, share = a - b @ gains.approach, 1.0
        else:
            values = np.abs(gains.modes[-1]) if len(gains.modes[-1]) else np.ones(1)
            feedback = gains.at(mission.steps)[0] * values.min()
            loop = a - b @ feedback
            # On a sparse graph small disagreements between neighbours add up to a large spread.
            share = min(1.0, values.min() / values.max() * 1.5)
        self.rate: Floats = -np.log(np.clip(spectral_radius(loop), 1e-3, 1 - 1e-9))[table.robots] / mission.dt
        """How fast each agent expects the distance to its target to decay (1/s)."""
        self.tolerance = mission.goal.tolerance * share
        """The goal's tolerance, as one robot has to apply it to the distance that it can see."""

    def wish(self, now: float, step: int, position: Points) -> Wish:
        """Return the wish of robots at ``position``."""
        place, limit, meeting = position - self.offsets, self._mission.model.max_speed, self.meeting
        if meeting is None:
            return self._follow_neighbours(now, step, position)
        way = meeting.point - place
        agreed = meeting.rank > 0
        command = shorten(transform(self._approach, way), limit)
        if agreed.all() and not self._reads_neighbours:
            return Wish(command, position + way, np.abs(way), -way, agreed)
        meanwhile = self._follow_neighbours(now, step, position)
        return Wish(
            np.where(agreed, command, meanwhile.command),
            np.where(agreed, position + way, meanwhile.target),
            np.where(agreed, np.abs(way), meanwhile.to_go),
            meanwhile.disagreement,
            agreed | meanwhile.informed,
        )

    def _follow_neighbours(self, now: float, step: int, position: Points) -> Wish:
        mission = self._mission
        pull = self._consensus.pull(now, step, position - self.offsets)
        target = position
        if mission.trigger.type == "predictive":
            a, b = mission.dynamics
            stride = transform(a, position) - position + transform(b, pull.command)
            target = position + stride / (mission.dt * self.rate)
        command = shorten(pull.command, mission.model.max_speed)
        return Wish(command, target, np.abs(pull.disagreement), pull.disagreement, pull.informed)
