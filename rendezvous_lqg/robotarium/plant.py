"""The Robotarium's robots in the place of our simulated ones."""

import random
from typing import Any

import numpy as np

from rendezvous_lqg.core.arrays import Flags, Floats, as_points
from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.robotarium.rules import COUNTS_PER_RADIAN, DRIVE, DT
from rendezvous_lqg.sim.plant import Readings

# Wheel speeds travel as a twist, and one at the limit may come back over it by a rounding error.
_UNDER_THE_LIMIT = 1 - 1e-9


def open_robotarium(starts: Floats, seed: int | None, **options: bool) -> Any:
    """Return the Robotarium with its robots at or near these poses, (robots, 3). ``options`` are its own."""
    try:
        from rps.robotarium import Robotarium
    except ImportError as error:
        raise RendezvousError(
            f"this needs the Robotarium's simulator, version 2, in the same Python ({error}); "
            "install it from https://github.com/robotarium/robotarium_python_simulator"
        ) from error
    if not hasattr(Robotarium, "debug"):
        raise RendezvousError("the Robotarium's simulator here is version 1; install version 2")
    if seed is not None:  # Its simulator draws from both global generators.
        random.seed(seed)
        np.random.seed(seed % 2**32)  # noqa: NPY002
    return Robotarium(number_of_robots=len(starts), initial_conditions=np.array(starts.T), **options)


class RobotariumPlant:
    """Takes wheel speeds and gives encoder and gyro readings. Motion and noise are the Robotarium's."""

    def __init__(self, robotarium: Any) -> None:
        self._robotarium = robotarium
        self._everyone = np.arange(robotarium.number_of_robots)
        self._still = np.zeros(len(self._everyone))
        self._look()
        self.stop()  # The drive to the start leaves its last command in force.

    def step(self, dt: float, left: Floats, right: Floats, held: Flags | bool = False) -> Readings:
        """Drive on these wheel speeds (rad/s) for its period, ``dt``. A ``held`` robot is told to stand."""
        twist = np.array(DRIVE.twist(left, right)) * (_UNDER_THE_LIMIT * ~np.asarray(held))
        self._robotarium.set_velocities(self._everyone, twist)
        self._robotarium.step()
        before = self._counts
        self._look()
        left, right = (self._counts - before) / (COUNTS_PER_RADIAN * dt)
        self.speed, self.turn_rate = twist
        return Readings(*DRIVE.twist(left, right), self._robotarium.get_gyros()[2])

    def stop(self) -> None:
        """Stand for one period."""
        self.step(DT, self._still, self._still)

    def _look(self) -> None:
        """The Robotarium demands exactly one ``get_poses`` between two steps."""
        poses = self._robotarium.get_poses()
        self.position = as_points(poses.T)
        self.heading = poses[2]
        self._counts = self._robotarium.get_encoders()
