"""When a client takes a goal to have been met, or to have failed."""

import pytest

pytest.importorskip("rclpy")

from rendezvous_lqg.msg import Answer

from rendezvous_lqg.core.motion.hold import Activity
from rendezvous_lqg.ros.client.watch import PREEMPTED, Watch

GOAL = 7


def answer(activity=Activity.ARRIVED, goal_number=GOAL, x=0.0, hold="arrived", **fields):
    return Answer(
        started=True, activity=int(activity), goal_number=goal_number, position=[x, 0.0], hold=hold, **fields
    )


def verdict_after(*rounds, seconds=1.0):
    watch = Watch(GOAL, 0.0)
    for index, answers in enumerate(rounds):
        watch.take(index * seconds, answers)
    return watch.verdict((len(rounds) - 1) * seconds)


def test_arrival_counts_only_if_it_is_at_this_goal():
    assert verdict_after({"a": answer(), "b": answer()}) == ""
    assert verdict_after({"a": answer(), "b": answer(goal_number=GOAL - 1)}) is None
    assert verdict_after({"a": answer(), "b": answer(goal_number=GOAL + 1)}) == PREEMPTED


def test_robot_whose_answer_is_lost_is_waited_for_but_not_for_ever():
    first = {"a": answer(), "b": answer(Activity.MOVING)}
    assert verdict_after(first, {"a": answer()}) is None
    assert verdict_after(first, {"a": answer()}, seconds=11) == ""
    assert verdict_after(first, {}, seconds=11) == "no robot answers any more"


def test_robots_that_have_left_are_not_waited_for():
    first = {"a": answer(), "b": answer(Activity.MOVING), "c": answer(Activity.MOVING, released=True)}
    assert verdict_after(first, {"a": answer(signed_out=["b"])}) == ""


def test_goal_fails_with_a_robots_reason_once_nobody_gets_anywhere():
    def stands(hold, x=0.0):
        return {
            "a": answer(Activity.PARKED, hold="parked", x=x),
            "b": answer(Activity.BLOCKED, hold=hold, reason="why"),
        }

    assert verdict_after(stands("no_way"), stands("no_way"), seconds=5) == "b: why"
    assert verdict_after(stands("no_way"), stands("no_way", x=0.3), seconds=5) is None
    assert verdict_after(*[stands("held_up")] * 3, seconds=5) is None
    assert verdict_after(*[stands("held_up")] * 6, seconds=5) == "b: why"


@pytest.mark.parametrize(("hold", "verdict"), [("none", None), ("held_up", "a: why"), ("waiting", "a: why")])
def test_turning_on_the_spot_is_progress_unless_the_robot_is_kept_back(hold, verdict):
    rounds = [{"a": answer(Activity.BLOCKED, hold=hold, reason="why", heading=0.5 * k)} for k in range(6)]

    assert verdict_after(*rounds, seconds=5) == verdict
