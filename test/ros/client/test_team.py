"""``Team`` and the ``Meet`` action, against real agents, bridges and a simulator in real time."""

import math
import os
import signal
import time
from functools import partial
from pathlib import Path

import pytest

from rendezvous_lqg import RendezvousError, Team, load_scenario
from rendezvous_lqg.ros.launch.nodes import nodes
from rendezvous_lqg.wire.topics import MEET, ORDERS, STATE, TRUE_POSE, TWIST_IN
from rigs import hosts

MISSION = Path(__file__).parents[3] / "examples" / "mission.py"
BRISK = {
    "model": {"base": "turtlebot3_burger", "max_speed": 0.4},
    "goal": {"tolerance": 0.9},
    "dt": 0.05,
    "control": {"r": 0.3},
    "safety": {"arena": [-1, 4, 0, 4]},
}
TRIO = [{"name": name, "start": [x, 2.0, 0.0]} for name, x in zip("abc", (0.7, 1.3, 1.9), strict=True)]


class Lab:
    """A running team, with each robot's states and true poses."""

    def __init__(self, rig, **keys):
        self._rig = rig
        self.path = rig.scenario(**BRISK | keys)
        self.scenario = load_scenario(self.path)
        rig.start("simulator", scenario=self.path)
        self.agents = {name: self.launch(name, "agent") for name in self.scenario.names}
        for name in self.scenario.names:
            self.launch(name, "bridge")
        self.states = {name: rig.listen(self.of(name, STATE)) for name in self.agents}
        self.truths = {name: rig.listen(self.of(name, TRUE_POSE)) for name in self.agents}
        for name in self.agents:
            rig.status(f"{name}: agent", "stopped until")
        rig.until(lambda: all(self.truths.values()))

    def launch(self, robot, executable, **settings):
        agent = {"session": "one", "sensor_timeout": 5, "autostart": False} | settings
        specs = nodes(self.path, robots=[robot], agent=agent)
        return self._rig.spawn(*next(spec for spec in specs if spec.executable == executable).command())

    def of(self, robot, topic):
        return topic.of(self.scenario.ros[self.scenario.names.index(robot)])

    def where(self, robot):
        position = self.truths[robot][-1].pose.position
        return complex(position.x, position.y)

    def ended(self, goal):
        self._rig.until(goal.done)
        return goal.wait()


@pytest.fixture
def make_lab(rig, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())  # The client chooses a DDS profile in it.
    return partial(Lab, rig)


def test_program_forms_a_line_is_preempted_cancels_and_drives_on(rig, make_lab):
    lab = make_lab()
    orders = rig.listen(ORDERS)
    with Team(lab.path, timeout=100) as team:
        assert team.start()
        overtaken = team.goal(3.0, 3.0)
        line = team.goal(1.5, 2.3, shape="line", spacing=0.6, heading=1.0)
        assert "newer goal" in overtaken.wait().reason
        assert not line.wait(timeout=0)
        assert not line.done()

        outcome = lab.ended(line)
        (ax, ay, a_heading), (bx, by, _) = (outcome.robots[name].pose for name in "ab")
        assert outcome.met
        assert math.dist((ax, ay), (bx, by)) == pytest.approx(0.6, abs=0.08)
        assert math.atan2(by - ay, bx - ax) == pytest.approx(1.0 - math.pi / 2, abs=0.15)
        assert a_heading == pytest.approx(1.0, abs=0.15)

        # All still say `arrived` when this is sent, but at the last goal.
        far = team.goal(1.5, 3.3)
        far.delivered()
        assert not far.done()
        assert far.cancel()
        assert far.wait().reason == "it was cancelled"
        assert {robot.state for robot in team.status().robots.values()} == {"stopped"}

        near = team.goal(1.5, 1.4)
        near.delivered()
        began = time.time_ns()
        outcome = lab.ended(near)
        seconds = (time.time_ns() - began) / 1e9
        assert outcome.met
        assert sum(robot.pose[1] for robot in outcome.robots.values()) / 2 == pytest.approx(1.4, abs=0.08)
        assert len({order.number for order in orders if order.number > began}) < 12 + seconds / 2

        too_wide = team.goal(1.5, 2.0, shape="line", spacing=9).wait()
        assert "outside safety.arena" in too_wide.robots["a"].reason
        with pytest.raises(RendezvousError, match="did you mean 'wedge'"):
            team.goal(1, 2, shape="wedg")
    with pytest.raises(RendezvousError, match="closed"):
        team.status()


def test_last_robot_drives_on_when_the_others_have_signed_out_and_one_joins_again(rig, make_lab, cli):
    lab = make_lab(robots=TRIO, goal={"tolerance": 1.2})
    with Team(lab.path, timeout=100) as team:
        team.start()
        assert lab.ended(team.goal(1.3, 2.0)).met
        for name in "bc":
            lab.agents[name].send_signal(signal.SIGINT)
            assert rig.ended(lab.agents[name]) == 0

        outcome = lab.ended(team.goal(1.0, 3.4))
        assert outcome.met
        assert abs(lab.where("a") - (1.0 + 3.4j)) < 0.1
        assert [robot.state for robot in outcome.robots.values()] == ["arrived", "signed_out", "signed_out"]

        lab.launch("b", "agent", session="two", resume="true")
        rig.status("b: agent", "stopped until")
        rig.until(lambda: "b" in team.status().robots)
        assert list(team.start().robots) == ["a", "b"]
    waited = cli("team", "goal", lab.path, 2.5, 3.2, "--shape", "line", "--wait", "--json", "--timeout", 100)
    assert (waited.status, waited.json["met"]) == (0, True)
    assert math.dist(waited.json["robots"]["b"]["pose"][:2], (2.5, 3.2)) < 0.4


def test_released_robot_is_steered_at_its_teammate_and_stands_without_input_or_if_stopped(rig, make_lab):
    lab = make_lab(goal={"offsets": {"a": [-0.5, 0], "b": [0.5, 0]}, "point": [1.5, 2], "tolerance": 0.2})
    twists = rig.publisher(lab.of("a", TWIST_IN)._replace(type="geometry_msgs/msg/TwistStamped"))
    ahead = twists.msg_type()
    ahead.twist.linear.x = 0.4

    def hold():
        return lab.states["a"][-1].hold if lab.states["a"] else ""

    with Team(lab.path, timeout=100) as team:
        assert team.release("a")
        team.start()
        rig.until(lambda: hold() == "released")
        joystick = rig.repeat(lambda: twists.publish(ahead))
        rig.until(lambda: lab.where("a").real > 3.4)  # It has got round b, and is near the wall.
        rig.until(lambda: hold() == "held_up" or abs(lab.where("a").imag - 2) > 1.5)
        path = [complex(each.pose.position.x, each.pose.position.y) for each in lab.truths["a"]]
        assert min(abs(point - lab.where("b")) for point in path) > 0.22
        assert max(point.real for point in path) < 3.9
        assert team.status().robots["a"].state == "released"

        team.stop()
        rig.until(lambda: hold() == "stopped")
        team.start()
        rig.until(lambda: hold() != "stopped")
        joystick.cancel()
        rig.until(lambda: hold() == "released")
        assert team.recall("a")
        rig.until(lambda: hold() == "arrived")


def test_action_gives_feedback_preempts_cancels_and_needs_no_commander_to_go_on(rig, make_lab):
    from action_msgs.msg import GoalStatus
    from rclpy.action import ActionClient
    from rendezvous_lqg.action import Meet

    lab = make_lab()
    commander = rig.start("commander", scenario=lab.path)
    client = ActionClient(rig.node, Meet, MEET.name)
    feedback = []
    with Team(lab.path, timeout=100) as team:
        team.start()

    def outcome_of(future):
        rig.until(future.done)
        return future.result()

    def send(**goal):
        feedback.clear()
        return outcome_of(client.send_goal_async(Meet.Goal(**goal), feedback.append))

    # Fast DDS drops a reply to a client that its server has yet to discover.
    rig.until(client.server_is_ready)
    tries = []
    rig.until(
        lambda: (
            tries.append(client.send_goal_async(Meet.Goal(shape="blob")))
            or any(each.done() for each in tries)
        )
    )
    refused = outcome_of(send(shape="blob").get_result_async())
    assert (refused.status, "unknown shape" in refused.result.reason) == (GoalStatus.STATUS_ABORTED, True)

    first = send(x=3.0, y=3.0)
    rig.until(lambda: any(robot.state == "moving" for each in feedback for robot in each.feedback.robots))
    second = send(x=0.0, y=1.0)
    assert outcome_of(first.get_result_async()).status == GoalStatus.STATUS_ABORTED
    outcome_of(second.cancel_goal_async())
    assert outcome_of(second.get_result_async()).status == GoalStatus.STATUS_CANCELED
    rig.until(lambda: all(states[-1].hold == "stopped" for states in lab.states.values()))

    met = outcome_of(send(x=1.5, y=2.0, shape="line", spacing=0.7).get_result_async())
    assert (met.status, met.result.met) == (GoalStatus.STATUS_SUCCEEDED, True)
    assert sorted(robot.y for robot in met.result.robots) == pytest.approx([1.65, 2.35], abs=0.08)

    send(x=2.3, y=2.0)
    rig.until(lambda: all(states[-1].goal_point[0] == 2.3 for states in lab.states.values()))
    commander.send_signal(signal.SIGINT)
    assert rig.ended(commander) == 0
    rig.until(lambda: all(lab.where(name).real > 2.25 for name in "ab"))
    client.destroy()


def test_ros2_action_sends_a_goal_prints_its_feedback_and_cancels_on_ctrl_c(rig, make_lab, needs):
    needs("ros2action")
    lab = make_lab()
    rig.start("commander", scenario=lab.path)
    with Team(lab.path, timeout=100) as team:
        team.start()

    def send_goal(goal):
        words = "ros2", "action", "send_goal", "--feedback", MEET.name, "rendezvous_lqg/action/Meet", goal
        return rig.spawn("env", "PYTHONUNBUFFERED=1", *words)

    cancelled = send_goal("{x: 3.3, y: 3.3}")
    rig.until(lambda: "state: moving" in cancelled.output())
    cancelled.send_signal(signal.SIGINT)
    rig.until(lambda: all(states and states[-1].hold == "stopped" for states in lab.states.values()))

    line = send_goal("{x: 1.5, y: 2.0, shape: line, spacing: 0.7}")
    assert rig.ended(line) == 0
    assert "met: true" in line.output()
    assert "SUCCEEDED" in line.output()
    assert abs(lab.where("a") - lab.where("b")) == pytest.approx(0.7, abs=0.15)


def test_example_mission_runs_from_a_laptop_when_20_percent_of_packets_are_lost(ros, tmp_path):
    if reason := hosts.why_impossible():
        pytest.skip(reason)
    starts = [{"start": [x, y, 3.0]} for x, y in ((6.0, 1.2), (7.0, 1.6), (6.4, 2.8))]
    brisk = {"robots": starts, "lidar": None, "obstacles": [], "model.max_speed": 0.4, "control.r": 0.5}
    with hosts.team_on_hosts(tmp_path, "office", brisk | {"network": {"loss": 0.2}}, laptop=True) as team:
        team.network.lose(0.2)
        team.launch()
        team.set_off()
        status, printed = team.run_on_laptop(MISSION, tmp_path / "scenario.yaml")

    assert status == 0
    gather, line, circle, desk, *_ = printed.splitlines()
    assert [each.endswith(": met") for each in (gather, line, circle)] == [True] * 3, printed
    assert "not met: robot0 has no way to [2, 7.2]" in desk or "too near the walls" in desk
