"""Cooperative localization: which sightings are worth a message, and what the team does with them.

The observer *asks*: its next message says where it saw a teammate. That *answers* with where it then was, and
everyone who hears the answer fuses it. Both ride on the ordinary messages, and repeat in those that follow.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import TINY, Flags, Floats, Ints, Points, as_points, largest_deviation, nobody
from ..estimation.checkpoints import RevocableFilter
from ..estimation.drift import Drift
from ..estimation.estimate import Estimate, Percepts, Sightings
from ..estimation.poses import Snapshot, rotation, sandwich, unpack
from ..estimation.team import Evidence
from ..estimation.trail import MEMORY, Trail
from ..model.mission import Mission
from ..network.message import DRIFT, EXCHANGE, Messages
from .causes import Causes
from .detections import Detections, noise_along
from .sighting_check import SightingCheck

_TELLING = 1.75  # bits that are always worth an exchange
_USEFUL = 0.3  # bits that are while the goal needs more certainty
_CERTAIN = 0.15  # of the goal's tolerance: the standard deviation that it needs
_SURPRISE = 3.0  # standard deviations beyond where a teammate can be, at which its place is news
_LOST_SHAPE = 0.5  # of the goal's tolerance: a standard deviation with which a team cannot know if it has met
_ADVANCE_EVERY = 0.5  # s between two updates of the filter by a robot's own dead reckoning
_FORGETTING = 2.0  # s in which an outside position makes a robot forget its error
_PAUSE = 0.3  # s beyond a round trip before a robot asks again, doubling while unanswered
_LONGEST_PAUSE = 30.0  # s
_CAUTION = 2.0  # times a sighting's covariance, since both robots drift on while it crosses the radio


class Exchange:
    """Each agent's filter of its team, and its part in the exchanges. Arrays are (agents, robots)."""

    def __init__(self, mission: Mission, robots: Ints, trail: Trail, epoch: int = 0) -> None:
        count = len(robots)
        shape = count, mission.size
        self._mission = mission
        self.robots = robots
        self._trail = trail
        self._all = np.arange(count)
        self._lidar = as_points(mission.lidar.position)[robots] if mission.lidar else np.zeros(count)
        self._round_trip = 2 * mission.latency + _PAUSE
        self._transit = max(mission.usual_latency, mission.dt)
        self._timing_variance = (mission.network.jitter**2 + mission.dt**2) / 12  # s², of two uniform delays
        self.filter = RevocableFilter(*shape)
        self.check = SightingCheck(self.filter, robots, mission.size)
        self.causes = Causes(count)
        self._detections = Detections(mission, trail, count) if mission.sightings else None

        # Each agent's own part, as its next message will have it.
        self._own = np.zeros(count, dtype=EXCHANGE)
        self._own["epoch"] = epoch
        self._own_drift = np.zeros(count, dtype=DRIFT)
        self._own_due = -np.inf
        self._doubted = np.zeros(count, dtype=bool)
        self._owes_question = np.zeros(count, dtype=bool)
        self._owes_answer = np.zeros(count, dtype=bool)
        self._sighted_at = {part: np.full(count, -np.inf) for part in ("asked", "answered")}
        self._asks_from = np.full(count, -np.inf)  # when it may next ask anyone
        self.tolerance: Floats = np.full(count, mission.goal.tolerance)
        self.destination: Points = np.full(count, np.nan, dtype=complex)
        """Where each robot is bound for, or NaN."""

        # What it knows of each robot.
        self._due = np.full(shape, -np.inf)  # when it may next ask that one
        self._pause = np.full(shape, self._round_trip)
        self._epoch = np.zeros(shape, dtype=np.int64)
        self._incarnation = np.zeros(shape, dtype=np.int64)
        self._heard = np.zeros(shape, dtype=np.int64)  # the sequence number of its last message
        self._fused = np.zeros(shape, dtype=np.int64)  # and that of its last sighting that was fused
        self._advanced_at = np.full(shape, -np.inf)
        self._announced = np.zeros(shape, dtype=complex)
        self._absolute = np.zeros(shape, dtype=bool)
        self._doubt = np.zeros(shape)
        """The variance that each robot's health adds for now. It may go again, so the filter is not told."""
        self.known: Flags = np.zeros(shape, dtype=bool)
        """Whose dead reckoning each agent has heard."""
        self.revision = 0
        """It grows whenever what the filter says of the others has changed."""
        self.rejected = 0
        """Sightings that were not fused."""

        # What `_refresh` works out from the filter, for the agents whose filter has changed.
        self._stale = np.ones(count, dtype=bool)
        self._covariance = np.zeros((count, 2, 2))
        self._deviation = np.full(shape, np.nan)
        self._in_view = np.full(shape, np.nan)
        self._offset = np.full(shape, np.nan)

    def observe(self, estimate: Estimate, percepts: Percepts) -> None:
        """Take each robot's own dead reckoning, which the trail has too."""
        own = self._own
        self._speed = estimate.speed
        self._doubted[:] = estimate.doubted
        own["reckoned"] = self._trail.position
        own["anchored"] = percepts.absolute

        # The account of a robot in doubt rests, since its sensors are not to be believed.
        sound = ~self._doubted
        own["covariance"][sound] = percepts.pose_covariance[sound]
        drift = percepts.drift or Drift.unexplained(percepts.pose_covariance)
        for name, totals in drift._asdict().items():
            self._own_drift[name][sound] = totals[sound]
        self._own_drift["doubt"] = np.maximum(estimate.covariance[:, 0, 0] - own["covariance"][:, 0, 0], 0.0)

        is_due = self._trail.now >= self._own_due
        if is_due:
            self._expect_sightings()
        if is_due or (estimate.doubted | np.isfinite(estimate.test_turn)).any():
            self._own_due = self._trail.now + _ADVANCE_EVERY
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

    def must_stand(self) -> Flags:
        """Say whose place in its team is unknown, since a sensor is left out and no other makes up for it."""
        alarmed = self.check.alarmed(self._trail.now)
        if not self.check.left_out.any():
            return alarmed
        own = self._all, self.robots
        lost = self.check.unconfirmed()[own]
        undisputed = np.flatnonzero(lost & ~self.check.in_dispute()[own])
        lost[undisputed] = self._too_vague_to_meet(undisputed)
        return np.asarray(alarmed | lost)

    def is_frozen(self) -> Flags:
        """Say whose detector has lately repeated itself while its robot drove."""
        return nobody(len(self._all)) if self._detections is None else self._detections.frozen

    def is_silent(self) -> Flags:
        """Say whose detector has long given nothing, though a teammate should have been in view."""
        return nobody(len(self._all)) if self._detections is None else self._detections.silent

    def may_ask(self) -> Flags:
        """Say whom each agent could ask now."""
        free = (self._asks_from <= self._trail.now) & ~self._doubted
        is_teammate = np.arange(self._mission.size) != self.robots[:, None]
        return np.asarray(free[:, None] & is_teammate & (self._due <= self._trail.now))

    def worth(self, agents: Ints, seen: Ints, point: Points, noise: Floats) -> Floats:
        """Return the bits that sightings at these points of dead reckoning would tell, or 0 if too few.

        That is ½ log₂(det(P + R) / det R), with the 2 x 2 covariances P of the prediction and R of the noise.
        """
        place, turn = self.filter.place(agents, self.robots[agents], point)
        prior = self.filter.view_covariance(agents, self.robots[agents], seen, place)
        innovation = prior + sandwich(rotation(turn)[:, :2, :2], noise)
        bits = np.log2(np.linalg.det(innovation) / np.linalg.det(noise)) / 2
        needed = largest_deviation(prior) > _CERTAIN * self.tolerance[agents]
        bits = np.where(self.known[agents, seen], bits, 2 * _TELLING)
        return np.where(bits > np.where(needed, _USEFUL, _TELLING), bits, 0.0)

    def see(self, sightings: Sightings, slack: Floats | None = None) -> None:
        """Weigh a detector's sightings. Each teammate is within ``slack`` of where it last said it was."""
        assert self._detections is not None
        detected = self._detections.screen(sightings)
        if len(frozen := np.flatnonzero(self._detections.frozen)):
            self.check.dismiss(frozen)
        free = self.may_ask()[detected.agents, detected.seen]
        if not free.any():
            return
        agents, seen, point, noise, age, in_range = detected.take(free)
        worth = self.worth(agents, seen, point, noise) * in_range

        # A sighting that contradicts the estimate is news, of the estimate or of the detector.
        place, _ = self.filter.place(agents, self.robots[agents], point)
        off = np.abs(place - self.filter.latest(agents, seen)) - self._leeway(agents, seen, age, slack)
        deviation = np.hypot(self.in_view()[agents, seen], largest_deviation(noise))
        worth = np.where(off > _SURPRISE * deviation, np.fmax(worth, 1.0), worth)
        self.ask(agents, seen, point, noise, age, worth, of_lidar=False)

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
        worth = self.check.reweigh(self._trail.now, agents, seen, of_lidar, worth)
        order = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)]
        agents, first = np.unique(agents[order], return_index=True)
        best = order[first]
        asked = self._own["asked"]
        asked["robot"][agents] = seen[best] + 1
        asked["of_lidar"][agents] = of_lidar
        asked["point"][agents] = point[best]
        asked["covariance"][agents] = noise[best]
        self._sighted_at["asked"][agents] = self._trail.now - age[best]
        self._owes_question[agents] = True
        self._asks_from[agents] = self._trail.now + self._round_trip
        cells = agents, seen[best]
        self._due[cells] = self._trail.now + self._pause[cells]
        self._pause[cells] = np.minimum(2 * self._pause[cells], _LONGEST_PAUSE)

    def must_send(self) -> Flags:
        """Say who has a question or an answer."""
        return self._owes_question | self._owes_answer

    def sign(self, agents: Ints, messages: Messages) -> None:
        """Write these agents' part into their outgoing messages."""
        own = self._own
        asking = self._owes_question[agents]
        own["asked"]["sequence"][agents[asking]] = messages["sequence"][asking]
        for part, times in self._sighted_at.items():
            age = self._trail.now - times[agents]
            own[part]["age"][agents] = np.minimum(age, MEMORY)
            own[part]["robot"][agents[age >= MEMORY]] = 0
        messages["exchange"] = own[agents]
        messages["drift"] = self._own_drift[agents]
        self._note(agents, self.robots[agents], messages)
        self._owes_question[agents] = False
        self._owes_answer[agents] = False

    def hear(self, agents: Ints, messages: Messages) -> None:
        """Give each of these agents a message. They may repeat, and messages may be old.

        An agent answers only the first question. So it goes by the senders' order, whatever carried them.
        """
        waiting = np.flatnonzero(messages["exchange"]["covariance"][:, 2, 2] > 0)
        waiting = waiting[np.argsort(messages["sender"][waiting], kind="stable")]
        while len(waiting):  # In rounds, each with one message for an agent at most.
            first = np.unique(agents[waiting], return_index=True)[1]
            listeners = agents[waiting[first]]
            heard = messages[waiting[first]]
            waiting = np.delete(waiting, first)
            cells = listeners, heard["sender"]
            news = heard["incarnation"] != self._incarnation[cells]
            news |= heard["sequence"] > self._heard[cells]
            self._hear_one(listeners[news], heard[news])

    def snapshot(self) -> Snapshot:
        """Return what :meth:`restore` needs. Epochs are split, since they are too long for a float."""
        team = self.filter.snapshot()
        epochs = np.ravel(np.divmod(self._epoch, 2**32)).astype(float).tolist()
        return team | {"epochs": epochs} if team else {}

    def restore(self, snapshot: Mapping[str, Sequence[float]]) -> None:
        """Go on from a snapshot, before the first step."""
        self.filter.restore(snapshot)
        epochs = unpack(snapshot, "epochs", 2 * self._epoch.size).astype(np.int64)
        high, low = epochs.reshape(2, *self._epoch.shape)
        self._epoch[:] = high * 2**32 + low
        self._own["epoch"] = self._epoch[self._all, self.robots]

    def _expect_sightings(self) -> None:
        """Tell the detectors' screen where the teammates should be."""
        if self._detections is None:
            return
        rows = self._all[:, None]
        team = np.arange(self._mission.size)
        places = self.filter.reckon(rows, self.robots[:, None], self.filter.latest(rows, team))
        is_teammate = self.known & (team != self.robots[:, None])
        self._detections.expect(_ADVANCE_EVERY, np.where(is_teammate, places, np.nan))

    def _too_vague_to_meet(self, agents: Ints) -> Flags:
        """Say who is too unsure of a teammate's place, now or once their headings have led them on."""
        self._refresh()
        rows = agents[:, None]
        team = np.arange(self._mission.size)
        on_arrival = self.filter.view_covariance(rows, self.robots[rows], team, self.destination[rows])
        deviation = np.fmax(self._deviation[agents], largest_deviation(on_arrival))
        return np.asarray((deviation > _LOST_SHAPE * self.tolerance[rows]).any(axis=1))

    def _leeway(self, agents: Ints, seen: Ints, age: Floats, slack: Floats | None) -> Floats:
        """Return how far these teammates, ``age`` ago, can have been from where they last said (m)."""
        top_speed = self._mission.fleet.max_speed.max()
        said_at = self._advanced_at[agents, seen] - self._transit
        seconds = np.abs(self._trail.now - age - said_at) + self._mission.network.jitter / 2
        by_promise = np.inf if slack is None else slack[agents, seen] + age * top_speed
        return np.asarray(np.minimum(seconds * top_speed, by_promise))

    def _hear_one(self, agents: Ints, messages: Messages) -> None:
        senders = messages["sender"]
        exchange = messages["exchange"]
        self._note(agents, senders, messages)
        self._announced[agents, senders] = messages["position"]
        self._advance(agents, senders, exchange, messages["drift"])

        answered = exchange["answered"]
        observers = answered["robot"] - 1
        if len(new := np.flatnonzero(self._is_new(agents, observers, answered) & (observers != senders))):
            self._fuse(agents[new], observers[new], senders[new], answered[new], exchange["was"][new])
            self._pause[agents[new], senders[new]] = self._round_trip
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
        follows &= ~self._absolute[agents].any(axis=1)
        way = messages["position"] - self.filter.latest(agents, senders)
        self.filter.shift(agents[follows], way[follows] / 2)

    def _answer(self, agents: Ints, observers: Ints, sighting: Messages) -> None:
        own = self._own
        age = sighting["age"] + self._transit
        position, heading = self._trail.back(age, agents)
        facing = np.exp(1j * heading)
        # With no common clock, the time of the sighting is known only as well as the network's delay.
        timing_error = np.abs(self._speed[agents]) * self._timing_variance**0.5
        sighting["covariance"] += noise_along(facing, timing_error, 0.0)
        sighting["robot"] = observers + 1
        own["answered"][agents] = sighting
        own["was"][agents] = position + facing * np.where(sighting["of_lidar"], self._lidar[agents], 0.0)
        self._sighted_at["answered"][agents] = self._trail.now - age
        self._owes_answer[agents] = True
        self._fuse(agents, observers, self.robots[agents], sighting, own["was"][agents])

    def _is_new(self, agents: Ints, observers: Ints, sighting: Messages) -> Flags:
        """A sighting counts once, and only with the observer's dead reckoning of that time or later."""
        sequence = sighting["sequence"]
        fresh = (sighting["robot"] > 0) & (sighting["age"] + self._transit < MEMORY)
        cells = agents, observers
        return np.asarray(fresh & (sequence > self._fused[cells]) & (sequence <= self._heard[cells]))

    def _fuse(self, agents: Ints, observers: Ints, seen: Ints, sighting: Messages, was: Points) -> None:
        if len(mine := agents[(observers == self.robots[agents]) | (seen == self.robots[agents])]):
            self._advance_own(mine)
        self._fused[agents, observers] = sighting["sequence"]
        eye = self.filter.reckoned(agents, observers)
        evidence = Evidence(observers, seen, eye, sighting["point"], _CAUTION * sighting["covariance"], was)
        fused = self.check.judge(self._trail.now, agents, evidence, sighting["of_lidar"])
        self.rejected += int(np.count_nonzero(~fused))
        by_own_detector = (observers == self.robots[agents]) & ~sighting["of_lidar"]
        self.causes.forget(agents[by_own_detector & fused])
        if (missed := by_own_detector & ~fused).any():
            self._look_for_cause(agents[missed], evidence.take(missed))

    def _look_for_cause(self, agents: Ints, evidence: Evidence) -> None:
        """Set what these agents' own detectors saw beside the team's places, in each robot's own frame."""
        rows = np.arange(len(agents))
        was, _ = self.filter.place(agents, evidence.seen, evidence.was)
        team = self.filter.latest(agents[:, None], np.arange(self._mission.size))
        team[rows, evidence.seen] = was
        team = self.filter.reckon(agents[:, None], evidence.observer[:, None], team)
        position, heading = self._trail.back(self._trail.now - self._sighted_at["asked"][agents], agents)
        to_body = np.exp(-1j * heading)
        expected = (team - position[:, None]) * to_body[:, None]
        expected[rows, evidence.observer] = np.nan
        self.causes.add(agents, evidence.seen, (evidence.said - position) * to_body, expected)

    def _note(self, agents: Ints, senders: Ints, messages: Messages) -> None:
        """Follow the senders' numbers. Sightings from before the first message of a new life are left out."""
        cells = agents, senders
        anew = (messages["incarnation"] != self._incarnation[cells]) | (self._heard[cells] == 0)
        self._fused[cells] = np.where(anew, messages["sequence"] - 1, self._fused[cells])
        if anew.any():
            self.check.pardon(agents[anew], senders[anew])
        self._incarnation[cells] = messages["incarnation"]
        self._heard[cells] = messages["sequence"]

    def _advance_own(self, agents: Ints) -> None:
        self._advance(agents, self.robots[agents], self._own[agents], self._own_drift[agents])

    def _advance(self, agents: Ints, robots: Ints, exchange: Messages, drift: Messages) -> None:
        """Bring the filter up to a robot's dead reckoning. Its correction is void if that has begun anew."""
        cells = agents, robots
        absolute = exchange["anchored"]  # The released name of the field.
        goes_on = (exchange["epoch"] == self._epoch[cells]) & (absolute == self._absolute[cells])
        faded = np.exp((self._advanced_at[cells] - self._trail.now) / _FORGETTING)
        kept = np.where(goes_on, np.where(absolute, faded, 1.0), 0.0)
        has_drift = drift["scatter"].any(axis=(1, 2), keepdims=True)
        scatter = np.where(has_drift, drift["scatter"], exchange["covariance"])
        totals = Drift(drift["sensitivity"], scatter, drift["fading"])
        self.filter.advance(agents, robots, exchange["reckoned"], totals, kept)

        self._epoch[cells] = exchange["epoch"]
        self._absolute[cells] = absolute
        self._doubt[cells] = drift["doubt"]
        self._advanced_at[cells] = self._trail.now
        self.known[cells] = True
        self._stale[agents] = True

    def _refresh(self) -> None:
        if not len(agents := np.flatnonzero(self._stale)):
            return
        own = self.robots[agents]
        team = np.arange(self._mission.size)
        places = self.filter.latest(agents[:, None], team)
        pairs = agents[:, None], own[:, None], team
        both = np.array(
            [self.filter.relative_covariance(*pairs), self.filter.view_covariance(*pairs, places)]
        )
        own_doubt = self._doubt[agents, own]
        both += _isotropic(self._doubt[agents] + own_doubt[:, None] + TINY)
        known = self.known[agents]
        self._deviation[agents], self._in_view[agents] = np.where(known, largest_deviation(both), np.nan)
        apart = np.abs(places - self.filter.latest(agents, own)[:, None])
        offset = np.abs(places - self._announced[agents]) + self.check.share_on_trust(agents) * apart
        self._offset[agents] = np.where(known, offset, np.nan)
        self._covariance = self._covariance.copy()  # Callers keep the one that they were given.
        self._covariance[agents] = self.filter.covariance(agents, own) + _isotropic(own_doubt)
        self._stale[agents] = False
        self.revision += 1


def _isotropic(variance: Floats) -> Floats:
    return np.asarray(variance[..., None, None] * np.eye(2))
