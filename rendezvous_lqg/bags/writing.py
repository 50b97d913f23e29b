"""Writing a standard rosbag2 bag without rosbag2."""

from collections.abc import Iterable
from pathlib import Path

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from rendezvous_lqg.wire.topics import Topic, message_definitions

_FOR_EVER = QosTime(9223372036, 854775807)


class BagWriter:
    """A new SQLite bag with its message definitions, and the qualities of service to play it with."""

    def __init__(self, path: Path, topics: Iterable[Topic]) -> None:
        self._types = get_typestore(Stores.ROS2_JAZZY)
        for name, text in message_definitions().items():
            self._types.register(get_types_from_msg(text, name))
        self._writer = Writer(path, version=8)  # The newest whose qualities of service Humble can read.
        self._writer.open()
        self._connections = {
            topic: self._writer.add_connection(
                topic.name, topic.type, typestore=self._types, offered_qos_profiles=[_offered(topic)]
            )
            for topic in topics
        }

    def write(self, topic: Topic, nanoseconds: int, data: bytes) -> None:
        """Add a serialized message."""
        self._writer.write(self._connections[topic], nanoseconds, data)

    def close(self) -> None:
        """Write the index and the metadata."""
        self._writer.close()


def _offered(topic: Topic) -> Qos:
    durability = QosDurability.TRANSIENT_LOCAL if topic.is_kept else QosDurability.VOLATILE
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=100,
        reliability=QosReliability.RELIABLE,
        durability=durability,
        deadline=_FOR_EVER,
        lifespan=_FOR_EVER,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=_FOR_EVER,
        avoid_ros_namespace_conventions=False,
    )
