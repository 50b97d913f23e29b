"""The paper's closed form, from the decrease of V = δᵀΣδ."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from rendezvous_lqg.analysis.bounds.loop import Loop, Stage, block_diagonal, norm
from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.core.control.gains import spectral_radius
from rendezvous_lqg.core.control.stability import disagreement_basis

_SHARES = np.linspace(0.0, 0.95, 20)  # of the loop's decay, to spend on Young's inequality


class ClosedForm(NamedTuple):
    """The true disagreement's mean square at step k is at most transient · (1 - ρ)ᵏ + ultimate."""

    rho: float
    mu: float
    kappa: float
    """The least eigenvalue of Σ."""
    transient: float
    ultimate: float
    """μ/(κρ), plus the estimation error."""

    def at(self, step: ArrayLike) -> Floats:
        """Evaluate the bound."""
        bound: Floats = self.transient * (1 - self.rho) ** np.asarray(step) + self.ultimate
        return bound


def closed_form(loop: Loop, error: Floats) -> ClosedForm:
    """Return the tightest closed form found, given a bound on the error's root mean square at each step."""
    # Towards an agreed point all of z - y decays, and δ is a part of it.
    basis = loop.identity if loop.agrees else disagreement_basis(loop.scenario)
    weights, decay = _weights(loop, basis)

    @cache
    def stretch(stage: Stage, weight: int) -> tuple[float, float]:
        """Return the sizes, by Σ, of what a unit error and the drift do in a step."""
        root = linalg.cholesky(weights[weight]) @ basis.T
        push = loop.b if loop.agrees else loop.b @ stage.heard
        return norm(root @ push), float(np.linalg.norm(root @ loop.drift))

    steady = len(weights) == 1
    push, noise = np.empty((2, loop.steps))
    for step, stage in enumerate(loop.stages[:-1]):
        weight = 0 if steady else step + 1
        per_error, drift = stretch(stage, weight)
        push[step] = per_error * error[step] + drift
        noise[step] = np.sum((basis @ weights[weight] @ basis.T) * block_diagonal(loop.corrections[step + 1]))

    kappa = float(np.linalg.eigvalsh(weights).min())
    seen = loop.apart @ basis @ weights[0] @ basis.T @ loop.apart
    start = loop.start @ seen @ loop.start + np.sum(seen * block_diagonal(loop.corrections[0]))
    steps, candidates = np.arange(loop.steps + 1), []
    for share in _SHARES[1:] if push.any() else _SHARES[:1]:
        rho, young = decay * (1 - share), 1 + (1 - decay) / (share * decay) if share else 0.0
        supply = np.maximum(young * push**2 + noise, 0.0)
        for settled in np.linspace(0, loop.steps - 1, 8).astype(int):
            # What early steps supply beyond μ decays like the start, and is counted with it.
            mu = supply[settled:].max()
            early = np.flatnonzero(supply > mu)
            transient = start + np.sum((supply[early] - mu) * (1 - rho) ** (-1.0 - early))
            ultimate = mu / (kappa * rho) + loop.estimation_error.max()
            if np.isfinite(transient):
                candidates.append(ClosedForm(*map(float, (rho, mu, kappa, transient / kappa, ultimate))))
    return min(candidates, key=lambda form: float(np.log(form.at(steps) + 1e-300).sum()))


def _weights(loop: Loop, basis: Floats) -> tuple[Floats, float]:
    """Return Σ at each step, or the one Σ of a loop that never changes, and the least decay of V."""

    @cache
    def parts(stage: Stage) -> tuple[Floats, Floats]:
        gain = loop.feedback(stage)
        cost = basis.T @ (loop.q + gain.T @ loop.r @ gain) @ basis
        # Q may be singular where A damps by itself, and V must decrease there too.
        floor = 1e-6 * (norm(cost) or 1.0) * np.eye(len(cost))
        return basis.T @ (loop.a - loop.b @ gain) @ basis, cost + floor

    closed, cost = parts(loop.stages[-1])
    stable = spectral_radius(closed) < 1 - 1e-9
    weights = [linalg.solve_discrete_lyapunov(closed.T, cost) if stable else cost * loop.steps]
    decays = []
    if stable and len(set(loop.stages)) == 1:
        decays.append(linalg.eigvalsh(cost, weights[0])[0])
    else:
        for stage in loop.stages[-2::-1]:
            closed, cost = parts(stage)
            weights.append(closed.T @ weights[-1] @ closed + cost)
            decays.append(linalg.eigvalsh(cost, weights[-1])[0])
    return np.array(weights[::-1]), min(*decays, 0.999)
