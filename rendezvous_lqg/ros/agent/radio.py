"""An agent's side of the one topic that crosses the network."""

from collections.abc import Callable
from typing import Any

from rendezvous_lqg.core.network.message import Messages, message_type
from rendezvous_lqg.msg import Estimate, Exchange
from rendezvous_lqg.ros.runtime import QUEUE, Inbox, LoopNode, unpack
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.wire.digest import differences, digest
from rendezvous_lqg.wire.estimates import as_records, fill_estimate, fill_exchange
from rendezvous_lqg.wire.readings import set_time
from rendezvous_lqg.wire.topics import ESTIMATES

Screen = Callable[[Messages], Messages]
"""Drops, and counts, what no robot of the team can have sent."""


class Radio:
    """Sends one robot's estimates and collects the others'."""

    def __init__(self, node: LoopNode, scenario: Scenario, index: int, screen: Screen) -> None:
        self._node, self._scenario, self._index, self._screen = node, scenario, index, screen
        self._inbox = Inbox(node, ESTIMATES, raw=True, depth=max(QUEUE, 4 * scenario.size))
        self._publisher = node.outbox(ESTIMATES)
        self._latest: dict[int, Messages] = {}
        self._incarnation = -1
        self.incarnations: dict[str, int] = {}
        """The incarnation in which each teammate was last heard."""
        self.sent = 0
        self.usurper = 0
        """The incarnation of an estimate that another agent has just sent under this robot's name, or 0."""
        self._digest = digest(scenario)
        self.mismatches: dict[str, list[str]] = {}
        """The teammates whose scenarios differ from this one, and in which sections."""

    def receive(self, tick: int) -> list[Messages]:
        """Return the well-formed messages that are due, one to an array."""
        return [record for _, record in self._take()]

    def catch_up(self, tick: int) -> list[Messages]:
        """Return the last message of each teammate, for an agent that has only now begun."""
        return list(self._latest.values())

    def send(self, step: int, messages: Messages) -> None:
        """Publish what the trigger has let through."""
        for record in messages:
            estimate = fill_estimate(Estimate(), record, self._scenario.names)
            estimate.step, estimate.header.frame_id = step, self._scenario.ros[self._index].shared_frame
            if self._scenario.exchanges:
                estimate.exchange = [fill_exchange(Exchange(), record["exchange"])]
            estimate.settings[:], estimate.simulated = self._digest, self._node.simulated_time
            set_time(estimate.header.stamp, self._node.ros_time())
            self._publisher.publish(estimate)
            self._incarnation = estimate.incarnation
            self.sent += 1

    def _take(self) -> list[tuple[Any, Messages]]:
        taken, names = [], self._scenario.names
        for data in self._inbox:  # Raw, since asking an empty queue for an object builds one in vain.
            estimate = unpack(data, Estimate)
            if estimate.simulated and not self._node.simulated_time:
                continue
            if estimate.robot == names[self._index]:
                self.usurper = (
                    estimate.incarnation if estimate.incarnation > self._incarnation >= 0 else self.usurper
                )
            elif self._is_of_this_scenario(estimate) and len(
                record := self._screen(as_records([estimate], names, message_type(self._scenario)))
            ):
                self._latest[int(record["sender"][0])] = record
                self.incarnations[estimate.robot] = estimate.incarnation
                taken.append((estimate, record))
        return taken

    def _is_of_this_scenario(self, estimate: Any) -> bool:
        self.mismatches.pop(estimate.robot, None)
        if estimate.robot in self._scenario.names and (found := differences(self._digest, estimate.settings)):
            self.mismatches[estimate.robot] = found
        return estimate.robot not in self.mismatches
