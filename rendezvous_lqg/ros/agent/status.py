"""What an agent is doing or why it stands, in words, for its log, its diagnostics and its operator."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from rendezvous_lqg.core.arrays import largest_deviation
from rendezvous_lqg.core.motion.hold import Activity
from rendezvous_lqg.ros.agent.memory import CURE
from rendezvous_lqg.ros.diagnostics import ERROR, OK, WARN, Status
from rendezvous_lqg.wire.topics import full_name

if TYPE_CHECKING:
    from rendezvous_lqg.ros.agent.loop import AgentLoop

_NO_CLOCK = 2.0  # s
_AHEAD = 0.3  # s
_STUCK = 1.0  # s


def status_of(loop: AgentLoop) -> Status:
    """Return the reason, the warnings and the counters."""
    warnings = loop.sensors.warnings() + loop.sight.warnings() if loop.memory.settled else []
    if uncertainty(loop) > loop.scenario.goal.tolerance:
        warnings.append("The position's uncertainty exceeds the goal's tolerance; add a position fix.")
    return Status(*_why_halted(loop) or _doing(loop), warnings, lambda: _counters(loop))


def _counters(loop: AgentLoop) -> dict[str, object]:
    return {
        "step": loop.step,
        "missed_steps": loop.ticks.missed,
        "estimates_sent": loop.radio.sent,
        "uncertainty": f"{uncertainty(loop):.4f}",
        "silent_robots": ", ".join(_silent_robots(loop)) if loop.begun else "",
        **{f"dropped_{cause}": count for cause, count in loop.agents.table.dropped.items() if count},
        **loop.sensors.counts(),
        **{f"received {feed.name}": feed.received for feed in loop.sight.feeds},
    }


def uncertainty(loop: AgentLoop) -> float:
    """Return the largest standard deviation of where a teammate is from the robot, or else of its place."""
    relative = loop.agents.relative_deviation().item() if loop.begun else 0.0
    return float(relative if relative > 0 else largest_deviation(loop.estimate.covariance).item())


def _why_halted(loop: AgentLoop) -> tuple[bytes, str] | None:
    if loop.twins.problem:
        return ERROR, f"stopped: {loop.twins.problem}"
    if not loop.located:
        doubt = loop.memory.doubt or f"{loop.sensors.doubt()}; {CURE}"
        return ERROR, f"stopped, since it cannot know where it is: {doubt}"
    for name, sections in loop.radio.mismatches.items():
        return ERROR, (
            f"stopped: {name}'s scenario differs from this one in {', '.join(sections)}; "
            "give every robot the same file and the same set:="
        )
    if loop.node.simulated_time and time.monotonic() - loop.ticked > _NO_CLOCK:
        return WARN, "stopped: use_sim_time is set, and /clock is silent or stands still"
    if not loop.memory.settled:
        return OK, "listening for the team of its last run, to tell a restart from a new experiment"
    if loop.agents.failsafe.failed.item():
        return ERROR, "stopped: its estimate is not a finite number; reset it"
    if loop.blind:
        return ERROR, f"stopped: nothing usable is coming on {loop.sensors.source}"
    if not loop.order.started:
        service = full_name(loop.scenario.ros[loop.index], "agent/start")
        return OK, f"stopped until {service} is called, or 'rendezvous team start'"
    if loop.begun and (blind := loop.sight.why_blind(loop.agents.senses.scans)):
        return ERROR, f"stopped: {blind}"
    return None


def _doing(loop: AgentLoop) -> tuple[bytes, str]:
    motion = loop.agents.motion
    activity = Activity(motion.activity.item())
    if activity == Activity.WAITING:
        return WARN, f"waiting to hear from {', '.join(_silent_robots(loop)) or 'the rest of the team'}"
    if activity == Activity.ISOLATED:
        silent = _silent_robots(loop)
        if len(silent) == loop.scenario.size - 1:
            return ERROR, "stopped: it hears no other robot any more"
        return ERROR, f"stopped: without {', '.join(silent)}, it hears no majority of its team"
    if motion.stuck_for.item() > _STUCK:
        return WARN, _why_stuck(loop)
    if motion.displaced.item():
        return WARN, "its place is taken up by an obstacle, or by where a silent robot may be"
    doing = {
        Activity.PARKED: "parked, but by what it has heard the team has not met",
        Activity.BLOCKED: "held up by another robot or a wall"
        + ", or by what it sees" * bool(loop.scenario.lidar),
        Activity.ARRIVED: "arrived",
    }
    return OK, doing.get(activity, "moving")


def _why_stuck(loop: AgentLoop) -> str:
    robot, trial = loop.scenario.ros[loop.index], loop.sensors.estimator.health.trial
    if trial.running and not trial.held:
        return "turning on the spot, to try its wheels against its gyro"
    ahead = loop.sensors.stamp - loop.node.ros_time() / 1e9
    return (
        f"stuck: {loop.sensors.source} shows no motion; the wheels are held, or the base does not obey "
        f"{full_name(robot, robot.cmd_vel)}"
        + ". Its clock is ahead of this computer's, so it may drop commands for their stamps"
        * (ahead > _AHEAD)
    )


def _silent_robots(loop: AgentLoop) -> list[str]:
    silent = loop.agents.steering.awaited(loop.step * loop.scenario.dt)
    return [loop.scenario.names[sender] for sender in loop.agents.table.senders[silent]]
