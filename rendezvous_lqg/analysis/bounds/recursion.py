"""How far bounded errors can push the loop from the course that it takes without them."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import linalg

from rendezvous_lqg.analysis.bounds.loop import Loop, Stage, norm
from rendezvous_lqg.analysis.bounds.moments import Moments
from rendezvous_lqg.core.arrays import Floats

_RUNAWAY = 10.0  # times all that the trigger measures without error: past this, the bound feeds on itself


class Limits(NamedTuple):
    """Upper bounds at each step, (steps + 1,). Infinity says nothing."""

    disagreement: Floats
    """On the mean square of δ."""
    error: Floats
    """On the root mean square of the triggering error."""
    cost: Floats
    """On the step's share of J."""


class _Effects(NamedTuple):
    """What one step does with a deviation d and an error e."""

    loop: Floats
    push: Floats
    """d' = ``loop`` d + ``push`` e."""
    outputs: Floats
    """Stacked matrices that take d to δ, to the root of the step's cost, and to the trigger's next x̂."""
    final: Floats
    cost_of_error: float
    state_of_error: float


class _Reach:
    """Past errors' effect on d, as a sum of terms X^½v with E‖v‖² ≤ 1.

    Young's inequality merges two terms into one, and loses little if they are of like age. So ages
    are kept apart to within a factor of two, which takes a logarithmic number of terms.
    """

    def __init__(self, size: int) -> None:
        self._shapes: Floats = np.zeros((0, size, size))
        self._counts: list[int] = []

    def sizes(self, outputs: Floats) -> Floats:
        """Bound the root mean square of Cd, for each C."""
        seen = outputs[:, None] @ self._shapes @ outputs[:, None].swapaxes(-1, -2)
        sizes: Floats = np.sqrt(np.abs(np.linalg.eigvalsh(seen)[..., -1])).sum(axis=1)
        return sizes

    def step(self, loop: Floats, push: Floats) -> None:
        """Let d' = ``loop`` d + ``push`` v."""
        shapes, counts = [push @ push.T, *(loop @ self._shapes @ loop.T)], [1, *self._counts]
        index = 1
        while index + 1 < len(counts) and counts[index - 1] == counts[index + 1]:
            pair = shapes[index : index + 2]
            radii = np.sqrt(np.abs([np.trace(shape) for shape in pair])) + 1e-150
            shapes[index : index + 2] = [radii.sum() * (pair[0] / radii[0] + pair[1] / radii[1])]
            counts[index : index + 2] = [2 * counts[index]]
            index += 1
        self._shapes, self._counts = np.array(shapes), counts


def propagate(loop: Loop, nominal: Moments, slope: Floats, floor: Floats) -> Limits | None:
    """Bound the loop given that E‖e‖² ≤ ``slope``² E‖x̂‖² + ``floor``² at each step.

    Under ``meeting_point``, e is an error of the input. Returns None if the bound runs away.
    """
    effects_of = cache(lambda stage, later: _effects(loop, stage, later))
    effects = [
        effects_of(*pair) for pair in zip(loop.stages, [*loop.stages[1:], loop.stages[-1]], strict=True)
    ]
    # If x and y behave alike and apart, one axis tells the size of every effect.
    alike = all(_isotropic(matrix) for each in {id(e): e for e in effects}.values() for matrix in each[:4])
    axes = (..., slice(None, None, 1 + alike), slice(None, None, 1 + alike))
    reach = _Reach(len(loop.identity[axes]))
    wanted = 3 if slope.any() else 2
    ceiling = _RUNAWAY * (np.sqrt(nominal.state.max()) + floor.max())

    apart, cost, error = np.zeros((3, loop.steps + 1))
    state = 0.0
    for step, effect in enumerate(effects):
        error[step] = np.hypot(slope[step] * (np.sqrt(nominal.state[step]) + state), floor[step])
        if not error[step] <= ceiling or not apart[step - 1] < 1e100:
            return None
        if step == loop.steps:
            apart[step], cost[step] = reach.sizes(effect.final[axes])
            break
        sizes = reach.sizes(effect.outputs[:wanted][axes])
        apart[step], cost[step] = sizes[0], sizes[1] + effect.cost_of_error * error[step]
        state = sizes[-1] + effect.state_of_error * error[step]
        reach.step(effect.loop[axes], effect.push[axes] * error[step])
    return Limits((np.sqrt(nominal.disagreement) + apart) ** 2, error, (np.sqrt(nominal.cost) + cost) ** 2)


def _effects(loop: Loop, stage: Stage, later: Stage) -> _Effects:
    gain, error_to_input = loop.feedback(stage), loop.identity if loop.agrees else stage.heard
    closed, push = loop.a - loop.b @ gain, loop.b @ error_to_input
    state = later.state_from_own @ closed + later.state_from_heard
    return _Effects(
        closed,
        push,
        np.array([loop.apart, _root(loop.q + gain.T @ loop.r @ gain), state]),
        np.array([loop.apart, _root(loop.q_final)]),
        norm(_root(loop.r) @ error_to_input),
        norm(later.state_from_own @ push - later.state_from_heard),
    )


def _root(weight: Floats) -> Floats:
    values, vectors = linalg.eigh(weight)
    root: Floats = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
    return root


def _isotropic(matrix: Floats) -> bool:
    one_axis = matrix[..., ::2, ::2]
    return bool(np.abs(matrix - np.kron(one_axis, np.eye(2))).max() <= 1e-12 * np.abs(matrix).max())
