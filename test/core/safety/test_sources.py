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
def view(lone):
    """Robot a's view from the origin of b, which has promised to stay by the line from (2, 0) to (2, 1)."""

    def make(**fields):
        agent = lone().told(2, target=2 + 1j, reach=0.05, covariance=0.03**2 * np.eye(2), **fields)
        source = Teammates(agent.mission, agent.mission.model, agent.table)
        source.begin(np.array([0]), own(0))
        source.hear(np.array([0]), agent.table.latest[0])
        return source, 0.24 + 0.05 + promise.allowance(agent.mission)

    return make


def test_gap_to_a_teammate_is_from_its_promised_line_less_every_margin(view):
    source, keep_off = view()
    ((toward, gap),) = around(source, 0.0, own(1 + 0.5j, deviation=0.04)).lasting

    assert (toward.item(), gap.item()) == pytest.approx((1, 1 - keep_off - 2 * 0.05))
    assert around(source, 0.0, own(1.8 + 0.5j)).crowded


@pytest.mark.parametrize(
    ("leash", "under_way", "kept_clear"),
    [(0.3, True, 0.3), (5.0, True, None), (5.0, False, 0.0), (0.0, True, 0.0)],
    ids=["leash", "fence", "standing", "no lease"],
)
def test_silent_teammate_is_within_its_leash_and_behind_the_fence_for_good(
    view, leash, under_way, kept_clear
):
    source, keep_off = view(leash=leash, under_way=under_way)
    gap = 2 - keep_off - 2 * 0.03
    soon, later = around(source, 1.0, own(0)), around(source, 1e6, own(0))

    room = gap / 2 if kept_clear is None else gap - kept_clear
    assert [each.item() for _, each in soon.passing + later.passing + later.lasting] == pytest.approx(
        [room] * 5
    )
    assert soon.lasting[0][1] == pytest.approx(gap)


def test_walls_are_kept_off_by_the_body_and_the_uncertainty(lone):
    walls = around(Arena((-1, 2, -3, 4), lone().mission.model, 2.0), 0.0, own(0, deviation=0.1))
    barriers = walls.barriers(1.0, np.zeros(1))

    assert barriers.toward[:, 0].tolist() == [-1, 1, -1j, 1j]
    assert barriers.gap[:, 0] == pytest.approx(np.array([1, 2, 3, 4]) - 0.105 - 0.015 - 0.2)
