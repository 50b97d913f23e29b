import numpy as np
import pytest

from rendezvous_lqg.core.estimation.estimate import Scan
from rendezvous_lqg.core.safety import promise
from rendezvous_lqg.core.safety.arena import Arena
from rendezvous_lqg.core.safety.barriers import OUT_OF_SIGHT
from rendezvous_lqg.core.safety.obstacles import Obstacles
from rendezvous_lqg.core.safety.surroundings import Surroundings
from rendezvous_lqg.core.safety.tether import Tethers
from rendezvous_lqg.core.team.stations import Stations

TRIO = [{"start": [x, 0]} for x in range(3)]


def around(source, agent, now=0.0, position=0j, deviation=0.0):
    surroundings = Surroundings(np.array([2 + 0j]))
    source.add_to(surroundings, now, agent.at(now, position, deviation=deviation).own)
    return surroundings


@pytest.fixture
def view(lone):
    """Robot a's view from the origin of b, which has promised to stay by the line from (2, 0) to (2, 1).

    A third robot, far away, keeps a's lease alive.
    """

    def make(**fields):
        agent = lone(robots=TRIO).told(2, target=2 + 1j, reach=0.05, covariance=0.03**2 * np.eye(2), **fields)
        return agent, 0.24 + 0.05 + promise.allowance(agent.mission)[1]

    return make


def seen(agent, now, position=0j, deviation=0.0):
    avoidance = agent.steering.pilot._avoidance
    agent.at(now, position, deviation=deviation).told(50j, sender=2, leash=0.4)
    avoidance.lease.review(now)
    return avoidance.look(now, agent.own, np.array([2 + 0j]), np.zeros(1))


def test_gap_to_a_teammate_is_from_its_promised_line_less_every_margin(view):
    agent, keep_off = view()
    ((toward, gap),) = seen(agent, 0.0, position=1 + 0.5j, deviation=0.04).lasting

    assert (toward[0].item(), gap[0].item()) == pytest.approx((1, 1 - keep_off - 2 * 0.05))
    assert seen(agent, 0.0, position=1.8 + 0.5j).too_close


@pytest.mark.parametrize(
    ("leash", "under_way", "share_at_first", "kept_clear_at_last"),
    [(0.3, True, 0.5, 0.3), (5.0, True, 0.5, None), (5.0, False, 1.0, 0.0), (0.0, True, 1.0, 0.0)],
    ids=["leash", "fence", "standing", "no lease"],
)
def test_teammate_is_behind_the_fence_and_once_given_up_within_its_leash_too(
    view, leash, under_way, share_at_first, kept_clear_at_last
):
    agent, keep_off = view(leash=leash, under_way=under_way)
    gap = 2 - keep_off - 2 * 0.03
    soon = seen(agent, 1.0)
    later = seen(agent, 1e6)

    assert soon.lasting[0].gap[0] == pytest.approx(gap)
    assert min(each.gap[0] for each in soon.passing) == pytest.approx(share_at_first * gap)
    room = gap / 2 if kept_clear_at_last is None else gap - kept_clear_at_last
    assert later.lasting[0].gap[0] == pytest.approx(room)


def test_robot_beyond_the_fence_keeps_off_the_leash_though_it_no_longer_gives_the_teammate_up(view):
    agent, keep_off = view(leash=0.3, under_way=True)
    beside = 2 + 2j
    seen(agent, 10.0, position=beside)
    avoidance = agent.steering.pilot._avoidance
    avoidance.lease.given_up[:] = False
    passing = avoidance.look(10.0, agent.own, np.array([2 + 0j]), np.zeros(1)).passing

    toward, gap = min(passing, key=lambda each: each.gap[0])
    assert (toward[0].item(), gap[0].item()) == pytest.approx((-1j, 1 - keep_off - 2 * 0.03 - 0.3))


def test_walls_are_kept_off_by_the_body_and_the_uncertainty(lone):
    agent = lone()
    walls = around(Arena((-1, 2, -3, 4), agent.mission.fleet.take([0]), 2.0), agent, deviation=0.1)
    barriers = walls.barriers(1.0, np.zeros(1))

    assert barriers.toward[:, 0].tolist() == [-1, 1, -1j, 1j]
    assert barriers.gap[:, 0] == pytest.approx(np.array([1, 2, 3, 4]) - 0.105 - 0.015 - 0.2)


def obstacles_after(agent, scans):
    """Return the source of an agent whose lidar has had one echo, 1 m to its left, in so many scans."""
    ranges = np.full((1, 360), np.inf)
    ranges[0, 90] = 1.0
    for scan in range(scans):
        agent.at(0.04 * (scan + 1), scan=Scan(ranges, 0.0, np.pi / 180))
    stations = Stations(agent.mission, agent.table)
    return Obstacles(agent.mission, agent.mission.lidar, agent.table, stations, agent.senses)


@pytest.mark.parametrize(("min_range", "keep_off"), [(0.1, 0.105 + 0.03), (0.25, 0.25)])
def test_what_the_lidar_sees_is_kept_off_the_body_and_out_of_the_blind_zone(lone, min_range, keep_off):
    agent = lone(lidar={"min_range": min_range, "noise": 0.01, "position": [0, 0]})
    source = obstacles_after(agent, scans=2)
    ((toward, gap),) = around(source, agent, now=0.1).lasting

    assert toward.flat[gap.argmin()] == pytest.approx(1j)
    assert gap.min() == pytest.approx(1 - keep_off - 0.02)
    assert gap.max() > OUT_OF_SIGHT / 2


def test_stray_return_is_a_barrier_only_in_passing(lone):
    agent = lone(lidar={"position": [0, 0]}, robots=TRIO[:1], goal={"point": [2, 0]})
    surroundings = around(obstacles_after(agent, scans=1), agent, now=0.1)

    assert surroundings.passing[0].gap.min() == pytest.approx(1 - 0.155)
    assert surroundings.lasting[0].gap.min() > OUT_OF_SIGHT / 2


def test_tether_holds_a_robot_within_half_the_range_of_the_midpoint_until_its_teammate_is_long_silent(lone):
    agent = lone(network={"range": 2.0}).told(1.6)
    tethers = Tethers(agent.table, agent.task, radio_range=2.0, let_go=3.0)
    around(tethers, agent)
    ((toward, gap),) = around(tethers, agent, now=1.0, position=-0.02 + 0j).passing

    assert (toward.item(), gap.item()) == pytest.approx((-1, 0.85 - 0.82))
    assert around(tethers, agent, now=3.1).passing[0].gap == OUT_OF_SIGHT


def test_link_that_two_shorter_ones_lead_round_is_no_tether(lone):
    agent = lone(robots=TRIO, network={"range": 2.0}).told(0.8).told(1.6, sender=2)
    ((_, gap),) = around(Tethers(agent.table, agent.task, 2.0, let_go=3.0), agent).passing

    assert gap[:, 0] == pytest.approx([0.85 - 0.4, OUT_OF_SIGHT])
