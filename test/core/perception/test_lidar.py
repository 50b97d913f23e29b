"""An agent with a lidar, on scans that a test makes, and on real ones."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.arrays import as_points
from rendezvous_lqg.core.estimation.estimate import Estimate, Percepts, Scan
from rendezvous_lqg.core.network.delivery import Cells, Delivery
from rendezvous_lqg.core.network.message import message_type
from rendezvous_lqg.core.perception.scans import Blindness
from rigs.lidar_views import ALONE, BURGER, OFFSET, ROOM, eyes
from rigs.real_scans import misfit, read_scans

STEP = np.pi / 180
RESTED = 40  # steps, which are more than a robot remembers a return for


def scan_of(*returns, fill=np.inf, **fields):
    """Return a scan of 360 beams with these (degrees, range)."""
    ranges = np.full((1, 360), fill)
    for beam, distance in returns:
        ranges[0, beam] = distance
    return Scan(ranges, **{"first": 0.0, "step": STEP} | fields)


def nearest(agent):
    ways = agent.senses.returns().ravel()
    return ways[np.nanargmin(np.abs(ways))] if np.isfinite(ways).any() else None


def blindness(agent):
    return agent.senses.scans.blindness().item()


@pytest.mark.parametrize(
    ("lidar", "scan", "expected"),
    [
        ({}, scan_of((90, 1.0)), 1j),
        ({"yaw": np.pi}, scan_of((90, 1.0)), -1j),
        ({"upside_down": True}, scan_of((90, 1.0)), -1j),
        ({}, scan_of((90, 1.0), first=np.pi / 2, step=-STEP), 1),
        ({}, scan_of((0, 1.0), (20, 0.06), (40, 0.0), (60, np.nan), (80, -1.0), (100, 7.0)), 1),
        ({"min_range": 0.3}, scan_of((0, -np.inf)), 0.3),
    ],
    ids=["plain", "turned", "upside down", "backwards", "posts and junk", "too near"],
)
def test_return_is_placed_by_the_mounting_and_the_scans_own_angles(lone, lidar, scan, expected):
    assert nearest(lone(**ALONE, lidar=lidar).at(0.1, scan=scan)) == pytest.approx(
        expected + OFFSET, abs=1e-6
    )


def test_return_is_placed_from_where_the_robot_was_when_it_was_measured(lone):
    agent = lone(**ALONE, lidar={}).at(0.1, 0.1 + 0j).at(0.2, 0.2 + 0j, 1.0, scan=scan_of((0, 1.0), age=0.1))
    assert nearest(agent) == pytest.approx(0.9 + OFFSET, abs=1e-6)


def test_lone_return_that_does_not_come_again_is_soon_forgotten(lone):
    agent = lone(**ALONE, lidar={}).at(0.1, scan=scan_of((0, 0.5)))
    assert nearest(agent.at(0.3, scan=scan_of())) == pytest.approx(0.5 + OFFSET, abs=1e-6)
    assert nearest(agent.at(0.5, scan=scan_of())) is None


def test_lone_return_is_forgotten_even_where_the_lidar_cannot_look_for_it(lone):
    agent = lone(**ALONE, lidar={}).at(0.1, scan=scan_of((180, 0.13)))
    assert nearest(agent) == pytest.approx(-0.13 + OFFSET, abs=1e-6)
    assert nearest(agent.at(0.3, scan=scan_of()).at(0.5, scan=scan_of())) is None


@pytest.mark.parametrize(
    ("clearance", "beyond_the_body", "is_seen"),
    [(0.03, 0.025, False), (0.03, 0.035, True), (0.1, 0.045, True), (0.0, 0.005, True)],
)
def test_return_just_outside_the_body_is_a_post_unless_the_robot_may_come_so_near(
    lone, clearance, beyond_the_body, is_seen
):
    agent = lone(**ALONE, lidar={}, model={"base": BURGER, "clearance": clearance})
    agent.at(0.1, scan=scan_of((0, 0.105 + beyond_the_body - OFFSET)))
    assert (nearest(agent) is not None) == is_seen


def test_thin_leg_is_kept_between_rare_hits_and_inside_the_least_range_but_a_passer_by_is_forgotten(lone):
    agent = lone(**ALONE, lidar={"min_range": 0.25}).at(0.05, scan=scan_of((0, 0.5)))
    agent.at(0.1, scan=scan_of((0, 0.5)))
    for step in range(1, 13):
        agent.at(0.1 + 0.2 * step, scan=scan_of())
    assert nearest(agent) == pytest.approx(0.5 + OFFSET, abs=1e-6)

    for step in range(13, 60):
        agent.at(0.1 + 0.2 * step, 0.3 + 0j, scan=scan_of())
    assert nearest(agent) == pytest.approx(0.2 + OFFSET, abs=1e-6)
    assert agent.steer().speed_limit == 0

    for step in range(60, 80):
        agent.at(0.1 + 0.2 * step, scan=scan_of())
    assert nearest(agent) is None


@pytest.mark.parametrize("last_beam_first", [False, True])
def test_beams_of_a_sweep_are_placed_in_the_order_in_which_they_were_taken(lone, last_beam_first):
    agent = lone(**ALONE, lidar={"position": [0, 0], "last_beam_first": last_beam_first})
    agent.at(0.1, heading=0.2).at(0.2, heading=0.4, scan=scan_of((0, 1.0), age=0.2, sweep=0.2))
    assert np.angle(nearest(agent)) == pytest.approx(0.4 * last_beam_first)


def test_only_a_turtlebot3_is_taken_to_list_its_last_beam_first():
    burger, create = (load_scenario(ALONE, {"lidar": {}, "model": each}) for each in (BURGER, "create3"))
    assert (burger.lidar.last_beam_first, create.lidar.last_beam_first) == (True, False)


@pytest.mark.parametrize(
    ("scan", "cause"),
    [
        (None, Blindness.SILENT),
        (scan_of(age=1.7), Blindness.SILENT),
        *((scan_of(fill=value), Blindness.EMPTY) for value in (np.nan, -np.inf, 0.05)),
    ],
)
def test_robot_stands_without_a_fresh_usable_scan_and_goes_on_with_one(lone, scan, cause):
    agent = lone(**ALONE, lidar={})
    assert agent.at(0.1, scan=scan_of()).steer().speed_limit > 0
    assert (agent.at(0.8, scan=scan).steer().velocity, blindness(agent)) == (0, cause)
    assert agent.at(0.9, scan=scan_of(age=1.0)).steer().speed_limit > 0


@pytest.mark.parametrize("model", [BURGER, "create3"])
def test_half_a_circle_will_do(lone, model):
    agent = lone(**ALONE, lidar={}, model=model)
    assert agent.at(0.1, scan=scan_of(first=-np.pi / 2, step=STEP / 2)).steer().speed_limit > 0


@pytest.mark.parametrize(("goal", "blank"), [(9, slice(20)), (-9, slice(120, 240))], ids=["ahead", "behind"])
def test_robot_turns_on_the_spot_rather_than_drive_towards_beams_that_have_shown_nothing(lone, goal, blank):
    agent = lone(robots=ALONE["robots"], goal={"point": [goal, 0]}, lidar={})
    scan = eyes(ROOM)(0)
    scan.ranges[0, blank] = np.nan
    scan.ranges[0, -10:] = np.nan if goal > 0 else 2.0
    command = agent.at(0.1, scan=scan).steer()
    left, right = agent.mission.drive.follow(command.body_velocity, command.speed_limit, 0.2)

    assert left == -right != 0
    assert agent.at(0.3, scan=eyes(ROOM)(0)).steer().speed_limit > 0


@pytest.mark.parametrize("fill", [np.inf, 0.0])
def test_lidar_that_loses_a_whole_room_at_once_is_dark_until_it_shows_something(lone, fill):
    agent = lone(**ALONE, lidar={}).at(0.1, scan=eyes(ROOM)(0))
    for step in range(1, 30):
        agent.at(0.2 * step, scan=scan_of(*((turn * step, 0.7) for turn in (3, 5, 7, 11)), fill=fill))
    assert blindness(agent) == Blindness.DARK
    assert blindness(agent.at(6.0, scan=eyes(ROOM)(0))) == Blindness.NONE


def test_wall_that_leaves_the_range_of_a_lidar_that_sees_less_far_than_stated_is_no_fault(lone):
    agent = lone(**ALONE, lidar={"max_range": 8})
    look = eyes([{"segment": [[-3, -9], [-3, 9]]}])
    causes = {
        blindness(agent.at(0.2 * k, 0.04 * k + 0j, speed=0.2, scan=look(0.04 * k))) for k in range(1, 25)
    }
    assert causes == {Blindness.NONE}
    assert np.isinf(agent.senses.scans.rays.ranges).all()


@pytest.mark.parametrize(
    ("teammate", "scan", "lidar", "cause"),
    [
        (2, scan_of(), {}, Blindness.DARK),
        (2, scan_of(fill=0.0), {}, Blindness.DARK),
        (2, scan_of(fill=np.nan), {"no_echo": "nan"}, Blindness.DARK),
        (2, scan_of((0, 2.0), fill=np.nan), {}, Blindness.NONE),
        (2, Scan(np.array([[2.0]]), 0.0, STEP), {}, Blindness.NONE),
        (0.9, scan_of(*((beam, 0.9) for beam in (-2, -1, 0, 1))), {}, Blindness.NONE),
        (0.9, scan_of((0, 0.9), (4, 0.8), (90, 0.5), (200, 0.4)), {}, Blindness.DARK),
        (5, scan_of((0, 0.9), (90, 0.5), fill=np.nan), {}, Blindness.EMPTY),
        (2, scan_of(), {"teammate_radius": 0}, Blindness.NONE),
        (-2, scan_of(first=-np.pi / 2, step=STEP / 2), {}, Blindness.NONE),
        (5, scan_of(fill=0.0), {}, Blindness.NONE),
        (5, scan_of(fill=np.nan), {"no_echo": "cropped"}, Blindness.NONE),
    ],
    ids=[
        *("inf", "zero", "NaN", "shown", "cropped to it", "at both ends", "specks", "specks in NaN"),
        *("too low", "behind", "far", "far, by NaN"),
    ],
)
def test_lidar_that_shows_nothing_is_dark_only_if_it_must_show_a_teammate(lone, teammate, scan, lidar, cause):
    agent = lone(lidar=lidar).told(teammate + 0j)
    assert blindness(agent.at(0.1, scan=scan)) == cause


def test_sector_that_falls_silent_beside_one_that_misses_a_landmark_is_not_trusted_either(lone):
    agent = lone(**ALONE, lidar={})
    walls = [(beam, 1.0) for beam in range(60, 340)]
    # The far wall ahead is at the edge of the range, so that it need not be seen again.
    agent.at(0.1, scan=scan_of(*walls, fill=3.4))
    assert agent.senses.scans.coverage.ahead.item()

    agent.at(0.3, scan=scan_of(*walls[50:]))
    assert not agent.senses.scans.coverage.ahead.item()


@given(st.integers(0, 359), st.integers(1, 360))
@settings(max_examples=20, suppress_health_check=list(HealthCheck))
def test_cropped_scan_gives_the_same_nearest_return_as_one_with_nan(lone, first, beams):
    whole = eyes(ROOM)(0)
    cropped = Scan(whole.ranges[:, first : first + beams].copy(), first * STEP, STEP)
    whole.ranges[0, :first] = whole.ranges[0, first + beams :] = np.nan
    one, other = (lone(**ALONE, lidar={}).at(0.1, scan=scan) for scan in (whole, cropped))
    assert nearest(one) == pytest.approx(nearest(other))


def sightings(scans, claims, deviation=0.03):
    """Play scans to robots whose teammates each say that they stand at one of the ``claims``."""
    count = len(claims)
    robots = [{"start": [0, 0, 0]}, {"start": [2, 0, 3]}]
    mission = load_scenario({"robots": robots, "model": BURGER, "dt": 0.1, "lidar": {"max_range": 8}})
    agents = Agents(mission, [0] * count)
    covariance = np.tile(np.diag([deviation**2, deviation**2, 1e-6]), (count, 1, 1))
    estimate = Estimate.sound(np.zeros((count, 3)), covariance[:, :2, :2], np.zeros(count))

    messages = np.zeros(count, dtype=message_type(mission))
    messages["sender"] = 1
    messages["branch_size"] = 1
    for name in ("position", "target", "anchor", "branch"):
        messages[name] = claims
    messages["exchange"]["reckoned"] = claims
    messages["exchange"]["covariance"] = covariance

    asked = []
    for step, scan in enumerate(scans, 1):
        scan = scan._replace(ranges=scan.ranges.repeat(count, axis=0))
        agents.observe(0.1 * step, estimate, Percepts(covariance, scan=scan))
        messages["sequence"] = step
        agents.deliver(Delivery(Cells(*np.nonzero(agents.table.senders == 1)), messages))
        asked += [each["point"] for each in agents.send()[1]["exchange"]["asked"].ravel() if each["robot"]]
    return asked


@pytest.mark.parametrize(
    ("others", "sighted"),
    [
        ([], True),
        ([{"circle": [1.5, 1.0, 0.03]}], True),
        ([{"circle": [1.45, -0.12, 0.03]}], False),
        ([{"segment": [[0.8, -0.3], [0.8, -0.05]]}], False),
    ],
    ids=["alone", "leg far off", "leg beside it", "partly hidden place"],
)
def test_lidar_gives_a_sighting_only_where_a_return_can_be_nothing_else(others, sighted):
    look = eyes([{"circle": [1.55, 0.05, 0.035]}, *others])
    asked = sightings([look(0) for _ in range(3)], [1.5])
    assert asked[:1] == pytest.approx([1.55 + 0.05j] * sighted, abs=0.025)


@pytest.mark.parametrize(
    "shapes",
    [[{"circle": [1.5, 0, 0.15]}], [{"segment": [[1.5, -1], [1.5, 1]]}], [{"circle": [0.7, 0, 0.03]}]],
)
def test_bin_wall_or_leg_in_front_is_not_taken_for_a_teammate_that_is_not_there(shapes):
    assert sightings([eyes(shapes)(0)] * 3, [1.5]) == []


@pytest.fixture(scope="module")
def bags(recordings):
    return {name: read_scans(recordings / "turtlebot3" / f"{name}.mcap") for name in ("standing", "circle")}


@pytest.fixture(params=["standing", "circle"])
def real(request, bags):
    """A TurtleBot3's real scans, and where its own odometry had it at each."""
    return bags[request.param]


def points_of(scan):
    points = OFFSET + scan.ranges[0] * np.exp(1j * (scan.first + scan.step * np.arange(scan.ranges.size)))
    return points[np.isfinite(points)]


def test_real_scans_are_usable_and_agree_with_their_odometry(lone, real):
    agent = lone(**ALONE, lidar={})
    for scan, *motion in real:
        assert blindness(agent.at(*motion, scan=scan)) == Blindness.NONE


def test_real_scans_fit_each_other_best_if_the_last_beam_is_taken_first(bags):
    in_order, uncorrected, reverse = (misfit(bags["circle"][255:300], each) for each in (False, None, True))
    assert reverse < uncorrected < in_order


def seen_from(position, points, scan):
    """Return the same returns, as the lidar would have them from another place."""
    way = points - position - OFFSET
    beam = np.rint((np.angle(way) - scan.first) % (2 * np.pi) / scan.step).astype(int)
    ranges = np.full(scan.ranges.shape, np.nan)
    np.fmin.at(ranges[0], np.minimum(beam, ranges.size - 1), np.abs(way))
    return Scan(ranges, scan.first, scan.step)


def test_robot_that_drives_at_the_nearest_real_return_stops_short_of_it(lone, real):
    for scan, *_ in real[::60]:
        points = points_of(scan)
        aim = 1.1 * points[np.abs(points).argmin()]
        goal = {"point": [aim.real, aim.imag], "tolerance": 0.01}
        agent = lone(robots=ALONE["robots"], goal=goal, control={"r": 0.1}, lidar={})
        track = [0j]
        for step in range(1, 200):
            scan_now = seen_from(track[-1], points, scan) if step % 2 else None  # at a lidar's 5 Hz
            track.append(
                track[-1] + 0.1 * agent.at(0.1 * step, track[-1], scan=scan_now).steer().velocity.item()
            )
            if step > RESTED and abs(track[-1] - track[-RESTED]) < 1e-4:
                break
        assert 0.105 + 0.03 < np.abs(points[:, None] - track).min() < 0.2


def test_real_scans_give_no_sighting_of_a_teammate_that_is_said_to_stand_in_the_open(real):
    scans = [each.scan for each in real[:20]]
    points = np.concatenate([points_of(scan) for scan in scans])
    places = as_points(np.random.default_rng(0).uniform(-2.5, 2.5, (60, 2)))
    in_the_open = places[np.abs(points[:, None] - places).min(axis=0) > 0.3]

    assert len(in_the_open) > 20
    assert not sightings(scans, in_the_open)
