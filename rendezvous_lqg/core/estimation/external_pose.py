"""A pose from another estimator, such as robot_localization, AMCL or motion capture."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..model.drive import Drive
from ..model.noise import SensorNoise
from .ekf import LIMIT_MARGIN
from .gating import HOLD
from .health.findings import Doubt
from .health.monitor import SensorHealth
from .health.position import LEEWAY
from .poses import (
    Snapshot,
    compose,
    is_covariance,
    is_origin,
    motion_between,
    rates_between,
    rotation,
    unpack,
    unpack_covariance,
)
from .streams import Commands, Span, StreamClock

_LEAST_COVARIANCE = 1e-6 * np.eye(3)  # A millimetre and a milliradian, also for a source that states none.
_LARGEST = 1e9  # A value past this is no measurement, and its square would soon overflow.
_SPEED_BASELINE = 0.2  # Seconds over which a speed is taken from poses, so that their noise matters less.
_JUMP_SLACK = 0.25  # Metres that a pose in an odometry frame may move beyond what speed explains.
_SILENT = 1.0


class ExternalPose:
    """Gives another estimator's output the face of :class:`~.fusion.SensorFusion`.

    With ``relative``, the source has an odometry frame of its own: its first pose is taken to be ``start``,
    and only its changes count. Otherwise it is in the shared frame, and ``start`` stands until it is heard.
    Results have the leading axes of ``start``. ``odometry_age`` is the source's age at the last flush.
    """

    drift = None
    """The source tells only a covariance."""

    def __init__(self, start: ArrayLike, relative: bool, noise: SensorNoise, drive: Drive) -> None:
        self._shape = np.shape(start)[:-1]
        self._relative, self._speed_limit = relative, LIMIT_MARGIN * drive.max_speed
        self.health, self.commands = SensorHealth(1, noise, drive), Commands()
        self._steps: list[tuple[Span, float, float]] = []
        self._pose: Floats = np.array(start, dtype=float).reshape(3)
        self._start, self._start_deviation = self._pose, noise.start_deviation
        self._covariance: Floats = _LEAST_COVARIANCE + self._error_of_start()
        self._speed = self._turn_rate = 0.0
        self._counts: Counter[str] = Counter()
        self._clock = StreamClock("pose", self._counts, least_gap=HOLD)
        self._source: tuple[float, Floats] | None = None
        self._baseline: tuple[float, Floats] | None = None
        self.odometry_age = math.inf

    @property
    def pose(self) -> Floats:
        """x, y and heading in the shared frame."""
        return self._pose.reshape(*self._shape, 3).copy()

    @property
    def position_covariance(self) -> Floats:
        """The covariance of x and y."""
        return self.pose_covariance[..., :2, :2]

    @property
    def pose_covariance(self) -> Floats:
        """The covariance of the pose."""
        return self._covariance.reshape(*self._shape, 3, 3).copy()

    @property
    def stamp(self) -> float:
        """That of the last pose, or NaN."""
        return self._clock.stamp

    @property
    def anchored(self) -> bool:
        """Whether the source is in the shared frame."""
        return not self._relative

    @property
    def speed(self) -> Floats:
        """The forward speed."""
        return np.full(self._shape, self._speed)

    @property
    def turn_rate(self) -> Floats:
        """The turn rate."""
        return np.full(self._shape, self._turn_rate)

    @property
    def silence(self) -> float:
        """The age of the last pose, or the pause before it if longer: one that comes in fits is not back."""
        return max(self.odometry_age, self._clock.pause)

    @property
    def rejected(self) -> dict[str, int]:
        """How often each cause has set a message aside. Causes that never did are left out."""
        return dict(sorted(self._counts.items()))

    @property
    def warnings(self) -> list[str]:
        """What is wrong with the source, as fixed sentences."""
        findings = {
            "No usable pose is coming: its source is silent, not finite, or its stamps stand still.": (
                self.odometry_age > _SILENT
            ),
            "The pose source jumped, as after a restart. The pose went on from where it was.": (
                "pose_jump" in self._counts
            ),
        }
        return [sentence for sentence, found in findings.items() if found]

    def add_pose(
        self,
        stamp: float,
        pose: Sequence[float],
        covariance: ArrayLike | None = None,
        speed: float | None = None,
        turn_rate: float | None = None,
    ) -> None:
        """Take in (x, y, heading) with its 3 x 3 covariance. Rates that are not given come from the poses."""
        stated = np.zeros((3, 3)) if covariance is None else np.array(covariance, dtype=float).reshape(3, 3)
        sane = all(abs(value) < _LARGEST for value in (*pose, speed or 0.0, turn_rate or 0.0))
        if not (sane and is_covariance(stated)):
            self._counts["pose_invalid"] += 1
            return
        if not (span := self._clock.tick(stamp)):
            return
        source, before = np.array(pose, dtype=float), self._pose
        if self._relative:
            self._pose = compose(self._pose, self._motion(stamp, source))
            turn = rotation(self._pose[2] - source[2])
            stated = turn @ stated @ turn.T + self._error_of_start()
        else:
            self._check_place(span, source, stated)
            self._pose = compose(source, np.zeros(3))
        if span.end > span.start and not span.is_gap:
            self._steps.append(
                (span, *rates_between(before.tolist(), self._pose.tolist(), span.end - span.start))
            )
        self._source = stamp, source
        self._covariance = (stated + stated.T) / 2 + _LEAST_COVARIANCE
        self._differentiate(stamp)
        self._speed = self._speed if speed is None else speed
        self._turn_rate = self._turn_rate if turn_rate is None else turn_rate

    def flush(self, now: float, at_rest: bool = False) -> None:
        """Check the poses against the commands. ``at_rest`` is the other estimator's business."""
        self.odometry_age = self._clock.age(now)
        if self._clock.pace != 1:
            self.health.findings.add(True, Doubt.STAMPS, self._clock.pace)
        for span, speed, turn in self._steps:
            told = self.commands.during(span, self._clock)
            self.health.observe(span.end - span.start, *told, speed, turn, turn, math.nan)
        self._steps.clear()

    def snapshot(self) -> Snapshot:
        """Return what :meth:`restore` needs."""
        source = [float(self._source[0]), *self._source[1].tolist()] if self._source else []
        return {
            "pose": self._pose.tolist(),
            "covariance": self._covariance.ravel().tolist(),
            "source": source,
        }

    def restore(self, snapshot: Mapping[str, Sequence[float]]) -> None:
        """Go on from a snapshot, before any message. The first pose then adds the motion since."""
        source = unpack(snapshot, "source", 0, 4)
        self._pose, self._covariance = unpack(snapshot, "pose", 3), unpack_covariance(snapshot)
        self._source = (float(source[0]), source[1:]) if source.size else None

    def _error_of_start(self) -> Floats:
        """Return the covariance that a misplaced start gives the pose, which swings about it."""
        (dx, dy, _), effect = self._pose - self._start, np.diag(self._start_deviation)
        effect[:2, 2] = -dy * effect[2, 2], dx * effect[2, 2]
        return effect @ effect.T

    def _check_place(self, span: Span, source: Floats, covariance: Floats) -> None:
        """A pose in the shared frame must begin near the start, and cannot leap."""
        distance = math.dist(source[:2], self._pose[:2])
        leeway = LEEWAY + 3 * math.sqrt(covariance[0, 0] + covariance[1, 1])
        if self._source is None and distance > leeway + LEEWAY + 3 * self._start_deviation[0]:
            self.health.findings.add(True, Doubt.START, distance)
        elif span.end > span.start and distance > leeway + self._speed_limit * (span.end - span.start):
            self.health.findings.add(True, Doubt.LEAP, distance)

    def _motion(self, stamp: float, source: Floats) -> Floats:
        if self._source is None:
            return np.zeros(3)
        last_stamp, last = self._source
        motion, elapsed = motion_between(last, source), max(stamp - last_stamp, 0.0)
        restarted = is_origin(source.tolist()) and not 0 < elapsed <= HOLD and not is_origin(motion.tolist())
        if restarted or math.hypot(*motion[:2]) > self._speed_limit * elapsed + _JUMP_SLACK:
            self._counts["pose_jump"] += 1
            return np.zeros(3)
        return motion

    def _differentiate(self, stamp: float) -> None:
        since, before = self._baseline or (math.inf, self._pose)
        if stamp - since >= _SPEED_BASELINE:
            forward, left, turn = motion_between(before, self._pose) / (stamp - since)
            self._speed, self._turn_rate = math.copysign(math.hypot(forward, left), forward), float(turn)
        if not 0 < stamp - since < _SPEED_BASELINE:
            self._baseline = stamp, self._pose
