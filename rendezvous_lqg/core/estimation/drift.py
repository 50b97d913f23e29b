"""How a robot's dead reckoning has gone wrong so far, in a form that teammates can take differences of.

The covariance of a pose will not do for that. A wrong wheel scale or gyro bias *lasts*, so each metre's error
repeats the last one's, and the growth of the covariance is not the covariance of anything.

A :class:`Drift` keeps the two kinds of error apart. Between two times, the error e of a pose becomes::

    e' = C e + (G' - C G) c + w,    cov(w) = W' - C W Cᵀ

C carries an error of pose from the old position to the new one. c holds the errors of the *calibration*
(gyro bias, wheel scale and gyro scale), each in its own standard deviations, and w is fresh noise.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Points, as_pairs, as_points
from .poses import Snapshot, lever, sandwich, unpack

CALIBRATIONS = 3
_FORGOTTEN = 20.0  # So much more fading leaves a correlation of 2e-9.


class Drift(NamedTuple):
    """Running totals for each robot, about its present position. The pose is x, y (m) and heading (rad)."""

    sensitivity: Floats
    """G, (robots, 3, calibrations): the error of pose that one standard deviation of each has caused."""
    scatter: Floats
    """W, (robots, 3, 3): the covariance of the start's error, and of all the noise that does not last."""
    fading: Floats
    """(robots, calibrations). While this grows by f, the error of a calibration keeps a correlation e⁻ᶠ."""

    @classmethod
    def unexplained(cls, covariance: Floats) -> "Drift":
        """Return the drift of poses of which only the covariances, (robots, 3, 3), are known."""
        robots = len(covariance)
        return cls(np.zeros((robots, 3, CALIBRATIONS)), covariance, np.zeros((robots, CALIBRATIONS)))


class DriftLedger:
    """Adds up the :class:`Drift` of a batch of pose filters, which tell it of all that they do.

    ``deviations`` are the standard deviations of the calibration's errors, (robots, calibrations).
    """

    def __init__(self, covariance: Floats, deviations: Floats) -> None:
        self.drift = Drift.unexplained(covariance)
        self._deviations = deviations

    def drive(self, way: Points, effect: Floats, noise: Floats) -> None:
        """Move on by ``way``, with the covariance ``noise`` of fresh error, (robots, 3, 3).

        ``effect``, (robots, 3, calibrations), is the step's error of pose for a unit error of each.
        """
        carry = lever(way)
        self.drift = self.drift._replace(
            sensitivity=carry @ self.drift.sensitivity + effect * self._deviations[:, None, :],
            scatter=sandwich(carry, self.drift.scatter) + noise,
        )

    def displace(self, change: Floats, covariance: Floats) -> None:
        """Move on by a change of pose, (robots, 3), in which the calibration had no part."""
        self.drive(as_points(change), np.zeros_like(self.drift.sensitivity), covariance)

    def recalibrate(self, deviations: Floats) -> None:
        """Note that the calibration has been learned, or has wandered.

        Either way, the old error and the new one correlate as the smaller deviation over the larger.
        """
        both = np.array([deviations, self._deviations])
        larger = both.max(axis=0)
        correlation = np.divide(both.min(axis=0), larger, out=np.ones_like(larger), where=larger > 0)
        self.drift = self.drift._replace(fading=self.drift.fading - np.log(correlation))
        self._deviations = deviations

    def revise(self, change: Floats) -> None:
        """Note that filters have found a calibration to be wrong, and taken back ``change``, (robots, 3).

        Sightings may or may not have corrected that already, so it counts as fresh error of its own size.
        """
        self.displace(change, change[:, :, None] * change[:, None, :])
        self._forget_calibration(np.abs(change).sum(axis=1) > 0)

    def begin_anew(self, where: Flags, covariance: Floats) -> None:
        """Close the books of robots whose poses something else than dead reckoning has set."""
        where = where[:, None, None]
        self.drift = self.drift._replace(
            sensitivity=np.where(where, 0.0, self.drift.sensitivity),
            scatter=np.where(where, covariance, self.drift.scatter),
        )

    def snapshot(self) -> Snapshot:
        """Return what :meth:`restore` needs."""
        return {name: values.ravel().tolist() for name, values in self.drift._asdict().items()}

    def restore(self, snapshot: Mapping[str, Sequence[float]]) -> None:
        """Go on from a snapshot, for filters that have begun to learn their calibration anew."""
        totals = self.drift._asdict().items()
        self.drift = Drift(*(unpack(snapshot, name, each.size).reshape(each.shape) for name, each in totals))
        self._forget_calibration(np.ones(len(self._deviations), dtype=bool))

    def _forget_calibration(self, where: Flags) -> None:
        self.drift = self.drift._replace(fading=self.drift.fading + _FORGOTTEN * where[:, None])


def step_noise(ahead: Points, distance: Floats, along: Floats, across: Floats, about: Floats) -> Floats:
    """Return the covariance that a step of ``distance`` in the direction ``ahead`` adds to a pose.

    It has these variances along the path, across it, and of a turn about the middle of the step.
    """
    directions = np.zeros((len(ahead), 3, 3))
    directions[:, :2, 0] = as_pairs(ahead)
    directions[:, :2, 1] = as_pairs(1j * ahead)
    directions[:, :2, 2] = as_pairs(1j * ahead * distance / 2)
    directions[:, 2, 2] = 1.0
    variances = np.column_stack([along, across, about])
    return np.asarray((directions * variances[:, None, :]) @ directions.swapaxes(1, 2))
