"""Turns a scenario into nodes with their parameters, for the launch files and ``rendezvous run`` alike."""

from __future__ import annotations

import json
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rendezvous_lqg.core.drive import Drive
from rendezvous_lqg.core.errors import RendezvousError, ScenarioError
from rendezvous_lqg.core.gains import Gains
from rendezvous_lqg.core.stability import require_stable
from rendezvous_lqg.ros.parameters import AGENT, COMMAND_TIMEOUT, SIMULATOR, read_all
from rendezvous_lqg.scenario import Scenario, load_scenario

PACKAGE = "rendezvous_lqg"


@dataclass(frozen=True)
class NodeSpec:
    """One process of this package. The node has the name of its executable."""

    executable: str
    namespace: str
    parameters: Mapping[str, Any]
    respawn: bool = False

    @property
    def name(self) -> str:
        """The node's full name."""
        return "/" + f"{self.namespace}/{self.executable}".lstrip("/")

    def arguments(self) -> list[str]:
        """Return the ROS arguments that set the parameters. Quoted as JSON, text stays text."""
        values = (f"{key}:={json.dumps(value, ensure_ascii=False)}" for key, value in self.parameters.items())
        return [word for value in values for word in ("-p", value)]

    def command(self) -> list[str]:
        """Return the command line that starts the node without ``ros2 launch``."""
        from ament_index_python.packages import get_package_prefix

        program = Path(get_package_prefix(PACKAGE), "lib", PACKAGE, self.executable)
        return [str(program), "--ros-args", "-r", f"__ns:=/{self.namespace}", *self.arguments()]


def nodes(
    source: str,
    overrides: Sequence[str] = (),
    *,
    robots: Sequence[str] | None = None,
    use_sim_time: bool = False,
    agent: Mapping[str, Any] | None = None,
    simulator: Mapping[str, Any] | None = None,
) -> list[NodeSpec]:
    """Return an agent and a bridge for each of ``robots`` (all by default), and a simulator if one is given.

    ``agent`` and ``simulator`` hold further parameters of those nodes. Whatever a node would refuse is
    refused here, so that nothing starts and nothing respawns in vain.
    """
    scenario = load_scenario(source, overrides)
    shared: dict[str, Any] = {"scenario": str(source), "use_sim_time": use_sim_time}
    if overrides:
        shared["set"] = list(overrides)
    of_agents = {"session": uuid.uuid4().hex, **read_all(AGENT, agent or {})}
    specs = []
    if simulator is not None:
        of_simulator = read_all(SIMULATOR, simulator)
        specs.append(NodeSpec("simulator", "", shared | of_simulator))
        if of_simulator.get("lockstep"):
            # The world begins with this launch, so no earlier one has anything to resume.
            of_agents |= {"lockstep": True, "resume": "false"}
    require_runnable(
        scenario,
        may_collide=use_sim_time or of_agents.get("allow_collisions", False),
        lockstep=of_agents.get("lockstep", False),
    )
    for name in scenario.names if robots is None else robots:
        namespace, own = scenario.ros[robot_index(scenario, name)].namespace, shared | {"robot": name}
        specs.append(NodeSpec("agent", namespace, own | of_agents, respawn=True))
        specs.append(NodeSpec("bridge", namespace, own, respawn=True))
    return specs


def robot_index(scenario: Scenario, name: str) -> int:
    """Return a robot's place in the scenario."""
    if name not in scenario.names:
        raise RendezvousError(f"robot must be one of {', '.join(scenario.names)}, not {name!r}")
    return scenario.names.index(name)


def drive_of(scenario: Scenario) -> Drive:
    """Return the scenario's drive. Nodes have nothing to offer a model without wheels."""
    if not isinstance(scenario.model, Drive):
        raise ScenarioError(
            "model: point has no wheels for ROS nodes to drive; choose a robot, as in model: robotarium, "
            "or use 'rendezvous simulate'"
        )
    return scenario.model


def require_runnable(scenario: Scenario, may_collide: bool, lockstep: bool) -> None:
    """Raise :class:`ScenarioError`, with the cure, unless agent nodes can safely run this scenario."""
    drive_of(scenario)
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
