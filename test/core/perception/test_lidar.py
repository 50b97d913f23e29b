"""An agent with a lidar, on scans that a test makes, and on real ones."""

import numpy as np
import pytest

from rendezvous_lqg import load_scenario
from rendezvous_lqg.bags.reading import open_bag
from rendezvous_lqg.core.arrays import as_points
from rendezvous_lqg.core.estimation.estimate import Scan
from rendezvous_lqg.core.perception.mounting import MOUNTINGS
from rendezvous_lqg.core.perception.scans import Blindness
from rendezvous_lqg.sim.sight import SimulatedSight

ALONE = {"robots": [{"start": [0, 0, 0]}], "goal": {"point": [9, 0], "tolerance": 0.1}}
ROOM = [{"polygon": [[-1, -0.8], [2.5, -1.2], [2, 1.5], [-1.3, 1]]}, {"circle": [1.2, 0.6, 0.2]}]
STEP, OFFSET = np.pi / 180, -0.032


def scan_of(*returns, fill=np.inf, **fields):
    """Return a scan of 360 beams with these (degrees, range)."""
    ranges = np.full((1, 360), fill)
    for beam, distance in returns:
        ranges[0, beam] = distance
    return Scan(ranges, **{"first": 0.0, "step": STEP} | fields)


def eyes(obstacles, **lidar):
    """Return what a lidar that is truly mounted like this sees of the obstacles, from a pose."""
    world = load_scenario(ALONE, {"model": "turtlebot3_burger", "lidar": lidar, "obstacles": obstacles})
    sight = SimulatedSight(world, world.model, np.array([0]), np.random.default_rng(0))
    return lambda position, heading=0.0: sight.look(0, np.array([[position + 0j]]), np.array([[heading]]))[0]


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


def test_thin_leg_is_kept_between_rare_hits_and_inside_the_least_range_but_a_passer_by_is_forgotten(lone):
    agent = lone(**ALONE, lidar={"min_range": 0.25}).at(0.1, scan=scan_of((0, 0.5)))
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


@pytest.mark.parametrize(
    ("scan", "cause"),
    [
        (None, Blindness.SILENT),
        (scan_of(age=1.0), Blindness.SILENT),
        *((scan_of(fill=value), Blindness.EMPTY) for value in (np.nan, -np.inf, 0.0, 0.05)),
        (scan_of(first=-np.pi / 2, step=STEP / 2), Blindness.NARROW),
    ],
)
def test_robot_stands_without_a_fresh_usable_scan_and_goes_on_with_one(lone, scan, cause):
    agent = lone(**ALONE, lidar={})
    assert agent.at(0.1, scan=scan_of()).steer().velocity.real > 0
    assert (agent.at(0.8, scan=scan).steer().velocity, blindness(agent)) == (0, cause)
    assert agent.at(0.9, scan=scan_of()).steer().velocity.real > 0


def test_half_a_circle_will_do_for_a_robot_that_never_reverses(lone):
    agent = lone(**ALONE, lidar={}, model="create3")
    assert agent.at(0.1, scan=scan_of(first=-np.pi / 2, step=STEP / 2)).steer().velocity.real > 0


def test_scan_that_stays_the_same_while_the_robot_drives_is_frozen(lone):
    agent, scan = lone(**ALONE, lidar={}), eyes(ROOM)(0)
    causes = [blindness(agent.at(0.2 * step, 0.04 * step + 0j, scan=scan)) for step in range(1, 14)]
    assert (causes[0], causes[-1]) == (Blindness.NONE, Blindness.FROZEN)


@pytest.mark.parametrize(("quarters", "mirrored"), MOUNTINGS)
def test_wrong_mounting_is_found_and_named_within_a_few_decimetres(lone, quarters, mirrored):
    agent = lone(**ALONE, lidar={"position": [0, 0]})
    look = eyes(ROOM, position=[0, 0], yaw=quarters * np.pi / 2, upside_down=mirrored)
    for step in range(1, 12):
        heading = 0.1 * step
        position = 0.3j * (1 - np.exp(1j * heading))
        agent.at(0.2 * step, position, heading, scan=look(position, heading))

    assert MOUNTINGS[agent.senses.scans.mounting_check.mounting.item()] == (quarters, mirrored)
    assert (agent.steer().velocity == 0) == bool(quarters or mirrored)


def meeting(lone, scans, claimed, deviation=0.03):
    """Play scans to a robot whose teammate says that it stands at ``claimed``. Return its sightings."""
    agent, asked = lone(lidar={"max_range": 8}), []
    exchange = np.zeros((), dtype=agent.table.latest.dtype["exchange"])
    exchange["reckoned"], exchange["covariance"] = claimed, np.diag([deviation**2] * 2 + [1e-6])
    for step, scan in enumerate(scans, 1):
        agent.at(0.1 * step, deviation=deviation, scan=scan).told(claimed, exchange=exchange)
        asked += [each["point"] for each in agent.send()[1]["exchange"]["asked"] if each["robot"]]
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
def test_lidar_gives_a_sighting_only_where_a_return_can_be_nothing_else(lone, others, sighted):
    look = eyes([{"circle": [1.55, 0.05, 0.035]}, *others])
    asked = meeting(lone, [look(0) for _ in range(3)], 1.5 + 0j)
    assert asked[:1] == pytest.approx([1.55 + 0.05j] * sighted, abs=0.025)


@pytest.mark.parametrize(
    "shapes",
    [[{"circle": [1.5, 0, 0.15]}], [{"segment": [[1.5, -1], [1.5, 1]]}], [{"circle": [0.7, 0, 0.03]}]],
)
def test_bin_wall_or_leg_in_front_is_not_taken_for_a_teammate_that_is_not_there(lone, shapes):
    assert meeting(lone, [eyes(shapes)(0)] * 3, 1.5 + 0j) == []


@pytest.fixture(scope="module", params=["standing", "circle"])
def real(request, recordings):
    """A TurtleBot3's real scans, and where its own odometry had it at each."""
    scans, poses, pose = [], [], None
    with open_bag(recordings / "turtlebot3" / f"{request.param}.mcap") as bag:
        for topic, time, data in bag.messages(["/scan", "/odom"]):
            if topic == "/odom":
                at, turn = data.pose.pose.position, data.pose.pose.orientation
                pose = complex(at.x, at.y), 2 * np.arctan2(turn.z, turn.w)
            elif pose:
                scans.append(
                    Scan(data.ranges[None].astype(float), data.angle_min, data.angle_increment, 0.11, 0.11)
                )
                poses.append((time, *pose))
    return scans, poses


def points_of(scan):
    points = OFFSET + scan.ranges[0] * np.exp(1j * (scan.first + scan.step * np.arange(scan.ranges.size)))
    return points[np.isfinite(points)]


def test_real_scans_are_usable_and_agree_with_their_odometry(lone, real):
    agent, (scans, poses) = lone(**ALONE, lidar={}), real
    for scan, (time, position, heading) in zip(scans, poses, strict=True):
        assert blindness(agent.at(time - poses[0][0] + 0.1, position, heading, scan=scan)) == Blindness.NONE


def test_robot_that_drives_at_the_nearest_real_return_stops_short_of_it(lone, real):
    for scan in real[0][::60]:
        points = points_of(scan)
        aim = points[np.abs(points).argmin()]
        goal = {"point": [(1.1 * aim).real, (1.1 * aim).imag], "tolerance": 0.01}
        agent, position, gaps = lone(robots=ALONE["robots"], goal=goal, control={"r": 0.1}, lidar={}), 0j, []
        for step in range(1, 200):
            # The same returns, as the lidar would have them from here.
            way, ranges = points - position - OFFSET, np.full(scan.ranges.shape, np.nan)
            beam = np.rint((np.angle(way) - scan.first) % (2 * np.pi) / scan.step).astype(int)
            np.fmin.at(ranges[0], np.minimum(beam, ranges.size - 1), np.abs(way))
            position += (
                0.1 * agent.at(0.1 * step, position, scan=Scan(ranges, *scan[1:3])).steer().velocity.item()
            )
            gaps.append(np.abs(points - position).min())
        assert 0.105 + 0.03 < min(gaps) < 0.2


def test_real_scans_give_no_sighting_of_a_teammate_that_is_said_to_stand_in_the_open(lone, real):
    scans = real[0][:20]
    points, random = np.concatenate([points_of(scan) for scan in scans]), np.random.default_rng(0)
    places = [
        each for each in as_points(random.uniform(-2.5, 2.5, (60, 2))) if np.abs(points - each).min() > 0.3
    ]

    assert len(places) > 20
    assert not any(meeting(lone, scans, place) for place in places)
