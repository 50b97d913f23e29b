import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rendezvous_lqg.core.arrays import dot
from rendezvous_lqg.core.safety.barriers import Barriers


@given(st.integers(0, 10_000), st.integers(1, 8))
def test_a_filtered_velocity_is_safe_and_a_safe_one_is_left_alone(seed, count):
    random = np.random.default_rng(seed)
    toward = np.exp(2j * np.pi * random.random((count, 200)))
    gap = np.maximum(random.uniform(-0.05, 0.3, toward.shape), 0.0)
    wanted = 0.2 * random.random(200) * np.exp(2j * np.pi * random.random(200))
    safe = Barriers(toward, gap, 1.5, np.zeros(200)).filter(wanted)
    was_safe = (dot(toward, wanted) <= 1.5 * gap).all(axis=0)
    assert (dot(toward, safe) <= 1.5 * gap + 1e-9).all()
    assert np.array_equal(safe[was_safe], wanted[was_safe])


@given(st.integers(0, 10_000), st.integers(1, 8))
def test_leaving_out_barriers_that_cannot_bind_changes_no_velocity_and_no_limit(seed, count):
    random = np.random.default_rng(seed)
    toward = np.exp(2j * np.pi * random.random((count, 2)))
    barriers = Barriers(toward, random.uniform(0.0, 0.3, toward.shape), 1.5, np.zeros(2))
    direction, binding = np.exp(2j * np.pi * random.random(2)), barriers.binding(0.2)
    wanted = 0.2 * direction
    limit = np.full(2, 0.2)

    assert binding.filter(wanted) == pytest.approx(barriers.filter(wanted))
    assert barriers.most(direction, limit) == pytest.approx(binding.most(direction, limit))


def test_a_gap_that_is_not_a_number_gives_no_speed_limit_to_drive_by():
    barriers = Barriers(np.array([[1 + 0j]]), np.full((1, 1), np.nan), 1.5, np.zeros(1))
    assert np.isnan(barriers.binding(0.2).most(np.array([1 + 0j]), 0.2))


def test_a_robot_slides_along_one_barrier_and_stops_in_a_corner():
    wall = Barriers(np.array([[1 + 0j]]), np.zeros((1, 1)), 1.5, np.zeros(1))
    corner = Barriers(np.array([[1 + 0j], [1j]]), np.zeros((2, 1)), 1.5, np.zeros(1))
    assert wall.filter(np.array([0.1 + 0.1j])).imag == pytest.approx(0.1)
    assert corner.filter(np.array([0.1 + 0.05j])) == pytest.approx(0.0, abs=1e-8)
