import numpy as np
import pytest

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.agent import ITSELF, Agents
from rendezvous_lqg.core.estimation.estimate import Estimate

SECRET = 7.25 + 3.5j
QUIET = {"goal": {"type": "point"}, "network": {"max_silence": None, "loss": 0.3}}
PATH = {"type": "point", "path": [[0, 0, 0], [10, 1, 0], [20, 1, 1]]}


def test_newest_goal_of_the_operator_wins_whoever_brings_it(lone):
    agent = lone(goal={"offsets": {"a": [-1, 0], "b": [1, 0]}, "point": [9, 9]})
    agent.send_to(ITSELF, 2, 3j)
    agent.told(2, goal_number=1, goal_point=4j)
    assert agent.task.aim(0.0).place == -1 + 3j

    agent.told(2, goal_number=3, goal_point=5j)
    assert agent.task.aim(0.0).place == -1 + 5j


@pytest.mark.parametrize(("teammates_goal", "repeats"), [(0, 1), (1, 0)])
def test_goal_goes_out_at_once_and_again_until_the_teammate_is_heard_to_have_it(
    lone, teammates_goal, repeats
):
    agent = lone(**QUIET).told(0.01, rank=2, meeting_point=0.005)
    agent.send()
    agent.send_to(ITSELF, 1, 0.005)
    assert agent.at(0.1).send()[1]["goal_number"].tolist() == [1]

    agent.at(0.2).told(0.01, rank=2, meeting_point=0.005, goal_number=teammates_goal)
    assert len(agent.at(0.6).send()[1]) == repeats


def test_leader_follows_the_path_from_corner_to_corner(lone):
    agent = lone(goal=PATH)
    aims = [agent.at(now).task.aim(now) for now in (5.0, 15.0, 30.0)]

    assert [aim.point.item() for aim in aims] == pytest.approx([0.5, 1 + 0.5j, 1 + 1j])
    assert [aim.drift.item() for aim in aims] == pytest.approx([0.1, 0.1j, 0])


def test_follower_takes_a_leg_by_the_senders_clock_and_rests_at_its_end(lone):
    agent = lone(goal=PATH | {"known_by": ["b"]})
    assert np.isnan(agent.task.aim(0.0).point)

    agent.told(2, goal_point=0.4, goal_velocity=0.1, goal_time=4.0, goal_until=10.0)
    assert agent.task.aim(0.9).point == pytest.approx(0.5)  # The message took a step of 0.1 s.
    assert (agent.task.aim(60.0).point, agent.task.aim(60.0).drift) == pytest.approx((1, 0))


@pytest.mark.parametrize("robots", [[0], [0, 1]], ids=["alone", "in a batch with one that knows"])
@pytest.mark.parametrize("named", [{"point": [7.25, 3.5]}, {"path": [[0, 7.25, 3.5], [9, 7.5, 3.5]]}])
def test_robot_outside_known_by_neither_aims_at_the_goal_nor_sends_it(robots, named):
    team = [{"name": "a", "start": [0, 0]}, {"name": "b", "start": [2, 0]}]
    scenario = load_scenario({"robots": team, "goal": named | {"known_by": ["b"]}})
    agents = Agents(scenario, robots)
    count = len(robots)
    agents.observe(0.0, Estimate.sound(scenario.starts[robots], np.zeros((count, 2, 2)), np.zeros(count)))
    messages = agents.send()[1]

    tells = [[SECRET in (each["meeting_point"], each["goal_point"], each["target"])] for each in messages]
    assert tells == [[False], [True]][:count]
    assert agents.intent().nominal.place[0] != SECRET
