import numpy as np
import pytest

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.motion.traction import Traction

DT = 0.05


def drive(wanted, motors, seconds=10.0):
    """Return the traction of a robot that wants one speed, after a while on motors that make another."""
    traction = Traction(load_scenario("turtlebot3").fleet.take([0]), DT)
    for _ in range(round(seconds / DT)):
        commanded = traction.lift(np.array([wanted + 0j])).real
        traction.update(commanded != 0, np.array([False]), commanded, motors(commanded))
    return traction


def test_wheels_that_follow_are_left_alone():
    traction = drive(0.01, lambda speed: speed)
    assert (traction.least_speed, traction.stuck_for, traction.at_rest) == (0, 0, False)


def test_robot_finds_the_least_speed_that_gets_past_a_dead_band_and_keeps_to_it():
    traction = drive(0.01, lambda speed: speed * (speed > 0.02))

    assert 0.02 < traction.least_speed < 0.025
    assert traction.stuck_for == 0
    assert traction.lift(np.array([0.001j, 0, 0.1])) == pytest.approx([1j * traction.least_speed[0], 0, 0.1])


def test_held_wheels_count_as_stuck_and_do_not_make_a_fast_command_faster():
    traction = drive(0.2, np.zeros_like)

    assert traction.stuck_for == pytest.approx(10.0, abs=0.2)
    assert traction.least_speed == 0


def test_robot_is_at_rest_only_once_its_wheels_have_had_time_to_stop():
    assert [drive(0.0, np.zeros_like, seconds).at_rest.item() for seconds in (DT, 2.0)] == [False, True]
