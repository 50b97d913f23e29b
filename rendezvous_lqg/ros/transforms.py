"""Planar transforms on a robot's tf topic. Only this needs ``tf2_msgs``, which the ROS wheels lack."""

from collections.abc import Sequence

from geometry_msgs.msg import TransformStamped

from rendezvous_lqg.ros.runnable import require_tf
from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.scenario import RosSettings
from rendezvous_lqg.wire.readings import set_time, set_transform
from rendezvous_lqg.wire.topics import tf_topic


class Transforms:
    """Publishes one transform at a time."""

    def __init__(self, node: LoopNode, robot: RosSettings) -> None:
        require_tf()
        self._publisher, self._transform = node.outbox(tf_topic(robot)), TransformStamped()
        self._message = self._publisher.msg_type(transforms=[self._transform])

    def publish(self, stamp: int, parent: str, child: str, pose: Sequence[float]) -> None:
        """Say that the frame ``child`` has this pose in ``parent``."""
        transform = self._transform
        set_time(transform.header.stamp, stamp)
        transform.header.frame_id, transform.child_frame_id = parent, child
        set_transform(transform.transform, *pose)
        self._publisher.publish(self._message)
