"""The front end that feeds a real robot's asynchronous sensor streams to the pose filter."""

import math
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..model.drive import Drive
from ..model.noise import SensorNoise
from .drift import Drift
from .ekf import PoseFilter
from .gating import HOLD, PATIENCE
from .health.findings import Doubt, Note
from .health.monitor import SensorHealth
from .health.tolerances import DEAD_BAND, Means
from .mounting import ImuMounting
from .poses import (
    Snapshot,
    compose,
    is_origin,
    motion_between,
    rates_between,
    rotation,
    unpack,
    unpack_covariance,
)
from .streams import ClockOffset, Commands, RateBuffer, Span, StreamClock

_UNUSED_VARIANCE = 1e3  # Drivers mark what they do not measure with a huge variance.
_FIX_DEVIATION = 0.05  # Metres, for a fix that states no covariance.
_FIX_LATENCY = 0.05  # Seconds by which a fix and the odometry may be out of step.
_SILENT = 1.0  # Seconds after which a stream is worth a warning.
_ANCHORED = 3.0  # Seconds after a fix.
_UNSEEN_DRIVE = 2.0  # Seconds. Its agent stops a robot that has no odometry sooner than this.
_PLAIN_SLIP = 0.2  # In rad/s, between the wheels' turn rate and the gyro's.
_BASE_ERROR = 0.05  # The relative error of the base's own dead reckoning.


class _Odometry(NamedTuple):
    span: Span
    speed: float
    turn_rate: float
    speed_variance: float
    turn_variance: float
    base_pose: Sequence[float] | None


class SensorFusion:
    """One robot's pose from odometry, an IMU and position fixes, at any rates and on any clocks.

    The ``add_`` methods only buffer. :meth:`flush` then runs one filter step for each odometry message, with
    the gyro's mean over the same time. Odometry waits for the IMU to catch up, unless that has been silent
    for ``imu_patience`` seconds. Results have the leading axes of ``start``, which must hold one pose.
    ``health`` checks all of it against ``commands``. Without a ``drive``, the streams are a recording.

    ``odometry_age`` and ``imu_age`` are the local seconds, at the last flush, since the stream last brought
    anything usable. They are infinite until it does. The pose is not current while odometry is old.
    ``fix_age`` counts from the last fix that agreed, or else from the first flush.
    """

    def __init__(
        self,
        start: ArrayLike,
        noise: SensorNoise,
        drive: Drive | None = None,
        imu_rpy: Sequence[float] = (0.0, 0.0, 0.0),
        imu_patience: float = 0.1,
    ) -> None:
        self.filter = PoseFilter(start, noise, *((drive.max_speed, drive.max_turn_rate) if drive else ()))
        self.health, self.commands = SensorHealth(1, noise, drive), Commands()
        self._agreed: deque[tuple[Floats, Sequence[float] | None]] = deque(maxlen=2)
        """The filter's pose and the base's, at the last windows in which all sensors agreed."""
        self.odometry_age = self.imu_age = math.inf
        self.fix_age, self._fix_used, self._has_fix = 0.0, math.nan, False
        self._gyro_variance, self._imu_patience = noise.gyro**2, imu_patience
        self._mounting = ImuMounting(imu_rpy)
        self._counts: Counter[str] = Counter()
        self._odometry_clock = StreamClock("odometry", self._counts, least_gap=HOLD)
        self._imu_clock = StreamClock("imu", self._counts, least_gap=HOLD / 2)
        self._imu_offset = ClockOffset(self._imu_clock, self._odometry_clock)
        self._waiting: deque[_Odometry] = deque()
        self._gyro = RateBuffer()
        self._imu: tuple[Sequence[float], Sequence[float] | None] | None = None
        self._fix: tuple[ArrayLike, Floats] | None = None
        self._last: _Odometry | None = None
        self._absurd_speeds = 0.0  # A fading count of impossible ones.
        self._misled = False  # Whether a gyro that is under suspicion has turned the estimate.
        self._twist_is_empty: bool | None = None  # Unknown until the robot moves.

    @property
    def pose(self) -> Floats:
        """x, y and heading in the shared frame."""
        return self.filter.pose

    @property
    def position_covariance(self) -> Floats:
        """The covariance of x and y."""
        return self.filter.position_covariance

    @property
    def pose_covariance(self) -> Floats:
        """The covariance of the pose."""
        return self.filter.pose_covariance

    @property
    def drift(self) -> Drift | None:
        """How the pose has gone wrong so far, if the filter keeps account of that."""
        return self.filter.drift

    @property
    def stamp(self) -> float:
        """The odometry's stamp up to which the pose is known, or NaN."""
        return self._last.span.end if self._last else math.nan

    @property
    def anchored(self) -> bool:
        """Whether a position fix has lately been used."""
        return self._has_fix and self.fix_age < _ANCHORED

    @property
    def speed(self) -> Floats:
        """The forward speed."""
        return self.filter.speed

    @property
    def turn_rate(self) -> Floats:
        """The turn rate."""
        return self.filter.turn_rate

    @property
    def silence(self) -> float:
        """The age of the odometry, or the pause before it if longer: one that comes in fits is not back."""
        return max(self.odometry_age, self._odometry_clock.pause)

    @property
    def rejected(self) -> dict[str, int]:
        """How often each cause has set a reading aside. Causes that never did are left out."""
        gated = Counter({cause: count.item() for cause, count in self.filter.rejected.items()})
        return dict(sorted((gated + self._counts).items()))

    @property
    def warnings(self) -> list[str]:
        """What is or has been wrong with the sensors, as fixed sentences."""
        counts, mounting = self._counts, self._mounting
        no_odometry, no_imu = self.odometry_age > _SILENT, self.imu_age > _SILENT
        findings = (
            (mounting.advice, mounting.advice),
            (
                not mounting.usable,
                "The gyro is read about the wrong axis, so the heading follows the wheels.",
            ),
            (no_imu and not no_odometry, "The IMU is silent or unusable, so the heading follows the wheels."),
            (no_odometry, "The odometry is silent or not finite, or its stamps stand still."),
            (
                self.filter.rejections("gyro_frozen").item(),
                "The gyro has been stuck, and the heading then followed the wheels.",
            ),
            (
                self._imu_offset.seconds,
                "The IMU and the odometry have different clocks; arrival aligns them.",
            ),
            ("odometry_time_jump" in counts, "Time has jumped back. The pose went on from where it was."),
            (self._twist_is_empty, "The odometry's twist is empty, so speeds are taken from its pose."),
        )
        return [sentence for found, sentence in findings if found]

    def add_odometry(
        self,
        stamp: float,
        speed: float,
        turn_rate: float,
        speed_variance: float = 0.0,
        turn_variance: float = 0.0,
        base_pose: Sequence[float] | None = None,
    ) -> None:
        """Buffer an odometry message. A variance of zero means unknown.

        ``base_pose`` is the base's own (x, y, heading). Only its change is used, across gaps and restarts.
        """
        if not abs(speed) <= self.filter.speed_limit:
            self._counts["odometry_invalid" if math.isnan(speed) else "speed_impossible"] += 1
            self._absurd_speeds += not math.isnan(speed)
            self.health.findings.add(self._absurd_speeds > PATIENCE, Doubt.IMPOSSIBLE, speed)
        elif span := self._odometry_clock.tick(stamp):
            base_pose = tuple(base_pose) if base_pose is not None and math.isfinite(sum(base_pose)) else None
            self._absurd_speeds *= 0.9
            if base_pose:
                self.health.odometry.follow(stamp, base_pose, speed)
            variances = _stated(speed_variance), _stated(turn_variance)
            self._waiting.append(_Odometry(span, speed, turn_rate, *variances, base_pose))

    def add_imu(
        self,
        stamp: float,
        angular_velocity: Sequence[float],
        variances: Sequence[float] = (0.0, 0.0, 0.0),
        acceleration: Sequence[float] | None = None,
        acceleration_variance: float = 0.0,
    ) -> None:
        """Buffer an IMU message, in the IMU's own frame.

        ``variances`` is the diagonal of the angular velocity's covariance, and ``acceleration_variance`` the
        first element of the acceleration's. As in ``sensor_msgs/Imu``, 0 means unknown and a first -1 absent.
        """
        rate = self._mounting.about_up(angular_velocity)
        if variances[0] == -1:
            self._counts["gyro_absent"] += 1
        elif not abs(rate) <= self.filter.turn_limit:
            # Before any averaging, which would hide it.
            self._counts["imu_invalid" if math.isnan(rate) else "gyro_impossible"] += 1
            self.health.gyro.count(None if math.isnan(rate) else rate)
        elif span := self._imu_clock.tick(stamp):
            self.health.gyro.count(None)
            variance = _stated(self._mounting.variance_about_up(variances)) or self._gyro_variance
            self._gyro.add(
                stamp - self._imu_clock.period if span.is_gap else span.start, stamp, rate, variance
            )
            self._imu = angular_velocity, None if acceleration_variance == -1 else acceleration

    def add_fix(self, position: ArrayLike, covariance: ArrayLike | None = None) -> None:
        """Buffer a position in the shared frame with its 2 x 2 covariance, which is unknown if zero."""
        stated = np.zeros((2, 2)) if covariance is None else np.array(covariance, dtype=float).reshape(2, 2)
        self._fix = position, stated if stated.any() else _FIX_DEVIATION**2 * np.eye(2)

    def flush(self, now: float, at_rest: bool = False) -> None:
        """Bring the estimate up to date. ``now`` is the local time; ``at_rest`` is as in the filter."""
        for _ in self.steps(now, at_rest):
            pass

    def steps(self, now: float, at_rest: bool = False, wait: bool = True) -> Iterator[float]:
        """Flush, yielding each odometry stamp once the estimate is there. Without ``wait``, take them all."""
        self.odometry_age, self.imu_age = self._odometry_clock.age(now), self._imu_clock.age(now)
        self._imu_offset.update(now)
        if (pace := self._odometry_clock.pace) != 1:
            self.health.findings.add(True, Doubt.STAMPS, pace)
        elif (pace := self._imu_clock.pace) != 1:
            self.health.gyro.dismiss(Note.IMU_STAMPS, pace)
        while self._waiting and not (wait and self._imu_is_due(self._waiting[0].span.end)):
            odometry = self._waiting.popleft()
            self._step(odometry, at_rest)
            self._last = odometry
            yield odometry.span.end
        if self._fix is not None:
            (position, covariance), self._fix = self._fix, None
            blur = (self.speed.item() * _FIX_LATENCY) ** 2
            if self.health.position.correct(self.filter, position, covariance + blur * np.eye(2)):
                self._fix_used, self._has_fix = now, True
        self._fix_used = self._fix_used if self._fix_used <= now else now
        self.fix_age = now - self._fix_used

    def snapshot(self) -> Snapshot:
        """Return what :meth:`restore` needs."""
        last = self._last
        return {
            "pose": self.pose.ravel().tolist(),
            "covariance": self.filter.pose_covariance.ravel().tolist(),
            "odometry": [float(last.span.end), float(last.speed)] if last else [],
            "base_pose": [] if last is None or last.base_pose is None else list(map(float, last.base_pose)),
            **(self.filter.ledger.snapshot() if self.filter.ledger else {}),
        }

    def restore(self, snapshot: Mapping[str, Sequence[float]]) -> None:
        """Go on from a snapshot, before any message. The first odometry then adds the motion since."""
        odometry, base_pose = unpack(snapshot, "odometry", 0, 2), unpack(snapshot, "base_pose", 0, 3)
        self.filter.reset(unpack(snapshot, "pose", 3), unpack_covariance(snapshot))
        if self.filter.ledger and Drift._fields[0] in snapshot:
            self.filter.ledger.restore(snapshot)
        if odometry.size:
            stamp, speed = odometry.tolist()
            self._last = _Odometry(Span(stamp, stamp), speed, 0.0, 0.0, 0.0, base_pose.tolist() or None)

    def _imu_is_past(self, stamp: float) -> bool:
        return self._imu_clock.stamp >= stamp + self._imu_offset.seconds

    def _imu_is_due(self, stamp: float) -> bool:
        patience = self._imu_patience + 2 * self._imu_clock.period
        backlog = abs(self._odometry_clock.stamp - stamp)
        return not self._imu_is_past(stamp) and self.imu_age <= patience and backlog <= 2 * patience

    def _step(self, odometry: _Odometry, at_rest: bool) -> None:
        start, end, is_gap = odometry.span
        if is_gap or start == end:
            if self._last:
                self._bridge(self._last, odometry)
            self._agreed.extend([(self.pose.ravel(), odometry.base_pose)] * 2)
            return
        odometry = self._with_best_twist(odometry)
        gyro_rate, gyro_variance = self._gyro_mean(start, end)
        # After a backlog, the newest IMU sample belongs with the last odometry and not with the first.
        if self._imu and not (self._waiting and self._imu_is_past(self._waiting[0].span.end)):
            self._mounting.observe(end - start, odometry.turn_rate, *self._imu)
            if self._mounting.turns_differ and not math.isnan(gyro_rate):
                # Unless gravity had shown that beforehand, the wheels may as well be the ones that are wrong.
                self.health.findings.add(True, Doubt.GYRO, odometry.turn_rate, gyro_rate)
            self._imu = None
        self.filter.advance(
            end - start,
            odometry.speed,
            odometry.turn_rate,
            gyro_rate,
            at_rest=at_rest or None,
            speed_variance=odometry.speed_variance,
            wheel_turn_variance=odometry.turn_variance,
            gyro_variance=gyro_variance,
        )
        told = self.commands.during(odometry.span, self._odometry_clock)
        if window := self.health.observe(end - start, *told, *self.filter.rates):
            self._judge(*window, odometry.base_pose, gated=not math.isnan(gyro_rate))

    def _judge(self, seconds: float, means: Means, base_pose: Sequence[float] | None, gated: bool) -> None:
        """Check a window for a twist or a gyro to do without, and take back what it has done."""
        motion, odometry, gyro = self.health.motion, self.health.odometry, self.health.gyro
        gyro.judge(means)
        switched = odometry.judge(seconds, means) and odometry.uses_pose
        lost_gyro = gyro.out or (gated and math.isnan(self.filter.rates[-1]))
        if switched or (lost_gyro and self._misled and odometry.agree):
            self._retrace(base_pose, abs(means.speed))
        self._misled = not motion.turns_agree and (self._misled or not math.isnan(means.gyro))
        if odometry.agree and motion.turns_agree:
            self._agreed.append((self.pose.ravel(), base_pose))

    def _with_best_twist(self, odometry: _Odometry) -> _Odometry:
        """Return the odometry with the rates of its pose, where its twist is empty or overruled."""
        (start, end, _), before, after = (
            odometry.span,
            self._last and self._last.base_pose,
            odometry.base_pose,
        )
        speed = turn_rate = math.nan
        if before and after and not is_origin(after):
            speed, turn_rate = rates_between(before, after, end - start)
        self.health.odometry.add(end - start, odometry.speed, odometry.turn_rate, speed, turn_rate)
        if odometry.speed or odometry.turn_rate:
            self._twist_is_empty = False
        elif self._twist_is_empty is None and abs(speed) + abs(turn_rate) > 0:
            self._twist_is_empty = True  # Some drivers fill in the pose alone.
        if (self._twist_is_empty or self.health.odometry.uses_pose) and abs(speed) <= self.filter.speed_limit:
            return odometry._replace(speed=speed, turn_rate=turn_rate)
        return odometry

    def _retrace(self, base_pose: Sequence[float] | None, speed: float) -> None:
        """Go by the base's own pose since all sensors last agreed, unless its driver leaves that empty."""
        then = self._agreed[0][1] if self._agreed else None
        if then and base_pose and not (is_origin(base_pose) and speed > DEAD_BAND):
            motion = motion_between(then, base_pose)
            change = compose(self._agreed[0][0], motion) - self.pose.ravel()
            change[2] = math.remainder(change[2], math.tau)
            self.filter.displace(change, (_BASE_ERROR * np.abs(motion).max()) ** 2 * np.eye(3))
            self.health.motion.forget()

    def _gyro_mean(self, start: float, end: float) -> tuple[float, float]:
        rate, variance = self._gyro.mean(start + self._imu_offset.seconds, end + self._imu_offset.seconds)
        return rate if self._mounting.usable and not self.health.gyro.out else math.nan, variance

    def _bridge(self, before: _Odometry, after: _Odometry) -> None:
        """Cross a time without odometry: by the base's own pose if that went on, or by a bounded guess."""
        elapsed = after.span.end - before.span.end
        motion = None if self.health.odometry.pose_is_overruled else self._base_motion(before, after)
        if motion is None:
            unseen = min(abs(elapsed), _UNSEEN_DRIVE)
            motion = np.array([(before.speed + after.speed) / 2 * min(unseen, HOLD), 0.0, 0.0])
            position_error = max(abs(before.speed), abs(after.speed)) * unseen
            heading_error = abs(self.filter.turn_rate.item()) * unseen + min(position_error, 0.5)
        else:
            position_error = _BASE_ERROR * math.hypot(*motion[:2])
            heading_error = _BASE_ERROR * abs(motion[2]) + position_error
        gyro_rate, _ = self._gyro_mean(before.span.end, after.span.end) if elapsed > 0 else (math.nan, 0.0)
        if math.isfinite(gyro_rate):
            slip = math.remainder((gyro_rate - self.filter.gyro_bias.item()) * elapsed - motion[2], math.tau)
            heading_error = _BASE_ERROR * abs(motion[2] + slip)
        elif abs(before.turn_rate) > abs(self.filter.turn_rate.item()) + _PLAIN_SLIP:
            # The wheels were overstating the turn, and presumably went on doing so.
            slip = motion[2] * (abs(self.filter.turn_rate.item() / before.turn_rate) - 1)
            heading_error += abs(slip)
        else:
            slip = 0.0
        change = rotation(self.pose.item(2) + slip / 2) @ motion + (0.0, 0.0, slip)
        self.filter.displace(change, np.diag(np.square([position_error, position_error, heading_error])))

    def _base_motion(self, before: _Odometry, after: _Odometry) -> Floats | None:
        if before.base_pose is None or after.base_pose is None or is_origin(after.base_pose):
            return None
        motion = motion_between(before.base_pose, after.base_pose)
        reach = self.filter.speed_limit * abs(after.span.end - before.span.end)
        return motion if math.hypot(*motion[:2]) <= reach else None


def _stated(variance: float) -> float:
    return variance if 0.0 < variance < _UNUSED_VARIANCE else 0.0
