"""Position fixes, checked against dead reckoning.

A fix that freezes, or leaps and soon comes back, is plainly at fault and is left out. One that stays away may
be right, since wheels slip and robots are carried: the estimate follows it a little, and is then in doubt.
"""

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import as_points, largest_deviation, wrap
from ..ekf import PoseFilter
from ..lanes import Lanes, anywhere, choose
from .findings import Doubt, Findings, Note

LEEWAY = 0.3
"""Metres by which an outside position may correct a robot that was put down by hand, or has slipped."""
_REGAINED = 0.2  # m of leeway for each metre driven
_PATIENCE = 5  # fixes in a row that may be outliers, or just one if they are far off
_TURN_LEEWAY = 0.5  # rad
_BRIEF = 0.2  # m for which a robot drives on after its fix has leapt
_FIRST = 10  # fixes that may show a start to be a little off
_SIGMAS = 4.3  # the filter's own gate
_STALE, _FROZEN = 0.02, 0.2  # m driven, after which a fix that repeats itself is left out, and is a fault


class PositionCheck:
    """Stands between the fixes and a batch of filters."""

    def __init__(self, zero: Lanes, findings: Findings, follows: bool) -> None:
        """With ``follows``, as in a recording, the estimate goes to the first fixes however far that is."""
        self._findings, self._follows = findings, follows
        self._last_fix = self._last_offset = self._first_seen = self._last_place = zero * np.nan + 0j
        self._outliers = self._corrected = self._turned = self._away = zero
        self._has_agreed = self._astray = zero > 0
        self._first_offsets, self._first_count = zero + 0j, 0
        self.confirmed_to: Lanes = zero + np.inf
        """The distance to which the fixes vouch for the estimate (m)."""

    def correct(self, estimator: PoseFilter, position: ArrayLike, covariance: ArrayLike) -> Lanes:
        """Take in fixes (..., 2) with one covariance, as far as they can be believed. Say which agreed."""
        lanes, findings = np.shape(self._outliers), self._findings
        fix, place = (as_points(each).reshape(lanes)[()] for each in (position, estimator.pose))
        offset, noise = fix - place, _SIGMAS * np.sqrt(abs(np.trace(np.asarray(covariance))) / 2)
        distance, leeway = abs(offset), max(LEEWAY, 1.5 * noise)
        driven = np.fmax(abs(place - self._last_place), 0.0)
        self._corrected = np.maximum(self._corrected - _REGAINED * driven, 0.0)

        self._first_seen = np.where(fix == self._last_fix, self._first_seen, place)[()]
        stale = abs(place - self._first_seen)
        leaps = abs(offset - self._last_offset) > leeway + driven / 2
        self._away = (self._away + driven) * (self._outliers > 0)
        brief = (self._outliers < 2 * _PATIENCE) & (self._away < _BRIEF)
        self._astray = self._astray | (leaps & self._has_agreed & (self._outliers == 0))
        self._astray = self._astray & (brief | (fix == self._last_fix))
        self._check_start(estimator, offset, noise)
        used = ~(stale > _STALE)
        needed = choose(distance > leeway / 2, 1.0, _PATIENCE)
        affordable = (self._corrected + distance <= leeway) | (self._follows & ~self._has_agreed)
        due = (self._outliers >= needed) & ~self._astray
        shape, heading = estimator.speed.shape, estimator.pose[..., 2]
        valid, far = estimator.correct_position(
            position, covariance, np.reshape(used, shape), np.reshape(due & affordable, shape)
        )

        turn = wrap(estimator.pose[..., 2] - heading).reshape(lanes)[()]
        self._turned = self._turned * np.exp(-_REGAINED * driven) + turn
        findings.add(abs(self._turned) > _TURN_LEEWAY, Doubt.HEADING, self._turned)
        agrees, moved = valid & ~far, far & due & affordable
        if anywhere(far | ~used):
            beyond = far & due & (self._corrected + distance > leeway)
            findings.add(beyond & ~self._has_agreed, Doubt.START, distance)
            findings.add(beyond & self._has_agreed, Doubt.DRIFT, self._corrected + distance)
            findings.add(far & self._astray & (self._outliers >= 2), Note.FIX_LEAP, distance)
            findings.add(stale > _FROZEN, Note.FIX_FROZEN)
        if not self._follows and anywhere(agrees):
            findings.figures.pop(Note.FIX_LEAP, None)
            findings.figures.pop(Note.FIX_FROZEN, None)
        self._corrected = self._corrected + choose(moved & self._has_agreed, distance, 0.0)
        self._outliers = choose(agrees | moved, 0.0, self._outliers + far)
        self._has_agreed, self._astray = self._has_agreed | agrees, self._astray & ~agrees
        self._last_fix, self._last_place = fix, as_points(estimator.pose).reshape(lanes)[()]
        self._last_offset = np.where(valid, fix - self._last_place, self._last_offset)[()]
        self.confirmed_to = choose(agrees & (self._corrected == 0), noise, np.inf)
        return agrees

    def _check_start(self, estimator: PoseFilter, offset: Lanes, noise: float) -> None:
        """The filter takes its start to be exact. Let go of that if the first fixes all lie to one side."""
        if self._first_count >= _FIRST or not np.all(abs(offset) + noise < 1e9):
            return
        self._first_offsets, self._first_count = self._first_offsets + offset, self._first_count + 1
        mean, shape = abs(self._first_offsets) / self._first_count, estimator.speed.shape
        own = largest_deviation(estimator.position_covariance).reshape(np.shape(mean))
        off = (mean > noise / np.sqrt(self._first_count) + _SIGMAS * own) & (mean < min(noise, LEEWAY))
        if anywhere(off):
            self._first_offsets = self._first_offsets * ~off
            variance = np.reshape((mean * off) ** 2, (*shape, 1, 1))
            estimator.displace(np.zeros((*shape, 3)), variance * np.diag([1.0, 1.0, 0.0]))
