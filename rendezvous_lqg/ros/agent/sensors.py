"""Feeds an agent's estimator from its topics: the package's own EKF, or another estimator's output."""

import math
import struct
from collections import Counter
from collections.abc import Iterator

import numpy as np

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.core.estimation.external_pose import ExternalPose
from rendezvous_lqg.core.estimation.fusion import SensorFusion
from rendezvous_lqg.core.estimation.poses import Snapshot
from rendezvous_lqg.ros.runnable import drive_of
from rendezvous_lqg.ros.runtime import Inbox, LoopNode
from rendezvous_lqg.ros.ticks import ROLL_CALL
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.wire.readings import LAYOUTS, Reading, decode
from rendezvous_lqg.wire.topics import Topic, full_name, sensor_topics

ROBOT_LOCALIZATION_TOPIC = "odometry/filtered"
_SILENT = 1.0  # s
_POSE_TYPES = [name for name in LAYOUTS if not name.endswith("Imu")]


class Sensors:
    """An estimator with its subscriptions. Its results have the leading axis of a batch of one."""

    estimator: SensorFusion | ExternalPose
    source: str
    """The topic without which the robot must not drive."""

    def __init__(self, node: LoopNode) -> None:
        self._node = node
        # In lockstep, the readings of the roll call only show that a sensor is connected.
        self._ignored_stamp = ROLL_CALL if node.settings["lockstep"] else None
        self._inboxes: list[Inbox] = []
        self.received: Counter[str] = Counter()
        """Messages by topic."""
        self._malformed = 0
        self._snapshot: Snapshot | None = None

    def collect(self) -> None:
        """Hand the estimator all that has come. Its ``flush`` then brings the estimate up to date."""
        raise NotImplementedError

    def connected(self) -> bool:
        """Say whether every sensor that a simulator's roll call can reach has been heard."""
        return True

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from an earlier process's estimate."""
        self.estimator.restore(snapshot)
        self._snapshot = snapshot

    def discard(self) -> None:
        """Empty the queues, while the estimator may not yet begin."""
        for inbox in self._inboxes:
            self.received[inbox.topic.name] += sum(1 for _ in inbox)

    def warnings(self) -> list[str]:
        """Return what is wrong with the sensors."""
        return self.estimator.warnings

    def rejected(self) -> dict[str, int]:
        """Return how many readings were set aside, by cause."""
        return self.estimator.rejected | ({"malformed": self._malformed} if self._malformed else {})

    def _readings(self, inbox: Inbox) -> Iterator[Reading]:
        name, type_name, _ = inbox.topic
        for data in inbox:
            self.received[name] += 1
            try:
                reading = decode(data, type_name)
            except struct.error:
                self._malformed += 1
                continue
            if reading.stamp != self._ignored_stamp:
                yield reading


class OwnFilter(Sensors):
    """Odometry, an IMU and optional position fixes, through the EKF."""

    estimator: SensorFusion

    def __init__(self, node: LoopNode, scenario: Scenario, index: int) -> None:
        super().__init__(node)
        drive, robot = drive_of(scenario), scenario.ros[index]
        self.estimator = SensorFusion(
            scenario.starts[[index]], scenario.noise, drive.max_speed, drive.max_turn_rate, robot.imu_rpy
        )
        self._inboxes = [Inbox(node, topic, raw=True) for topic in sensor_topics(robot)]
        self._odom, self._imu, self._fix = self._inboxes
        self.source, self._frame = self._odom.topic.name, robot.shared_frame
        self._fix_in_other_frame = False

    def collect(self) -> None:
        """Hand the estimator all that has come."""
        fusion = self.estimator
        for reading in self._readings(self._odom):
            speed, turn_rate, speed_variance, turn_variance = reading.twist
            fusion.add_odometry(reading.stamp, speed, turn_rate, speed_variance, turn_variance, reading.pose)
        for stamp, _, numbers in self._readings(self._imu):
            fusion.add_imu(stamp, numbers[13:16], numbers[16:25:4], numbers[25:28], numbers[28])
        for reading in self._readings(self._fix):
            self._fix_in_other_frame = _frame_name(reading) not in ("", self._frame)
            if not self._fix_in_other_frame:
                fusion.add_fix(reading.numbers[:2], np.reshape(reading.pose_covariance or 0, (3, 3))[:2, :2])

    def connected(self) -> bool:
        """Say whether odometry and the IMU have both been heard."""
        return bool(self.received[self.source] and self.received[self._imu.topic.name])

    def warnings(self) -> list[str]:
        """Return what is wrong with the sensors, and name the topics that it concerns."""
        warnings = self.estimator.warnings
        if self.estimator.imu_age > _SILENT:
            warnings.append(f"Nothing usable is coming on {self._imu.topic.name}.")
        if self._fix_in_other_frame:
            warnings.append(f"Fixes on {self._fix.topic.name} are ignored: they are not in '{self._frame}'.")
        return warnings


class OutsidePose(Sensors):
    """Another estimator's output. One in the shared frame is taken as it is; of any other, only changes."""

    estimator: ExternalPose

    def __init__(self, node: LoopNode, scenario: Scenario, index: int, topic: str, relative: bool) -> None:
        super().__init__(node)
        self._scenario, self._index, self._always_relative = scenario, index, relative
        self.source = full_name(scenario.ros[index], topic)
        self.estimator = self._make(relative=True)
        self._frame: str | None = None
        self._problem = ""

    def collect(self) -> None:
        """Hand the estimator all that has come."""
        if not self._inboxes:
            self._subscribe()
        for inbox in self._inboxes:
            for reading in self._readings(inbox):
                if self._accepts(_frame_name(reading)):
                    rates = reading.twist[:2] if inbox.topic.type.endswith("Odometry") else ()
                    self.estimator.add_pose(reading.stamp, reading.pose, reading.pose_covariance, *rates)

    def warnings(self) -> list[str]:
        """Return what is wrong with the source."""
        return self.estimator.warnings + ([self._problem] if self._problem else [])

    def _subscribe(self) -> None:
        for publisher in self._node.get_publishers_info_by_topic(self.source):
            if publisher.topic_type in _POSE_TYPES:
                topic = Topic(self.source, publisher.topic_type, "sensor")
                self._inboxes = [Inbox(self._node, topic, raw=True)]
                return
            self._problem = f"{self.source} is a {publisher.topic_type}, not one of {', '.join(_POSE_TYPES)}."

    def _accepts(self, frame: str) -> bool:
        if self._frame is None:
            self._frame = frame
            relative = self._always_relative or frame != self._scenario.ros[self._index].shared_frame
            self.estimator = self._make(relative)
            if self._snapshot is not None:
                self.estimator.restore(self._snapshot)
            meaning = "only its changes count" if relative else "it is taken as it is"
            self._node.get_logger().info(f"{self.source} is in the frame '{frame}', so {meaning}")
        same = frame == self._frame
        self._problem = "" if same else f"Poses on {self.source} are ignored: they have left '{self._frame}'."
        return same

    def _make(self, relative: bool) -> ExternalPose:
        return ExternalPose(
            self._scenario.starts[[self._index]], relative, drive_of(self._scenario).max_speed
        )


class RobotLocalization(OutsidePose):
    """The output of ``ekf_node``, while odometry comes. On the IMU alone it would coast at its last speed."""

    def __init__(self, node: LoopNode, scenario: Scenario, index: int) -> None:
        super().__init__(node, scenario, index, ROBOT_LOCALIZATION_TOPIC, relative=True)
        self._odom = Inbox(node, sensor_topics(scenario.ros[index]).odom, raw=True, depth=1)
        self._silence = math.inf

    def collect(self) -> None:
        """Hand the estimator all that has come, unless the odometry behind it has stopped."""
        self._silence = 0.0 if any(self._odom) else self._silence + self._scenario.dt
        if not self._coasting():
            super().collect()
            return
        self.discard()
        if self._frame is not None:  # The next pose is a new origin, so the coasting does not count.
            self.estimator.restore({**self.estimator.snapshot(), "source": []})

    def connected(self) -> bool:
        """Say whether ``ekf_node`` has been found."""
        return bool(self._inboxes)

    def warnings(self) -> list[str]:
        """Return what is wrong with the source, or with its odometry."""
        return super().warnings() + [f"Nothing is coming on {self._odom.topic.name}."] * self._coasting()

    def _coasting(self) -> bool:
        return bool(self._silence > self._node.settings["sensor_timeout"])


def open_sensors(node: LoopNode, scenario: Scenario, index: int, estimator: str) -> Sensors:
    """Subscribe to what the ``estimator`` parameter asks for."""
    topic = scenario.ros[index].pose
    if estimator == "robot_localization":
        return RobotLocalization(node, scenario, index)
    if estimator == "ekf" or (estimator == "auto" and topic is None):
        return OwnFilter(node, scenario, index)
    if topic is None:
        raise RendezvousError("estimator:=external needs a topic; name it in the scenario's ros.pose")
    return OutsidePose(node, scenario, index, topic, relative=False)


def _frame_name(reading: Reading) -> str:
    return reading.frame.decode(errors="replace").lstrip("/")
