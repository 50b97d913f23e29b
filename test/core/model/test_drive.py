import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rendezvous_lqg.core.model.drive import DRIVES

drives = st.sampled_from(list(DRIVES.values()))
velocities = st.complex_numbers(max_magnitude=5.0, allow_subnormal=False).map(lambda v: np.array([v]))


@given(drives, velocities, st.floats(0.0, 1.0))
def test_any_command_stays_within_every_limit(drive, velocity, speed_limit):
    left, right = drive.follow(velocity, speed_limit, 0.1)
    speed, turn_rate = drive.twist(left, right)
    assert max(abs(left), abs(right)) <= drive.max_wheel_speed + 1e-9
    assert abs(speed) <= min(drive.max_speed, speed_limit) + 1e-9
    assert abs(turn_rate) <= drive.max_turn_rate + 1e-9


@given(drives, st.floats(0.01, 3.0), st.floats(-20.0, 20.0))
def test_a_twist_past_the_limits_keeps_its_curvature(drive, speed, turn_rate):
    limited_speed, limited_turn = drive.twist(*drive.wheels(np.array(speed), np.array(turn_rate)))
    assert limited_turn / limited_speed == pytest.approx(turn_rate / speed, abs=1e-9)


@given(velocities)
def test_the_create3_never_reverses(velocity):
    drive = DRIVES["create3"]
    assert drive.twist(*drive.follow(velocity, 1.0, 0.1))[0] >= -1e-12


def test_other_robots_reverse_to_a_point_behind_them():
    drive = DRIVES["turtlebot3_burger"]
    assert np.ravel(drive.twist(*drive.follow(np.array([-0.1 + 0j]), 1.0, 0.1))) == pytest.approx([-0.1, 0.0])


@pytest.mark.parametrize("drive", DRIVES.values(), ids=DRIVES)
@pytest.mark.parametrize("zero", [0j, complex(-0.0, 0.0), complex(-0.0, -0.0)])
def test_no_velocity_leaves_the_wheels_still(drive, zero):
    assert not np.any(drive.follow(np.array([zero]), 1.0, 0.1))


def test_a_robot_that_is_nearly_aligned_makes_the_full_progress():
    drive, velocity = DRIVES["robotarium"], np.array([0.02 * np.exp(0.4j)])
    speed, turn_rate = drive.twist(*drive.follow(velocity, 1.0, 0.1))
    assert speed * np.cos(0.4) == pytest.approx(0.02)
    assert turn_rate > 0
