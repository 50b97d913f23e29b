"""Every robot's estimator on a team's recording, with the exchanges that its agents would make."""

import math
from array import array
from dataclasses import dataclass

import numpy as np

from rendezvous_lqg.analysis.replay import RecordedSensors, as_received, stamp_of, standard_type
from rendezvous_lqg.bags.reading import Bag, Message
from rendezvous_lqg.bags.sensor_topics import SensorTopics
from rendezvous_lqg.core.arrays import Floats, Ints, as_points, wrap
from rendezvous_lqg.core.errors import BagError, ScenarioError
from rendezvous_lqg.core.estimation.drift import Drift
from rendezvous_lqg.core.estimation.estimate import Estimate, Percepts, Sightings
from rendezvous_lqg.core.estimation.timeline import DatedReadings
from rendezvous_lqg.core.estimation.trail import Trail
from rendezvous_lqg.core.network.message import message_type
from rendezvous_lqg.core.perception.complaints import sighting_warnings
from rendezvous_lqg.core.perception.detections import OLDEST_SIGHTING
from rendezvous_lqg.core.perception.exchange import Exchange
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.scenario.starts import require_starts
from rendezvous_lqg.sim.channel import Channel
from rendezvous_lqg.wire.topics import FIX_TYPES, sensor_topics, sighting_topics

COLUMNS = ("t", "robot", "x", "y", "heading", "sigma_x", "sigma_y")
_LONGEST_GAP = 10.0  # s without a message, of which the rest is skipped


@dataclass(frozen=True)
class TeamReplay:
    """``track`` has a row of ``COLUMNS`` for each step at which a robot's odometry moved on, by its index."""

    track: Floats
    duration: float
    messages: Ints
    """That each robot sent for the sake of sightings."""
    sightings: int
    rejected: int
    """Sightings that a robot did not fuse, over all robots."""
    warnings: list[str]


def replay_team(bag: Bag, scenario: Scenario, seed: int = 0) -> TeamReplay:
    """Play a bag through the scenario's robots and network, a step at a time."""
    team, began, now = _Team(bag, scenario, seed), math.nan, math.nan
    due = -math.inf
    for message in as_received(bag, {*team.sensors_of, *team.sighting_of}):
        now, began = message.time, began if began <= message.time else message.time
        if now - due > _LONGEST_GAP:
            due = now + scenario.dt * 1e-3
        while now > due:
            team.step(due)
            due += scenario.dt
        team.add(message)
    team.step(due)
    warnings = [*bag.warnings, *team.warnings()]
    track = np.array(team.rows).reshape(-1, len(COLUMNS))
    return TeamReplay(track, now - began, team.sent, team.sightings, team.exchange.rejected, warnings)


class _Team:
    def __init__(self, bag: Bag, scenario: Scenario, seed: int) -> None:
        self._scenario, size = scenario, scenario.size
        if not (scenario.sightings and scenario.exchanges):
            raise ScenarioError("--team needs a scenario with two robots or more and a section 'sightings'")
        require_starts(scenario)
        self._sensors = [
            RecordedSensors(
                _topics(bag, scenario, index),
                start.tolist(),
                scenario.ros[index].imu_rpy,
                scenario.equipment_of(index).noise.on_hardware(),
            )
            for index, start in enumerate(scenario.starts)
        ]
        for sensors in self._sensors:
            sensors.fusion.filter.open_ledger()
        self.sensors_of = {name: sensors for sensors in self._sensors for name in sensors.topics if name}
        self.sighting_of = {
            topic.name: (index, other)
            for index in range(size)
            for other, topic in sighting_topics(scenario, index).items()
            if _holds(bag, topic.name, topic.type)
        }
        self._trail, self._step = Trail(scenario.dt, size), 0
        self.exchange = Exchange(scenario, np.arange(size), self._trail)
        random = np.random.default_rng(seed)
        self._channel = Channel(
            scenario.actual_network, size * size, scenario.dt, least_steps=1, random=random
        )
        self._stamps = np.full(size, np.nan)
        self._seen = {pair: DatedReadings[complex](OLDEST_SIGHTING) for pair in self.sighting_of.values()}
        self.sent, self.sightings, self.rows = np.zeros(size, dtype=int), 0, array("d")

    def add(self, message: Message) -> None:
        if message.topic in self.sensors_of:
            self.sensors_of[message.topic].add(message)
            return
        with standard_type(message):
            point = complex(message.data.point.x, message.data.point.y)
            self._seen[self.sighting_of[message.topic]].add(stamp_of(message), point)
        self.sightings += 1

    def step(self, time: float) -> None:
        before, exchange = self._stamps.copy(), self.exchange
        for index, sensors in enumerate(self._sensors):
            for self._stamps[index] in sensors.steps(time):
                pass
        filters = [sensors.fusion.filter for sensors in self._sensors]
        pose, speed = np.array([each.pose for each in filters]), np.array([each.speed for each in filters])
        covariance = np.array([each.pose_covariance for each in filters])
        self._trail.add(self._step * self._scenario.dt, as_points(pose), pose[:, 2])
        absolute = any(sensors.topics.fix for sensors in self._sensors)
        drifts = (sensors.fusion.drift or () for sensors in self._sensors)
        drift = Drift(*map(np.concatenate, zip(*drifts, strict=True)))
        percepts = Percepts(covariance, absolute, drift=drift)
        exchange.observe(Estimate.sound(pose, covariance[:, :2, :2], speed), percepts)

        # Before this step's messages, since a robot's stamp may lie up to a step back.
        position, heading, covariance = exchange.corrected()
        deviation = np.sqrt(covariance.diagonal(axis1=1, axis2=2))
        rows = np.column_stack(
            [self._stamps, exchange.robots, position.real, position.imag, wrap(heading), deviation]
        )
        self.rows.extend(rows[np.isfinite(self._stamps) & (self._stamps != before)].ravel())

        for links, messages in self._channel.receive(self._step):
            exchange.hear(links % self._scenario.size, messages)
        ready = [
            (index, other, point, age)
            for (index, other), seen in self._seen.items()
            if seen
            for age, point in seen.take(self._sensors[index].fusion.clocks)
        ]
        if ready:
            exchange.see(Sightings(*map(np.array, zip(*ready, strict=True))))
        self._send(np.flatnonzero(exchange.must_send()))
        self._step += 1

    def warnings(self) -> list[str]:
        names = self._scenario.names
        found = [
            f"{name}: {each}"
            for name, sensors in zip(names, self._sensors, strict=True)
            for each in sensors.warnings()
        ]
        found += [
            f"{name}: {each}"
            for index, name in enumerate(names)
            for each in sighting_warnings(self.exchange, names, index)
        ]
        topics = ", ".join(topic.name for topic in sighting_topics(self._scenario, 0).values())
        return found + [f"The bag has no sightings, such as on {topics}."] * (not self.sighting_of)

    def _send(self, senders: Ints) -> None:
        if not len(senders):
            return
        scenario, messages = self._scenario, np.zeros(len(senders), dtype=message_type(self._scenario))
        self.sent[senders] += 1
        messages["sender"], messages["sequence"] = senders, self.sent[senders]
        messages["position"] = self.exchange.corrected()[0][senders]
        self.exchange.sign(senders, messages)
        message_of_link, listeners = np.nonzero(senders[:, None] != np.arange(scenario.size))
        links = senders[message_of_link] * scenario.size + listeners
        self._channel.send(self._step, links, messages, message_of_link)


def _holds(bag: Bag, name: str, *types: str) -> bool:
    return name in bag.topics and bag.topics[name].count > 0 and bag.topics[name].type in types


def _topics(bag: Bag, scenario: Scenario, index: int) -> SensorTopics:
    odom, imu, fix = sensor_topics(scenario.ros[index])
    if not _holds(bag, odom.name, odom.type):
        held = ", ".join(sorted(name for name in bag.topics if _holds(bag, name, odom.type))) or "none"
        raise BagError(
            f"the bag has no odometry of {scenario.names[index]} on {odom.name}; it has {held}. "
            "Name the topics in the scenario's ros.namespace and ros.odom"
        )
    return SensorTopics(
        odom.name,
        imu.name if _holds(bag, imu.name, imu.type) else None,
        fix.name if _holds(bag, fix.name, *FIX_TYPES) else None,
    )
