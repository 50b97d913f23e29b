import pytest

from rendezvous_lqg import load_scenario


@pytest.mark.parametrize(
    ("name", "changes", "law"),
    [
        ("paper", {}, "consensus"),
        ("demo", {}, "meeting_point"),
        ("swap4", {}, "meeting_point"),
        ("demo", {"control.gain": "local"}, "consensus"),
        ("demo", {"control.law": "consensus"}, "consensus"),
    ],
)
def test_auto_agrees_on_a_point_for_plans_and_for_bodies(name, changes, law):
    assert load_scenario(name, changes).law == law


@pytest.mark.parametrize(("delay", "jitter", "steps"), [(0, 0, 1), (0.1, 0, 1), (0.1, 0.15, 3)])
def test_latency_is_a_whole_number_of_steps(delay, jitter, steps):
    mission = load_scenario("demo", {"dt": 0.1, "network": {"delay": delay, "jitter": jitter}})
    assert mission.latency == pytest.approx(0.1 * steps)
