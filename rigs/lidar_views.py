"""What a lone robot's lidar sees from any pose, for tests that move the robot themselves."""

import numpy as np

from rendezvous_lqg import load_scenario
from rendezvous_lqg.sim.sight import SimulatedSight

BURGER = "turtlebot3_burger"
OFFSET = -0.032  # m, from a Burger's axle to its lidar
ALONE = {"robots": [{"start": [0, 0, 0]}], "goal": {"point": [9, 0], "tolerance": 0.1}}
ROOM = [{"polygon": [[-1, -0.8], [2.5, -1.2], [2, 1.5], [-1.3, 1]]}, {"circle": [1.2, 0.6, 0.2]}]


def eyes(obstacles, **lidar):
    """Return what a lidar that is truly mounted like this sees of the obstacles, from a pose."""
    world = load_scenario(ALONE, {"model": BURGER, "lidar": lidar, "obstacles": obstacles})
    sight = SimulatedSight(world, np.array([0]), np.array([0]), np.random.default_rng(0))
    return lambda position, heading=0.0: sight.look(0, np.array([[position + 0j]]), np.array([[heading]]))[0]
