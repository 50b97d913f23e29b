"""A formula gives a single robot, on plain numbers, what it gives that robot in a batch."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rendezvous_lqg.core.estimation import lanes

NUMBERS = st.floats(-50, 50)
DOUBTFUL = NUMBERS | st.just(np.nan)


@pytest.mark.parametrize(
    ("function", "kinds"),
    [
        (lanes.smaller, (DOUBTFUL, NUMBERS)),
        (lanes.larger, (DOUBTFUL, NUMBERS)),
        (lanes.choose, (st.booleans(), DOUBTFUL, DOUBTFUL)),
        (lanes.positive, (DOUBTFUL,)),
        (lanes.cos_sin, (DOUBTFUL,)),
    ],
    ids=lambda each: getattr(each, "__name__", ""),
)
@given(st.data())
def test_plain_numbers_give_what_arrays_do(function, kinds, data):
    arguments = data.draw(st.tuples(*kinds))
    with np.errstate(invalid="ignore"):
        alone, batch = function(*arguments), function(*(np.full(2, each) for each in arguments))

    assert not isinstance(alone, np.ndarray)
    np.testing.assert_allclose(alone, np.array(batch)[..., 1], rtol=1e-14)


@given(st.lists(NUMBERS, min_size=12, max_size=12))
def test_vectors_and_matrices_are_worked_on_alike_as_lists_and_with_lanes(numbers):
    batch = np.reshape(numbers, (2, 3, 2))

    def worked(matrix):
        product = lanes.by_columns(lambda top, bottom: (top + 2 * bottom, -top), lanes.entries(matrix, 2))
        return np.array(product), np.array(lanes.plus(lanes.entries(matrix[0], 1), 0.5, list(matrix[1])))

    expected = (np.array([[1, 2], [-1, 0]]) @ batch[..., 0]).T, batch[0, :, 0] + batch[1, :, 0] / 2
    for alone, together, right in zip(worked(batch[..., 0]), worked(batch), expected, strict=True):
        assert alone == pytest.approx(right) and together[..., 0] == pytest.approx(right)
