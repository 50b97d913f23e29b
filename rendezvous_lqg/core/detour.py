"""The way out of deadlocks: a robot that is held up goes round whatever blocks it, always to the right."""

from __future__ import annotations

import numpy as np

from .arrays import TINY, Flags, Floats, Ints, Points, dot, unit, wrap
from .barriers import Barriers

_HELD_UP = 0.25  # of the wanted speed
_PATIENCE = 0.4  # s of being held up, before a detour
_LEAST_SPEED = 0.5  # of the robot's top speed
_TURN_BACK = 1.5  # rad/s towards the goal, whenever there is room
_CLEAR = 0.05  # rad past a barrier's edge
_MOST_TURNS = 4
_EFFORT = 40.0  # s of detours, after which a robot waits for half as long again


class Detour:
    """Follows the outline of what is in the way, until the way to the goal is open again.

    When all keep right, robots that meet head on make a roundabout instead of a jam.
    """

    def __init__(self, agents: int, dt: float, max_speed: float) -> None:
        self._dt, self._speed = dt, _LEAST_SPEED * max_speed
        self.angle: Floats = np.zeros(agents)
        """How far to the right of its goal each robot is heading; zero unless on a detour."""
        self.effort: Floats = np.zeros(agents)
        """Seconds spent on detours."""
        self._held_up_for = np.zeros(agents)

    def begin(self, agents: Ints) -> None:
        """Start these agents afresh."""
        self.angle[agents] = self.effort[agents] = self._held_up_for[agents] = 0.0

    def steer(self, wanted: Points, direct: Points, barriers: Barriers, allowed: Flags) -> Points:
        """Return a safe velocity: ``direct``, which is ``wanted`` filtered, unless a detour is better."""
        self._held_up_for = (self._held_up_for + self._dt) * (self._held_up(wanted, direct) & allowed)
        self.angle *= allowed
        agents = np.flatnonzero((self.angle > 0) | (self._held_up_for > _PATIENCE))
        if not len(agents):
            return direct
        wanted, barriers = wanted[agents], barriers.of(agents)
        lasting = barriers.lasting()
        # A barrier that the next message will move is a reason to wait, not to go round.
        blocked = (self.angle[agents] > 0) | self._held_up(wanted, lasting.filter(wanted))
        ahead = unit(wanted) * np.maximum(np.abs(wanted), self._speed)
        angle = _first_opening(ahead, np.maximum(self.angle[agents] - _TURN_BACK * self._dt, 0.0), lasting)
        # A full turn means that the robot is shut in.
        self.angle[agents] = angle = angle * (blocked & (angle < 2 * np.pi))
        self.effort[agents] += self._dt * blocked

        # A place that stays taken would otherwise be circled for ever.
        going = self.effort[agents] % (1.5 * _EFFORT) < _EFFORT
        velocity = direct.copy()
        velocity[agents[angle > 0]] = (barriers.filter(ahead * np.exp(-1j * angle)) * going)[angle > 0]
        return velocity

    def _held_up(self, wanted: Points, safe: Points) -> Flags:
        speed = np.abs(wanted)
        return dot(safe, wanted) < _HELD_UP * np.minimum(speed, self._speed) * speed


def _first_opening(ahead: Points, angle: Floats, barriers: Barriers) -> Floats:
    """Return the first angle from ``angle`` on at which ``ahead``, turned clockwise by it, is safe."""
    bearing = np.angle(ahead * barriers.toward.conj())
    # At this speed each barrier forbids a cone of directions about its bearing.
    half_width = np.arccos(np.minimum(barriers.rate * barriers.gap / (np.abs(ahead) + TINY), 1.0))
    for _ in range(_MOST_TURNS):
        off_centre = wrap(angle - bearing)
        turn = ((half_width + _CLEAR - off_centre) * (np.abs(off_centre) < half_width)).max(axis=0)
        if not turn.any():
            break
        angle = angle + turn
    return angle
