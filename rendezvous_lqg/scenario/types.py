"""A scenario as the rest of the package sees it: typed, frozen and already validated."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.core.mission import Mission


@dataclass(frozen=True)
class Event:
    """A fault that a simulator imposes on ``robots`` from ``at`` seconds on, for ``duration``.

    ``stall`` holds the wheels still. ``fail`` stops and silences a robot for good. ``late_start``
    keeps its agent off until ``at``. ``restart`` kills the agent and starts it anew after
    ``duration``. ``partition`` cuts the robots off from the rest. ``sensor_loss`` silences ``sensor``.
    """

    type: Literal["stall", "fail", "late_start", "restart", "partition", "sensor_loss"]
    robots: tuple[int, ...]
    at: float
    duration: float = math.inf
    sensor: Literal["odom", "imu"] | None = None


@dataclass(frozen=True)
class Fix:
    """An absolute position fix: every ``period`` seconds, with the standard deviation ``noise``."""

    period: float = 1.0
    noise: float = 0.02


@dataclass(frozen=True, eq=False)
class Scenario(Mission):
    """A mission, and what only the world knows: where each robot starts and what goes wrong."""

    starts: Floats
    """x, y and heading, (robots, 3)."""
    events: tuple[Event, ...]
    fix: Fix | None
