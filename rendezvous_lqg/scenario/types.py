"""A scenario as the rest of the package sees it: typed, frozen and already validated."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.core.mission import Mission
from rendezvous_lqg.scenario.document import Node, from_python
from rendezvous_lqg.scenario.frozen import lock_arrays

if TYPE_CHECKING:
    from rendezvous_lqg.scenario.overrides import Overrides

UNNAMED = "scenario"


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

    def is_due(self, step: int, dt: float) -> bool:
        """Tell whether a fix comes with the readings that end ``step`` periods of ``dt``."""
        return step % max(1, round(self.period / dt)) == 0


@dataclass(frozen=True)
class RosSettings:
    """What one real robot calls its topics and frames. Relative topics are in ``namespace``."""

    namespace: str
    """With no slash at either end; it may be empty."""
    odom: str = "odom"
    imu: str = "imu"
    fix: str = "fix"
    pose: str | None = None
    """The topic of an outside estimator."""
    cmd_vel: str = "cmd_vel"
    cmd_vel_type: Literal["auto", "twist", "twist_stamped"] = "auto"
    shared_frame: str = "map"
    base_frame: str = "base_link"
    odom_frame: str = "odom"
    imu_rpy: tuple[float, float, float] = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Scenario(Mission):
    """A mission, and what only the world knows: where each robot starts and what goes wrong."""

    starts: Floats
    """x, y and heading, (robots, 3)."""
    events: tuple[Event, ...]
    fix: Fix | None
    ros: tuple[RosSettings, ...]
    """By robot."""
    name: str = UNNAMED
    _tree: Node | None = field(default=None, init=False, repr=False)
    """What the user wrote. ``dataclasses.replace`` leaves it behind, since it would be out of date."""

    # The modules that read and write scenarios import this one, so the methods import them late.

    def changed(self, overrides: Overrides) -> Scenario:
        """Return a scenario with other settings, given as for ``load_scenario``.

        Defaults that depend on the changed keys are derived anew.
        """
        from rendezvous_lqg.scenario.building import build
        from rendezvous_lqg.scenario.overrides import overridden
        from rendezvous_lqg.scenario.writing import settings

        return build(overridden(self._tree or from_python(settings(self), self.name), overrides), self.name)

    def to_yaml(self) -> str:
        """Return a scenario file that loads to an equal scenario, with every default written out."""
        from rendezvous_lqg.scenario.writing import to_yaml

        return to_yaml(self)

    def describe(self) -> str:
        """Return the settings in effect in a few lines, for logs and reports."""
        from rendezvous_lqg.scenario.writing import describe

        return describe(self)

    def __eq__(self, other: object) -> bool:
        """Compare the settings in effect, but not the names of the two scenarios."""
        from rendezvous_lqg.scenario.writing import settings

        if not isinstance(other, Scenario):
            return NotImplemented
        return self is other or settings(self) | {"name": ""} == settings(other) | {"name": ""}

    def __hash__(self) -> int:
        return hash((self.names, self.dt, self.steps, self.trigger.type))

    def __post_init__(self) -> None:
        lock_arrays(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        lock_arrays(self)  # pickling makes arrays writeable again
