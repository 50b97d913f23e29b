"""What a launch in Gazebo is made of: the installed Gazebo, its files and environment, and our nodes."""

import os
import re
import shutil
import subprocess
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from rendezvous_lqg.core.errors import RendezvousError, ScenarioError
from rendezvous_lqg.ros.gazebo.world import FORTRESS, HARMONIC, Dialect, bridged_topics, world_sdf
from rendezvous_lqg.ros.launch.nodes import NodeSpec, nodes
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.wire.topics import COMMAND_TIMEOUT

BRIDGE_PACKAGE = "ros_gz_bridge"
_FORTRESS_MAJOR = 6
_EVENTS = ("stall", "sensor_loss")  # The others act on agents, which impose them only in lockstep.


class Gazebo(NamedTuple):
    """An installed Gazebo."""

    dialect: Dialect
    version: str

    def command(self, *arguments: str) -> list[str]:
        """Return a command line of this version."""
        return [*self.dialect.command, *arguments, "--force-version", self.version]


def find_gazebo() -> Gazebo:
    """Return the installed Gazebo. Of two, it is the one that this ROS's ``ros_gz_bridge`` talks to."""
    paired = os.environ.get("GZ_VERSION") or ("fortress" if os.environ.get("ROS_DISTRO") == "humble" else "")
    for dialect in (FORTRESS, HARMONIC) if paired == "fortress" else (HARMONIC, FORTRESS):
        if shutil.which(dialect.command[0]) is None:
            continue
        # The command alone proves nothing: Gazebo Classic has a `gz` too, and so have Gazebo's libraries.
        answer = subprocess.run([*dialect.command, "--versions"], capture_output=True, text=True, check=False)
        for version, major in re.findall(r"^((\d+)\.\d+\.\S+)$", answer.stdout, re.MULTILINE):
            if int(major) == _FORTRESS_MAJOR if dialect is FORTRESS else int(major) > _FORTRESS_MAJOR:
                return Gazebo(dialect, version)
    raise RendezvousError(
        "this needs Gazebo Harmonic (gz sim) or Fortress (ign gazebo); "
        "install it with 'sudo apt install ros-$ROS_DISTRO-ros-gz', and source ROS again"
    )


def transport_environment() -> dict[str, str]:
    """Return the variables that keep one launch's Gazebo to itself and to loopback. The user's own win."""
    variables: dict[str, str] = {}
    for name, default in {"PARTITION": f"rendezvous_{uuid.uuid4().hex[:8]}", "IP": "127.0.0.1"}.items():
        value = os.environ.get(f"GZ_{name}") or os.environ.get(f"IGN_{name}") or default
        variables |= {f"GZ_{name}": value, f"IGN_{name}": value}
    return variables


def write_world(folder: Path, scenario: Scenario, dialect: Dialect, speed: float, seed: int = 0) -> Path:
    """Write the world into the folder, and return its path."""
    world = folder / "world.sdf"
    world.write_text(world_sdf(scenario, dialect, speed, seed), encoding="utf-8")
    return world


def gazebo_bridge(folder: Path, scenario: Scenario, dialect: Dialect) -> NodeSpec:
    """Write the configuration of ``ros_gz_bridge`` into the folder, and return that node."""
    topics = folder / "bridge.yaml"
    topics.write_text(yaml.safe_dump(bridged_topics(scenario, dialect)), encoding="utf-8")
    parameters, quiet = {"config_file": str(topics)}, ("--log-level", "warn")
    return NodeSpec("parameter_bridge", "", parameters, package=BRIDGE_PACKAGE, options=quiet)


def require_simulable(scenario: Scenario, speed: float) -> None:
    """Raise an error, with the cure, unless a run in Gazebo at this pace would be that of the scenario."""
    if others := sorted({event.type for event in scenario.events} - set(_EVENTS)):
        raise ScenarioError(
            f"Gazebo imposes only the events {' and '.join(_EVENTS)}, not {', '.join(others)}; "
            "pass set:='events=[]', or use team.launch.py"
        )
    if speed < (slowest := 2 * scenario.dt / COMMAND_TIMEOUT):
        raise RendezvousError(
            f"speed must be at least {slowest:g}, not {speed:g}, since the bridge stops the wheels after "
            f"{COMMAND_TIMEOUT:g} s of real time without a command"
        )


def gazebo_nodes(
    source: str, overrides: Sequence[str], agent: Mapping[str, Any], base: Mapping[str, Any]
) -> list[NodeSpec]:
    """Return ``gazebo_base``, and each robot's agent and bridge, on simulated time."""
    # The world begins with this launch, so no earlier one has anything to resume.
    agent = {**agent, "resume": "false"}
    return nodes(source, overrides, use_sim_time=True, agent=agent, simulator=base, base="gazebo_base")
