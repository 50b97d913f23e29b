"""The way out of deadlocks: a robot that is held up goes round whatever blocks it."""

from typing import NamedTuple

import numpy as np

from ..arrays import TINY, Flags, Floats, Ints, Points, anywhere, dot, nobody, unit, which, wrap
from ..model.fleet import Fleet
from ..network.part import Part
from ..safety.barriers import Barriers

RIGHT = 1.0
LEFT = -1.0

_HELD_UP = 0.25  # of the wanted speed, below which a robot makes no headway
_PATIENCE = 0.4  # s of being held up, before a detour
_LEAST_SPEED = 0.5  # of the robot's top speed
_FORESIGHT = 2 / 3  # s at that speed: what is nearer is gone round, however early slow motors must brake
_SQUEEZE = 5.0  # times less far, where that leaves no way open
_CLEAR = 0.05  # rad past a barrier's edge
_LEFT_HANDICAP = 0.5  # rad by which the left must be shorter, so that most robots choose alike
_MOST_TURNS = 4  # cones that are passed in one step
_FIRST_SCOPE = 1.0  # m further from its goal, at which a robot first turns back from going round furniture
_ROUNDABOUT = 4.0  # or once it has driven this many times as far
_EFFORT = 60.0  # s of detours round robots, after which one waits
_REST = 30.0  # s for which it does


class Outlook(NamedTuple):
    """What each robot wants, and what is in its way. Every array is (agents,)."""

    wanted: Points
    to_go: Floats
    in_traffic: Flags
    near_furniture: Flags

    def of(self, agents: Ints) -> "Outlook":
        """Return that of some agents."""
        return Outlook(
            self.wanted[agents], self.to_go[agents], self.in_traffic[agents], self.near_furniture[agents]
        )


class _Cones(NamedTuple):
    """The directions that the barriers forbid, in rad to the right of the wanted one, (barriers, agents)."""

    bearing: Floats
    half_width: Floats

    def first_opening(self, side: Floats | float, angle: Floats) -> Floats:
        """Return the first angle to a side, from ``angle`` on, that lies in none of the cones."""
        for _ in range(_MOST_TURNS):
            off_centre = wrap(angle - side * self.bearing)
            inside = np.abs(off_centre) < self.half_width
            turn = ((self.half_width + _CLEAR - off_centre) * inside).max(axis=0)
            if not turn.any():
                break
            angle = angle + turn
        return angle


class Detour(Part):
    """Follows the outline of what is in the way, until the way to the goal is open again.

    As in the Bug algorithms, open means that it leads nearer to the goal than where the robot was held up.
    So a robot that has backed out of a pocket does not drive into it again.

    In traffic all keep right, so that robots which meet head on make a roundabout instead of a jam.
    Among robots that stand, one goes left if that is clearly shorter.
    """

    def __init__(self, fleet: Fleet, dt: float) -> None:
        """``fleet`` has an entry for each agent."""
        count = len(fleet.max_speed)
        self._dt = dt
        self._speed = _LEAST_SPEED * fleet.max_speed
        self._open_way = fleet.width
        """So much room straight ahead ends a detour (m)."""
        self.following: Flags = nobody(count)
        """Who is on a detour."""
        self.angle: Floats = np.zeros(count)
        """How far off its goal each is heading (rad). It is zero while one is shut in."""
        self._side = np.full(count, RIGHT)
        self._held_up_for = np.zeros(count)
        self._to_go_at_start = np.zeros(count)
        self._seconds_round_robots = np.zeros(count)
        self._seconds_this_way = np.zeros(count)
        self._scope = np.full(count, _FIRST_SCOPE)

    def retarget(self, agents: Ints) -> None:
        self._end(agents)
        self._seconds_round_robots[agents] = 0.0

    def steer(
        self, outlook: Outlook, direct: Points, barriers: Barriers, allowed: Flags, paused: Flags
    ) -> Points:
        """Return a safe velocity: ``direct``, which is the wanted one filtered, unless a detour is better.

        Only the ``allowed`` make one. The ``paused`` stand for now, and go on with theirs later.
        """
        hindered = allowed & ((direct != outlook.wanted) | self.following)
        if not anywhere(hindered):
            self._end(slice(None))
            return direct
        held_up = _makes_no_headway(outlook.wanted, direct, self._speed)
        self._held_up_for = (self._held_up_for + self._dt) * held_up
        self._end(~allowed)
        agents = which((self.following | (self._held_up_for > _PATIENCE)) & ~paused)
        if not len(agents):
            return direct

        along_outline = self._go_round(agents, outlook.of(agents), barriers.of(agents))
        turning = self.angle[agents] > 0
        velocity = direct.copy()
        velocity[agents[turning]] = along_outline[turning]
        return velocity

    def _end(self, agents: Ints | Flags | slice) -> None:
        self.following[agents] = False
        self.angle[agents] = 0.0
        self._held_up_for[agents] = 0.0

    def _go_round(self, agents: Ints, outlook: Outlook, barriers: Barriers) -> Points:
        """Bring these agents' detours up to date, and return their velocities along the outline."""
        lasting = barriers.lasting()  # One that the next message will move is a reason to wait instead.
        begun = self.following[agents]
        self._to_go_at_start[agents] = np.where(begun, self._to_go_at_start[agents], outlook.to_go)
        blocked = self._is_blocked(agents, outlook, lasting)
        self.following[agents] = blocked

        # At this velocity, each barrier forbids a cone of directions about its bearing.
        ahead = unit(outlook.wanted) * np.maximum(np.abs(outlook.wanted), self._speed[agents])
        nearness = np.minimum(lasting.gap / (_FORESIGHT * np.abs(ahead) + TINY), 1.0)
        cones = _Cones(np.angle(ahead * lasting.toward.conj()), np.arccos(nearness))
        if anywhere(blocked & ~begun):
            self._choose_side(agents, cones, begun)
        self._change_side(agents, outlook, begun)
        angle = self._opening(agents, cones, lasting.rate, outlook.near_furniture)
        shut_in = angle >= 2 * np.pi
        self.angle[agents] = np.where(blocked & ~shut_in, angle, 0.0)

        # A place that stays taken would otherwise be circled for ever.
        self._seconds_round_robots[agents] += self._dt * (blocked & ~outlook.near_furniture)
        goes_on = outlook.near_furniture | (self._seconds_round_robots[agents] % (_EFFORT + _REST) < _EFFORT)
        return barriers.filter(ahead * np.exp(-1j * self._side[agents] * self.angle[agents])) * goes_on

    def _is_blocked(self, agents: Ints, outlook: Outlook, lasting: Barriers) -> Flags:
        """Say whose straight way is shut. It must be open for as far as the detour has led away, and more."""
        wanted = outlook.wanted
        held_up = _makes_no_headway(wanted, lasting.filter(wanted), self._speed[agents])
        led_away = np.maximum(outlook.to_go - self._to_go_at_start[agents], 0.0)
        needed = np.minimum(outlook.to_go, self._open_way[agents] + led_away)
        return (self.following[agents] | held_up) & (lasting.room(unit(wanted)) < needed)

    def _choose_side(self, agents: Ints, cones: _Cones, begun: Flags) -> None:
        straight = np.zeros(len(agents))
        to_the_left = cones.first_opening(LEFT, straight)
        to_the_right = cones.first_opening(RIGHT, straight)
        left_is_shorter = to_the_left + _LEFT_HANDICAP < to_the_right
        self._side[agents[~begun]] = np.where(left_is_shorter, LEFT, RIGHT)[~begun]

    def _change_side(self, agents: Ints, outlook: Outlook, begun: Flags) -> None:
        # Two robots that went round each other by opposite hands would run off side by side.
        turns_back = (self._side[agents] == LEFT) & outlook.in_traffic & ~outlook.near_furniture
        if anywhere(outlook.near_furniture):
            turns_back |= self._tries_the_other_way(agents, outlook, begun)
        self._side[agents[turns_back]] *= -1
        self.angle[agents[turns_back]] = 0.0

    def _tries_the_other_way(self, agents: Ints, outlook: Outlook, begun: Flags) -> Flags:
        """Say who has gone too far or too long round furniture. The other way then gets twice the scope."""
        scope = np.where(begun, self._scope[agents], _FIRST_SCOPE)
        seconds = np.where(begun, self._seconds_this_way[agents], 0.0) + self._dt
        too_far = outlook.to_go - self._to_go_at_start[agents] > scope
        too_long = seconds * self._speed[agents] > _ROUNDABOUT * scope
        gives_up = outlook.near_furniture & (too_far | too_long)
        self._scope[agents] = np.where(gives_up, 2 * scope, scope)
        self._seconds_this_way[agents] = np.where(gives_up, 0.0, seconds)
        return gives_up

    def _opening(self, agents: Ints, cones: _Cones, rate: float, near_furniture: Flags) -> Floats:
        """Return the angle to drive at. A robot turns back towards its goal as fast as it may close a gap."""
        side = self._side[agents]
        least = np.maximum(self.angle[agents] - rate * self._dt, 0.0)
        angle = cones.first_opening(side, least)
        wedged = near_furniture & (angle >= 2 * np.pi)
        if anywhere(wedged):  # In a narrow passage it looks less far.
            narrow = _Cones(cones.bearing, np.arccos(np.minimum(np.cos(cones.half_width) * _SQUEEZE, 1.0)))
            angle = np.where(wedged, narrow.first_opening(side, least), angle)
        return angle


def _makes_no_headway(wanted: Points, safe: Points, usual_speed: Floats) -> Flags:
    speed = np.abs(wanted)
    return dot(safe, wanted) < _HELD_UP * np.minimum(speed, usual_speed) * speed
