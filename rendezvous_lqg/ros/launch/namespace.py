"""A launch under a namespace, as changes to the scenario. The nodes then need to know nothing of it."""

import json
import re

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.ros.runnable import robot_index
from rendezvous_lqg.scenario import Scenario


def team_namespace(scenario: Scenario, pushed: str, given: str, robot: str | None) -> str:
    """Return what goes before every robot's own namespace, with no slash at either end.

    A robot's bringup often pushes a namespace and passes it on too, and that is often the robot's own.
    Neither is repeated.
    """
    pushed, inner = pushed.strip("/"), given.strip("/")
    whole = inner if given.startswith("/") else f"{_without(pushed, inner)}/{inner}".strip("/")
    if not re.fullmatch(r"(?a)([A-Za-z_]\w*(/(?!$)|$))*", whole):
        raise RendezvousError(
            f"'{whole}' is no namespace; use letters, digits and underscores between single slashes"
        )
    return whole if robot is None else _without(whole, scenario.ros[robot_index(scenario, robot)].namespace)


def moved_into(scenario: Scenario, namespace: str) -> list[str]:
    """Return the overrides that put a team there. One without a name takes the namespace's."""
    if not namespace:
        return []
    pairs = zip(scenario.names, scenario.ros, strict=True)
    namespaces = {name: f"{namespace}/{robot.namespace}".strip("/") for name, robot in pairs}
    return [f"ros.namespace={json.dumps(namespaces)}", f"team={json.dumps(scenario.team or namespace)}"]


def _without(namespace: str, ending: str) -> str:
    return f"/{namespace}".removesuffix(f"/{ending}").strip("/")
