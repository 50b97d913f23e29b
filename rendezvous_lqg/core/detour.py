"""The way out of deadlocks: a robot that is held up goes round whatever blocks it, always to the right."""

from __future__ import annotations

import numpy as np

from .arrays import Flags, Floats, Ints, Points, dot, unit
from .barriers import Barriers

_HELD_UP = 0.25  # of the wanted speed
_PATIENCE = 0.4  # s of being held up, before a detour
_NEAR = 0.04  # m: barriers this close are followed
_SPEED = 0.08  # m/s at least, on a detour
_TANGENT = np.exp(-1j * np.radians(92))  # from a barrier's normal to just clear of its right-hand side
_MOST_TURNS = 4
_EFFORT = 40.0  # s of detours, after which a robot waits for half as long again


class Detour:
    """When all keep right, robots that meet head on turn into a roundabout instead of a jam."""

    def __init__(self, agents: int, dt: float) -> None:
        self._dt = dt
        self.active: Flags = np.zeros(agents, dtype=bool)
        self.effort: Floats = np.zeros(agents)
        """Seconds spent on detours."""
        self._held_up_for = np.zeros(agents)

    def begin(self, agents: Ints) -> None:
        """Start these agents afresh."""
        self.active[agents], self.effort[agents], self._held_up_for[agents] = False, 0.0, 0.0

    def steer(self, wanted: Points, direct: Points, barriers: Barriers, allowed: Flags) -> Points:
        """Return a safe velocity: ``direct``, which is ``wanted`` filtered, unless a detour is better."""
        held_up = dot(direct, wanted) < _HELD_UP * np.minimum(np.abs(wanted), _SPEED) * np.abs(wanted)
        self._held_up_for = (self._held_up_for + self._dt) * held_up
        self.active = (self.active | (self._held_up_for > _PATIENCE)) & allowed
        if not self.active.any():
            return direct
        agents = np.flatnonzero(self.active)
        self.effort[agents] += self._dt
        near = barriers.of(agents)
        direction, turned = _first_opening(unit(wanted[agents]), near)
        self.active[agents] = turned
        # A place that stays taken would otherwise be circled for ever.
        going = turned & (self.effort[agents] % (1.5 * _EFFORT) < _EFFORT)
        around = near.filter(direction * np.maximum(np.abs(wanted[agents]), _SPEED))
        velocity = direct.copy()
        velocity[agents[turned]] = (around * going)[turned]
        return velocity


def _first_opening(direction: Points, barriers: Barriers) -> tuple[Points, Flags]:
    """Turn each direction clockwise until no near barrier is in its way. Also say which had to turn."""
    near, agents = barriers.gap < _NEAR, np.arange(len(direction))
    turned = np.zeros(len(direction), dtype=bool)
    for _ in range(_MOST_TURNS):
        opposition = dot(barriers.toward, direction) * near
        blocked = opposition.max(axis=0) > 0
        if not blocked.any():
            break
        direction = np.where(
            blocked, barriers.toward[opposition.argmax(axis=0), agents] * _TANGENT, direction
        )
        turned |= blocked
    return direction, turned
