"""The walls of ``safety.arena`` as a source of barriers."""

import numpy as np

from ..arrays import constant
from ..estimation.estimate import OwnEstimate
from ..model.drive import Drive
from .barriers import BarrierSource, Surroundings

_TOWARD = np.array([-1, 1, -1j, 1j])[:, None]


class Arena(BarrierSource):
    """One barrier for each wall, at ``sigmas`` standard deviations beyond the body and its clearance."""

    def __init__(self, walls: tuple[float, float, float, float], drive: Drive, sigmas: float) -> None:
        inward = (drive.body_radius + drive.clearance / 2) * np.array([1, -1, 1, -1])
        self._limits, self._sigmas = [constant(limit) for limit in walls + inward], constant(sigmas)

    def add_to(self, around: Surroundings, now: float, own: OwnEstimate) -> None:
        (left, right, bottom, top), x, y = self._limits, own.position.real, own.position.imag
        gap = np.array([x - left, right - x, y - bottom, top - y]) - self._sigmas * own.deviation
        around.lasting.append((_TOWARD.repeat(len(x), axis=1), gap))

    def still_until(self, now: float) -> float:
        return np.inf
