"""A solid robot: it keeps its promises, steers round the others, and stands when it cannot hear them."""

from collections.abc import Callable

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, largest_deviation, unit
from ..control.interface import Law, Nominal
from ..estimation.estimate import OwnEstimate
from ..model.drive import Drive
from ..network.message import Messages
from ..safety.arena import Arena
from ..safety.barriers import Barriers, BarrierSource, Surroundings
from ..safety.detour import Detour
from ..safety.promise import Promises, max_drift
from ..safety.teammates import Teammates
from ..triggers.interface import Plan
from .interface import Activity, Command
from .wheeled import WheeledMotion

_STOPPED = 0.005  # m/s
_CREEP = 0.012  # m/s: a gathering robot that can go no faster than this is as close as is safe
_RETREAT_SPEED = 0.03  # m/s
_INSIDE = 0.45  # of the tolerance: robots this near the meeting point are within it of each other
_SETTLING_TIME = 25.0  # s of looking for a gap, over which a gathering robot's ambition halves
_BLOCKED_PATIENCE = 60.0  # s for which a robot may be kept from its place in a formation, all told


class SolidMotion(WheeledMotion):
    """It moves only once it has heard where everyone is, and while it still hears someone."""

    def __init__(self, law: Law, drive: Drive) -> None:
        super().__init__(law, drive)
        mission, count = self.mission, len(self.activity)
        self._sources: list[BarrierSource] = [Teammates(mission, drive, law.table)]
        if mission.safety.arena is not None:
            self._sources.append(Arena(mission.safety.arena, drive, mission.safety.sigmas))
        # A gap that shrinks at this rate is critically damped behind the motors' lag.
        rate = min(1.5, 0.25 / (mission.motor_lag + mission.dt))
        self._barriers = Barriers(np.zeros((1, count), dtype=complex), np.zeros((1, count)), rate)
        self._detour, self._promises = Detour(count, mission.dt, drive), Promises(mission, count)
        self._max_drift = max_drift(mission, drive)
        self._velocity: Points = np.zeros(count, dtype=complex)
        self._calling_roll_until, self._blocked_for = np.zeros((2, count))
        self._met = np.zeros(count, dtype=bool)  # It holds until the robot moves or hears news.

    def begin(self, now: float, agents: Ints) -> None:
        super().begin(now, agents)
        roll_call = self.mission.safety.roll_call
        self._calling_roll_until[agents] = np.inf if roll_call is None else now + roll_call
        self._velocity[agents] = self._blocked_for[agents] = 0.0
        self._detour.begin(agents)
        self._promises.begin(agents)

    def hear(self, cells: Ints, messages: Messages, own: OwnEstimate) -> None:
        self._met[cells % len(self._met)] = False
        for source in self._sources:
            source.hear(cells, messages, own)

    def clear(self, cells: Ints) -> None:
        for source in self._sources:
            source.clear(cells)

    def steer(self, now: float, nominal: Nominal, own: OwnEstimate, halted: Flags | bool) -> Command:
        command = super().steer(now, nominal, own, halted)
        self._velocity = command.velocity
        if self.mission.goal.type == "formation":
            self._blocked_for += self.mission.dt * (self.activity == Activity.BLOCKED)
            self.immobile |= self._blocked_for > _BLOCKED_PATIENCE
        return command

    def unheard(self, now: float, nominal: Nominal) -> tuple[Flags, Flags]:
        table, calling = self.law.table, now < self._calling_roll_until
        if calling.any():
            calling &= ((table.senders >= 0) & (table.heard_at == -np.inf)).any(axis=0)
            self._calling_roll_until[~calling] = -np.inf
        last_heard = table.heard_at.max(axis=0)
        isolated = (last_heard > -np.inf) & (last_heard <= now - table.timeout)
        return super().unheard(now, nominal)[0] | calling, isolated

    def course(
        self, now: float, wanted: Points, nominal: Nominal, own: OwnEstimate
    ) -> tuple[Points, Floats, Ints]:
        """Filter the velocity through the barriers. A robot that is crowded backs away before all else."""
        around, to_go, drive, goal = (
            Surroundings(nominal.target),
            nominal.to_go,
            self.drive,
            self.mission.goal,
        )
        for source in self._sources:
            source.add_to(around, now, own)
        barriers = self._barriers = around.barriers(self._barriers.rate, self._traction.least_speed)
        if (crowded := around.crowded).any():
            wanted = np.where(crowded, -_RETREAT_SPEED * unit(around.inroad), wanted)
        direct = barriers.filter(wanted)
        if goal.type == "gather":
            close = to_go < _INSIDE * goal.tolerance * (1 + self._detour.effort / _SETTLING_TIME)
            parked = self.park(np.where(close & ~crowded, np.abs(direct) / _CREEP, np.inf))
        else:
            # Whoever blocks a robot that is all but in its place is further from its own, and goes round.
            close = to_go < drive.separation / 2
            parked = self.park(np.where(crowded, np.inf, to_go / self.parking_distance()))
        allowed = ~(close | crowded | around.futile)
        velocity = self._detour.steer(wanted, direct, to_go, barriers, around.traffic, allowed)
        velocity = _regain_margin(velocity * ~parked, barriers, around.inroad)

        ahead = np.exp(1j * own.heading)
        travel = ahead if drive.forward_only else ahead * np.copysign(1.0, (velocity / ahead).real)
        speed_limit = np.minimum(barriers.rate * barriers.room(travel), drive.max_speed)
        blocked = (self._detour.angle > 0) | (np.abs(velocity) < 0.1 * np.abs(wanted))
        self._met &= parked
        if len(agents := np.flatnonzero(parked & ~self._met)):
            self._met[agents] = self._has_met(now, agents, own.position[agents], to_go[agents])
        standing = np.where(self._met, Activity.ARRIVED, Activity.PARKED)
        activity = np.where(parked, standing, np.where(blocked, Activity.BLOCKED, Activity.MOVING))
        return velocity, speed_limit, activity

    def _has_met(self, now: float, agents: Ints, position: Points, to_go: Floats) -> Flags:
        """Say who is within the tolerance of the named point, and of every robot that it still hears."""
        table, goal = self.law.table, self.mission.goal
        theirs = table.latest["position"][:, agents] - goal.offsets[table.senders[:, agents]]
        apart = np.abs(position - self.law.offsets[agents] - theirs) - table.latest["reach"][:, agents]
        furthest = (apart * table.alive(now)[:, agents]).max(axis=0)
        return np.asarray(np.maximum(furthest, to_go * (goal.point is not None)) <= goal.tolerance)

    def plan(self, agents: Ints, position: Points, nominal: Nominal) -> Plan:
        """Claim half of the stretch ahead that is free."""
        speed = np.abs(self._velocity[agents])
        direction = unit(self._velocity[agents]) * (speed > _CREEP)
        longest = 6 * self.drive.body_radius  # a robot that dies leaves all of it blocked
        free = np.minimum(self._barriers.of(agents).room(direction) / 2, nominal.to_go[agents])
        return Plan(position + direction * np.minimum(free, longest), speed, self.law.rate[agents])

    def must_send(self, own: OwnEstimate, last_sent: Messages) -> Flags:
        """Say who would break a promise, or has stopped and gives back the stretch that it had claimed.

        A promise holds for the uncertainty that was sent with it. One that has outgrown that is made anew.
        """
        if own.trial is not None:
            grown = own.deviation - largest_deviation(last_sent["covariance"]) > self._max_drift / 2
            self._promises.begin(np.flatnonzero(grown))
        stopped = np.abs(self._velocity) < _STOPPED
        claimed = np.abs(last_sent["target"] - last_sent["position"]) > self._max_drift
        return np.asarray(self._promises.broken(own.position) | (claimed & stopped))

    def sign(self, agents: Ints, messages: Messages, bound: Callable[[], Floats]) -> None:
        messages["reach"] = np.minimum(bound()[agents], self._max_drift)
        self._promises.make(agents, messages)


def _regain_margin(velocity: Points, barriers: Barriers, inroad: Points) -> Points:
    """Bend the velocity of robots inside a margin outwards. Those that stand may stay.

    Barriers only stop a robot from closing in on where another was last heard. Side by side with one
    that moves, it could otherwise drift in a little with every message.
    """
    agents = np.flatnonzero(inroad * velocity)
    if not len(agents):
        return velocity
    barriers, inroad, speed = barriers.of(agents), inroad[agents], np.abs(velocity[agents])
    bent = velocity[agents] - unit(inroad) * np.minimum(barriers.rate * np.abs(inroad), speed / 2)
    velocity[agents] = barriers.filter(unit(bent) * speed)
    return velocity
