"""What the launch files share: their arguments, and the actions that start a list of nodes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from rendezvous_lqg.ros.parameters import Parameter, read_all
from rendezvous_lqg.ros.team import PACKAGE, NodeSpec

_RESPAWN_DELAY = 0.5  # s


def describe(
    arguments: Mapping[str, Parameter], build: Callable[[dict[str, Any]], list[Any]]
) -> LaunchDescription:
    """Declare the arguments, and hand their values to ``build``. One whose default is None is required."""

    def actions(context: Any) -> list[Any]:
        return build(read_all(arguments, {name: context.launch_configurations[name] for name in arguments}))

    declarations = [
        DeclareLaunchArgument(name, default_value=_as_typed(default), description=description)
        for name, (default, _, description) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=actions)])


def start(specs: Sequence[NodeSpec]) -> list[Any]:
    """Return the actions that run these nodes. The launch ends with any that does not respawn."""
    return [
        Node(
            package=PACKAGE,
            executable=spec.executable,
            name=spec.executable,
            namespace=f"/{spec.namespace}",
            ros_arguments=spec.arguments(),
            output="screen",
            respawn=spec.respawn,
            respawn_delay=_RESPAWN_DELAY,
            on_exit=None if spec.respawn else Shutdown(reason=f"{spec.name} has ended"),
        )
        for spec in specs
    ]


def _as_typed(default: object) -> str | None:
    if default is None:
        return None
    return str(default).lower() if isinstance(default, bool) else str(default)
