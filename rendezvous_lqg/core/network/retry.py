"""Telling news over a radio that loses messages."""

from collections.abc import Callable

import numpy as np

from ..arrays import Flags, Ints
from ..model.mission import Mission


class Insistence:
    """Each agent repeats its news until its listeners are heard to have it, or a loss of all is unlikely."""

    def __init__(self, mission: Mission, agents: int) -> None:
        self._repeats, self._pause = mission.repeats, mission.round_trip
        self._left, self._due_at = np.zeros(agents, dtype=int), np.full(agents, np.inf)
        self._sent_at = np.full(agents, -np.inf)

    @property
    def busy(self) -> Flags:
        """Who has yet to be sure that its news has arrived."""
        return self._left > 0

    def tell(self, agents: Ints, at_once: bool = True) -> None:
        """Give these agents news. Unless it goes out ``at_once``, it waits for the next message."""
        self._left[agents], self._due_at[agents] = self._repeats, -np.inf if at_once else np.inf

    def remind(self, agents: Ints) -> None:
        """Note that these agents have heard a robot without their news. The two may merely have crossed."""
        self._left[agents] = self._repeats
        self._due_at[agents] = np.minimum(self._due_at[agents], self._sent_at[agents] + self._pause)

    def must_send(self, now: float, lacking: Callable[[], Flags | bool]) -> Flags | bool:
        """Say who sends now. ``lacking`` says who has a listener that has not been heard to know."""
        if not self._left.any():
            return False
        self._left *= lacking() | np.isinf(self._due_at)
        return self.busy & (now > self._due_at)

    def sent(self, now: float, agents: Ints) -> None:
        """Note that these agents have sent, for whatever reason."""
        self._left[agents] = np.maximum(self._left[agents] - 1, 0)
        self._sent_at[agents], self._due_at[agents] = now, now + self._pause
