import numpy as np
import pytest

from rendezvous_lqg.core.estimation.estimate import OwnEstimate
from rendezvous_lqg.core.safety import promise
from rendezvous_lqg.core.safety.arena import Arena
from rendezvous_lqg.core.safety.barriers import Surroundings
from rendezvous_lqg.core.safety.teammates import Teammates


def own(position, deviation=0.0):
    return OwnEstimate(np.array([position + 0j]), None, None, None, np.array([deviation]))


def around(source, now, estimate):
    surroundings = Surroundings(np.array([2 + 0j]))
    source.add_to(surroundings, now, estimate)
    return surroundings


@pytest.fixture
def teammates(lone):
    """Robot a's view from the origin of b, which has promised to stay by the line from (2, 0) to (2, 1)."""
    agent = lone().told(2, target=2 + 1j, reach=0.05, covariance=0.03**2 * np.eye(2))
    source = Teammates(agent.mission, agent.mission.model, agent.table)
    source.hear(np.array([0]), agent.table.latest[0], own(0))
    return source, 0.24 + 0.05 + promise.allowance(agent.mission)


def test_gap_to_a_teammate_is_from_its_promised_line_less_every_margin(teammates):
    source, keep_off = teammates
    ((toward, gap),) = around(source, 0.0, own(1 + 0.5j, deviation=0.04)).lasting

    assert (toward.item(), gap.item()) == pytest.approx((1, 1 - keep_off - 2 * 0.05))
    assert around(source, 0.0, own(1.8 + 0.5j)).crowded


def test_robot_keeps_to_its_half_until_a_silent_teammate_is_taken_for_dead(teammates):
    source, keep_off = teammates
    soon, later = (around(source, now, own(0)).passing[0][1].item() for now in (1.0, 60.0))

    assert soon == pytest.approx((2 - keep_off - 2 * 0.03) / 2)
    assert later > 1e3


def test_walls_are_kept_off_by_the_body_and_the_uncertainty(lone):
    walls = around(Arena((-1, 2, -3, 4), lone().mission.model, 2.0), 0.0, own(0, deviation=0.1))
    barriers = walls.barriers(1.0, np.zeros(1))

    assert barriers.toward[:, 0].tolist() == [-1, 1, -1j, 1j]
    assert barriers.gap[:, 0] == pytest.approx(np.array([1, 2, 3, 4]) - 0.105 - 0.015 - 0.2)
