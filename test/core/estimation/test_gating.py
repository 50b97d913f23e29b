import numpy as np
import pytest

from rendezvous_lqg.core.estimation.gating import CAUSES, HOLD, PATIENCE, Rate, SpeedGate, TurnGate

ZERO = np.float64(0)


def test_speed_that_jumps_is_held_off_until_it_persists():
    counts = dict.fromkeys(CAUSES, 0)
    gate = SpeedGate(ZERO, 10.0, counts)
    speeds = [gate.vet(0.01, np.float64(speed), 1e-4).value for speed in [0.1] + [5.0] * (PATIENCE + 1)]

    assert speeds == [0.1] * (PATIENCE + 1) + [5.0]
    assert counts["speed_jump"] == PATIENCE


def test_last_speed_stands_in_for_missing_ones_only_so_long():
    gate = SpeedGate(ZERO, 10.0, dict.fromkeys(CAUSES, 0))
    gate.vet(0.1, np.float64(0.2), 1e-4)
    assert [gate.vet(0.6 * HOLD, np.float64("nan"), 1e-4).value for _ in range(2)] == [0.2, 0]


@pytest.mark.parametrize(("wheels", "gyro", "turn"), [(0.51, 0.5, 0.5), (1.0, 0.5, 0.5), (0.4, np.nan, 0.4)])
def test_gyro_gives_the_turn_unless_it_is_absent(wheels, gyro, turn):
    gate = TurnGate(ZERO, 10.0, 4e-4, 1e-5, dict.fromkeys(CAUSES, 0))
    assert (
        gate.vet(0.1, Rate(np.float64(wheels), 4e-4), Rate(np.float64(gyro), 1e-5, 1.0), ZERO).value == turn
    )
