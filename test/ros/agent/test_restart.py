"""Real agents, bridges and free-running simulators as hardware, with an agent killed on the way."""

import math

import pytest

from rendezvous_lqg.core.agent import Snapshot
from rendezvous_lqg.ros.agent.memory import Memory
from rendezvous_lqg.ros.agent.record import Progress
from rendezvous_lqg.scenario import load_scenario
from rendezvous_lqg.wire.readings import nanoseconds_of
from rendezvous_lqg.wire.topics import ANSWERS, ORDERS, STATE, TRUE_POSE


def test_killed_agent_goes_on_from_where_it_was_and_a_new_experiment_begins_at_the_start(rig):
    scenario = rig.scenario()
    states = rig.listen(STATE._replace(name="/a/agent_state"))
    truths = rig.listen(TRUE_POSE._replace(name="/a/true_pose"))

    def agent(robot, session):
        return rig.start("agent", scenario=scenario, robot=robot, session=session)

    for robot in "ab":
        rig.start("simulator", "-r", f"__ns:=/{robot}", scenario=scenario, robots=robot)
        rig.start("bridge", scenario=scenario, robot=robot)
    first, teammate = agent("a", "first"), agent("b", "first")
    rig.until(lambda: states and states[-1].position[0] > 1.1)

    first.kill()
    rig.status("a: bridge", "no command is coming")
    last_step = states[-1].step
    second = agent("a", "first")
    rig.until(lambda: states[-1].step > last_step and states[-1].arrived)
    arrived_at = nanoseconds_of(states[-1].header.stamp)
    rig.until(lambda: truths and nanoseconds_of(truths[-1].header.stamp) >= arrived_at)
    truth = truths[-1].pose.position
    assert truth.x > 1.15
    assert math.dist(states[-1].position, (truth.x, truth.y)) < 0.03
    assert min(state.position[0] for state in states if state.step > last_step) > 1.1

    # Launched anew by hand while b runs on, it cannot know whether somebody has carried it back.
    second.terminate()
    rig.ended(second)
    agent("a", "second")
    rig.status("a: agent", "cannot know where it is")

    teammate.terminate()
    rig.ended(teammate)
    states.clear()
    agent("b", "second")
    begun = rig.until(lambda: next((state for state in states if state.step == 0), None))
    assert list(begun.position) == pytest.approx([1.0, 2.0], abs=0.01)


def test_agent_asks_whether_a_silent_teammate_of_its_last_run_is_still_there(rig):
    scenario, orders, answers = rig.scenario(), rig.listen(ORDERS), rig.publisher(ANSWERS)
    earlier = Memory(load_scenario(scenario), 0, {"memory": "auto", "session": "first", "resume": "auto"})
    earlier.consider(0.0, {})
    earlier.save(Progress({}, Snapshot([], started=True), 5, {"b": 7}), ended=True)
    clock = rig.simulate_time()
    clock.cancel()  # Until it has been answered, its time for listening cannot run out.
    rig.start("agent", scenario=scenario, robot="a", session="second", use_sim_time=True)
    rig.until(lambda: orders and answers.get_subscription_count())

    rig.repeat(lambda: answers.publish(answers.msg_type(robot="b", incarnation=7)))
    asked = len(orders)
    rig.until(lambda: len(orders) > asked + 3)
    clock.reset()
    rig.status("a: agent", "b of its earlier team kept running")
