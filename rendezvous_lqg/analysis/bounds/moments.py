"""Exact means and covariances of the loop, for any sending that does not depend on the noise."""

from typing import NamedTuple

import numpy as np

from rendezvous_lqg.analysis.bounds.loop import Loop, block_diagonal
from rendezvous_lqg.core.arrays import Flags, Floats, nobody
from rendezvous_lqg.core.triggers.scheduler import Errors, Scheduler


class Moments(NamedTuple):
    """Mean squares at each step, (steps + 1,)."""

    disagreement: Floats
    """Of δ."""
    centroid: Floats
    """Of the centroid's distance from the map's origin, times the number of robots."""
    error: Floats
    """Of e, after the step's messages."""
    state: Floats
    """Of the trigger's x̂."""
    cost: Floats
    """The step's share of J."""
    cost_of_start: Floats
    """The same without noise."""


def moments(loop: Loop, sends: Flags | None = None) -> Moments:
    """Follow (z, y) through the horizon. ``sends`` is (steps + 1, robots), and all true by default."""
    identity, size = loop.identity, len(loop.identity)
    own, heard = slice(size), slice(size, None)
    spread_out = np.vstack([identity, loop.mean if loop.agrees else identity])
    mean = spread_out @ loop.start
    covariance = spread_out @ block_diagonal(loop.corrections[0]) @ spread_out.T
    take_own, take_held = np.eye(2 * size)[own], np.eye(2 * size)[heard]
    centroid_shift = loop.mean @ loop.places

    def mean_square(output: Floats, shift: Floats | float = 0.0) -> float:
        return float(np.sum((output @ mean + shift) ** 2) + np.sum((output @ covariance) * output))

    rows = np.zeros((loop.steps + 1, len(Moments._fields)))
    for step, stage in enumerate(loop.stages):
        fresh = not loop.agrees if sends is None else np.repeat(sends[step], 2)[:, None]
        held = np.where(fresh, take_own, take_held)
        command = -stage.own @ take_own - stage.heard @ held
        weight = np.zeros_like(covariance) if step == loop.steps else command.T @ loop.r @ command
        weight[own, own] += loop.q_final if step == loop.steps else loop.q
        cost_of_start = mean @ weight @ mean
        rows[step] = (
            mean_square(loop.apart @ take_own),
            mean_square(loop.mean @ take_own, centroid_shift),
            0.0 if loop.agrees else mean_square(take_own - held),
            mean_square(np.hstack([stage.state_from_own, stage.state_from_heard]), loop.state_shift),
            cost_of_start + np.sum(weight * covariance),
            cost_of_start,
        )
        if step < loop.steps:
            transition = np.vstack([loop.a @ take_own + loop.b @ command, held])
            mean, covariance = transition @ mean, transition @ covariance @ transition.T
            mean[own] += loop.drift
            covariance[own, own] += block_diagonal(loop.corrections[step + 1])
    return Moments(*np.maximum(rows, 0.0).T)


def periodic_sends(loop: Loop) -> Flags:
    """Ask the scheduler when each robot sends under the periodic trigger, heartbeats included."""
    scenario = loop.scenario
    scheduler = Scheduler(scenario, np.arange(scenario.size), scenario.goal.tolerance)
    zeros = np.zeros(scenario.size)
    errors = Errors(unannounced=zeros + 0j, state=zeros + 0j, to_go=zeros, uncertainty=zeros)
    sends = np.empty((loop.steps + 1, scenario.size), dtype=bool)
    for step in range(loop.steps + 1):
        first = np.full(scenario.size, step == 0)
        sends[step] = scheduler.decide(step * scenario.dt, errors, due=first, muted=nobody(scenario.size))[0]
    return sends
