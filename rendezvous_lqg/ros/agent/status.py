"""A robot's status, for its log, its diagnostics and its operator."""

from rendezvous_lqg.core.motion.hold import IN_DOUBT, Alarm
from rendezvous_lqg.ros.agent.memory import CURE
from rendezvous_lqg.ros.agent.robot import Robot
from rendezvous_lqg.ros.diagnostics import ERROR, OK, WARN, Status

_LEVELS = {Alarm.OK: OK, Alarm.WARN: WARN, Alarm.ERROR: ERROR}


def status_of(robot: Robot) -> Status:
    """Return the reason, the warnings and the counters."""
    reason = robot.hold
    message = robot.reasons.sentence(reason, robot.agents, robot.step)
    if reason == IN_DOUBT and not robot.memory.doubt:  # The memory names a cure of its own.
        message += f"; {CURE}"
    return Status(_LEVELS[reason.alarm], message, robot.warnings(), lambda: _counters(robot))


def _counters(robot: Robot) -> dict[str, object]:
    silent = robot.reasons.silent_robots(robot.agents, robot.step) if robot.begun else []
    return {
        "step": robot.step,
        "missed_steps": robot.ticks.missed,
        "estimates_sent": robot.messages_sent,
        "uncertainty": f"{robot.uncertainty:.4f}",
        "silent_robots": ", ".join(silent),
        **{f"dropped_{cause}": count for cause, count in robot.agents.table.dropped.items() if count},
        **robot.sensors.counts(),
        **{f"received {feed.name}": feed.received for feed in robot.sight.feeds},
    }
