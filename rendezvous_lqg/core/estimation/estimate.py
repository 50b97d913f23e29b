"""What an estimator hands to the agent."""

from typing import NamedTuple

from ..arrays import Floats, Points


class OwnEstimate(NamedTuple):
    """What each agent knows of its own robot at one step."""

    position: Points
    heading: Floats
    speed: Floats
    covariance: Floats
    deviation: Floats
    """The standard deviation along the covariance's long axis."""
