"""A user's control law, and the controller that runs it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Points, as_points
from ..errors import RendezvousError, ScenarioError
from ..model.mission import Mission
from ..network.neighbours import Neighbours
from ..parameters import Configured
from ..registry import Registry
from ..team.task import Aim, Task
from ..view import View
from .consensus import Consensus
from .gains import Gains
from .interface import LAWS, Controller, Nominal


class Law(ABC):
    """Subclass this as a dataclass whose fields are the parameters.

    A number comes as a plain one if it is the same for all robots, and otherwise as (agents, 1).
    """

    @abstractmethod
    def command(self, now: View) -> Floats:
        """Return each agent's input u in the shared frame, (agents, 2). It is called once a step."""


OWN_LAWS: Registry[Law] = Registry("law", Law)
_L = TypeVar("_L", bound=type[Law])


def register_law(name: str) -> Callable[[_L], _L]:
    """Make a law available to scenarios as ``control.law: name``."""
    if name in ("auto", *LAWS):
        raise ScenarioError(f"the law name '{name}' is built in; choose another")
    return OWN_LAWS.register(name)


def controller_of(mission: Mission) -> type[Controller]:
    """Return the class that runs a mission's law."""
    return LAWS.get(mission.law, OwnLaw)


class OwnLaw(Consensus):
    """The command is the user's. How far a robot still has to go is judged as under the consensus law."""

    may_be_hurried = False

    def __init__(self, mission: Mission, gains: Gains, table: Neighbours, task: Task) -> None:
        super().__init__(mission, gains, table, task)
        parameters = mission.control.law_parameters
        self._law = Configured(OWN_LAWS[mission.law], parameters, table.robots, mission.size, for_pairs=True)
        self._command = np.zeros(table.count, dtype=complex)
        has_neighbours = (table.senders[: table.linked_slots] >= 0).any(axis=0)
        self._leads = ~has_neighbours & ~self.beliefs.knows_the_point
        """Who listens to nobody by design."""

    def decide(self, view: View) -> bool:
        """A robot that hears no neighbour stands, and so does a leader whose law divides by zero."""
        self._law.advance(view.time)
        with np.errstate(divide="ignore", invalid="ignore"):
            command = np.asarray(self._law.part.command(view), dtype=float)
        name = f"the law '{self.mission.law}'"
        if command.shape != (self.table.count, 2):
            raise RendezvousError(f"{name} returned the shape {command.shape}, and not (agents, 2)")
        may_drive = np.where(self._leads, np.isfinite(command).all(axis=1), view.weights.any(axis=1))
        command = np.where(may_drive[:, None], command, 0.0)
        if not np.isfinite(command).all():
            raise RendezvousError(f"{name} returned a command that is not finite, at {view.time:.3g} s")
        self._command = as_points(command)
        return True

    def nominal(self, now: float, position: Points, aim: Aim) -> Nominal:
        nominal = super().nominal(now, position, aim)
        place = self._where_it_leads(position, self._command)
        return nominal._replace(
            command=self._command,
            place=place,
            distance=np.where(self._leads, np.abs(place - position), nominal.distance),
            informed=nominal.informed | self._leads,
        )
