import pytest

from rendezvous_lqg.core.motion import hold

CHAIN = {
    "robots": [{"start": [x, 0]} for x in range(3)],
    "goal": {"type": "point"},
    "network": {"range": 1.5, "max_silence": None},
}


def test_root_stands_until_its_children_account_for_the_whole_team_and_then_names_the_centroid(lone):
    agent = lone(**CHAIN).told(1, parent=1, branch=1, branch_size=1)
    assert agent.reason() == hold.WAITING
    assert agent.send()[1][["branch_size", "branch"]].item() == (2, 0.5)

    agent.at(0.1).told(1, parent=1, branch=1.5, branch_size=2)
    assert agent.send()[1][["branch_size", "meeting_point"]].item() == (3, 1)
    assert agent.at(0.2).reason() == hold.NONE


def test_report_to_another_parent_is_not_counted(lone):
    agent = lone(**CHAIN).told(1, parent=3, branch=1.5, branch_size=2)
    assert agent.send()[1]["branch_size"] == 1


def test_robot_joins_under_the_first_member_that_it_hears_and_takes_the_result_from_anyone(lone):
    first = lone(**CHAIN)
    agent = type(first)(first.mission, [2]).at(0.0, 2 + 0j)
    assert agent.told(1, parent=0).send()[1]["parent"] == 0

    agent.at(1.0, 2 + 0j).told(1, parent=1)
    assert agent.send()[1]["parent"] == 2

    agent.at(2.0, 2 + 0j).told(1, parent=1, branch=1, branch_size=3)
    assert agent.law.meeting_point() == 1


@pytest.mark.parametrize(("roll_call", "reason"), [(None, hold.WAITING), (5.0, hold.NONE)])
def test_count_that_never_ends_holds_the_robot_unless_the_roll_call_has_a_limit(lone, roll_call, reason):
    agent = lone(safety={"roll_call": roll_call}, **CHAIN).told(1, parent=1)
    agent.at(20.0).send()
    assert agent.reason() == reason
