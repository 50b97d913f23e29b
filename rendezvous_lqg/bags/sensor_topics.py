"""Finding one robot's wheel odometry and IMU among a bag's topics."""

import re
from collections.abc import Callable, Collection, Mapping
from itertools import takewhile
from typing import NamedTuple

from rendezvous_lqg.bags.reading import Topic
from rendezvous_lqg.core.errors import BagError
from rendezvous_lqg.wire.topics import FIX_TYPES

ODOMETRY = "nav_msgs/msg/Odometry"
IMU = "sensor_msgs/msg/Imu"
COMMANDS = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")

_NOT_WHEELS = re.compile(
    r"filter|fused|combined|ekf|ukf|truth|true|mocap|vicon|gps|gnss|visual|camera|laser|lidar|slam|icp|rf2o"
)
_WHEELS = re.compile(r"wheel|encoder|controller|diff_drive|unfiltered|raw")
_NOT_THE_BASE = re.compile(r"camera|lidar|zed|oak|ouster|livox")


class SensorTopics(NamedTuple):
    """The topics to replay. Only odometry is needed."""

    odom: str
    imu: str | None
    fix: str | None
    cmd_vel: str | None = None


def choose_topics(
    topics: Mapping[str, Topic],
    odom: str | None = None,
    imu: str | None = None,
    fix: str | None = None,
    cmd_vel: str | None = None,
) -> SensorTopics:
    """Check the topics that are given, and find the odometry and IMU if they are not.

    Wheel odometry goes before an estimator's output, and the IMU is the one nearest to it by namespace. If
    that leaves a tie, as with several robots, the error lists the candidates. Fixes are never guessed, and
    commands only if just one topic called ``cmd_vel`` is this robot's.
    """
    odometries = _of_type(topics, [ODOMETRY])
    if not odometries:
        held = ", ".join(sorted(name for name, topic in topics.items() if topic.count)) or "none"
        raise BagError(f"the bag has no {ODOMETRY} messages; its topics are: {held}")
    chosen = _named(odom, odometries, "--odom") if odom else _best(odometries, _wheel_rank, "--odom")

    # Another robot's odometry has the same name in another namespace. A topic nearer to that is not ours.
    twins = [name for name in odometries if _parts(name)[-1] == _parts(chosen)[-1]]

    def own(names: list[str]) -> list[str]:
        return [name for name in names if _shared(name, chosen) == max(_shared(name, twin) for twin in twins)]

    imus, commands = _of_type(topics, [IMU]), _of_type(topics, COMMANDS)
    if imu:
        imu = _named(imu, imus, "--imu")
    elif own(imus):
        imu = _best(own(imus), lambda name: _imu_rank(name, chosen), "--imu")
    if cmd_vel:
        cmd_vel = _named(cmd_vel, commands, "--cmd-vel")
    elif len(likely := own([name for name in commands if _parts(name)[-1] == "cmd_vel"])) == 1:
        cmd_vel = likely[0]
    return SensorTopics(
        chosen, imu, _named(fix, _of_type(topics, FIX_TYPES), "--fix") if fix else None, cmd_vel
    )


def _of_type(topics: Mapping[str, Topic], types: Collection[str]) -> list[str]:
    return sorted(name for name, topic in topics.items() if topic.type in types and topic.count)


def _named(name: str, candidates: list[str], flag: str) -> str:
    for candidate in candidates:
        if _parts(candidate) == _parts(name):
            return candidate
    raise BagError(
        f"{flag} {name}: no such topic of the right type; there is {', '.join(candidates) or 'none'}"
    )


def _best(candidates: list[str], rank: Callable[[str], tuple[int, ...]], flag: str) -> str:
    top = max(map(rank, candidates))
    best = [name for name in candidates if rank(name) == top]
    if len(best) > 1:
        raise BagError(f"several topics would do; choose one with {flag}: {', '.join(best)}")
    return best[0]


def _wheel_rank(name: str) -> tuple[int, ...]:
    name = name.lower()
    derived = _NOT_WHEELS.search(name.replace("unfiltered", ""))
    return not derived, bool(_WHEELS.search(name)), _parts(name)[-1] == "odom"


def _imu_rank(name: str, odom: str) -> tuple[int, ...]:
    # A driver's processed stream has had its bias taken off, which the raw one has not.
    on_base, processed = not _NOT_THE_BASE.search(name.lower()), "raw" not in name.lower()
    return _shared(name, odom), on_base, processed, -len(_parts(name))


def _shared(name: str, other: str) -> int:
    """Count the leading namespaces that two topics have in common."""
    pairs = zip(_parts(name), _parts(other), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _parts(name: str) -> list[str]:
    return name.strip("/").split("/")
