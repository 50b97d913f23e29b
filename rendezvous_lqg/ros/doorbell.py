"""Watches for what seldom comes, such as orders and service calls, at no cost while nothing does.

The middleware attaches and detaches every entity at every wait. So these wait in a thread of their own, which
does nothing but wake the node's.
"""

import os
import select
import threading
from collections.abc import Sequence
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node


def wait_set_for(node: Node, subscriptions: int, services: int = 0) -> Any:
    """Return a wait set with room for these, and for one guard condition."""
    return rclpy_implementation.WaitSet(subscriptions, 1, 0, 0, services, 0, node.context.handle)


class Doorbell:
    """It rings for a request to any of a node's services, or a message on one of these subscriptions.

    The node may touch those only from a ring until its :meth:`answer`.
    """

    def __init__(self, node: Node, subscriptions: Sequence[Any], hidden: CallbackGroup) -> None:
        self._subscriptions, self._services = subscriptions, [service.handle for service in node.services]
        self._wait_set = wait_set_for(node, len(subscriptions), len(self._services))
        self._closing, self.guard = (node.create_guard_condition(lambda: None, hidden) for _ in range(2))
        """A ring triggers ``guard``, for a node that waits in the middleware."""
        self._heard, self._button = os.pipe()  # Before Python 3.11, a lock's timeout jumps with the date.
        self._poll = select.poll()
        self._poll.register(self._heard, select.POLLIN)
        self._answered, self._open = threading.Semaphore(0), True
        self._failure: Exception | None = None
        self.ringing = self.for_service = False
        self._thread = threading.Thread(target=self._watch, name="doorbell", daemon=True)
        self._thread.start()

    def sleep(self, seconds: float) -> None:
        """Sleep until it rings, or for so long, to the next millisecond."""
        self._poll.poll(seconds * 1e3)

    def answer(self) -> None:
        """End a ring. A bell that has broken raises its error here, so that no node runs on deaf."""
        os.read(self._heard, 1)
        if self._failure is not None:
            raise self._failure
        self.ringing = False
        self._answered.release()

    def close(self) -> None:
        """End the thread, before the node is destroyed."""
        self._open = False
        self._closing.trigger()
        self._answered.release()
        self._thread.join()
        os.close(self._heard)
        os.close(self._button)

    def _watch(self) -> None:
        while self._open:
            try:
                self._await_caller()
            except Exception as error:
                self._failure = error
            self.ringing = True
            os.write(self._button, b"!")
            self.guard.trigger()
            self._answered.acquire()

    def _await_caller(self) -> None:
        wait_set = self._wait_set
        wait_set.clear_entities()
        wait_set.add_guard_condition(self._closing.handle)
        for subscription in self._subscriptions:
            wait_set.add_subscription(subscription)
        for service in self._services:
            wait_set.add_service(service)
        wait_set.wait(-1)
        self.for_service = bool(wait_set.get_ready_entities("service"))
