"""All that an agent sees, behind one face. One with neither a lidar nor a detector has the plain form."""

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, as_points, largest_deviation, wrap
from ..estimation.estimate import Estimate, OwnEstimate, Percepts, Relative
from ..estimation.trail import Trail
from ..lanes import boxed
from ..model.drive import Drive
from ..model.mission import Mission
from ..network.message import Messages
from ..network.neighbours import Neighbours
from .exchange import Exchange
from .returns import Returns
from .scans import Scans
from .spotting import Spotter


class Senses:
    """The estimator's word is all that there is."""

    exchange: Exchange | None = None
    scans: Scans | None = None
    own: OwnEstimate
    """What each agent knows of its own robot now."""

    def observe(self, now: float, estimate: Estimate, percepts: Percepts | None) -> None:
        """Take a step's estimate and percepts."""
        pose, covariance, speed, doubted, trial = estimate
        deviation = largest_deviation(covariance)
        position = as_points(pose) if len(pose) > 1 else boxed(complex(pose.item(0), pose.item(1)))
        self.own = OwnEstimate(position, pose[:, 2], speed, covariance, deviation, doubted, trial)

    def hear(self, cells: Ints, messages: Messages) -> None:
        """Take note of messages that have just entered the neighbour table."""

    def must_send(self) -> Flags | bool:
        """Weigh this step's sightings, once all is heard. Say who owes a message."""
        return False

    def sign(self, agents: Ints, messages: Messages) -> None:
        """Write these agents' sightings into their outgoing messages."""

    def blind(self) -> Flags | bool:
        """Say who has a lidar and cannot go by it."""
        return False


class Sight(Senses):
    """A lidar, a detector of teammates, or both. ``allowance`` is what loss and delay add to a promise."""

    def __init__(
        self, mission: Mission, drive: Drive, table: Neighbours, allowance: float, epoch: int
    ) -> None:
        self._mission, self._table, self._allowance = mission, table, allowance
        self._all, lidar = np.arange(len(table.robots)), mission.lidar
        self._trail = Trail(mission.dt, len(self._all))
        self._spotter: Spotter | None = None
        self._covariance: Floats | None = None
        if mission.exchanges:
            self.exchange = Exchange(mission, table.robots, self._trail, epoch)
        if lidar is not None:
            self.scans = Scans(lidar, drive, table.robots, self._trail)
            self._returns = Returns(lidar, len(self._all))
            self._spotter = Spotter(lidar, self.exchange) if self.exchange and lidar.teammate_radius else None

    def observe(self, now: float, estimate: Estimate, percepts: Percepts | None) -> None:
        pose, covariance = estimate.pose, estimate.covariance
        self._percepts = percepts = percepts or Percepts(np.pad(covariance, ((0, 0), (0, 1), (0, 1))))
        self._trail.add(now, as_points(pose), pose[:, 2])
        if self.exchange is None:
            super().observe(now, estimate, percepts)
        else:
            self._estimate = estimate
            self.exchange.observe(estimate, percepts)
            self._correct(self.exchange)
        if self.scans is not None:
            self.scans.take(percepts.scan)
            if self.scans.rays is not None:
                self._returns.add(now, self.scans.rays)

    def hear(self, cells: Ints, messages: Messages) -> None:
        if self.exchange is not None and len(cells):
            self.exchange.hear(cells % len(self._all), messages)
            self._correct(self.exchange)

    def must_send(self) -> Flags | bool:
        if self.exchange is None:
            return False
        if (sightings := self._percepts.sightings) is not None and self._mission.sightings:
            self.exchange.see(sightings, 2 * self._promised()[1] if self._mission.solid else None)
        if self._spotter and self.scans and self.scans.rays is not None:
            self._spotter.look(self.scans.rays, self._promised)
        return self.exchange.must_send()

    def sign(self, agents: Ints, messages: Messages) -> None:
        if self.exchange is not None:
            self.exchange.sign(agents, messages)

    def blind(self) -> Flags | bool:
        return self.scans is not None and self.scans.blind

    def returns(self) -> Points:
        """Return the way to each return that is kept, (sectors, agents) in the shared frame, or NaN."""
        trail = self._trail
        return np.asarray(
            (self._returns.points - trail.position) * np.exp(1j * (self.own.heading - trail.heading))
        )

    def _correct(self, exchange: Exchange) -> None:
        position, heading, covariance = exchange.corrected()
        if covariance is not self._covariance:  # The filter has moved on.
            self._covariance, self._deviation = covariance, largest_deviation(covariance)
            self._relative = Relative(*(each[self._all, self._table.senders] for each in exchange.relative()))
        _, _, speed, doubted, trial = self._estimate
        self.own = OwnEstimate(
            position, wrap(heading), speed, covariance, self._deviation, doubted, trial, self._relative
        )

    def _promised(self) -> tuple[Points, Floats]:
        """Return a circle that holds each teammate's promise, as (agents, robots)."""
        table, shape = self._table, (len(self._all), self._mission.size)
        latest, cells = table.latest, (self._all, table.senders)
        centre, slack = np.zeros(shape, dtype=complex), np.full(shape, np.inf)
        centre[cells] = (latest["position"] + latest["target"]) / 2
        radius = np.abs(latest["target"] - latest["position"]) / 2 + latest["reach"] + self._allowance
        slack[cells] = radius + latest["leash"] * ~table.alive(self._trail.now)
        return centre, slack
