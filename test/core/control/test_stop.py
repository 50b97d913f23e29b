"""Algorithm 1's stop, against its loop written out."""

import numpy as np
import pytest

from rendezvous_lqg.analysis.bounds.forecast import forecast
from rendezvous_lqg.analysis.rehearsal import rehearse
from rendezvous_lqg.analysis.runner import simulate
from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.scenario import load_scenario, parse_scenario

EPSILON = 0.01
QUICK = {"dt": 0.25, "steps": 40, "trigger.type": "periodic", "control.stop_within": EPSILON}


def scenario_with(overrides):
    return load_scenario("paper_as_written", QUICK | overrides)


def pair_apart(x, y, **overrides):
    robots = [{"start": [0, 0]}, {"start": [x, y]}]
    return scenario_with({"robots": robots, "linear.W": 0, "steps": 10} | overrides)


@pytest.mark.parametrize("graph", ["complete", "line"])
def test_a_robot_sends_and_steers_exactly_while_either_axis_is_apart(graph):
    scenario = scenario_with({"graph": graph, "control.r": 1})
    tracks = simulate(scenario, tracks=True).tracks
    listens = scenario.graph.union.toarray() > 0
    heard, running = np.full((4, 2), np.inf), np.ones(4, dtype=bool)
    for step in range(scenario.steps):
        estimate = tracks.estimate[0, step, :, :2]
        running &= [(np.abs(estimate[i] - heard[listens[i]]) > EPSILON).any() for i in range(4)]
        heard[running] = estimate[running]
        assert (tracks.sent[0, step] == running[:, None]).all()
        assert (tracks.command[0, step].any(axis=1) == running).all()
    assert not running.all()


@pytest.mark.parametrize(("x", "y", "stops"), [(0.009, -0.009, True), (0.011, 0, False), (0, -0.011, False)])
def test_epsilon_holds_for_each_axis_and_not_for_the_distance(x, y, stops):
    assert (simulate(pair_apart(x, y, **{"control.r": 1e6})).messages == 1) == stops


def test_a_formation_stops_at_its_offsets_and_heartbeats_go_on():
    overrides = {"goal": {"offsets": {"robot0": [0, 0], "robot1": [1, 0]}}, "network.max_silence": 1}
    assert simulate(pair_apart(1, 0, **overrides)).messages == 3


def test_an_operators_goal_sets_a_stopped_team_off_again():
    result = simulate(pair_apart(0, 0, events=[{"type": "goal", "at": 1, "point": [1, 0]}]), tracks=True)
    assert result.tracks.sent[0, :-1, 0, 0].tolist() == [True] + [False] * 3 + [True] * 6
    assert (result.tracks.truth[0, -1, :, 0] > 0.3).all()


def test_it_selects_the_papers_law_and_is_written_out_only_if_given():
    plain = load_scenario("demo")
    stopping = plain.changed({"control.stop_within": EPSILON})
    assert (plain.law, stopping.law) == ("meeting_point", "consensus")
    assert "stop_within" not in plain.to_yaml()
    assert parse_scenario(stopping.to_yaml()).control.stop_within == EPSILON


@pytest.mark.parametrize("clash", [{"control.law": "meeting_point"}, {"goal.point": [0, 0]}])
def test_it_is_refused_where_robots_drive_to_a_point(clash):
    with pytest.raises(ScenarioError, match=r"control\.stop_within"):
        load_scenario("paper", {"control.stop_within": EPSILON} | clash)


def test_no_bound_is_claimed_and_a_trial_names_a_stop_that_comes_too_early():
    scenario = scenario_with({"control.stop_within": 0.1})
    assert forecast(scenario).bound is None
    assert "lower control.stop_within" in rehearse(scenario)[1][0]
