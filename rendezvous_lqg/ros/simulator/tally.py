"""The figures of a simulated run, taken while it goes on, in constant memory."""

from dataclasses import replace
from typing import Any

import numpy as np

from rendezvous_lqg.core.arrays import Flags, Points, as_points, largest_deviation
from rendezvous_lqg.core.control.gains import Gains
from rendezvous_lqg.core.motion.hold import Activity
from rendezvous_lqg.ros.middleware import Inbox
from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.reference import Leg, as_operated, as_run_again
from rendezvous_lqg.sim.result import Result
from rendezvous_lqg.sim.scoring import Scorer
from rendezvous_lqg.wire.estimates import as_matrices
from rendezvous_lqg.wire.topics import STATE


class Tally:
    """Scores the latest run by the agents' latest states, over the steps at which any may drive."""

    def __init__(self, node: LoopNode, scenario: Scenario) -> None:
        self._inboxes = [Inbox(node, STATE.of(robot)) for robot in scenario.ros]
        self._states: list[Any] = [None] * scenario.size
        self._run, self._messages = 0, np.zeros(scenario.size, dtype=int)
        self._begin(scenario)

    def _begin(self, scenario: Scenario) -> None:
        self._scenario, self._scorer = scenario, Scorer(scenario, 1, Gains(scenario).q_final)
        self._steps, self._goal_number = 0, len(scenario.goals)
        self._goals: list[Leg] = []
        self._last: tuple[Points, list[Any], Flags] | None = None

    def add_step(self, truth: Points, working: Flags, elapsed: int = 1) -> None:
        """Take the true positions of the step that the agents have just answered, ``elapsed`` steps on."""
        for robot, inbox in enumerate(self._inboxes):
            for state in inbox:
                self._note(robot, state)
        states = self._states
        if not all(state and state.run == self._run for state in states):
            return
        if all(state.activity == Activity.HALTED for state in states):
            return
        if self._last is not None:
            true, earlier, worked = self._last
            for _ in range(elapsed):
                self._scorer.add_step(true, _points(earlier, "position"), _points(earlier, "command"), worked)
            self._steps += elapsed
        elif self._run:
            starts = np.array([(*state.position, state.heading) for state in states])
            self._begin(as_run_again(self._scenario, starts))
        self._last = truth[None].copy(), list(states), working
        newest = max(states, key=lambda state: state.goal_number)
        if newest.goal_number > self._goal_number:
            self._goal_number, point = newest.goal_number, complex(*newest.goal_point)
            self._goals.append(Leg(self._steps, point))
            self._scorer.aim(point)

    def figures(self) -> str:
        """Return the figures as ``rendezvous run`` prints them."""
        if self._last is None or not self._steps:
            return "no figures: the team took no step"
        truth, states, working = self._last
        deviation = largest_deviation(as_matrices([state.covariance for state in states]))[None]
        speed, relative = np.array(
            [[(state.speed, state.relative_uncertainty or np.nan)] for state in states]
        ).T
        scores = self._scorer.finish(
            truth, _points(states, "position"), speed, deviation, working, False, relative
        )
        scenario = as_operated(replace(self._scenario, steps=self._steps), self._goals)
        return str(Result(scenario, replace(scores, messages=self._messages[None])))

    def _note(self, robot: int, state: Any) -> None:
        if state.run > self._run:
            self._run, self._last = state.run, None
            self._messages[:] = 0
        self._messages[robot] += any(state.sent)
        self._states[robot] = state


def _points(states: list[Any], field: str) -> Points:
    return as_points([getattr(state, field) for state in states])[None]
