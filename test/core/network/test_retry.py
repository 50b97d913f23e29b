import numpy as np

from rendezvous_lqg.core.network.retry import Retry

ONE = np.array([0])


def times_sent(retry, seconds, also_at=()):
    sent = []
    for now in range(seconds):
        if retry.due(now) or now in also_at:
            retry.sent(now, ONE)
            sent.append(now)
    return sent


def started(after=0.0, **settings):
    retry = Retry(1, wait=2.0, **settings)
    retry.sent(-1.0, ONE)
    retry.start(ONE, after)
    return retry


def test_it_is_silent_until_started_and_after_its_tries():
    assert times_sent(Retry(1, wait=2.0), 20) == []
    assert times_sent(started(tries=3), 20) == [0, 2, 4]


def test_any_message_counts_as_a_try():
    assert times_sent(started(tries=3), 20, also_at=[1]) == [0, 1, 3]
    assert times_sent(started(after=np.inf, tries=2), 20, also_at=[7]) == [7, 9]


def test_waits_that_run_out_grow_up_to_half_a_minute():
    assert np.diff(times_sent(started(backoff=2.0), 100)).tolist() == [2, 4, 8, 16, 30, 30]


def test_it_stops_once_all_know_but_not_before_it_has_spoken_and_goes_on_when_reminded():
    retry = started(tries=5)
    retry.confirm(np.array([True]))
    assert retry.due(0.0)

    retry.sent(0.0, ONE)
    retry.confirm(np.array([True]))
    assert not retry.due(9.0)

    retry.remind(ONE)
    assert [retry.due(now).item() for now in (1.0, 2.0)] == [False, True]
