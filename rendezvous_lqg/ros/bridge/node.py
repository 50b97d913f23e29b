"""The bridge node: turns planar commands into wheel speeds and ``cmd_vel``, and stops when they do."""

import math
import time
from typing import Any

from rclpy.duration import Duration

from rendezvous_lqg.msg import WheelSpeeds
from rendezvous_lqg.ros.bridge.senders import Senders
from rendezvous_lqg.ros.bridge.watchdog import Watchdog
from rendezvous_lqg.ros.diagnostics import ERROR, OK, SECOND_AGENT, WARN, Diagnostics, Status
from rendezvous_lqg.ros.environment import avoid_shared_memory
from rendezvous_lqg.ros.middleware import Inbox
from rendezvous_lqg.ros.parameters import BRIDGE
from rendezvous_lqg.ros.runnable import robot_index
from rendezvous_lqg.ros.runtime import LoopNode, run_node
from rendezvous_lqg.ros.taps import Taps
from rendezvous_lqg.wire.readings import set_time
from rendezvous_lqg.wire.topics import (
    CLOCK,
    COMMAND,
    COMMAND_TIMEOUT,
    SIMULATORS,
    WHEEL_SPEEDS,
    Topic,
    full_name,
)

_TYPES = {"twist": "geometry_msgs/msg/Twist", "twist_stamped": "geometry_msgs/msg/TwistStamped"}
_UNNAMED = "_NODE_NAME_UNKNOWN_"  # until discovery has brought a node's name
_QUEUE = 8  # commands, so that those of a simulation cannot push out the robot's own


class BridgeNode(LoopNode):
    """Its watchdog runs on the steady clock, so it works when simulated time stalls too."""

    def __init__(self) -> None:
        super().__init__("bridge", BRIDGE, respawns=True)
        scenario = self.read_scenario()
        index = robot_index(scenario, self.settings["robot"])
        own = scenario.as_robot(index)
        self._drive, self._reaction = own.drive, own.reaction
        self._robot = robot = scenario.ros[index]
        self._commands = Inbox(self, COMMAND.of(robot), depth=_QUEUE)
        self._wheel_speeds, self._wheels = self.outbox(WHEEL_SPEEDS.of(robot)), WheelSpeeds()
        self._wheels.header.frame_id = robot.base_frame
        self._diagnostics = Diagnostics(self, scenario.team, self._status)
        self._taps = Taps(self, scenario)

        self._cmd_vel_name = full_name(robot, robot.cmd_vel)
        self._cmd_vel: Any = None
        self._type, self._matched = "", False
        self._wanted_types: set[str] = set()
        self._refused, self._refusing = 0, False
        self._senders = Senders()
        self._watchdog = Watchdog(time.monotonic())
        if self.simulated_time:
            self.clock_inbox()

    def run(self) -> None:
        """Answer each command at once, and stop the wheels when none comes."""
        while self.running:
            self.wait(self._watchdog.next_stop - time.monotonic(), self._commands)
            now = time.monotonic()
            if self.is_time_to_look():
                self._match_base(now)
            if commands := [each for each in self._commands if self.simulated_time or not each.simulated]:
                self._watchdog.feed(now)
                for command in commands:
                    self._senders.hear(now, command.sender)
                self._obey(commands[-1])
            if self._watchdog.stop_is_due(now):
                self._send(0.0, 0.0)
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
        self._refusing = not (math.isfinite(x * x + y * y + limit) and limit >= 0)
        if self._refusing or self._senders.contend:
            self._refused += 1
            self._send(0.0, 0.0)
        else:
            self._send(*self._drive.follow(complex(x, y), min(limit, self._drive.max_speed), self._reaction))

    def _send(self, left: float, right: float) -> None:
        if self._cmd_vel is not None and self._watchdog.holds(time.monotonic(), bool(left or right)):
            twist = message = self._cmd_vel.msg_type()
            if self._type == _TYPES["twist_stamped"]:
                if self.simulated_time:
                    self.read_clock()
                set_time(message.header.stamp, self.ros_time())
                message.header.frame_id, twist = self._robot.base_frame, message.twist
            twist.linear.x, twist.angular.z = self._drive.twist(left, right)
            self._cmd_vel.publish(message)
        # To a simulator in lockstep, wheel speeds mean that the agent is there and that the recorder hears.
        if self._watchdog.commanded > -math.inf and not self._taps.missing():
            self._wheels.left, self._wheels.right = left, right
            self._wheel_speeds.publish(self._wheels)

    def _may_drive_a_base(self) -> bool:
        """On simulated time, that is a robot of another simulator. Beside ours, it can only be real."""
        if not (self.simulated_time and self.settings["cmd_vel"]):
            return bool(self.settings["cmd_vel"])
        clocks = {each.node_name for each in self.get_publishers_info_by_topic(CLOCK.name)}
        return bool(clocks) and not clocks & {*SIMULATORS, _UNNAMED} and not self._is_simulated()

    def _is_simulated(self) -> bool:
        listeners = self.get_subscriptions_info_by_topic(WHEEL_SPEEDS.of(self._robot).name)
        return any(each.node_name in SIMULATORS for each in listeners)

    def _match_base(self, now: float) -> None:
        """Publish the type that is set, or else the one that the base subscribes to."""
        # Once it drives, it must be able to stop: a simulator that ends leaves the base as it was.
        if self._cmd_vel is None and not self._may_drive_a_base():
            return
        self._wanted_types = {
            each.topic_type for each in self.get_subscriptions_info_by_topic(self._cmd_vel_name)
        }
        known = self._wanted_types & set(_TYPES.values())
        chosen = _TYPES.get(self._robot.cmd_vel_type) or (known.pop() if len(known) == 1 else self._type)
        if chosen != self._type:
            if self._cmd_vel is not None:
                self.destroy_publisher(self._cmd_vel)
            self._type, self._cmd_vel = chosen, self.outbox(Topic(self._cmd_vel_name, chosen, "reliable"))
            self._matched = False
            self.get_logger().info(f"sending {chosen} on {self._cmd_vel_name}")
        if not self._matched and self._cmd_vel is not None and self._cmd_vel.get_subscription_count():
            self._matched = True
            self._watchdog.stop_anew(now)

    def _status(self) -> Status:
        topic, wanted = self._cmd_vel_name, " and ".join(sorted(self._wanted_types))
        if self._wanted_types and self._type not in self._wanted_types:
            sent = f"it is sent {self._type}" if self._type else "nothing is sent"
            level = ERROR
            message = f"{topic} is read as {wanted}, but {sent}; set the scenario's ros.cmd_vel_type"
        elif not self._wanted_types and self.settings["cmd_vel"] and not self._is_simulated():
            level = WARN
            message = f"nothing subscribes to {topic}; check the base and the scenario's ros.cmd_vel"
        elif time.monotonic() - self._watchdog.commanded > COMMAND_TIMEOUT:
            level = WARN if self.settings["cmd_vel"] else OK  # A simulator names those that it waits for.
            message = f"stopped: no command is coming on {self._commands.topic.name}"
        elif self._senders.contend:
            level, message = ERROR, f"stopped: {SECOND_AGENT}"
        elif self._refusing:
            level, message = ERROR, "stopped: the command is not finite, or its speed limit is negative"
        else:
            level, message = OK, "following commands"
        return Status(
            level, message, values=lambda: {"cmd_vel_type": self._type, "refused_commands": self._refused}
        )


def main() -> int:
    """Run the node."""
    avoid_shared_memory()  # The wheels must stop on time, whatever has become of the agent.
    return run_node("bridge", BridgeNode)
