"""When a node takes its next step: by the steady clock, or by a simulator's."""

import math
import time

from rendezvous_lqg.ros.runtime import LoopNode

# In lockstep, the simulator waits for everyone at one tick, and the mission's step 0 is the next.
HANDSHAKE = 0
FIRST_TICK = 1


class Ticks:
    """Counts periods of the steady clock. ``count`` never goes back, and skips those that were missed."""

    def __init__(self, node: LoopNode, period: float) -> None:
        self._node = node
        self._period = period
        self._origin: float | None = None
        self.count = -1
        self.missed = 0
        self.repeated = False
        """Whether the last :meth:`wait` ended because a simulator sent the same time again."""

    def wait(self) -> bool:
        """Sleep a little, and say whether a new tick has come."""
        if self._origin is None:
            self._origin = time.monotonic()
        self._node.wait(self._origin + (self.count + 1) * self._period - time.monotonic())
        return self._move_on_to(int((time.monotonic() - self._origin) / self._period))

    def _move_on_to(self, count: int) -> bool:
        if count <= self.count:
            return False
        if self.count >= 0:
            self.missed += count - self.count - 1
        self.count = count
        return True


class SimulatedTicks(Ticks):
    """Counts periods of ``/clock``. Time that jumps back goes on from where it was."""

    def __init__(self, node: LoopNode, period: float) -> None:
        super().__init__(node, period)
        self._inbox = node.clock_inbox()
        self._last = 0
        self._elapsed = 0

    def wait(self) -> bool:
        """Sleep a little, and say whether a new tick has come."""
        self._node.wait(math.inf, self._inbox)
        heard = self._node.read_clock()
        now = self._node.ros_time()
        self.repeated = heard and now == self._last
        self._elapsed += max(now - self._last, 0)
        self._last = now
        return heard and self._move_on_to(self._elapsed // period_nanoseconds(self._period))


def period_nanoseconds(period: float) -> int:
    """Return a period as simulated time counts it."""
    return round(period * 1e9)
