"""Bounds for triggers that do not limit a silent robot's error. They hold, but do not shrink with time."""

import numpy as np
from scipy import linalg

from rendezvous_lqg.analysis.bounds.loop import Loop, Stage, norm
from rendezvous_lqg.analysis.bounds.moments import Moments
from rendezvous_lqg.analysis.bounds.recursion import Limits
from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.core.model.graph import laplacian

_MOST_GROWTH = 10.0  # over the horizon; a radius that compounds faster says nothing of use


def radius(loop: Loop, steps: int) -> Floats:
    """Bound the root mean square of the furthest that any estimate has been from x₀, up to each step.

    A robot that steers towards places where its neighbours once were cannot leave the hull of the
    past, whenever they send. Only noise widens it. The result is infinite past a tenfold growth.
    """
    size = loop.scenario.size
    stages = {*loop.consensus[: steps + 1], loop.stages[0]}
    own = np.concatenate([_blocks(loop.a - loop.b @ stage.own)[range(size), range(size)] for stage in stages])
    stale = np.concatenate([_row_sums(loop.b @ stage.heard) for stage in stages])
    growth = max(1.0, (_sizes(own) + stale).max())

    # Each robot's noise is taken out through one fixed filter, whose output is Gaussian.
    memory = max(0.0, 1 - stale.max())
    leak = (_sizes(own - memory * np.eye(2)) + stale).max()
    drift = np.hypot(*loop.drift.reshape(-1, 2).T).max()
    scatter = np.sqrt(np.abs(np.einsum("naa", loop.corrections[0]).sum()))
    rest = np.hypot(*loop.start.reshape(-1, 2).T).max() + scatter
    radii, variance, noise = np.full(steps + 1, np.inf), 0.0, 0.0
    for step, correction in enumerate(_sizes(loop.corrections[1 : steps + 1]).max(axis=1)):
        if step * np.log(growth) > np.log(_MOST_GROWTH):
            return radii
        radii[step] = rest + noise
        rest = growth * rest + leak * noise + drift
        variance = memory**2 * variance + correction
        noise = np.sqrt(max(noise**2, 2 * variance * (1 + np.log(size * (step + 1)))))
    radii[steps] = rest + noise
    return radii


def within_hull(loop: Loop) -> Limits:
    """Bound the paper's law under any trigger whose messages say where the robot was."""
    team = np.sqrt(loop.scenario.size) * radius(loop, loop.steps)
    weight = np.full(loop.steps + 1, norm(loop.q) + norm(loop.r) * _strongest(loop.stages) ** 2)
    weight[-1] = norm(loop.q_final)
    return Limits(team**2, 2 * team, weight * team**2)


def input_error_until_agreed(loop: Loop) -> Floats:
    """Bound how far the input is from the approach to the meeting point, while that is not known."""
    steps, error = loop.agreed_at, np.zeros(loop.steps + 1)
    strength = _strongest(loop.consensus[: steps + 1]) + _strongest(loop.stages)
    error[:steps] = np.sqrt(loop.scenario.size) * strength * radius(loop, steps)[:steps]
    return error


def by_energy(loop: Loop, nominal: Moments, gamma: float) -> Limits | None:
    """Bound ``own_state: sent`` given that Σ‖e‖‖x̂‖ ≤ γΣ‖x̂‖² between messages, or return None."""
    scenario = loop.scenario
    if scenario.control.own_state != "sent" or scenario.goal.point is not None or not scenario.graph.plain:
        return None
    links = laplacian(scenario.graph.union, scenario.goal.known_by).toarray()
    pull = loop.b @ loop.stages[0].gain
    strength = pull[0, 0] / links[0, 0]
    plain = np.array_equal(loop.a, loop.identity) and strength > 0
    stacked = strength * np.kron(links, np.eye(2))
    if not (plain and all(np.allclose(loop.b @ s.gain, stacked, 1e-9, 1e-12) for s in set(loop.stages))):
        return None

    slowest, fastest = strength * linalg.eigvalsh(links)[[1, -1]]
    start = np.sqrt(nominal.disagreement[0])
    noise = np.sqrt(np.abs(np.append(0.0, np.einsum("knaa->k", loop.corrections[1:]).cumsum())))
    no_cost = np.full(loop.steps + 1, np.inf)
    if scenario.trigger.reference == "neighbours":
        widest = linalg.eigvalsh(links, np.diag(np.diag(links)))[-1]
        offset, slope = (2 + np.sqrt(2)) * noise, np.sqrt(gamma * widest) + np.sqrt(fastest / 2)
        if slope >= 1:
            return None
        return Limits(start**2 + offset**2 / (1 - slope**2), (offset + slope * start) / (1 - slope), no_cost)

    room = np.sqrt(2) - np.sqrt(fastest)
    offset, slope = (start + noise) / room, np.sqrt(1 + 2 * gamma) / room
    margin = 2 * (1 - gamma) - slope**2
    if margin <= 0 or scenario.goal.offsets.any():
        return None
    supply = (start**2 + noise**2) / slowest + offset**2
    cross = offset * slope + np.sqrt(nominal.centroid).cumsum()
    states = (cross + np.sqrt(cross**2 + margin * supply)) / margin
    error = np.sqrt(1 + 2 * gamma) * states + np.sqrt(fastest) * (offset + slope * states) + noise
    return Limits(fastest * (supply + cross**2 / margin), error, no_cost)


def _strongest(stages: list[Stage]) -> float:
    """Return the largest input that any robot gets from states of length one."""
    return max(float((_row_sums(stage.own) + _row_sums(stage.heard)).max()) for stage in set(stages))


def _row_sums(matrix: Floats) -> Floats:
    sums: Floats = _sizes(_blocks(matrix)).sum(axis=1)
    return sums


def _blocks(matrix: Floats) -> Floats:
    return matrix.reshape(len(matrix) // 2, 2, -1, 2).swapaxes(1, 2)


def _sizes(blocks: Floats) -> Floats:
    sizes: Floats = np.linalg.norm(blocks, 2, axis=(-2, -1))
    return sizes
