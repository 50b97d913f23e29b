import numpy as np
import pytest

from rendezvous_lqg import RendezvousError, Trigger, load_scenario, register_trigger
from rendezvous_lqg.core.triggers.scheduler import Errors, Scheduler


def firings(trigger, errors, state=1.0, to_go=0.0, **settings):
    """Return what fires, as (steps, axes, robots), when every robot has these errors in turn."""
    scenario = load_scenario("paper", {"trigger": trigger, **settings})
    scheduler = Scheduler(scenario, np.arange(4), tolerance=0.02)
    ones = np.ones(4)
    fired = []
    for step, error in enumerate(errors):
        now = Errors(error * ones + 0j, state * ones + 0j, to_go * ones, uncertainty=ones)
        fired.append(scheduler.decide(step * scenario.dt, now, due=ones < 0, muted=ones < 0))
    return np.array(fired)


@pytest.mark.parametrize(
    ("trigger", "edge"),
    [
        ({"type": "send_on_delta", "beta": 0.04}, 0.2),
        ({"type": "relative", "alpha": 0.04}, 0.4),
        ({"type": "mixed", "alpha": 0.04, "beta": 0.09}, 0.5),
        ({"type": "predictive", "fraction": 0.5}, 0.51),
    ],
)
def test_a_threshold_trigger_fires_just_past_its_threshold(trigger, edge):
    fired = firings(trigger, [edge * 0.999, edge * 1.001], state=2.0, to_go=1.0)
    assert fired[:, 0, 0].tolist() == [False, True]


def test_the_periodic_trigger_ignores_the_error():
    fired = firings({"type": "periodic", "every": 3}, [9, 0, 0, 9, 9, 0])
    assert np.flatnonzero(fired[:, 0, 0]).tolist() == [2, 5]


def test_the_integral_trigger_sums_from_the_last_message_on():
    # After a message the sums are 0 and 1, and n steps later 0.31 n and 1 + n: past 0.25 at n = 5.
    fired = firings({"type": "integral", "gamma": 0.25}, [0.31] * 11)
    assert np.flatnonzero(fired[:, 0, 0]).tolist() == [0, 5, 10]


@pytest.mark.parametrize("family", ["relative", "integral"])
def test_a_robot_at_its_reference_with_no_news_is_silent(family):
    assert not firings({"type": family}, [0, 0], state=0.0).any()


def test_per_axis_judges_x_and_y_apart():
    fired = firings({"type": "send_on_delta", "beta": 1.0, "per_axis": True}, [0.9 + 0.9j, 0.1 + 1.1j])
    assert fired[:, :, 0].tolist() == [[False, False], [False, True]]


def test_thresholds_differ_by_robot_and_follow_their_curve():
    beta = {"default": 4.0, "robot1": 0.25, "robot2": [[0, 2.0], [0.33, 0.0]]}
    fired = firings({"type": "send_on_delta", "beta": beta}, [0.99] * 8)
    assert fired[:, 0].sum(axis=0).tolist() == [0, 8, 2, 0]


def test_a_heartbeat_ends_a_long_silence():
    fired = firings({"type": "send_on_delta"}, [0] * 9, network={"max_silence": 0.14})
    assert np.flatnonzero(fired[:, 0, 0]).tolist() == [3, 7]


def test_a_built_in_trigger_cannot_be_replaced():
    with pytest.raises(RendezvousError, match="built in"):
        register_trigger("mixed")(Trigger)
