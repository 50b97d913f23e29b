import numpy as np
import pytest

from rendezvous_lqg.core.estimation.checked_filter import CheckedFilter
from rendezvous_lqg.core.estimation.fusion import SensorFusion
from rendezvous_lqg.core.estimation.health.findings import Doubt, Note
from rendezvous_lqg.core.model.drive import DRIVES
from rendezvous_lqg.core.model.noise import SensorNoise

BURGER = DRIVES["turtlebot3_burger"]
DT = 0.0625  # Sums of it are exact, as stamps.


def test_robot_of_a_batch_is_estimated_and_judged_as_a_node_is():
    """The second robot's odometry shows half its speed."""
    batch = CheckedFilter(np.zeros((2, 3)), SensorNoise(), BURGER)
    nodes = [SensorFusion(np.zeros((1, 3)), SensorNoise(), BURGER) for _ in range(2)]
    speeds = np.array([0.2, 0.1])
    turns = np.full(2, 0.3)
    for step, noise in enumerate(np.random.default_rng(0).normal(0, 0.002, 50)):
        now = step * DT
        if step:
            batch.advance(DT, (np.full(2, 0.2), turns), speeds, turns, turns + noise)
        for node, speed in zip(nodes, speeds.tolist(), strict=True):
            node.add_odometry(now, speed, 0.3)
            node.add_imu(now, (0.0, 0.0, 0.3 + noise))
            node.flush(now)
            node.commands.add(now, 0.2, 0.3)

    assert batch.pose == pytest.approx(np.concatenate([node.pose for node in nodes]))
    assert batch.estimate(now).doubted.tolist() == [False, True]
    assert list(batch.health.findings.figures) == [Doubt.TRAVEL]
    assert [list(node.health.findings.figures) for node in nodes] == [[], [Doubt.TRAVEL]]


def test_batch_goes_on_without_the_one_gyro_whose_bias_is_too_large_to_learn():
    batch = CheckedFilter(np.zeros((2, 3)), SensorNoise(), BURGER)
    zero = np.zeros(2)
    for noise in np.random.default_rng(0).normal(0, 0.002, (30, 2)):
        batch.advance(DT, (zero, zero), zero, zero, noise + np.array([0.0, 0.15]), at_rest=True)

    assert batch.health.gyro.out.tolist() == [False, True]
    assert list(batch.health.findings.figures) == [Note.GYRO_BIAS]
    assert batch.turn_rate.tolist() == [0.0, 0.0]
