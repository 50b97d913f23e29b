"""The nearest thing that each robot's lidar has seen in every direction, kept while the robot moves on."""

import math

import numpy as np

from ..arrays import Flags, Floats, Ints, Points
from ..model.sensing import Lidar
from .rays import Rays, beam_towards

SECTORS = 24
_MEMORY = 3.0  # s for which a return may be missed in plain view. A thin leg is hit only now and then.
_MEMORY_OF_A_SPECK = 1.5  # periods of the lidar, for a lone return where there was none before
_SAME_SPOT = 0.05  # m


class Returns:
    """At most one point for each sector round a robot, as (sectors, agents) in its dead reckoning, or NaN.

    A point lasts until a scan has one about as near in its sector, or has long failed to show it. One that is
    too near for the lidar, or lies where no beam tells anything, is not forgotten, unless it is ``doubtful``.
    Specks would otherwise collect round a robot that stands, and shut it in.
    """

    def __init__(self, lidar: Lidar, agents: int) -> None:
        self._lidar = lidar
        self._agents = np.arange(agents)
        self._seen_at = -np.inf
        self._speck_doubt = max(_MEMORY - _MEMORY_OF_A_SPECK * lidar.period, _MEMORY / 2)
        """A speck begins as if it had been missed for so long (s)."""
        self.points: Points = np.full((SECTORS, agents), np.nan, dtype=complex)
        self.missed_for: Floats = np.zeros((SECTORS, agents))
        """Seconds for which each has been looked for in vain."""

    @property
    def doubtful(self) -> Flags:
        """Which points are specks, or have long been missed. The next scans confirm them or end them."""
        return self.missed_for >= self._speck_doubt

    def add(self, now: float, rays: Rays, in_doubt: Flags) -> None:
        """Take in a scan. One that is ``in_doubt`` adds what it shows, and ends only doubtful points."""
        elapsed = min(now - self._seen_at, 2 * self._lidar.period)
        self._seen_at = now
        width = math.ceil(rays.ranges.shape[1] / SECTORS)
        nearest, beam = self._nearest_by_block(rays, width)
        fresh = rays.points(self._agents, beam, np.where(np.isfinite(nearest), nearest, np.nan))
        is_looked_for = self._in_view(rays, nearest, width) & ~in_doubt
        missed_for = self.missed_for + np.where(is_looked_for | self.doubtful, elapsed, 0.0)
        kept = np.where(missed_for < _MEMORY, self.points, np.nan)
        points = np.concatenate([kept, fresh])
        head_start = self._speck_doubt * self._is_speck(rays, beam, fresh)
        self._keep_nearest(rays.origin, points, np.concatenate([missed_for, head_start]))

    def _is_speck(self, rays: Rays, beam: Ints, fresh: Points) -> Flags:
        """Say which of the fresh points nothing bears out: no beam beside it, and no point that is kept."""
        is_speck = rays.is_lone(self._agents, beam) & np.isfinite(fresh)
        _, agents = np.nonzero(is_speck)
        was_there = np.abs(self.points[:, agents] - fresh[is_speck]) < _SAME_SPOT
        is_speck[is_speck] = ~was_there.any(axis=0)
        return is_speck

    def _nearest_by_block(self, rays: Rays, width: int) -> tuple[Floats, Ints]:
        """Return the least range in each block of ``width`` beams, and its beam, as (blocks, agents)."""
        count, beams = rays.ranges.shape
        blocks = np.full((count, SECTORS, width), np.nan, dtype=np.float32)
        blocks.reshape(count, -1)[:, :beams] = rays.ranges
        nearest = np.fmin.reduce(blocks, axis=2).T
        beam = (blocks == nearest.T[..., None]).argmax(axis=2).T + width * np.arange(SECTORS)[:, None]
        return nearest, beam

    def _in_view(self, rays: Rays, nearest: Floats, width: int) -> Flags:
        """Say which of the kept points this scan could have shown."""
        way = np.where(np.isnan(self.points), 0.0, self.points - rays.origin)
        block = beam_towards(way, rays.first, rays.step * width)
        block_tells = nearest[np.minimum(block.astype(int), SECTORS - 1), self._agents] > 0
        too_near = self._lidar.min_range + 3 * self._lidar.noise
        return np.asarray((block < SECTORS) & block_tells & (np.abs(way) > too_near))

    def _keep_nearest(self, origin: Points, points: Points, missed_for: Floats) -> None:
        """Keep each sector's nearest of the old points and the fresh ones, (2 × sectors, agents)."""
        way = points - origin
        distance = np.abs(way)
        distance[:SECTORS] += 3 * self._lidar.noise  # A fresh point wins if it is about as near.
        sector = ((np.fmax(np.angle(way), -np.pi) + np.pi) * (SECTORS / (2 * np.pi))).astype(int) % SECTORS
        # Written from the furthest to the nearest, so that the nearest stays. A spare row takes the NaNs.
        order = np.argsort(-distance, axis=0), self._agents
        places = np.where(np.isfinite(distance), sector, SECTORS)[order], self._agents
        sectors = np.full((SECTORS + 1, len(self._agents)), np.nan, dtype=complex)
        sectors[places] = points[order]
        self.points = sectors[:SECTORS]
        times = np.zeros(sectors.shape)
        times[places] = missed_for[order]
        self.missed_for = times[:SECTORS]
