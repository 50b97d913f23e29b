"""The figures of a run, taken step by step. Simulations and bags are scored by this one class."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from rendezvous_lqg.core.arrays import (
    Flags,
    Floats,
    Ints,
    Points,
    as_pairs,
    dot,
    everywhere,
    linear_map,
)
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.scenario.obstacles import Obstacles
from rendezvous_lqg.sim import verdict
from rendezvous_lqg.sim.reference import Leg, legs

REST_SPEED = 0.01  # m/s: a gathering is over only when every robot is slower
_ALL_PAIRS_UP_TO = 40


@dataclass(frozen=True)
class Scores:
    """The figures of each run. Arrays are (runs,) or (runs, robots)."""

    met: Flags
    spread: Floats
    """The largest true distance between working robots at the end, round walls and offsets subtracted."""
    believed_spread: Floats
    """The same by their own estimates, in which there are no walls."""
    min_distance: Floats
    cost: Floats
    """J, by robot."""
    messages: Ints
    """By robot."""
    axis_messages: Ints
    """Messages that carried x, and y: (runs, robots, 2)."""
    uncertainty: Floats
    """The largest standard deviation of a working robot's position at the end."""
    doubted: Flags
    """By robot, whether it ended up standing because its sensors contradicted each other."""
    truly_met: Flags
    """As ``met``, but by the true positions."""
    min_clearance: Floats = field(default_factory=lambda: np.full(1, np.inf))
    """The least true distance from a centre to an obstacle."""
    relative_uncertainty: Floats = field(default_factory=lambda: np.full(1, np.nan))
    """With sightings, the largest standard deviation of where one robot is from another at the end."""


class Scorer:
    """Adds up the figures in constant memory. Arguments are (runs, robots); ``working`` is (robots,)."""

    def __init__(self, scenario: Scenario, runs: int, q_final: Floats) -> None:
        self._scenario = scenario
        self._q, self._r, self._q_final = map(linear_map, (scenario.control.q, scenario.control.r, q_final))
        self._legs, self._step = {leg.step: leg for leg in legs(scenario)}, 0
        self._leg = self._legs[0]
        self._named = scenario.goal.point is not None or bool(scenario.goals)
        self._pairs = np.triu_indices(scenario.size, 1) if scenario.size <= _ALL_PAIRS_UP_TO else None
        self._min_distance = np.full((1 if self._pairs is None else len(self._pairs[0]), runs), np.inf)
        self._min_clearance = np.full(runs, np.inf)
        self.cost: Floats = np.zeros((runs, scenario.size))
        """J so far."""
        self._messages = np.zeros(runs * scenario.size, dtype=int)
        self._axis_messages = np.zeros((runs * scenario.size, 2), dtype=int)

    def _move_on(self) -> None:
        if self._step in self._legs or self._leg.stride:
            self._leg = self._legs.get(self._step, self._leg)
            self._point = self._leg.at(self._step)
            self._places: Points = self._point + self._scenario.goal.offsets
        self._step += 1

    def add_step(self, truth: Points, estimate: Points, command: Points, working: Flags) -> None:
        """Score the next of the steps before the last."""
        self._move_on()
        error = estimate - self._places
        cost = dot(error, self._q(error))
        if np.count_nonzero(command):
            cost = cost + dot(command, self._r(command))
        self.cost += cost if everywhere(working) else working * cost
        self._note_distances(truth)

    def aim(self, point: complex) -> None:
        """Judge by a goal that the scenario does not hold, from the next step on."""
        self._legs[self._step], self._named = Leg(self._step, point), True

    def add_messages(self, senders: Ints, axes: Flags) -> None:
        """Count one message from each of these distinct agents (run × N + robot), with its axes (…, 2)."""
        self._messages[senders] += 1
        self._axis_messages[senders] += axes

    def finish(
        self,
        truth: Points,
        estimate: Points,
        speed: Floats,
        deviation: Floats,
        working: Flags,
        doubted: Flags | bool = False,
        relative: Floats | float = np.nan,
    ) -> Scores:
        """Score the state after the last step, and return all the figures."""
        self._move_on()
        goal, error = self._scenario.goal, estimate - self._places
        self.cost += working * dot(error, self._q_final(error))
        self._note_distances(truth)
        spread, truly_there = self._judge(truth, working, self._scenario.walls)
        believed_spread, there = self._judge(estimate, working, Obstacles())
        rests = (np.abs(speed[:, working]) < REST_SPEED).all(axis=1)
        need_not_rest = goal.type != "gather" or self._leg.stride != 0
        settled = rests | need_not_rest
        return Scores(
            settled & there,
            spread,
            believed_spread,
            self._min_distance.min(axis=0, initial=np.inf),
            self.cost,
            self._messages.reshape(self.cost.shape),
            self._axis_messages.reshape(*self.cost.shape, 2),
            np.max(deviation * working, axis=1),
            np.broadcast_to(doubted, self.cost.shape),
            settled & truly_there,
            self._min_clearance,
            np.fmax.reduce(np.broadcast_to(relative, speed.shape)[:, working], axis=1, initial=np.nan),
        )

    def _judge(self, position: Points, working: Flags, walls: Obstacles) -> tuple[Floats, Flags]:
        """Return each team's spread, and whether it is where it should be. A team of dead robots is not."""
        goal = self._scenario.goal
        spread = verdict.spread(position, goal.offsets, working, walls)
        there = (spread <= goal.tolerance) & working.any()
        if self._named and there.any():
            way = verdict.distance_from_goal(position[there], self._point, goal.offsets, working, walls)
            there[there] = way <= goal.tolerance
        return spread, there

    def _note_distances(self, truth: Points) -> None:
        if self._pairs is None:
            nearest = np.array([_nearest(team) for team in as_pairs(truth)])
        else:
            by_robot = np.ascontiguousarray(truth.T)
            nearest = np.abs(by_robot.take(self._pairs[0], axis=0) - by_robot.take(self._pairs[1], axis=0))
        self._min_distance = np.minimum(self._min_distance, nearest)
        if obstacles := self._scenario.obstacles:
            self._min_clearance = np.minimum(self._min_clearance, obstacles.distance(truth).min(axis=1))


def _nearest(team: Floats) -> float:
    return float(cKDTree(team).query(team, 2)[0][:, 1].min()) if np.isfinite(team).all() else np.nan
