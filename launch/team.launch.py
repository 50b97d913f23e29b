"""A whole team against the built-in simulator.

ros2 launch rendezvous_lqg team.launch.py scenario:=swap4
"""

from rendezvous_lqg.ros.launch.actions import describe, start
from rendezvous_lqg.ros.launch.nodes import nodes
from rendezvous_lqg.ros.parameters import AGENT, SIMULATOR, WATCH, Parameter, flag

OF_AGENT = ("autostart", "estimator", "seed", "tf")
OF_SIMULATOR = ("speed", "keep_running", "seed")
ARGUMENTS = {
    "scenario": AGENT["scenario"]._replace(default="demo"),
    "set": AGENT["set"],
    "simulator_only": Parameter(
        False, flag, "Run just the simulator, in real time, for robot.launch.py with use_sim_time:=true"
    ),
    **{name: AGENT[name] for name in OF_AGENT},
    **{name: SIMULATOR[name] for name in OF_SIMULATOR},
    **WATCH,
}


def actions(values):
    """Return what to start for these arguments."""
    alone = values["simulator_only"]
    simulator = {name: values[name] for name in OF_SIMULATOR} | {"lockstep": not alone}
    # The scenario's steps must not run out while the team waits for its start services.
    simulator["keep_running"] |= not values["autostart"]
    specs = nodes(
        values["scenario"],
        values["set"],
        robots=[] if alone else None,
        use_sim_time=True,
        agent={name: values[name] for name in OF_AGENT},
        simulator=simulator,
    )
    return start(specs, values)


def generate_launch_description():
    """Describe the launch."""
    return describe(ARGUMENTS, actions)
