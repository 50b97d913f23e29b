"""What nodes ask of a scenario, for the launch files and the nodes alike."""

import importlib.util

from rendezvous_lqg.core.control.gains import Gains
from rendezvous_lqg.core.control.stability import require_stable
from rendezvous_lqg.core.errors import RendezvousError, ScenarioError
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.wire.topics import COMMAND_TIMEOUT


def robot_index(scenario: Scenario, name: str) -> int:
    """Return a robot's place in the scenario."""
    if name not in scenario.names:
        raise RendezvousError(f"robot must be one of {', '.join(scenario.names)}, not {name!r}")
    return scenario.names.index(name)


def require_runnable(scenario: Scenario, may_collide: bool, lockstep: bool) -> None:
    """Raise :class:`ScenarioError`, with the cure, unless agent nodes can safely run this scenario."""
    scenario.require_wheels()
    if scenario.control.gain == "team" and not scenario.graph.complete:
        raise ScenarioError(
            "control.gain: team needs every robot's estimate, which only graph: complete provides; "
            "set that, or control.gain: graph"
        )
    require_stable(scenario, Gains(scenario))
    if scenario.goal.type == "point" and not may_collide:
        raise ScenarioError(
            "goal.type: point drives the robots' centres to one spot, so real robots would collide; "
            "set goal.type: gather or formation, or pass allow_collisions:=true if that is what you want"
        )
    if scenario.dt > COMMAND_TIMEOUT / 2 and not lockstep:
        raise ScenarioError(
            f"dt: {scenario.dt:g} is too slow for the bridge, which stops the wheels after "
            f"{COMMAND_TIMEOUT:g} s without a command; set dt to {COMMAND_TIMEOUT / 2:g} or less"
        )
    namespaces = [robot.namespace for robot in scenario.ros]
    if len(set(namespaces)) < len(namespaces):
        raise ScenarioError(
            "two robots share a ros.namespace, so each would obey the other's commands; give each its own"
        )


def require_tf() -> None:
    """Raise an error unless transforms can be published."""
    if importlib.util.find_spec("tf2_msgs") is None:
        raise RendezvousError(
            "tf:=true needs the package tf2_msgs, which the ROS wheels lack; on a ROS installation, "
            "'sudo apt install ros-$ROS_DISTRO-tf2-msgs'"
        )
