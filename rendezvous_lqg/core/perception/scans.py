"""Scans as they come from a lidar, checked and made into rays in the frame of each robot's dead reckoning."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, as_points, facing, which, wrap
from ..estimation.estimate import OwnEstimate, Scan
from ..estimation.trail import Trail
from ..model.mission import Mission
from ..model.sensing import Lidar
from ..network.neighbours import Neighbours
from .coverage import Coverage, sector_members
from .mounting import MountingCheck
from .rays import OLDEST_SCAN, Rays
from .witnesses import View, Witnesses

_COVERED = 0.75  # of the beams. If more end on the robot or too near to measure, the lidar is covered.
_LEAST_PATIENCE = 0.6  # s from its coming for which a scan serves, or 2.5 periods if that is longer
_STAMP_ERROR = 0.02  # s
_NOISES = 4.0  # standard deviations of a range, by which a post at the robot's rim may seem to be outside it
_FROZEN = 0.1  # m driven, or rad turned, with no change in any range


class Blindness(IntEnum):
    """Why a robot cannot go by its lidar."""

    NONE = 0
    SILENT = 1
    EMPTY = 2
    """Every beam is unknown but for specks, or most are too near."""
    MASKED = 3
    """It shows nothing in directions that the robot needs, to drive either way."""
    FROZEN = 4
    CONTRARY = 5
    """The scan moves against the odometry."""
    DARK = 6
    """It shows nothing at all, although a teammate or something just seen is in range."""


class _Beams(NamedTuple):
    """What each beam of a scan says, as (agents, beams)."""

    ranges: Floats
    """To each return, inf if it is beyond the lidar's ``max_range``, and otherwise NaN."""
    echo: Flags
    inf: Flags
    """Whether it says outright that nothing is in range."""
    silent: Flags
    """Whether it has no echo, however the lidar writes that. One that is too near is not silent."""
    unknown: Flags
    """Whether it could have shown nothing, even on a sound lidar."""


class Scans:
    """Keeps each agent's latest usable scan, and knows who has none."""

    def __init__(self, mission: Mission, lidar: Lidar, table: Neighbours, trail: Trail) -> None:
        robots = table.robots
        drive = mission.drive
        self._lidar = lidar
        # What is as far off as the robot keeps from things must never be taken for a part of it.
        self._own_radius = drive.body_radius + min(_NOISES * lidar.noise, drive.clearance)
        self._trail = trail
        self._position = as_points(lidar.position)[robots]
        self._yaw = np.array(lidar.yaw)[robots]
        self._sense = np.where(lidar.upside_down, -1.0, 1.0)[robots]
        self._patience = max(_LEAST_PATIENCE, 2.5 * lidar.period)
        self._usable_at = np.full(len(robots), -np.inf)
        self._shown_at = np.full(len(robots), -np.inf)  # when a usable scan last showed anything
        self._came_at = -np.inf
        self._fault = np.full(len(robots), Blindness.NONE)  # of the last scan
        self._ranges: Floats = np.zeros((len(robots), 0))
        self._changed_at = np.zeros(len(robots), dtype=complex), np.zeros(len(robots))  # a pose
        self._witnesses = Witnesses(mission, lidar, table, trail)
        self.coverage = Coverage(lidar, drive.forward_only, robots)
        self.mounting_check = MountingCheck(lidar, self._position, mission.dt)
        self.rays: Rays | None = None
        """Those of this step, if a scan came."""

    @property
    def blind(self) -> Flags:
        """Who cannot go by its lidar."""
        return self._has_no_scan() | self.mounting_check.contrary | self.coverage.masked

    def blindness(self) -> Ints:
        """Return each agent's :class:`Blindness`."""
        came_lately = self._trail.now < self._came_at + self._patience
        why_no_scan = np.where(came_lately & (self._fault != Blindness.NONE), self._fault, Blindness.SILENT)
        causes = self.mounting_check.contrary, self._has_no_scan(), self.coverage.masked
        return np.select(causes, (Blindness.CONTRARY, why_no_scan, Blindness.MASKED), Blindness.NONE)

    def take(self, scan: Scan | None, own: OwnEstimate) -> None:
        """Take this step's scan, if there is one. Its beams are placed from where the robot then was."""
        self.rays = None
        trail = self._trail
        self.mounting_check.follow(trail.now, trail.position, trail.heading, own.speed)
        if scan is None or scan.age > OLDEST_SCAN:
            return
        beams = self._read(scan)
        rays, heading = self._place(scan, beams.ranges)
        view = self._witnesses.judge(rays, beams.unknown, own)
        usable = self._accept(beams, view)
        self._witnesses.remember(rays, view, usable)

        members = sector_members(scan.first, scan.step, beams.ranges.shape[1])
        self.coverage.update(rays, heading, view, beams.echo @ members > 0, beams.inf @ members > 0, usable)
        rays.ranges[beams.silent & self.coverage.working_beams(members)] = np.inf
        rays.ranges[~usable] = np.nan
        self.mounting_check.compare(rays, view.landmarks, usable)
        # What follows frozen scans may come from a queue.
        self.mounting_check.suspect(which((self._fault == Blindness.FROZEN) & self._has_no_scan()))
        self.rays = rays

    def _accept(self, beams: _Beams, view: View) -> Flags:
        """Note what is wrong with each agent's scan, and say whose is usable."""
        self._fault = np.select(
            (self._is_empty(beams, view), view.dark, self._is_frozen(beams.ranges)),
            (Blindness.EMPTY, Blindness.DARK, Blindness.FROZEN),
            Blindness.NONE,
        )
        usable = self._fault == Blindness.NONE
        self._came_at = self._trail.now
        self._usable_at[usable] = self._trail.now
        self._shown_at[usable & view.shows_something] = self._trail.now
        # The empty scans that came before a dark one were no better.
        self._usable_at[view.dark] = self._shown_at[view.dark]
        return np.asarray(usable)

    def _has_no_scan(self) -> Flags:
        return np.asarray(self._trail.now >= self._usable_at + self._patience)

    def _read(self, scan: Scan) -> _Beams:
        """Sort the beams of a scan, which is made up to a full circle with NaN."""
        count, given = scan.ranges.shape
        raw = np.full((count, max(given, round(math.tau / abs(scan.step)))), np.nan, dtype=np.float32)
        raw[:, :given] = scan.ranges
        too_near = raw == -np.inf
        inf = raw == np.inf
        measured = (raw > 0) & ~inf
        ranges = np.where(measured, raw, np.float32(np.nan))
        ranges[ranges > self._lidar.max_range] = np.inf
        ranges[too_near] = self._lidar.min_range
        on_robot = self._is_on_robot(scan, ranges)
        ranges[on_robot] = np.nan

        nan_means_no_echo = self._lidar.no_echo in ("nan", "cropped")
        unknown = on_robot if nan_means_no_echo else on_robot | np.isnan(raw)
        return _Beams(ranges, measured & ~on_robot, inf, ~(measured | too_near), unknown)

    def _is_on_robot(self, scan: Scan, ranges: Floats) -> Flags:
        """Say which beams end inside the robot's own circle but for their noise, as on one of its posts."""
        on_robot = ranges < self._own_radius + np.abs(self._position)[:, None]
        agents, beams = np.nonzero(on_robot)
        near = ranges[agents, beams]
        angle = self._yaw[agents] + self._sense[agents] * (scan.first + scan.step * beams)
        inside = np.abs(self._position[agents] + near * facing(angle)) < self._own_radius
        on_robot[agents, beams] = inside | (near <= 0)
        return np.asarray(on_robot)

    def _place(self, scan: Scan, ranges: Floats) -> tuple[Rays, Floats]:
        """Return the rays, each turned as the robot then was, and the heading in the middle of the sweep."""
        given = scan.ranges.shape[1]
        middle = max(scan.age - scan.sweep / 2, 0.0)  # the age of the middle of the sweep
        # A cropped scan does not tell in which part of the lidar's turn it was taken.
        stamp_error = _STAMP_ERROR + (1 - given / ranges.shape[1]) * self._lidar.period / 2
        ages = np.array([[middle], [scan.age], [middle + stamp_error]])
        positions, (heading, began, earlier) = self._trail.back(ages, np.arange(len(ranges)))
        turned = 2 * wrap(heading - began)  # from the first beam in the list to the last
        if self._lidar.last_beam_first:
            turned = -turned
        origin = positions[0] + self._position * facing(heading)
        first = heading - turned / 2 + self._yaw + self._sense * scan.first
        step = self._sense * scan.step + turned / max(given - 1, 1)
        blur = np.abs(turned) + np.abs(wrap(earlier - heading))
        return Rays(origin, first, step, ranges, blur, middle), heading

    def _is_empty(self, beams: _Beams, view: View) -> Flags:
        covered = (~(beams.echo | beams.silent)).mean(axis=1) > _COVERED
        tells = view.shows_something | (beams.silent & ~beams.unknown).any(axis=1)
        return np.asarray(covered | ~tells)

    def _is_frozen(self, ranges: Floats) -> Flags:
        """A scan of an open floor may repeat itself. One with a return cannot, while the robot moves."""
        same = np.zeros(len(ranges), dtype=bool)
        if self._ranges.shape == ranges.shape:  # Compared as bits, so that NaN equals NaN.
            same = (self._ranges.view(np.int32) == ranges.view(np.int32)).all(axis=1)
        self._ranges = ranges.copy()
        if same.any():
            same &= (np.isfinite(ranges) & (ranges > self._lidar.min_range)).any(axis=1)
        trail = self._trail
        position, heading = self._changed_at
        self._changed_at = np.where(same, position, trail.position), np.where(same, heading, trail.heading)
        moved = np.abs(trail.position - position) + np.abs(wrap(trail.heading - heading))
        return np.asarray(same & (moved > _FROZEN))
