import numpy as np
import pytest

from rendezvous_lqg.robotarium.pacing import StepMeter
from rendezvous_lqg.sim.plant import Readings

TURNS = np.array([2.0, -1.5, 1.0, 0.0])  # rad/s


def readings(length, random, turns=TURNS):
    """Those of four robots that turn on the spot, in a step of this many nominal ones."""
    return Readings(np.zeros(4), random.normal(turns * length, 0.03), random.normal(turns, 0.0024))


@pytest.mark.parametrize(("shortest", "longest"), [(1.0, 1.0), (0.9, 1.2), (2.0, 2.0)])
def test_each_step_is_measured_and_so_is_their_mean(shortest, longest):
    meter, random = StepMeter(), np.random.default_rng(0)
    lengths = random.uniform(shortest, longest, 200)
    errors = [meter.measure(readings(length, random)) - length for length in lengths]
    assert np.sqrt(np.mean(np.square(errors))) < 0.02
    assert meter.usual == pytest.approx(lengths.mean(), abs=0.02)


def test_robots_that_stand_keep_the_step_that_was_learned():
    meter, random = StepMeter(), np.random.default_rng(0)
    for turns in [TURNS] * 50 + [0 * TURNS] * 500:
        length = meter.measure(readings(1.2, random, turns))
    assert length == pytest.approx(1.2, abs=0.01)


@pytest.mark.parametrize("factor", [1.5, 0.0, -1.0, 50.0, np.nan])
def test_one_robot_whose_wheels_slip_or_lie_does_not_mislead_the_others(factor):
    meter, random = StepMeter(), np.random.default_rng(0)
    for _ in range(50):
        sensed = readings(1.0, random)
        sensed.wheel_turn_rate[1] *= factor
        assert meter.measure(sensed) == pytest.approx(1.0, abs=0.05)
