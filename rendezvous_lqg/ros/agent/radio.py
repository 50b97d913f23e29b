"""An agent's side of the one topic that crosses the network."""

from collections.abc import Callable
from typing import Any

from rendezvous_lqg.core.network.message import Messages, message_type
from rendezvous_lqg.msg import Drift, Estimate, Exchange
from rendezvous_lqg.ros.agent.standing_order import StandingOrder
from rendezvous_lqg.ros.runtime import QUEUE, Inbox, LoopNode
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.wire.cdr import unpack
from rendezvous_lqg.wire.digest import differences, digest
from rendezvous_lqg.wire.estimates import as_records, fill_estimate, fill_exchange
from rendezvous_lqg.wire.readings import set_time
from rendezvous_lqg.wire.topics import ESTIMATES

Screen = Callable[[Messages], Messages]
"""Drops, and counts, what no robot of the team can have sent."""


class Radio:
    """Sends one robot's estimates and collects the others'."""

    def __init__(
        self, node: LoopNode, scenario: Scenario, index: int, screen: Screen, order: StandingOrder
    ) -> None:
        self._node, self._scenario, self._index, self._screen = node, scenario, index, screen
        self._order, self._topic = order, ESTIMATES.of_team(scenario)
        self._inbox = Inbox(node, self._topic, raw=True, depth=max(QUEUE, 4 * scenario.size))
        self._publisher, self._outgoing = node.outbox(self._topic), Estimate()
        self._latest: dict[int, Messages] = {}
        self._incarnation = -1
        self.incarnations: dict[str, int] = {}
        """The incarnation in which each teammate was last heard."""
        self.run = self.sent = 0
        """The newest run that it knows of, and its messages in that."""
        self.usurper = 0
        """The incarnation of an estimate that another agent has just sent under this robot's name, or 0."""
        self._digest = digest(scenario)
        self.mismatches: dict[str, list[str]] = {}
        """The teammates whose scenarios differ from this one, and in which sections."""

    def enter(self, run: int) -> None:
        """Go on to a run, if it is newer. What was heard before is then void."""
        if run > self.run:
            self.run, self.sent = run, 0
            self._forget()

    def receive(self, tick: int) -> list[Messages]:
        """Return the well-formed messages that are due, one to an array."""
        return [record for _, record in self._take()]

    def catch_up(self, tick: int) -> list[Messages]:
        """Return the last message of each teammate, for an agent that has only now begun."""
        return list(self._latest.values())

    def send(self, step: int, messages: Messages) -> Messages:
        """Publish the message that the trigger has let through, if any. Return what was sent."""
        if len(messages):
            self._publish(step, messages[0])
        return messages

    def _publish(self, step: int, record: Any) -> None:
        estimate = fill_estimate(self._outgoing, record, self._scenario.names)
        estimate.step, estimate.header.frame_id = step, self._scenario.ros[self._index].shared_frame
        if self._scenario.exchanges:
            estimate.exchange = [fill_exchange(Exchange(), record["exchange"])]
            estimate.drift = [fill_exchange(Drift(), record["drift"])]
        estimate.settings[:], estimate.simulated = self._digest, self._node.simulated_time
        estimate.run = self.run
        self._order.sign(estimate)
        set_time(estimate.header.stamp, self._node.ros_time())
        self._publisher.publish(estimate)
        self._incarnation = estimate.incarnation
        self.sent += 1

    def _forget(self) -> None:
        self._latest.clear()

    def _take(self) -> list[tuple[Any, Messages]]:
        taken, names = [], self._scenario.names
        for data, _ in self._inbox.with_info():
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
                self.incarnations[estimate.robot] = estimate.incarnation
                self._order.overhear(estimate)
                self.enter(estimate.run)
                record["goal_number"] *= estimate.goal_number > self._order.reset
                if estimate.run == self.run:
                    self._latest[int(record["sender"][0])] = record
                taken.append((estimate, record))
        return taken and [(estimate, record) for estimate, record in taken if estimate.run == self.run]

    def _is_of_this_scenario(self, estimate: Any) -> bool:
        self.mismatches.pop(estimate.robot, None)
        if estimate.robot in self._scenario.names and (found := differences(self._digest, estimate.settings)):
            self.mismatches[estimate.robot] = found
        return estimate.robot not in self.mismatches
