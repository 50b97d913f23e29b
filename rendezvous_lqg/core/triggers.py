"""The rules that decide when an estimate is worth sending. A new one is a class and a decorator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .arrays import Flags, Floats, Ints
from .errors import ScenarioError

Threshold = float | Floats
"""A trigger's parameter. While it runs, that is an array with each agent's value for this step."""


@dataclass(frozen=True)
class Situation:
    """What a trigger may look at. The arrays broadcast to (axes, agents).

    There are two axes under ``per_axis``, and otherwise one, for the whole vector.
    """

    error: Floats
    """‖e‖: how far the estimate is from what the other robots believe (m)."""
    state: Floats
    """‖x̂‖: how far the estimate is from the reference (m)."""
    to_go: Floats
    """How far the robot still is from where its controller is taking it (m)."""
    uncertainty: Floats
    """The estimate's largest standard deviation (m)."""
    silent_steps: Ints
    """Steps since the last message."""
    time: float
    """Seconds since the start."""
    tolerance: float
    """The error that one robot can afford at the goal (m)."""


class Trigger(ABC):
    """Subclass this as a dataclass whose fields are the parameters, each with a default."""

    @abstractmethod
    def fires(self, now: Situation) -> Flags:
        """Say who sends at this step. It is called once a step."""

    def sent(self, now: Situation, where: Flags) -> None:  # noqa: B027 (optional on purpose)
        """Learn who did send, for whatever reason: a trigger with memory clears it here."""

    def bound(self, step_length: float) -> Threshold:
        """Return the most that a silent robot's error can be, if it moves ``step_length`` a step."""
        return np.inf


TRIGGERS: dict[str, type[Trigger]] = {}
_T = TypeVar("_T", bound=type[Trigger])


def is_built_in(name: str) -> bool:
    """Tell whether a trigger is one of this module's, and not a user's own."""
    return name in TRIGGERS and TRIGGERS[name].__module__ == __name__


def register_trigger(name: str) -> Callable[[_T], _T]:
    """Make a trigger available to scenarios as ``trigger.type: name``."""

    def register(trigger: _T) -> _T:
        if is_built_in(name):
            raise ScenarioError(f"the trigger name '{name}' is built in; choose another")
        TRIGGERS[name] = trigger
        return trigger

    return register


@register_trigger("periodic")
@dataclass
class Periodic(Trigger):
    """Time-triggered: send every so many steps."""

    every: Threshold = 1

    def fires(self, now: Situation) -> Flags:
        return now.silent_steps >= self.every

    def bound(self, step_length: float) -> Threshold:
        return self.every * step_length


@register_trigger("send_on_delta")
@dataclass
class SendOnDelta(Trigger):
    """Send when ‖e‖² ≥ β."""

    beta: Threshold = 1e-4

    def fires(self, now: Situation) -> Flags:
        return now.error**2 >= self.beta

    def bound(self, step_length: float) -> Threshold:
        return np.sqrt(self.beta)


@register_trigger("relative")
@dataclass
class Relative(Trigger):
    """Tabuada's rule: send when ‖e‖² ≥ α‖x̂‖², unless there is nothing new to say."""

    alpha: Threshold = 0.05

    def fires(self, now: Situation) -> Flags:
        return (now.error**2 >= self.alpha * now.state**2) & (now.error > 0)


@register_trigger("mixed")
@dataclass
class Mixed(Trigger):
    """The paper's first mechanism: send when ‖e‖² ≥ α‖x̂‖² + β."""

    alpha: Threshold = 0.05
    beta: Threshold = 1e-4

    def fires(self, now: Situation) -> Flags:
        return now.error**2 >= self.alpha * now.state**2 + self.beta


@register_trigger("integral")
@dataclass
class Integral(Trigger):
    """The paper's second mechanism: send when Σ‖e‖‖x̂‖ ≥ γΣ‖x̂‖², summed from the last message on."""

    gamma: Threshold = 0.2

    def __post_init__(self) -> None:
        self._error_sum: Threshold = 0.0
        self._state_sum: Threshold = 0.0

    def fires(self, now: Situation) -> Flags:
        self._error_sum = self._error_sum + now.error * now.state
        self._state_sum = self._state_sum + now.state**2
        return (now.error > 0) & (self._error_sum >= self.gamma * self._state_sum)

    def sent(self, now: Situation, where: Flags) -> None:
        self._error_sum = np.where(where, 0.0, self._error_sum)
        self._state_sum = np.where(where, now.state**2, self._state_sum)


@register_trigger("predictive")
@dataclass
class Predictive(Trigger):
    """Send when the robot is off its announced plan by a fraction of what is still at stake.

    That is the distance to go, plus the tolerance. Messages carry a plan only under this trigger.
    """

    fraction: Threshold = 0.5

    def fires(self, now: Situation) -> Flags:
        return now.error >= self.fraction * (now.to_go + now.tolerance)
