"""A whole team against the Robotarium's simulator, which must be installed in the same Python.

ros2 launch rendezvous_lqg robotarium.launch.py scenario:=robotarium4
"""

from rendezvous_lqg.ros.launch.actions import describe, start
from rendezvous_lqg.ros.parameters import AGENT, SIMULATOR, WATCH
from rendezvous_lqg.ros.robotarium.team import robotarium_nodes

OF_AGENT = ("estimator", "seed", "tf")
OF_BASE = ("speed", "keep_running", "seed")
ARGUMENTS = {
    "scenario": AGENT["scenario"]._replace(default="robotarium4"),
    "set": AGENT["set"],
    **{name: AGENT[name] for name in OF_AGENT},
    **{name: SIMULATOR[name] for name in OF_BASE},
    **WATCH,
}


def actions(values):
    """Return what to start for these arguments."""
    agent, base = ({name: values[name] for name in names} for names in (OF_AGENT, OF_BASE))
    return start(robotarium_nodes(values["scenario"], values["set"], agent, base), values)


def generate_launch_description():
    """Describe the launch."""
    return describe(ARGUMENTS, actions)
