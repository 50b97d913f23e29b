import numpy as np
import pytest

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.planning.detour import Detour, Outlook
from rendezvous_lqg.core.safety.barriers import Barriers


@pytest.mark.parametrize(("passing", "goes_round"), [(0, True), (1, False)])
def test_robot_that_is_held_up_waits_and_then_keeps_right_unless_a_message_will_free_it(passing, goes_round):
    detour = Detour(load_scenario("swap4").fleet.take([0]), dt=0.1)
    yes = np.array([True])
    outlook = Outlook(np.array([0.2 + 0j]), to_go=np.ones(1), in_traffic=~yes, near_furniture=~yes)
    barriers = Barriers(np.array([[-1 + 0j], [1]]), np.array([[9.0], [0.0]]), 1.5, np.zeros(1), passing)
    direct = barriers.filter(outlook.wanted)
    velocities = [detour.steer(outlook, direct, barriers, yes, paused=~yes).item() for _ in range(8)]

    assert velocities[:3] == pytest.approx([0, 0, 0], abs=1e-9)
    assert (velocities[-1].imag < -0.1) == goes_round
    assert velocities[-1].real <= 1e-9
