"""One robot's estimator, trigger and controller, woken once a control step."""

import cmath
import math
import time
from collections.abc import Mapping, Sequence

import numpy as np
from std_msgs.msg import String

from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.arrays import as_pairs
from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.core.estimation.drift import Drift
from rendezvous_lqg.core.estimation.estimate import Estimate, Percepts
from rendezvous_lqg.core.estimation.poses import Snapshot
from rendezvous_lqg.core.network.message import Messages
from rendezvous_lqg.ros.agent.controls import Controls
from rendezvous_lqg.ros.agent.memory import Memory, Progress
from rendezvous_lqg.ros.agent.outputs import SharedPose, Steps
from rendezvous_lqg.ros.agent.radio import Radio
from rendezvous_lqg.ros.agent.sensors import assumptions, open_sensors
from rendezvous_lqg.ros.agent.sight import SightFeeds
from rendezvous_lqg.ros.agent.standing_order import StandingOrder
from rendezvous_lqg.ros.agent.status import status_of
from rendezvous_lqg.ros.agent.twins import Twins
from rendezvous_lqg.ros.diagnostics import Diagnostics, Status
from rendezvous_lqg.ros.runnable import require_runnable, robot_index
from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.ros.ticks import SimulatedTicks, Ticks
from rendezvous_lqg.wire.topics import COMMAND, SCENARIO

_SAVE_EVERY = 0.25  # s. After a restart, the base's own odometry fills in the rest.
_ITSELF = np.array([0])


class AgentLoop:
    """The mission begins once the robot is started and has a pose. Until then it sends no estimate.

    A robot that is told where it is begins a new *run*, and so does every teammate that hears of that.
    They then call the roll and agree on a meeting point as at first.
    """

    def __init__(self, node: LoopNode) -> None:
        self.node, self._settings = node, (settings := node.settings)
        self.scenario = scenario = node.read_scenario()
        self.index = index = robot_index(scenario, settings["robot"])
        require_runnable(scenario, node.simulated_time or settings["allow_collisions"], settings["lockstep"])
        node.get_logger().info(scenario.describe())
        for sentence in () if node.simulated_time else assumptions(scenario.noise):
            node.get_logger().info(sentence)

        self.born, self._drive, robot = time.time_ns(), scenario.drive, scenario.ros[index]
        self.agents = Agents(scenario, [index], incarnation=self.born)
        kept = settings["memory"], settings["session"], settings["resume"]
        self.memory = Memory(scenario, index, *kept, clock=lambda: node.ros_time() / 1e9)
        self.order = StandingOrder(settings["autostart"], self.memory.last_order)
        self.order.resume(self.memory.stop)
        self.sensors = open_sensors(node, scenario, index, settings["estimator"])
        self.sight, self.radio = SightFeeds(node, scenario, index), self._open_radio()
        self.ticks = (SimulatedTicks if node.simulated_time else Ticks)(node, scenario.dt)
        self._steps, self._shared_pose = Steps(node, robot, self.born), SharedPose(node, robot)
        self.twins, self._controls = Twins(node, COMMAND.of(robot), self.born), Controls(self)
        node.outbox(SCENARIO.of_team(scenario)).publish(String(data=scenario.to_yaml()))
        self._diagnostics = Diagnostics(node, scenario.team, self.status)

        self.step, self._run, self._goal_number = -1, 0, 0
        self._first_tick: int | None = None
        self._saved = self.ticked = -math.inf
        self._answered: Mapping[str, int] = {}
        self._reckoned = self.sensors.estimate(0.0)

    @property
    def begun(self) -> bool:
        """Whether the mission is under way."""
        return self._first_tick is not None

    @property
    def located(self) -> bool:
        """Whether nothing puts its pose in doubt."""
        return not (self.memory.doubt or self.sensors.doubt())

    @property
    def blind(self) -> bool:
        """Whether its pose is not current."""
        stale: bool = self.sensors.estimator.silence > self._settings["sensor_timeout"]
        return stale or bool(self.memory.doubt)

    @property
    def estimate(self) -> Estimate:
        """The estimate, with all that sightings have told."""
        if not self.begun or self.agents.senses.exchange is None:
            return self._reckoned
        own = self.agents.own
        return Estimate(np.column_stack([as_pairs(own.position), own.heading]), own.covariance, own.speed)

    def run(self) -> None:
        """Take a step at every tick."""
        while self.node.running:
            self._wake(self.ticks.wait())
            self._controls.relay()
            if self.node.is_time_to_look():
                self._answered = self._controls.ask_around(self.memory.is_listening)
                self.twins.look()
                self._shared_pose.look()
                for feed in (*self.sensors.feeds, *self.sight.feeds):
                    feed.look()
            self._diagnostics.update()

    def finish(self) -> None:
        """Stop the wheels without waiting for the watchdog, and note that this was no crash."""
        self._steps.command()
        self.save(ended=not self.node.running)

    def status(self) -> Status:
        """Say what the robot is doing, or why it is not moving."""
        return status_of(self)

    def switch(self, started: bool) -> None:
        """Let the robot drive, or stop it without waiting for the next step."""
        self.order.told = started
        if not (started or self._settings["lockstep"]):
            self._steps.command()
        self.save()

    def place(self, pose: Sequence[float], errors: tuple[float, float] | None) -> None:
        """Begin a new run at a pose, with these deviations of position and heading or else the start's."""
        self.sensors.place(pose, errors)
        self._reckoned = self.sensors.estimate(0.0)
        self.radio.enter(max(self.radio.run, self.memory.last_run) + 1)
        self.memory.settle()
        self._begin_run(keeps_sightings=False)
        self.save()

    def save(self, ended: bool = False) -> None:
        """Write down what a new process would need."""
        if self.twins.came_second:
            return  # The file may be the other agent's too.
        anchors, goals = self.agents.law.anchors, self.agents.goals
        doubt = self.sensors.doubt()
        estimate = self._doubtful_estimate() if doubt else self.sensors.estimator.snapshot()
        # Once a doubt is cleared its dead reckoning begins anew, and what sightings told of the old is void.
        exchange = None if doubt else self.agents.senses.exchange
        anchor, point = cmath.nan if anchors is None else anchors.item(), goals.point.item()
        progress = Progress(
            estimate,
            [] if cmath.isnan(anchor) else [anchor.real, anchor.imag],
            self.step,
            self.order.told,
            self.radio.incarnations,
            doubt,
            exchange.snapshot() if exchange else {},
            self.order.number,
            self._run,
            (goals.number.item(), point.real, point.imag),
            self.order.reset,
        )
        self.memory.save(progress, ended, self.order.stop)

    def _doubtful_estimate(self) -> Snapshot:
        """Return a snapshot with the pose from before the fault, and a covariance for the way since."""
        snapshot = self.sensors.estimator.snapshot()
        covariance = np.reshape(snapshot["covariance"], (3, 3)).diagonal() * np.eye(3)
        covariance[:2, :2] = self._reckoned.covariance[0]
        without_drift = {key: numbers for key, numbers in snapshot.items() if key not in Drift._fields}
        return without_drift | {
            "pose": self._reckoned.pose[0].tolist(),
            "covariance": covariance.ravel().tolist(),
        }

    def _open_radio(self) -> Radio:
        return Radio(self.node, self.scenario, self.index, self._screen, self.order)

    def _screen(self, messages: Messages) -> Messages:
        return self.agents.table.screen(messages)

    def _wake(self, is_new_tick: bool) -> None:
        if is_new_tick:
            self.ticked = time.monotonic()
            self._tick(self.ticks.count)

    def _tick(self, tick: int) -> None:
        local_time, sensors = tick * self.scenario.dt, self.sensors
        heard = self.radio.receive(tick)
        self._consult_memory(local_time)
        if self.radio.run != self._run or 0 < self.agents.goals.number.item() <= self.order.reset:
            self._begin_run(keeps_sightings=True)
        if self.memory.settled:
            sensors.collect()
            sensors.estimator.flush(local_time, not self.begun or self.agents.steering.at_rest.item())
            self._reckoned = sensors.estimate(local_time)
        else:
            sensors.discard()
        percepts = self.sight.collect(sensors.estimator)

        if beginning := not self.begun:
            self._first_tick = self._first_tick_of_mission(tick)
        if self._first_tick is None or self.twins.came_second:
            self._steps.command()
        else:
            self.step = tick - self._first_tick
            if self._is_fresh(tick, beginning):
                heard = self.radio.catch_up(tick) or heard
            self._take_step(local_time, percepts, heard)
        if self._shared_pose.wanted and self.located:
            self._shared_pose.publish(self.estimate, sensors)
        if (beginning and self.begun) or local_time - self._saved >= _SAVE_EVERY:
            self._saved = local_time
            self.save()

    def _take_step(self, local_time: float, percepts: Percepts | None, heard: list[Messages]) -> None:
        scenario, agents = self.scenario, self.agents
        agents.observe(self.step * scenario.dt, self._reckoned, percepts)
        for record in heard:
            agents.accept(record)
        sent = self.radio.send(self.step, agents.send(forced=self.order.is_news)[1])
        command = agents.steer(self._halted())
        self._steps.publish(self._run, self.step, agents, sent, command)
        wheels = self._drive.follow(
            command.body_velocity.item(), command.speed_limit.item(), scenario.reaction
        )
        self.sensors.estimator.commands.add(local_time, *self._drive.twist(*wheels))
        if (number := agents.goals.number.item()) != self._goal_number:
            self._goal_number, point = number, agents.goals.point.item()
            self.node.get_logger().info(f"the goal is now ({point.real:.3f}, {point.imag:.3f})")

    def _first_tick_of_mission(self, tick: int) -> int | None:
        """Return the tick of step 0 if the agent can begin, or go on after a restart, now."""
        # One that was launched to set off begins even if it is stopped, so that it can pass that on.
        due = self.order.started or self.step >= 0 or (self._settings["autostart"] and not self._run)
        if self.blind or self.twins.problem or not due:
            return None
        return tick - self.step - 1

    def _is_fresh(self, tick: int, beginning: bool) -> bool:
        """Say whether the agent knows nothing of its team at this tick."""
        usurper, self.radio.usurper = self.radio.usurper, 0
        if usurper:  # Its teammates now believe another agent's account of this robot.
            self.agents.restart(_ITSELF, after=usurper)
        return beginning or bool(usurper)

    def _halted(self) -> bool:
        return self.blind or not self.order.started or bool(self.radio.mismatches or self.twins.problem)

    def _begin_run(self, keeps_sightings: bool) -> None:
        old = self.agents
        self.agents = new = Agents(
            self.scenario, [self.index], max(time.time_ns(), int(old.incarnation[0]) + 1)
        )
        if old.goals.number[0] > self.order.reset:
            new.send_to(_ITSELF, old.goals.number[0], old.goals.point[0])
        team = old.senses.exchange.snapshot() if keeps_sightings and old.senses.exchange else {}
        if team and new.senses.exchange:
            new.senses.exchange.restore(team)
        self.step, self._first_tick, self._run, self._goal_number = -1, None, self.radio.run, 0

    def _consult_memory(self, now: float) -> None:
        if self.memory.is_made_up:
            return
        progress = self.memory.consider(now, {**self._answered, **self.radio.incarnations})
        if progress is None:
            return
        try:
            self.sensors.restore(progress.estimate)
            if progress.team and (exchange := self.agents.senses.exchange):
                exchange.restore(progress.team)
        except RendezvousError as error:
            self.memory.distrust(error)
            return
        if progress.anchor and self.agents.law.anchors is not None:
            self.agents.law.anchors[:] = complex(*progress.anchor)
        self.agents.send_to(_ITSELF, progress.goal[0], complex(*progress.goal[1:]))
        self.step, self._run = progress.step, progress.run
        self.radio.enter(progress.run)
        self.order.reset = max(self.order.reset, progress.reset)
        self.order.resume(self.memory.stop)
        if self.order.told is None:
            self.order.told = progress.started
        x, y, _ = self.sensors.estimator.pose[0]
        self.node.get_logger().info(f"resuming at ({x:.3f}, {y:.3f}), where the last process left off")
