"""Why robots stood and why they spoke, added up by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rendezvous_lqg.core.arrays import Ints, anywhere, which
from rendezvous_lqg.core.motion.hold import CONTENT, HOLDS, NONE
from rendezvous_lqg.core.network.cause import Cause, cause_name

Table = NDArray[Any]
"""A structured array, (runs, robots), with a field for each name. It has no fields if nothing is known."""

CAUSES = tuple(cause_name(cause) for cause in Cause if cause != Cause.UNKNOWN)


def table(columns: Mapping[str, NDArray[Any]], shape: tuple[int, ...]) -> Table:
    """Return these columns as one array."""
    found = np.zeros(shape, dtype=[(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        found[name] = column.reshape(shape)
    return found


def cause_table(counts: Mapping[str, Ints], messages: Ints) -> Table:
    """Return messages by cause. Those that ``counts`` does not account for are ``unknown``."""
    known = {name: counts.get(name, np.zeros_like(messages)).reshape(messages.shape) for name in CAUSES}
    unknown = messages - sum(known.values())
    if not unknown.any():
        return table(known, messages.shape)
    return table({} if (unknown == messages).all() else known | {"unknown": unknown}, messages.shape)


def hold_table(steps: Mapping[str, Ints], dt: float, shape: tuple[int, ...]) -> Table:
    """Return the seconds for which robots stood with somewhere to go, from the steps under each hold."""
    if not steps:
        return table({}, shape)
    names = dict.fromkeys([*(each.name for each in HOLDS), *steps])
    never = np.zeros(shape)
    return table({name: steps.get(name, never) * dt for name in names if name not in CONTENT}, shape)


class ReasonCounter:
    """Counts a batch's holds and causes, in constant memory. A step without news costs next to nothing."""

    def __init__(self, agents: int) -> None:
        self._step = 0
        self._hold = np.full(agents, NONE.code)
        self._held_since = np.zeros(agents, dtype=int)
        self._steps_held = np.zeros((len(HOLDS), agents), dtype=int)
        self._messages = np.zeros((len(Cause), agents), dtype=int)

    def add_step(self, holds: Ints) -> None:
        """Take the code of each agent's hold at the next step."""
        changed = holds != self._hold
        if anywhere(changed):
            agents = which(changed)
            self._close(agents)
            self._hold[agents] = holds[agents]
        self._step += 1

    def add_messages(self, senders: Ints, causes: Ints) -> None:
        """Count one message from each of these distinct agents."""
        self._messages[causes, senders] += 1

    def steps_by_hold(self) -> dict[str, Ints]:
        """Return each agent's steps so far under each hold, by name."""
        self._close(np.arange(len(self._hold)))
        return {each.name: steps for each, steps in zip(HOLDS, self._steps_held, strict=False)}

    def messages_by_cause(self) -> dict[str, Ints]:
        """Return each agent's messages so far for each cause, by name."""
        return {cause_name(cause): self._messages[cause] for cause in Cause}

    def _close(self, agents: Ints) -> None:
        self._steps_held[self._hold[agents], agents] += self._step - self._held_since[agents]
        self._held_since[agents] = self._step
