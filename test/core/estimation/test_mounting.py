import numpy as np
import pytest

from rendezvous_lqg.core.estimation.mounting import ImuMounting


@pytest.mark.parametrize(("roll", "usable"), [(0.0, False), (np.pi / 2, True)])
def test_imu_on_its_side_is_usable_once_its_mounting_says_so(roll, usable):
    mounting = ImuMounting((roll, 0.0, 0.0))
    for _ in range(20):
        mounting.observe(0.05, 1.0, (0.0, 1.0, 0.0), (0.0, 9.8, 0.0))

    assert mounting.usable == usable
    assert ("--imu-rpy 1.5708 0 0" in mounting.advice) != usable
