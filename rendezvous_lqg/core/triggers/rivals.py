"""What the predictive trigger has to beat: its own plans, sent by a clock or only when they must be."""

from dataclasses import dataclass

from ..arrays import Flags
from .interface import Situation, Threshold, Trigger, register_trigger
from .predictive import AnnouncedPlan


@register_trigger("periodic_plans")
@dataclass
class PeriodicPlans(Trigger):
    """Send a plan every so many steps."""

    every: Threshold = 30
    predictor = AnnouncedPlan
    reads_state, keeps_its_name = False, False

    def fires(self, now: Situation) -> Flags:
        return now.silent_steps >= self.every

    def bound(self, step_length: float) -> Threshold:
        return self.every * step_length


@register_trigger("never")
@dataclass
class Never(Trigger):
    """Send only what every trigger has to: a first plan, the agreement, promises and heartbeats."""

    predictor = AnnouncedPlan
    reads_state, keeps_its_name = False, False

    def fires(self, now: Situation) -> Flags:
        return now.silent_steps < 0
