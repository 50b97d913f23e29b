import numpy as np
import pytest
from rendezvous_lqg.core.safety.detour import Detour

from rendezvous_lqg.core.model.drive import DRIVES
from rendezvous_lqg.core.safety.barriers import Barriers


@pytest.mark.parametrize(("passing", "goes_round"), [(0, True), (1, False)])
def test_robot_that_is_held_up_waits_and_then_keeps_right_unless_a_message_will_free_it(passing, goes_round):
    detour, wanted, yes = Detour(1, 0.1, DRIVES["robotarium"]), np.array([0.2 + 0j]), np.array([True])
    barriers = Barriers(np.array([[-1 + 0j], [1]]), np.array([[9.0], [0.0]]), 1.5, passing)
    velocities = [
        detour.steer(wanted, barriers.filter(wanted), np.ones(1), barriers, ~yes, yes).item()
        for _ in range(8)
    ]

    assert velocities[:3] == pytest.approx([0, 0, 0], abs=1e-9)
    assert (velocities[-1].imag < -0.1) == goes_round
    assert velocities[-1].real <= 1e-9
