"""Collision avoidance: looks around through all the sources, and keeps a velocity within their barriers."""

import numpy as np

from ..arrays import Floats, Ints, Points, anywhere, unit, which
from ..estimation.estimate import OwnEstimate
from ..model.mission import Mission
from ..network.neighbours import Neighbours
from ..network.part import Part
from ..network.receipts import Receipts
from ..perception.senses import Senses, Sight
from ..team import lease
from ..team.task import Task
from ..triggers.scheduler import Scheduler
from .arena import Arena
from .barriers import Barriers
from .fences import Fences
from .heard import HeardPromises
from .obstacles import Obstacles
from .promise import Promises
from .surroundings import BarrierSource, Surroundings
from .teammates import Teammates
from .tether import Tethers
from .walls import Walls

_FASTEST_RATE = 1.5  # 1/s at which a gap may shrink, however quick the motors are
_CRITICAL_DAMPING = 0.25  # the product of that rate and the lag at which a gap does not overshoot
_TETHER_LEASES = 2  # of silence, after which a teammate holds nobody back
_RETREAT_SPEED = 0.03  # m/s


class Avoidance:
    """The barriers of a batch of solid robots, and the parts that their messages about safety need."""

    def __init__(
        self, mission: Mission, table: Neighbours, task: Task, senses: Senses, trigger: Scheduler
    ) -> None:
        fleet = mission.fleet.take(table.robots)
        self._top_speed = fleet.max_speed
        self._fastest = float(fleet.max_speed.max())
        self.promises = Promises(mission, table.robots, trigger)
        receipts = Receipts(table, mission.size)
        self.lease = lease.Lease(mission, table, receipts, task, trigger)
        heard = HeardPromises(mission, table, receipts, self.lease)
        fences = Fences(mission, table, heard, receipts, self.lease)
        self.parts: list[Part] = [self.promises, receipts, self.lease, heard, fences]

        self._sources: list[BarrierSource] = [Teammates(heard, fences, self.lease, mission.safety.sigmas)]
        if mission.safety.arena is not None:
            self._sources.append(Arena(mission.safety.arena, fleet, mission.safety.sigmas))
        if mission.network.range is not None:
            let_go = _TETHER_LEASES * lease.duration(mission)
            self._sources.append(Tethers(table, task, mission.network.range, let_go))
        if mission.lidar is not None and isinstance(senses, Sight):
            self._sources.append(Obstacles(mission, mission.lidar, table, task.stations, senses))
        if mission.map is not None:
            self._sources.append(Walls(mission.map, fleet, mission.safety.sigmas))

        self._unplanned = None if mission.map is None else len(table.senders)
        """So many of the barriers, the first ones, are for what no planner keeps clear of; or else all."""

        rate = min(_FASTEST_RATE, _CRITICAL_DAMPING / (float(fleet.motor_lag.max()) + mission.dt))
        none = np.zeros((0, table.count))
        self.barriers = Barriers(none + 0j, none, rate, np.zeros(table.count))
        """Those of the last look."""
        self._binding = self.barriers

    def look(self, now: float, own: OwnEstimate, place: Points, least_speed: Floats) -> Surroundings:
        """Return what is around robots on their way to ``place``, and set up its barriers."""
        around = Surroundings(place)
        for source in self._sources:
            source.add_to(around, now, own)
        self.barriers = around.barriers(self.barriers.rate, least_speed)
        self._binding = self.barriers.binding(self._fastest)
        return around

    def filter(self, velocity: Points) -> Points:
        """Return the nearest safe velocities."""
        return self._binding.filter(velocity)

    def speed_limit(self, direction: Points) -> Floats:
        """Return how fast each robot may move in a direction (m/s)."""
        return self._binding.most(direction, self._top_speed)

    def free_stretch(self, agents: Ints, direction: Points) -> Floats:
        """Return how far these robots can go in a direction before they meet a lasting barrier (m).

        On a map only teammates count, since a wall's barrier goes on where the wall ends.
        """
        return self.barriers.of(agents).lasting().first(self._unplanned).room(direction)

    def regain_margin(self, velocity: Points, overlap: Points) -> Points:
        """Bend the velocity of robots inside a margin outwards. Those that stand may stay.

        Barriers only stop a robot from closing in on where another was last heard. Side by side with one
        that moves, it could otherwise drift in a little with every message.
        """
        agents = which(overlap * velocity)
        if not len(agents):
            return velocity
        speed = np.abs(velocity[agents])
        outwards = np.minimum(self.barriers.rate * np.abs(overlap[agents]), speed / 2)
        bent = velocity[agents] - unit(overlap[agents]) * outwards
        velocity = velocity.copy()
        velocity[agents] = self.barriers.of(agents).filter(unit(bent) * speed)
        return velocity


def back_off(wanted: Points, around: Surroundings) -> Points:
    """Have a robot that is too close to a teammate retreat, whatever it wanted."""
    if not anywhere(around.too_close):
        return wanted
    return np.where(around.too_close, -_RETREAT_SPEED * unit(around.overlap), wanted)
