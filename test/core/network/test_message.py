import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rendezvous_lqg.core.network.message import MESSAGE, PLACES, is_finite, is_possible


@pytest.mark.parametrize("field", [*PLACES, "heading", "covariance", "speed", "rate", "reach"])
def test_no_number_escapes_the_check(field):
    messages = np.zeros(2, dtype=MESSAGE)
    messages[field][1] = np.nan
    assert is_finite(messages).tolist() == [True, False]


@given(st.floats(0.01, 10), st.floats(0.01, 10), st.floats(-2, 2).filter(lambda r: abs(abs(r) - 1) > 1e-3))
def test_covariance_is_possible_just_if_its_correlation_is(x, y, correlation):
    message = np.zeros(1, dtype=MESSAGE)
    message["covariance"] = [[x * x, correlation * x * y], [correlation * x * y, y * y]]
    assert is_possible(message, 2) == (abs(correlation) < 1)
