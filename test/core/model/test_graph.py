import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rendezvous_lqg.core.model.graph import SHAPES, Graph, Tree, adjacency, laplacian, modes, shaped

NOBODY = np.zeros(3, dtype=bool)


@given(st.sampled_from(SHAPES), st.integers(2, 30))
def test_modes_are_the_laplacians_eigenvalues_but_zero(shape, size):
    matrix = laplacian(shaped(shape, size), np.zeros(size, dtype=bool))
    assert modes(matrix) == pytest.approx(np.linalg.eigvalsh(matrix.toarray())[1:])


@pytest.mark.parametrize(("shape", "depth"), [("complete", 1), ("star", 1), ("ring", 4), ("line", 4)])
def test_the_tree_of_nine_is_as_shallow_as_can_be(shape, depth):
    tree = Tree.spanning(shaped(shape, 9))
    assert tree.depth == depth
    assert tree.branch_size[tree.parent < 0].tolist() == [9]


def test_a_directed_chain_agrees_but_two_leaders_do_not():
    chain = Graph((adjacency(3, [(0, 1, 1.0), (1, 2, 1.0)], directed=True),))
    two_leaders = Graph((adjacency(3, [(0, 1, 1.0), (2, 1, 1.0)], directed=True),))
    assert chain.cut_off(NOBODY).tolist() == []
    assert two_leaders.cut_off(NOBODY).tolist() == [2]
    assert chain.cut_off(np.array([False, False, True])).tolist() == [0]


def test_phases_that_repeat_need_only_be_connected_together():
    phases = adjacency(3, [(0, 1, 1.0)]), adjacency(3, [(1, 2, 1.0)])
    repeating = Graph(phases, (0.0, 1.0), period=3.0)
    assert [repeating.phase_at(time) for time in (0.5, 1.0, 2.9, 3.0)] == [0, 1, 1, 0]
    assert len(repeating.cut_off(NOBODY)) == 0
    assert len(Graph(phases, (0.0, 1.0)).cut_off(NOBODY)) > 0
