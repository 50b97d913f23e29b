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
from .mounting import MountingCheck

_LEAST_KNOWN = 0.1  # of the beams, below which the lidar is covered or broken
_ALL_ROUND = math.radians(300)  # that a scan must cover
_FRONT = math.radians(175)  # that do, about the heading, for a robot that only drives forward
_LEAST_PATIENCE = 0.6  # s for which a scan serves, or 2.5 periods if that is longer
_STAMP_ERROR = 0.02  # s
_SHAPED = 0.1  # m between the nearest return and the furthest, in a scan that must change as the robot moves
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
        self._lidar = lidar
        self._drive = drive
        self._trail = trail
        self._position = as_points(lidar.position)[robots]
        self._yaw = np.array(lidar.yaw)[robots]
        self._sense = np.where(lidar.upside_down, -1.0, 1.0)[robots]
        self._patience = max(_LEAST_PATIENCE, 2.5 * lidar.period)
        self._usable_until = np.full(len(robots), -np.inf)
        self._came_at = -np.inf
        self._fault = np.full(len(robots), Blindness.NONE)  # of the last scan
        self._ranges: Floats = np.zeros((len(robots), 0))
        self._changed_at = np.zeros(len(robots), dtype=complex), np.zeros(len(robots))  # a pose
        self.mounting_check = MountingCheck(lidar, len(robots))
        self.rays: Rays | None = None
        """Those of this step, if a scan came."""

    @property
    def blind(self) -> Flags:
        """Who cannot go by its lidar."""
        return (self._trail.now >= self._usable_until) | self.mounting_check.contrary

    def blindness(self) -> Ints:
        """Return each agent's :class:`Blindness`."""
        came_lately = self._trail.now < self._came_at + self._patience
        causes = self.mounting_check.contrary, ~self.blind, came_lately & (self._fault != Blindness.NONE)
        return np.select(causes, (Blindness.CONTRARY, Blindness.NONE, self._fault), Blindness.SILENT)

    def take(self, scan: Scan | None) -> None:
        """Take this step's scan, if there is one. Its beams are turned and moved as the robot has since."""
        self.rays = None
        if scan is None or scan.age > min(self._patience, MEMORY):
            return
        first = self._yaw + self._sense * scan.first  # in the robot's frame
        step = self._sense * scan.step
        ranges, known = self._clean(scan.ranges, first, step)
        self._fault = self._find_fault(ranges, known, first, step)
        self._came_at = self._trail.now
        usable = self._fault == Blindness.NONE
        self._usable_until[usable] = self._trail.now - scan.age + self._patience
        ranges[~usable] = np.nan

        middle = max(scan.age - scan.sweep / 2, 0.0)  # the age of the middle of the sweep
        ages = np.array([[middle], [scan.age], [middle + _STAMP_ERROR]])
        positions, (heading, began, earlier) = self._trail.back(ages, np.arange(len(ranges)))
        turned = 2 * wrap(heading - began)
        blur = np.abs(turned) + np.abs(wrap(earlier - heading))
        origin = positions[0] + self._position * np.exp(1j * heading)
        turned_per_beam = turned / max(ranges.shape[1] - 1, 1)
        self.rays = Rays(origin, began + first, step + turned_per_beam, ranges, blur, middle)
        self.mounting_check.compare(origin, heading, self.rays.first, self.rays.step, ranges)

    def _clean(self, raw: Floats, first: Floats, step: Floats) -> tuple[Floats, Ints]:
        """Return the ranges as :class:`Rays` has them, and how many of each robot's tell of the world."""
        ranges = np.where(raw == -np.inf, self._lidar.min_range, raw).astype(np.float32, copy=False)
        ranges[ranges > self._lidar.max_range] = np.inf
        # What lies inside the robot's own circle is one of its posts.
        agents, beams = np.nonzero(ranges < self._drive.body_radius + np.abs(self._position)[:, None])
        near = ranges[agents, beams]
        points = self._position[agents] + near * np.exp(1j * (first[agents] + step[agents] * beams))
        inside = (np.abs(points) < self._drive.body_radius) | (near <= 0)
        ranges[agents[inside], beams[inside]] = np.nan
        on_posts = np.bincount(agents[inside & (raw[agents, beams] > 0)], minlength=len(raw))
        return ranges, np.count_nonzero(raw > 0, axis=1) - on_posts

    def _find_fault(self, ranges: Floats, known: Ints, first: Floats, step: Floats) -> Ints:
        beams = ranges.shape[1]
        span = np.abs(step) * beams
        off_centre = np.abs(wrap(first + step * (beams - 1) / 2))
        wide = (span > _ALL_ROUND) | (self._drive.forward_only & (span - 2 * off_centre > _FRONT))
        fault = np.where(self._is_frozen(ranges), Blindness.FROZEN, Blindness.NONE)
        fault[~wide] = Blindness.NARROW
        fault[known < max(_LEAST_KNOWN * beams, 1)] = Blindness.EMPTY
        return fault

    def _is_frozen(self, ranges: Floats) -> Flags:
        """A scan of an open floor may repeat itself. One with shapes in it cannot, while the robot moves."""
        same = np.zeros(len(ranges), dtype=bool)
        if self._ranges.shape == ranges.shape:  # Compared as bits, so that NaN equals NaN.
            same = (self._ranges.view(np.int32) == ranges.view(np.int32)).all(axis=1)
        self._ranges = ranges.copy()
        if same.any():
            returns = np.where(np.isfinite(ranges), ranges, np.nan)
            same &= np.fmax.reduce(returns, axis=1) - np.fmin.reduce(returns, axis=1) > _SHAPED
        trail = self._trail
        position, heading = self._changed_at
        self._changed_at = np.where(same, position, trail.position), np.where(same, heading, trail.heading)
        moved = np.abs(trail.position - position) + np.abs(wrap(trail.heading - heading))
        return np.asarray(same & (moved > _FROZEN))
