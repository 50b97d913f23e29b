import numpy as np
import pytest

from rendezvous_lqg.core.model.drive import DRIVES
from rendezvous_lqg.core.model.noise import SensorNoise
from rendezvous_lqg.sim.plant import followed

DRIVE = DRIVES["turtlebot3_burger"]


@pytest.mark.parametrize(
    ("motors", "told", "twist"),
    [
        ({}, (0.004, 0.0), (0.004, 0.0)),
        ({"speed_step": 0.01}, (-0.029, 0.137), (-0.02, 0.13)),
        ({"speed_step": 0.01}, (0.03, 0.0), (0.03, 0.0)),
        ({"dead_band": 0.03}, (0.03, 0.125), (0.02, 0.25)),
    ],
)
def test_base_cuts_speeds_to_steps_and_ignores_a_slow_wheel(motors, told, twist):
    wheels = followed(DRIVE, SensorNoise(**motors), *DRIVE.wheels(*np.array(told)))
    assert DRIVE.twist(*wheels) == pytest.approx(twist)
