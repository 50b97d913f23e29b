"""The agent node: one robot's estimator, trigger and controller, woken once a control step."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import Any

import numpy as np
from std_msgs.msg import String
from std_srvs.srv import Trigger

from rendezvous_lqg.core.agent import Agents, Command
from rendezvous_lqg.core.arrays import largest_deviation
from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.core.pilot import Activity
from rendezvous_lqg.msg import AgentState, PlanarCommand
from rendezvous_lqg.ros.conversion import packed, set_time
from rendezvous_lqg.ros.diagnostics import ERROR, OK, WARN, Diagnostics, Status
from rendezvous_lqg.ros.memory import Memory, Progress
from rendezvous_lqg.ros.parameters import AGENT
from rendezvous_lqg.ros.radio import Radio, SimulatedRadio
from rendezvous_lqg.ros.runtime import LoopNode, run_node
from rendezvous_lqg.ros.sensors import open_sensors
from rendezvous_lqg.ros.team import require_runnable, robot_index
from rendezvous_lqg.ros.ticks import FIRST_TICK, ROLL_CALL, SimulatedTicks, Ticks, faults_at_tick
from rendezvous_lqg.scenario.topics import COMMAND, SCENARIO, STATE, full_name

_SAVE_EVERY = 0.25  # s. After a restart, the base's own odometry fills in the rest.
_NO_CLOCK = 2.0  # s


class AgentNode(LoopNode):
    """The mission begins once the robot is started and has a pose. Until then it sends no estimate."""

    def __init__(self) -> None:
        super().__init__("agent", AGENT)
        settings = self.settings
        self._scenario = scenario = self.read_scenario()
        self._index = index = robot_index(scenario, settings["robot"])
        self._lockstep: bool = settings["lockstep"]
        if self._lockstep and not self.simulated_time:
            raise RendezvousError("lockstep needs use_sim_time:=true")
        require_runnable(scenario, self.simulated_time or settings["allow_collisions"], self._lockstep)
        self.get_logger().info(scenario.describe())

        self._agents = Agents(scenario, [index], incarnation=time.time_ns())
        self._memory = Memory(scenario, index, settings["memory"], settings["session"], settings["resume"])
        self._sensors = open_sensors(self, scenario, index, settings["estimator"])
        radio = SimulatedRadio if self._lockstep else Radio
        self._radio = radio(self, scenario, index, self._agents.table.screen)
        self._ticks = (SimulatedTicks if self.simulated_time else Ticks)(self, scenario.dt)

        robot = scenario.ros[index]
        self._commands, self._command = self.outbox(COMMAND.of(robot)), PlanarCommand()
        self._states, self._state = self.outbox(STATE.of(robot)), AgentState(robot=settings["robot"])
        self._command.header.frame_id, self._state.header.frame_id = robot.base_frame, robot.shared_frame
        self.outbox(SCENARIO).publish(String(data=scenario.to_yaml()))
        self._diagnostics = Diagnostics(self, settings["robot"], self._status)
        self._start_service = full_name(robot, "agent/start")
        self.create_service(Trigger, self._start_service, partial(self._switch, True))
        self.create_service(Trigger, full_name(robot, "agent/stop"), partial(self._switch, False))

        self._told_to_start: bool | None = None
        self._step = -1
        self._first_tick: int | None = None
        self._off = False
        self._saved = self._ticked = -math.inf

    def run(self) -> None:
        """Take a step at every tick."""
        ticks = self._ticks
        while self.running:
            is_new = ticks.wait()
            if self._lockstep and ticks.count == ROLL_CALL:
                self._answer_roll_call()
            elif is_new:
                self._ticked = time.monotonic()
                self._tick(ticks.count)
            elif self._lockstep and ticks.repeated:
                self._commands.publish(self._command)  # The simulator is still waiting.
            self._diagnostics.update()

    def finish(self) -> None:
        """Stop the wheels without waiting for the watchdog, and note that this was no crash."""
        self._send_command(0j, 0.0)
        self._save(ended=not self.running)

    def _answer_roll_call(self) -> None:
        self._sensors.collect()  # The first step's readings may be here before its tick.
        if self._sensors.connected() and self._radio.connected(self.settings["listeners"]):
            self._send_command(0j, 0.0)

    def _tick(self, tick: int) -> None:
        scenario, agents = self._scenario, self._agents
        local_time = tick * scenario.dt
        heard = self._radio.receive(tick)
        self._consult_memory(local_time)
        if self._memory.settled:
            self._sensors.collect()
            self._sensors.estimator.flush(local_time, self._first_tick is None or bool(agents.at_rest[0]))
        else:
            self._sensors.discard()

        beginning = self._first_tick is None
        if beginning:
            self._first_tick = self._first_tick_of_mission(tick)
        if self._first_tick is None:
            self._send_command(0j, 0.0)
        else:
            self._step = step = tick - self._first_tick
            if self._comes_back_on(tick) or beginning:
                heard = self._radio.catch_up(tick) or heard
            estimator = self._sensors.estimator
            agents.observe(step * scenario.dt, estimator.pose, estimator.position_covariance, estimator.speed)
            if heard:
                agents.hear(np.concatenate(heard))
            _, messages = agents.speak()
            if not self._off:
                self._radio.send(step, messages)
            self._publish(agents.steer(self._halted()))
        if beginning != (self._first_tick is None) or local_time - self._saved >= _SAVE_EVERY:
            self._saved = local_time
            self._save()

    def _first_tick_of_mission(self, tick: int) -> int | None:
        """Return the tick of step 0 if the agent can begin, or go on after a restart, now."""
        if self._blind() or not (self._started or self._step >= 0):
            return None
        return FIRST_TICK if self._lockstep and self.settings["autostart"] else tick - self._step - 1

    def _comes_back_on(self, tick: int) -> bool:
        """Act out the scenario's late starts, restarts and failures. Real robots bring their own."""
        if not (self._lockstep and self._scenario.events):
            return False
        was_off, self._off = self._off, bool(faults_at_tick(self._scenario, tick).off[self._index])
        if was_off and not self._off:
            self._agents.restart(np.array([0]))
        return was_off and not self._off

    @property
    def _started(self) -> bool:
        return bool(self.settings["autostart"] if self._told_to_start is None else self._told_to_start)

    def _blind(self) -> bool:
        stale: bool = self._sensors.estimator.odometry_age > self.settings["sensor_timeout"]
        return stale or bool(self._memory.doubt)

    def _halted(self) -> bool:
        return self._blind() or self._off or not self._started

    def _publish(self, command: Command) -> None:
        estimator, state, velocity = self._sensors.estimator, self._state, command.velocity.item()
        set_time(state.header.stamp, self.ros_time())
        state.step, state.activity = self._step, int(self._agents.activity[0])
        state.arrived = state.activity == Activity.ARRIVED
        *state.position[:], state.heading = estimator.pose[0].tolist()
        state.covariance[:], state.speed = packed(estimator.position_covariance), estimator.speed.item()
        state.command[:], state.speed_limit = (velocity.real, velocity.imag), command.speed_limit.item()
        # The state goes first: once the last command is in, a simulator may end the run.
        self._states.publish(state)
        self._send_command(command.body_velocity.item(), state.speed_limit)

    def _send_command(self, velocity: complex, speed_limit: float) -> None:
        command = self._command
        set_time(command.header.stamp, self.ros_time())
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
        if progress.anchor and self._agents.anchors is not None:
            self._agents.anchors[:] = complex(*progress.anchor)
        self._step = progress.step
        if self._told_to_start is None:
            self._told_to_start = progress.started
        x, y, _ = self._sensors.estimator.pose[0]
        self.get_logger().info(f"resuming at ({x:.3f}, {y:.3f}), where the last process left off")

    def _save(self, ended: bool = False) -> None:
        anchors = self._agents.anchors
        anchor = [] if anchors is None or np.isnan(anchors[0]) else [anchors[0].real, anchors[0].imag]
        estimate = self._sensors.estimator.snapshot()
        self._memory.save(
            Progress(estimate, anchor, self._step, self._told_to_start, self._radio.incarnations), ended
        )

    def _reason(self) -> tuple[bytes, str]:
        """Say what the robot is doing, or why it is not moving."""
        source, activity = self._sensors.source, self._agents.activity[0]
        if self._memory.doubt:
            return ERROR, f"stopped, since it cannot know where it is: {self._memory.doubt}"
        if self._lockstep and self._ticks.count <= ROLL_CALL:
            return OK, "waiting for the simulator and the team's nodes"
        if self.simulated_time and time.monotonic() - self._ticked > _NO_CLOCK:
            return WARN, "stopped: use_sim_time is set, and /clock is silent or stands still"
        if not self._memory.settled:
            return OK, "listening for the team of its last run, to tell a restart from a new experiment"
        if self._blind():
            return ERROR, f"stopped: nothing usable is coming on {source}"
        if not self._started:
            return OK, f"stopped until {self._start_service} is called"
        if self._off:
            return WARN, "switched off by an event in the scenario"
        if activity == Activity.WAITING:
            return WARN, f"waiting to hear from {', '.join(self._silent_robots()) or 'the rest of the team'}"
        if activity == Activity.ISOLATED:
            return ERROR, "stopped: it hears no other robot any more"
        if self._agents.stuck[0]:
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


def main() -> int:
    """Run the node."""
    return run_node("agent", AgentNode)
