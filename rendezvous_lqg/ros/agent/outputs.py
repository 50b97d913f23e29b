"""What an agent publishes for its own robot: its state, its command, and its estimate in ROS's own forms."""

import math
from collections import deque

import numpy as np
from nav_msgs.msg import Odometry

from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.estimation.estimate import Estimate
from rendezvous_lqg.core.estimation.poses import compose, motion_between
from rendezvous_lqg.core.motion.steering import Command
from rendezvous_lqg.core.network.message import Messages
from rendezvous_lqg.ros.agent.feed import Feed
from rendezvous_lqg.ros.agent.sensors import Sensors
from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.ros.transforms import Transforms
from rendezvous_lqg.scenario import RosSettings
from rendezvous_lqg.wire.readings import PLANAR, Reading, set_pose, set_time
from rendezvous_lqg.wire.steps import CommandWriter, StateWriter
from rendezvous_lqg.wire.topics import COMMAND, SHARED_ODOMETRY, STATE, sensor_topics

_KEPT_ODOMETRY = 64  # messages
_VALID_FOR = 0.3  # s by which the transform is dated ahead, as AMCL's is, so that it covers new sensor data


class Steps:
    """``agent_state`` and ``planar_command``."""

    def __init__(self, node: LoopNode, robot: RosSettings, born: int) -> None:
        self._node = node
        self._commands = node.outbox(COMMAND.of(robot))
        self._states = node.outbox(STATE.of(robot))
        self._command_writer = CommandWriter(robot.base_frame, born, node.simulated_time)
        self._state_writer = StateWriter(robot.shared_frame, node.settings["robot"])
        self._command = self._command_writer.write(0, 0j, 0.0)

    def publish(self, step: int, agents: Agents, sent: Messages, command: Command, reason: str) -> None:
        """Tell of a step that has been taken. ``reason`` is its hold in words."""
        # The state goes first: once the last command is in, a simulator may end the run.
        state = self._state_writer.write(self._node.ros_time(), step, agents, sent, command, reason)
        self._states.publish(state)
        self.command(command.body_velocity.item(), command.speed_limit.item())

    def command(self, velocity: complex = 0j, speed_limit: float = 0.0) -> None:
        """Send the bridge a command: by default, to stand."""
        self._command = self._command_writer.write(self._node.ros_time(), velocity, speed_limit)
        self._commands.publish(self._command)

    def repeat(self) -> None:
        """Send the last command again."""
        self._commands.publish(self._command)


class SharedPose:
    """The estimate as ``nav_msgs/Odometry`` while somebody subscribes, and on request as REP 105's transform.

    Both are stamped by the clock of the base, with the time of the odometry that they rest on.
    """

    def __init__(self, node: LoopNode, robot: RosSettings) -> None:
        self._robot = robot
        self._publisher = node.outbox(SHARED_ODOMETRY.of(robot))
        self._stamp = math.nan
        self._odometry = Odometry(child_frame_id=robot.base_frame)
        self._odometry.header.frame_id = robot.shared_frame
        self._transforms = Transforms(node, robot) if node.settings["tf"] else None
        self._base = Feed(node, sensor_topics(robot).odom) if self._transforms else ()
        self._readings: deque[Reading] = deque(maxlen=_KEPT_ODOMETRY)
        self._subscribed = False

    @property
    def wanted(self) -> bool:
        """Whether :meth:`publish` has anything to do."""
        return self._subscribed or self._transforms is not None

    def look(self) -> None:
        """See whether somebody subscribes."""
        self._subscribed = self._publisher.get_subscription_count() > 0

    def publish(self, estimate: Estimate, sensors: Sensors) -> None:
        """Publish the estimate, unless it rests on the same odometry as the last."""
        self._readings.extend(reading for reading in self._base if math.isfinite(sum(reading.pose)))
        stamp = sensors.estimator.stamp
        if math.isnan(stamp) or stamp < 0 or stamp == self._stamp:
            return
        self._stamp = stamp
        if self._subscribed:
            self._publish_odometry(estimate, sensors)
        if self._transforms is not None and self._readings:
            self._publish_transform(self._transforms, estimate)

    def _publish_transform(self, transforms: Transforms, estimate: Estimate) -> None:
        """Publish where the base's own odometry frame lies in the shared one."""
        base = min(reversed(self._readings), key=lambda reading: abs(reading.stamp - self._stamp))
        base_to_its_origin = motion_between(base.pose, np.zeros(3))
        transforms.publish(
            round((self._readings[-1].stamp + _VALID_FOR) * 1e9),
            self._robot.shared_frame,
            base.frame_name or self._robot.odom_frame,
            compose(estimate.pose[0], base_to_its_origin).tolist(),
        )

    def _publish_odometry(self, estimate: Estimate, sensors: Sensors) -> None:
        covariance = sensors.estimator.pose_covariance[0].copy()
        if not np.allclose(covariance[:2, :2], estimate.covariance[0], atol=0.0):
            covariance *= np.eye(3)  # Sightings or a doubt have changed it, so the correlations are unknown.
            covariance[:2, :2] = estimate.covariance[0]
        message = self._odometry
        set_time(message.header.stamp, round(self._stamp * 1e9))
        set_pose(message.pose.pose, *estimate.pose[0].tolist())
        message.pose.covariance[PLANAR] = covariance.ravel()
        message.twist.twist.linear.x = estimate.speed.item()
        message.twist.twist.angular.z = sensors.estimator.turn_rate.item()
        noise = sensors.noise
        message.twist.covariance[PLANAR] = np.diag([noise.odom_v, noise.odom_v, noise.odom_w]).ravel() ** 2
        self._publisher.publish(message)
