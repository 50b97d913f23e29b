"""Feeds an agent's estimator from its topics: the package's own EKF, or another estimator's output."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.core.estimation.drift import Drift
from rendezvous_lqg.core.estimation.estimate import Estimate
from rendezvous_lqg.core.estimation.estimator import Estimator
from rendezvous_lqg.core.estimation.external_pose import ExternalPose
from rendezvous_lqg.core.estimation.fusion import SensorFusion
from rendezvous_lqg.core.estimation.health.findings import Doubt, Note, Sources
from rendezvous_lqg.core.estimation.poses import Snapshot
from rendezvous_lqg.core.estimation.streams import SILENT
from rendezvous_lqg.core.model.noise import HARDWARE, SensorNoise
from rendezvous_lqg.ros.agent.feed import Feed
from rendezvous_lqg.ros.middleware import Inbox
from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.scenario import Fix, RosSettings, Scenario
from rendezvous_lqg.wire.topics import FIX_TYPES, Topic, full_name, sensor_topics

ROBOT_LOCALIZATION_TOPIC = "odometry/filtered"
_POSE_TYPES = [name for name in FIX_TYPES if not name.endswith("PointStamped")]


class Sensors:
    """An estimator with its subscriptions. Its results have the leading axis of a batch of one."""

    estimator: Estimator

    def __init__(self, node: LoopNode, scenario: Scenario, index: int, feeds: list[Feed]) -> None:
        """The first feed is the one without which the robot must not drive."""
        self._node = node
        self._scenario = scenario
        self._robot = scenario.ros[index]
        self.noise = scenario.noise if node.simulated_time else scenario.noise.on_hardware()
        self._start = scenario.starts[[index]]
        self._start_noise = self.noise
        self.feeds = feeds
        self.source = feeds[0].name
        _, imu, fix = sensor_topics(self._robot)
        self._names = Sources(self.source, imu.name, fix.name, full_name(self._robot, self._robot.cmd_vel))
        self._snapshot: Snapshot | None = None
        self.stamp = math.nan
        """Of the source's last message."""

    def collect(self) -> None:
        """Hand the estimator all that has come. Its ``flush`` then brings the estimate up to date."""
        raise NotImplementedError

    def connected(self) -> bool:
        """Say whether every sensor that answers a simulator's handshake has been heard."""
        return True

    def place(self, pose: Sequence[float], errors: tuple[float, float] | None) -> None:
        """Begin anew at a pose, with these deviations of position and heading or else the scenario's."""
        self._start = np.array([pose], dtype=float)
        self._snapshot = None
        self._start_noise = self.noise
        if errors is not None:
            self._start_noise = replace(self.noise, start_position=errors[0], start_heading=errors[1])
        self.discard()
        self._begin()

    def snapshot(self, vouched: Estimate) -> Snapshot:
        """Return what :meth:`restore` needs. In doubt, it has the pose and covariance ``vouched`` for."""
        snapshot = self.estimator.snapshot()
        if not self.doubt():
            return snapshot
        covariance = np.diag(np.reshape(snapshot["covariance"], (3, 3)).diagonal())
        covariance[:2, :2] = vouched.covariance[0]
        without_drift = {key: numbers for key, numbers in snapshot.items() if key not in Drift._fields}
        return without_drift | {"pose": vouched.pose[0].tolist(), "covariance": covariance.ravel().tolist()}

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from an earlier process's estimate."""
        self.estimator.restore(snapshot)
        self._snapshot = snapshot

    def discard(self) -> None:
        """Empty the queues, while the estimator may not yet begin."""
        for feed in self.feeds:
            deque(feed, maxlen=0)

    def estimate(self, now: float) -> Estimate:
        """Return the estimate, as far as the sensors' health vouches for it."""
        return self.estimator.estimate(now)

    def doubt(self) -> str:
        """Return why the estimate cannot be trusted, if it cannot."""
        doubts = self.estimator.health.findings.sentences(Doubt, self._names)
        if doubts and (count := self._node.count_publishers(self.source)) > 1:
            return f"{doubts[0]} (it has {count} publishers: do two bases share it?)"
        return doubts[0] if doubts else ""

    def warnings(self) -> list[str]:
        """Return what is wrong with the sensors, and name the topics that it concerns."""
        notes = self.estimator.health.findings.sentences(Note, self._names)
        return [*self.estimator.warnings, *notes, *(feed.problem for feed in self.feeds if feed.problem)]

    def counts(self) -> dict[str, int]:
        """Return the messages by topic, and the readings that were set aside by cause."""
        rejected = self.estimator.rejected | {"malformed": sum(feed.malformed for feed in self.feeds)}
        return {
            **{f"received {feed.name}": feed.received for feed in self.feeds if feed.received},
            **{f"rejected_{cause}": count for cause, count in rejected.items() if count},
        }

    def _begin(self) -> None:
        """Make the estimator, at the start."""
        raise NotImplementedError


class OwnFilter(Sensors):
    """Odometry, an IMU and optional position fixes, through the EKF."""

    estimator: SensorFusion

    def __init__(self, node: LoopNode, scenario: Scenario, index: int) -> None:
        odom, imu, fix = sensor_topics(scenario.ros[index])
        self._odom = Feed(node, odom)
        self._imu = Feed(node, imu)
        self._fix = Feed(node, fix, FIX_TYPES)
        super().__init__(node, scenario, index, [self._odom, self._imu, self._fix])
        self._fix_frame = self._robot.shared_frame
        self._begin()

    def collect(self) -> None:
        fusion = self.estimator
        for reading in self._odom:
            self.stamp = reading.stamp
            speed, turn_rate, speed_variance, turn_variance = reading.twist
            fusion.add_odometry(reading.stamp, speed, turn_rate, speed_variance, turn_variance, reading.pose)
        for stamp, _, numbers, _ in self._imu:
            # The angular velocity, its covariance's diagonal, the acceleration and its first variance.
            fusion.add_imu(stamp, numbers[13:16], numbers[16:25:4], numbers[25:28], numbers[28])
        for reading in self._fix:
            self._fix_frame = reading.frame_name or self._robot.shared_frame
            if self._fix_frame == self._robot.shared_frame:
                covariance = reading.pose_covariance
                fusion.add_fix(reading.numbers[:2], covariance and np.reshape(covariance, (3, 3))[:2, :2])

    def connected(self) -> bool:
        """Say whether odometry and the IMU have both been heard."""
        return bool(self._odom.received and self._imu.received)

    def warnings(self) -> list[str]:
        robot = self._robot
        fix = self._fix
        expected = fix.received or self._scenario.fix or robot.fix != RosSettings.fix
        findings = {
            f"Nothing usable is coming on {self._imu.name}.": self.estimator.imu_age > SILENT,
            f"Fixes on {fix.name} are ignored: they are not in '{robot.shared_frame}'.": (
                self._fix_frame != robot.shared_frame
            ),
            f"No fix on {fix.name} is being used: none comes, or all are rejected.": (
                expected and self.estimator.fix_age > SILENT + 3 * (self._scenario.fix or Fix()).period
            ),
            f"{robot.pose} is not used, since the estimator is ekf.": robot.pose,
        }
        return super().warnings() + [sentence for sentence, found in findings.items() if found]

    def _begin(self) -> None:
        drive = self._scenario.drive
        self.estimator = SensorFusion(self._start, self._start_noise, drive, self._robot.imu_rpy)
        if self._scenario.exchanges:
            self.estimator.filter.open_ledger()


class OutsidePose(Sensors):
    """Another estimator's output. One in the shared frame is taken as it is; of any other, only changes."""

    estimator: ExternalPose

    def __init__(self, node: LoopNode, scenario: Scenario, index: int, topic: str, relative: bool) -> None:
        self._feed = Feed(node, Topic(topic, _POSE_TYPES[0], "sensor").of(scenario.ros[index]), _POSE_TYPES)
        super().__init__(node, scenario, index, [self._feed])
        self._unused_fix = self._names.fix
        self._names = self._names._replace(fix=self.source)
        self._always_relative = relative
        self._left_frame = False
        self._begin()

    def collect(self) -> None:
        for reading in self._feed:
            if self._accepts(reading.frame_name):
                rates = reading.twist[:2] if self._feed.type.endswith("Odometry") else ()
                self.stamp = reading.stamp
                self.estimator.add_pose(reading.stamp, reading.pose, reading.pose_covariance, *rates)

    def warnings(self) -> list[str]:
        findings = {
            f"Poses on {self.source} are ignored: they have left '{self._frame}'.": self._left_frame,
            f"{self._unused_fix} is not used, since the pose comes from {self.source}.": (
                self._unused_fix != self.source and self._node.count_publishers(self._unused_fix)
            ),
        }
        return super().warnings() + [sentence for sentence, found in findings.items() if found]

    def _begin(self) -> None:
        self.estimator = self._make(relative=True)
        self._frame: str | None = None

    def _accepts(self, frame: str) -> bool:
        if self._frame is None:
            self._frame = frame
            relative = self._always_relative or frame != self._robot.shared_frame
            self.estimator = self._make(relative)
            if self._snapshot is not None:
                self.estimator.restore(self._snapshot)
            meaning = "only its changes count" if relative else "it is taken as it is"
            self._node.get_logger().info(f"{self.source} is in the frame '{frame}', so {meaning}")
        self._left_frame = frame != self._frame
        return not self._left_frame

    def _make(self, relative: bool) -> ExternalPose:
        return ExternalPose(self._start, relative, self._start_noise, self._scenario.drive)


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
        return bool(self._node.count_publishers(self.source))

    def warnings(self) -> list[str]:
        silent = [f"Nothing is coming on {self._odom.topic.name}."] if self._coasting() else []
        return super().warnings() + silent

    def _coasting(self) -> bool:
        return bool(self._silence > self._node.settings["sensor_timeout"])


def assumptions(noise: SensorNoise) -> Iterator[str]:
    """Say what a real robot takes for the errors that its scenario leaves out."""
    exact = [f"noise.{key}" for key in ("start_position", "start_heading") if getattr(noise, key) is None]
    if exact:
        yield (
            f"assuming an exact start, for want of {' and '.join(exact)}; robots that are put down by hand "
            "may then touch, so give start_position: 0.02 and start_heading: 0.035, or what you measure"
        )
    if usual := [f"noise.{key} {value:g}" for key, value in HARDWARE.items() if getattr(noise, key) is None]:
        yield f"assuming {' and '.join(usual)}, as on most real robots"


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
