"""What a trigger or a user's law sees of its robot and its neighbours, as plain arrays."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from .arrays import Floats, Ints, Points, as_pairs
from .estimation.estimate import OwnEstimate


class Neighbourhood(NamedTuple):
    """Both arrays are (slots, agents)."""

    apart: Points
    """From each agent's estimate to each of its neighbours, offsets subtracted (m), or 0 if it has left."""
    weights: Floats
    """aᵢⱼ, which is 0 for a slot with nobody to go by."""


class Knowledge(Protocol):
    """What a batch of agents knows at this step."""

    robots: Ints

    @property
    def own(self) -> OwnEstimate: ...

    def believed(self) -> Points: ...

    def neighbourhood(self) -> Neighbourhood: ...


class Dice:
    """Uniform draws that depend only on the seed, the run and the robot.

    So a node, which is a batch of one, draws what that robot does in the simulator's first run.
    """

    def __init__(self, seed: np.random.SeedSequence, purpose: int, robots: Ints, size: int) -> None:
        self._seed = np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, 0, purpose))
        self._robots = robots
        self._runs = np.arange(len(robots)) // len(np.unique(robots))
        self._size = size

    def throw(self) -> Floats:
        """Return a number from [0, 1) for each agent."""
        return np.asarray(self._random.random((self._runs[-1] + 1, self._size))[self._runs, self._robots])

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)


class Sources(NamedTuple):
    """Where a view gets its arrays from, when they are asked for."""

    knowledge: Knowledge
    dice: Dice
    dt: float


@dataclass(frozen=True)
class _WithSources:
    _sources: Sources = field(default=None, kw_only=True, repr=False, compare=False)  # type: ignore[assignment]


class Known(_WithSources):
    """One row for each agent, which is one robot of one run. A row holds only what that robot knows."""

    @property
    def dt(self) -> float:
        """The control period (s)."""
        return self._sources.dt

    @property
    def robot(self) -> Ints:
        """Its index in the scenario's ``robots``, (agents,)."""
        return self._sources.knowledge.robots.copy()

    @property
    def estimate(self) -> Floats:
        """Its own estimate of its position, (agents, 2)."""
        return np.array(as_pairs(self._sources.knowledge.own.position))

    @property
    def broadcast(self) -> Floats:
        """What the others believe of its position, if they have heard its last message, (agents, 2)."""
        return np.array(as_pairs(self._sources.knowledge.believed()))

    @property
    def covariance(self) -> Floats:
        """Of ``estimate``, (agents, 2, 2)."""
        return np.array(self._sources.knowledge.own.covariance)

    @property
    def neighbours(self) -> Floats:
        """What it believes of each neighbour's position, (agents, K, 2).

        In a formation, each is moved by the difference of the two offsets, so that the team has met when
        all equal ``estimate``. A robot that knows ``goal.point`` has that as its last neighbour.
        """
        position = self._sources.knowledge.own.position
        apart, weights = self._neighbourhood
        return np.array(as_pairs((position + np.where(weights != 0, apart, 0j)).T))

    @property
    def weights(self) -> Floats:
        """aᵢⱼ, (agents, K). It is 0 for padding, and for a neighbour that is unheard, silent or has left."""
        return np.array(self._neighbourhood.weights.T)

    def random(self) -> Floats:
        """Return a new uniform draw from [0, 1) for each agent. The draws follow the seed."""
        return self._sources.dice.throw()

    @cached_property
    def _neighbourhood(self) -> Neighbourhood:
        return self._sources.knowledge.neighbourhood()


@dataclass(frozen=True)
class View(Known):
    """What a user's law may look at."""

    time: float
    """Seconds since the start."""
