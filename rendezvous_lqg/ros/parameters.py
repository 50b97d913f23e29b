"""Every node's parameters, declared once. Values are taken as people type them."""

import difflib
import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.scenario.syntax.document import fold
from rendezvous_lqg.scenario.syntax.kinds import FLAG_WORDS


class Parameter(NamedTuple):
    """``read`` returns a value in its proper type, or raises ValueError with what it must be."""

    default: Any
    read: Callable[[Any], Any]
    description: str


def flag(value: Any) -> bool:
    """Read true or false."""
    if str(value).lower() not in FLAG_WORDS:
        raise ValueError("true or false")
    return FLAG_WORDS[str(value).lower()]


def texts(value: Any) -> list[str]:
    """Read a list, or one text with semicolons between its entries."""
    entries = value if isinstance(value, (list, tuple)) else str(value).split(";")
    return [str(entry).strip() for entry in entries if str(entry).strip()]


def _number(wanted: str, allowed: Callable[[float], bool], kind: type = float) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        try:
            number = float(str(value))
        except ValueError:
            number = math.nan
        if not (math.isfinite(number) and allowed(number)):
            raise ValueError(wanted)
        return kind(number)

    return read


def _choice(*words: str) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        if str(value).lower() not in words:
            raise ValueError(f"one of {', '.join(words)}")
        return str(value).lower()

    return read


_POSITIVE = _number("a number above 0", lambda number: number > 0)
_NOT_NEGATIVE = _number("a number from 0 up", lambda number: number >= 0)
_WHOLE = _number("a whole number from 0 up", lambda number: 0 <= number < 2**53 and number.is_integer(), int)
_SEED = Parameter(0, _WHOLE, "The seed of simulated noise and faults")
_RECORDED = Parameter(False, flag, "In lockstep, hold the start until a recorder takes this node's topics")
_TF = Parameter(
    False, flag, "Publish the transform from the shared frame to the odometry's. It needs tf2_msgs"
)

SHARED = {
    "scenario": Parameter("", str, "A scenario file, or the name of one that ships with the package"),
    "set": Parameter("", texts, "Changes to the scenario, as in 'steps=900; trigger.type=periodic'"),
    "plugin": Parameter(
        "", texts, "Python files that register triggers of your own, with semicolons between"
    ),
}
_ROBOT = SHARED | {"robot": Parameter("", str, "This robot's name in the scenario"), "recorded": _RECORDED}
BRIDGE = _ROBOT | {"cmd_vel": Parameter(True, flag, "Publish cmd_vel. A simulation's bridges do not")}
AGENT = _ROBOT | {
    "autostart": Parameter(True, flag, "Set off at once. If false, wait for the start service"),
    "estimator": Parameter(
        "auto",
        _choice("auto", "ekf", "robot_localization", "external"),
        "Where the pose comes from: ekf, robot_localization (whose ekf_node a launch file starts), or "
        "external (the scenario's ros.pose). auto is external if ros.pose is set, and ekf if not",
    ),
    "sensor_timeout": Parameter(
        0.3, _POSITIVE, "Seconds without odometry, or an outside pose, after which the robot stands"
    ),
    "allow_collisions": Parameter(False, flag, "Run goal.type: point on real robots, which will then touch"),
    "resume": Parameter(
        "auto",
        _choice("auto", "true", "false"),
        "Go on from where an earlier launch left the robot (true), or begin at its start (false). "
        "auto tells by whether that launch's team is still running",
    ),
    "memory": Parameter(
        "auto",
        str,
        "The file in which the pose outlives the process. auto is under $ROS_HOME; none keeps none",
    ),
    "session": Parameter("", str, "Names one launch. An agent that finds its own session in memory resumes"),
    "lockstep": Parameter(False, flag, "Step with the built-in simulator, and impose the scenario's faults"),
    "listeners": Parameter(0, _WHOLE, "In lockstep, the recorders and monitors to wait for before the start"),
    "seed": _SEED,
    "tf": _TF,
}
SIMULATOR = SHARED | {
    "robots": Parameter("", texts, "The robots to simulate; all by default"),
    "lockstep": Parameter(False, flag, "Start when every robot is ready, and wait for each at every step"),
    "recorded": _RECORDED,
    "speed": Parameter(1.0, _NOT_NEGATIVE, "In lockstep, the pace as a multiple of real time; 0 is flat out"),
    "keep_running": Parameter(False, flag, "In lockstep, go on after the scenario's last step"),
    "seed": _SEED,
    "tf": _TF._replace(description="Publish each base's transform from its odometry's frame"),
    "figures": Parameter(False, flag, "Follow the agents' states, and end with the run's figures"),
}
WATCH = {
    "record": Parameter(False, flag, "Record the run with ros2 bag. On a robot, only what is there already"),
    "bag": Parameter("", str, "The folder that record:=true makes. By default it is named for the time"),
    "rviz": Parameter(False, flag, "Start the monitor and RViz"),
}
"""Arguments of every launch file."""


def read_all(parameters: Mapping[str, Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values in their proper types, or raise an error that names the one that is wrong."""
    read = {}
    for name, value in values.items():
        try:
            read[name] = parameters[name].read(value)
        except ValueError as error:
            raise RendezvousError(f"{name} must be {error}, not {value!r}") from None
    return read


def refuse_near_misses(given: Collection[str], known: Collection[str]) -> None:
    """Refuse a name that is nearly one which was left out. Any other may be meant for another launch file."""
    left_out = [name for name in known if name not in given]
    for name in given:
        typed = fold(name)
        meant = difflib.get_close_matches(typed, left_out, n=1, cutoff=0.75)
        meant += [each for each in left_out if sorted(each) == sorted(typed)]
        if meant and name not in known and not typed.endswith(f"_{meant[0]}"):  # as ros_namespace does
            raise RendezvousError(f"there is no argument '{name}'; did you mean '{meant[0]}'?")
