"""A goal that moves along straight lines, and then stays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Points

FOR_EVER = 1e9  # s


@dataclass(frozen=True, eq=False)
class Path:
    """The goal is at ``points`` at these ``times``, and stands before the first and after the last."""

    times: Floats
    points: Points

    def at(self, time: Floats | float) -> Points:
        """Return where the goal is."""
        return np.asarray(np.interp(time, self.times, self.points))

    def course(self, time: Floats) -> tuple[Points, Floats]:
        """Return the goal's velocity, and the time until which it keeps that."""
        leg = np.searchsorted(self.times, time + 1e-9, side="right")
        velocities = np.pad(np.diff(self.points) / np.diff(self.times), 1)
        return velocities[leg], np.append(self.times, FOR_EVER)[leg]

    def simplified(self, error: float) -> Path:
        """Return a path with few corners that is never further than ``error`` from this one."""
        kept = np.zeros(len(self.times), dtype=bool)
        kept[[0, -1]] = True
        while True:
            path = Path(self.times[kept], self.points[kept])
            off = np.abs(path.at(self.times) - self.points)
            if off.max() <= error:
                return path
            kept[off.argmax()] = True
