"""All that an agent sees, behind one face. One with neither a lidar nor a detector has the plain form."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, as_points, facing, largest_deviation, nobody, wrap
from ..estimation.estimate import Estimate, OwnEstimate, Percepts, Relative
from ..estimation.poses import Snapshot
from ..estimation.trail import Trail
from ..model.mission import Mission
from ..network.cause import Cause
from ..network.delivery import Delivery
from ..network.message import Messages
from ..network.neighbours import Neighbours
from ..network.part import Part, Speaker
from .exchange import Exchange
from .rays import Rays
from .returns import Returns
from .scans import Scans
from .spotting import Spotter


class Senses(Part):
    """The estimator's word is all that there is."""

    exchange: Exchange | None = None
    scans: Scans | None = None
    own: OwnEstimate
    """What each agent knows of its own robot now."""

    def __init__(self, agents: int) -> None:
        self._nobody = nobody(agents)

    def observe(self, now: float, estimate: Estimate, percepts: Percepts | None) -> None:
        """Take a step's estimate and percepts."""
        pose, covariance, speed, doubted, test_turn = estimate
        deviation = largest_deviation(covariance)
        self.own = OwnEstimate(as_points(pose), pose[:, 2], speed, covariance, deviation, doubted, test_turn)

    def blind(self) -> Flags:
        """Say who has a lidar and cannot go by it."""
        return self._nobody if self.scans is None else self.scans.blind

    def rays_in_shared_frame(self) -> Rays | None:
        """Return this step's scan, if one came."""
        return None

    def disoriented(self) -> Flags:
        """Say who cannot know where its teammates are, since sightings contradict the odometry."""
        return self._nobody if self.exchange is None else self.exchange.must_stand()

    def head_for(self, places: Points, tolerance: Floats) -> None:
        """Take the place that each robot is bound for, and how near its team has to get there (m)."""
        if self.exchange is not None:
            self.exchange.destination = places
            self.exchange.tolerance = tolerance

    def left_out(self) -> Flags:
        """Say who has found that its own sightings, by its detector or its lidar, are not to be used."""
        return self._nobody if self.exchange is None else self.exchange.check.own_left_out()

    def snapshot(self) -> Snapshot:
        """Return what sightings have told, if anything."""
        return {} if self.exchange is None else self.exchange.snapshot()

    def restore(self, snapshot: Mapping[str, Sequence[float]]) -> None:
        """Go on from a snapshot, before the first step."""
        if snapshot and self.exchange is not None:
            self.exchange.restore(snapshot)


class Sight(Senses, Speaker):
    """A lidar, a detector of teammates, or both. ``allowance`` is what loss and delay add to each promise."""

    cause = Cause.SIGHTING

    def __init__(self, mission: Mission, table: Neighbours, allowance: Floats, epoch: int) -> None:
        super().__init__(table.count)
        self._mission = mission
        self._table = table
        self._allowance = allowance
        self._everyone = np.arange(table.count)
        self._trail = Trail(mission.dt, table.count)
        self._spotter: Spotter | None = None
        self._revision = -1
        if mission.exchanges:
            self.exchange = Exchange(mission, table.robots, self._trail, epoch)
        if mission.lidar is not None:
            self.scans = Scans(mission, mission.lidar, table, self._trail)
            self._returns = Returns(mission.lidar, table.count)
            if self.exchange is not None and mission.spots:
                self._spotter = Spotter(mission, mission.lidar, self.exchange)

    def observe(self, now: float, estimate: Estimate, percepts: Percepts | None) -> None:
        self._estimate = estimate
        self._percepts = percepts or Percepts(np.pad(estimate.covariance, ((0, 0), (0, 1), (0, 1))))
        self._trail.add(now, as_points(estimate.pose), estimate.pose[:, 2])
        if self.exchange is None:
            super().observe(now, estimate, percepts)
        else:
            self.exchange.observe(estimate, self._percepts)
            self._correct(self.exchange)
        if self.scans is not None:
            self.scans.take(self._percepts.scan, self.own)
            if self.scans.rays is not None:
                self._returns.add(now, self.scans.rays, self.scans.mounting_check.in_doubt)

    def hear(self, now: float, delivery: Delivery) -> None:
        if self.exchange is not None and len(delivery.agents):
            self.exchange.hear(delivery.agents, delivery.messages)
            self._correct(self.exchange)

    def must_send(self, now: float, own: OwnEstimate) -> Flags:
        """Weigh this step's sightings, now that all is heard. Say who has a question or an answer."""
        if self.exchange is None:
            return self._nobody
        if self._percepts.sightings is not None and self._mission.sightings:
            diameters = 2 * self._promised()[1] if self._mission.solid else None
            self.exchange.see(self._percepts.sightings, diameters)
        if self._spotter and self.scans and self.scans.rays is not None:
            self._spotter.look(self.scans.rays, self._promised)
        return self.exchange.must_send()

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        if self.exchange is not None:
            self.exchange.sign(agents, messages)

    def rays_in_shared_frame(self) -> Rays | None:
        if self.scans is None or (rays := self.scans.rays) is None:
            return None
        correction = self.own.heading - self._trail.heading
        origin = self.own.position + (rays.origin - self._trail.position) * facing(correction)
        return rays._replace(origin=origin, first=rays.first + correction)

    def returns(self) -> Points:
        """Return the way to each return that is kept, (sectors, agents) in the shared frame, or NaN."""
        correction = facing(self.own.heading - self._trail.heading)
        return np.asarray((self._returns.points - self._trail.position) * correction)

    def doubtful_returns(self) -> Flags:
        """Say which of those may well be nothing."""
        return self._returns.doubtful

    def _correct(self, exchange: Exchange) -> None:
        position, heading, covariance = exchange.corrected()
        if exchange.revision != self._revision:
            self._revision = exchange.revision
            self._deviation = largest_deviation(covariance)
            cells = self._everyone, self._table.senders
            self._relative = Relative(*(by_robot[cells] for by_robot in exchange.relative()))
        _, _, speed, doubted, test_turn = self._estimate
        self.own = OwnEstimate(
            position, wrap(heading), speed, covariance, self._deviation, doubted, test_turn, self._relative
        )

    def _promised(self) -> tuple[Points, Floats]:
        """Return the centre and the radius of a circle that holds each teammate, as (agents, robots)."""
        table = self._table
        latest = table.latest
        half_length = np.abs(latest["target"] - latest["position"]) / 2
        if_cut_off = latest["leash"] * ~table.alive(self._trail.now)

        centre = np.zeros((table.count, self._mission.size), dtype=complex)
        radius = np.full(centre.shape, np.inf)
        cells = self._everyone, table.senders
        centre[cells] = (latest["position"] + latest["target"]) / 2
        radius[cells] = half_length + latest["reach"] + self._allowance[table.senders] + if_cut_off
        return centre, radius
