"""The agent's estimator, run on a recording of a real robot."""

import math
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from tqdm import tqdm

from rendezvous_lqg.bags.reading import Bag, Message, stamp_seconds
from rendezvous_lqg.bags.sensor_topics import SensorTopics
from rendezvous_lqg.bags.simulations import by_simulated_time, is_simulated
from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.core.errors import BagError
from rendezvous_lqg.core.estimation.fusion import SensorFusion
from rendezvous_lqg.core.estimation.health.findings import Doubt, Note, Sources
from rendezvous_lqg.core.model.noise import SensorNoise

COLUMNS = ("t", "x", "y", "heading", "speed", "turn_rate", "sigma_x", "sigma_y", "sigma_heading")

_IMU_PATIENCE = 2.0  # Seconds. Nobody waits for this estimate, so it can sit out a recorder's delays.
_STANDING_TIME = 2.0  # s for which the wheels must be still,
_STANDING_TRAVEL = 0.002  # which is within so many metres
_STANDING_TURN = 0.01  # and radians.
_SETTLING = 0.5  # s after the wheels stop, in which the estimate may still show the end of their turn
_PLAUSIBLE_BIAS = 0.03  # rad/s. More is taken for a turn, unless the noise says otherwise.


@dataclass(frozen=True)
class Replay:
    """What a replay found. ``track`` has a row of ``COLUMNS`` for each odometry message that was used."""

    track: Floats
    gyro_bias: float
    rejected: dict[str, int]
    warnings: list[str]

    @property
    def duration(self) -> float:
        """The seconds that the stamps span, not counting jumps back."""
        return float(np.diff(self.track[:, 0]).clip(min=0).sum())

    @property
    def distance(self) -> float:
        """The length of the estimated path."""
        return float(np.hypot(*np.diff(self.track[:, 1:3], axis=0).T).sum())


class RecordedSensors:
    """One robot's estimator, fed with its messages as they were recorded."""

    def __init__(
        self, topics: SensorTopics, start: Sequence[float], imu_rpy: Sequence[float], noise: SensorNoise
    ) -> None:
        self.topics = topics
        self.fusion = SensorFusion(start, noise, imu_rpy=imu_rpy, imu_patience=_IMU_PATIENCE)
        if topics.fix:
            self.fusion.keep_trail()
        self._standstill = _Standstill(max(_PLAUSIBLE_BIAS, 3 * noise.gyro_bias))

    def add(self, message: Message) -> None:
        """Take a message of one of its topics."""
        fusion = self.fusion
        with standard_type(message):
            if message.topic == self.topics.odom:
                _add_odometry(fusion, self._standstill, message)
            if message.topic == self.topics.imu:
                _add_imu(fusion, message)
            if message.topic == self.topics.fix:
                _add_fix(fusion, message)
            if message.topic == self.topics.cmd_vel:
                twist = getattr(message.data, "twist", message.data)
                fusion.commands.add(message.time, twist.linear.x, twist.angular.z)

    def steps(self, now: float, wait: bool = True) -> Iterator[float]:
        """Bring the estimate up to the recorder's time ``now``, as :meth:`SensorFusion.steps` does."""
        return self.fusion.steps(now, self._standstill.holds, host_time=now, wait=wait)

    def warnings(self) -> list[str]:
        """Return what was wrong with the sensors."""
        sources = Sources(**{key: name for key, name in self.topics._asdict().items() if name})
        findings = self.fusion.health.findings
        doubts = [f"An agent would stand here: {each}." for each in findings.sentences(Doubt, sources)[:1]]
        notes = findings.sentences(Note, sources)
        return [*self.fusion.warnings, *self._standstill.warnings, *doubts, *notes]


@contextmanager
def standard_type(message: Message) -> Iterator[None]:
    """Blame the bag for a field that a message lacks."""
    try:
        yield
    except (AttributeError, IndexError) as error:
        raise BagError(f"{message.topic} is not defined as the standard type is: {error}") from error


def with_progress(bag: Bag, topics: Collection[str]) -> Iterable[Message]:
    """Return the messages of these topics, with a progress bar if that takes long."""
    total = sum(bag.topics[name].count for name in topics)
    bar: Iterable[Message] = tqdm(
        bag.messages(topics), total=total, unit=" messages", delay=2, leave=False, disable=None
    )
    return bar


def as_received(bag: Bag, topics: Collection[str]) -> Iterable[Message]:
    """Return the messages of these topics, each with the time at which an agent would have had it."""
    messages = with_progress(bag, topics)
    return by_simulated_time(messages) if is_simulated(bag) else messages


def replay(
    bag: Bag, topics: SensorTopics, start: Sequence[float], imu_rpy: Sequence[float], noise: SensorNoise
) -> Replay:
    """Feed a bag's messages to the estimator as they were recorded, from the pose ``start``."""
    sensors = RecordedSensors(topics, start, imu_rpy, noise)
    rows = array("d")
    now = 0.0
    fusion = sensors.fusion

    def record(wait: bool) -> None:
        for stamp in sensors.steps(now, wait):
            deviations = np.sqrt(fusion.pose_covariance.diagonal())
            rows.extend((stamp, *fusion.pose, float(fusion.speed), float(fusion.turn_rate), *deviations))

    for message in as_received(bag, {name for name in topics if name}):
        now = message.time
        sensors.add(message)
        record(wait=True)
    record(wait=False)

    if not rows:
        reasons = [*bag.warnings, *(f"{cause}: {count}" for cause, count in fusion.rejected.items())]
        raise BagError(f"{topics.odom} has no usable message ({'; '.join(reasons)})")
    track = np.array(rows).reshape(-1, len(COLUMNS))
    warnings = [*bag.warnings, *sensors.warnings()]
    return Replay(track, float(fusion.filter.gyro_bias), fusion.rejected, warnings)


class _Standstill:
    """Infers from the wheels what a live agent knows from its commands: that the robot is meant to stand."""

    def __init__(self, plausible_bias: float) -> None:
        self._plausible_bias = plausible_bias
        self._stamp = math.nan
        self._totals = np.zeros(3)  # since the wheels last moved: the time, and the integrals of their rates
        self._estimated_turn = 0.0  # rad, since the estimate has settled
        self.holds = False
        self.warnings: list[str] = []

    def observe(self, stamp: float, speed: float, wheel_turn_rate: float, estimated_turn_rate: float) -> None:
        dt = stamp - self._stamp
        self._stamp = stamp
        self._totals += [rate * dt for rate in (1.0, speed, wheel_turn_rate)]
        time, travel, wheel_turn = self._totals.tolist()
        still = dt >= 0 and abs(travel) < _STANDING_TRAVEL and abs(wheel_turn) < _STANDING_TURN
        if not still:
            self._totals[:] = 0.0
        has_settled = still and time > _SETTLING
        self._estimated_turn = self._estimated_turn + estimated_turn_rate * dt if has_settled else 0.0
        self.holds = still and time > _STANDING_TIME
        if self.holds and (drift := abs(self._estimated_turn) / (time - _SETTLING)) > self._plausible_bias:
            self.holds = False
            self.warnings = [
                f"The gyro read {drift:.2g} rad/s while the wheels stood, which was taken as a turn. "
                f"If that is its bias, pass --noise gyro_bias={drift:.1g}."
            ]


def _add_odometry(fusion: SensorFusion, standstill: _Standstill, message: Message) -> None:
    twist = message.data.twist
    pose = message.data.pose.pose
    stamp = stamp_of(message)
    speed = twist.twist.linear.x
    turn_rate = twist.twist.angular.z
    q = pose.orientation
    heading = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    variances = float(twist.covariance[0]), float(twist.covariance[35])
    fusion.add_odometry(stamp, speed, turn_rate, *variances, (pose.position.x, pose.position.y, heading))
    standstill.observe(stamp, speed, turn_rate, float(fusion.turn_rate))


def _add_imu(fusion: SensorFusion, message: Message) -> None:
    imu = message.data
    fusion.add_imu(
        stamp_of(message),
        _xyz(imu.angular_velocity),
        imu.angular_velocity_covariance[::4].tolist(),
        _xyz(imu.linear_acceleration),
        float(imu.linear_acceleration_covariance[0]),
    )


def _add_fix(fusion: SensorFusion, message: Message) -> None:
    """Find the position, and any covariance, in whichever type holds them."""
    fix = message.data
    covariance = None
    for name in ("pose", "pose", "position", "transform", "translation", "point"):
        covariance = getattr(fix, "covariance", covariance)
        fix = getattr(fix, name, fix)
    planar = None if covariance is None else covariance.reshape(6, 6)[:2, :2]
    fusion.add_fix((fix.x, fix.y), planar, stamp_of(message))


def stamp_of(message: Message) -> float:
    """Return the header's stamp, or the recorder's time for a driver that never sets it."""
    return stamp_seconds(message.data.header) or message.time


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z
