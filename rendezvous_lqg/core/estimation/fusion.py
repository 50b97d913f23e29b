"""The front end that feeds a real robot's asynchronous sensor streams to the checked filter."""

import math
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..model.drive import Drive
from ..model.noise import SensorNoise
from .checked_filter import CheckedFilter
from .estimate import Estimate
from .fixes import LONGEST_PROVEN_DELAY, Fixes
from .gating import HOLD
from .health.findings import Doubt, Note
from .health.latency import LatencyCheck
from .health.monitor import Window
from .health.odometry import OdometryCheck
from .health.tolerances import DEAD_BAND
from .mounting import ImuMounting
from .poses import Snapshot, compose, is_origin, motion_between, rates_between, rotation, unpack
from .streams import SILENT, ClockOffset, RateBuffer, Span, StreamClock
from .timeline import LATE

_UNUSED_VARIANCE = 1e3  # Drivers mark what they do not measure with a huge variance.
_UNSEEN_DRIVE = 2.0  # s. Its agent stops a robot that has no odometry sooner than this.
_UNSEEN_TURN = 0.5  # rad of error at most, at one for each metre that was driven unseen
_PLAIN_SLIP = 0.2  # rad/s between the wheels' turn rate and the gyro's
_BASE_ERROR = 0.05  # the relative error of the base's own dead reckoning

_Poses = tuple[Floats, Sequence[float] | None]
"""The filter's pose and the base's own, at one time."""


class _Odometry(NamedTuple):
    span: Span
    speed: float
    turn_rate: float
    speed_variance: float
    turn_variance: float
    base_pose: Sequence[float] | None


class SensorFusion(CheckedFilter):
    """One robot's pose from odometry, an IMU and position fixes, at any rates and on any clocks.

    The ``add_`` methods only buffer. :meth:`flush` then takes one step for each odometry message, with the
    gyro's mean over the same time. Odometry waits for the IMU to catch up, unless that has been silent for
    ``imu_patience`` seconds. The checks that need stamps, an IMU's axes or the base's own pose are made here.

    ``odometry_age`` and ``imu_age`` are the local seconds, at the last flush, since the stream last brought
    anything usable. They are infinite until it does.
    """

    _TRAIL_MEMORY = LONGEST_PROVEN_DELAY

    def __init__(
        self,
        start: ArrayLike,
        noise: SensorNoise,
        drive: Drive | None = None,
        imu_rpy: Sequence[float] = (0.0, 0.0, 0.0),
        imu_patience: float = 0.1,
    ) -> None:
        super().__init__(start, noise, drive)
        self.silence = math.inf
        self._counts: Counter[str] = Counter()

        self.odometry_age = math.inf
        self._odometry_clock = StreamClock("odometry", self._counts, least_gap=HOLD)
        self._odometry_check = OdometryCheck(self.health)
        self._latency = LatencyCheck(self._odometry_clock, self.commands, self.health.limits)
        self._waiting: deque[_Odometry] = deque()
        self._last: _Odometry | None = None
        self._twist_is_empty: bool | None = None  # Unknown until the robot moves.
        self._agreed: deque[_Poses] = deque(maxlen=2)
        """At the last windows in which all sensors agreed."""
        self._unaided_since: _Poses | None = None
        """From when the twist alone has carried the estimate."""

        self.imu_age = math.inf
        self._imu_clock = StreamClock("imu", self._counts, least_gap=HOLD / 2)
        self._imu_offset = ClockOffset(self._imu_clock, self._odometry_clock)
        self._imu_patience = imu_patience
        self._imu: tuple[Sequence[float], Sequence[float] | None] | None = None
        self._mounting = ImuMounting(imu_rpy)
        self._gyro = RateBuffer()
        self._gyro_variance = noise.gyro**2
        self._misled = False  # Whether a gyro that is under suspicion has turned the estimate.

        self.fixes = Fixes(self, self._counts)

    @property
    def rejected(self) -> dict[str, int]:
        return dict(sorted((Counter(super().rejected) + self._counts).items()))

    @property
    def warnings(self) -> list[str]:
        only_imu_is_silent = self.imu_age > SILENT and self.odometry_age <= SILENT
        gyro_froze = self.filter.rejected["gyro_frozen"].item()
        findings = {
            self._mounting.advice: self._mounting.advice,
            "The gyro is read about the wrong axis, so the heading follows the wheels.": (
                not self._mounting.usable
            ),
            "The IMU is silent or unusable, so the heading follows the wheels.": only_imu_is_silent,
            "The odometry is silent or not finite, or its stamps stand still.": self.odometry_age > SILENT,
            "The odometry comes late: it queues up on the way, or its stamps run slow, as a simulator's do "
            "if use_sim_time is not set.": self._odometry_clock.lateness.delay > LATE,
            "The IMU comes late, or its stamps run slow, so the heading follows the wheels.": (
                self._imu_lag > LATE
            ),
            "The gyro has been stuck, and the heading then followed the wheels.": gyro_froze,
            "The IMU and the odometry have different clocks; arrival aligns them.": self._imu_offset.seconds,
            "Time has jumped back. The pose went on from where it was.": "odometry_time_jump" in self._counts,
            "The odometry's twist is empty, so speeds are taken from its pose.": self._twist_is_empty,
        }
        return [sentence for sentence, found in findings.items() if found]

    @property
    def _source_offset(self) -> float:
        return self._odometry_clock.lateness.least

    @property
    def _imu_lag(self) -> float:
        """By how much more the IMU is delayed than the odometry (s)."""
        return self._imu_clock.lateness.delay - self._odometry_clock.lateness.delay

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
        if math.isnan(speed):
            self._counts["odometry_invalid"] += 1
        elif abs(speed) > self.filter.speed_limit:
            self._counts["speed_impossible"] += 1
            self._odometry_check.count_impossible(speed)
        elif span := self._odometry_clock.tick(stamp):
            base_pose = tuple(base_pose) if base_pose is not None and math.isfinite(sum(base_pose)) else None
            self._odometry_check.follow(stamp, base_pose, speed)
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
        elif math.isnan(rate):
            self._counts["imu_invalid"] += 1
            self.health.gyro.count_other()
        elif abs(rate) > self.filter.turn_limit:  # Before any averaging, which would hide it.
            self._counts["gyro_impossible"] += 1
            self.health.gyro.count_impossible(rate)
        elif span := self._imu_clock.tick(stamp):
            self.health.gyro.count_other()
            start = stamp - self._imu_clock.period if span.is_gap else span.start
            variance = _stated(self._mounting.variance_about_up(variances)) or self._gyro_variance
            self._gyro.add(start, stamp, rate, variance)
            self._imu = angular_velocity, None if acceleration_variance == -1 else acceleration

    def add_fix(
        self, position: ArrayLike, covariance: ArrayLike | None = None, stamp: float = math.nan
    ) -> None:
        """Buffer a position in the shared frame with its 2 x 2 covariance, which is unknown if zero.

        Without a stamp, it counts for the time at which it arrives.
        """
        self.fixes.add(position, covariance, stamp)

    def flush(self, now: float, at_rest: bool = False, host_time: float = math.nan) -> None:
        for _ in self.steps(now, at_rest, host_time):
            pass

    def steps(
        self, now: float, at_rest: bool = False, host_time: float = math.nan, wait: bool = True
    ) -> Iterator[float]:
        """Flush, yielding each odometry stamp once the estimate is there. Without ``wait``, take them all."""
        self._now = now
        self._host_offset = now - host_time
        self._follow_clocks(now)
        while self._waiting and not (wait and self._imu_is_due(self._waiting[0].span.end)):
            odometry = self._waiting.popleft()
            self._step(odometry, at_rest)
            self._last = odometry
            self.stamp = odometry.span.end
            yield self.stamp
        self.fixes.use(now)
        self.absolute = self.fixes.hold_estimate

    def estimate(self, now: float) -> Estimate:
        estimate = super().estimate(now)
        if not self.fixes.disputed:
            return estimate
        return estimate._replace(covariance=estimate.covariance + (self.fixes.disputed / 2) ** 2 * np.eye(2))

    def snapshot(self) -> Snapshot:
        last = self._last
        return super().snapshot() | {
            "odometry": [float(last.span.end), float(last.speed)] if last else [],
            "base_pose": [] if last is None or last.base_pose is None else list(map(float, last.base_pose)),
        }

    def restore(self, snapshot: Mapping[str, Sequence[float]]) -> None:
        odometry = unpack(snapshot, "odometry", 0, 2).tolist()
        base_pose = unpack(snapshot, "base_pose", 0, 3).tolist()
        super().restore(snapshot)
        if odometry:
            self.stamp, speed = odometry
            self._last = _Odometry(Span(self.stamp, self.stamp), speed, 0.0, 0.0, 0.0, base_pose or None)

    def _follow_clocks(self, now: float) -> None:
        self.odometry_age = self._odometry_clock.age(now)
        self.silence = self._odometry_clock.silence(now)
        self.imu_age = self._imu_clock.age(now)
        self._imu_offset.update()
        if self._odometry_clock.pace != 1:
            self.health.findings.add(True, Doubt.STAMPS, self._odometry_clock.pace)
        elif self._imu_clock.pace != 1:
            self.health.gyro.dismiss(True, Note.IMU_STAMPS, self._imu_clock.pace)

    def _imu_is_past(self, stamp: float) -> bool:
        return self._imu_clock.stamp >= stamp + self._imu_offset.seconds

    def _imu_is_due(self, stamp: float) -> bool:
        """Say whether the IMU's samples up to an odometry stamp are worth waiting for."""
        patience = self._imu_patience + 2 * self._imu_clock.period
        backlog = abs(self._odometry_clock.stamp - stamp)
        is_prompt = self.imu_age <= patience and self._imu_lag <= patience
        return not self._imu_is_past(stamp) and is_prompt and backlog <= 2 * patience

    def _step(self, odometry: _Odometry, at_rest: bool) -> None:
        start, end, is_gap = odometry.span
        if is_gap or start == end:
            if self._last:
                self._bridge(self._last, odometry)
                self._extend_trail(end - start)
            self._agreed.extend([(self.pose.ravel(), odometry.base_pose)] * 2)
            self._unaided_since = self._agreed[-1]
            return
        odometry = self._with_best_twist(odometry)
        gyro_rate, gyro_variance = self._gyro_mean(start, end)
        self._check_mounting(end - start, odometry.turn_rate, gyro_rate)
        window = self.advance(
            end - start,
            self.commands.during(odometry.span, self._odometry_clock),
            odometry.speed,
            odometry.turn_rate,
            gyro_rate,
            at_rest or None,
            speed_variance=odometry.speed_variance,
            wheel_turn_variance=odometry.turn_variance,
            gyro_variance=gyro_variance,
        )
        if window:
            self._check_latency(window, end)
            gyro_was_rejected = math.isnan(self.filter.rates[-1]) and not math.isnan(gyro_rate)
            self._review(window, odometry.base_pose, gyro_was_rejected)

    def _check_latency(self, window: Window, stamp: float) -> None:
        if self._latency.shows_delay(window, stamp, self._host_offset):
            self._odometry_clock.lateness.prove(self._host_offset)
            if not self._imu_offset.seconds:  # It has kept in step with the odometry, so it is as late.
                self._imu_clock.lateness.prove(self._host_offset)

    def _check_mounting(self, dt: float, wheel_turn_rate: float, gyro_rate: float) -> None:
        # After a backlog, the newest IMU sample belongs with the last odometry and not with the first.
        if not self._imu or (self._waiting and self._imu_is_past(self._waiting[0].span.end)):
            return
        self._mounting.observe(dt, wheel_turn_rate, *self._imu)
        self._imu = None
        if self._mounting.turns_differ and not math.isnan(gyro_rate):
            # Unless gravity had shown that beforehand, the wheels may as well be the ones that are wrong.
            self.health.findings.add(True, Doubt.GYRO, wheel_turn_rate, gyro_rate)

    def _review(self, window: Window, base_pose: Sequence[float] | None, gyro_was_rejected: bool) -> None:
        """If the twist or the gyro has just been overruled, take back what it has done to the estimate."""
        check = self._odometry_check
        twist_is_overruled = check.judge(window) and check.uses_pose
        gyro_is_lost = self.health.gyro.out or gyro_was_rejected
        if twist_is_overruled or (gyro_is_lost and self._misled and check.agree):
            self._retrace(self._agreed[0] if self._agreed else None, base_pose, abs(window.means.speed))
        if self.absolute or not (check.agree and math.isnan(window.means.gyro)):
            self._unaided_since = self.pose.ravel(), base_pose
        if check.judge_scale(window):
            self._retrace(self._unaided_since, base_pose, abs(window.means.speed))
        if self.health.motion.turns_agree:
            self._misled = False
            if check.agree and not check.is_in_dispute:  # A wrong sign agrees where a turn reverses.
                self._agreed.append((self.pose.ravel(), base_pose))
        elif not math.isnan(window.means.gyro):
            self._misled = True

    def _with_best_twist(self, odometry: _Odometry) -> _Odometry:
        """Return the odometry with the rates of its pose, where its twist is empty or overruled."""
        dt = odometry.span.end - odometry.span.start
        before = self._last and self._last.base_pose
        after = odometry.base_pose
        if before and after and not is_origin(after):
            speed, turn_rate = rates_between(before, after, dt)
        else:
            speed = math.nan
            turn_rate = math.nan
        self._odometry_check.add(dt, odometry.speed, odometry.turn_rate, speed, turn_rate)
        if odometry.speed or odometry.turn_rate:
            self._twist_is_empty = False
        elif self._twist_is_empty is None and abs(speed) + abs(turn_rate) > 0:
            self._twist_is_empty = True  # Some drivers fill in the pose alone.
        if (self._twist_is_empty or self._odometry_check.uses_pose) and abs(speed) <= self.filter.speed_limit:
            return odometry._replace(speed=speed, turn_rate=turn_rate)
        return odometry

    def _retrace(self, since: _Poses | None, base_pose: Sequence[float] | None, speed: float) -> None:
        """Go by the base's own pose since an earlier time, unless its driver leaves that empty."""
        if not (since and base_pose):
            return
        pose_then, base_pose_then = since
        if not base_pose_then or (is_origin(base_pose) and speed > DEAD_BAND):
            return
        motion = motion_between(base_pose_then, base_pose)
        change = compose(pose_then, motion) - self.pose.ravel()
        change[2] = math.remainder(change[2], math.tau)
        self.filter.displace(change, (_BASE_ERROR * np.abs(motion).max()) ** 2 * np.eye(3))
        self._move_trail()
        self.health.motion.forget()

    def _gyro_mean(self, start: float, end: float) -> tuple[float, float]:
        """Return the gyro's mean between two odometry stamps, or NaN, and its variance."""
        rate, variance = self._gyro.mean(start + self._imu_offset.seconds, end + self._imu_offset.seconds)
        return rate if self._mounting.usable and not self.health.gyro.out else math.nan, variance

    def _bridge(self, before: _Odometry, after: _Odometry) -> None:
        """Cross a time without odometry, and let the gyro correct the turn if it was heard meanwhile."""
        elapsed = after.span.end - before.span.end
        turn_rate = self.turn_rate.item()
        motion, position_error, heading_error = self._motion_across(before, after)
        gyro_rate = self._gyro_mean(before.span.end, after.span.end)[0] if elapsed > 0 else math.nan
        if math.isfinite(gyro_rate):
            slip = math.remainder((gyro_rate - self.filter.gyro_bias.item()) * elapsed - motion[2], math.tau)
            heading_error = _BASE_ERROR * abs(motion[2] + slip)
        elif abs(before.turn_rate) > abs(turn_rate) + _PLAIN_SLIP:
            # The wheels were overstating the turn, and presumably went on doing so.
            slip = motion[2] * (abs(turn_rate / before.turn_rate) - 1)
            heading_error += abs(slip)
        else:
            slip = 0.0
        change = rotation(self.pose.item(2) + slip / 2) @ motion + (0.0, 0.0, slip)
        self.filter.displace(change, np.diag(np.square([position_error, position_error, heading_error])))

    def _motion_across(self, before: _Odometry, after: _Odometry) -> tuple[Floats, float, float]:
        """Return the motion in a gap, in the robot's frame, and its errors of position (m) and turn (rad).

        It is that of the base's own pose if that went on, and otherwise a bounded guess.
        """
        elapsed = abs(after.span.end - before.span.end)
        trusts_pose = not self._odometry_check.pose_is_overruled
        if trusts_pose and before.base_pose and after.base_pose and not is_origin(after.base_pose):
            motion = motion_between(before.base_pose, after.base_pose)
            distance = math.hypot(*motion[:2])
            if distance <= self.filter.speed_limit * elapsed:
                return motion, _BASE_ERROR * distance, _BASE_ERROR * abs(motion[2]) + _BASE_ERROR * distance
        unseen = min(elapsed, _UNSEEN_DRIVE)
        motion = np.array([(before.speed + after.speed) / 2 * min(unseen, HOLD), 0.0, 0.0])
        position_error = max(abs(before.speed), abs(after.speed)) * unseen
        return motion, position_error, abs(self.turn_rate.item()) * unseen + min(position_error, _UNSEEN_TURN)


def _stated(variance: float) -> float:
    """Return a message's variance, or zero if it is no real one."""
    return variance if 0.0 < variance < _UNUSED_VARIANCE else 0.0
