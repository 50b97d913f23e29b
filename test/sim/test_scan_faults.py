"""Teams whose lidars lie, and sound ones in open halls."""

import pytest

from rendezvous_lqg import simulate
from rendezvous_lqg.core.perception.distortions import FRESH
from rigs.misperception import MisledBatch
from rigs.scan_faults import MID_RUN, pair, play, posts, sound, sunlit


@pytest.mark.parametrize(
    ("fault", "place", "heading", "after", "end"),
    [
        ("rear masked with NaN", "room", -2.5, 0.0, "met"),
        ("rear masked with inf", "hall", 0.6, MID_RUN, "met"),
        ("rear masked with -inf", "room", -2.5, 0.0, "met"),
        ("front masked with 0", "room", 0.6, 0.5, "met"),
        ("late by 1.2 s", "room", 0.6, 0.0, "met"),
        ("left half masked with NaN", "room", 0.6, 0.0, "stopped"),
        ("dead, reading inf", "room", 0.6, 0.0, "stopped"),
        ("dead, with specks", "hall", 0.6, MID_RUN, "stopped"),
        ("stale by 0.8 s", "room", 1.7, 0.0, "stopped"),
        ("falling behind to 3.6 s", "room", 0.6, 0.0, "stopped"),
        ("falling behind to 1.2 s", "hall", 0.6, 0.0, "stopped"),
        ("scaled by 1.7", "room", 0.6, 0.0, "stopped"),
        ("turned by 45°", "room", 0.6, MID_RUN, "stopped"),
    ],
)
def test_robot_with_a_faulty_lidar_meets_or_stops_and_names_it(fault, place, heading, after, end):
    scenario = pair(place, heading, steps=250 if end == "met" else 60)
    assert play(scenario, [fault], after, runs=3) == {fault: {end: 3}}


HARD_TO_TELL = [
    "stale by 2.0 s",
    "frozen, with noise",
    "scaled by 2.5",
    "turned by 45°",
    "turned by 70°",
    "dead, with many specks",
    "dead, with NaN and specks",
]


@pytest.mark.parametrize(
    ("place", "heading", "after"),
    [("room", -2.5, MID_RUN), ("hall", 0.6, 0.0), ("hall", 1.7, 3.0)],
    ids=["under way in a room", "from the start in a hall", "beside the box in a hall"],
)
def test_faults_that_are_hard_to_tell_stop_the_robot_in_time(place, heading, after):
    counts = play(pair(place, heading, steps=120), HARD_TO_TELL, after, runs=2)
    assert counts == {fault: {"stopped": 2} for fault in HARD_TO_TELL}


@pytest.mark.parametrize(
    ("place", "no_echo", "changes"),
    [
        ("hall", "zero", {"model": "create3", "goal.tolerance": 1.2}),
        ("empty hall", "zero", {"teammate": (6.0, 1.0, 1.0)}),
        ("empty hall", "cropped", {"teammate": (6.0, 1.0, 1.0)}),
    ],
)
def test_sound_robots_meet_in_an_open_hall_without_a_stop(place, no_echo, changes):
    scenario = pair(place, no_echo=no_echo, **changes)
    scores, stopped = sound(scenario, runs=4)

    assert (scores.truly_met.all(), stopped) == (True, 0)
    assert scores.min_clearance.min() > scenario.drive.body_radius


@pytest.mark.parametrize("behind", [0.6, 1.4])
@pytest.mark.parametrize("heading", [0.6, -2.5])
def test_fresh_scans_that_look_late_are_found_out_within_half_a_metre(behind, heading):
    def lie(percepts, faulty, now):
        return percepts._replace(scan=percepts.scan and percepts.scan._replace(age=behind))

    batch = MisledBatch(pair("room", heading, steps=60), 4, 0, lie, after=0.0)
    batch.run()

    assert batch.agents.senses.scans.mounting_check.fits_best(FRESH)[batch.faulty].all()
    assert batch.travel.max() < 0.5


def test_robot_whose_wheels_are_held_while_it_looks_around_is_stuck():
    stall = {"type": "stall", "robot": "robot0", "at": 0}
    scenario = pair("empty hall", no_echo="zero", teammate=(6.0, 1.0, 1.0), events=[stall], steps=50)
    assert simulate(scenario, tracks=True).tracks.hold[0, -1, 0] == "stuck"


def test_stray_returns_in_sunlight_send_no_robot_on_a_long_way_round():
    scenario = pair("room", steps=250)
    batch = MisledBatch(scenario, 20, 0, sunlit(share=1.0), after=0.0)
    assert batch.run().min_obstacle_gap.min() > 0
    assert batch.travel.max() < 2.2  # A robot without them drives 1.7 m.


@pytest.mark.parametrize("from_centre", [0.094, 0.105])
def test_robot_is_not_held_up_by_its_own_posts_whose_ranges_are_noisy(from_centre):
    batch = MisledBatch(pair("room", steps=250), 10, 0, posts(from_centre), after=0.0)
    scores = batch.run()
    assert scores.truly_met.all()
    assert scores.min_obstacle_gap.min() > 0
    assert batch.travel.max() < 2.2
