"""One robot's estimator, trigger and controller, woken once a control step."""

import math
import time
from functools import partial
from typing import Any

import numpy as np
from std_msgs.msg import String
from std_srvs.srv import Trigger

from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.arrays import largest_deviation
from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.core.motion.interface import Activity, Command
from rendezvous_lqg.msg import AgentState, PlanarCommand
from rendezvous_lqg.ros.agent.memory import Memory, Progress
from rendezvous_lqg.ros.agent.radio import Radio
from rendezvous_lqg.ros.agent.sensors import open_sensors
from rendezvous_lqg.ros.diagnostics import ERROR, OK, WARN, Diagnostics, Status
from rendezvous_lqg.ros.runnable import require_runnable, robot_index
from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.ros.ticks import SimulatedTicks, Ticks
from rendezvous_lqg.wire.estimates import packed
from rendezvous_lqg.wire.readings import set_time
from rendezvous_lqg.wire.topics import COMMAND, SCENARIO, STATE, full_name

_SAVE_EVERY = 0.25  # s. After a restart, the base's own odometry fills in the rest.
_NO_CLOCK = 2.0  # s
_STUCK = 1.0  # s


class AgentLoop:
    """The mission begins once the robot is started and has a pose. Until then it sends no estimate."""

    def __init__(self, node: LoopNode) -> None:
        self._node, self._settings = node, (settings := node.settings)
        self._scenario = scenario = node.read_scenario()
        self._index = index = robot_index(scenario, settings["robot"])
        require_runnable(scenario, node.simulated_time or settings["allow_collisions"], settings["lockstep"])
        node.get_logger().info(scenario.describe())

        self._agents = Agents(scenario, [index], incarnation=time.time_ns())
        self._memory = Memory(scenario, index, settings["memory"], settings["session"], settings["resume"])
        self._sensors = open_sensors(node, scenario, index, settings["estimator"])
        self._radio = self._open_radio()
        self._ticks = (SimulatedTicks if node.simulated_time else Ticks)(node, scenario.dt)

        robot = scenario.ros[index]
        self._commands, self._command = node.outbox(COMMAND.of(robot)), PlanarCommand()
        self._states, self._state = node.outbox(STATE.of(robot)), AgentState(robot=settings["robot"])
        self._command.header.frame_id, self._state.header.frame_id = robot.base_frame, robot.shared_frame
        node.outbox(SCENARIO).publish(String(data=scenario.to_yaml()))
        self._diagnostics = Diagnostics(node, settings["robot"], self._status)
        self._start_service = full_name(robot, "agent/start")
        node.create_service(Trigger, self._start_service, partial(self._switch, True))
        node.create_service(Trigger, full_name(robot, "agent/stop"), partial(self._switch, False))

        self._told_to_start: bool | None = None
        self._step = -1
        self._first_tick: int | None = None
        self._saved = self._ticked = -math.inf

    def run(self) -> None:
        """Take a step at every tick."""
        while self._node.running:
            self._wake(self._ticks.wait())
            self._diagnostics.update()

    def finish(self) -> None:
        """Stop the wheels without waiting for the watchdog, and note that this was no crash."""
        self._send_command(0j, 0.0)
        self._save(ended=not self._node.running)

    def _open_radio(self) -> Radio:
        return Radio(self._node, self._scenario, self._index, self._agents.table.screen)

    def _wake(self, is_new_tick: bool) -> None:
        if is_new_tick:
            self._ticked = time.monotonic()
            self._tick(self._ticks.count)

    def _tick(self, tick: int) -> None:
        scenario, agents = self._scenario, self._agents
        local_time = tick * scenario.dt
        heard = self._radio.receive(tick)
        self._consult_memory(local_time)
        if self._memory.settled:
            self._sensors.collect()
            self._sensors.estimator.flush(
                local_time, self._first_tick is None or bool(agents.motion.at_rest[0])
            )
        else:
            self._sensors.discard()

        beginning = self._first_tick is None
        if beginning:
            self._first_tick = self._first_tick_of_mission(tick)
        if self._first_tick is None:
            self._send_command(0j, 0.0)
        else:
            self._step = step = tick - self._first_tick
            if self._is_fresh(tick, beginning):
                heard = self._radio.catch_up(tick) or heard
            estimator = self._sensors.estimator
            agents.observe(step * scenario.dt, estimator.pose, estimator.position_covariance, estimator.speed)
            if heard:
                agents.hear(np.concatenate(heard))
            _, messages = agents.send()
            self._radio.send(step, messages)
            self._publish(agents.steer(self._halted()))
        if beginning != (self._first_tick is None) or local_time - self._saved >= _SAVE_EVERY:
            self._saved = local_time
            self._save()

    def _first_tick_of_mission(self, tick: int) -> int | None:
        """Return the tick of step 0 if the agent can begin, or go on after a restart, now."""
        if self._blind() or not (self._started or self._step >= 0):
            return None
        return tick - self._step - 1

    def _is_fresh(self, tick: int, beginning: bool) -> bool:
        """Say whether the agent knows nothing of its team at this tick."""
        return beginning

    @property
    def _started(self) -> bool:
        return bool(self._settings["autostart"] if self._told_to_start is None else self._told_to_start)

    def _blind(self) -> bool:
        stale: bool = self._sensors.estimator.odometry_age > self._settings["sensor_timeout"]
        return stale or bool(self._memory.doubt)

    def _halted(self) -> bool:
        return self._blind() or not self._started

    def _publish(self, command: Command) -> None:
        estimator, state, velocity = self._sensors.estimator, self._state, command.velocity.item()
        set_time(state.header.stamp, self._node.ros_time())
        state.step, state.activity = self._step, int(self._agents.motion.activity[0])
        state.arrived = state.activity == Activity.ARRIVED
        *state.position[:], state.heading = estimator.pose[0].tolist()
        state.covariance[:], state.speed = packed(estimator.position_covariance), estimator.speed.item()
        state.command[:], state.speed_limit = (velocity.real, velocity.imag), command.speed_limit.item()
        # The state goes first: once the last command is in, a simulator may end the run.
        self._states.publish(state)
        self._send_command(command.body_velocity.item(), state.speed_limit)

    def _send_command(self, velocity: complex, speed_limit: float) -> None:
        command = self._command
        set_time(command.header.stamp, self._node.ros_time())
        command.velocity[:], command.speed_limit = (velocity.real, velocity.imag), speed_limit
        self._commands.publish(command)

    def _switch(self, started: bool, _: Any, response: Any) -> Any:
        self._told_to_start = started
        self._save()
        response.success = not (started and self._memory.doubt)
        response.message = ("started" if started else "stopped") if response.success else self._reason()[1]
        return response

    def _consult_memory(self, now: float) -> None:
        progress = self._memory.consider(now, self._radio.incarnations)
        if progress is None:
            return
        try:
            self._sensors.restore(progress.estimate)
        except RendezvousError as error:
            self._memory.distrust(error)
            return
        if progress.anchor and self._agents.law.anchors is not None:
            self._agents.law.anchors[:] = complex(*progress.anchor)
        self._step = progress.step
        if self._told_to_start is None:
            self._told_to_start = progress.started
        x, y, _ = self._sensors.estimator.pose[0]
        self._node.get_logger().info(f"resuming at ({x:.3f}, {y:.3f}), where the last process left off")

    def _save(self, ended: bool = False) -> None:
        anchors = self._agents.law.anchors
        anchor = [] if anchors is None or np.isnan(anchors[0]) else [anchors[0].real, anchors[0].imag]
        estimate = self._sensors.estimator.snapshot()
        self._memory.save(
            Progress(estimate, anchor, self._step, self._told_to_start, self._radio.incarnations), ended
        )

    def _reason(self) -> tuple[bytes, str]:
        """Say what the robot is doing, or why it is not moving."""
        source, activity = self._sensors.source, self._agents.motion.activity[0]
        if self._memory.doubt:
            return ERROR, f"stopped, since it cannot know where it is: {self._memory.doubt}"
        if self._node.simulated_time and time.monotonic() - self._ticked > _NO_CLOCK:
            return WARN, "stopped: use_sim_time is set, and /clock is silent or stands still"
        if not self._memory.settled:
            return OK, "listening for the team of its last run, to tell a restart from a new experiment"
        if self._blind():
            return ERROR, f"stopped: nothing usable is coming on {source}"
        if not self._started:
            return OK, f"stopped until {self._start_service} is called"
        if activity == Activity.WAITING:
            return WARN, f"waiting to hear from {', '.join(self._silent_robots()) or 'the rest of the team'}"
        if activity == Activity.ISOLATED:
            return ERROR, "stopped: it hears no other robot any more"
        if self._agents.motion.stuck_for[0] > _STUCK:
            return WARN, "stuck: it is told to drive, and its odometry shows no motion"
        doing = {Activity.BLOCKED: "held up by another robot or a wall", Activity.ARRIVED: "arrived"}
        return OK, doing.get(activity, "moving")

    def _silent_robots(self) -> list[str]:
        table, scenario = self._agents.table, self._scenario
        silent = table.senders[~table.alive(self._step * scenario.dt) & (table.senders >= 0)]
        return [scenario.names[sender] for sender in silent]

    def _status(self) -> Status:
        sensors, begun = self._sensors, self._first_tick is not None
        deviation = largest_deviation(sensors.estimator.position_covariance).item()
        warnings = sensors.warnings() if self._memory.settled else []
        if deviation > self._scenario.goal.tolerance:
            warnings.append("The position's uncertainty exceeds the goal's tolerance; add a position fix.")
        if self._radio.has_twin:
            warnings.append("Another agent has sent estimates under this robot's name.")
        values = {
            "step": self._step,
            "missed_steps": self._ticks.missed,
            "estimates_sent": self._radio.sent,
            "uncertainty": f"{deviation:.4f}",
            "silent_robots": ", ".join(self._silent_robots()) if begun else "",
            **{f"received {topic}": count for topic, count in sensors.received.items()},
            **{f"dropped_{cause}": count for cause, count in self._agents.table.dropped.items() if count},
            **{f"rejected_{cause}": count for cause, count in sensors.rejected().items()},
        }
        return Status(*self._reason(), warnings, values)
