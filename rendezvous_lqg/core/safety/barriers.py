"""Control barrier functions: limits on the velocity towards anything that must not be touched."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import ONE, TINY, ZERO, Flags, Floats, Ints, Points, anywhere, constant, dot, everywhere, which
from ..estimation.estimate import OwnEstimate

OUT_OF_SIGHT = 1e6  # m: the gap to what is not there
_TINY = constant(TINY)
_ROUNDING = constant(1e-9)  # m/s
_FOLLOWED = 0.7  # of the least speed: what is slower is as good as being held up
_VEER = constant(0.1)  # rad away from a barrier, so that a robot still turning onto its tangent may move


class Barriers(NamedTuple):
    """Half-planes around each agent, as arrays (barriers, agents).

    A velocity u is safe if ``toward`` · u ≤ ``rate`` × ``gap`` for all of them, so that no gap ever
    closes. Gaps are never negative, so standing still is always safe and there is always an answer.
    """

    toward: Points
    gap: Floats
    rate: float
    passing: int = 0
    """So many barriers, the last ones, stand for no obstacle and hold only until the next message."""
    least: Floats | None = None
    """The speed below which each agent's motors do not follow, if any has one."""

    def of(self, agents: Ints) -> Barriers:
        """Return the barriers of some agents."""
        least = None if self.least is None else self.least[agents]
        toward, gap = self.toward.take(agents, axis=1), self.gap.take(agents, axis=1)
        return Barriers(toward, gap, self.rate, self.passing, least)

    def lasting(self) -> Barriers:
        """Return all but the passing barriers. Those stand about halfway, so the least speed counts more."""
        count = len(self.gap) - self.passing
        least = None if self.least is None else 3 * self.least
        return Barriers(self.toward[:count], self.gap[:count], self.rate, 0, least)

    def binding(self, speed: float) -> Barriers | None:
        """Return the barriers that can limit some agent's velocity of up to ``speed``, if any can."""
        if everywhere(clear := self.gap >= speed / self.rate):
            return None
        rows = which(~np.logical_and.reduce(clear, axis=1))
        return Barriers(self.toward.take(rows, axis=0), self.gap.take(rows, axis=0), self.rate, 0, self.least)

    def room(self, direction: Points) -> Floats:
        """Return the multiple of ``direction`` by which each agent can move before it meets a barrier."""
        return ONE / self._closing(direction, TINY)

    def most(self, direction: Points, limit: float) -> Floats:
        """Return the greatest multiple of ``direction``, up to ``limit``, that is a safe velocity."""
        return self.rate / self._closing(direction, self.rate / limit)

    def filter(self, velocity: Points) -> Points:
        """Return a safe velocity near ``velocity``.

        It slides along the barrier that it violates most, as far as the others allow. That solves the
        usual quadratic program whenever that barrier is active there, in time linear in the barriers.
        """
        excess = dot(self.toward, velocity) - self.rate * self.gap
        if not anywhere(excess > ZERO):
            return velocity
        violation = np.maximum.reduce(excess)
        agents = which(hit := violation > ZERO)
        if 2 * len(agents) > len(hit):  # Picking them out would cost more than it saves.
            return np.where(hit, self._slide(velocity, excess, violation), velocity)
        safe = velocity.copy()
        safe[agents] = self.of(agents)._slide(
            velocity[agents], excess.take(agents, axis=1), violation[agents]
        )
        return safe

    def _slide(self, velocity: Points, excess: Floats, violation: Floats) -> Points:
        worst = excess.argmax(axis=0) * len(velocity) + np.arange(len(velocity))
        allowed, normal = self.rate * self.gap, self.toward.take(worst)
        # Seen from the worst barrier, x is towards it and y along it.
        back, closing = normal.conj(), allowed.take(worst)
        others = self.toward * back
        sliding: Points = velocity * back
        spare = np.maximum(allowed - closing * others.real, ZERO) + _ROUNDING
        sliding.imag /= np.maximum.reduce(others.imag * sliding.imag / spare, initial=1.0)
        sliding.real = closing - np.minimum(_VEER * np.abs(sliding.imag), violation)
        sliding *= normal
        sliding *= self.most(sliding, 1.0)
        return sliding if self.least is None else sliding * (np.abs(sliding) >= _FOLLOWED * self.least)

    def _closing(self, direction: Points, least: float) -> Floats:
        """Return the largest share of a gap that a move by ``direction`` takes, or ``least`` if more."""
        shares = dot(self.toward, direction) / (self.gap + _TINY)
        return np.asarray(np.maximum.reduce(shares, initial=least))


class Surroundings:
    """What is around each agent at one step, as the barrier sources add it up."""

    def __init__(self, target: Points) -> None:
        self.target, agents = target, len(target)
        self.lasting: list[tuple[Points, Floats]] = []
        """Directions and gaps (barriers, agents) to what must be gone round."""
        self.passing: list[tuple[Points, Floats]] = []
        """The same for limits that hold only until the next message."""
        self.inroad: Points = np.zeros(agents, dtype=complex)
        """How far, and which way, it has got into a margin (m)."""
        self.crowded: Flags = np.zeros(agents, dtype=bool)
        """Whether something seems nearer than the separation itself."""
        self.traffic: Flags = np.zeros(agents, dtype=bool)
        """Whether something that is under way is near."""
        self.furnished: Flags = np.zeros(agents, dtype=bool)
        """Whether something that is no robot is near."""
        self.futile: Flags = np.zeros(agents, dtype=bool)
        """Whether the target lies where a robot in doubt may be, so that no way round leads to it."""
        self.occupied = False
        """Whether any agent has an ``occupant``."""
        self.occupant: Points = np.zeros(agents, dtype=complex)
        """The direction of something that will not go away and takes up the target, or zero."""
        self.to_occupant: Floats = np.zeros(agents)

    def note_occupants(self, occupies: Flags, toward: Points, gap: Floats) -> None:
        """Add those of some barriers (barriers, agents) that take up the target for good."""
        if len(agents := np.flatnonzero(occupies.any(axis=0))):
            first = occupies[:, agents].argmax(axis=0), agents
            self.occupied = True
            self.occupant[agents], self.to_occupant[agents] = toward[first], gap[first]

    def barriers(self, rate: float, least: Floats | None) -> Barriers:
        """Return all that was added, for agents with these least speeds."""
        towards, gaps = zip(*self.lasting, *self.passing, strict=True)
        gap, passing = np.concatenate(gaps), sum(map(len, gaps[len(self.lasting) :]))
        np.maximum(gap, ZERO, out=gap)
        return Barriers(np.concatenate(towards), gap, rate, passing, least)


class BarrierSource(ABC):
    """Something that robots must keep away from."""

    @abstractmethod
    def add_to(self, around: Surroundings, now: float, own: OwnEstimate) -> None:
        """Add this step's barriers."""

    def still_until(self, now: float) -> float:
        """Return the time until which, but for messages, it adds the same plain walls as it just has."""
        return now
