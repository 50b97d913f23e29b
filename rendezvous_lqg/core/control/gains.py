"""The consensus gains: Algorithm 1's (local), the theorem's (team), and one fitted to the graph."""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ..arrays import TINY, Floats, Points
from ..errors import ScenarioError
from ..model.graph import laplacian, modes
from ..model.mission import Mission
from . import riccati


class Gains:
    """The feedback u_i = -Σ_t K_ti Σ_j a_tij (x_i - x_j) of a mission, at every step.

    ``local`` and ``graph`` have one term t, whose couplings a are the graph's weights. ``team``
    has one for each distinct eigenvalue of the Laplacian. After the horizon the steady gain holds.
    """

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        control, (a, b) = mission.control, mission.dynamics
        self.single, cost_to_go = riccati.steady(a, b, control.q, control.r)
        """One robot's steady LQR gain, (robots, 2, 2)."""
        self.q_final = cost_to_go if control.q_final is None else control.q_final
        self.modes = [modes(laplacian(phase, mission.goal.known_by)) for phase in mission.graph.phases]
        """The Laplacian's eigenvalues other than zero, for each phase of the graph."""
        self.couplings = [[phase] for phase in mission.graph.phases]
        """a, by phase and term."""
        self._scales = [1.0] * len(self.modes)
        self._steady = self.single[None]
        self._countdown = self._steady[None]

        if control.gain == "graph":
            self._scales = [self._best_scale(values, mission.latency) for values in self.modes]
        elif control.gain == "team":
            self._solve_team()
        elif control.q_final is not None:
            gains, _ = riccati.finite_horizon(a, b, control.q, control.r, self.q_final, mission.steps)
            self._countdown = gains[:, None]

    def at(self, step: int) -> Floats:
        """Return K at a step, (terms, robots, 2, 2)."""
        left = self._mission.steps - 1 - step
        gain: Floats = self._steady if left < 0 else self._countdown[min(left, len(self._countdown) - 1)]
        return gain * self._scales[self.phase_at(step)]

    def phase_at(self, step: int) -> int:
        """Return the graph's phase at a step."""
        return self._mission.graph.phase_at(step * self._mission.dt)

    def stacked(self, step: int) -> Floats:
        """Return G at a step, (2N, 2N), for which all robots' inputs are u = -G (x - x₀)."""
        total = np.zeros((2 * self._mission.size,) * 2)
        for gain, coupling in zip(self.at(step), self.couplings[self.phase_at(step)], strict=True):
            links = laplacian(coupling, self._mission.goal.known_by).toarray()
            total += np.einsum("ij,iab->iajb", links, gain).reshape(total.shape)
        return total

    @cached_property
    def approach(self) -> Floats:
        """The gain towards a known point, (robots, 2, 2): ``single``, unless the motors are too slow."""
        return self.single * min(1.0, self._fastest_scale(1.0, self._mission.dt))

    def _best_scale(self, values: Floats | Points, latency: float) -> float:
        """Return the c for which K = cL costs least, summed over the modes of disagreement."""
        if not len(values):
            return 1.0
        mission, largest = self._mission, np.abs(values).max()
        a, b = mission.dynamics
        gain, q, r = (matrix.mean(axis=0) for matrix in (self.single, mission.control.q, mission.control.r))

        def cost(log_scale: float) -> float:
            strength = np.exp(log_scale) * values[:, None, None]
            return _summed_cost(a - strength * (b @ gain), q + np.abs(strength) ** 2 * (gain.T @ r @ gain))

        # Ever finer grids, because the cost is infinite wherever some mode is unstable. It also spares
        # each robot the memory of scipy.optimize.
        highest = np.log(min(self._fastest_scale(largest, latency), 2 / np.abs(values).min()))
        grid = np.linspace(min(highest, -np.log(largest)) - 8, highest, 49)
        while True:
            best = int(np.argmin([cost(log_scale) for log_scale in grid]))
            if grid[1] - grid[0] < 1e-5:
                return float(np.exp(grid[best]))
            grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 7)

    def _fastest_scale(self, largest_mode: float, latency: float) -> float:
        """Return the scale at which the fastest mode closes its error within one reaction time.

        A faster loop would ring, or diverge, on the lag and delay that the Riccati equation ignores.
        """
        a, b = self._mission.dynamics
        if spectral_radius(a) > 1 + 1e-9:  # an unstable robot needs whatever gain it needs
            return np.inf
        reaction_steps = (latency + self._mission.motor_lag) / self._mission.dt
        return float(1 / (largest_mode * spectral_radius(b @ self.single).max() * reaction_steps + TINY))

    def _solve_team(self) -> None:
        """Solve the stacked recursion, which splits into one small recursion for each eigenvalue λ."""
        mission = self._mission
        weights = mission.control.q, mission.control.r, self.q_final
        if not mission.graph.plain or mission.goal.known_by.any() or any((w != w[0]).any() for w in weights):
            raise ScenarioError(
                "control.gain: team needs equal weights for all robots, a fixed undirected graph and "
                "no goal.point; use gain: graph or local"
            )
        if mission.size == 1:
            return
        values, vectors = linalg.eigh(laplacian(mission.graph.union, mission.goal.known_by).toarray())
        steps_up = np.flatnonzero(np.diff(values) > 1e-9 * values[-1]) + 1
        _, *groups = np.split(np.arange(mission.size), steps_up)  # The first eigenvalue is zero.
        projectors = [vectors[:, group] @ vectors[:, group].T for group in groups]
        # The theorem's input ū moves the robots by 𝓛ū, hence the factor λ on both B and the coupling.
        strengths = np.array([values[group].mean() for group in groups])
        self.couplings = [
            [
                sparse.csr_matrix(strength * (np.diag(np.diag(projector)) - projector))
                for strength, projector in zip(strengths, projectors, strict=True)
            ]
        ]
        a, b = mission.dynamics
        problem = a, strengths[:, None, None] * b, weights[0][0], weights[1][0]
        by_robot = len(groups), mission.size, 2, 2
        self._steady = np.broadcast_to(riccati.steady(*problem)[0][:, None], by_robot)
        countdown, _ = riccati.finite_horizon(*problem, self.q_final[0], mission.steps)
        self._countdown = np.broadcast_to(countdown[:, :, None], (len(countdown), *by_robot))


def spectral_radius(matrix: Floats | Points) -> Floats:
    """Return the largest size of an eigenvalue, for each matrix in a batch."""
    radius: Floats = np.abs(np.linalg.eigvals(matrix)).max(axis=-1)
    return radius


def _summed_cost(loops: Floats | Points, weights: Floats) -> float:
    """Return Σ tr P over a batch of Lyapunov equations P = FᴴPF + W, or infinity if one is unstable."""
    if spectral_radius(loops).max() >= 1:
        return np.inf
    lifted = np.einsum("nca,ndb->nabcd", loops.conj(), loops).reshape(-1, 4, 4)
    solutions = np.linalg.solve(np.eye(4) - lifted, weights.reshape(-1, 4, 1))
    return float(solutions[:, [0, 3]].real.sum())
