"""A radio's range as a source of barriers, so that driving breaks no link that a lease rests on."""

import numpy as np

from ..arrays import Flags, unit
from ..estimation.estimate import OwnEstimate
from ..network.neighbours import Neighbours
from ..team.task import USED_RANGE, Task
from .barriers import OUT_OF_SIGHT
from .surroundings import BarrierSource, Gaps, Surroundings

_BYPASS = 0.8  # of the length of a link, that both links of a way round it may have


class Tethers(BarrierSource):
    """Two robots that hear each other both stay within half the range of the point midway between them.

    That is the rule of Ando, Oasa, Suzuki and Yamashita (1999). The robot furthest from a meeting point is
    never held back by it. A teammate that has been silent for ``let_go`` seconds holds nobody.
    """

    def __init__(self, table: Neighbours, task: Task, radio_range: float, let_go: float) -> None:
        self._table = table
        self._task = task
        self._radius = USED_RANGE * radio_range / 2
        self._let_go = let_go
        self._midway = np.zeros(table.senders.shape, dtype=complex)
        self._looked_at = -np.inf

    def add_to(self, around: Surroundings, now: float, own: OwnEstimate) -> None:
        has_spoken = self._table.heard_at > self._looked_at
        self._midway = np.where(has_spoken, (own.position + self._table.latest["position"]) / 2, self._midway)
        self._looked_at = now

        outwards = own.position - self._midway
        gap = np.where(self._needed_links(now, own), self._radius - np.abs(outwards), OUT_OF_SIGHT)
        around.passing.append(Gaps(unit(outwards), gap))

    def _needed_links(self, now: float, own: OwnEstimate) -> Flags:
        """Say which links to keep, (slots, agents). One that two shorter links lead round may break."""
        theirs = self._table.latest["position"]
        linked = self._task.stays_in_range() & (self._table.heard_at > now - self._let_go)
        length = np.where(linked, np.abs(theirs - own.position), np.inf)
        between_teammates = np.abs(theirs[:, None] - theirs)
        longer_link_of_bypass = np.maximum(length[:, None], between_teammates).min(axis=0)
        return np.asarray(linked & (longer_link_of_bypass > _BYPASS * length))
