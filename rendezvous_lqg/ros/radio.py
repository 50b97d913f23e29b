"""An agent's side of the one topic that crosses the network."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message

from rendezvous_lqg.analysis.estimates import as_records
from rendezvous_lqg.core.message import Messages
from rendezvous_lqg.msg import Estimate
from rendezvous_lqg.ros.conversion import as_estimate, nanoseconds_of, set_time
from rendezvous_lqg.ros.runtime import QUEUE, Inbox, LoopNode
from rendezvous_lqg.ros.ticks import faults_at_tick, period_nanoseconds
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.scenario.topics import ESTIMATES
from rendezvous_lqg.sim.links import Links

Screen = Callable[[Messages], Messages]
"""Drops, and counts, what no robot of the team can have sent."""


class Radio:
    """Sends one robot's estimates and collects the others'."""

    def __init__(self, node: LoopNode, scenario: Scenario, index: int, screen: Screen) -> None:
        self._node, self._scenario, self._index, self._screen = node, scenario, index, screen
        self._inbox = Inbox(node, ESTIMATES, raw=True, depth=max(QUEUE, 4 * scenario.size))
        self._publisher = node.outbox(ESTIMATES)
        self._latest: dict[int, Messages] = {}
        self._incarnation = 0
        self.incarnations: dict[str, int] = {}
        """The incarnation in which each teammate was last heard."""
        self.sent = 0
        self.has_twin = False
        """Whether another running agent has this robot's name."""

    def connected(self, listeners: int) -> bool:
        """Say whether the whole team, and so many listeners, have been discovered both ways."""
        size, node = self._scenario.size, self._node
        readers = max(size + listeners, node.count_subscribers(ESTIMATES.name))
        return bool(
            node.count_publishers(ESTIMATES.name) >= size
            and self._publisher.get_subscription_count() >= readers
        )

    def receive(self, tick: int) -> list[Messages]:
        """Return the well-formed messages that are due, one to an array."""
        return [record for _, record in self._take()]

    def catch_up(self, tick: int) -> list[Messages]:
        """Return the last message of each teammate, for an agent that has only now begun."""
        return list(self._latest.values())

    def send(self, step: int, messages: Messages) -> None:
        """Publish what the trigger has let through."""
        for record in messages:
            estimate = as_estimate(record, self._scenario.names)
            estimate.step, estimate.header.frame_id = step, self._scenario.ros[self._index].shared_frame
            set_time(estimate.header.stamp, self._node.ros_time())
            self._publisher.publish(estimate)
            self._incarnation = estimate.incarnation
            self.sent += 1

    def _take(self) -> list[tuple[Any, Messages]]:
        taken, names = [], self._scenario.names
        for data in self._inbox:  # Raw, since asking an empty queue for an object builds one in vain.
            estimate = deserialize_message(data, Estimate)
            if estimate.robot == names[self._index]:
                self.has_twin |= estimate.incarnation != self._incarnation
            elif len(record := self._screen(as_records([estimate], names))):
                self._latest[int(record["sender"][0])] = record
                self.incarnations[estimate.robot] = estimate.incarnation
                taken.append((estimate, record))
        return taken


class SimulatedRadio(Radio):
    """Adds the scenario's loss, delay and partitions. It is for lockstep, where all robots share a clock.

    As in the batched simulator, a message is used at the step after it was sent, at the earliest.
    """

    def __init__(self, node: LoopNode, scenario: Scenario, index: int, screen: Screen) -> None:
        super().__init__(node, scenario, index, screen)
        # A generator for each link, so that the order in which processes run changes nothing.
        self._links = [
            Links(scenario.network, 1, np.random.default_rng([node.settings["seed"], index, sender]))
            for sender in range(scenario.size)
        ]
        self._early: list[tuple[int, Messages]] = []
        self._last: dict[int, Messages] = {}
        self._under_way: dict[int, list[Messages]] = defaultdict(list)

    def receive(self, tick: int) -> list[Messages]:
        """Return the messages that the simulated network delivers at this tick."""
        period = period_nanoseconds(self._scenario.dt)
        taken = [(nanoseconds_of(each.header.stamp) // period, record) for each, record in self._take()]
        waiting = sorted(self._early + taken, key=lambda entry: int(entry[1]["sender"][0]))
        self._early = [(sent, record) for sent, record in waiting if sent == tick]
        for sent, record in waiting:
            if sent != tick:
                self._last[int(record["sender"][0])] = record
                self._carry(min(sent, tick), record)
        due = [each for each in sorted(self._under_way) if each <= tick]
        return [record for each in due for record in self._under_way.pop(each)]

    def catch_up(self, tick: int) -> list[Messages]:
        """Put the last message of each running teammate on its way again."""
        off = faults_at_tick(self._scenario, tick).off
        for sender, record in self._last.items():
            if not off[sender]:
                self._carry(tick, record)
        return []

    def _carry(self, tick: int, record: Messages) -> None:
        sender, side = int(record["sender"][0]), faults_at_tick(self._scenario, tick).side
        if side[sender] == side[self._index]:
            for delay in self._links[sender].carry(np.zeros(1, dtype=int))[1]:
                self._under_way[tick + max(1, math.ceil(delay / self._scenario.dt - 1e-9))].append(record)
