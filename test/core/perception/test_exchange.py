"""Questions and answers about sightings. Robot 1 is truly 0.2 m further from robot 0 than they reckon."""

import numpy as np
import pytest

from rendezvous_lqg.core.estimation.estimate import Sightings
from rendezvous_lqg.core.estimation.trail import MEMORY
from rendezvous_lqg.core.perception.detections import noise_along

PLACES = [0, 2, 2j]


@pytest.fixture
def team(standing_team):
    return standing_team(PLACES, deviation=0.2, sightings={})


def see(team, point=2.2, age=0.0, slack=None):
    team.exchange.see(Sightings(np.array([0]), np.array([1]), np.array([point + 0j]), np.array([age])), slack)


def gaps(team):
    """Return how far apart each agent believes robots 0 and 1 to be."""
    places = team.exchange.filter.latest(team.all[:, None], np.array([0, 1]))
    return np.abs(places[:, 1] - places[:, 0])


def test_sighting_is_asked_answered_and_then_fused_by_all(team):
    see(team)
    assert team.owing() == [0]

    team.broadcast(0)
    assert team.owing() == [1]
    assert gaps(team) == pytest.approx([2.0, 2.2, 2.0], abs=0.01)

    team.broadcast(1)
    assert team.owing() == []
    assert gaps(team) == pytest.approx([2.2] * 3, abs=0.01)
    assert team.exchange.corrected()[0] == pytest.approx([-0.1, 2.1, 2j], abs=0.01)
    assert team.exchange.relative()[0][0, 1] < 0.05


@pytest.mark.parametrize(("goal", "owing"), [("gather", [0]), ("point", [])])
def test_teammate_that_a_robot_without_a_body_overlaps_is_not_worth_a_word(standing_team, goal, owing):
    team = standing_team([0, 0.22, 2j], deviation=0.2, sightings={}, goal=goal)
    see(team, point=0.22)
    assert team.owing() == owing


@pytest.mark.parametrize("askers", [(0, 2), (2, 0)])
def test_of_two_questions_at_once_the_same_is_answered_in_whichever_order_they_come(team, askers):
    team.exchange.see(Sightings(np.array([0, 2]), np.array([1, 1]), np.array([2.2, 2.2 - 2j]), np.zeros(2)))
    questions = np.concatenate([team.sign(robot) for robot in askers])
    team.exchange.hear(np.array([1, 1]), questions)

    assert team.sign(1)["exchange"]["answered"]["robot"].item() - 1 == 0


def test_answer_counts_once_however_often_it_is_heard(team):
    see(team)
    team.broadcast(0)
    answer = team.sign(1)
    team.deliver(answer)
    once = team.exchange.relative()[0].copy()

    team.deliver(answer)
    team.broadcast(1)
    team.broadcast(0)
    assert team.exchange.relative()[0] == pytest.approx(once)
    assert team.owing() == []


@pytest.mark.parametrize(("delay", "gap"), [(0.5, 2.2), (MEMORY, 2.0)])
def test_next_message_repeats_a_lost_answer_while_that_is_fresh(team, delay, gap):
    see(team)
    team.broadcast(0)
    team.sign(1)
    team.at(delay)
    team.broadcast(1)

    assert gaps(team)[0] == pytest.approx(gap, abs=0.01)


def test_unanswered_questions_are_asked_at_doubling_intervals(team):
    asked_at = []
    for now in np.arange(1, 200) / 10:
        team.at(now)
        see(team)
        if team.owing():
            team.sign(0)
            asked_at.append(now)
    pauses = np.diff(asked_at)

    assert len(pauses) >= 4
    assert pauses[1:] == pytest.approx(2 * pauses[:-1], abs=0.21)


@pytest.mark.parametrize("sighting", [{"point": 0.0}, {"point": 1e9}, {"point": np.nan}, {"age": 1.5}])
def test_impossible_or_old_sighting_is_not_sent(team, sighting):
    see(team, **sighting)
    assert team.owing() == []


@pytest.mark.parametrize(("point", "owing"), [(2.0, []), (3.0, [0])])
def test_team_that_is_sure_of_itself_tells_only_of_a_teammate_outside_its_promise(
    standing_team, point, owing
):
    team = standing_team(PLACES, deviation=0.002, sightings={})
    see(team, point, slack=np.full((3, 3), 0.2))
    assert team.owing() == owing


@pytest.mark.parametrize("doubted", [[True, False, False], [False, True, False]], ids=["observer", "seen"])
def test_robot_in_doubt_neither_asks_nor_answers(team, doubted):
    team.at(0.1, doubted)
    see(team)
    team.broadcast(0)
    team.broadcast(1)

    assert gaps(team) == pytest.approx([2.0] * 3)


def test_sighting_far_outside_the_uncertainty_is_rejected_by_all(team):
    see(team, point=4.0)
    team.broadcast(0)
    team.broadcast(1)

    assert team.exchange.rejected == 3
    assert gaps(team) == pytest.approx([2.0] * 3)


def test_noise_lies_along_and_across_the_line_of_sight():
    (covariance,) = noise_along(np.array([3j]), along=0.3, across=0.1)
    assert covariance == pytest.approx(np.diag([0.01, 0.09]), abs=1e-5)
