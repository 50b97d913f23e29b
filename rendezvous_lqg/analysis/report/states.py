"""What each robot of a recorded run was doing, as stretches of one hold."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.core.motion.hold import HOLDS, Activity
from rendezvous_lqg.sim.tracks import NOT_RECORDED, Tracks, Words

_HALTED = "halted"
_BY_ACTIVITY = {
    Activity.HALTED: _HALTED,
    Activity.WAITING: hold.WAITING.name,
    Activity.ISOLATED: hold.ISOLATED.name,
    Activity.MOVING: hold.NONE.name,
    Activity.BLOCKED: hold.HELD_UP.name,
    Activity.ARRIVED: hold.ARRIVED.name,
    Activity.PARKED: hold.PARKED.name,
}
_WITHOUT_A_HOLD = {
    _HALTED: "stopped: its release did not record why",
    NOT_RECORDED: "its agent was not running, or was not recorded",
}


class Stretch(NamedTuple):
    """The entries from ``first`` up to, but not including, ``end``."""

    first: int
    end: int


def holds_of(tracks: Tracks) -> Words:
    """Return the first run's holds, (steps + 1, robots). In older recordings, the activity stands in."""
    holds: Words = tracks.hold[0].copy()
    holds[np.isnan(tracks.estimate[0, ..., 0]) & (holds == "")] = NOT_RECORDED
    for activity, name in _BY_ACTIVITY.items():
        holds[(holds == "") & (tracks.activity[0] == activity)] = name
    return holds


def in_words(name: str, reason: str) -> str:
    """Return the ``reason`` that a node gave, or else the usual one of the hold with this name."""
    usual = {each.name: each.sentence() for each in HOLDS} | _WITHOUT_A_HOLD
    return reason or usual.get(name, name)


def stretches(values: NDArray[np.generic]) -> Iterator[Stretch]:
    """Yield each longest stretch of equal entries."""
    firsts = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()]
    yield from map(Stretch, firsts, [*firsts[1:], len(values)])
