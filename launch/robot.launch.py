"""One robot's agent and bridge. This is the file that runs on each real robot.

ros2 launch rendezvous_lqg robot.launch.py scenario:=lab.yaml robot:=alpha
"""

from rendezvous_lqg.ros.launch.actions import describe, start
from rendezvous_lqg.ros.launch.nodes import nodes
from rendezvous_lqg.ros.parameters import AGENT, WATCH, Parameter, flag

OF_AGENT = ("autostart", "estimator", "sensor_timeout", "allow_collisions", "resume", "tf")
ARGUMENTS = {
    "scenario": AGENT["scenario"]._replace(default=None),
    "robot": AGENT["robot"]._replace(default=None),
    "set": AGENT["set"],
    "use_sim_time": Parameter(False, flag, "Follow a simulator's /clock. If false, this is a real robot"),
    **{name: AGENT[name] for name in OF_AGENT},
    **WATCH,
}


def actions(values):
    """Return what to start for these arguments."""
    specs = nodes(
        values["scenario"],
        values["set"],
        robots=[values["robot"]],
        use_sim_time=values["use_sim_time"],
        agent={name: values[name] for name in OF_AGENT},
    )
    return start(specs, values, robots=[values["robot"]])


def generate_launch_description():
    """Describe the launch."""
    return describe(ARGUMENTS, actions)
