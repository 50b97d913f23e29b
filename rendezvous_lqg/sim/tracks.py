"""The record of every step of a run, from a simulation or a bag."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from rendezvous_lqg.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Tracks:
    """Every step of some runs, as (runs, steps + 1, robots, …). The last step has states only."""

    truth: Floats
    """x, y and heading."""
    estimate: Floats
    """x, y and heading."""
    covariance: Floats
    """Of the estimated position, (…, 2, 2)."""
    command: Floats
    """u, as x and y."""
    wheels: Floats
    """Left and right wheel speeds (rad/s)."""
    sent: Flags
    """Whether a message carried x, and y."""
    cost: Floats
    """J so far."""
    activity: Ints
    relative: Floats = field(default_factory=lambda: np.zeros((0, 0, 0)))
    """With sightings, the largest standard deviation of where a teammate is, as seen from each robot."""

    @classmethod
    def empty(cls, runs: int, steps: int, robots: int) -> Tracks:
        """Return tracks of zeros, to be filled in."""
        shape = runs, steps + 1, robots
        real = (np.zeros(shape + tail) for tail in ((3,), (3,), (2, 2), (2,), (2,)))
        truth, estimate, covariance, command, wheels = real
        sent, activity = np.zeros((*shape, 2), dtype=bool), np.zeros(shape, dtype=np.int8)
        return cls(
            truth,
            estimate,
            covariance,
            command,
            wheels,
            sent,
            np.zeros(shape),
            activity,
            np.full(shape, np.nan),
        )
