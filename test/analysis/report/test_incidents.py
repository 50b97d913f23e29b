"""What a report says first: the headline, the verdict on each goal, and who met with what."""

import dataclasses
import html
import re

import numpy as np
import pytest

from rendezvous_lqg import load_scenario, simulate
from rendezvous_lqg.analysis.report.goals import goal_verdicts
from rendezvous_lqg.analysis.report.incidents import incidents_of

PAIR = {
    "robots": [{"name": "red", "start": [0, 0, 0]}, {"name": "blue", "start": [2, 0, 3.1]}],
    "model": "turtlebot3_burger",
    "dt": 0.1,
    "steps": 200,
}
BIN = [{"circle": [0.5, 0, 0.1]}]


def run(**changes):
    return simulate(load_scenario(PAIR | changes), tracks=True)


def told(result):
    return [each.sentence for each in incidents_of(result.scenario, result.tracks, result.met)]


def headline(result, folder):
    page = result.animate(folder / "report.html").read_text(encoding="utf-8")
    tone, text = re.search(r'<h1 class="(\w+)">(.*?)</h1>', page).groups()
    return tone, html.unescape(text)


def test_only_a_run_without_incidents_is_green(tmp_path):
    sound = run(network={"loss": 0.2})
    loss = {"type": "sensor_loss", "sensor": "odom", "robot": "blue", "at": 1, "duration": 2}
    halted = run(events=[loss], goal={"tolerance": 1, "type": "gather"})

    assert (told(sound), headline(sound, tmp_path)) == ([], ("good", "The team met"))
    assert headline(halted, tmp_path) == ("mixed", "The team met, but blue halted")
    assert told(halted) == [
        "The scenario silences the odom of blue at 1.0 s, for 2.0 s.",
        "blue halted at 1.0 s, for 2.0 s: nothing usable is coming on its odometry.",
    ]


def test_stall():
    event, stuck = told(run(events=[{"type": "stall", "robot": "red", "at": 1}]))[:2]

    assert event == "The scenario stalls the wheels of red at 1.0 s, to the end."
    assert re.fullmatch(r"red was stuck at [23]\.\d s, to the end: its wheels do not turn\.", stuck)


def test_lasting_partition():
    event, cut_off = told(run(events=[{"type": "partition", "robot": "red", "at": 1}]))[:2]

    assert event == "The scenario cuts red off by a partition at 1.0 s, to the end."
    assert re.fullmatch(r"red and blue were cut off at [12]\.\d s, to the end: waiting to hear.*", cut_off)


def test_blocked_place():
    goal = {"point": [0.5, 0], "offsets": {"red": [0, 0], "blue": [1.2, 0]}, "tolerance": 0.1}
    (kept,) = told(run(goal=goal, obstacles=BIN, lidar={}, steps=120))[:1]

    assert re.match(r"red was kept from its place at \d+\.\d s, .*taken up by an obstacle", kept)


def test_formation_that_is_tighter_than_the_margins():
    line = {"shape": "line", "spacing": 0.5, "point": [1, 1]}
    (kept,) = told(run(goal=line, noise={"start_position": 0.15}, steps=450))[:1]

    assert re.match(r"\w+ was kept from its place at \d+\.\d s, to the end: .*widen the formation", kept)


def test_contact_with_an_obstacle_is_red_though_the_team_meets(tmp_path):
    result = run(obstacles=BIN, goal={"type": "gather", "point": [1.5, 0]})
    first = np.argmax(result.tracks.truth[0, :, 0, 0] > 0.4 - result.scenario.model.body_radius) / 10

    assert told(result) == [f"red touched an obstacle at {first:.1f} s: it has no lidar to see it."]
    assert headline(result, tmp_path) == ("bad", "The team met, but red touched an obstacle")


def test_contact_of_two_names_the_one_whose_estimate_was_further_off():
    result = run()
    result.tracks.truth[0, 150:, 1] = result.tracks.truth[0, 150:, 0]

    (sentence,) = told(result)
    assert sentence.startswith("red and blue touched at 15.0 s: their estimates left")
    assert "but blue's was" in sentence


def test_recording_without_holds_still_tells_of_a_halt():
    result = run(events=[{"type": "sensor_loss", "sensor": "odom", "robot": "blue", "at": 1}])
    result.tracks.hold[:] = ""
    result = dataclasses.replace(result, scenario=result.scenario.changed({"events": []}))

    assert told(result) == ["blue halted at 1.0 s, to the end: its release did not record why."]


def test_each_goal_has_its_own_verdict():
    goals = [(10, [9, 0]), (12, [1, 1])]
    result = run(events=[{"type": "goal", "at": at, "point": point} for at, point in goals], steps=300)
    first, too_far, last = goal_verdicts(result.scenario, result.tracks)

    assert (first.met, too_far.met, last.met) == (True, False, True)
    assert too_far.goal == "Goal 1, at (9.00, 0.00) from 10.0 s"
    assert re.match(r"not met, since red was still [78]\.\d+ m from its place", too_far.sentence)
    assert last.sentence.startswith(f"truly met after {result.time_to_meet:.1f} s")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"obstacles": [{"polygon": [[1, -9], [9, -9], [9, 9], [1, 9]]}]}, "a wall parted the robots"),
        ({"actual": {"noise": {"start_position": 3}}}, "'s estimate was"),
    ],
)
def test_meeting_by_the_estimates_alone_says_what_was_wrong(changes, cause):
    result = run(**changes)
    (verdict,) = goal_verdicts(result.scenario, result.tracks)

    assert not verdict.met
    assert verdict.sentence.startswith("met only by the estimates")
    assert cause in verdict.sentence
