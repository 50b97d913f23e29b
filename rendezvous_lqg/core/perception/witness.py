"""Checks a lidar's mounting: what it sees must stand still in the frame of the odometry."""

import numpy as np

from ..arrays import Flags, Floats, Points, wrap
from ..model.sensing import Lidar

MOUNTINGS = tuple((quarters, mirrored) for mirrored in (False, True) for quarters in range(4))
"""How a scan may truly lie: turned by so many quarters, and perhaps mirrored. The first is as told."""
_TURN = np.array([1j**quarters for quarters, _ in MOUNTINGS])[:, None]
_MIRRORED = np.array([mirrored for _, mirrored in MOUNTINGS])[:, None]
_SAMPLES = 48
_DRIVE, _SWING, _TOO_FAR = 0.08, 0.25, 1.0  # m and rad between two scans that are compared
_BETTER, _LEAST = 0.3, 10  # of the sampled returns, and how many there must be
_PROOF = 2  # comparisons in a row


class Witness:
    """Carries some returns of an earlier scan into the latest, under each of the :data:`MOUNTINGS`."""

    def __init__(self, lidar: Lidar, agents: int) -> None:
        self._match = 0.015 + 2.5 * lidar.noise
        self._origin, self._heading = np.full(agents, np.nan, dtype=complex), np.zeros(agents)
        self._returns = np.full((agents, _SAMPLES), np.nan, dtype=complex)  # with x along the robot's heading
        self._strikes = np.zeros((len(MOUNTINGS), agents), dtype=int)
        self.contrary: Flags = np.zeros(agents, dtype=bool)
        """For whom another mounting has plainly fitted better. That stays."""
        self.mounting = np.zeros(agents, dtype=int)
        """The index of that one."""

    def compare(self, origin: Points, heading: Floats, first: Floats, step: Floats, ranges: Floats) -> None:
        """Take a scan, as in :class:`Rays`, and judge it where the robot has moved far enough."""
        way, turn = (origin - self._origin) * np.exp(-1j * self._heading), wrap(heading - self._heading)
        if not len(
            agents := np.flatnonzero(~((np.abs(way) < _DRIVE) & (np.abs(turn) < _SWING)) & ~self.contrary)
        ):
            return
        way, turn, step, beams = way[agents] * _TURN.conj(), turn[agents], step[agents, None], ranges.shape[1]
        first = (first - heading)[agents, None]
        way, turn = np.where(_MIRRORED, way.conj(), way), np.where(_MIRRORED, -turn, turn)
        expected = (self._returns[agents] - way[..., None]) * np.exp(-1j * turn[..., None])
        sampled = np.isfinite(expected)
        expected = np.where(sampled, expected, 1.0)
        beam = np.rint((np.angle(expected) - first) * np.sign(step) % (2 * np.pi) / np.abs(step)).astype(int)
        found = ranges[agents[:, None], np.minimum(beam, beams - 1)]
        matches = np.count_nonzero(sampled & (np.abs(found - np.abs(expected)) < self._match), axis=-1)
        count = np.count_nonzero(sampled[0], axis=-1)
        better = (matches - matches[0] > _BETTER * count) & (matches > 2 * matches[0]) & (count >= _LEAST)
        self._strikes[:, agents] = (self._strikes[:, agents] + 1) * (better & (np.abs(turn) < _TOO_FAR))
        self.contrary[agents] = self._strikes[:, agents].max(axis=0) >= _PROOF
        self.mounting[agents] = (matches * (self._strikes[:, agents] >= _PROOF)).argmax(axis=0)

        sample = np.linspace(0, beams - 1, _SAMPLES).astype(int)
        kept = ranges[agents[:, None], sample]
        self._returns[agents] = np.where(np.isfinite(kept), kept, np.nan) * np.exp(
            1j * (first + step * sample)
        )
        self._origin[agents], self._heading[agents] = origin[agents], heading[agents]
