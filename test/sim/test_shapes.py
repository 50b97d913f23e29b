"""Shapes that robots assign themselves, from the start and by an operator's goal."""

import numpy as np
import pytest

from rendezvous_lqg import RendezvousError, load_scenario, simulate
from rendezvous_lqg.analysis.rehearsal import run_until_settled
from rendezvous_lqg.analysis.report.goals import goal_verdicts
from rendezvous_lqg.core.arrays import as_points, wrap
from rendezvous_lqg.scenario import parse_scenario
from rendezvous_lqg.sim.batch import Batch
from rigs.buildings import team_on, two_rooms

STARTS = [(1, 1), (1, 3), (2.5, 2.2), (3, 0.8)]
OFFSETS = {"a": [0.6, 0], "b": [-0.3, 0.5], "c": [-0.3, -0.5], "d": [-1, 0]}


def team(floor=None, **keys):
    return team_on(floor, STARTS, **{"lidar": None, "steps": 900} | keys)


def goal_at(seconds, point, **shape):
    return {"type": "goal", "at": seconds, "point": point, **shape}


def ends(scenario):
    """Return the true positions and headings of two runs that have truly met, without a touch."""
    batch = Batch(scenario, 2, np.random.SeedSequence(0))
    scores = run_until_settled(scenario, batch)
    assert scores.truly_met.all()
    assert min(scores.min_gap.min(), scores.min_obstacle_gap.min()) > 0
    return batch.truth()


def nearest_neighbours(position):
    apart = np.abs(position[:, :, None] - position[:, None])
    return np.sort(apart, axis=2)[..., 1]


@pytest.mark.parametrize("name", ["line", "circle", "grid", "wedge"])
def test_team_takes_the_shape_that_it_begins_with_about_its_middle(name):
    position, heading = ends(team(goal={"shape": name, "spacing": 0.7, "heading": 2.0}))
    assert nearest_neighbours(position) == pytest.approx(0.7, abs=0.08)
    assert position.mean(axis=1) == pytest.approx(as_points(STARTS).mean(), abs=0.08)
    assert np.abs(wrap(heading - 2.0)).max() < 0.2


def test_shipped_team_has_each_shape_before_the_next_and_ends_facing_its_way():
    scenario = load_scenario("shapes", {"dt": 0.1, "steps": 1000})
    result = simulate(scenario, tracks=True)
    line = result.tracks.truth[0, 599]

    assert [verdict.met for verdict in goal_verdicts(scenario, result.tracks)] == [True] * 3
    assert line[:, 0] == pytest.approx(2.0, abs=0.08)
    assert np.sort(line[:, 1]) == pytest.approx(0.7 * np.arange(-2.5, 3), abs=0.08)
    assert np.abs(result.tracks.truth[0, -1, :, 2] - 1.57).max() < 0.2
    assert result.cost > result.cost_floor


def test_goal_without_a_shape_keeps_it_and_gather_ends_it():
    events = [goal_at(1, [2, 2], shape="line", spacing=0.8, heading=0), goal_at(3, [3, 2])]
    position, _ = ends(team(events=events))
    assert position.real == pytest.approx(3.0, abs=0.08)
    assert nearest_neighbours(position) == pytest.approx(0.8, abs=0.08)

    position, _ = ends(team(events=[*events, goal_at(5, [2, 2], shape="gather")]))
    assert np.abs(position - (2 + 2j)).max() < 0.55


def test_heading_turns_a_formations_offsets_and_it_can_gather_and_form_up_again():
    formation = {"offsets": OFFSETS, "heading": 1.0, "tolerance": 0.15}
    position, _ = ends(team(goal=formation))
    assert np.angle(position[:, 0] - position[:, 3]) == pytest.approx(1.0, abs=0.08)

    gathers = goal_at(2, [2, 2], shape="gather")
    position, _ = ends(team(goal=formation, events=[gathers]))
    assert np.abs(position[:, :, None] - position[:, None]).max() < 1.1

    again = goal_at(20, [2, 2], shape="formation", heading=-2)
    position, heading = ends(team(goal=formation, events=[gathers, again]))
    assert position[:, 0] == pytest.approx(2 + 2j + 0.6 * np.exp(-2j), abs=0.08)
    assert np.abs(wrap(heading + 2)).max() < 0.2


def test_line_forms_in_another_room():
    events = [goal_at(1, [6.5, 2], shape="line", spacing=0.7, heading=0)]
    position, _ = ends(team(two_rooms((1.6, 2.4)), events=events))
    assert position.real == pytest.approx(6.5, abs=0.08)


def test_line_closes_ranks_when_a_robot_signs_out():
    events = [
        {"type": "leave", "robot": "d", "at": 1},
        goal_at(2, [0, 2], shape="line", spacing=0.7, heading=0),
    ]
    position, _ = ends(team(events=events))
    assert np.sort(position[:, :3].imag, axis=1) - 2 == pytest.approx(
        np.tile([-0.7, 0, 0.7], (2, 1)), abs=0.08
    )


def test_scenario_with_shapes_is_written_and_read_again():
    for goal in ({"shape": "wedge", "heading": 4.0}, {"offsets": OFFSETS, "heading": 0.3}):
        scenario = team(goal=goal, events=[goal_at(1, [2, 2], heading=0), goal_at(2, [2, 2], shape="grid")])
        assert parse_scenario(scenario.to_yaml()) == scenario
        assert parse_scenario(scenario.to_yaml()).goals == scenario.goals


LINE = {"shape": "line", "spacing": 0.7, "heading": 1.57}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"goal": {"shape": "line", "spacing": 0.3}}, "too tight: the bodies"),
        ({"goal": {"shape": "lime"}}, "did you mean 'line'"),
        ({"goal": {"shape": "line", "offsets": OFFSETS}}, "choose their own places"),
        ({"goal": {"shape": "line", "type": "gather"}}, "remove one of the two"),
        ({"goal": {"spacing": 0.7}}, "add 'shape'"),
        ({"goal": LINE, "network": {"range": 2.0}}, "too far for network.range"),
        ({"goal": LINE, "model": "point"}, "only robots with bodies"),
        ({"events": [goal_at(1, [2, 2], shape="formation")]}, "no goal.offsets"),
        ({"events": [{"type": "fail", "robot": "a", "at": 1, "shape": "line"}]}, "a fail has no shape"),
        (
            {"events": [goal_at(1, [3.5, 2], **LINE)], "safety": {"arena": [0, 4, 0, 4]}},
            "outside safety.arena",
        ),
        ({"events": [goal_at(1, [7, 2], **LINE)], "floor": two_rooms((3, 3.8))}, "'s place [8.05, "),
        (
            {"events": [goal_at(1, [4, 1], **LINE)], "floor": two_rooms((3, 3.8))},
            "a wall would part the line",
        ),
    ],
)
def test_shape_that_does_not_fit_is_refused_with_the_reason(keys, words):
    with pytest.raises(RendezvousError) as refusal:
        team(**keys)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("uncertainty", "holds"),
    [(0.08, {"arrived"}), (0.1, {"arrived"}), (0.15, {"parked", "no_room"})],
)
def test_line_that_the_margins_have_outgrown_stands_as_near_as_it_can(uncertainty, holds):
    line = {"shape": "line", "spacing": 0.5, "point": [2.5, 3.2]}
    keys = {"goal": line, "noise": {"start_position": uncertainty}, "dt": 0.05, "steps": 700}
    pair = {"robots": [{"start": [1, 3.4]}, {"start": [1.3, 1.8]}], "model": "turtlebot3_burger"}
    tracks = simulate(pair | keys, tracks=True).tracks
    driven = np.abs(np.diff(as_points(tracks.truth[0]), axis=0)).sum(axis=0)

    assert set(tracks.hold[0, -1]) == holds
    assert driven.max() < 1.9
    assert np.ptp(tracks.truth[0, -100:], axis=0).max() < 1e-3


def test_robot_whose_place_is_taken_stands_still_whatever_the_noise_in_its_scans():
    keys = {
        "robots": [{"name": "a", "start": [-1, 0]}, {"name": "b", "start": [2, 0]}],
        "model": "turtlebot3_burger",
        "goal": {"point": [0.5, 0], "offsets": {"a": [0, 0], "b": [1.2, 0]}, "tolerance": 0.1},
        "obstacles": [{"circle": [0.5, 0, 0.1]}],
    }
    tracks = simulate(keys | {"lidar": {}, "dt": 0.1, "steps": 400}, tracks=True).tracks

    assert tracks.hold[0, -1].tolist() == ["place_taken", "parked"]
    assert np.ptp(tracks.truth[0, -100:], axis=0).max() < 1e-3
