from dataclasses import dataclass

import numpy as np
import pytest

from rendezvous_lqg import Trigger, load_scenario, simulate
from rendezvous_lqg.analysis.bounds.forecast import forecast
from rendezvous_lqg.core.triggers import TRIGGERS

QUICK = {"model": "point", "dt": 0.1, "steps": 100}
TURN_AT_STEP_50 = {"goal.path": [[0, 0, 0], [5, 0.5, 0], [20, 0.5, 1.5]]}


@pytest.mark.parametrize("name", ["paper", "paper_as_written", "swap4"])
def test_mixed_with_course_is_mixed_where_the_goal_does_not_move(name):
    mixed, with_course = (
        simulate(load_scenario(name, {"trigger": trigger, "steps": 60}), tracks=True)
        for trigger in ("mixed", "mixed_with_course")
    )
    assert with_course.scenario.law == mixed.scenario.law
    assert np.array_equal(with_course.tracks.sent, mixed.tracks.sent)
    assert with_course.cost == mixed.cost


@pytest.mark.parametrize("law", ["meeting_point", "consensus"])
def test_a_new_course_goes_down_the_line_at_once_and_only_once(law):
    trigger = {"type": "mixed_with_course", "beta": 100}
    scenario = load_scenario("follow", QUICK | TURN_AT_STEP_50 | {"trigger": trigger, "control.law": law})
    sent = simulate(scenario, tracks=True).tracks.sent[0].any(axis=-1)
    assert sent[50:55].sum(axis=0).tolist() == [1, 1, 1, 1, 1]
    assert not sent[30:50].any()
    assert not sent[55:].any()


def bound_under(trigger):
    return forecast(load_scenario("paper_as_written", {"steps": 50, "trigger": trigger})).bound


def test_mixed_with_course_has_the_bound_of_mixed_but_a_users_trigger_of_that_name_has_none(monkeypatch):
    @dataclass
    class Silent(Trigger):
        alpha: float = 0.05
        beta: float = 1e-4

        def fires(self, now):
            return now.error < 0

    assert np.array_equal(bound_under("mixed_with_course").mean_square, bound_under("mixed").mean_square)
    monkeypatch.setitem(TRIGGERS, "mixed_with_course", Silent)
    assert bound_under("mixed_with_course") is None
