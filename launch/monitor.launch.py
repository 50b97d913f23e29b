"""Watches or records a team from another computer. It takes nothing over the radio but the estimates.

ros2 launch rendezvous_lqg monitor.launch.py scenario:=lab.yaml record:=true
"""

from rendezvous_lqg.ros.launch.actions import describe, start
from rendezvous_lqg.ros.parameters import SHARED, WATCH, Parameter, flag

ARGUMENTS = {
    "scenario": SHARED["scenario"]._replace(default=None),
    "set": SHARED["set"],
    "use_sim_time": Parameter(False, flag, "Follow a simulator's /clock"),
    **WATCH,
    "rviz": WATCH["rviz"]._replace(default=True),
}


def actions(values):
    """Return what to start for these arguments."""
    return start([], values, robots=[])


def generate_launch_description():
    """Describe the launch."""
    return describe(ARGUMENTS, actions)
