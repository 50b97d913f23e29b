"""One batch of runs, stepped together."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.arrays import anywhere, as_pairs, either, which, wrap
from rendezvous_lqg.core.model.drive import Drive
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.faults import faults_at
from rendezvous_lqg.sim.operator import SimulatedOperator
from rendezvous_lqg.sim.plant import Plant
from rendezvous_lqg.sim.radio import Radio, nearby_robots
from rendezvous_lqg.sim.robots import LinearRobots, WheeledRobots
from rendezvous_lqg.sim.scoring import Scorer, Scores
from rendezvous_lqg.sim.tracks import Tracks


def streams(seed: np.random.SeedSequence) -> Iterator[np.random.Generator]:
    """Yield the sensors', the network's and the operator's, so that no trigger changes the sensors' noise."""
    for stream in range(3):
        yield np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, stream)))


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
        self._scenario, self._shape = scenario, (runs, scenario.size)
        sensors, network, orders = streams(seed)
        self.agents = Agents(
            scenario, np.tile(np.arange(scenario.size), runs), nearby=nearby_robots(scenario)
        )
        self.robots = (
            WheeledRobots(scenario, scenario.model, runs, sensors, plant)
            if isinstance(scenario.model, Drive)
            else LinearRobots(scenario, scenario.model, runs, sensors)
        )
        self._radio = Radio(self.agents, scenario.actual_network, network)
        self._operator = SimulatedOperator(scenario, self.agents, orders) if scenario.goals else None
        self._scorer = Scorer(scenario, runs, self.agents.gains.q_final)
        self._faults = faults_at(scenario, 0.0)
        self.now = 0.0
        """The time of the last step (s)."""
        self.tracks = Tracks.empty(tracked, scenario.steps, scenario.size) if tracked else None

    def run(self) -> Scores:
        """Take all the steps and return the figures."""
        for step in range(self._scenario.steps):
            self.step(step)
        return self.finish()

    def finish(self) -> Scores:
        """Return the figures of the steps taken."""
        scenario, by_run = self._scenario, self._by_run
        percepts = self.robots.percepts(scenario.steps, self._faults)
        self.agents.observe(self.now + scenario.dt, self.robots.estimate(), percepts)
        own, working = self.agents.own, ~self._faults.failed
        self._record_state(scenario.steps)
        doubted = by_run(np.broadcast_to(own.doubted, own.speed.shape))
        believed = np.where(self.agents.failsafe.failed, np.nan, own.position)
        truth, estimate, speed, deviation = map(
            by_run, (self.robots.truth[0], believed, own.speed, own.deviation)
        )
        return self._scorer.finish(
            truth, estimate, speed, deviation, working, doubted, by_run(self.agents.relative_deviation())
        )

    def step(self, step: int) -> None:
        """Take one step."""
        scenario, agents, radio = self._scenario, self.agents, self._radio
        now, was_off = step * scenario.dt, self._faults.off
        self.now = now
        faults = self._faults = faults_at(scenario, now) if scenario.events else self._faults
        if restarts := anywhere(back_on := was_off > faults.off):
            agents.restart(which(back_on[agents.robots]))

        truth = self.robots.truth[0]
        agents.observe(now, self.robots.estimate(), self.robots.percepts(step, faults))
        if self._operator is not None:
            self._operator.act(step, agents, faults)
        radio.follow(step, truth, faults)
        if restarts:
            radio.catch_up(step, back_on[agents.robots], faults)
        radio.deliver(step, faults)
        senders, messages = agents.send()
        if anywhere(faults.off):
            running = ~faults.off[agents.robots[senders]]
            senders, messages = senders[running], messages[running]
        radio.send(step, senders, messages, faults)
        radio.deliver(step, faults)
        halted = either(faults.off, faults.no_odometry)
        command = agents.steer(anywhere(halted) and halted[agents.robots])

        if len(senders):
            self._scorer.add_messages(senders, messages["axes"])
        by_run = self._by_run
        self._scorer.add_step(
            by_run(truth), by_run(agents.own.position), by_run(command.velocity), ~faults.failed
        )
        self._record_state(step)
        self.robots.drive(step, command, agents.motion.at_rest, faults)
        if self.tracks is not None:
            sent = np.zeros((len(truth), 2), dtype=bool)
            sent[senders] = messages["axes"]
            self._record(
                step, command=as_pairs(command.velocity), wheels=np.stack(self.robots.wheels, -1), sent=sent
            )

    def _by_run(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(self._shape + values.shape[1:])

    def _record_state(self, step: int) -> None:
        if self.tracks is not None:
            (position, heading), own = self.robots.truth, self.agents.own
            self._record(
                step,
                truth=np.column_stack([as_pairs(position), wrap(heading)]),
                estimate=np.column_stack([as_pairs(own.position), own.heading]),
                covariance=own.covariance,
                relative=self.agents.relative_deviation(),
                cost=self._scorer.cost.ravel(),
                activity=self.agents.motion.activity,
            )

    def _record(self, step: int, **by_agent: NDArray[Any]) -> None:
        for name, values in by_agent.items():
            track = getattr(self.tracks, name)
            track[:, step] = self._by_run(values)[: len(track)]
