import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rendezvous_lqg.core.arrays import (
    as_pairs,
    as_points,
    between_segments,
    diameter,
    from_segment,
    largest_deviation,
    shorten,
    transform,
    wrap,
)

POINTS = st.complex_numbers(max_magnitude=100)


@given(st.floats(-100, 100))
def test_a_wrapped_angle_points_the_same_way(angle):
    assert abs(wrap(angle)) <= np.pi
    assert np.exp(1j * wrap(angle)) == pytest.approx(np.exp(1j * angle))


@given(POINTS, st.lists(st.floats(-3, 3), min_size=4, max_size=4))
def test_complex_points_behave_as_pairs_do(point, entries):
    matrix, point = np.reshape(entries, (2, 2)), np.array(point)
    assert transform(matrix, point) == pytest.approx(as_points(matrix @ as_pairs(point)), abs=1e-9)
    assert largest_deviation(matrix @ matrix.T) == pytest.approx(np.linalg.norm(matrix, 2), abs=1e-6)
    assert abs(shorten(point, 1.0)) == pytest.approx(min(abs(point), 1.0))


@given(POINTS, POINTS, POINTS)
def test_no_point_of_a_segment_is_nearer_than_the_one_found(point, start, way):
    nearest = np.abs(point - start - way * np.linspace(0, 1, 2001)).min()
    assert abs(from_segment(*map(np.array, (point, start, way)))) == pytest.approx(nearest, abs=0.03)


def test_the_diameter_leaves_out_those_not_picked():
    assert diameter(np.array([0, 3 + 4j, 100]), np.array([True, True, False])) == 5


@given(st.lists(st.complex_numbers(max_magnitude=5), min_size=4, max_size=4))
def test_nearest_points_of_two_segments_lie_on_them_and_no_end_is_nearer(numbers):
    start, way, other, other_way = np.array(numbers)[:, None]
    point, across = between_segments(start, way, other, other_way)
    ends = [from_segment(start + way * k, other, other_way) for k in (0, 1)]

    assert (
        np.abs([from_segment(point, start, way), from_segment(point + across, other, other_way)]).max() < 1e-5
    )
    assert abs(across) <= np.abs(ends).min() + 1e-9
