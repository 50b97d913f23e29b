import numpy as np
import pytest

from rendezvous_lqg.core.model.mission import Network
from rendezvous_lqg.sim.channel import Channel

LINKS = np.arange(500)


def channel_of(network, least_steps=0):
    return Channel(network, len(LINKS), 0.01, least_steps, np.random.default_rng(0))


def arrivals(channel, step):
    return [link for links, _ in channel.receive(step) for link in links]


@pytest.mark.parametrize(("burst", "after_a_loss"), [(None, 0.3), (5.0, 0.8)])
def test_losses_have_the_given_share_and_burst_length(burst, after_a_loss):
    channel = channel_of(Network(loss=0.3, burst=burst))
    lost = np.ones((200, len(LINKS)), dtype=bool)
    for step, row in enumerate(lost):
        channel.send(step, LINKS, LINKS, LINKS)
        row[arrivals(channel, step)] = False

    assert lost.mean() == pytest.approx(0.3, abs=0.015)
    assert lost[1:][lost[:-1]].mean() == pytest.approx(after_a_loss, abs=0.015)


def test_duplicates_and_jitter_come_on_top_of_the_delay():
    channel = channel_of(Network(delay=0.2, jitter=0.1, duplicates=0.25))
    channel.send(0, LINKS, LINKS, LINKS)
    counts = [len(arrivals(channel, step)) for step in range(40)]

    assert sum(counts) == pytest.approx(625, rel=0.05)
    assert np.flatnonzero(counts).tolist() == list(range(21, 31))


def test_each_link_gets_its_own_letter_after_the_least_number_of_steps():
    channel = channel_of(Network(), least_steps=1)
    channel.send(5, np.array([3, 4]), np.array(["first", "second"]), letter_of_link=np.array([1, 0]))

    assert channel.receive(5) == []
    ((links, letters),) = channel.receive(6)
    assert (links.tolist(), letters.tolist()) == ([3, 4], ["second", "first"])
