"""One batch of runs, stepped together."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.arrays import Floats, as_pairs, as_points, largest_deviation, wrap
from rendezvous_lqg.core.model.drive import Drive
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.faults import faults_at
from rendezvous_lqg.sim.plant import Plant
from rendezvous_lqg.sim.radio import Radio, nearby_robots
from rendezvous_lqg.sim.robots import LinearRobots, WheeledRobots
from rendezvous_lqg.sim.scoring import Scorer, Scores
from rendezvous_lqg.sim.tracks import Tracks


class Batch:
    """The agents, robots and radio of ``runs`` independent runs. The first ``tracked`` are recorded.

    Wheeled robots are simulated here, unless the caller supplies their ``plant``.
    """

    def __init__(
        self,
        scenario: Scenario,
        runs: int,
        seed: np.random.SeedSequence,
        tracked: int = 0,
        plant: Plant | None = None,
    ) -> None:
        self._scenario, self._runs = scenario, runs
        # Separate streams, so that two triggers meet the same sensor noise however often they send.
        sensors, network = (
            np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, stream)))
            for stream in range(2)
        )
        self.agents = Agents(
            scenario, np.tile(np.arange(scenario.size), runs), nearby=nearby_robots(scenario)
        )
        self.robots = (
            WheeledRobots(scenario, scenario.model, runs, sensors, plant)
            if isinstance(scenario.model, Drive)
            else LinearRobots(scenario, scenario.model, runs, sensors)
        )
        self._radio = Radio(self.agents, scenario.actual_network, network)
        self._scorer = Scorer(scenario, runs, self.agents.gains.q_final)
        self._faults = faults_at(scenario, 0.0)
        self.tracks = Tracks.empty(tracked, scenario.steps, scenario.size) if tracked else None

    def run(self) -> Scores:
        """Take all the steps and return the figures."""
        for step in range(self._scenario.steps):
            self.step(step)
        return self.finish()

    def finish(self) -> Scores:
        """Return the figures of the steps taken."""
        pose, covariance, speed, doubted, _ = self.robots.estimate()
        truth, estimate = self._by_run(self.robots.truth[0]), self._by_run(as_points(pose))
        deviation = self._by_run(largest_deviation(covariance))
        self._record_state(self._scenario.steps, pose, covariance)
        doubts = self._by_run(np.broadcast_to(doubted, speed.shape))
        return self._scorer.finish(
            truth, estimate, self._by_run(speed), deviation, ~self._faults.failed, doubts
        )

    def step(self, step: int) -> None:
        """Take one step."""
        scenario, agents, radio = self._scenario, self.agents, self._radio
        now, was_off = step * scenario.dt, self._faults.off
        faults = self._faults = faults_at(scenario, now) if scenario.events else self._faults
        starting = (was_off & ~faults.off)[agents.robots]
        if restarts := starting.any():
            agents.restart(np.flatnonzero(starting))

        truth = self.robots.truth[0]
        pose, covariance, *_ = estimate = self.robots.estimate()
        agents.observe(now, estimate)
        radio.follow(step, truth, faults)
        if restarts:
            radio.catch_up(step, starting, faults)
        radio.deliver(step)
        senders, messages = agents.send()
        if faults.off.any():
            running = ~faults.off[agents.robots[senders]]
            senders, messages = senders[running], messages[running]
        radio.send(step, senders, messages, faults)
        radio.deliver(step)
        command = agents.steer(halted=(faults.off | faults.no_odometry)[agents.robots])

        self._scorer.add_messages(senders, messages["axes"])
        by_run = self._by_run
        self._scorer.add_step(
            by_run(truth), by_run(as_points(pose)), by_run(command.velocity), ~faults.failed
        )
        self._record_state(step, pose, covariance)
        self.robots.drive(step, command, agents.motion.at_rest, faults)
        if self.tracks is not None:
            sent = np.zeros((len(truth), 2), dtype=bool)
            sent[senders] = messages["axes"]
            self._record(
                step, command=as_pairs(command.velocity), wheels=np.stack(self.robots.wheels, -1), sent=sent
            )

    def _by_run(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(self._runs, self._scenario.size, *values.shape[1:])

    def _record_state(self, step: int, pose: Floats, covariance: Floats) -> None:
        if self.tracks is not None:
            position, heading = self.robots.truth
            truth = np.column_stack([as_pairs(position), wrap(heading)])
            cost, activity = self._scorer.cost.ravel(), self.agents.motion.activity
            self._record(
                step, truth=truth, estimate=pose, covariance=covariance, cost=cost, activity=activity
            )

    def _record(self, step: int, **by_agent: NDArray[Any]) -> None:
        for name, values in by_agent.items():
            track = getattr(self.tracks, name)
            track[:, step] = self._by_run(values)[: len(track)]
