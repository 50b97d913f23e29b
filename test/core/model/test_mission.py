import pytest

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.model.mission import Mission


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


@pytest.mark.parametrize(("robots", "knows"), [([0], False), ([1], True)])
def test_agents_hold_no_start_no_world_and_no_goal_that_they_may_not_know(robots, knows):
    changes = {"goal.path": [[0, 0, 0], [9, 0.5, 0]], "goal.known_by": ["tb1"]}
    mission = Agents(load_scenario("furnished", changes), robots).mission

    assert type(mission) is Mission
    assert not any(hasattr(mission, name) for name in ("starts", "obstacles", "actual", "events", "goals"))
    assert (mission.goal.point is not None, mission.goal.path is not None) == (knows, knows)
