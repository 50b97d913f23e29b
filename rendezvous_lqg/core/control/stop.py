"""The end of the paper's Algorithm 1, whose loop runs while ‖Xᵢ - Xⱼ‖ > ε or ‖Yᵢ - Yⱼ‖ > ε."""

import numpy as np

from ..arrays import Flags, Ints
from ..estimation.estimate import OwnEstimate
from ..triggers import predictor_of
from .goals import Goals
from .interface import Law, Nominal


class Stop:
    """A robot leaves the loop for good once it is within ε, on both axes, of each robot j that it listens to.

    It then neither steers nor runs its trigger. Only an operator's goal or a restart brings it back.
    """

    def __init__(self, law: Law, goals: Goals) -> None:
        self._law, self._goals, self._predictor = law, goals, predictor_of(law.mission)
        self._epsilon = law.mission.control.stop_within
        self._stopped: Flags = np.zeros(len(law.table.robots), dtype=bool)

    def begin(self, agents: Ints) -> None:
        """Start these agents afresh."""
        self._stopped[agents] = False

    def judge(self, now: float, own: OwnEstimate) -> Flags | None:
        """Return who has stopped, or None without an ε. All neighbours must have spoken; the living count."""
        if self._epsilon is None:
            return None
        law, table = self._law, self._law.table
        linked = slice(table.linked_slots)
        senders, alive = table.senders[linked], table.alive(now)[linked]
        theirs = self._predictor.predict(table.latest[linked], table.age(now))
        apart = own.position - law.offsets - (theirs - law.mission.goal.offsets[senders])
        near = np.maximum(np.abs(apart.real), np.abs(apart.imag)) <= self._epsilon
        unheard = (senders >= 0) & np.isinf(table.heard_at[linked])
        met = np.where(alive, near, ~unheard).all(axis=0) & alive.any(axis=0) & np.logical_not(own.doubted)
        self._stopped = (self._stopped | met) & (self._goals.number == 0)
        return np.asarray(self._stopped)

    def overrule(self, nominal: Nominal, own: OwnEstimate) -> Nominal:
        """Keep the robots that have stopped where they are."""
        if self._epsilon is None:
            return nominal
        return nominal._replace(
            command=nominal.command * ~self._stopped,
            target=np.where(self._stopped, own.position, nominal.target),
            to_go=nominal.to_go * ~self._stopped,
        )
