import numpy as np
import pytest
from rendezvous_lqg.sim.links import Links

from rendezvous_lqg.core.model.mission import Network


def losses(network):
    links, lost = Links(network, 500, np.random.default_rng(0)), np.ones((200, 500), dtype=bool)
    for row in lost:
        row[links.carry(np.arange(500))[0]] = False
    return lost


@pytest.mark.parametrize(("burst", "after_a_loss"), [(None, 0.3), (5.0, 0.8)])
def test_losses_have_the_given_share_and_burst_length(burst, after_a_loss):
    lost = losses(Network(loss=0.3, burst=burst))
    assert lost.mean() == pytest.approx(0.3, abs=0.015)
    assert lost[1:][lost[:-1]].mean() == pytest.approx(after_a_loss, abs=0.015)


def test_duplicates_and_jitter_come_on_top_of_the_delay():
    links = Links(Network(delay=0.2, jitter=0.1, duplicates=0.25), 10_000, np.random.default_rng(0))
    copies, delays = links.carry(np.arange(10_000))
    assert len(copies) == pytest.approx(12_500, rel=0.02)
    assert [delays.min(), delays.max()] == pytest.approx([0.2, 0.3], abs=1e-3)
