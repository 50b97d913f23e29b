import numpy as np
import pytest

from rendezvous_lqg.core.estimation.gating import Rate
from rendezvous_lqg.core.estimation.rest import RestDetector


def verdicts(speed, gyro, samples):
    zero = np.float64(0)
    detector, reading = RestDetector(zero, 0.005**2, 0.02**2), Rate(zero + gyro, zero + 0.002**2)
    return [
        detector.judge(0.1, np.True_, zero + speed, zero, reading, Rate(zero, zero)) for _ in range(samples)
    ]


@pytest.mark.parametrize(("speed", "parked"), [(0.003, True), (0.1, False)])
def test_noise_is_rest_and_a_push_is_not(speed, parked):
    assert verdicts(speed, 0.0, 5)[-1].parked == parked


@pytest.mark.parametrize(("gyro", "is_bias"), [(0.05, True), (0.5, False)])
def test_steady_small_reading_is_a_bias_and_a_large_one_a_turn(gyro, is_bias):
    assert any(rest.wrong_for > 0 for rest in verdicts(0.0, gyro, 40)) == is_bias
