import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rendezvous_lqg.core.estimation.ekf import PoseFilter
from rendezvous_lqg.core.estimation.fusion import SensorFusion
from rendezvous_lqg.core.estimation.poses import lever, sandwich
from rendezvous_lqg.core.model.noise import SensorNoise

REAL = SensorNoise(start_position=0.02, start_heading=0.035).on_hardware()
DT = 0.1


def opened(robots=1, noise=REAL):
    filter_ = PoseFilter(np.zeros((robots, 3)), noise)
    filter_.open_ledger()
    return filter_


def drive(filter_, speed, turn_rate, steps, gyro_bias=0.0):
    random = np.random.default_rng(0)
    for _ in range(steps):
        gyro = turn_rate + gyro_bias + random.normal(0.0, REAL.gyro)
        filter_.advance(DT, speed, turn_rate, gyro, at_rest=not (speed or turn_rate))


def total(drift):
    return drift.scatter + drift.sensitivity @ drift.sensitivity.swapaxes(1, 2)


@settings(max_examples=20)
@given(st.integers(1, 2), st.lists(st.tuples(st.floats(0.05, 0.2), st.floats(-0.1, 0.1)), max_size=4))
def test_the_two_kinds_of_error_add_up_to_the_filters_covariance_and_scatter_only_grows(robots, legs):
    filter_ = opened(robots)
    for speed, turn_rate in legs:
        before, start = filter_.drift, filter_.pose[:, :2] @ [1, 1j]
        drive(filter_, speed, turn_rate, 30)
        carried = sandwich(lever(filter_.pose[:, :2] @ [1, 1j] - start), before.scatter)

        assert np.linalg.eigvalsh(filter_.drift.scatter - carried).min() > 0
    assert total(filter_.drift) == pytest.approx(filter_.pose_covariance, rel=0.01, abs=1e-7)


def test_error_of_the_wheels_scale_goes_again_on_the_way_back():
    filter_ = opened()
    drive(filter_, 0.2, 0.0, 100)
    assert abs(filter_.drift.sensitivity[0, 0, 1]) == pytest.approx(0.02, rel=0.01)
    drive(filter_, -0.2, 0.0, 100)
    assert abs(filter_.drift.sensitivity[0, 0, 1]) < 5e-4


def test_bias_that_is_learned_at_rest_fades_as_its_deviation_shrinks_and_leaves_the_pose():
    filter_ = opened()
    drive(filter_, 0.2, 0.0, 50)
    drive(filter_, 0.0, 0.0, 5)
    pose, before = filter_.pose, filter_.drift
    drive(filter_, 0.0, 0.0, 200)
    after = filter_.drift

    left = (1 + 200 * (REAL.gyro_bias / REAL.gyro) ** 2) ** -0.5
    assert np.exp(before.fading - after.fading)[0] == pytest.approx([left, 1, 1], rel=0.15)
    assert filter_.pose == pytest.approx(pose)
    assert after.sensitivity == pytest.approx(before.sensitivity)


def test_drift_that_a_wrong_bias_takes_back_counts_as_fresh_error():
    filter_ = opened()
    drive(filter_, 0.2, 0.0, 100, gyro_bias=0.02)
    turned = filter_.pose[0, 2]
    drive(filter_, 0.0, 0.0, 50, gyro_bias=0.02)

    assert turned == pytest.approx(0.2, abs=0.02)
    assert abs(filter_.pose[0, 2]) < 0.05
    assert filter_.drift.scatter[0, 2, 2] > 0.15**2


def test_fix_closes_the_books():
    filter_ = opened(2)
    drive(filter_, 0.2, 0.0, 100)
    filter_.correct_position([2.0, 0.0], 1e-4 * np.eye(2), where=[True, False])
    drift = filter_.drift

    assert drift.sensitivity.any(axis=(1, 2)).tolist() == [False, True]
    assert drift.scatter[0] == pytest.approx(filter_.pose_covariance[0])


def test_ledger_outlives_a_restart_but_the_calibration_does_not():
    old, new = (SensorFusion(np.zeros((1, 3)), REAL) for _ in range(2))
    for each in (old, new):
        each.filter.open_ledger()
    drive(old.filter, 0.2, 0.1, 100)
    new.restore(json.loads(json.dumps(old.snapshot())))

    assert new.drift.sensitivity == pytest.approx(old.drift.sensitivity)
    assert new.drift.scatter == pytest.approx(old.drift.scatter)
    assert np.exp(old.drift.fading - new.drift.fading).max() < 1e-6
