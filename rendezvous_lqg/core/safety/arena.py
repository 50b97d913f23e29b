"""The walls of ``safety.arena`` as a source of barriers."""

import numpy as np

from ..estimation.estimate import OwnEstimate
from ..model.fleet import Fleet
from .surroundings import BarrierSource, Gaps, Surroundings

_LEFT_RIGHT_BOTTOM_TOP = np.array([-1, 1, -1j, 1j])


class Arena(BarrierSource):
    """One barrier for each wall, at ``sigmas`` standard deviations beyond the body and half its clearance."""

    def __init__(self, walls: tuple[float, float, float, float], fleet: Fleet, sigmas: float) -> None:
        """``fleet`` has an entry for each agent."""
        left, right, bottom, top = walls
        inset = fleet.body_radius + fleet.clearance / 2
        self._left = left + inset
        self._right = right - inset
        self._bottom = bottom + inset
        self._top = top - inset
        self._sigmas = sigmas
        self._toward = _LEFT_RIGHT_BOTTOM_TOP[:, None].repeat(len(inset), axis=1)

    def add_to(self, around: Surroundings, now: float, own: OwnEstimate) -> None:
        x = own.position.real
        y = own.position.imag
        gap = np.array([x - self._left, self._right - x, y - self._bottom, self._top - y])
        around.lasting.append(Gaps(self._toward, gap - self._sigmas * own.deviation))
