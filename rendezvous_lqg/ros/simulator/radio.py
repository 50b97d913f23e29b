"""The radio of an agent in lockstep, with the scenario's faults."""

import math
from collections import defaultdict, deque

import numpy as np

from rendezvous_lqg.core.network.message import Messages
from rendezvous_lqg.ros.agent.feed import Feed
from rendezvous_lqg.ros.agent.radio import Radio, Screen
from rendezvous_lqg.ros.agent.standing_order import StandingOrder
from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.ros.ticks import FIRST_TICK, period_nanoseconds
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.faults import Faults, faults_at
from rendezvous_lqg.sim.links import Links
from rendezvous_lqg.wire.readings import nanoseconds_of
from rendezvous_lqg.wire.topics import TRUE_POSE


def faults_at_tick(scenario: Scenario, tick: int) -> Faults:
    """Return the scenario's faults at a tick of the simulator's clock."""
    return faults_at(scenario, (tick - FIRST_TICK) * scenario.dt)


class SimulatedRadio(Radio):
    """Adds the scenario's loss, delay and partitions. It is for lockstep, where all robots share a clock.

    As in the batched simulator, a message is used at the step after it was sent, at the earliest.
    """

    def __init__(
        self, node: LoopNode, scenario: Scenario, index: int, screen: Screen, order: StandingOrder
    ) -> None:
        super().__init__(node, scenario, index, screen, order)
        # A generator for each link, so that the order in which processes run changes nothing.
        self._links = [
            Links(scenario.actual_network, 1, np.random.default_rng([node.settings["seed"], index, sender]))
            for sender in range(scenario.size)
        ]
        self._truths = [
            Feed(node, TRUE_POSE.of(robot)) for robot in scenario.ros if scenario.actual_network.range
        ]
        self._places: list[deque[tuple[float, complex]]] = [deque(maxlen=3) for _ in self._truths]
        self.off = False
        self._early: list[tuple[int, Messages]] = []
        self._handed: dict[int, Messages] = {}
        self._under_way: dict[int, list[Messages]] = defaultdict(list)

    def connected(self, listeners: int) -> bool:
        """Say whether the whole team, and so many listeners, have been discovered both ways."""
        size, node = self._scenario.size, self._node
        readers = max(size + listeners, node.count_subscribers(self._topic.name))
        return bool(
            node.count_publishers(self._topic.name) >= size
            and self._publisher.get_subscription_count() >= readers
        )

    def receive(self, tick: int) -> list[Messages]:
        """Return the messages that the simulated network delivers at this tick."""
        period = period_nanoseconds(self._scenario.dt)
        for feed, places in zip(self._truths, self._places, strict=True):
            places.extend((reading.stamp, complex(*reading.numbers[:2])) for reading in feed)
        taken = [(nanoseconds_of(each.header.stamp) // period, record) for each, record in self._take()]
        waiting = sorted(self._early + taken, key=lambda entry: int(entry[1]["sender"][0]))
        self._early = [(sent, record) for sent, record in waiting if sent == tick]
        for sent, record in waiting:
            if sent != tick:
                self._handed[int(record["sender"][0])] = record
                self._carry(min(sent, tick), record)
        due = [each for each in sorted(self._under_way) if each <= tick]
        records = [record for each in due for record in self._under_way.pop(each)]
        return [] if faults_at_tick(self._scenario, tick).off[self._index] else records

    def catch_up(self, tick: int) -> list[Messages]:
        """Put the last message of each running teammate on its way again."""
        off = faults_at_tick(self._scenario, tick).off
        for sender, record in self._handed.items():
            if not off[sender]:
                self._carry(tick, record)
        return []

    def send(self, step: int, messages: Messages) -> Messages:
        """Publish what the trigger has let through, unless an event has switched the robot off."""
        return super().send(step, messages[:0] if self.off else messages)

    def _forget(self) -> None:
        super()._forget()
        for held in (self._early, self._handed, self._under_way):
            held.clear()

    def _is_in_reach(self, tick: int, sender: int) -> bool:
        """Go by the true poses of that tick, which this radio alone reads."""
        if (reach := self._scenario.actual_network.range) is None:
            return True
        ends = (self._places[robot] for robot in (sender, self._index))
        found = [
            min(end, key=lambda place: abs(place[0] - tick * self._scenario.dt))[1] for end in ends if end
        ]
        return len(found) == 2 and abs(found[0] - found[1]) <= reach

    def _carry(self, tick: int, record: Messages) -> None:
        sender, side = int(record["sender"][0]), faults_at_tick(self._scenario, tick).side
        if side[sender] == side[self._index] and self._is_in_reach(tick, sender):
            for delay in self._links[sender].carry(np.zeros(1, dtype=int))[1]:
                self._under_way[tick + max(1, math.ceil(delay / self._scenario.dt - 1e-9))].append(record)
