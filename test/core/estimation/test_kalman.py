import numpy as np
import pytest

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.estimation.kalman import KalmanFilter


def test_covariance_settles_at_the_riccati_equations_root():
    model = load_scenario("paper", {"model": "point", "linear": {"W": 1, "V": 2}}).model
    kalman = KalmanFilter(model, np.zeros(4, dtype=complex))
    for _ in range(50):
        kalman.predict(np.zeros(4, dtype=complex))
        kalman.correct(np.full(4, 3 + 1j))

    assert kalman.covariance[0] == pytest.approx(np.eye(2))  # P = (P + 1) 2 / (P + 3)
    assert kalman.position == pytest.approx(3 + 1j)
