"""The standard ROS messages as numbers.

Sensor messages are read straight from their CDR bytes. Building their Python objects would cost several
times as much as the filter that uses them.
"""

import math
import struct
from typing import Any, NamedTuple

import numpy as np

LASER_SCAN = "sensor_msgs/msg/LaserScan"
# After the header, each of these types is so many strings and then so many doubles.
LAYOUTS = {
    "nav_msgs/msg/Odometry": (1, 85),
    "sensor_msgs/msg/Imu": (0, 37),
    "geometry_msgs/msg/PoseWithCovarianceStamped": (0, 43),
    "geometry_msgs/msg/PoseStamped": (0, 7),
    "geometry_msgs/msg/TransformStamped": (1, 7),
    "geometry_msgs/msg/PointStamped": (0, 3),
}
PLANAR = [6 * row + column for row in (0, 1, 5) for column in (0, 1, 5)]
"""Where x, y and heading are in a 6 × 6 covariance."""


class Reading(NamedTuple):
    """A sensor message: its stamp in seconds, its frame, and its numbers in the order of its definition."""

    stamp: float
    frame: bytes
    numbers: tuple[float, ...]
    ranges: Any = None
    """A ``LaserScan``'s, as an array."""

    @property
    def pose(self) -> tuple[float, float, float]:
        """x, y and heading, of a type that begins with a pose."""
        x, y, _, qx, qy, qz, qw = self.numbers[:7]
        return x, y, math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)

    @property
    def frame_name(self) -> str:
        """The frame as tf2 writes it."""
        return self.frame.decode(errors="replace").lstrip("/")

    @property
    def pose_covariance(self) -> list[float] | None:
        """The covariance of :attr:`pose`, row by row, if the type has one."""
        return [self.numbers[7 + index] for index in PLANAR] if len(self.numbers) > 7 + PLANAR[-1] else None

    @property
    def twist(self) -> tuple[float, ...]:
        """An Odometry's speed and turn rate, and their variances."""
        numbers = self.numbers
        return numbers[43], numbers[48], numbers[49], numbers[84]


def decode(data: bytes, type_name: str) -> Reading:
    """Read a serialized scan, or a type in :data:`LAYOUTS`. Raises ``struct.error`` if it is cut short."""
    order = "<" if data[1:2] == b"\x01" else ">"
    seconds, nanoseconds, length = struct.unpack_from(order + "iII", data, 4)
    end = 16 + length
    frame = data[16 : end - 1]
    if type_name == LASER_SCAN:
        end += -end % 4
        *numbers, count = struct.unpack_from(order + "7fI", data, end)
        struct.unpack_from(f"{4 * count}x", data, end + 32)
        return Reading(
            seconds + nanoseconds / 1e9,
            frame,
            tuple(numbers),
            np.frombuffer(data, order + "f4", count, end + 32),
        )
    strings, doubles = LAYOUTS[type_name]
    for _ in range(strings):
        end += -end % 4
        end += 4 + struct.unpack_from(order + "I", data, end)[0]
    end += (4 - end) % 8  # Alignment counts from the end of the four bytes of encapsulation.
    return Reading(seconds + nanoseconds / 1e9, frame, struct.unpack_from(f"{order}{doubles}d", data, end))


def set_time(time: Any, nanoseconds: int) -> None:
    """Write a ``builtin_interfaces/Time``."""
    time.sec, time.nanosec = divmod(nanoseconds, 10**9)


def nanoseconds_of(time: Any) -> int:
    """Read a ``builtin_interfaces/Time``."""
    return int(time.sec * 10**9 + time.nanosec)


def set_pose(pose: Any, x: float, y: float, heading: float) -> None:
    """Write a planar pose into a ``geometry_msgs/Pose``."""
    _set_planar(pose.position, pose.orientation, x, y, heading)


def set_transform(transform: Any, x: float, y: float, heading: float) -> None:
    """Write a planar pose into a ``geometry_msgs/Transform``."""
    _set_planar(transform.translation, transform.rotation, x, y, heading)


def _set_planar(vector: Any, quaternion: Any, x: float, y: float, heading: float) -> None:
    vector.x, vector.y = float(x), float(y)
    quaternion.z, quaternion.w = math.sin(heading / 2), math.cos(heading / 2)
