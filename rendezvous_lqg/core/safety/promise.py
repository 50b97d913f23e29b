"""The bound on a silent robot's position, which collision avoidance rests on.

Each message promises: "until you hear from me again, I am within ``reach`` of the straight line from
``position`` to ``target``". That involves no clock, so it holds if the sender stalls or dies. Since
messages get lost, a robot also keeps its last few promises, each a little wider than the one after.
"""

import numpy as np

from ..arrays import Flags, Ints, Points, Segments, anywhere
from ..lanes import boxed, plain
from ..model.drive import Drive
from ..model.mission import Mission
from ..network.message import Messages


def max_drift(mission: Mission, drive: Drive) -> float:
    """Return the largest ``reach`` that a robot may promise, whatever its trigger (m)."""
    return mission.safety.max_drift or drive.body_radius / 2


def allowance(mission: Mission) -> float:
    """Return what loss and delay add to a message's ``reach`` (m)."""
    in_flight = mission.model.max_speed * (mission.latency + mission.dt)
    return (mission.repeats - 1) * _widening(mission) + in_flight


def _widening(mission: Mission) -> float:
    # At least one step's travel, so that one message a step can always keep every promise.
    return 1.5 * mission.model.max_speed * mission.dt


class Promises:
    """The last few promises of each agent, newest first."""

    def __init__(self, mission: Mission, agents: int) -> None:
        shape = mission.repeats, agents
        self._lines = Segments(*np.zeros((2, *shape), dtype=complex))
        self._reach, self._nobody = np.zeros(shape), np.zeros(agents, dtype=bool)
        self._widening, self._cells = _widening(mission), np.arange(self._reach.size).reshape(shape)

    def begin(self, agents: Ints) -> None:
        """Start with every promise broken, so that the first message is repeated against loss."""
        self._reach[:, agents] = -np.inf

    def broken(self, position: Points) -> Flags:
        """Say who must send now."""
        strayed = abs(self._lines.away(plain(position))) > plain(self._reach)
        return np.asarray(boxed(strayed, 2).any(axis=0)) if anywhere(strayed) else self._nobody

    def make(self, agents: Ints, messages: Messages) -> None:
        """Record the promises in these agents' outgoing messages."""
        lines, cells = self._lines, self._cells.take(agents, axis=1)
        if len(cells) > 1:
            lines.put(cells[1:], lines.start.take(cells[:-1]), lines.way.take(cells[:-1]))
            self._reach.put(cells[1:], self._reach.take(cells[:-1]) + self._widening)
        lines.put(agents, messages["position"], messages["target"] - messages["position"])
        self._reach.put(agents, messages["reach"])
