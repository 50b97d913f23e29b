import numpy as np
import pytest

from rendezvous_lqg.ros.bridge.watchdog import Watchdog


def stops(watchdog, start):
    return [now for now in np.arange(start, start + 9, 0.001) if watchdog.stop_is_due(now)]


def test_wheels_are_stopped_half_a_second_after_the_last_command_and_for_a_second():
    watchdog = Watchdog(0.0)
    watchdog.feed(5.0)
    assert watchdog.holds(5.0, moving=True)

    sent = stops(watchdog, 5.0)
    assert (sent[0], sent[-1]) == pytest.approx((5.5, 6.5), abs=0.011)
    assert len(sent) == 11


def test_commands_to_stand_are_passed_on_for_a_second_and_the_next_to_drive_at_once():
    watchdog = Watchdog(0.0)
    held = [
        watchdog.holds(now, moving) for now, moving in ((0, False), (0.9, False), (1.1, False), (9, True))
    ]
    assert held == [True, True, False, True]


def test_base_that_is_found_late_is_stopped_too():
    watchdog = Watchdog(0.0)
    assert stops(watchdog, 0.0)[0] == 0
    watchdog.stop_anew(20.0)
    assert len(stops(watchdog, 20.0)) == 11
