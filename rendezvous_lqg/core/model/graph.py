"""Who listens to whom: weighted graphs that may be directed or change with time."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph

from ..arrays import Flags, Floats, Ints, Points

SHAPES = ("complete", "ring", "line", "star")


def adjacency(
    size: int, edges: Iterable[tuple[int, int, float]], directed: bool = False
) -> sparse.csr_matrix:
    """Return the weights a_ij with which robot i listens to j, from (speaker, listener, weight)."""
    table = np.array(list(edges), dtype=float).reshape(-1, 3)
    speakers, listeners = table[:, :2].astype(int).T
    matrix = sparse.csr_matrix((table[:, 2], (listeners, speakers)), shape=(size, size))
    return matrix if directed else matrix.maximum(matrix.T).tocsr()


def shaped(shape: str, size: int) -> sparse.csr_matrix:
    """Return the adjacency of one of :data:`SHAPES`. The hub of a star is the first robot."""
    if shape == "complete":
        return sparse.csr_matrix(1.0 - np.eye(size))
    edges = [(0 if shape == "star" else robot - 1, robot, 1.0) for robot in range(1, size)]
    if shape == "ring" and size > 2:
        edges.append((size - 1, 0, 1.0))
    return adjacency(size, edges)


def laplacian(weights: sparse.csr_matrix, pinned: Flags) -> sparse.csr_matrix:
    """Return 𝓛. A pinned robot has the meeting point as one more neighbour, of weight 1."""
    return (sparse.diags(np.asarray(weights.sum(axis=1)).ravel() + pinned) - weights).tocsr()


def modes(matrix: sparse.csr_matrix) -> Floats | Points:
    """Return the eigenvalues of a Laplacian that are not zero: those of the team's disagreement."""
    values = linalg.eigvals(matrix.toarray()) if (matrix != matrix.T).nnz else _symmetric_spectrum(matrix)
    nonzero: Floats = values[np.abs(values) > 1e-11 * np.abs(values).max()]
    return nonzero


def _symmetric_spectrum(matrix: sparse.csr_matrix) -> Floats:
    # In a good order a ring or a line is a narrow band, so a large team needs no square array.
    order = csgraph.reverse_cuthill_mckee(matrix, symmetric_mode=True)
    lower = sparse.tril(matrix[order][:, order]).tocoo()
    band = np.zeros((np.max(lower.row - lower.col, initial=0) + 1, matrix.shape[0]))
    band[lower.row - lower.col, lower.col] = lower.data
    values: Floats = linalg.eigvals_banded(band, lower=True)
    return values


@dataclass(frozen=True, eq=False)
class Graph:
    """Adjacency matrices that take turns: ``phases[n]`` holds from ``starts[n]`` seconds on.

    With a ``period`` the sequence repeats; without one the last phase stays.
    """

    phases: tuple[sparse.csr_matrix, ...]
    starts: tuple[float, ...] = (0.0,)
    period: float | None = None

    def phase_at(self, time: float) -> int:
        """Return the index of the phase that holds at ``time``."""
        time += 1e-9  # a step's time may round to just under a phase's start
        return bisect_right(self.starts, time % self.period if self.period else time) - 1

    @cached_property
    def union(self) -> sparse.csr_matrix:
        """Every link that ever exists."""
        return sum(self.phases[1:], self.phases[0])

    @cached_property
    def plain(self) -> bool:
        """Whether the graph is undirected and never changes."""
        return len(self.phases) == 1 and not (self.union != self.union.T).nnz

    @property
    def complete(self) -> bool:
        """Whether every robot always hears every other."""
        return all(phase.nnz == phase.shape[0] * (phase.shape[0] - 1) for phase in self.phases)

    def cut_off(self, pinned: Flags) -> Ints:
        """Return robots that can never agree with the rest, or with the pinned ones if there are any."""
        lasting = (self.union if self.period else self.phases[-1]).tocoo()
        count, group = csgraph.connected_components(lasting, connection="strong")
        leads = np.ones(count, dtype=bool)  # the groups that listen to nobody outside
        leads[group[lasting.row[group[lasting.row] != group[lasting.col]]]] = False
        leads[group[pinned] if pinned.any() else group[np.argmax(leads[group])]] = False
        return np.flatnonzero(leads[group])


@dataclass(frozen=True, eq=False)
class Tree:
    """A shallow spanning tree of an undirected graph. The root's parent is negative."""

    parent: Ints
    branch_size: Ints
    """The robots at and below each one."""
    depth: int

    @classmethod
    def spanning(cls, weights: sparse.csr_matrix) -> Tree:
        """Grow the tree from the middle of a longest path, or from the best-linked robot if better."""
        far_end = cls._grown(weights, 0)[1]
        across, robot = cls._grown(weights, far_end)
        for _ in range(across.depth // 2):
            robot = across.parent[robot]
        roots = (int(np.argmax(np.diff(weights.indptr))), robot)
        return min((cls._grown(weights, root)[0] for root in roots), key=lambda tree: tree.depth)

    @classmethod
    def _grown(cls, weights: sparse.csr_matrix, root: int) -> tuple[Tree, int]:
        """Return the breadth-first tree from ``root``, and its deepest robot."""
        order, parent = csgraph.breadth_first_order(weights, root)
        size, height = np.ones(len(parent), dtype=int), np.zeros(len(parent), dtype=int)
        for robot in order[:0:-1]:
            size[parent[robot]] += size[robot]
            height[parent[robot]] = max(height[parent[robot]], height[robot] + 1)
        return cls(parent, size, int(height[root])), int(order[-1])
