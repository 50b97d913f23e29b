"""The last line of defence against an estimate that is not finite."""

import math

import numpy as np

from ..arrays import Flags
from .estimate import Estimate


class Failsafe:
    """Puts a robot whose estimate is not finite in doubt, where it last was, so that it stands.

    No such number then reaches a command, a message or a teammate.
    """

    def __init__(self, agents: int) -> None:
        self._last = Estimate.sound(np.zeros((agents, 3)), np.zeros((agents, 2, 2)), np.zeros(agents))
        self.failed: Flags = np.zeros(agents, dtype=bool)
        """Whose estimate was not finite at the last :meth:`screen`."""

    def screen(self, estimate: Estimate) -> Estimate:
        """Return an estimate that is finite."""
        if math.isfinite(estimate.pose.sum() + estimate.covariance.sum() + estimate.speed.sum()):
            self.failed[:] = False
        else:
            estimate = self._mended(estimate)
        self._last = estimate
        return estimate

    def _mended(self, estimate: Estimate) -> Estimate:
        finite = np.isfinite(estimate.pose).all(axis=1)
        finite &= np.isfinite(estimate.covariance).all(axis=(1, 2))
        finite &= np.isfinite(estimate.speed)
        self.failed = ~finite
        return estimate._replace(
            pose=np.where(finite[:, None], estimate.pose, self._last.pose),
            covariance=np.where(finite[:, None, None], estimate.covariance, self._last.covariance),
            speed=np.where(finite, estimate.speed, 0.0),
            doubted=self.failed | estimate.doubted,
        )
