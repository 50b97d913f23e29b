"""Notices another agent that commands the same robot."""

import math
import time

from rendezvous_lqg.ros.diagnostics import SECOND_AGENT
from rendezvous_lqg.ros.middleware import Inbox
from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.wire.topics import Topic

_GONE = 1.0  # s without a command from it
_CONNECTING = 3.0  # s that its first command may take on a busy network. The robot stands meanwhile.


class Twins:
    """It goes by commands, since the middleware remembers a killed agent's publisher for a while.

    Both agents stand, since two robots that share a name also share their ``cmd_vel``. The later one cannot
    know where the robot has been, so it stays out for good. The earlier goes on once that has ended.
    """

    def __init__(self, node: LoopNode, commands: Topic, born: int) -> None:
        self._node = node
        self._topic = commands
        self._born = born
        self._inbox: Inbox | None = None
        self._seen = -math.inf
        self._on_another_clock = False
        self.came_second = False

    def look(self) -> None:
        """Listen to the robot's commands while, and only while, they have another publisher."""
        shared = self._node.count_publishers(self._topic.name) > 1
        if shared and self._inbox is None:
            self._inbox = Inbox(self._node, self._topic, depth=32)
            self._seen = time.monotonic() + _CONNECTING
        elif self._inbox is not None and not shared:
            self._node.destroy_subscription(self._inbox.subscription)
            self._inbox = None
        for command in self._inbox or ():
            if command.sender not in (0, self._born):
                self._seen = time.monotonic()
                self._on_another_clock = command.simulated != self._node.simulated_time
                self.came_second |= command.sender < self._born and not self._on_another_clock

    @property
    def problem(self) -> str:
        """Why the robot must stand, if it must."""
        if self.came_second:
            return "another agent was already running under this robot's name; end this one"
        if time.monotonic() - self._seen > _GONE:
            return ""
        if self._on_another_clock:
            return "a simulation and a real robot share this name; give each a ROS_DOMAIN_ID of its own"
        return SECOND_AGENT
