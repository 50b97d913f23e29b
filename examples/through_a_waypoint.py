"""A planner that takes every robot through one fixed point first.

rendezvous simulate swap4 --plugin examples/through_a_waypoint.py
"""

import numpy as np

from rendezvous_lqg.core.planning.planner import PLANNERS, Planner, Route

WAYPOINT = 0.5 + 0.5j
NEAR = 0.15  # m


@PLANNERS.register("through_a_waypoint")
class ThroughAWaypoint(Planner):
    def __init__(self, mission, agents):
        super().__init__(mission, agents)
        self._passed = np.zeros(agents, dtype=bool)

    def retarget(self, agents):
        self._passed[agents] = False

    def route(self, now, own, nominal):
        self._passed |= np.abs(own.position - WAYPOINT) < NEAR
        waypoint = np.where(self._passed, nominal.place, WAYPOINT)
        to_go = np.abs(waypoint - own.position) + np.abs(nominal.place - waypoint)
        return Route.by_way_of(waypoint, to_go, own.position, nominal)
