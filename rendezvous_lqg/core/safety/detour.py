"""The way out of deadlocks: a robot that is held up goes round whatever blocks it."""

import numpy as np

from ..arrays import TINY, ZERO, Flags, Floats, Ints, Points, anywhere, dot, unit, which, wrap
from ..model.drive import Drive
from .barriers import Barriers

_HELD_UP = 0.25  # of the wanted speed
_PATIENCE = 0.4  # s of being held up, before a detour
_LEAST_SPEED = 0.5  # of the robot's top speed
_FORESIGHT = 2 / 3  # s at that speed: what is nearer is gone round, however early slow motors must brake
_SQUEEZE = 5.0  # times less far, where that leaves no way open
_CLEAR = 0.05  # rad past a barrier's edge
_LEFT_HANDICAP = 0.5  # rad
_MOST_TURNS = 4
_FIRST_SCOPE = 1.0  # m further from its goal, at which a robot first turns back from going round furniture
_ROUNDABOUT = 4.0  # or once it has driven this many times as far
_EFFORT = 60.0  # s of detours, after which a robot waits for half as long again


class Detour:
    """Follows the outline of what is in the way, until the way to the goal is open again.

    As in the Bug algorithms, open means that it leads nearer to the goal than where the robot was held up.
    So a robot that has backed out of a pocket does not drive into it again.

    In traffic all keep right, so that robots which meet head on make a roundabout instead of a jam.
    Among robots that stand, one goes left if that is clearly shorter.
    """

    def __init__(self, agents: int, dt: float, drive: Drive) -> None:
        self._dt, self._speed = dt, _LEAST_SPEED * drive.max_speed
        self._open_way = drive.separation  # so much room straight ahead ends a detour
        self.angle: Floats = np.zeros(agents)
        """How far off its goal each robot is heading; zero unless on a detour."""
        self._side = np.ones(agents)  # 1 for right, -1 for left
        self._scope, self._tried_for = np.full(agents, _FIRST_SCOPE), np.zeros(agents)
        self._effort = np.zeros(agents)  # s spent on detours
        self._held_up_for, self._held_up_at = np.zeros((2, agents))  # s, and m from the goal or zero

    @property
    def following(self) -> Flags:
        """Who is on a detour."""
        return self._held_up_at > ZERO

    def begin(self, agents: Ints) -> None:
        """Start these agents afresh."""
        self.angle[agents] = self._effort[agents] = self._held_up_for[agents] = self._held_up_at[agents] = 0.0

    def steer(
        self,
        wanted: Points,
        direct: Points,
        to_go: Floats,
        barriers: Barriers,
        traffic: Flags,
        allowed: Flags,
        paused: Flags | bool = False,
        furnished: Flags | bool = False,
    ) -> Points:
        """Return a safe velocity: ``direct``, which is ``wanted`` filtered, unless a detour is better."""
        if not (anywhere(allowed) and anywhere(allowed & ((direct != wanted) | self.following))):
            self.angle[:] = self._held_up_for[:] = self._held_up_at[:] = 0.0
            return direct
        self._held_up_for = (self._held_up_for + self._dt) * (self._held_up(wanted, direct) & allowed)
        self.angle, self._held_up_at = self.angle * allowed, self._held_up_at * allowed
        agents = which((self.following | (self._held_up_for > _PATIENCE)) > paused)
        if not len(agents):
            return direct
        wanted, barriers = wanted[agents], barriers.of(agents)
        lasting = barriers.lasting()
        # A barrier that the next message will move is a reason to wait, not to go round.
        begun, to_go = self._held_up_at[agents] > 0, to_go[agents]
        held_up_at = np.where(begun, self._held_up_at[agents], to_go)
        blocked = begun | self._held_up(wanted, lasting.filter(wanted))
        needed = self._open_way + np.maximum(to_go - held_up_at, 0.0)
        blocked &= lasting.room(unit(wanted)) < np.minimum(to_go, needed)
        self._held_up_at[agents] = held_up_at * blocked
        ahead = unit(wanted) * np.maximum(np.abs(wanted), self._speed)
        bearing = np.angle(ahead * lasting.toward.conj())
        # At this speed each barrier forbids a cone of directions about its bearing.
        half_width = np.arccos(np.minimum(lasting.gap / (_FORESIGHT * np.abs(ahead) + TINY), 1.0))
        angle, side = self.angle[agents], self._side[agents]
        if (blocked & ~begun).any():
            right, left = (_first_opening(0 * angle, turn * bearing, half_width) for turn in (1, -1))
            side = np.where(begun, side, np.where(left + _LEFT_HANDICAP < right, -1.0, 1.0))
        # Two robots that went round each other by opposite hands would run off side by side.
        furnished = np.broadcast_to(furnished, traffic.shape)[agents]
        turns = (side < 0) & traffic[agents] & ~furnished
        if furnished.any():
            turns |= self._gives_up(agents, begun, furnished, to_go - held_up_at)
        angle, side = angle * ~turns, np.where(turns, -side, side)
        self._side[agents] = side
        # It turns back towards its goal whenever there is room, as fast as it may close a gap.
        least = np.maximum(angle - lasting.rate * self._dt, 0.0)
        angle = _first_opening(least, side * bearing, half_width)
        if (wedged := furnished & (angle >= 2 * np.pi)).any():  # In a narrow passage it looks less far.
            narrow = np.arccos(np.minimum(np.cos(half_width) * _SQUEEZE, 1.0))
            angle = np.where(wedged, _first_opening(least, side * bearing, narrow), angle)
        # A full turn means that the robot is shut in.
        self.angle[agents] = angle = angle * (blocked & (angle < 2 * np.pi))
        self._effort[agents] += self._dt * (blocked & ~furnished)

        # A place that stays taken would otherwise be circled for ever.
        going = furnished | (self._effort[agents] % (1.5 * _EFFORT) < _EFFORT)
        turned = barriers.filter(ahead * np.exp(-1j * side * angle)) * going
        velocity = direct.copy()
        velocity[agents[angle > 0]] = turned[angle > 0]
        return velocity

    def _gives_up(self, agents: Ints, begun: Flags, furnished: Flags, lost: Floats) -> Flags:
        """Say who has gone so far or so long round furniture that it tries the other way, twice as far."""
        scope = np.where(begun, self._scope[agents], _FIRST_SCOPE)
        tried_for = self._tried_for[agents] * begun + self._dt
        gives_up = furnished & ((lost > scope) | (tried_for * self._speed > _ROUNDABOUT * scope))
        self._scope[agents], self._tried_for[agents] = scope * (1 + gives_up), tried_for * ~gives_up
        return gives_up

    def _held_up(self, wanted: Points, safe: Points) -> Flags:
        speed = np.abs(wanted)
        return dot(safe, wanted) < _HELD_UP * np.minimum(speed, self._speed) * speed


def _first_opening(angle: Floats, bearing: Floats, half_width: Floats) -> Floats:
    """Return the first angle from ``angle`` on that lies in none of the cones (barriers, agents)."""
    for _ in range(_MOST_TURNS):
        off_centre = wrap(angle - bearing)
        turn = ((half_width + _CLEAR - off_centre) * (np.abs(off_centre) < half_width)).max(axis=0)
        if not turn.any():
            break
        angle = angle + turn
    return angle
