"""The nearest thing that each robot's lidar has seen in every direction, kept while the robot moves on."""

import numpy as np

from ..arrays import Floats, Points
from ..model.sensing import Lidar
from .scans import Rays

SECTORS = 24
_MEMORY = 3.0  # s for which a return may be missed in plain view. A thin leg is hit only now and then.


class Returns:
    """At most one point for each sector round a robot, as (sectors, agents) in its dead reckoning, or NaN.

    A point lasts until a scan has one about as near in its sector, or has long failed to show it. One that is
    too near for the lidar, or lies where no beam tells anything, is not forgotten.
    """

    def __init__(self, lidar: Lidar, agents: int) -> None:
        self._lidar, self._agents, self._seen_at = lidar, np.arange(agents), -np.inf
        self.points: Points = np.full((SECTORS, agents), np.nan, dtype=complex)
        self.missed_for: Floats = np.zeros((SECTORS, agents))
        """Seconds for which each has been looked for in vain."""

    def add(self, now: float, rays: Rays) -> None:
        """Take in a scan."""
        lidar, agents, (count, beams) = self._lidar, self._agents, rays.ranges.shape
        elapsed, self._seen_at = min(now - self._seen_at, 2 * lidar.period), now
        width = -(-beams // SECTORS)
        blocks = np.full((count, SECTORS * width), np.nan, dtype=np.float32)
        blocks[:, :beams] = rays.ranges
        blocks = blocks.reshape(count, SECTORS, width)
        nearest = np.fmin.reduce(blocks, axis=2).T
        beam = (blocks == nearest.T[..., None]).argmax(axis=2).T + width * np.arange(SECTORS)[:, None]
        fresh = rays.points(agents, beam, np.where(np.isfinite(nearest), nearest, np.nan))

        old = np.where(np.isnan(self.points), 0.0, self.points - rays.origin)
        looked = (np.angle(old) - rays.first) * np.sign(rays.step) % (2 * np.pi) / (np.abs(rays.step) * width)
        told = nearest[np.minimum(looked.astype(int), SECTORS - 1), agents]
        in_view = (looked < SECTORS) & (told > 0) & (np.abs(old) > lidar.min_range + 3 * lidar.noise)
        missed_for = self.missed_for + elapsed * in_view
        kept = np.where(missed_for < _MEMORY, self.points, np.nan)

        # Written from the furthest to the nearest, so that the nearest of each sector stays.
        points, missed_for = np.concatenate([kept, fresh]), np.concatenate([missed_for, 0 * missed_for])
        way = points - rays.origin
        rank = np.abs(way) + 3 * lidar.noise * (np.arange(2 * SECTORS) < SECTORS)[:, None]
        sector = ((np.fmax(np.angle(way), -np.pi) + np.pi) * (SECTORS / (2 * np.pi))).astype(int) % SECTORS
        order = np.argsort(-rank, axis=0), agents
        places = np.where(np.isfinite(rank), sector, SECTORS)[order], agents
        self.points, self.missed_for = (
            np.full((SECTORS + 1, count), np.nan, dtype=complex),
            np.zeros((SECTORS + 1, count)),
        )
        self.points[places], self.missed_for[places] = points[order], missed_for[order]
        self.points, self.missed_for = self.points[:-1], self.missed_for[:-1]
