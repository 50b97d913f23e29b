import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rendezvous_lqg import load_scenario, simulate


@st.composite
def teams(draw):
    """Robots anywhere, on a random tree with some more links."""
    size, random = draw(st.integers(2, 12)), np.random.default_rng(draw(st.integers(0, 10_000)))
    links = {(int(random.integers(robot)), robot) for robot in range(1, size)}
    links |= {tuple(sorted(random.choice(size, 2, replace=False))) for _ in range(draw(st.integers(0, 12)))}
    return {
        "robots": [{"name": f"r{robot}", "start": [*random.uniform(-1, 1, 2), 0.0]} for robot in range(size)],
        "graph": [[f"r{first}", f"r{second}"] for first, second in sorted(links)],
        "model": "point",
        "dt": 0.1,
        "steps": 120,
        "control": {"r": 1.0},
        "noise": {"odom_v": 0.0},
        "network": {"max_silence": None},
    }


def ends(result):
    return result.tracks.truth[:, -1, :, :2]


@settings(max_examples=12)
@given(teams())
def test_any_team_goes_to_the_centroid_of_its_starts_on_few_messages(team):
    scenario = load_scenario(team)
    result = simulate(scenario, tracks=True)
    assert np.abs(ends(result) - scenario.starts[:, :2].mean(axis=0)).max() < 1e-3
    assert result.messages <= 2.5


@settings(max_examples=6)
@given(teams())
def test_any_team_agrees_through_loss_reordering_and_duplicates_without_heartbeats(team):
    network = {"loss": 0.3, "jitter": 0.3, "duplicates": 0.2, "max_silence": None}
    assert simulate(load_scenario({**team, "network": network, "steps": 700}), runs=10).met == 1


@pytest.mark.parametrize("trigger", ["predictive", "periodic"])
def test_a_point_that_one_robot_knows_draws_the_whole_line(trigger):
    settings = {"model": "point", "graph": "line", "trigger.type": trigger, "control.r": 0.05, "steps": 400}
    scenario = load_scenario("paper", {**settings, "goal.point": [1.0, 2.0], "goal.known_by": ["robot3"]})
    assert np.abs(ends(simulate(scenario, tracks=True)) - [1.0, 2.0]).max() < 0.02


@pytest.mark.parametrize("dead", ["robot0", "robot2"])
def test_the_others_agree_when_a_robot_of_the_tree_never_starts(dead):
    events = [{"type": "fail", "robot": dead, "at": 0.0}]
    assert simulate(load_scenario("demo", {"graph": "ring", "events": events, "steps": 800}), runs=5).met == 1


def test_a_robot_that_stays_stuck_calls_the_team_to_itself():
    events = [{"type": "stall", "robot": "robot1", "at": 0.0, "duration": 1000.0}]
    result = simulate(load_scenario("demo", {"events": events, "dt": 0.1, "steps": 450}), tracks=True)
    assert np.abs(ends(result) - [-0.2, -0.1]).max() < 0.04
