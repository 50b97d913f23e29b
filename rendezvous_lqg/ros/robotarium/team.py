"""The nodes of a team that runs in the Robotarium's simulator."""

from collections.abc import Mapping, Sequence
from typing import Any

from rendezvous_lqg.robotarium.rules import needed_changes
from rendezvous_lqg.ros.launch.nodes import NodeSpec, nodes
from rendezvous_lqg.scenario import load_scenario


def robotarium_nodes(
    source: str, overrides: Sequence[str], agent: Mapping[str, Any], base: Mapping[str, Any]
) -> list[NodeSpec]:
    """Return ``robotarium_base``, and each robot's agent and bridge, in lockstep and with its walls."""
    overrides = [*overrides, *needed_changes(load_scenario(source, overrides), drives_to_start=False)]
    base = {**base, "lockstep": True}
    return nodes(source, overrides, use_sim_time=True, agent=agent, simulator=base, base="robotarium_base")
