"""Control barrier functions: limits on the velocity towards anything that must not be touched."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import TINY, Floats, Ints, Points, anywhere, dot, which

OUT_OF_SIGHT = 1e6  # m: the gap to what is not there
_ROUNDING = 1e-9  # m/s
_FOLLOWED = 0.7  # of the least speed: what is slower is as good as being held up
_HALFWAY = 3.0  # times the least speed, for lasting barriers alone: the passing ones stand about halfway
_VEER = 0.1  # rad away from a barrier, so that a robot still turning onto its tangent may move


class Barriers(NamedTuple):
    """Half-planes around each agent.

    A velocity u is safe if ``toward`` · u ≤ ``rate`` × ``gap`` for all of them, so that no gap ever
    closes. Gaps are never negative, so standing still is always safe and there is always an answer.
    """

    toward: Points
    """Unit vectors, (barriers, agents)."""
    gap: Floats
    """In metres, (barriers, agents)."""
    rate: float
    """In 1/s."""
    least_speed: Floats
    """Below this each agent's motors do not follow (m/s)."""
    passing: int = 0
    """So many barriers, the last ones, stand for no obstacle and may be gone with the next news."""

    def of(self, agents: Ints) -> Barriers:
        """Return the barriers of some agents."""
        toward = self.toward.take(agents, axis=1)
        gap = self.gap.take(agents, axis=1)
        return Barriers(toward, gap, self.rate, self.least_speed[agents], self.passing)

    def lasting(self) -> Barriers:
        """Return all but the passing barriers."""
        count = len(self.gap) - self.passing
        return Barriers(self.toward[:count], self.gap[:count], self.rate, _HALFWAY * self.least_speed)

    def first(self, count: int | None) -> Barriers:
        """Return only so many, or all."""
        return Barriers(self.toward[:count], self.gap[:count], self.rate, self.least_speed)

    def binding(self, top_speed: float) -> Barriers:
        """Return only those that can limit some agent's velocity, which are often none."""
        clear = self.gap >= top_speed / self.rate
        rows = which(~np.logical_and.reduce(clear, axis=1))
        return Barriers(
            self.toward.take(rows, axis=0), self.gap.take(rows, axis=0), self.rate, self.least_speed
        )

    def room(self, direction: Points) -> Floats:
        """Return the multiple of ``direction`` by which each agent can move before it meets a barrier."""
        largest_share: Floats = np.maximum.reduce(self._shares_taken(direction), initial=TINY)
        return 1.0 / largest_share

    def most(self, direction: Points, limit: Floats) -> Floats:
        """Return the greatest multiple of ``direction``, up to ``limit``, that is a safe velocity."""
        if not len(self.gap):
            return limit
        return np.asarray(
            self.rate / np.maximum(self._shares_taken(direction).max(axis=0), self.rate / limit)
        )

    def filter(self, velocity: Points) -> Points:
        """Return a safe velocity near ``velocity``.

        It slides along the barrier that it violates most, as far as the others allow. That solves the
        usual quadratic program whenever that barrier is active there, in time linear in the barriers.
        """
        if not len(self.gap):
            return velocity
        excess = dot(self.toward, velocity) - self.rate * self.gap
        violated = excess > 0.0
        if not anywhere(violated):
            return velocity
        agents = which(np.logical_or.reduce(violated))
        safe = velocity.copy()
        safe[agents] = self.of(agents)._slide(velocity[agents], excess.take(agents, axis=1))
        return safe

    def _slide(self, velocity: Points, excess: Floats) -> Points:
        """Return velocities that close on the worst barrier as fast as is safe, and keep what is along it."""
        worst = excess.argmax(axis=0), np.arange(len(velocity))
        allowed = self.rate * self.gap
        closing = allowed[worst]

        # In the frame of the worst barrier, x is towards it and y along it.
        normal = self.toward[worst]
        others = self.toward * normal.conj()
        along = (velocity * normal.conj()).imag
        spare = np.maximum(allowed - closing * others.real, 0.0) + _ROUNDING
        along = along / np.maximum.reduce(others.imag * along / spare, initial=1.0)
        towards = closing - np.minimum(_VEER * np.abs(along), excess[worst])

        sliding = (towards + 1j * along) * normal
        sliding *= self.most(sliding, np.ones(len(sliding)))
        return np.asarray(sliding * (np.abs(sliding) >= _FOLLOWED * self.least_speed))

    def _shares_taken(self, direction: Points) -> Floats:
        """Return the share of each gap that a move by ``direction`` takes."""
        return dot(self.toward, direction) / (self.gap + TINY)
