"""Real agents, bridges and free-running simulators as hardware, with an agent killed on the way."""

import math

import pytest

from rendezvous_lqg.wire.topics import STATE, TRUE_POSE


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
