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
from rendezvous_lqg.ros.agent.memory import CURE, Memory, Progress
from rendezvous_lqg.ros.agent.radio import Radio
from rendezvous_lqg.ros.agent.sensors import assumptions, open_sensors
from rendezvous_lqg.ros.agent.sight import SightFeeds
from rendezvous_lqg.ros.agent.twins import Twins
from rendezvous_lqg.ros.diagnostics import ERROR, OK, WARN, Diagnostics, Status
from rendezvous_lqg.ros.runnable import drive_of, require_runnable, robot_index
from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.ros.ticks import SimulatedTicks, Ticks
from rendezvous_lqg.wire.estimates import packed
from rendezvous_lqg.wire.readings import set_time
from rendezvous_lqg.wire.topics import COMMAND, SCENARIO, STATE, full_name

_SAVE_EVERY = 0.25  # s. After a restart, the base's own odometry fills in the rest.
_NO_CLOCK = 2.0  # s
_AHEAD = 0.3  # s
_STUCK = 1.0  # s


class AgentLoop:
    """The mission begins once the robot is started and has a pose. Until then it sends no estimate."""

    def __init__(self, node: LoopNode) -> None:
        self._node, self._settings = node, (settings := node.settings)
        self._scenario = scenario = node.read_scenario()
        self._index = index = robot_index(scenario, settings["robot"])
        require_runnable(scenario, node.simulated_time or settings["allow_collisions"], settings["lockstep"])
        node.get_logger().info(scenario.describe())
        for sentence in () if node.simulated_time else assumptions(scenario.noise):
            node.get_logger().info(sentence)

        born, self._drive = time.time_ns(), drive_of(scenario)
        self._agents = Agents(scenario, [index], incarnation=born)
        self._memory = Memory(scenario, index, settings["memory"], settings["session"], settings["resume"])
        self._sensors = open_sensors(node, scenario, index, settings["estimator"])
        self._sight, self._radio = SightFeeds(node, scenario, index), self._open_radio()
        self._ticks = (SimulatedTicks if node.simulated_time else Ticks)(node, scenario.dt)

        robot = scenario.ros[index]
        self._commands, self._twins = node.outbox(COMMAND.of(robot)), Twins(node, COMMAND.of(robot), born)
        self._command = PlanarCommand(sender=born, simulated=node.simulated_time)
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
        self._estimate = self._sensors.estimate(0.0)

    def run(self) -> None:
        """Take a step at every tick."""
        while self._node.running:
            self._wake(self._ticks.wait())
            if self._node.is_time_to_look():
                self._twins.look()
                for feed in (*self._sensors.feeds, *self._sight.feeds):
                    feed.look()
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
        self._estimate = self._sensors.estimate(local_time) if self._memory.settled else self._estimate
        percepts = self._sight.collect(self._sensors.estimator)

        beginning = self._first_tick is None
        if beginning:
            self._first_tick = self._first_tick_of_mission(tick)
        if self._first_tick is None or self._twins.came_second:
            self._send_command(0j, 0.0)
        else:
            self._step = step = tick - self._first_tick
            if self._is_fresh(tick, beginning):
                heard = self._radio.catch_up(tick) or heard
            agents.observe(step * scenario.dt, self._estimate, percepts)
            if heard:
                agents.hear(np.concatenate(heard))
            _, messages = agents.send()
            self._radio.send(step, messages)
            command = agents.steer(self._halted())
            self._publish(command)
            wheels = self._drive.follow(command.body_velocity[0], command.speed_limit[0], scenario.reaction)
            speed, turn_rate = self._drive.twist(*wheels)
            self._sensors.estimator.commands.add(local_time, float(speed), float(turn_rate))
        if beginning != (self._first_tick is None) or local_time - self._saved >= _SAVE_EVERY:
            self._saved = local_time
            self._save()

    def _first_tick_of_mission(self, tick: int) -> int | None:
        """Return the tick of step 0 if the agent can begin, or go on after a restart, now."""
        if self._blind() or self._twins.problem or not (self._started or self._step >= 0):
            return None
        return tick - self._step - 1

    def _is_fresh(self, tick: int, beginning: bool) -> bool:
        """Say whether the agent knows nothing of its team at this tick."""
        usurper, self._radio.usurper = self._radio.usurper, 0
        if usurper:  # Its teammates now believe another agent's account of this robot.
            self._agents.restart(np.array([0]), after=usurper)
        return beginning or bool(usurper)

    @property
    def _started(self) -> bool:
        return bool(self._settings["autostart"] if self._told_to_start is None else self._told_to_start)

    def _blind(self) -> bool:
        stale: bool = self._sensors.estimator.silence > self._settings["sensor_timeout"]
        return stale or bool(self._memory.doubt)

    def _halted(self) -> bool:
        return self._blind() or not self._started or bool(self._radio.mismatches or self._twins.problem)

    def _publish(self, command: Command) -> None:
        own, state, velocity = self._agents.own, self._state, command.velocity.item()
        set_time(state.header.stamp, self._node.ros_time())
        state.step, state.activity = self._step, int(self._agents.motion.activity[0])
        state.arrived = state.activity == Activity.ARRIVED
        state.position[:], state.heading = (
            (own.position.item().real, own.position.item().imag),
            own.heading.item(),
        )
        state.covariance[:], state.speed = packed(own.covariance), own.speed.item()
        if own.relative is not None:
            state.relative_uncertainty = np.fmax(self._agents.relative_deviation(), 0.0).item()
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
        response.success = not (
            started and (self._memory.doubt or self._sensors.doubt() or self._twins.problem)
        )
        response.message = ("started" if started else "stopped") if response.success else self._reason()[1]
        return response

    def _consult_memory(self, now: float) -> None:
        progress = self._memory.consider(now, self._radio.incarnations)
        if progress is None:
            return
        try:
            self._sensors.restore(progress.estimate)
            if progress.team and (exchange := self._agents.senses.exchange):
                exchange.restore(progress.team)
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
        if self._twins.came_second:
            return  # The file may be the other agent's too.
        estimate, doubt = self._sensors.estimator.snapshot(), self._sensors.doubt()
        if doubt:
            covariance = np.reshape(estimate["covariance"], (3, 3)).diagonal() * np.eye(3)
            covariance[:2, :2] = self._estimate.covariance[0]
            estimate |= {"pose": self._estimate.pose[0].tolist(), "covariance": covariance.ravel().tolist()}
        team = exchange.snapshot() if (exchange := self._agents.senses.exchange) else {}
        self._memory.save(
            Progress(
                estimate, anchor, self._step, self._told_to_start, self._radio.incarnations, doubt, team
            ),
            ended,
        )

    def _reason(self) -> tuple[bytes, str]:
        """Say what the robot is doing, or why it is not moving."""
        source, activity = self._sensors.source, self._agents.motion.activity[0]
        if self._twins.problem:
            return ERROR, f"stopped: {self._twins.problem}"
        if doubt := self._memory.doubt or (self._sensors.doubt() and f"{self._sensors.doubt()}; {CURE}"):
            return ERROR, f"stopped, since it cannot know where it is: {doubt}"
        for name, sections in self._radio.mismatches.items():
            return ERROR, (
                f"stopped: {name}'s scenario differs from this one in {', '.join(sections)}; "
                "give every robot the same file and the same set:="
            )
        if self._node.simulated_time and time.monotonic() - self._ticked > _NO_CLOCK:
            return WARN, "stopped: use_sim_time is set, and /clock is silent or stands still"
        if not self._memory.settled:
            return OK, "listening for the team of its last run, to tell a restart from a new experiment"
        if self._blind():
            return ERROR, f"stopped: nothing usable is coming on {source}"
        if not self._started:
            return OK, f"stopped until {self._start_service} is called"
        if self._first_tick is not None and (blind := self._sight.why_blind(self._agents.senses.scans)):
            return ERROR, f"stopped: {blind}"
        if activity == Activity.WAITING:
            return WARN, f"waiting to hear from {', '.join(self._silent_robots()) or 'the rest of the team'}"
        if activity == Activity.ISOLATED:
            silent = self._silent_robots()
            if len(silent) == self._scenario.size - 1:
                return ERROR, "stopped: it hears no other robot any more"
            return ERROR, f"stopped: without {', '.join(silent)}, it hears no majority of its team"
        if self._agents.motion.stuck_for[0] > _STUCK:
            return WARN, self._why_stuck()
        if self._agents.motion.displaced[0]:
            return WARN, "its place is taken up by an obstacle, or by where a silent robot may be"
        if activity == Activity.PARKED:
            return OK, "parked, but by what it has heard the team is not within the goal's tolerance"
        doing = {
            Activity.BLOCKED: "held up by another robot or a wall"
            + ", or by what it sees" * bool(self._scenario.lidar),
            Activity.ARRIVED: "arrived",
        }
        return OK, doing.get(activity, "moving")

    def _why_stuck(self) -> str:
        robot, trial = self._scenario.ros[self._index], self._sensors.estimator.health.trial
        if trial.running and not trial.held:
            return "turning on the spot, to try its wheels against its gyro"
        ahead = self._sensors.stamp - self._node.ros_time() / 1e9
        return (
            f"stuck: {self._sensors.source} shows no motion; the wheels are held, or the base does not obey "
            f"{full_name(robot, robot.cmd_vel)}"
            + ". Its clock is ahead of this computer's, so it may drop commands for their stamps"
            * (ahead > _AHEAD)
        )

    def _silent_robots(self) -> list[str]:
        silent = self._agents.motion.awaited(self._step * self._scenario.dt)
        return [self._scenario.names[sender] for sender in self._agents.table.senders[silent]]

    def _status(self) -> Status:
        sensors, begun = self._sensors, self._first_tick is not None
        deviation = largest_deviation(self._estimate.covariance).item()
        if begun and self._state.relative_uncertainty:
            deviation = self._state.relative_uncertainty
        warnings = sensors.warnings() + self._sight.warnings() if self._memory.settled else []
        if deviation > self._scenario.goal.tolerance:
            warnings.append("The position's uncertainty exceeds the goal's tolerance; add a position fix.")
        values = {
            "step": self._step,
            "missed_steps": self._ticks.missed,
            "estimates_sent": self._radio.sent,
            "uncertainty": f"{deviation:.4f}",
            "silent_robots": ", ".join(self._silent_robots()) if begun else "",
            **{f"dropped_{cause}": count for cause, count in self._agents.table.dropped.items() if count},
            **sensors.counts(),
            **{f"received {feed.name}": feed.received for feed in self._sight.feeds},
        }
        return Status(*self._reason(), warnings, values)
