"""A robot's hold in words, for its log, its diagnostics and its operator."""

from collections.abc import Callable

from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.ros.agent.memory import CURE
from rendezvous_lqg.ros.agent.robot import OTHER_SCENARIO, TWIN, Robot
from rendezvous_lqg.ros.diagnostics import ERROR, OK, WARN, Status
from rendezvous_lqg.wire.topics import full_name

_LEVELS = {hold.Alarm.OK: OK, hold.Alarm.WARN: WARN, hold.Alarm.ERROR: ERROR}
_CLOCK_AHEAD = 0.3  # s, beyond which a base may take commands for stale


def status_of(robot: Robot) -> Status:
    """Return the reason, the warnings and the counters."""
    reason = robot.hold
    detail = _DETAILS[reason](robot) if reason in _DETAILS else ""
    message = reason.says.replace("{detail}", detail)
    return Status(_LEVELS[reason.alarm], message, robot.warnings(), lambda: _counters(robot))


def _counters(robot: Robot) -> dict[str, object]:
    return {
        "step": robot.step,
        "missed_steps": robot.ticks.missed,
        "estimates_sent": robot.messages_sent,
        "uncertainty": f"{robot.uncertainty:.4f}",
        "silent_robots": ", ".join(_silent_robots(robot)) if robot.begun else "",
        **{f"dropped_{cause}": count for cause, count in robot.agents.table.dropped.items() if count},
        **robot.sensors.counts(),
        **{f"received {feed.name}": feed.received for feed in robot.sight.feeds},
    }


def _silent_robots(robot: Robot) -> list[str]:
    silent = robot.agents.steering.awaited(robot.step * robot.scenario.dt)
    return [robot.scenario.names[sender] for sender in robot.agents.table.senders[silent]]


def _whose_scenario_differs(robot: Robot) -> str:
    name, sections = next(iter(robot.radio.mismatches.items()))
    return f"{name}'s scenario differs from this one in {', '.join(sections)}"


def _why_isolated(robot: Robot) -> str:
    silent = _silent_robots(robot)
    if len(silent) == robot.scenario.size - 1:
        return "it hears no other robot any more"
    return f"without {', '.join(silent)}, it hears no majority of its team"


def _why_stuck(robot: Robot) -> str:
    sensors = robot.sensors
    trial = sensors.estimator.health.trial
    if trial.running and not trial.held:
        return "turning on the spot, to try its wheels against its gyro"
    names = robot.scenario.ros[robot.index]
    sentence = (
        f"stuck: {sensors.source} shows no motion; the wheels are held, or the base does not obey "
        f"{full_name(names, names.cmd_vel)}"
    )
    if sensors.stamp - robot.node.ros_time() / 1e9 > _CLOCK_AHEAD:
        sentence += ". Its clock is ahead of this computer's, so it may drop commands for their stamps"
    return sentence


_DETAILS: dict[hold.Hold, Callable[[Robot], str]] = {
    TWIN: lambda robot: robot.twins.problem,
    OTHER_SCENARIO: _whose_scenario_differs,
    hold.NO_ODOMETRY: lambda robot: robot.sensors.source,
    hold.IN_DOUBT: lambda robot: robot.memory.doubt or f"{robot.sensors.doubt()}; {CURE}",
    hold.STOPPED: lambda robot: full_name(robot.scenario.ros[robot.index], "agent/start"),
    hold.NO_SCAN: lambda robot: robot.sight.why_blind(robot.agents.senses.scans),
    hold.ISOLATED: _why_isolated,
    hold.WAITING: lambda robot: ", ".join(_silent_robots(robot)) or "the rest of the team",
    hold.STUCK: _why_stuck,
    hold.HELD_UP: lambda robot: ", or by what it sees" if robot.scenario.lidar else "",
}
"""What takes the place of ``{detail}`` in each hold's sentence."""
