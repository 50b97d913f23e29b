"""The faults of a gyro that no motion of the robot explains, so that the wheels can safely take over."""

import numpy as np

from ...arrays import anywhere
from ..gating import PATIENCE
from ..lanes import Lanes, choose
from ..rest import LARGEST_BIAS
from .findings import Findings, Note
from .tolerances import COUNT_KEPT, Means, Tolerances

_STEADY = 0.02  # rad/s between two windows. No hand turns a robot as evenly.
_STEADY_WINDOWS = 2


class GyroCheck:
    """For the gyros of a batch. One that is ``out`` stays out."""

    def __init__(self, zero: Lanes, limits: Tolerances, findings: Findings) -> None:
        self._limits = limits
        self._findings = findings
        self._impossible = 0.0  # a fading count
        self._steady_windows = zero
        self._last_rate = zero + np.nan
        self.out: Lanes = zero > 0

    def dismiss(self, where: Lanes, note: Note, figure: Lanes) -> None:
        """Go on without these gyros."""
        self._findings.add(where & ~self.out, note, figure)
        self.out = self.out | where

    def count_impossible(self, rate: float) -> None:
        """Count a single robot's message with an impossible rate. A few are a glitch, and many a unit."""
        self._impossible += 1
        if self._impossible > PATIENCE:
            self.dismiss(True, Note.GYRO_UNIT, rate)

    def count_other(self) -> None:
        """Count any other message."""
        self._impossible *= COUNT_KEPT

    def judge(self, means: Means) -> None:
        """Weigh a window, for a bias that is too large to learn."""
        biased = (abs(means.gyro) > LARGEST_BIAS) & (abs(means.gyro - self._last_rate) < _STEADY)
        biased &= (abs(means.speed) < self._limits.speed) & (abs(means.wheels) < self._limits.turn)
        biased &= ~(means.steering > 0)
        self._last_rate = means.gyro
        self._steady_windows = choose(biased, self._steady_windows + 1, 0.0)
        if anywhere(biased):
            self.dismiss(self._steady_windows >= _STEADY_WINDOWS, Note.GYRO_BIAS, means.gyro)
