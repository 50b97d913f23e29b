import numpy as np
import pytest

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.arrays import as_points, from_segment
from rendezvous_lqg.core.safety import promise
from rendezvous_lqg.sim.batch import Batch


@pytest.mark.parametrize(
    ("network", "expected"), [({}, 1), ({"loss": 0.3}, 6), ({"loss": 0.3, "burst": 2}, 10)]
)
def test_repeats_cover_every_run_of_losses_likelier_than_the_risk(network, expected):
    assert load_scenario("swap4", {"network": network}).repeats == expected


@pytest.mark.parametrize("trigger", ["predictive", "send_on_delta", "relative", "integral"])
@pytest.mark.parametrize("network", [{}, {"loss": 0.3, "delay": 0.2}], ids=["perfect", "lossy"])
def test_a_silent_robot_is_where_its_listeners_allow_for_even_if_it_dies(trigger, network):
    events = [{"type": "fail", "robot": "robot2", "at": 2.0}]
    settings = {"trigger": {"type": trigger}, "network": network, "events": events, "safety.risk": 1e-5}
    scenario = load_scenario("swap4", settings)
    batch = Batch(scenario, 10, np.random.SeedSequence(0))
    table, overshoot = batch.agents.table, -np.inf
    speaker = table.senders + np.arange(40) // 4 * 4
    for step in range(200):
        position = as_points(batch.robots.estimate()[0])[speaker]
        batch.step(step)
        held = table.latest
        strayed = np.abs(from_segment(position, held["position"], held["target"] - held["position"]))
        overshoot = np.max(
            strayed - held["reach"], where=(held["sequence"] > 0) & (table.robots != 2), initial=overshoot
        )
    assert 0 < overshoot <= promise.allowance(scenario)[0]
