"""What the predictive trigger has to beat: each of these has one of its ideas, and not its rule."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Points
from ..network.message import Messages
from .interface import Predictor, Situation, Threshold, Trigger, register_trigger
from .paper import Mixed
from .predictive import AnnouncedPlan, course_change

_SAME_COURSE = 1e-6  # m/s: a smaller change of the goal's velocity is rounding


@register_trigger("periodic_plans")
@dataclass
class PeriodicPlans(Trigger):
    """Send a plan every so many steps."""

    every: Threshold = 30
    predictor = AnnouncedPlan
    reads_state = False
    keeps_its_name = False

    def fires(self, now: Situation) -> Flags:
        return now.silent_steps >= self.every

    def bound(self, step_length: float) -> Threshold:
        return self.every * step_length


@register_trigger("never")
@dataclass
class Never(Trigger):
    """Send only what every trigger has to: a first plan, the agreement, promises and heartbeats."""

    predictor = AnnouncedPlan
    reads_state = False
    keeps_its_name = False

    def fires(self, now: Situation) -> Flags:
        return now.silent_steps < 0


class LastPositionAndCourse(Predictor):
    """The paper's predictor, which also notices when a moving goal leaves the course in the last message."""

    def off_course(self, messages: Messages, age: Floats, drift: Points) -> Floats:
        """With no plan to weigh a new course by, the error to come is taken to be endless."""
        return np.where(course_change(messages, age, drift) > _SAME_COURSE, np.inf, 0.0)


@register_trigger("mixed_with_course")
@dataclass
class MixedWithCourse(Mixed):
    """Send when ‖e‖² ≥ α‖x̂‖² + β, as the paper's ``mixed`` does, or when a moving goal takes a new course."""

    predictor = LastPositionAndCourse
    keeps_its_name = False
    needs_a_path = True

    def fires(self, now: Situation) -> Flags:
        strayed = super().fires(now)
        if now.off_course is None:
            return strayed
        return strayed | (now.off_course > 0)
