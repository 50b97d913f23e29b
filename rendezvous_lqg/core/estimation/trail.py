"""Where each robot of a batch has lately been, by its own reckoning."""

import math

import numpy as np

from ..arrays import Floats, Ints, Points, wrap

MEMORY = 2.0
"""Seconds. A reading or a sighting that is older is not used."""
_AHEAD = 0.25  # s by which a reading may come before the odometry of its time


def age_of(stamp: float, odometry_stamp: float) -> float:
    """Return how much older than the estimate a reading is; if negative, it has to wait for the odometry.

    A sensor whose stamps are far from the odometry's has another clock, and its readings count as fresh.
    """
    age = round(float(odometry_stamp - stamp), 6)
    return age if -_AHEAD < age < MEMORY else 0.0


class Trail:
    """It dates readings that took time to arrive. The last pose is ``position`` and ``heading``."""

    def __init__(self, dt: float, agents: int) -> None:
        length = math.ceil(MEMORY / dt) + 2
        self.now = -np.inf
        self.position: Points = np.zeros(agents, dtype=complex)
        self.heading: Floats = np.zeros(agents)
        self._times = np.full(length, -np.inf)  # a ring, with the latest entry at `_last`
        self._positions = np.zeros((length, agents), dtype=complex)
        self._headings = np.zeros((length, agents))
        self._last = -1

    def add(self, now: float, position: Points, heading: Floats) -> None:
        """Note the poses at a later time than any before."""
        if self._last < 0:  # The first pose stands for all earlier ones too.
            self._times[:] = now - MEMORY
            self._positions[:] = position
            self._headings[:] = heading
        self._last = (self._last + 1) % len(self._times)
        self._times[self._last] = now
        self._positions[self._last] = position
        self._headings[self._last] = heading
        self.now = now
        self.position = position
        self.heading = heading

    def back(self, age: Floats | float, agents: Ints) -> tuple[Points, Floats]:
        """Return these agents' positions and headings ``age`` seconds ago."""
        if not np.any(age):
            return self.position[agents], self.heading[agents]
        order = (np.arange(len(self._times)) + self._last + 1) % len(self._times)
        place = np.interp(self.now - age, self._times[order], np.arange(len(order)))
        earlier = np.minimum(np.asarray(place).astype(int), len(order) - 2)
        before = order[earlier], agents
        after = order[earlier + 1], agents
        share = place - earlier
        return (
            self._positions[before] + share * (self._positions[after] - self._positions[before]),
            self._headings[before] + share * wrap(self._headings[after] - self._headings[before]),
        )
