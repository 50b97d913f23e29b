"""Cooperative localization: which sightings are worth a message, and what the team does with them.

The observer *asks*: its next message says where it saw a teammate. That *answers* with where it then was, and
everyone who hears the answer fuses it. Both ride on the ordinary messages, and repeat in those that follow.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import TINY, Flags, Floats, Ints, Points, as_points, largest_deviation, unit
from ..estimation.drift import Drift
from ..estimation.estimate import Estimate, Percepts, Sightings
from ..estimation.poses import Snapshot, rotation, sandwich, unpack
from ..estimation.team import TeamFilter
from ..estimation.trail import MEMORY, Trail
from ..model.mission import Mission
from ..network.message import DRIFT, EXCHANGE, Messages

_TELLING = 1.75  # bits that are always worth an exchange
_USEFUL = 0.3  # bits that are while the goal needs more certainty
_CERTAIN = 0.15  # of the tolerance
_SURPRISE = 5.0  # standard deviations
_ADVANCE_EVERY = 0.5  # s
_ANCHOR_TIME = 2.0  # s in which an outside position makes a robot forget its error
_PAUSE = 0.3  # s beyond a round trip before a robot asks again, doubling while unanswered
_LONGEST_PAUSE = 30.0  # s
_LEAST_NOISE = 1e-3  # m
_CAUTION = 2.0  # times a sighting's covariance, since both robots drift on while it crosses the radio


class Exchange:
    """Each agent's :class:`TeamFilter`, and its part in the exchanges. Arrays are (agents, robots)."""

    def __init__(self, mission: Mission, robots: Ints, trail: Trail, epoch: int = 0) -> None:
        self._mission, self.robots, self._trail = mission, robots, trail
        self._all, shape = np.arange(len(robots)), (len(robots), mission.size)
        self.filter = TeamFilter(*shape)
        self._own = np.zeros(len(robots), dtype=EXCHANGE)
        self._own["epoch"] = epoch
        self._own_drift = np.zeros(len(robots), dtype=DRIFT)
        self._asked_at, self._answered_at, self._asks_from = np.full((3, len(robots)), -np.inf)
        self._owes_question, self._owes_answer, self._doubted = np.zeros((3, len(robots)), dtype=bool)
        self._round_trip = 2 * mission.latency + _PAUSE
        network, dt = mission.network, mission.dt
        self._transit = max(mission.usual_latency, dt)
        self._timing_variance = (network.jitter**2 + dt**2) / 12
        self._lidar = as_points(mission.lidar.position)[robots] if mission.lidar else 0 * robots

        self._epoch, self._incarnation, self._heard, self._fused = np.zeros((4, *shape), dtype=np.int64)
        self._advanced_at, self._due = np.full((2, *shape), -np.inf)
        self._pause = np.full(shape, self._round_trip)
        self._announced = np.zeros(shape, dtype=complex)
        self._anchored = np.zeros(shape, dtype=bool)
        self._doubt = np.zeros(shape)
        """The variance that each robot's health adds for now. It may go again, so the filter is not told."""
        self.known: Flags = np.zeros(shape, dtype=bool)
        """Whose dead reckoning each agent has heard."""
        self._stale = np.ones(len(robots), dtype=bool)
        self._covariance = np.zeros((len(robots), 2, 2))
        self._deviation, self._in_view, self._offset = np.full((3, *shape), np.nan)
        self._own_due = -np.inf
        self.revision = 0
        self.rejected = 0
        """Sightings that a gate has set aside."""

    def observe(self, estimate: Estimate, percepts: Percepts) -> None:
        """Take each robot's own dead reckoning, which the trail has too."""
        own, now = self._own, self._trail.now
        self._speed = estimate.speed
        self._doubted[:] = estimate.doubted
        own["reckoned"] = self._trail.position
        own["anchored"] = percepts.anchored

        # The account of a robot in doubt rests, since its sensors are not to be believed.
        sound = ~self._doubted
        own["covariance"][sound] = percepts.pose_covariance[sound]
        drift = percepts.drift or Drift.unexplained(percepts.pose_covariance)
        for name, totals in drift._asdict().items():
            self._own_drift[name][sound] = totals[sound]
        self._own_drift["doubt"] = np.maximum(estimate.covariance[:, 0, 0] - own["covariance"][:, 0, 0], 0.0)

        if now >= self._own_due or (estimate.doubted | np.isfinite(estimate.test_turn)).any():
            self._own_due = now + _ADVANCE_EVERY
            self._advance_own(self._all)

    def corrected(self) -> tuple[Points, Floats, Floats]:
        """Return each robot's position, heading and position covariance, as sightings have corrected them."""
        self._refresh()
        position, turn = self.filter.place(self._all, self.robots, self._trail.position)
        return position, self._trail.heading + turn, self._covariance

    def relative(self) -> tuple[Floats, Floats]:
        """Return the fields of :class:`Relative`, for all robots of the team."""
        self._refresh()
        return self._deviation, self._offset

    def in_view(self) -> Floats:
        """Return the standard deviation of where each agent will see each robot."""
        self._refresh()
        return np.asarray(self._in_view)

    def may_ask(self) -> Flags:
        """Say whom each agent could ask now."""
        now = self._trail.now
        return np.asarray(
            (self._due <= now)
            & ((self._asks_from <= now) & ~self._doubted)[:, None]
            & (np.arange(self._mission.size) != self.robots[:, None])
        )

    def worth(self, agents: Ints, seen: Ints, point: Points, noise: Floats) -> Floats:
        """Return the bits that sightings at these points of dead reckoning would tell, or 0 if too few."""
        place, turn = self.filter.place(agents, self.robots[agents], point)
        prior = self.filter.view_covariance(agents, self.robots[agents], seen, place)
        bits = np.log2(np.linalg.det(prior + _turn(noise, turn)) / np.linalg.det(noise)) / 2
        needed = largest_deviation(prior) > _CERTAIN * self._mission.goal.tolerance
        bits = np.where(self.known[agents, seen], bits, 2 * _TELLING)
        return np.asarray(bits * (bits > np.where(needed, _USEFUL, _TELLING)))

    def see(self, sightings: Sightings, slack: Floats | None = None) -> None:
        """Weigh a detector's sightings. One that lies outside a teammate's ``slack`` is news in itself."""
        detector, size = self._mission.sightings, np.abs(sightings.point)
        assert detector is not None
        usable = (size > 0) & (size < 1.2 * detector.max_range) & (sightings.age < MEMORY / 2)
        usable &= self.may_ask()[sightings.agents, sightings.seen]
        if not usable.any():
            return
        agents, seen = sightings.agents[usable], sightings.seen[usable]
        point, age = sightings.point[usable], sightings.age[usable]
        position, heading = self._trail.back(age, agents)
        way = point * np.exp(1j * heading)
        noise = noise_along(way, detector.range_noise, detector.bearing_noise * np.abs(way))
        worth = self.worth(agents, seen, position + way, noise)
        if slack is not None:
            place = self.filter.place(agents, self.robots[agents], position + way)[0]
            deviation = np.hypot(self.in_view()[agents, seen], largest_deviation(noise))
            off = np.abs(place - self.filter.latest(agents, seen)) - slack[agents, seen]
            worth = np.fmax(worth, off > _SURPRISE * deviation + age * self._mission.model.max_speed)
        self.ask(agents, seen, position + way, noise, age, worth, of_lidar=False)

    def ask(
        self,
        agents: Ints,
        seen: Ints,
        point: Points,
        noise: Floats,
        age: Floats,
        worth: Floats,
        of_lidar: bool,
    ) -> None:
        """Have each of these agents tell of the one of its sightings that is worth most, if any is."""
        order = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)]
        agents, first = np.unique(agents[order], return_index=True)
        best, asked, now = order[first], self._own["asked"], self._trail.now
        asked["robot"][agents], asked["of_lidar"][agents] = seen[best] + 1, of_lidar
        asked["point"][agents], asked["covariance"][agents] = point[best], noise[best]
        self._asked_at[agents], self._owes_question[agents] = now - age[best], True
        self._asks_from[agents], pause = now + self._round_trip, self._pause[agents, seen[best]]
        self._due[agents, seen[best]] = now + pause
        self._pause[agents, seen[best]] = np.minimum(2 * pause, _LONGEST_PAUSE)

    def must_send(self) -> Flags:
        """Say who has a question or an answer."""
        return self._owes_question | self._owes_answer

    def sign(self, agents: Ints, messages: Messages) -> None:
        """Write these agents' part into their outgoing messages."""
        own, now, robots = self._own, self._trail.now, self.robots[agents]
        asking = self._owes_question[agents]
        own["asked"]["sequence"][agents[asking]] = messages["sequence"][asking]
        for part, time in (("asked", self._asked_at[agents]), ("answered", self._answered_at[agents])):
            own[part]["age"][agents] = np.minimum(now - time, MEMORY)
            own[part]["robot"][agents] *= now - time < MEMORY
        messages["exchange"] = own[agents]
        messages["drift"] = self._own_drift[agents]
        self._note(agents, robots, messages)
        self._owes_question[agents] = self._owes_answer[agents] = False

    def hear(self, agents: Ints, messages: Messages) -> None:
        """Give each of these agents a message. They may repeat, and messages may be old."""
        waiting = np.flatnonzero(messages["exchange"]["covariance"][:, 2, 2] > 0)
        while len(waiting):
            first = np.unique(agents[waiting], return_index=True)[1]
            listeners, heard = agents[waiting[first]], messages[waiting[first]]
            cells, waiting = (listeners, heard["sender"]), np.delete(waiting, first)
            news = heard["incarnation"] != self._incarnation[cells]
            news |= heard["sequence"] > self._heard[cells]
            self._hear_one(listeners[news], heard[news])

    def snapshot(self) -> Snapshot:
        """Return what :meth:`restore` needs. Epochs are split, since they are too long for a float."""
        team = self.filter.snapshot()
        return team and team | {"epochs": np.ravel(np.divmod(self._epoch, 2**32)).astype(float).tolist()}

    def restore(self, snapshot: Mapping[str, Sequence[float]]) -> None:
        """Go on from a snapshot, before the first step."""
        self.filter.restore(snapshot)
        high, low = (
            unpack(snapshot, "epochs", 2 * self._epoch.size).astype(np.int64).reshape(2, *self._epoch.shape)
        )
        self._epoch[:] = high * 2**32 + low
        self._own["epoch"] = self._epoch[self._all, self.robots]

    def _hear_one(self, agents: Ints, messages: Messages) -> None:
        senders, exchange = messages["sender"], messages["exchange"]
        self._note(agents, senders, messages)
        self._announced[agents, senders] = messages["position"]
        self._advance(agents, senders, exchange, messages["drift"])

        answered = exchange["answered"]
        observers = answered["robot"] - 1
        if len(new := np.flatnonzero(self._is_new(agents, observers, answered) & (observers != senders))):
            listeners, seen = agents[new], senders[new]
            self._fuse(listeners, observers[new], seen, answered[new], exchange["was"][new])
            self._pause[listeners, seen] = self._round_trip
        self._fall_in_line(agents, messages)

        asked = exchange["asked"]
        meant = (asked["robot"] == self.robots[agents] + 1) & ~(self._owes_answer | self._doubted)[agents]
        if len(new := np.flatnonzero(meant & self._is_new(agents, senders, asked))):
            self._answer(agents[new], senders[new], asked[new])

    def _fall_in_line(self, agents: Ints, messages: Messages) -> None:
        """Move each listener's team halfway to where a robot that is listed before it has the team.

        No two filters take the same sightings at the same times, so they place the team as a whole a little
        differently. Were robots to follow each other in a circle, they would walk the team away. An outside
        position settles the matter by itself.
        """
        senders = messages["sender"]
        follows = senders < self.robots[agents]
        follows &= messages["axes"].all(axis=1)
        follows &= ~self._anchored[agents].any(axis=1)
        way = messages["position"] - self.filter.latest(agents, senders)
        self.filter.shift(agents[follows], way[follows] / 2)

    def _answer(self, agents: Ints, observers: Ints, sighting: Messages) -> None:
        age, own = sighting["age"] + self._transit, self._own
        position, heading = self._trail.back(age, agents)
        facing = np.exp(1j * heading)
        # With no common clock, the time of the sighting is known only as well as the network's delay.
        sighting["covariance"] += noise_along(
            facing, np.abs(self._speed[agents]) * self._timing_variance**0.5, 0.0
        )
        sighting["robot"] = observers + 1
        own["answered"][agents] = sighting
        own["was"][agents] = position + facing * self._lidar[agents] * sighting["of_lidar"]
        self._answered_at[agents], self._owes_answer[agents] = self._trail.now - age, True
        self._fuse(agents, observers, self.robots[agents], sighting, own["was"][agents])

    def _is_new(self, agents: Ints, observers: Ints, sighting: Messages) -> Flags:
        """A sighting counts once, and only with the observer's dead reckoning of that time or later."""
        sequence = sighting["sequence"]
        fresh = (sighting["robot"] > 0) & (sighting["age"] + self._transit < MEMORY)
        return np.asarray(
            fresh & (sequence > self._fused[agents, observers]) & (sequence <= self._heard[agents, observers])
        )

    def _fuse(self, agents: Ints, observers: Ints, seen: Ints, sighting: Messages, was: Points) -> None:
        if len(mine := agents[(observers == self.robots[agents]) | (seen == self.robots[agents])]):
            self._advance_own(mine)
        self._fused[agents, observers] = sighting["sequence"]
        noise = _CAUTION * sighting["covariance"]
        passed = self.filter.fuse(agents, observers, seen, sighting["point"], was, noise)
        self.rejected += int(np.count_nonzero(~passed))

    def _note(self, agents: Ints, senders: Ints, messages: Messages) -> None:
        """Follow the senders' numbers. Sightings from before the first message of a new life are left out."""
        cells = agents, senders
        anew = (messages["incarnation"] != self._incarnation[cells]) | (self._heard[cells] == 0)
        self._fused[cells] = np.where(anew, messages["sequence"] - 1, self._fused[cells])
        self._incarnation[cells], self._heard[cells] = messages["incarnation"], messages["sequence"]

    def _advance_own(self, agents: Ints) -> None:
        self._advance(agents, self.robots[agents], self._own[agents], self._own_drift[agents])

    def _advance(self, agents: Ints, robots: Ints, exchange: Messages, drift: Messages) -> None:
        cells, now = (agents, robots), self._trail.now
        anchored = exchange["anchored"]
        goes_on = (exchange["epoch"] == self._epoch[cells]) & (anchored == self._anchored[cells])
        kept = goes_on * np.where(anchored, np.exp((self._advanced_at[cells] - now) / _ANCHOR_TIME), 1.0)
        has_drift = drift["scatter"].any(axis=(1, 2), keepdims=True)
        scatter = np.where(has_drift, drift["scatter"], exchange["covariance"])
        totals = Drift(drift["sensitivity"], scatter, drift["fading"])
        self.filter.advance(agents, robots, exchange["reckoned"], totals, kept)

        self._epoch[cells] = exchange["epoch"]
        self._anchored[cells] = anchored
        self._doubt[cells] = drift["doubt"]
        self._advanced_at[cells] = now
        self.known[cells] = True
        self._stale[agents] = True

    def _refresh(self) -> None:
        if not len(agents := np.flatnonzero(self._stale)):
            return
        rows, own, team = agents[:, None], self.robots[agents], np.arange(self._mission.size)
        places, unknown = self.filter.latest(rows, team), np.where(self.known[agents], 0.0, np.nan)
        pairs = rows, own[:, None], team
        both = np.array(
            [self.filter.relative_covariance(*pairs), self.filter.view_covariance(*pairs, places)]
        )
        own_doubt = self._doubt[agents, own]
        both += _isotropic(self._doubt[agents] + own_doubt[:, None] + TINY)
        self._deviation[agents], self._in_view[agents] = largest_deviation(both) + unknown
        self._offset[agents] = np.abs(places - self._announced[agents]) + unknown
        self._covariance = self._covariance.copy()
        self._covariance[agents] = self.filter.covariance(agents, own) + _isotropic(own_doubt)
        self._stale[agents] = False
        self.revision += 1


def noise_along(way: Points, along: Floats | float, across: Floats | float) -> Floats:
    """Return the covariances with these standard deviations along some directions, and across them."""
    direction, across = unit(way), np.square(across) + _LEAST_NOISE**2
    x, y, more = direction.real, direction.imag, np.square(along) + _LEAST_NOISE**2 - across
    entries = across + more * x * x, more * x * y, more * x * y, across + more * y * y
    return np.stack(entries, -1).reshape(-1, 2, 2)


def _turn(covariance: Floats, angle: Floats) -> Floats:
    return sandwich(rotation(angle)[:, :2, :2], covariance)


def _isotropic(variance: Floats) -> Floats:
    return np.asarray(variance[..., None, None] * np.eye(2))
