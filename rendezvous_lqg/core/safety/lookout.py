"""Gathers each step's barriers from their sources, unless none of them can have come near."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Points, everywhere
from ..estimation.estimate import OwnEstimate
from ..lanes import Lanes, plain
from ..model.mission import Mission
from .barriers import Barriers, BarrierSource, Surroundings

_ROUNDING = 1e-6  # m


class Lookout:
    """Between messages, no gap shrinks by more than the robot moves and its margin for uncertainty grows.

    So agents in the open can put off their next look until they have used up their *leeway*. The outcome is
    the same to the bit: a look that was put off is made up for as soon as its barriers are asked for.
    """

    def __init__(self, mission: Mission, sources: Sequence[BarrierSource], agents: int) -> None:
        self._sources, self._sigmas = sources, mission.safety.sigmas
        # A gap that shrinks at this rate is critically damped behind the motors' lag.
        rate = min(1.5, 0.25 / (mission.motor_lag + mission.dt))
        self._barriers = Barriers(np.zeros((1, agents), dtype=complex), np.zeros((1, agents)), rate)
        self._binds_within = mission.model.max_speed / rate + _ROUNDING
        self._leeway: Lanes = 0.0
        self._clear_until = -math.inf
        self._put_off: tuple[float, OwnEstimate, Points] | None = None

    @property
    def barriers(self) -> Barriers:
        """Those of the last step."""
        if self._put_off is not None:
            self.look(*self._put_off, self._barriers.least)
        return self._barriers

    def look(self, now: float, own: OwnEstimate, target: Points, least_speed: Floats | None) -> Surroundings:
        """Return what is around agents on their way to ``target``."""
        around = Surroundings(target)
        for source in self._sources:
            source.add_to(around, now, own)
        self._barriers = around.barriers(self._barriers.rate, least_speed)
        self._looked_from, self._put_off, self._clear_until = own, None, -math.inf
        return around

    def relax(self, now: float) -> None:
        """Let the look that has just been made stand for the next steps."""
        self._clear_until = min(source.still_until(now) for source in self._sources)
        self._leeway = plain(self._barriers.gap.min(axis=0)) - self._binds_within

    def alert(self) -> None:
        """End that, just before a source changes."""
        self._barriers, self._clear_until = self.barriers, -math.inf

    def puts_off(self, now: float, own: OwnEstimate, target: Points) -> bool:
        """Say whether no barrier can limit any agent now, and if so put this step's look off."""
        if now >= self._clear_until:
            return False
        then = self._looked_from
        moved, grown = (
            plain(own.position) - plain(then.position),
            plain(own.deviation) - plain(then.deviation),
        )
        if clear := everywhere(abs(moved) + self._sigmas * abs(grown) < self._leeway):
            self._put_off = now, own, target
        return clear
