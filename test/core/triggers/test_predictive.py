import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.arrays import from_segment
from rendezvous_lqg.core.network.message import MESSAGE
from rendezvous_lqg.core.triggers import predictor_of

PREDICTOR = predictor_of(load_scenario("demo"))


def announced(start, target, speed, rate):
    message = np.zeros(1, dtype=MESSAGE)
    message["position"] = start
    PREDICTOR.announce(message, lambda: (target, speed, rate))
    return message


@given(st.floats(0.0, 3.0), st.floats(0.01, 0.5), st.floats(0.05, 2.0))
def test_a_prediction_follows_the_plans_own_law_along_its_line(length, speed, rate):
    start, way, left = np.array([5 - 2j]), length * np.exp(0.7j), length
    for _ in range(4000):
        left -= min(speed, rate * left) * 1e-3
    predicted = PREDICTOR.predict(announced(start, start + way, speed, rate), np.array([4.0]))
    assert abs(start + way - predicted) == pytest.approx(left, abs=1e-3)
    assert abs(from_segment(predicted, start, np.array([way]))) < 1e-5


@pytest.mark.parametrize(("rank", "goal", "end"), [(0, 3j, 3j), (0, np.nan, 1), (4, 3j, 1)])
def test_a_plan_made_before_the_agreement_leads_to_the_meeting_point(rank, goal, end):
    message = announced(1, 1, 0.2, 1.0)
    message["rank"] = rank
    assert PREDICTOR.predict(message, np.array([1e3]), np.array([goal])) == pytest.approx(end)
