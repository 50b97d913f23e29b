"""What an estimator hands to the agent."""

from typing import NamedTuple

from ..arrays import Flags, Floats, Points


class OwnEstimate(NamedTuple):
    """What each agent knows of its own robot at one step."""

    position: Points
    heading: Floats
    speed: Floats
    covariance: Floats
    deviation: Floats
    """The standard deviation along the covariance's long axis."""
    doubted: Flags | bool = False
    trial: Floats | None = None
    """These two are as in :class:`Estimate`."""


class Estimate(NamedTuple):
    """What each robot's estimator gives, and what its sensors' health makes of that."""

    pose: Floats
    covariance: Floats
    """Of the position."""
    speed: Floats
    doubted: Flags | bool = False
    """Whether the sensors contradict each other, so that the robot must stand."""
    trial: Floats | None = None
    """The turn rate on the spot with which a robot is to try its sensors, or NaN, if any robot is."""
