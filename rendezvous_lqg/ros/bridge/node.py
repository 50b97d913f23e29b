"""The bridge node: turns planar commands into wheel speeds and ``cmd_vel``, and stops when they do."""

import math
import time
from typing import Any

import numpy as np
from rclpy.duration import Duration

from rendezvous_lqg.msg import WheelSpeeds
from rendezvous_lqg.ros.diagnostics import ERROR, OK, WARN, Diagnostics, Status
from rendezvous_lqg.ros.parameters import BRIDGE
from rendezvous_lqg.ros.runnable import drive_of, robot_index
from rendezvous_lqg.ros.runtime import Inbox, LoopNode, run_node
from rendezvous_lqg.wire.readings import set_time
from rendezvous_lqg.wire.topics import COMMAND, COMMAND_TIMEOUT, WHEEL_SPEEDS, Topic, full_name

_TYPES = {"twist": "geometry_msgs/msg/Twist", "twist_stamped": "geometry_msgs/msg/TwistStamped"}
_LOOK_EVERY = 0.25  # s between looks at who subscribes to cmd_vel
# A stop is repeated in case it is lost, but not for ever, which would fight whoever drives the base next.
_STOP_EVERY, _STOP_FOR = 0.1, 2.0


class BridgeNode(LoopNode):
    """Its watchdog runs on the steady clock, so it works when simulated time stalls too."""

    def __init__(self) -> None:
        super().__init__("bridge", BRIDGE)
        scenario = self.read_scenario()
        self._drive, self._reaction = drive_of(scenario), scenario.reaction
        self._robot = robot = scenario.ros[robot_index(scenario, self.settings["robot"])]
        self._commands = Inbox(self, COMMAND.of(robot), depth=1)
        self._wheel_speeds, self._wheels = self.outbox(WHEEL_SPEEDS.of(robot)), WheelSpeeds()
        self._wheels.header.frame_id = robot.base_frame
        self._diagnostics = Diagnostics(self, self.settings["robot"], self._status)

        self._cmd_vel_name = full_name(robot, robot.cmd_vel)
        self._cmd_vel: Any = None
        self._type = ""
        self._wanted_types: set[str] = set()
        self._looked = -math.inf
        self._refused, self._refusing = 0, False
        self._commanded = -math.inf
        # It begins by stopping, since a base keeps the last velocity of a bridge that was killed.
        self._stop_from = time.monotonic()
        self._next_stop = self._stop_from
        if self.simulated_time:
            self.clock_inbox()

    def run(self) -> None:
        """Answer each command at once, and stop the wheels when none comes."""
        while self.running:
            self.wait(self._next_stop - time.monotonic(), self._commands)
            now = time.monotonic()
            if now - self._looked >= _LOOK_EVERY:
                self._looked = now
                self._match_base(now)
            for command in self._commands:
                self._commanded = now
                self._obey(command)
                self._stop_from = self._next_stop = now + COMMAND_TIMEOUT
            if now >= self._next_stop:
                self._send(0.0, 0.0)
                self._next_stop = now + _STOP_EVERY if now < self._stop_from + _STOP_FOR else math.inf
            self._diagnostics.update()

    def finish(self) -> None:
        """Stop the wheels, and give the message time to arrive."""
        for _ in range(3):
            self._send(0.0, 0.0)
            time.sleep(0.01)
        if self._cmd_vel is not None:
            self._cmd_vel.wait_for_all_acked(Duration(seconds=0.2))

    def _obey(self, command: Any) -> None:
        self._wheels.header.stamp = command.header.stamp
        (x, y), limit = command.velocity.tolist(), command.speed_limit
        self._refusing = not (math.isfinite(x + y + limit) and limit >= 0)
        if self._refusing:
            self._refused += 1
            self._send(0.0, 0.0)
        else:
            velocity = np.asarray(complex(x, y))
            left, right = self._drive.follow(velocity, min(limit, self._drive.max_speed), self._reaction)
            self._send(float(left), float(right))

    def _send(self, left: float, right: float) -> None:
        if self._cmd_vel is not None:
            twist = message = self._cmd_vel.msg_type()
            if self._type == _TYPES["twist_stamped"]:
                if self.simulated_time:
                    self.read_clock()
                set_time(message.header.stamp, self.ros_time())
                message.header.frame_id, twist = self._robot.base_frame, message.twist
            speed, turn_rate = self._drive.twist(np.asarray(left), np.asarray(right))
            twist.linear.x, twist.angular.z = float(speed), float(turn_rate)
            self._cmd_vel.publish(message)
        # To a simulator in lockstep, wheel speeds mean that the agent is there.
        if self._commanded > -math.inf:
            self._wheels.left, self._wheels.right = left, right
            self._wheel_speeds.publish(self._wheels)

    def _match_base(self, now: float) -> None:
        """Publish the type that is set, or else the one that the base subscribes to."""
        subscribers = self.get_subscriptions_info_by_topic(self._cmd_vel_name)
        self._wanted_types = {subscriber.topic_type for subscriber in subscribers}
        known = self._wanted_types & set(_TYPES.values())
        chosen = _TYPES.get(self._robot.cmd_vel_type) or (known.pop() if len(known) == 1 else self._type)
        if chosen != self._type:
            if self._cmd_vel is not None:
                self.destroy_publisher(self._cmd_vel)
            self._type, self._cmd_vel = chosen, self.outbox(Topic(self._cmd_vel_name, chosen, "reliable"))
            self.get_logger().info(f"sending {chosen} on {self._cmd_vel_name}")
            if now - self._commanded > COMMAND_TIMEOUT:
                self._stop_from = self._next_stop = now

    def _status(self) -> Status:
        topic, wanted = self._cmd_vel_name, " and ".join(sorted(self._wanted_types))
        if self._wanted_types and self._type not in self._wanted_types:
            sent = f"it is sent {self._type}" if self._type else "nothing is sent"
            level = ERROR
            message = f"{topic} is read as {wanted}, but {sent}; set the scenario's ros.cmd_vel_type"
        elif not self._wanted_types and not self._wheel_speeds.get_subscription_count():
            level = WARN
            message = f"nothing subscribes to {topic}; check the base and the scenario's ros.cmd_vel"
        elif time.monotonic() - self._commanded > COMMAND_TIMEOUT:
            level, message = WARN, f"stopped: no command is coming on {self._commands.topic.name}"
        elif self._refusing:
            level, message = ERROR, "stopped: the command is not finite, or its speed limit is negative"
        else:
            level, message = OK, "following commands"
        return Status(level, message, values={"cmd_vel_type": self._type, "refused_commands": self._refused})


def main() -> int:
    """Run the node."""
    return run_node("bridge", BridgeNode)
