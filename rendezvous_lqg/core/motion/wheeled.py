"""A wheeled robot: it moves once it has something to go by, and parks when it is there."""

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
    shorten,
)
from ..control.interface import Law, Nominal
from ..estimation.estimate import OwnEstimate
from ..lanes import Lanes, boxed, facing, larger, plain, smaller
from ..model.drive import Drive
from ..network.message import Messages
from .arrival import Arrival
from .interface import ARRIVED, HALTED, ISOLATED, MOVING, PARKED, WAITING, Command, Motion
from .traction import Traction

_PARKING = 1 / 12  # of the tolerance: robots come from all sides, and their estimates err as well
_RESUME = constant(2.5)  # times the distance or speed at which a robot parks, it sets off again
_STUCK_PATIENCE = 20.0  # s


class WheeledMotion(Motion):
    """Robots that ignore each other's bodies."""

    def __init__(self, law: Law, drive: Drive) -> None:
        super().__init__(law)
        self.drive, count = drive, len(self.activity)
        self._parking_distance = constant(_PARKING * law.tolerance)
        self._traction = Traction(self.mission, count)
        self._parked = np.zeros(count, dtype=bool)
        self._follows: Flags | bool = False
        self.arrival = Arrival(law)
        self._top_speed, self._moving = np.full(count, drive.max_speed), np.full(count, MOVING)
        self._nobody = np.zeros(count, dtype=bool)
        self._no_speed: Floats = np.zeros(count)

    def begin(self, now: float, agents: Ints, own: OwnEstimate) -> None:
        self._traction.begin(agents)
        self.aim(agents)

    def aim(self, agents: Ints) -> None:
        self._parked[agents] = False

    def hear(self, now: float, cells: Ints, messages: Messages) -> None:
        self.arrival.hear(cells % len(self._parked))

    def steer(self, now: float, nominal: Nominal, own: OwnEstimate, halted: Flags | bool) -> Command:
        (waiting, isolated), self._follows = self.unheard(now, nominal), nominal.drift != 0
        held = either(either(waiting, isolated), halted)
        wanted = boxed(shorten(plain(nominal.command), self.drive.max_speed))
        if any_held := anywhere(held):
            wanted[held] = 0.0
        velocity, self.activity = self.course(now, self._traction.lift(wanted), nominal, own)
        if any_held:
            reason = np.where(halted, HALTED, np.where(isolated, ISOLATED, WAITING))
            velocity, self.activity = velocity * ~held, np.where(held, reason, self.activity)

        body_velocity, speed_limit, tried = velocity, self._no_speed, self._nobody
        if anywhere(moving := plain(velocity) != 0j):
            ahead = facing(plain(own.heading))
            body_velocity = boxed(plain(velocity) * ahead.conjugate())
            speed_limit = self.speed_limit(ahead, body_velocity)
            speed_limit = speed_limit if everywhere(moving) else np.where(moving, speed_limit, ZERO)
        if own.trial is not None:
            tried = np.isfinite(own.trial) & ~held
            turning = self.drive.on_the_spot(np.nan_to_num(own.trial), self.mission.reaction)
            body_velocity, speed_limit = np.where(tried, turning, body_velocity), speed_limit * ~tried
            velocity = np.where(tried, turning * facing(own.heading), velocity)
            self.activity = np.where(tried, MOVING, self.activity)
        fastest = plain(speed_limit)
        slowest = 0.0 if self.drive.forward_only else -fastest
        speed = smaller(larger(plain(body_velocity).real, slowest), fastest)
        self.at_rest, self.stuck_for = self._traction.update(moving, speed, plain(own.speed), plain(tried))
        self.immobile = boxed(plain(self.stuck_for) > _STUCK_PATIENCE)
        return Command(velocity, body_velocity, speed_limit)

    def unheard(self, now: float, nominal: Nominal) -> tuple[Flags, Flags]:
        """Say who has yet to hear the robots that it needs, and who has lost them."""
        informed = everywhere(nominal.informed) or self.mission.size == 1
        return self._nobody if informed else ~nominal.informed, self._nobody

    def course(self, now: float, wanted: Points, nominal: Nominal, own: OwnEstimate) -> tuple[Points, Ints]:
        """Return the velocity and the activity of robots that may move."""
        parked, activity = self.park(nominal.to_go / self.parking_distance()), self._moving.copy()
        activity[parked] = PARKED
        content = parked & (self.spare_tolerance(now, parked, nominal, own) >= ZERO)
        activity[self.arrival.team_has_met(now, content, nominal, own)] = ARRIVED
        return wanted * ~parked, activity

    def speed_limit(self, ahead: Lanes, body_velocity: Points) -> Floats:
        """Return how fast robots that face ``ahead`` may drive while they turn onto their velocities."""
        return self._top_speed

    def spare_tolerance(self, now: float, asking: Flags, nominal: Nominal, own: OwnEstimate) -> Floats:
        """Return :meth:`Arrival.spare_tolerance`."""
        return self.arrival.spare_tolerance(now, asking, self._parked, nominal, own)

    def parking_distance(self) -> Floats:
        """Return how near its target each robot parks. One that cannot creep coasts further."""
        if (least := self._traction.least_speed) is None:
            return self._parking_distance
        coasting = np.minimum(least * self.mission.reaction, 2 * self._parking_distance)
        return np.asarray(np.maximum(coasting, self._parking_distance))

    def park(self, urge: Floats) -> Flags:
        """Say who stands: a robot does from when its urge to move falls below 1, if its goal stands."""
        self._parked = (urge < np.where(self._parked, _RESUME, ONE)) > self._follows
        return self._parked
