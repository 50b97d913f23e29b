import json
import math

import numpy as np
import pytest

from rendezvous_lqg.core.estimation.external_pose import ExternalPose
from rendezvous_lqg.core.model.drive import Drive
from rendezvous_lqg.core.model.noise import SensorNoise

START = (1.0, 2.0, math.pi / 2)


def external(start, relative):
    return ExternalPose(start, relative, SensorNoise(), Drive(0.1, 0.4, 5.0, 8.0, 0.3))


def test_pose_in_the_shared_frame_is_passed_on_in_the_shape_of_the_start():
    source = external([[START]], relative=False)
    source.add_pose(1.7e9, (5, 6, 7), np.diag([0.1, 0.2, 0.3]), speed=0.2, turn_rate=-1)
    np.testing.assert_allclose(source.pose, [[[5, 6, 7 - 2 * math.pi]]])
    np.testing.assert_allclose(source.position_covariance, [[np.diag([0.1, 0.2])]], atol=1e-5)
    assert (source.speed.tolist(), source.turn_rate.tolist()) == ([[0.2]], [[-1]])


def test_error_of_the_start_swings_a_source_that_has_a_frame_of_its_own():
    noise = SensorNoise(start_position=0.02, start_heading=0.05)
    source = ExternalPose(START, True, noise, Drive(0.1, 0.4, 5.0, 8.0, 0.3))
    source.add_pose(0.0, (10, 10, 0))
    source.add_pose(1.0, (12, 10, 0))
    np.testing.assert_allclose(source.position_covariance, np.diag([0.02**2 + 0.1**2, 0.02**2]), atol=1e-5)


def test_only_changes_count_when_the_source_has_a_frame_of_its_own():
    source = external(START, relative=True)
    source.add_pose(0.0, (10, 10, 0))
    source.add_pose(1.0, (11, 10, 0.5), np.diag([0.1, 0.2, 0.3]))
    np.testing.assert_allclose(source.pose, (1, 3, math.pi / 2 + 0.5))
    np.testing.assert_allclose(source.pose_covariance, np.diag([0.2, 0.1, 0.3]), atol=1e-5)


def test_rates_come_from_the_poses_when_the_source_gives_none():
    source = external(START, relative=False)
    for time in np.arange(100) / 100:
        source.add_pose(time, (-0.2 * time, 0, 0.1 * time))
    assert (source.speed, source.turn_rate) == pytest.approx((-0.2, 0.1))


@pytest.mark.parametrize(
    "fault",
    [
        {"pose": (math.nan, 0, 0)},
        {"pose": (0, 1e300, 0)},
        {"stamp": math.nan},
        {"speed": math.inf},
        {"covariance": np.full((3, 3), math.nan)},
        {"covariance": -np.eye(3)},
    ],
)
def test_invalid_message_is_counted_and_does_not_count_as_heard(fault):
    source = external(START, relative=False)
    source.add_pose(**{"stamp": 0.0, "pose": (0, 0, 0)} | fault)
    source.flush(0.0)
    assert source.rejected == {"pose_invalid": 1}
    assert source.pose.tolist() == list(START)
    assert source.odometry_age == math.inf
    assert "No usable pose" in source.warnings[0]


@pytest.mark.parametrize(("stamp", "pose"), [(3.0, (0, 0, 0)), (0.1, (40, 0, 0))], ids=["origin", "leap"])
def test_pose_goes_on_from_where_it_was_when_a_relative_source_restarts(stamp, pose):
    source = external(START, relative=True)
    source.add_pose(0.0, (0.5, 0, 0))
    source.add_pose(stamp, pose)
    source.add_pose(stamp + 0.1, np.add(pose, (0.02, 0, 0)))
    np.testing.assert_allclose(source.pose, (1, 2.02, math.pi / 2))
    assert source.rejected["pose_jump"] == 1


def test_restarted_agent_adds_the_motion_that_it_missed():
    before, after = external(START, relative=True), external(START, relative=True)
    before.add_pose(0.0, (10, 10, 0))
    before.add_pose(1.0, (11, 10, 0))
    after.restore(json.loads(json.dumps(before.snapshot())))
    after.add_pose(9.0, (12, 10, 0))
    np.testing.assert_allclose(after.pose, (1, 4, math.pi / 2))
