"""What a control law is, and the registry of laws."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, Points
from ..model.mission import Mission
from ..network.message import Messages
from ..network.neighbours import Neighbours
from .gains import Gains, spectral_radius
from .unweighted import weighted

LAWS: dict[str, type["Law"]] = {}


class Nominal(NamedTuple):
    """What each agent would do if nothing were in its way."""

    command: Points
    """u, before the speed limit."""
    target: Points
    """Where that leads, if the robot closes in at :attr:`Law.rate`."""
    to_go: Floats
    disagreement: Points
    """The robot's place less its neighbours' weighted mean."""
    informed: Flags
    """Whether it has anything to go by."""
    named: Flags | bool = False
    """Whether it goes by a goal that overrules the law."""
    drift: Points | float = 0.0
    """The velocity of ``target``."""
    travels: Flags | bool = False
    """Whether it has a place of its own in a gathering that follows a path."""
    goal: Points | float = np.nan
    """Where the point is that the user has named, or NaN if it knows of none."""

    def held(self, waiting: Flags) -> "Nominal":
        """Return this command, but for agents that have to wait."""
        return self._replace(command=self.command * ~waiting, informed=self.informed & ~waiting)


def decay_rate(mission: Mission, feedback: Floats) -> Floats:
    """Return how fast an error decays under each robot's feedback gain (1/s)."""
    a, b = mission.dynamics
    radius = np.where(feedback.any(axis=(1, 2)), spectral_radius(weighted(mission) @ (a - b @ feedback)), 1.0)
    return np.asarray(-np.log(np.clip(radius, 1e-3, 1 - 1e-9)) / mission.dt)


class Law(ABC):
    """``class Mine(Law, called="mine")`` makes ``control.law: mine``. Only :meth:`nominal` is needed.

    The other methods are for a law that has a state, and a part of each message.
    """

    anchors: Points | None = None
    """What must outlive a restart of the process, if anything."""

    def __init_subclass__(cls, called: str) -> None:
        LAWS[called] = cls

    def __init__(self, mission: Mission, gains: Gains, table: Neighbours) -> None:
        self.mission, self.gains, self.table = mission, gains, table
        self.offsets = mission.goal.offsets[table.robots]
        feedback, share = self.slowest_mode()
        self.rate: Floats = decay_rate(mission, feedback)[table.robots]
        """How fast each agent expects the distance to its target to decay (1/s)."""
        self.tolerance = mission.goal.tolerance * share
        """The goal's tolerance, as one robot has to apply it to the distance that it can see."""

    @abstractmethod
    def nominal(self, now: float, step: int, position: Points) -> Nominal:
        """Return the nominal command of robots at ``position``."""

    @staticmethod
    def lacks(mission: Mission) -> list[str]:
        """Return the settings that the law needs and the mission does not have."""
        return []

    def slowest_mode(self) -> tuple[Floats, float]:
        """Return its gain on the error that decays last, and one robot's share of the tolerance."""
        return self.gains.approach, 1.0

    def goal(self) -> Points | None:
        """Return where each agent must end up, or NaN while it does not know, if the law has such a place."""
        return None

    def begin(self, now: float, agents: Ints, position: Points) -> None:
        """Start these agents afresh."""

    def hear(self, now: float, cells: Ints, messages: Messages) -> None:
        """Take note of messages that have just entered the table."""

    def must_send(self, now: float, first: Flags) -> Flags:
        """Say who owes a message, given who has yet to send its ``first``."""
        return first

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        """Write the law's part of these agents' outgoing messages."""

    def note_centroid(self, agents: Ints, centroid: Points) -> None:
        """Learn the centroid of all robots' starts, offsets subtracted, from a census."""

    def note_immobile(self, immobile: Flags, position: Points) -> None:
        """Learn which robots cannot get to where the law sends them, and where each could be instead."""
