"""One batch of runs, stepped together."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.arrays import Ints, anywhere, as_pairs, which, wrap
from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.core.motion.steering import Command, Halts
from rendezvous_lqg.core.network.message import Messages
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.faults import Faults, faults_at
from rendezvous_lqg.sim.operator import SimulatedOperator
from rendezvous_lqg.sim.plant import Plant
from rendezvous_lqg.sim.radio import Radio, nearby_robots
from rendezvous_lqg.sim.reasons import ReasonCounter
from rendezvous_lqg.sim.robots import robots_for
from rendezvous_lqg.sim.scoring import Scorer, Scores
from rendezvous_lqg.sim.tracks import Tracks


def streams(seed: np.random.SeedSequence) -> Iterator[np.random.Generator]:
    """Yield the sensors', the network's and the operator's, so that no trigger changes the sensors' noise."""
    for stream in range(3):
        yield np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, stream)))


class Batch:
    """The agents, robots and radio of ``runs`` independent runs. Those in ``tracked`` are recorded.

    Wheeled robots are simulated here, unless the caller supplies their ``plant``.
    """

    def __init__(
        self,
        scenario: Scenario,
        runs: int,
        seed: np.random.SeedSequence,
        tracked: range = range(0),
        plant: Plant | None = None,
    ) -> None:
        self._scenario = scenario
        self._shape = runs, scenario.size
        sensors, network, orders = streams(seed)
        robots = np.tile(np.arange(scenario.size), runs)
        self.agents = Agents(scenario, robots, nearby=nearby_robots(scenario))
        self.robots = robots_for(scenario, runs, sensors, plant)
        self._radio = Radio(self.agents, scenario.actual_network, network)
        self._operator = SimulatedOperator(scenario, len(robots), orders) if scenario.goals else None
        self._scorer = Scorer(scenario, runs, self.agents.gains.q_final)
        self._reasons = ReasonCounter(len(robots))
        self._faults = faults_at(scenario, 0.0)
        self.now = 0.0
        """The time of the last step (s)."""
        self.holds: Ints = np.full(len(robots), hold.NONE.code)
        """The code of each agent's hold at the last step."""
        self._tracked = tracked
        self.tracks = Tracks.empty(len(tracked), scenario.steps, scenario.size) if tracked else None

    def run(self) -> Scores:
        """Take all the steps and return the figures."""
        for step in range(self._scenario.steps):
            self.step(step)
        return self.finish()

    def finish(self) -> Scores:
        """Return the figures of the steps taken."""
        scenario = self._scenario
        agents = self.agents
        percepts = self.robots.percepts(scenario.steps, self._faults)
        agents.observe(self.now + scenario.dt, self.robots.estimate(), percepts)
        self._record_state(scenario.steps)
        own = agents.own
        scores = self._scorer.finish(
            truth=self._by_run(self.robots.truth[0]),
            estimate=self._by_run(np.where(agents.failsafe.failed, np.nan, own.position)),
            speed=self._by_run(own.speed),
            deviation=self._by_run(own.deviation),
            working=~self._faults.failed,
            doubted=self._by_run(own.doubted),
            relative=self._by_run(agents.relative_deviation()),
        )
        reasons = self._reasons
        return scores.with_reasons(reasons.messages_by_cause(), reasons.steps_by_hold(), scenario.dt)

    def step(self, step: int) -> None:
        """Take one step."""
        agents = self.agents
        self.now = step * self._scenario.dt
        restarted = self._play_events()
        faults = self._faults
        truth = self.robots.truth[0]

        agents.observe(self.now, self.robots.estimate(), self.robots.percepts(step, faults))
        if self._operator is not None:
            self._operator.act(step, agents, faults)
        self._radio.follow(step, truth, faults)
        if len(restarted):
            self._radio.catch_up(step, restarted, faults)
        senders, messages = self._talk(step, faults)
        command = agents.steer(self._halts(faults))
        self.holds = command.hold

        self._reasons.add_step(command.hold)
        self._scorer.add_step(
            truth=self._by_run(truth),
            estimate=self._by_run(agents.own.position),
            speed=self._by_run(agents.own.speed),
            command=self._by_run(command.velocity),
            working=~faults.failed,
        )
        self._record_state(step)
        self.robots.drive(step, command, agents.steering.at_rest, faults)
        self._record_action(step, command, senders, messages)

    def _play_events(self) -> Ints:
        """Bring the faults up to date. Restart the agents that come back on, and return them."""
        if not self._scenario.events:
            return self.agents.robots[:0]
        was_off = self._faults.off
        self._faults = faults_at(self._scenario, self.now)
        restarted = which((was_off & ~self._faults.off)[self.agents.robots])
        if len(restarted):
            self.agents.restart(restarted)
        return restarted

    def _talk(self, step: int, faults: Faults) -> tuple[Ints, Messages]:
        """Let the agents hear and send. In the paper's model, they also hear that at once."""
        self._radio.deliver(step, faults)
        senders, messages = self.agents.send()
        if anywhere(faults.off):
            running = ~faults.off[self.agents.robots[senders]]
            senders, messages = senders[running], messages[running]
        if len(senders):
            self._scorer.add_messages(senders, messages["axes"])
            self._reasons.add_messages(senders, messages["cause"])
            self._radio.send(step, senders, messages, faults)
            self._radio.deliver(step, faults)
        return senders, messages

    def _halts(self, faults: Faults) -> Halts:
        if not self._scenario.events:
            return ()
        robots = self.agents.robots
        return (hold.SWITCHED_OFF, faults.off[robots]), (hold.NO_ODOMETRY, faults.no_odometry[robots])

    def _by_run(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(self._shape + values.shape[1:])

    def _record_state(self, step: int) -> None:
        if self.tracks is None:
            return
        position, heading = self.robots.truth
        own = self.agents.own
        self._record(
            step,
            truth=np.column_stack([as_pairs(position), wrap(heading)]),
            estimate=np.column_stack([as_pairs(own.position), own.heading]),
            covariance=own.covariance,
            relative=self.agents.relative_deviation(),
            cost=self._scorer.cost.ravel(),
            activity=self.agents.steering.activity,
            speed=own.speed,
            hold=np.array([each.name for each in hold.HOLDS], dtype=object)[self.holds],
        )

    def _record_action(self, step: int, command: Command, senders: Ints, messages: Messages) -> None:
        if self.tracks is None:
            return
        self._record(step, command=as_pairs(command.velocity), wheels=np.stack(self.robots.wheels, -1))
        if len(senders):
            runs, robots = np.divmod(senders, self._scenario.size)
            kept = (runs >= self._tracked.start) & (runs < self._tracked.stop)
            self.tracks.note_messages((runs[kept] - self._tracked.start, step, robots[kept]), messages[kept])

    def _record(self, step: int, **by_agent: NDArray[Any]) -> None:
        for name, values in by_agent.items():
            track = getattr(self.tracks, name)
            track[:, step] = self._by_run(values)[self._tracked.start : self._tracked.stop]
