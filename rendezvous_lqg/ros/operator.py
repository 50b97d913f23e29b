"""The operator's end of a team's orders. It repeats one until each robot has answered."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from rendezvous_lqg.msg import Order
from rendezvous_lqg.ros.runtime import Inbox, message_type, qos, quieten_discovery
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.wire.topics import ANSWERS, ORDERS

_URGENTLY, _CALMLY = 0.02, 0.1  # s between the copies of a stop, and of any other order
_STRAGGLERS = 1.0  # s from the first answer, after which an order goes out without the rest


class Operator:
    """Nothing here is kept or resent by the middleware, so nothing outlives this process."""

    def __init__(self, node: Any, scenario: Scenario) -> None:
        topic = ORDERS.of_team(scenario)
        self._orders = node.create_publisher(message_type(topic), topic.name, qos(topic))
        self._answers = Inbox(node, ANSWERS.of_team(scenario))
        self._processes: dict[str, int] = {}
        self.sent_at: float | None = None
        """When the last order first went out to anyone, by the wall clock."""

    def give(self, kind: int, robots: Sequence[str], patience: float, point: complex = 0j) -> dict[str, Any]:
        """Give these robots an order. Return the ``Answer`` of each that has dealt with it in time."""
        deadline, newest = time.monotonic() + patience, 0
        if kind not in (Order.STATUS, Order.STOP):
            # The robots name their processes and their newest numbers, so that no clocks need agree.
            found = self._repeat(Order(number=time.time_ns()), robots, deadline, _STRAGGLERS)
            newest = max((answer.newest for answer in found.values()), default=0)
        order = Order(kind=kind, number=max(time.time_ns(), newest + 1), point=[point.real, point.imag])
        return self._repeat(order, robots, deadline, patience)

    def _repeat(self, order: Any, robots: Sequence[str], deadline: float, grace: float) -> dict[str, Any]:
        answers: dict[str, Any] = {}
        self.sent_at = None
        while (absent := [name for name in robots if name not in answers]) and time.monotonic() < deadline:
            self._send(order, absent)
            time.sleep(_URGENTLY if order.kind == Order.STOP else _CALMLY)
            for answer in self._answers:
                self._processes[answer.robot] = answer.process
                if answer.order == order.number and answer.robot in robots:
                    answers[answer.robot], deadline = answer, min(deadline, time.monotonic() + grace)
        return answers

    def _send(self, order: Any, robots: Sequence[str]) -> None:
        if self.sent_at is None and self._orders.get_subscription_count():
            self.sent_at = time.time()
        for name in [""] if order.kind == Order.STOP else robots:
            order.robot, order.process = name, self._processes.get(name, 0)
            self._orders.publish(order)


@contextmanager
def operator_of(scenario: Scenario) -> Iterator[Operator]:
    """Join the ROS domain of the environment."""
    quieten_discovery()
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    # With nothing else to be discovered, the robots find its two topics sooner.
    node = rclpy.create_node(
        f"rendezvous_team_{os.getpid()}", context=context, enable_rosout=False, start_parameter_services=False
    )
    try:
        yield Operator(node, scenario)
    finally:
        node.destroy_node()
        context.shutdown()
