import numpy as np
import pytest

from rendezvous_lqg.core.motion.hold import Activity


def test_point_follows_its_law_and_never_parks(lone):
    agent = lone(model="point", linear={"max_speed": 0.1}).told(2)

    assert agent.steer().velocity == pytest.approx(0.1)
    assert 0 < agent.at(0.1, 1 - 1e-5 + 0j).steer().velocity.real < 1e-4
    assert agent.steering.activity == Activity.MOVING


def test_wheeled_robot_parks_at_its_goal_and_sets_off_only_from_further_away(lone):
    agent, activities = (
        lone(goal={"type": "point", "tolerance": 0.12}).told(2).told(1, anchor=2, branch=2),
        [],
    )
    for short in (0.02, 0.009, 0.02, 0.03):
        agent.at(0.1, 1 - short + 0j).steer()
        activities.append(agent.steering.activity.item())

    assert activities == [Activity.MOVING, Activity.ARRIVED, Activity.ARRIVED, Activity.MOVING]


def test_wheeled_robot_has_not_arrived_while_it_takes_its_teammate_to_be_far_off(lone):
    agent = lone(goal={"type": "point"}).told(2, speed=0.2, rate=1.0, rank=2, meeting_point=1, target=1)
    activities = [(agent.at(now, 1 + 0j).steer(), agent.steering.activity.item())[1] for now in (1.0, 9.0)]

    assert activities == [Activity.PARKED, Activity.ARRIVED]


def test_command_is_also_given_in_the_robots_frame(lone):
    command = lone().told(2).at(0.1, heading=np.pi / 2).steer()
    assert command.body_velocity == pytest.approx(-1j * command.velocity)


def test_solid_robot_claims_a_free_stretch_and_gives_it_back_when_it_stops(lone):
    agent = lone(network={"max_silence": None})
    agent.send()
    agent.told(4).steer()
    (claim,) = agent.at(0.1, 0.06 + 0j).send()[1]
    agent.halt()
    (release,) = agent.at(0.2, 0.06 + 0j).send()[1]

    assert claim["target"] == pytest.approx(0.06 + 6 * 0.105)
    assert release["target"] == release["position"]


@pytest.mark.parametrize(("speed", "stuck"), [(0.0, True), (0.2, False)])
def test_robot_that_is_told_to_drive_and_does_not_is_stuck_and_rests_once_halted(lone, speed, stuck):
    agent = lone(network={"max_silence": None}).told(2)
    for step in range(20):
        agent.at(0.1 * step, speed=speed).steer()
    assert (agent.steering.traction.stuck_for > 1, agent.steering.at_rest) == (stuck, False)

    for step in range(20, 30):
        agent.at(0.1 * step).halt()
    assert agent.steering.at_rest


def test_idle_robot_sets_off_at_once_at_news_and_within_a_quarter_second_of_being_pushed(lone):
    def arrived():
        agent = lone(goal={"type": "formation", "offsets": {"a": [-1, 0], "b": [1, 0]}}, dt=0.05).told(
            2, anchor=1, branch=1
        )
        agent.at(0.25).steer()
        assert agent.steering.activity.item() == Activity.ARRIVED
        return agent

    assert arrived().at(0.3).told(0.1, anchor=1, branch=1).steer().velocity.real < 0
    pushed = arrived()
    assert any(pushed.at(0.05 * step, 0.3j).steer().velocity.imag < 0 for step in range(6, 11))
