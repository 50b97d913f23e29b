"""Checks a lidar's mounting: what it sees must stand still in the frame of the odometry."""

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, wrap
from ..model.sensing import Lidar

MOUNTINGS = tuple((quarters, mirrored) for mirrored in (False, True) for quarters in range(4))
"""How a scan may truly lie: turned by so many quarters, and perhaps mirrored. The first is as told."""
_TURN = np.array([1j**quarters for quarters, _ in MOUNTINGS])[:, None]
_MIRRORED = np.array([mirrored for _, mirrored in MOUNTINGS])[:, None]
_SAMPLES = 48  # beams that are kept of a scan
_DRIVE = 0.08  # m between two scans, from which on the mountings predict different ranges
_SWING = 0.25  # rad, likewise
_TOO_FAR = 1.0  # rad, from which on a comparison proves nothing
_LEAST = 10  # returns that the samples must hold
_BETTER = 0.3  # of those, that another mounting must match beyond the told one, and twice as many
_PROOF = 2  # comparisons in a row


class MountingCheck:
    """Carries some returns of an earlier scan into the latest, under each of the :data:`MOUNTINGS`."""

    def __init__(self, lidar: Lidar, agents: int) -> None:
        self._match = 0.015 + 2.5 * lidar.noise  # m between a predicted range and the one found
        self._origin = np.full(agents, np.nan, dtype=complex)
        self._heading = np.zeros(agents)
        self._returns = np.full((agents, _SAMPLES), np.nan, dtype=complex)  # with x along the robot's heading
        self._wins = np.zeros((len(MOUNTINGS), agents), dtype=int)
        self.contrary: Flags = np.zeros(agents, dtype=bool)
        """For whom another mounting has plainly fitted better. That stays."""
        self.mounting = np.zeros(agents, dtype=int)
        """The index of that one."""

    def compare(self, origin: Points, heading: Floats, first: Floats, step: Floats, ranges: Floats) -> None:
        """Take a scan, as in :class:`Rays`, and judge it where the robot has moved far enough."""
        way = (origin - self._origin) * np.exp(-1j * self._heading)
        turn = wrap(heading - self._heading)
        too_near = (np.abs(way) < _DRIVE) & (np.abs(turn) < _SWING)
        if not len(agents := np.flatnonzero(~too_near & ~self.contrary)):
            return
        scan = (first - heading)[agents, None], step[agents, None], ranges[agents]
        self._judge(agents, way[agents], turn[agents], *scan)
        self._returns[agents] = _sample(*scan)
        self._origin[agents] = origin[agents]
        self._heading[agents] = heading[agents]

    def _judge(self, agents: Ints, way: Points, turn: Floats, *scan: Floats) -> None:
        """A return p should now lie at (p - way) exp(-i turn). Arrays become (mountings, agents, samples)."""
        first, step, ranges = scan
        way = way * _TURN.conj()
        way = np.where(_MIRRORED, way.conj(), way)
        turn = np.where(_MIRRORED, -turn, turn)
        expected = (self._returns[agents] - way[..., None]) * np.exp(-1j * turn[..., None])
        sampled = np.isfinite(expected)
        expected = np.where(sampled, expected, 1.0)
        beam = np.rint(beam_towards(expected, first, step)).astype(int)
        found = ranges[np.arange(len(agents))[:, None], np.minimum(beam, ranges.shape[1] - 1)]
        matches = np.count_nonzero(sampled & (np.abs(found - np.abs(expected)) < self._match), axis=-1)
        count = np.count_nonzero(sampled[0], axis=-1)
        better = (matches - matches[0] > _BETTER * count) & (matches > 2 * matches[0]) & (count >= _LEAST)
        self._wins[:, agents] = np.where(better & (np.abs(turn) < _TOO_FAR), self._wins[:, agents] + 1, 0)
        proven = self._wins[:, agents] >= _PROOF
        self.contrary[agents] = proven.any(axis=0)
        self.mounting[agents] = np.where(proven, matches, 0).argmax(axis=0)


def beam_towards(way: Points, first: Floats, step: Floats) -> Floats:
    """Return the index, with its fraction, that a beam in this direction has or would have."""
    return np.asarray((np.angle(way) - first) * np.sign(step) % (2 * np.pi) / np.abs(step))


def _sample(first: Floats, step: Floats, ranges: Floats) -> Points:
    beams = np.linspace(0, ranges.shape[1] - 1, _SAMPLES).astype(int)
    kept = np.where(np.isfinite(ranges[:, beams]), ranges[:, beams], np.nan)
    return np.asarray(kept * np.exp(1j * (first + step * beams)))
