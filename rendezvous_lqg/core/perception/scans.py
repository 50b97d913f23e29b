"""Scans as they come from a lidar, made into rays in the frame of each robot's dead reckoning."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, as_points, wrap
from ..estimation.estimate import Scan
from ..estimation.trail import MEMORY, Trail
from ..model.drive import Drive
from ..model.sensing import Lidar
from .witness import Witness

_LEAST_KNOWN = 0.1  # of the beams
_FRONT, _ALL_ROUND = math.radians(175), math.radians(300)
_LEAST_PATIENCE = 0.6  # s
_STAMP_ERROR = 0.02  # s
_FROZEN = 0.3  # m driven, or rad turned, with no change in any range


class Blindness(IntEnum):
    """Why a robot cannot go by its lidar."""

    NONE = 0
    SILENT = 1
    EMPTY = 2
    """Hardly any beam has a range, or says that it is clear."""
    NARROW = 3
    """The scan leaves out directions in which the robot may drive."""
    FROZEN = 4
    CONTRARY = 5
    """The scan moves against the odometry."""


class Rays(NamedTuple):
    """Each agent's beams, which leave ``origin`` at the angles ``first + step × index``."""

    origin: Points
    first: Floats
    step: Floats
    ranges: Floats
    """(agents, beams): inf where clear, and NaN where unknown or on the robot itself."""
    blur: Floats
    """How far the robot turned during the sweep, or would in the error of its stamp (rad)."""
    age: float

    def points(self, agents: Ints, beams: Ints, ranges: Floats) -> Points:
        """Return the points at these ranges along some beams."""
        angle = self.first[agents] + self.step[agents] * beams
        return np.asarray(self.origin[agents] + ranges * np.exp(1j * angle))


class Scans:
    """Keeps each agent's latest usable scan, and knows who has none."""

    def __init__(self, lidar: Lidar, drive: Drive, robots: Ints, trail: Trail) -> None:
        self._lidar, self._drive, self._trail = lidar, drive, trail
        self._position = as_points(lidar.position)[robots]
        self._yaw, self._sense = np.array(lidar.yaw)[robots], np.where(lidar.upside_down, -1.0, 1.0)[robots]
        self._all, self._patience = np.arange(len(robots)), max(_LEAST_PATIENCE, 2.5 * lidar.period)
        self._usable_until = np.full(len(robots), -np.inf)
        self._came_at, self._fault = -np.inf, np.zeros(len(robots), dtype=int)
        self._ranges: Floats = np.zeros((len(robots), 0))
        self._changed_at = np.zeros(len(robots), dtype=complex), np.zeros(len(robots))
        self.witness = Witness(lidar, len(robots))
        self.rays: Rays | None = None
        """Those of this step, if a scan came."""

    @property
    def blind(self) -> Flags:
        """Who cannot go by its lidar."""
        return (self._trail.now >= self._usable_until) | self.witness.contrary

    def blindness(self) -> Ints:
        """Return each agent's :class:`Blindness`."""
        now = self._trail.now
        cause = np.where(
            (now < self._came_at + self._patience) & (self._fault > 0), self._fault, Blindness.SILENT
        )
        return np.where(self.witness.contrary, Blindness.CONTRARY, cause * self.blind)

    def take(self, scan: Scan | None) -> None:
        """Take this step's scan, if there is one. Its beams are turned and moved as the robot has since."""
        self.rays, trail, lidar = None, self._trail, self._lidar
        if scan is None or scan.age > min(self._patience, MEMORY):
            return
        beams, middle = scan.ranges.shape[1], max(scan.age - scan.sweep / 2, 0.0)
        ages = np.array([[middle], [scan.age], [middle + _STAMP_ERROR]])
        (position, _, _), (heading, began, earlier) = trail.back(ages, self._all)
        turned = 2 * wrap(heading - began)
        first, step = self._yaw + self._sense * scan.first, self._sense * scan.step

        ranges = np.where(scan.ranges == -np.inf, lidar.min_range, scan.ranges).astype(np.float32, copy=False)
        known = np.count_nonzero(scan.ranges > 0, axis=1)
        ranges[ranges > lidar.max_range] = np.inf
        # What lies inside the robot's own circle is one of its posts.
        agents, near = np.nonzero(ranges < self._drive.body_radius + np.abs(self._position)[:, None])
        own = self._position[agents] + ranges[agents, near] * np.exp(
            1j * (first[agents] + step[agents] * near)
        )
        inside = (np.abs(own) < self._drive.body_radius) | (ranges[agents, near] <= 0)
        ranges[agents[inside], near[inside]] = np.nan
        known -= np.bincount(agents[inside & (scan.ranges[agents, near] > 0)], minlength=len(known))

        span, ahead = abs(scan.step) * beams, np.abs(wrap(first + step * (beams - 1) / 2))
        wide = (span > _ALL_ROUND) | (self._drive.forward_only & (span - 2 * ahead > _FRONT))
        empty, frozen = known < max(_LEAST_KNOWN * beams, 1), self._is_frozen(ranges)
        self._fault = np.where(
            empty, Blindness.EMPTY, np.where(wide, frozen * Blindness.FROZEN, Blindness.NARROW)
        )
        usable, self._came_at = self._fault == 0, trail.now
        self._usable_until[usable] = trail.now - scan.age + self._patience
        ranges[~usable] = np.nan

        blur = np.abs(turned) + np.abs(wrap(earlier - heading))
        origin = position + self._position * np.exp(1j * heading)
        self.rays = Rays(origin, began + first, step + turned / max(beams - 1, 1), ranges, blur, middle)
        self.witness.compare(self.rays.origin, heading, self.rays.first, self.rays.step, ranges)

    def _is_frozen(self, ranges: Floats) -> Flags:
        """A scan of an open floor may repeat itself. One with shapes in it cannot, while the robot moves."""
        trail, last, (position, heading) = self._trail, self._ranges, self._changed_at
        self._ranges, same = ranges.copy(), np.zeros(len(ranges), dtype=bool)
        if last.shape == ranges.shape:
            same = (last.view(np.int32) == ranges.view(np.int32)).all(axis=1)
        if same.any():
            returns = np.where(np.isfinite(ranges), ranges, np.nan)
            same &= np.fmax.reduce(returns, axis=1) - np.fmin.reduce(returns, axis=1) > 0.1
        self._changed_at = np.where(same, position, trail.position), np.where(same, heading, trail.heading)
        return np.asarray(
            same & (np.abs(trail.position - position) + np.abs(wrap(trail.heading - heading)) > _FROZEN)
        )
