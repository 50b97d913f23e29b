import pytest

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.control.gains import Gains
from rendezvous_lqg.core.control.stability import contraction, require_stable
from rendezvous_lqg.core.errors import UnstableLoopError


def test_contraction_on_a_complete_graph_is_the_closed_form():
    mission = load_scenario("paper", {"control.gain": "local"})
    gains = Gains(mission)
    assert contraction(mission, gains) == pytest.approx(1 - 4 * mission.dt * gains.single[0, 0, 0])


def test_unstable_gain_is_refused_with_the_cure():
    mission = load_scenario("paper", {"control": {"gain": "local", "q": 1000, "r": 0.001}})
    with pytest.raises(UnstableLoopError, match=r"control\.gain: graph"):
        require_stable(mission, Gains(mission))
