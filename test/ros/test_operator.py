"""``rendezvous team`` against real agents and bridges, and a simulator that runs by the clock."""

import math
import os
import signal
import sys
from pathlib import Path

import pytest

from rendezvous_lqg.analysis.report.team_bag import read_team_bags
from rendezvous_lqg.ros.launch.nodes import NodeSpec, nodes
from rendezvous_lqg.wire.readings import set_pose
from rendezvous_lqg.wire.topics import (
    ANSWERS,
    COMMAND,
    ESTIMATES,
    GOAL_POSE,
    INITIAL_POSE,
    ORDERS,
    RESET_POSE,
    SHARED_ODOMETRY,
    STATE,
    TRUE_POSE,
)

BRISK = {"dt": 0.05, "control": {"r": 0.3}, "safety": {"arena": [-1, 4, 0, 4]}}


@pytest.fixture
def team(rig, cli, monkeypatch):
    """Return the command for the rig's scenario. It gives the exit status and the JSON."""
    monkeypatch.setattr(os, "environ", os.environ.copy())  # so that its choice of a profile stays here

    def command(action, *words, timeout=100):
        outcome = cli("team", action, rig.folder / "pair.yaml", *words, "--json", "--timeout", timeout)
        return outcome.status, outcome.json

    return command


def start(rig, robot, only=("agent", "bridge"), changes=(), **agent):
    agent = {"session": "one", "sensor_timeout": 5} | agent
    specs = nodes(str(rig.folder / "pair.yaml"), changes, robots=[robot], agent=agent)
    return next(iter([rig.spawn(*spec.command()) for spec in specs if spec.executable in only]))


def order_those_present(rig, obeyed, action, *words):
    """Give an order for as long as it takes, and end the command before an absent robot can hear it."""
    line = "team", action, rig.folder / "pair.yaml", *words, "--timeout", "1000"
    command = rig.spawn(sys.executable, "-m", "rendezvous_lqg", *line)
    rig.until(obeyed)
    command.send_signal(signal.SIGINT)
    rig.ended(command)


def of(robot, topic):
    return topic._replace(name=f"/{robot}/{topic.name}")


def publish(rig, topic, pose, frame="map"):
    publisher = rig.publisher(topic)
    message = publisher.msg_type()
    message.header.frame_id = frame
    set_pose(getattr(message.pose, "pose", message.pose), *pose)
    rig.until(lambda: publisher.get_subscription_count() == rig.node.count_subscribers(topic.name) > 0)
    publisher.publish(message)
    return publisher, message


def test_one_operator_starts_sends_stops_and_resets_a_team(rig, team, cli):
    scenario, bag = rig.scenario(**BRISK), rig.folder / "bag"
    recording = NodeSpec("recorder", "", {"scenario": scenario, "bag": str(bag)}).arguments()
    recorder = rig.spawn(sys.executable, "-m", "rendezvous_lqg.ros.launch.recorder", "--ros-args", *recording)
    rig.start("simulator", scenario=scenario)
    first, _ = (start(rig, name, autostart=False) for name in "ab")
    states = {name: rig.listen(of(name, STATE)) for name in "ab"}
    answers, orders, truths = rig.listen(ANSWERS), rig.listen(ORDERS), rig.listen(of("a", TRUE_POSE))
    for name in "ab":
        rig.status(f"{name}: agent", "stopped until")
    assert (answers, orders) == ([], [])
    for topic in (ESTIMATES, *(of(name, kind) for name in "ab" for kind in (STATE, TRUE_POSE))):
        rig.until_subscribed("recorder", topic)

    status, found = team("status")
    assert (status, found["robots"]["b"]["state"], found["robots"]["b"]["messages"]) == (0, "stopped", 0)
    assert found["robots"]["b"]["pose"] == pytest.approx([2, 2, 3], abs=0.02)

    assert team("start")[0] == 0
    assert team("goal", 1.5, 2.7)[0] == 0
    rig.until(lambda: all(track and track[-1].position[1] > 2.1 for track in states.values()))
    status, found = team("reset")
    assert status == 1
    assert "has not been stopped" in found["refused"]["a"]

    # The stop and the goal outlast a respawn, and a start from before it does nothing.
    assert team("stop")[0] == 0
    commands, again = rig.listen(of("a", COMMAND)), rig.publisher(ORDERS)
    killed = rig.until(lambda: commands)[0].sender
    first.kill()
    first = start(rig, "a", only=["agent"], autostart=True)
    rig.until(lambda: "resuming at" in first.output())
    stale = again.msg_type(kind=again.msg_type.START, number=2**61, robot="a", process=killed)
    rig.until(
        lambda: (
            again.publish(stale)
            or any(not each.order and each.process > killed for each in answers[-9:] if each.robot == "a")
        )
    )
    row = team("status")[1]["robots"]["a"]
    assert (row["state"], row["goal"]) == ("stopped", [1.5, 2.7])

    assert team("reset")[0] == 0
    rig.until(lambda: truths and truths[-1].pose.position.y == pytest.approx(2.0, abs=1e-3))
    rig.status("a: agent", "stopped until")
    assert team("start")[0] == 0
    rig.until(lambda: all(track[-1].run and track[-1].arrived for track in states.values()))
    for track in states.values():
        assert track[-1].goal_number == 0
        assert math.dist(track[-1].position, (1.5, 2.0)) < 0.3

    # A robot that has arrived may yet close up, so only a stopped one is sure to be where it was last seen.
    assert team("stop")[0] == 0
    rig.until(
        lambda: states["b"][-1].activity == states["b"][-1].HALTED and abs(states["b"][-1].speed) < 0.02
    )
    status, found = team("call", "b")
    assert (status, found["goal"]) == (0, pytest.approx(states["b"][-1].position, abs=0.02))
    rig.until(lambda: all(track[-1].goal_point.tolist() == found["goal"] for track in states.values()))

    recorder.terminate()
    rig.ended(recorder)
    (stopped, warnings), (again, _) = (read_team_bags([bag], run=run) for run in (1, 2))
    assert "This is run 1 of the 2" in warnings[0]
    assert [goal.point for goal in stopped.scenario.goals] == [1.5 + 2.7j]
    assert stopped.tracks.truth[0, -1, 0, 1] > 2.1  # It ends at the stop, before the robot was carried.
    assert again.tracks.truth[0, 0, 0, :2] == pytest.approx([1.0, 2.0], abs=0.02)
    assert "there is no run 3" in cli("report", bag, "--run", 3, "--out", rig.folder / "report").stderr


def test_latecomer_learns_the_stop_and_the_goal_from_its_teammate_and_is_told_where_it_is(rig, team):
    rig.start("simulator", scenario=rig.scenario(**BRISK))
    first = start(rig, "a", only=["agent"])
    rig.status("a: agent", "waiting to hear from b")
    for pose, frame, cause in [
        ((1, 1, 0), "odom", "refusing a goal: it is in the frame 'odom'"),
        ((math.nan, 1, 0), "map", "is not finite"),
        ((5, 1, 0), "map", "outside safety.arena"),
        ((3, 1, 0), "map", "the goal is now (3.000, 1.000)"),
    ]:
        publisher, message = publish(rig, GOAL_POSE, pose, frame)
        rig.until(lambda: cause in first.output() or publisher.publish(message))  # noqa: B023
    order_those_present(rig, lambda: "stopped until" in first.output(), "stop")
    status, found = team("stop", timeout=0.1)
    assert (status, found["silent"][-1]) == (1, "b")

    states, odometry = rig.listen(of("b", STATE)), rig.listen(of("b", SHARED_ODOMETRY))
    second = start(rig, "b", only=["agent"], autostart=True)
    rig.status("b: agent", "stopped until")
    assert not any(any(state.command) for state in states)
    rig.until(lambda: odometry)
    assert (odometry[-1].header.frame_id, odometry[-1].child_frame_id) == ("map", "base_link")

    publisher, message = publish(rig, of("b", INITIAL_POSE), (3.0, 3.0, -1.0))
    rig.until(lambda: "placed at (3.000, 3.000)" in second.output() or publisher.publish(message))
    assert team("start")[0] == 0
    rig.until(lambda: states and states[-1].run and states[-1].goal_number)
    assert [*states[-1].position, *states[-1].goal_point] == pytest.approx([3, 3, 3, 1], abs=0.02)
    rig.until(lambda: odometry[-1].pose.pose.position.y == pytest.approx(3.0, abs=0.02))


def test_stop_spreads_from_a_respawned_robot_and_a_reset_of_one_voids_the_goal_for_all(rig, team):
    rig.start("simulator", scenario=rig.scenario(**BRISK))
    first = start(rig, "a", only=["agent"])
    rig.status("a: agent", "waiting to hear from b")
    order_those_present(rig, lambda: "the goal is now" in first.output(), "goal", "3", "1")
    order_those_present(rig, lambda: "stopped until" in first.output(), "stop")
    first.kill()
    first = start(rig, "a", only=["agent"])
    rig.until(lambda: "resuming at" in first.output())

    states = {name: rig.listen(of(name, STATE)) for name in "ab"}
    start(rig, "b", only=["agent"])
    rig.status("b: agent", "stopped until")
    rig.until(lambda: all(track and track[-1].goal_number for track in states.values()))

    assert team("reset", "--set", "name=pair", "a")[0] == team("start")[0] == 0
    rig.until(
        lambda: all(track[-1].run and track[-1].activity == track[-1].MOVING for track in states.values())
    )
    assert [track[-1].goal_number for track in states.values()] == [0, 0]


def test_reset_reaches_a_simulator_that_finds_the_agent_only_later(rig, team):
    rig.scenario(**BRISK)
    start(rig, "a", only=["agent"], autostart=False)
    assert team("reset", "a")[0] == 0

    resets = rig.listen(of("a", RESET_POSE))
    position = rig.until(lambda: resets)[0].pose.position
    assert (position.x, position.y) == (1.0, 2.0)


def test_robot_whose_scenario_differs_is_named_before_the_start_and_nobody_is_started(rig, team):
    rig.scenario(**BRISK)
    start(rig, "a", only=["agent"], autostart=False)
    start(rig, "b", only=["agent"], autostart=False, changes=["model.max_speed=0.1"])
    difference = "its scenario differs from a's in model (max_speed"

    status, found = team("status")
    warned = {name: difference in " ".join(row["warnings"]) for name, row in found["robots"].items()}
    assert (status, warned) == (0, {"a": False, "b": True})

    status, found = team("start")
    assert (status, found["refused"]["a"]) == (1, "it cannot drive with b")
    assert found["refused"]["b"].startswith(difference)
    assert [row["state"] for row in found["robots"].values()] == ["stopped"] * 2


def test_order_that_lacks_its_last_field_stops_a_robot_but_sends_it_nowhere(rig):
    from rclpy.serialization import serialize_message

    rig.scenario(**BRISK)
    start(rig, "a", only=["agent"])
    answers, orders = rig.listen(ANSWERS), rig.publisher(ORDERS)

    def answer_to(length, **fields):
        order = orders.msg_type(**fields)
        data = serialize_message(order)[:length]
        repeating = rig.repeat(lambda: orders.publish(data))
        answer = rig.until(lambda: next((each for each in answers if each.order == order.number), None))
        repeating.cancel()
        return answer

    garbage = b"\x00\x01\x00\x00" + b"\xff" * 20
    rig.repeat(lambda: orders.publish(garbage))
    without_point = 4 + 16 + 8 + 8  # the encapsulation, kind and number, a short name, and process
    running = answer_to(without_point, number=1)
    goal = {"kind": orders.msg_type.GOAL, "robot": "a", "process": running.process, "point": [1.0, 1.0]}

    assert running.started
    assert "not finite" in answer_to(without_point, number=2, **goal).refusal
    assert answer_to(without_point + 16, number=3, **goal).goal_point.tolist() == [1.0, 1.0]
    assert not answer_to(without_point, number=4, kind=orders.msg_type.STOP).started


def test_operator_joins_the_domain_as_few_participants_while_a_robot_is_silent(rig):
    """Discovering a participant can take seconds, so the command lasts until the probe has seen enough."""
    rig.scenario(**BRISK)
    orders = rig.listen(ORDERS)
    line = "team", "status", rig.folder / "pair.yaml", "--timeout", "1000"
    rig.spawn(sys.executable, "-m", "rendezvous_lqg", *line)
    rig.until(lambda: rig.node.count_publishers(ORDERS.name) >= 3)
    orders.clear()
    rig.until(lambda: len(orders) > 100)  # Each round of copies is a chance to join once more.

    assert rig.node.count_publishers(ORDERS.name) == 3


def test_goal_that_would_put_a_place_of_the_formation_outside_the_arena_is_refused(rig, team):
    rig.scenario(**BRISK, goal={"type": "formation", "offsets": {"a": [0, 0], "b": [1, 0]}})
    status, found = team("goal", 3.5, 1, timeout=0.2)
    assert (status, "b's place [4.5, 1] is outside" in found["error"]) == (2, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("goal", "nan", 0), "finite"),
        (("goal", 9, 1), "outside safety.arena"),
        (("call", "c"), "one of a, b"),
    ],
)
def test_bad_order_is_refused_before_it_is_sent(rig, team, words, cause):
    rig.scenario(**BRISK)
    status, found = team(*words, timeout=0.2)
    assert status == 2
    assert cause in found["error"]


def test_transform_leads_from_the_shared_frame_to_the_estimate(rig, needs):
    needs("tf2_ros_py")
    from rclpy.time import Time
    from tf2_ros import Buffer, TransformListener

    frames = {kind: {name: f"{name}/{kind}" for name in "ab"} for kind in ("base_frame", "odom_frame")}
    rig.start("simulator", scenario=rig.scenario(ros=frames, **BRISK), tf=True)
    for name in "ab":
        start(rig, name, tf=True)
    states, buffer = rig.listen(of("b", STATE)), Buffer()
    TransformListener(buffer, rig.node)
    rig.until(lambda: len(states) > 20 and all(state.arrived for state in states[-20:]))

    found = buffer.lookup_transform("map", "b/base_frame", Time()).transform
    assert [found.translation.x, found.translation.y] == pytest.approx(states[-1].position, abs=2e-3)
    assert 2 * math.atan2(found.rotation.z, found.rotation.w) % math.tau == pytest.approx(
        states[-1].heading % math.tau, abs=5e-3
    )


def test_reason_to_stand_from_a_plugin_reaches_the_status(rig, team):
    rig.scenario(**BRISK)
    rig.start("simulator", scenario=str(rig.folder / "pair.yaml"))
    for name in "ab":
        start(rig, name, plugin=str(Path(__file__).parents[2] / "examples" / "time_limit.py"))
    for name in "ab":
        rig.status(f"{name}: agent", "its 2 s are up")
    _, outcome = team("status")

    assert [robot["reason"] for robot in outcome["robots"].values()] == ["stopped: its 2 s are up"] * 2
