"""The timer by which an agent repeats what the radio may have lost."""

import numpy as np

from ..arrays import Flags, Floats, Ints, nobody

_LONGEST_WAIT = 30.0  # s, up to which a wait grows


class Retry:
    """Each agent says something up to ``tries`` times. Any message of its own counts as one of them.

    It waits ``wait`` seconds between two, and ``backoff`` times as long after each wait that ran out.
    """

    def __init__(self, agents: int, wait: float, tries: float = np.inf, backoff: float = 1.0) -> None:
        self._tries = tries
        self._backoff = backoff
        self._shortest = wait
        self._longest = max(wait, _LONGEST_WAIT) if backoff > 1 else wait
        self._tries_left = np.zeros(agents)
        self._wait = np.full(agents, wait)
        self._unsaid = nobody(agents)
        self.sent_at: Floats = np.full(agents, -np.inf)
        """The time of each agent's last message."""

    @property
    def busy(self) -> Flags:
        """Who has tries left."""
        return self._tries_left > 0

    def start(self, agents: Ints, after: float = 0.0) -> None:
        """Give these agents something new to say, ``after`` so many seconds from their last messages."""
        self._tries_left[agents] = self._tries
        self._wait[agents] = after
        self._unsaid[agents] = True

    def remind(self, agents: Ints) -> None:
        """Note that these agents have heard a robot that does not know. The two may merely have crossed."""
        self._tries_left[agents] = self._tries
        self._wait[agents] = np.minimum(self._wait[agents], self._shortest)

    def confirm(self, all_know: Flags) -> None:
        """Let those stop whose listeners are all heard to know, once they have said it themselves."""
        self._tries_left[all_know & ~self._unsaid] = 0

    def due(self, now: float) -> Flags:
        """Say who has to send."""
        return self.busy & (now - self.sent_at >= self._wait)

    def sent(self, now: float, agents: Ints) -> None:
        """Note that these agents have sent, for whatever reason."""
        wait = self._wait[agents]
        ran_out = now - self.sent_at[agents] >= wait
        self._wait[agents] = np.where(ran_out, wait * self._backoff, wait).clip(self._shortest, self._longest)
        self._tries_left[agents] = np.maximum(self._tries_left[agents] - 1, 0)
        self._unsaid[agents] = False
        self.sent_at[agents] = now
