"""The pilot of solid robots: keeping right, barriers, detours and parking."""

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, anywhere, dot, everywhere, nobody, unit
from ..control.interface import Controller
from ..estimation.estimate import OwnEstimate
from ..network.cause import Cause
from ..network.part import Speaker
from ..planning.detour import Detour, Outlook
from ..planning.planner import Going, Intent
from ..planning.traffic import Traffic
from ..safety.avoidance import Avoidance, back_off
from ..safety.surroundings import Surroundings
from ..team.lease import Standing
from .hold import Activity
from .modes import Mode
from .pilot import Pilot
from .relocation import Relocation
from .shortfall import Shortfall
from .traction import Traction

_STOPPED = 0.005  # m/s
_HELD_UP = 0.1  # of the wanted speed
CREEP = 0.012  # m/s: a robot that can go no faster than this is as good as held up
_FIDGET = 0.03  # m/s: what noise in a margin can ask of a robot that stands at it
_CALM = 1.6  # times the limit for parking, which is still well short of what sets a parked robot off
_LOOK_EVERY = 0.25  # s, for a robot that rests
_CLAIMED = 0.25  # of its free way. A robot that follows it can close up only when it speaks again.
_LONGEST_CLAIM = 6  # body radii. A robot that dies leaves all of its claim blocked.

# Tables by activity
_UNDER_WAY = np.array([Activity.HALTED < activity < Activity.ARRIVED for activity in Activity])
_BLOCKED = np.array([activity == Activity.BLOCKED for activity in Activity])


class SolidPilot(Pilot, Speaker):
    """It moves only once it knows where everyone is, and while it hears most of them."""

    cause = Cause.PROMISE

    def __init__(self, law: Controller, traction: Traction, avoidance: Avoidance) -> None:
        super().__init__(law, traction)
        mission = law.mission
        count = law.table.count
        self._fleet = mission.fleet.take(law.table.robots)
        self._steps_to_a_look = max(1, round(_LOOK_EVERY / mission.dt))
        # Whoever blocks a robot that is all but in its place is further from its own, and goes round.
        self._close_within = self._fleet.width / 2

        self._avoidance = avoidance
        self._traffic = Traffic(mission, law.table)
        self._detour = Detour(self._fleet, mission.dt)
        self._relocation = Relocation(mission, law.table, law.task)
        self._shortfall = Shortfall(mission, law.table, law.task)
        self.parts += [*avoidance.parts, self._traffic, self._detour, self._relocation, self._shortfall, self]

        self._velocity = np.zeros(count, dtype=complex)
        self._was_blocked = nobody(count)

    def begin(self, now: float, agents: Ints, own: OwnEstimate) -> None:
        self._velocity[agents] = 0.0

    def standing(self, now: float) -> Standing:
        return self._avoidance.lease.review(now)

    def awaited(self, now: float) -> Flags:
        lease = self._avoidance.lease
        usual = lease.missing | super().awaited(now)
        return np.where(self.modes.mode == Mode.UNLINKED, lease.failing_links(now), usual)

    def steer(self, now: float, own: OwnEstimate, intent: Intent, wanted: Points, lapsed: Flags) -> Points:
        going = intent.route.going
        may_park = (intent.aim.drift == 0) & (going < Going.GIVING_WAY.value)
        resting = self._resting(now) & may_park
        if everywhere(resting):  # Standing is always safe.
            return np.zeros_like(wanted)

        around = self._avoidance.look(now, own, intent.nominal.place, self._traction.least_speed)
        wanted = self._hurry(intent, wanted)
        wanted = self._keep_right(now, own, intent, around, wanted)
        wanted = back_off(wanted, around)
        if anywhere(resting):
            wanted = np.where(resting, 0j, wanted)
        direct = self._avoidance.filter(wanted)

        self._shortfall.look(now, around, intent.route.to_go, self._close_within)
        close = self._is_close(now, own, intent) | self._shortfall.crowded_out | resting
        self._shortfall.time(resting | (close & self._is_stopped_short(wanted, direct)))
        done = self._is_done(self.modes.leniency, intent, direct, close) & ~around.too_close
        parked = (done | resting) & may_park

        velocity = self._go_round(intent, around, wanted, direct, close, lapsed)
        velocity = self._wait_for_its_turn(intent, velocity)
        has_no_room = self._shortfall.crowded_out & self._shortfall.is_final
        fidgets = _only_fidgets(velocity, around, has_given_up=has_no_room | self.displaced)
        velocity = velocity * ~(parked | lapsed | fidgets)
        velocity = self._avoidance.regain_margin(velocity, around.overlap)

        content = self.arrival.spare_tolerance(now, own, intent, parked, parked) >= 0.0
        self._relocation.look(around, content | lapsed | (going == Going.BY_HAND.value))
        arrived = self.arrival.team_has_met(now, own, intent, parked & content)
        if anywhere(arrived):
            resting |= self._is_done(_CALM, intent, direct, close)
        held_up = np.abs(velocity) < _HELD_UP * np.abs(wanted)
        self.modes.enter(
            {
                Mode.HELD_UP: held_up,
                Mode.GOING_ROUND: self._detour.angle > 0.0,
                Mode.NO_ROOM: has_no_room,
                **self._modes_on_a_map(going),
                Mode.WAITING: lapsed,
                Mode.UNLINKED: self._has_failing_link(now, held_up | lapsed),
                Mode.PARKED: parked,
                Mode.ARRIVED: arrived,
                Mode.RESTING: arrived & resting,
            }
        )
        return velocity

    def speed_limit(self, direction: Points) -> Floats:
        return self._avoidance.speed_limit(direction)

    def note_outcome(self, intent: Intent, velocity: Points, activity: Ints) -> Flags:
        self._velocity = velocity
        self._was_blocked = _BLOCKED[activity]
        self._avoidance.lease.under_way = _UNDER_WAY[activity]
        self.displaced = self._relocation.displaced
        # A formation that is too tight is so in any place.
        kept_away = self._was_blocked & ~self._shortfall.lacks_room
        return self._relocation.gives_up(kept_away, intent.nominal.place)

    def place_instead(self, agents: Ints, own: OwnEstimate) -> Points:
        return own.position[agents] + np.where(self.displaced, self._relocation.shift, 0.0)[agents]

    def claim(self, agents: Ints, position: Points, stretch: Floats) -> tuple[Points, Floats]:
        """Return the target and the speed of these robots' promises. Each claims a part of its free way."""
        speed = np.abs(self._velocity[agents])
        direction = unit(self._velocity[agents]) * (speed > CREEP)
        length = np.minimum(self._avoidance.free_stretch(agents, direction) * _CLAIMED, stretch)
        length = np.minimum(length, _LONGEST_CLAIM * self._fleet.body_radius[agents])
        return position + direction * length, speed

    def must_send(self, now: float, own: OwnEstimate) -> Flags:
        """Say who has stopped, and so gives back the stretch that it claimed."""
        due = self._avoidance.promises.claims_a_stretch
        return due & (np.abs(self._velocity) < _STOPPED) if anywhere(due) else due

    def _resting(self, now: float) -> Flags:
        """Say who rests, and need not look around at this step."""
        is_time_to_look = round(now / self.mission.dt) % self._steps_to_a_look == 0
        return nobody(self._table.count) if is_time_to_look else self.modes.resting

    def _modes_on_a_map(self, going: Ints) -> dict[Mode, Flags]:
        if self.mission.map is None:
            return {}
        return {
            Mode.GIVING_WAY: going == Going.GIVING_WAY,
            Mode.PLANNING: going == Going.PLANNING,
            Mode.NO_WAY: going == Going.SHUT,
        }

    def _has_failing_link(self, now: float, asking: Flags) -> Flags:
        if not anywhere(asking):
            return asking
        return np.asarray(asking & self._avoidance.lease.failing_links(now).any(axis=0))

    def _keep_right(
        self, now: float, own: OwnEstimate, intent: Intent, around: Surroundings, wanted: Points
    ) -> Points:
        """Turn aside for traffic, unless the barriers would then lead the robot away from its place."""
        turned = self._traffic.steer(now, own.position, wanted, intent, around.keep_off)
        if everywhere(turned == wanted):
            return wanted
        gains = dot(self._avoidance.filter(turned), wanted) > 0
        return np.where(gains & (intent.route.going == Going.OPEN.value), turned, wanted)

    def _hurry(self, intent: Intent, wanted: Points) -> Points:
        """Return what to ask of the barriers. In a formation, that is what the law wants."""
        return wanted

    def _wait_for_its_turn(self, intent: Intent, velocity: Points) -> Points:
        """Slow down those that would shut a teammate out. In a formation, there is no telling who would."""
        return velocity

    def _is_close(self, now: float, own: OwnEstimate, intent: Intent) -> Flags:
        """Say who is so near its place that it makes no more detours."""
        return intent.route.to_go < self._close_within

    def _is_done(self, leniency: Floats | float, intent: Intent, direct: Points, close: Flags) -> Flags:
        """Say who could park: on its place, or within the tolerance of it if it gets no nearer."""
        to_go = intent.route.to_go
        makes_do = self._shortfall.is_final & (to_go < self._stations.tolerance)
        return (to_go < leniency * self.parking_distance()) | makes_do

    def _is_stopped_short(self, wanted: Points, direct: Points) -> Flags:
        """Say whom the barriers leave no more than a creep."""
        return np.asarray((direct != wanted) & (np.abs(direct) < self.modes.leniency * CREEP))

    def _go_round(
        self,
        intent: Intent,
        around: Surroundings,
        wanted: Points,
        direct: Points,
        close: Flags,
        lapsed: Flags,
    ) -> Points:
        """Return ``direct``, or a detour for those that are held up and can gain by one."""
        pointless = close | around.too_close | around.place_in_doubt | self.displaced
        pointless |= intent.route.going != Going.OPEN.value
        outlook = Outlook(wanted, intent.route.to_go, around.in_traffic, around.near_furniture)
        return self._detour.steer(outlook, direct, self._avoidance.barriers, ~pointless, paused=lapsed)


def _only_fidgets(velocity: Points, around: Surroundings, has_given_up: Flags) -> Flags:
    """Say who had better stand. It would turn to and fro for ever, after velocities that lead nowhere."""
    return np.asarray(has_given_up & (np.abs(velocity) < _FIDGET) & ~around.too_close)
