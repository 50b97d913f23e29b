from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st
from rendezvous_lqg.ros.agent.standing_order import StandingOrder


@given(st.lists(st.tuples(st.integers(1, 6), st.booleans()), min_size=1), st.booleans())
def test_newest_order_holds_in_whatever_order_they_come(orders, autostart):
    standing, told = StandingOrder(autostart, spent=0), SimpleNamespace()
    for order in orders:
        standing.take(*order)
    standing.sign(told)

    assert (told.order, told.stopped) == max(orders)
    assert standing.started is not told.stopped


def test_start_that_an_earlier_launch_knew_is_not_obeyed_but_a_stop_is():
    waiting, running = StandingOrder(autostart=False, spent=5), StandingOrder(autostart=True, spent=5)
    waiting.take(5, stopped=False)
    running.take(5, stopped=True)
    assert not waiting.started
    assert not running.started

    waiting.take(6, stopped=False)
    assert waiting.started


def test_stop_is_passed_on_by_the_next_process_but_only_if_it_was_the_teams():
    for number in (0, 7):
        old, new, told = StandingOrder(True, spent=0), StandingOrder(True, spent=number), SimpleNamespace()
        old.take(number, stopped=bool(number))
        old.told = False
        new.resume(old.stop)
        new.sign(told)
        assert (new.started, told.order, told.stopped) == (False, number, bool(number))
