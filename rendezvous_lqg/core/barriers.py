"""Control barrier functions: limits on the velocity towards anything that must not be touched."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import TINY, Floats, Ints, Points, dot

_VEER = 0.1  # rad away from a barrier, so that a robot still turning onto its tangent may already move


class Barriers(NamedTuple):
    """Half-planes around each agent, as arrays (barriers, agents).

    A velocity u is safe if ``toward`` · u ≤ ``rate`` × ``gap`` for all of them, so that no gap ever
    closes. Gaps are never negative, so standing still is always safe and there is always an answer.
    """

    toward: Points
    gap: Floats
    rate: float

    def of(self, agents: Ints) -> Barriers:
        """Return the barriers of some agents."""
        return Barriers(self.toward.take(agents, axis=1), self.gap.take(agents, axis=1), self.rate)

    def room(self, direction: Points) -> Floats:
        """Return the multiple of ``direction`` by which each agent can move before it meets a barrier."""
        closing: Floats = (dot(self.toward, direction) / (self.gap + TINY)).max(axis=0)
        return 1 / np.maximum(closing, TINY)

    def filter(self, velocity: Points) -> Points:
        """Return a safe velocity near ``velocity``: slide along the worst barrier, slow for the rest."""
        excess = dot(self.toward, velocity) - self.rate * self.gap
        worst = np.maximum(excess.max(axis=0), 0.0)
        normal = self.toward[excess.argmax(axis=0), np.arange(len(velocity))]
        sliding = velocity - worst * normal
        sliding -= normal * np.minimum(worst, _VEER * np.abs(sliding))
        return sliding * np.minimum(1.0, self.rate * self.room(sliding))
