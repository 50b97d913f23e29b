"""The faults of a gyro that no motion of the robot explains, so that the wheels can safely take over."""

import math

from ..gating import PATIENCE
from ..rest import LARGEST_BIAS
from .findings import Findings, Note
from .tolerances import Means, Tolerances

_STEADY = 0.02  # rad/s between two windows. No hand turns a robot as evenly.
_STEADY_WINDOWS = 2


class GyroCheck:
    """For one robot's IMU. Once it is ``out`` it stays out."""

    def __init__(self, limits: Tolerances, findings: Findings) -> None:
        self._limits, self._findings = limits, findings
        self._impossible, self._steady, self._last = 0.0, 0, math.nan
        self.out = False

    def dismiss(self, note: Note, figure: float) -> None:
        """Go on without the gyro."""
        self._findings.add(not self.out, note, figure)
        self.out = True

    def count(self, impossible: float | None) -> None:
        """Count a reading, and give it if it was impossible. A few such are a glitch, and many a unit."""
        self._impossible = self._impossible * 0.9 if impossible is None else self._impossible + 1
        if impossible is not None and self._impossible > PATIENCE:
            self.dismiss(Note.GYRO_UNIT, impossible)

    def judge(self, means: Means) -> None:
        """Weigh a window, for a bias that is too large to learn."""
        stands = abs(means.speed) < self._limits.speed and abs(means.wheels) < self._limits.turn
        steady = abs(means.gyro) > LARGEST_BIAS and abs(means.gyro - self._last) < _STEADY
        self._steady, self._last = (
            (self._steady + 1) * (stands and steady and not means.steering > 0),
            means.gyro,
        )
        if self._steady >= _STEADY_WINDOWS:
            self.dismiss(Note.GYRO_BIAS, means.gyro)
