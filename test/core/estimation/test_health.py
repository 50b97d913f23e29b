"""Robots whose sensors lie, and rough ones whose sensors do not."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rendezvous_lqg import load_scenario, simulate
from rendezvous_lqg.core.estimation.health.findings import Doubt, Note
from rendezvous_lqg.core.estimation.health.tolerances import Response, Tolerances
from rendezvous_lqg.core.model.noise import SensorNoise
from rigs import sensor_faults as faults
from rigs.faulty_robots import Hardware, Run


def found(run, kind):
    return [each for each in run.red.found if isinstance(each, kind)]


@pytest.mark.parametrize(
    ("fault", "after", "doubt"),
    [
        ("encoders x 0", 0.4, Doubt.DEAD_ENCODERS),
        ("encoders x 0.5", 0.4, Doubt.TRAVEL),
        ("encoders x 1000", 0.4, Doubt.IMPOSSIBLE),
        ("odometry frozen", 0.4, Doubt.DEAD_ENCODERS),
        ("no travel", 0.4, Doubt.NO_TRAVEL),
        ("another base's odometry in between", 0.4, Doubt.SHARED),
        ("stamps x 2", 0.4, Doubt.STAMPS),
        ("motors swapped", 0.0, Doubt.TURN),
        ("left encoder x 2, no IMU", 0.4, Doubt.TURN),
        ("gyro x -1", 0.0, Doubt.GYRO),
        ("gyro x 0.5", 0.0, Doubt.GYRO),
        ("fix shifted", 0.0, Doubt.START),
        ("fix shifted", 0.4, Doubt.DRIFT),
        ("fix turned by 1.57", 0.4, Doubt.HEADING),
        ("mocap x 0", 0.4, Doubt.LEAP),
        ("mocap's heading + 3.14", 0.4, Doubt.TRAVEL),
    ],
)
def test_robot_stands_within_half_a_metre_and_its_teammate_is_told_to_keep_off(fault, after, doubt):
    run = faults.faulty(fault, after, seconds=14)
    (told,) = run.blue.agent.table.latest[0]

    assert (run.outcome, found(run, Doubt)[0]) == ("stopped", doubt)
    assert not (run.red.arrived or told["arrived"])
    assert abs(told["position"] - run.red.base.place) < 2 * np.sqrt(told["covariance"][0, 0]) + 0.05


@pytest.mark.parametrize(
    ("fault", "after", "note"),
    [
        ("twist's speed x -1", 0.4, Note.TWIST),
        ("twist's turn x 0, no IMU", 0.0, Note.TWIST),
        ("twist's turn x -1, no IMU", 0.0, Note.TWIST),
        ("pose frozen", 0.4, Note.POSE),
        ("gyro + -0.15", 0.0, Note.GYRO_BIAS),
        ("IMU's stamps x 1000", 0.0, Note.IMU_STAMPS),
        ("fix leaps away for half a second", 0.4, Note.FIX_LEAP),
        ("fix frozen", 0.4, Note.FIX_FROZEN),
        ("motors x 0.5, with a fix", 0.4, Note.BASE),
    ],
)
def test_robot_goes_on_without_the_one_witness_that_the_others_overrule(fault, after, note):
    run = faults.faulty(fault, after)

    assert (run.outcome, found(run, Doubt)) == ("met", [])
    assert note in found(run, Note)
    assert run.error < 0.1


@pytest.mark.parametrize("seed", range(4))
def test_rough_but_sound_robots_meet_without_a_word(seed):
    run = faults.rough(seed)
    assert (run.outcome, run.red.said(Doubt), run.blue.said(Doubt)) == ("met", [], [])


@pytest.mark.parametrize(("sensors", "seconds"), [("plain", 0.3), ("plain", 18), ("no imu", 5), ("mocap", 5)])
def test_held_wheels_go_on_once_they_are_freed(sensors, seconds):
    held = faults.changed(
        "motors", lambda now, first: {"left": 0, "right": 0} if now.now < first["now"] + seconds else {}
    )
    run = Run(Hardware(rates=faults.SENSORS.get(sensors, faults.PLAIN), fault=held(), after=0.4))

    assert (run.outcome, found(run, Doubt)) == ("met", [])


def test_with_no_gyro_dead_encoders_are_tried_only_a_few_times():
    run = faults.faulty("encoders x 0, no IMU", 0.4)
    assert (run.outcome, found(run, Doubt)) == ("stopped", [Doubt.UNMOVED])


def test_long_slip_is_settled_by_a_turn_on_the_spot():
    run = Run(Hardware(slips=((0.5, 0.8),)))
    assert (run.outcome, run.tried > 0) == ("met", True)


def test_first_fixes_mend_a_start_that_is_a_little_off():
    off = faults.moved("fix", shift=0.07j)
    run = Run(Hardware(rates=faults.SENSORS["fix"], fault=off()), seconds=2)
    assert run.red.estimate.pose[0, :2] == pytest.approx([1.0, 0.57], abs=0.015)


@settings(max_examples=40)
@given(st.lists(st.floats(-0.3, 0.3), min_size=1, max_size=20), st.floats(0.001, 0.3))
def test_motors_of_any_likely_lag_stay_within_the_response_to_any_commands(commands, lag):
    limits = Tolerances.of(SensorNoise(), None)
    response, speed = Response(np.float64(0), limits), 0.0
    for told in commands:
        left_over = np.exp(-0.2 / lag)
        mean, speed = told + (speed - told) * lag / 0.2 * (1 - left_over), told + (speed - told) * left_over
        response.follow(0.2, np.float64(told), limits.speed)
        assert response.misfit(mean) == 0


def test_batch_simulator_runs_the_same_checks_and_says_so():
    """With no gyro, a robot that is held for good cannot know that."""
    events = [
        {"type": "stall", "robot": "robot1", "at": 1},
        {"type": "sensor_loss", "robot": "robot1", "at": 0, "sensor": "imu"},
    ]
    result = simulate(load_scenario("swap4", {"events": events, "dt": 0.1, "steps": 250}), runs=2)

    assert result.scores.doubted.tolist() == [[False, True, False, False]] * 2
    assert "(robot1)" in result.warnings[0]
