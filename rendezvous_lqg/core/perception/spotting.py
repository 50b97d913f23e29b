"""Sightings from a scan, where a return can only be one teammate.

A teammate is known to be inside a circle. If the scan shows all of that circle, and one small thing in it,
that is the teammate. A second thing, something in front, or beams that tell nothing give no sighting.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, as_points, unit, wrap
from ..model.sensing import Lidar
from .exchange import Exchange, noise_along
from .scans import Rays

_SEARCHED, _BELIEVED = 4.5, 3.0  # standard deviations
_FRESH_VIEW = 0.2  # m by which two robots must move after clutter, which might by now hide the teammate
_MOST_BLUR = 0.1  # rad


class Spotter:
    """Looks in each scan for the teammates of which a sighting would be worth an exchange."""

    def __init__(self, lidar: Lidar, exchange: Exchange) -> None:
        self._lidar, self._exchange = lidar, exchange
        self._cluttered_at = np.full(exchange.known.shape, np.inf, dtype=complex)
        self._housing = np.abs(as_points(lidar.position)).max()

    def look(self, rays: Rays, promised: Callable[[], tuple[Points, Floats]]) -> None:
        """Search a scan. ``promised`` gives a centre and a radius for each teammate, as (agents, robots)."""
        exchange, lidar, radius = self._exchange, self._lidar, self._lidar.teammate_radius
        if not (wanted := exchange.may_ask() & (rays.blur < _MOST_BLUR)[:, None]).any():
            return
        (centre, slack), deviation, (_, offset) = promised(), exchange.in_view(), exchange.relative()
        rows = np.arange(len(centre))[:, None]
        way = exchange.filter.reckon(rows, exchange.robots[:, None], centre) - rays.origin[:, None]
        distance, slack = np.abs(way), slack + offset + self._housing
        deviation = np.hypot(deviation, rays.blur[:, None] * distance)
        circle = slack + _SEARCHED * deviation + radius
        # Further off, a teammate could stand between two beams.
        furthest = np.minimum(lidar.max_range, 2 * radius / np.abs(rays.step))[:, None]
        wanted &= (circle < distance) & (distance + circle < furthest)
        agents, seen = np.nonzero(wanted & (np.abs(way - self._cluttered_at) > _FRESH_VIEW))
        if not len(agents):
            return
        expected = way[agents, seen]
        worth = exchange.worth(
            agents, seen, rays.origin[agents] + expected, self._noise(rays, agents, expected)
        )
        if not worth.any():
            return
        agents, seen, worth = agents[worth > 0], seen[worth > 0], worth[worth > 0]

        found, cluttered = self._search(rays, agents, way[agents, seen], circle[agents, seen])
        self._cluttered_at[agents[cluttered], seen[cluttered]] = way[agents, seen][cluttered]
        # A teammate that was never heard has no circle, and could be anywhere.
        could_be = ~(np.abs(found[:, None] - way[agents]) > circle[agents])
        could_be[np.arange(len(agents)), exchange.robots[agents]] = False
        likely = np.abs(found - way[agents, seen]) < (slack + _BELIEVED * deviation)[agents, seen]
        sure = np.flatnonzero(likely & (np.count_nonzero(could_be, axis=1) == 1))
        agents, found = agents[sure], found[sure]
        noise, age = self._noise(rays, agents, found), np.full(len(sure), rays.age)
        exchange.ask(agents, seen[sure], rays.origin[agents] + found, noise, age, worth[sure], of_lidar=True)

    def _search(self, rays: Rays, agents: Ints, way: Points, circle: Floats) -> tuple[Points, Flags]:
        """Return the middle of the one small thing in each circle, or NaN, and whether it has clutter."""
        lidar, radius, beams = self._lidar, self._lidar.teammate_radius, rays.ranges.shape[1]
        step, distance, circle = rays.step[agents, None], np.abs(way)[:, None], circle[:, None]
        half = np.arcsin(circle / distance) / np.abs(step)
        middle = np.rint(
            (np.angle(way) - rays.first[agents])[:, None] * np.sign(step) % (2 * np.pi) / np.abs(step)
        )
        beam = (middle + np.arange(-np.ceil(half.max()), np.ceil(half.max()) + 1)) % np.rint(
            2 * np.pi / np.abs(step)
        )
        off = wrap(rays.first[agents, None] + step * beam - np.angle(way)[:, None])
        inside = circle**2 - (distance * np.sin(off)) ** 2
        ranges = np.where(
            beam < beams, rays.ranges[agents[:, None], np.minimum(beam, beams - 1).astype(int)], np.nan
        )
        through = (inside > 0) & (np.cos(off) > 0)
        hit = through & (ranges < distance * np.cos(off) + np.sqrt(np.abs(inside)))

        points, count = np.where(hit, ranges, 0.0) * np.exp(1j * off), np.count_nonzero(hit, axis=1)
        mean = points.sum(axis=1) / np.maximum(count, 1)
        found = mean + unit(mean) * radius * np.pi / 4
        cluttered = (np.abs(points - found[:, None]) * hit).max(axis=1) > 1.5 * radius + 3.5 * lidar.noise
        expected = 2 * radius / (np.abs(step[:, 0] * found) + 1e-9)
        unknown = np.count_nonzero(through & np.isnan(ranges), axis=1)
        fits = (count > 0) & (np.abs(count - expected) < 1 + expected / 4) & (unknown <= expected / 2)
        cluttered |= np.abs(mean) * (count > 0) < (distance - circle)[:, 0] * (count > 0)
        return np.where(fits & ~cluttered, found * unit(way), np.nan), cluttered

    def _noise(self, rays: Rays, agents: Ints, way: Points) -> Floats:
        """The shape of a housing is known only roughly, and its bearing only to the nearest beam."""
        shape, angle = (
            self._lidar.teammate_radius / 4,
            np.hypot(rays.step[agents] / 12**0.5, rays.blur[agents] / 2),
        )
        return noise_along(way, np.hypot(self._lidar.noise, shape), np.hypot(angle * np.abs(way), shape))
