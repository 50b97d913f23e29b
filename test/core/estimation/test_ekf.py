import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2

from rendezvous_lqg.core.arrays import wrap
from rendezvous_lqg.core.estimation.ekf import PoseFilter
from rendezvous_lqg.core.model.noise import SensorNoise

NOISE = SensorNoise()
DT = 0.05
NAN = float("nan")


def move(pose, distance, turn):
    midway = pose[..., 2] + turn / 2
    return pose + np.stack(
        np.broadcast_arrays(distance * np.cos(midway), distance * np.sin(midway), turn), -1
    )


class Robots:
    """True poses and noisy sensors beside a filter."""

    def __init__(self, shape=(), noise=NOISE, seed=0):
        self.random, self.shape, self.noise = np.random.default_rng(seed), shape, noise
        self.pose = self.random.uniform(-3, 3, (*shape, 3))
        self.bias, self.scale = self.normal(noise.gyro_bias), self.normal(noise.wheel_scale)
        self.filter, self.gyro_gain = PoseFilter(self.pose, noise), 1.0
        if noise.gyro_scale:
            self.pose = self.random.normal(self.pose, noise.start_deviation)
            self.gyro_gain += self.normal(noise.gyro_scale)

    def normal(self, deviation):
        return self.random.normal(0, deviation, self.shape)

    def drive(self, steps, speed, turn_rate, /, at_rest=None, dt=DT, **faults):
        for _ in range(steps):
            self.pose = move(self.pose, speed * dt, turn_rate * dt)
            if self.noise.side_slip:
                slip, heading = self.normal(self.noise.side_slip * abs(speed * dt) ** 0.5), self.pose[..., 2]
                self.pose += np.stack([-slip * np.sin(heading), slip * np.cos(heading), 0 * slip], -1)
            readings = {
                "speed": (1 + self.scale) * speed + self.normal(self.noise.odom_v),
                "wheel_turn_rate": turn_rate + self.normal(self.noise.odom_w),
                "gyro_rate": self.gyro_gain * turn_rate + self.bias + self.normal(self.noise.gyro),
            }
            self.filter.advance(dt, **readings | faults, at_rest=at_rest)

    def fix(self, covariance=((1e-4, 6e-5), (6e-5, 2e-4)), lost=False):
        error = self.random.multivariate_normal([0, 0], covariance, self.shape)
        self.filter.correct_position(self.pose[..., :2] + error, covariance, lost=lost)

    @property
    def error(self):
        error = self.filter.pose - self.pose
        error[..., 2] = wrap(error[..., 2])
        return error

    @property
    def nees(self):
        return np.sum(
            self.error * np.linalg.solve(self.filter.pose_covariance, self.error[..., None])[..., 0], -1
        )

    @property
    def rejected(self):
        return {cause: count.sum() for cause, count in self.filter.rejected.items() if count.any()}


@pytest.mark.parametrize(
    ("faults", "noise"),
    [
        ({}, NOISE),
        ({"gyro_rate": NAN}, NOISE),
        ({"wheel_turn_rate": NAN}, NOISE),
        ({}, SensorNoise(start_position=0.02, start_heading=0.035).on_hardware()),
    ],
    ids=["sound", "no gyro", "no wheel turn", "hardware"],
)
def test_mean_nees_is_inside_its_95_percent_interval_while_driving_standing_and_fixed(faults, noise):
    runs = 500
    robots = Robots((runs,), noise)
    means = []
    for speed, turn_rate, fixes in [(0.2, 0.5, 0), (0.1, -1, 0), (0, 0, 0), (-0.15, 0.2, 0), (0.2, 0.3, 1)]:
        for _ in range(10):
            robots.drive(10, speed, turn_rate, at_rest=speed == 0, **faults)
            if fixes:
                robots.fix()
        means.append(robots.nees.mean())
    # The phases are several tests at once, so for each alone the 5% is shared out among all fifteen.
    for values, risk in ((np.mean(means), 0.05), (np.array(means), 0.05 / 15)):
        low, high = chi2.ppf([risk / 2, 1 - risk / 2], 3 * runs) / runs
        assert np.all((low < values) & (values < high))


@pytest.mark.parametrize("seed", range(5))
def test_covariance_follows_finite_difference_jacobians_of_the_filters_own_motion(seed):
    random = np.random.default_rng(seed)
    noise = SensorNoise(odom_v=0.03, odom_w=0.2, gyro=0.05, gyro_bias=0.04, wheel_scale=0.1)
    start, root = random.uniform(-2, 2, 3), random.normal(0, 0.1, (3, 3))
    speeds, turn_rates = random.uniform(0.5, 1, 3), random.uniform(-2, 2, 3)

    def run(change):
        """Take three steps after a change to the start, the bias, the scale error and each reading."""
        estimator = PoseFilter(start, noise)
        estimator.reset(start + change[:3], root @ root.T)
        for speed, turn_rate in zip(speeds + change[5:8], turn_rates + change[8:], strict=True):
            estimator.advance(0.2, speed / (1 + change[4]), NAN, turn_rate - change[3])
        return estimator

    jacobian = np.transpose([wrap(run(step).pose - run(-step).pose) / 2e-6 for step in 1e-6 * np.eye(11)])
    causes = np.diag(np.square([0, 0, 0, 0.04, 0.1] + [0.03] * 3 + [0.05] * 3))
    causes[:3, :3] = root @ root.T
    # The tolerance is what the bias and the scale error may drift in three steps.
    np.testing.assert_allclose(run(np.zeros(11)).pose_covariance, jacobian @ causes @ jacobian.T, atol=5e-7)


def test_fix_equals_the_textbook_update_when_its_noise_is_correlated():
    robots = Robots()
    robots.drive(100, 0.2, 0.4)
    pose, prior = robots.filter.pose, robots.filter.pose_covariance
    noise, innovation = np.array([[2e-4, -1e-4], [-1e-4, 1e-4]]), np.array([0.01, -0.004])
    gain = prior[:, :2] @ np.linalg.inv(prior[:2, :2] + noise)
    robots.filter.correct_position(pose[:2] + innovation, noise)
    np.testing.assert_allclose(robots.filter.pose, pose + gain @ innovation, atol=1e-9)
    np.testing.assert_allclose(robots.filter.pose_covariance, prior - gain @ prior[:2], atol=1e-11)


def test_estimate_is_exact_when_every_noise_is_zero():
    robots = Robots((2, 3), SensorNoise(0, 0, 0, 0, 0, 0))
    for speed, turn_rate in [(0.2, 3), (-0.2, -3), (0, 0), (1e-3, 0)]:
        robots.drive(20, speed, turn_rate, at_rest=speed == 0)
    np.testing.assert_allclose(robots.error, 0, atol=1e-12)
    assert robots.rejected == {}
    assert np.linalg.eigvalsh(robots.filter.pose_covariance).min() > 0


def test_healthy_sensors_pass_the_gates_when_motors_reverse_at_once():
    robots = Robots((50,))
    for sign in [1, -1] * 10:
        robots.drive(3, sign * 0.3, sign * 3.6, dt=0.02)
    assert robots.rejected == {}


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"wheel_turn_rate": -143.6}, "wheel_turn_impossible"),
        ({"wheel_turn_rate": -12.0}, "wheel_turn_jump"),
        ({"wheel_turn_rate": -12.0, "gyro_rate": NAN}, "wheel_turn_jump"),
        ({"gyro_rate": np.inf}, "gyro_impossible"),
        ({"gyro_rate": 8.0}, "gyro_jump"),
        ({"speed": 1e300}, "speed_impossible"),
        ({"speed": 4.0}, "speed_jump"),
    ],
)
def test_one_wild_reading_is_counted_and_leaves_no_mark(fault, cause):
    robots = Robots()
    robots.drive(10, 0.2, 0.3)
    robots.drive(1, 0.2, 0.3, **fault)
    robots.drive(10, 0.2, 0.3)
    assert robots.rejected == {cause: 1}
    assert abs(robots.error).max() < 0.01


@pytest.mark.parametrize("faults", [{}, {"gyro_rate": NAN}, {"wheel_turn_rate": 0.0}], ids=str)
def test_gates_give_way_when_a_jump_turns_out_to_be_real(faults):
    robots = Robots()
    robots.drive(10, 0, 0, dt=0.01, **faults)
    robots.drive(5, 3.0, 7.0, dt=0.01, **faults)
    assert robots.rejected["speed_jump"] == 3
    assert (robots.filter.speed, robots.filter.turn_rate) == pytest.approx((3.0, 7.0), abs=0.1)


@pytest.mark.parametrize("slip", [0.05, 1.0])
def test_gyro_wins_when_the_wheels_slip(slip):
    robots = Robots()
    robots.drive(400, 0.2, 0.1, wheel_turn_rate=0.1 + slip)
    assert abs(robots.error[2]) < 0.02


def test_ideal_gyro_in_a_steady_turn_is_not_taken_for_frozen():
    robots = Robots()
    for wheels in (0.5, 1.0, 1.5):
        robots.drive(40, 0.2, 0.5, gyro_rate=0.5, wheel_turn_rate=wheels)
    assert robots.rejected == {"wheel_slip": 80}


def test_wheels_give_the_turn_when_the_gyro_is_configured_as_noisier():
    robots = Robots((200,), SensorNoise(odom_w=0.001, gyro=0.1))
    robots.drive(100, 0.2, 0.5)
    assert robots.error[:, 2].std() == pytest.approx(0.001 * DT * 10, rel=0.2)


@pytest.mark.parametrize(("healthy_steps", "reading"), [(40, 0.2), (0, 0.0)], ids=["frozen", "dead"])
def test_wheels_take_over_from_a_stuck_gyro_until_it_revives(healthy_steps, reading):
    robots = Robots()
    robots.drive(healthy_steps, 0.2, reading)
    robots.drive(20, 0.2, reading, gyro_rate=reading)
    robots.drive(100, 0.2, -0.6, gyro_rate=reading)
    assert robots.rejected["gyro_frozen"] >= 100
    robots.drive(40, 0.2, 0.3, wheel_turn_rate=1.0)
    assert abs(robots.error[2]) < 0.04


def test_robot_is_taken_to_stop_and_grows_uncertain_when_its_speed_stays_absent():
    robots = Robots()
    robots.drive(10, 0.2, 0)
    last_seen = robots.filter.pose
    robots.drive(100, 0.2, 0, speed=NAN)
    assert np.hypot(*(robots.filter.pose - last_seen)[:2]) == pytest.approx(0.1, abs=0.02)
    assert np.trace(robots.filter.position_covariance) > np.sum(robots.error[:2] ** 2)


def test_parked_robot_neither_wanders_nor_grows_uncertain_and_learns_its_bias():
    robots = Robots((100,))
    robots.drive(400, 0, 0, at_rest=True)
    assert abs(robots.error).max() < 1e-9
    assert robots.filter.pose_covariance.max() < 1e-10
    assert (robots.filter.gyro_bias - robots.bias).std() < NOISE.gyro_bias / 3


@pytest.mark.parametrize(("speed", "turn_rate"), [(0.1, 0), (0.012, 0), (0, 0.5), (0, 0.05)])
def test_parked_robot_is_followed_when_it_is_pushed(speed, turn_rate):
    robots = Robots()
    robots.drive(20, 0, 0, at_rest=True)
    robots.drive(200, speed, turn_rate, at_rest=True)
    assert abs(robots.error).max() < 0.1 * max(speed, turn_rate) * 200 * DT


@pytest.mark.parametrize("bias", [0.008, -0.05])
def test_bias_far_beyond_the_configured_one_is_learned_and_its_drift_taken_back(bias):
    robots = Robots()
    robots.bias = bias
    robots.drive(100, 0.2, 0.2)
    robots.drive(100, 0, 0, at_rest=True)
    assert robots.filter.gyro_bias == pytest.approx(bias, abs=1e-3)
    assert abs(robots.error).max() < 0.02


def test_gyro_far_noisier_than_configured_does_not_swing_a_parked_robots_heading():
    robots = Robots((100,))
    robots.noise = SensorNoise(gyro=0.02)
    robots.drive(400, 0.2, 0.1)
    robots.drive(200, 0, 0, at_rest=True)
    assert robots.error[:, 2].std() < 0.05


def test_bias_that_changes_later_does_not_rewrite_the_past():
    robots = Robots()
    robots.drive(200, 0, 0, at_rest=True)
    robots.drive(400, 0.2, 0.1)
    robots.bias += 0.03
    robots.drive(100, 0, 0, at_rest=True)
    assert robots.filter.gyro_bias == pytest.approx(robots.bias, abs=1e-3)
    assert abs(robots.error[2]) < 0.02


@pytest.mark.parametrize("distance", [2, 5e6])
def test_stray_fix_is_rejected_but_moves_a_filter_that_is_told_it_is_lost(distance):
    robots = Robots()
    robots.drive(20, 0.2, 0)
    robots.filter.correct_position(robots.pose[:2] + 1, 1e-4 * np.eye(2))
    assert robots.rejected == {"fix_outlier": 1}
    assert abs(robots.error).max() < 0.01
    robots.pose += (distance, -1, 0.5)
    for count in range(40):
        robots.drive(4, 0.2, 0)
        robots.fix(lost=count == 5)
    assert abs(robots.error).max() < 0.03


@pytest.mark.parametrize(
    ("fix", "covariance"),
    [
        ((NAN, 0), np.eye(2)),
        ((0, 0), np.full((2, 2), np.inf)),
        ((0, 0), -np.eye(2)),
        ((0, 0), [[1, 2], [2, 1]]),
    ],
)
def test_invalid_fix_is_counted_and_changes_nothing(fix, covariance):
    robots = Robots()
    robots.drive(5, 0.2, 0)
    before = robots.filter.pose
    robots.filter.correct_position(fix, covariance)
    assert robots.rejected == {"fix_invalid": 1}
    assert (robots.filter.pose == before).all()


def test_displacement_is_swung_by_the_headings_error():
    estimator = PoseFilter(np.zeros(3), NOISE)
    estimator.reset(np.zeros(3), np.diag([0, 0, 0.01]))
    estimator.displace([3, 4, 0.5], np.eye(3))
    swing = np.array([-4, 3, 1])
    np.testing.assert_allclose(estimator.pose, [3, 4, 0.5])
    np.testing.assert_allclose(estimator.pose_covariance, 0.01 * np.outer(swing, swing) + np.eye(3))


def test_reset_and_fix_touch_only_the_chosen_filters():
    estimator = PoseFilter(np.zeros((3, 3)), NOISE)
    estimator.reset([1, 2, 3], np.eye(3), where=[True, True, False])
    estimator.correct_position([2, 2], np.eye(2), where=[False, True, False])
    np.testing.assert_allclose(estimator.pose, [[1, 2, 3], [1.5, 2, 3], [0, 0, 0]])
    np.testing.assert_allclose(estimator.position_covariance[:, 0, 0], [1, 0.5, 0], atol=1e-9)


readings = st.sampled_from([0.0, 0.001, 0.05, 0.2, -0.2, 5.0, 200.0, NAN, np.inf]) | st.floats(-1, 1)
samples = st.tuples(readings, readings, readings, st.booleans(), st.none() | readings)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.sampled_from([1e-4, 0.05, 0.4]), samples, samples), min_size=5, max_size=15))
def test_any_readings_give_a_sound_estimate_that_is_the_same_alone_and_in_a_batch(steps):
    alone, batch = PoseFilter(np.zeros((1, 1, 3)), NOISE), PoseFilter(np.zeros((2, 3)), NOISE)
    for dt, own, other in steps * 2:
        for estimator, columns in ((alone, own), (batch, zip(own, other, strict=True))):
            *rates, at_rest, fix = (np.array(column, dtype=float) for column in columns)
            estimator.advance(dt, *rates, at_rest=at_rest > 0)
            estimator.correct_position(np.stack([fix, fix], -1), 0.01 * np.eye(2), where=~np.isnan(fix))
    np.testing.assert_allclose(batch.pose[0], alone.pose[0, 0], atol=1e-9, equal_nan=False)
    np.testing.assert_allclose(batch.pose_covariance[0], alone.pose_covariance[0, 0], atol=1e-9)
    assert all(batch.rejected[cause][0] == count for cause, count in alone.rejected.items())
    assert np.linalg.eigvalsh(batch.pose_covariance).min() > 0


def test_ten_hours_keep_the_covariance_positive_definite_and_memory_constant():
    """One robot each: driving and parking by turns, the same with fixes, always driving, always parked."""
    estimator = PoseFilter(np.zeros((4, 3)), NOISE)
    random, dt = np.random.default_rng(0), 10.0

    def hour():
        for step in range(int(3600 / dt)):
            moving = np.array([step % 100 < 50] * 2 + [True, False])
            noise = random.normal(size=(3, 4)) * [[NOISE.odom_v], [NOISE.odom_w], [NOISE.gyro]]
            estimator.advance(dt, *(noise + 0.2 * moving), at_rest=~moving)
            if step % 5 == 0:
                estimator.correct_position(estimator.pose[:, :2], 1e-6 * np.eye(2), where=np.arange(4) == 1)
        covariance = estimator.pose_covariance
        assert np.linalg.eigvalsh(covariance).min() > 0
        assert (covariance == covariance.swapaxes(-1, -2)).all()

    for _ in range(9):
        hour()
    tracemalloc.start()
    hour()
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 16_000
