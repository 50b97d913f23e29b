"""What differs between the kinds of robot: the paper's point, a differential drive, or another."""

from abc import ABC, abstractmethod
from typing import ClassVar

from ..arrays import Floats, Points
from .noise import SensorNoise


class Dynamics(ABC):
    """How a robot moves. The control laws steer every kind by a planar velocity u (m/s)."""

    has_wheels: ClassVar[bool]
    """Whether it has odometry and a gyro, and takes the twists of a ROS base."""
    name: str
    max_speed: float
    body_radius: float
    """Of a circle that holds the robot (m). It is zero for a point."""
    clearance: float
    """The gap that collision avoidance keeps between two bodies, before any margin (m)."""

    @property
    def has_body(self) -> bool:
        """Whether it stands for a real robot, which takes up room, parks, and has a radio that takes time."""
        return self.body_radius > 0

    @property
    def separation(self) -> float:
        """The distance that the centres of two such robots must keep, before any margin (m)."""
        return 2 * self.body_radius + self.clearance

    @abstractmethod
    def matrices(self, dt: float) -> tuple[Floats, Floats]:
        """Return A and B, each (2, 2), of the model x' = Ax + Bu for which its gains are designed."""

    @abstractmethod
    def motor_lag(self, noise: SensorNoise) -> float:
        """Return the time constant between a command and the motion (s)."""

    @abstractmethod
    def travel(self, velocity: Points, ahead: Points) -> tuple[Points, Floats]:
        """Return how robots that face ``ahead`` begin to follow ``velocity``, both (agents,).

        That is the direction in which each moves at once, and the speed that ``velocity`` asks of it (m/s).
        The speed is negative for a robot that reverses.
        """
