"""A solid robot: it keeps its promises, steers round the others, and stands when it cannot hear them."""

import numpy as np

from ..arrays import (
    ONE,
    ZERO,
    Flags,
    Floats,
    Ints,
    Points,
    anywhere,
    constant,
    either,
    everywhere,
    largest_deviation,
    unit,
    which,
)
from ..control.interface import Law, Nominal
from ..estimation.estimate import OwnEstimate
from ..lanes import Lanes, plain
from ..model.drive import Drive
from ..network.message import Messages
from ..safety.arena import Arena
from ..safety.barriers import Barriers, BarrierSource
from ..safety.detour import Detour
from ..safety.lease import Lease, duration
from ..safety.lookout import Lookout
from ..safety.obstacles import Obstacles
from ..safety.promise import Promises, max_drift
from ..safety.teammates import Teammates
from ..safety.tether import Tethers
from ..sight.senses import Senses, Sight
from ..triggers.interface import Plan
from ..triggers.scheduler import Scheduler
from .interface import ARRIVED, BLOCKED, PARKED, WAITING, Activity, Command
from .refuge import Refuge
from .wheeled import WheeledMotion

_UNDER_WAY = np.array([Activity.HALTED < each < Activity.ARRIVED for each in Activity])
_STOPPED = 0.005  # m/s
_HELD_UP = constant(0.1)  # of the wanted speed
_CREEP = constant(0.012)  # m/s: a gathering robot that can go no faster than this is as close as is safe
_RETREAT_SPEED = 0.03  # m/s
_INSIDE = 0.45  # of the tolerance: robots this near the meeting point are within it of each other
_MOST_SPARE = 0.06  # of the tolerance
_SETTLING_TIME = 25.0  # s of looking for a gap, over which a gathering robot's ambition halves
_CALM = constant(1.6)  # An urge below this is still well short of what sets a parked robot off.
_LOOK_EVERY = 0.25  # s, for a robot that is idle


class SolidMotion(WheeledMotion):
    """It moves only once it knows where everyone is, and while it hears most of them."""

    def __init__(self, law: Law, drive: Drive, senses: Senses) -> None:
        super().__init__(law, drive)
        mission, count = self.mission, len(self.activity)
        self._teammates, self._lease = Teammates(mission, drive, law.table), Lease(mission, law.table)
        sources: list[BarrierSource] = [self._teammates]
        if mission.safety.arena is not None:
            sources.append(Arena(mission.safety.arena, drive, mission.safety.sigmas))
        if (reach := mission.network.range) is not None:
            sources.append(Tethers(mission, law.table, reach, let_go=2 * duration(mission)))
        if mission.lidar is not None and isinstance(senses, Sight):
            sources.append(Obstacles(mission, drive, mission.lidar, law.table, senses.returns))
        self._lookout = Lookout(mission, sources, count)
        self._binding: Barriers | None = None
        self._detour, self._promises = Detour(count, mission.dt, drive), Promises(mission, count)
        self._max_drift, self._sigmas_apart = max_drift(mission, drive), 2**0.5 * mission.safety.sigmas
        self._velocity: Points = np.zeros(count, dtype=complex)
        self._refuge, self._inside = Refuge(mission, drive, law.offsets), _INSIDE * mission.goal.tolerance
        self._close_within = np.full(count, self._inside)
        """How near to the meeting point is near enough. That grows while a robot looks for a gap."""
        self._under_way, self._barred, self._blocked, self._claims = np.zeros((4, count), dtype=bool)
        self._idle: Flags = np.zeros(count, dtype=bool)
        """Who has arrived, is not about to set off again, and has had no news since."""
        self._steps_to_a_look = max(1, round(_LOOK_EVERY / mission.dt))

    def begin(self, now: float, agents: Ints, own: OwnEstimate) -> None:
        super().begin(now, agents, own)
        self._velocity[agents], self._under_way[agents], self._claims[agents] = 0.0, True, False
        self._promises.begin(agents)
        self._lease.begin(now, agents)
        self._teammates.begin(agents, own)

    def aim(self, agents: Ints) -> None:
        super().aim(agents)
        self._close_within[agents], self._idle[agents] = self._inside, False
        self._refuge.begin(agents)
        self._detour.begin(agents)

    def hear(self, now: float, cells: Ints, messages: Messages) -> None:
        super().hear(now, cells, messages)
        self._idle[cells % len(self._idle)] = False
        self._lookout.alert()
        self._teammates.hear(cells, messages)
        self._lease.hear(now, cells, messages)
        if len(lost := self._teammates.hear_of(cells, messages)):
            self._lease.hear_of(now, lost)

    def clear(self, cells: Ints) -> None:
        self._lookout.alert()
        self._teammates.clear(cells)
        self._lease.clear(cells)

    def steer(self, now: float, nominal: Nominal, own: OwnEstimate, halted: Flags | bool) -> Command:
        before, command = self.activity, super().steer(now, nominal, own, halted)
        self._velocity = command.velocity
        if anywhere(self._idle):
            self._idle &= self.activity == ARRIVED
        if self.activity is not before:
            self._under_way, self._blocked = _UNDER_WAY.take(self.activity), self.activity == BLOCKED
        self.immobile = either(self.immobile, self._refuge.gives_up(self._blocked, nominal.target))
        self.displaced, self.refuge = self._refuge.displaced, self._refuge.way
        return command

    def unheard(self, now: float, nominal: Nominal) -> tuple[Flags, Flags]:
        self._barred, isolated = self._lease.review(now)
        return super().unheard(now, nominal)[0], isolated

    def awaited(self, now: float) -> Flags:
        return self._lease.missing | super().awaited(now)

    def course(self, now: float, wanted: Points, nominal: Nominal, own: OwnEstimate) -> tuple[Points, Ints]:
        """Filter the velocity through the barriers. A robot that is crowded backs away before all else.

        Standing is always safe, so an idle robot looks around only now and then. Nor need one that is in the
        open and has far to go look at every step: all of this would leave its velocity as it is.
        """
        lookout, to_go = self._lookout, nominal.to_go
        if lookout.puts_off(now, own, nominal.target) and self._has_far_to_go(to_go):
            return wanted, self._moving
        idle = (
            self._idle > self._follows
            if round(now / self.mission.dt) % self._steps_to_a_look
            else self._nobody
        )
        if everywhere(idle):
            return np.zeros(len(idle), dtype=complex), np.full(len(idle), ARRIVED)
        around = lookout.look(now, own, nominal.target, self._traction.least_speed)
        barriers = lookout.barriers
        if anywhere(crowded := around.crowded):
            wanted = np.where(crowded, -_RETREAT_SPEED * unit(around.inroad), wanted)
        if any_idle := anywhere(idle):
            wanted = np.where(idle, 0j, wanted)
        binding = self._binding = barriers.binding(self.drive.max_speed)
        direct = wanted if binding is None else binding.filter(wanted)
        if self.mission.goal.type == "gather":
            spare = self.spare_tolerance(now, self._parked | self._blocked, nominal, own)
            close = to_go < self._close_within
            if anywhere(spare > ZERO):
                close |= spare > self._spare_wanted(own)
            if nominal.travels is not False:
                close = np.where(nominal.travels, to_go < self.drive.separation / 2, close)
            urge = np.abs(direct) / _CREEP
            urge[crowded | ~close] = np.inf
        else:
            # Whoever blocks a robot that is all but in its place is further from its own, and goes round.
            close, urge = to_go < self.drive.separation / 2, to_go / self.parking_distance()
            urge[crowded] = np.inf
        if any_idle:
            urge[idle], close[idle] = 0.0, True
        self._idle = urge < _CALM
        parked, allowed = self.park(urge), ~(close | crowded | around.futile | self.displaced)
        velocity = self._detour.steer(
            wanted, direct, to_go, barriers, around.traffic, allowed, self._barred, around.furnished
        )
        activity = self._moving.copy()
        content = self.spare_tolerance(now, parked, nominal, own) >= ZERO
        if anywhere(stands := parked | self._barred):
            velocity = velocity * ~stands
        velocity = _regain_margin(velocity, barriers, around.inroad)
        if not (velocity is wanted or everywhere(stands)):
            activity[np.abs(velocity) < _HELD_UP * np.abs(wanted)] = BLOCKED
        if anywhere(following := self._detour.following):
            activity[self._detour.angle > ZERO] = BLOCKED
            settling = following & ~(self._barred | around.furnished)
            self._close_within += self._inside * self.mission.dt / _SETTLING_TIME * settling
        activity[self._barred] = WAITING
        activity[parked] = PARKED
        activity[self.arrival.team_has_met(now, parked & content, nominal, own)] = ARRIVED
        self._refuge.look(around, content | self._barred)
        if binding is None and self._has_far_to_go(to_go) and not anywhere(following | parked):
            lookout.relax(now)
        return velocity, activity

    def speed_limit(self, ahead: Lanes, body_velocity: Points) -> Floats:
        if self._binding is None:
            return super().speed_limit(ahead, body_velocity)
        travel = ahead if self.drive.forward_only else ahead * np.copysign(ONE, body_velocity.real)
        return self._binding.most(travel, self.drive.max_speed)

    def plan(self, agents: Ints, position: Points, nominal: Nominal) -> Plan:
        """Claim half of the stretch ahead that is free."""
        speed = np.abs(self._velocity[agents])
        direction = unit(self._velocity[agents]) * (speed > _CREEP)
        longest = 6 * self.drive.body_radius  # a robot that dies leaves all of it blocked
        free = np.minimum(self._lookout.barriers.of(agents).room(direction) / 2, nominal.to_go[agents])
        return Plan(position + direction * np.minimum(free, longest), speed, self.law.rate[agents])

    def must_send(self, now: float, own: OwnEstimate, last_sent: Messages) -> Flags:
        """Say who would break a promise, or has stopped and gives back the stretch that it had claimed.

        A promise holds for the uncertainty that was sent with it. One that has outgrown that is made anew.
        """
        if own.trial is not None:
            grown = own.deviation - largest_deviation(last_sent["covariance"]) > self._max_drift / 2
            self._promises.begin(which(grown))
        due = either(self._promises.broken(own.position), self._lease.must_send(now, self._under_way))
        if self.mission.network.max_silence is None:  # No heartbeat will tell where it has parked.
            due = due | (last_sent["under_way"] & self._parked & ~self._under_way)
        stopped = anywhere(self._claims) and abs(plain(self._velocity)) < _STOPPED
        return due | (self._claims & stopped) if anywhere(stopped) else due

    def sign(self, now: float, agents: Ints, messages: Messages, trigger: Scheduler) -> None:
        slack = trigger.slack()[agents]
        messages["reach"] = np.minimum(trigger.bound()[agents], slack * self._max_drift)
        messages["target"] -= (1 - slack) * (messages["target"] - messages["position"])
        messages["under_way"] = self._under_way[agents]
        self._claims[agents] = np.abs(messages["target"] - messages["position"]) > self._max_drift
        self._promises.make(agents, messages)
        self._lease.sign(now, agents, messages, slack)
        self._lookout.alert()
        self._teammates.sign(now, agents, messages)

    def _spare_wanted(self, own: OwnEstimate) -> Floats:
        """Return how far inside the tolerance a gathering robot must be, not to look for a better gap (m).

        It would like room for its errors. But circling adds to the drift, and so widens the very margins that
        keep it out.
        """
        errors = self._max_drift + self._sigmas_apart * own.deviation
        return np.asarray(self._max_drift + np.minimum(errors, _MOST_SPARE * self.mission.goal.tolerance))

    def _has_far_to_go(self, to_go: Floats) -> bool:
        """Tell whether every agent may drive, and is too far from its target to think of parking."""
        near = plain(self._close_within) + self.drive.separation
        return everywhere(plain(to_go) > near) and not anywhere(self._barred)


def _regain_margin(velocity: Points, barriers: Barriers, inroad: Points) -> Points:
    """Bend the velocity of robots inside a margin outwards. Those that stand may stay.

    Barriers only stop a robot from closing in on where another was last heard. Side by side with one
    that moves, it could otherwise drift in a little with every message.
    """
    agents = which(inroad * velocity)
    if not len(agents):
        return velocity
    barriers, inroad, speed = barriers.of(agents), inroad[agents], np.abs(velocity[agents])
    bent = velocity[agents] - unit(inroad) * np.minimum(barriers.rate * np.abs(inroad), speed / 2)
    velocity = velocity.copy()
    velocity[agents] = barriers.filter(unit(bent) * speed)
    return velocity
