"""The pose filter together with its health checks, as nodes, replays and the batch simulator all run it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, anywhere
from ..model.drive import Drive
from ..model.noise import SensorNoise
from .drift import Drift
from .ekf import PoseFilter
from .estimator import Estimator
from .health.monitor import SensorHealth, Window
from .lanes import Lanes, choose
from .poses import Snapshot, unpack, unpack_covariance


class CheckedFilter(Estimator):
    """A batch of filters, for sensors that report in step. ``start`` is (..., 3).

    Without a ``drive`` the readings are a recording, whose robot can neither be stopped nor tried.
    """

    def __init__(self, start: ArrayLike, noise: SensorNoise, drive: Drive | None = None) -> None:
        super().__init__(SensorHealth(math.prod(np.shape(start)[:-1]), noise, drive))
        limits = (drive.max_speed, drive.max_turn_rate) if drive else ()
        self.filter = PoseFilter(start, noise, *limits)

    @property
    def pose(self) -> Floats:
        return self.filter.pose

    @property
    def pose_covariance(self) -> Floats:
        return self.filter.pose_covariance

    @property
    def position_covariance(self) -> Floats:
        return self.filter.position_covariance

    @property
    def speed(self) -> Floats:
        return self.filter.speed

    @property
    def turn_rate(self) -> Floats:
        return self.filter.turn_rate

    @property
    def drift(self) -> Drift | None:
        return self.filter.drift

    @property
    def rejected(self) -> dict[str, int]:
        return {cause: int(counts.sum()) for cause, counts in self.filter.rejected.items() if counts.any()}

    def advance(
        self,
        dt: float,
        told: tuple[Lanes, Lanes],
        speed: Lanes,
        wheel_turn_rate: Lanes,
        gyro_rate: Lanes,
        at_rest: ArrayLike | None = None,
        **variances: float,
    ) -> Window | None:
        """Take one step of the filter, and check it. Return the checks' window, if this step ends one.

        ``told`` is the commanded speed and turn rate, or NaN. The rest is as in :meth:`PoseFilter.advance`.
        """
        if anywhere(self.health.gyro.out):
            gyro_rate = choose(self.health.gyro.out, np.nan, gyro_rate)
        self.filter.advance(dt, speed, wheel_turn_rate, gyro_rate, at_rest=at_rest, **variances)
        return self.health.observe(dt, *told, *self.filter.rates)

    def correct(self, position: ArrayLike, covariance: ArrayLike) -> Lanes:
        """Take in fixes (..., 2) with one covariance, as far as they can be believed. Say which agreed."""
        return self.health.position.correct(self.filter, position, covariance)

    def snapshot(self) -> Snapshot:
        ledger = self.filter.ledger.snapshot() if self.filter.ledger else {}
        return {
            "pose": self.pose.ravel().tolist(),
            "covariance": self.pose_covariance.ravel().tolist(),
            **ledger,
        }

    def restore(self, snapshot: Mapping[str, Sequence[float]]) -> None:
        self.filter.reset(unpack(snapshot, "pose", 3), unpack_covariance(snapshot))
        if self.filter.ledger and Drift._fields[0] in snapshot:
            self.filter.ledger.restore(snapshot)
