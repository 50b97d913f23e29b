"""What a control law is, and the registry of laws."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, Points
from ..model.mission import Mission
from ..network.neighbours import Neighbours
from ..network.part import Part
from ..registry import Registry
from ..team.task import Aim, Task
from ..view import Neighbourhood, View
from .beliefs import Beliefs
from .gains import Gains, spectral_radius
from .unweighted import weighted

# Factors a step, which keep a rate finite and positive
_FASTEST_DECAY = 1e-3
_SLOWEST_DECAY = 1 - 1e-9


class Nominal(NamedTuple):
    """What each agent would do if nothing were in its way. Every array is (agents,)."""

    command: Points
    """u, before the speed limit (m/s)."""
    place: Points
    """Where that leads."""
    distance: Floats
    """How far the robot is from being where it should be (m)."""
    rate: Floats
    """How fast that distance decays under ``command`` (1/s)."""
    disagreement: Points
    """The robot's position less its neighbours' weighted mean, offsets subtracted."""
    informed: Flags
    """Whether it has anything to go by."""

    def where(self, chosen: Flags, otherwise: "Nominal") -> "Nominal":
        """Return this for the ``chosen`` agents, and the other for the rest. Its disagreement is kept."""
        return Nominal(
            command=np.where(chosen, self.command, otherwise.command),
            place=np.where(chosen, self.place, otherwise.place),
            distance=np.where(chosen, self.distance, otherwise.distance),
            rate=np.where(chosen, self.rate, otherwise.rate),
            disagreement=otherwise.disagreement,
            informed=chosen | otherwise.informed,
        )


def decay_rate(mission: Mission, feedback: Floats) -> Floats:
    """Return how fast an error decays under each robot's feedback gain K, (robots, 2, 2), in 1/s.

    That is -ln ρ(A - BK) / dt, in the directions that Q has any weight on.
    """
    a, b = mission.dynamics
    radius = spectral_radius(weighted(mission) @ (a - b @ feedback))
    radius = np.where(feedback.any(axis=(1, 2)), radius, 1.0)
    return np.asarray(-np.log(np.clip(radius, _FASTEST_DECAY, _SLOWEST_DECAY)) / mission.dt)


class Controller(ABC):
    """Runs a control law. A subclass needs only :meth:`nominal`.

    Most of the rest is for a law that agrees on a meeting point.
    """

    has_meeting_point: ClassVar[bool] = False
    may_be_hurried: ClassVar[bool] = True
    """Whether the robots of a gathering may close on their places faster than it says."""

    def __init__(self, mission: Mission, gains: Gains, table: Neighbours, task: Task) -> None:
        self.mission = mission
        self.gains = gains
        self.table = table
        self.task = task
        self.beliefs = Beliefs(mission, gains, table, task)
        feedback, share = self.slowest_mode()
        self.rate: Floats = decay_rate(mission, feedback)[table.robots]
        """How fast each agent expects the distance to its place to decay (1/s)."""
        self.tolerance = mission.goal.tolerance * share
        """The goal's tolerance, as one robot has to apply it to the distance that it can see."""
        self.parts: list[Part] = []
        """Those that hold the law's state, and write its share of each message."""
        self.greets: Flags = np.full(table.count, True)
        """Who sends its first message at once."""

    @abstractmethod
    def nominal(self, now: float, position: Points, aim: Aim) -> Nominal:
        """Return the nominal command of robots at ``position``."""

    def neighbourhood(self, now: float, position: Points) -> Neighbourhood:
        """Return what robots at ``position`` believe of those that they listen to."""
        return self.beliefs.neighbourhood(now, position)

    def decide(self, view: View) -> bool:
        """Do what must be done just once a step, with all that has been heard. Tell whether there was any."""
        return False

    @staticmethod
    def lacks(mission: Mission) -> list[str]:
        """Return the settings that the law needs and the mission does not have."""
        return []

    def slowest_mode(self) -> tuple[Floats, float]:
        """Return its gain on the error that decays last, and one robot's share of the tolerance."""
        return self.gains.approach, 1.0

    def meeting_point(self) -> Points:
        """Return the point that each agent has agreed to, or NaN."""
        return np.full(self.table.count, np.nan, dtype=complex)

    def take_centroid(self, agents: Ints, centroid: Points) -> None:
        """Learn the centroid of all robots' starts, offsets subtracted, from a census."""

    def propose(self, agents: Ints, rank: Ints, point: Points) -> None:
        """Learn where these agents would meet on the map, each by the anchors of ``rank`` robots."""

    def call_team(self, agents: Ints, position: Points) -> None:
        """Learn that these robots cannot get to their places, and where each could be instead."""


LAWS: Registry[Controller] = Registry("law", Controller)
