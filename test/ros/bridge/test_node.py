"""The bridge as a process, between a probe that plays the agent and one that plays the base."""

import math
import os
import shlex
import signal
from contextlib import suppress

import pytest

from rendezvous_lqg.core.model.drive import DRIVES
from rendezvous_lqg.ros.launch.nodes import NodeSpec
from rendezvous_lqg.wire.topics import CLOCK, COMMAND, TRUE_POSE, WHEEL_SPEEDS, Topic

TWIST = Topic("/a/cmd_vel", "geometry_msgs/msg/Twist", "reliable")
STAMPED = Topic("/a/cmd_vel", "geometry_msgs/msg/TwistStamped", "reliable")


def command(rig, x, y=0.0, limit=1.0):
    """Keep commanding. Returns the message, to change, and the timer."""
    publisher = rig.publisher(COMMAND._replace(name="/a/planar_command"))
    message = publisher.msg_type(velocity=[x, y], speed_limit=limit)
    return message, rig.repeat(lambda: publisher.publish(message))


def is_stop(twist):
    return twist.linear.x == twist.angular.z == 0


def test_twist_base_is_driven_and_then_stopped_when_commands_end(rig):
    twists = rig.listen(TWIST)
    _, commanding = command(rig, 0.1)
    rig.start("bridge", scenario=rig.scenario(), robot="a")
    rig.until(lambda: twists and twists[-1].linear.x == pytest.approx(0.1))

    commanding.cancel()
    rig.status("a: bridge", "no command is coming on /a/planar_command")
    rig.until(lambda: is_stop(twists[-1]))


def test_wheels_stand_while_two_agents_command_them_and_turn_again_for_the_one_that_is_left(rig):
    twists = rig.listen(TWIST)
    first, _ = command(rig, 0.1)
    first.sender = 1
    rig.start("bridge", scenario=rig.scenario(), robot="a")
    rig.until(lambda: twists and twists[-1].linear.x == pytest.approx(0.1))

    _, second = command(rig, 0.15)
    rig.status("a: bridge", "a second agent is running")
    rig.until(lambda: is_stop(twists[-1]))

    second.cancel()
    rig.until(lambda: twists[-1].linear.x == pytest.approx(0.1))


def test_stamped_base_gets_fresh_stamps_and_a_stop_though_simulated_time_stalls(rig):
    twists, clocks = rig.listen(STAMPED), rig.publisher(CLOCK)
    clock = clocks.msg_type()
    clock.clock.sec = 77
    rig.repeat(lambda: clocks.publish(clock))
    message, commanding = command(rig, 0.1)
    message.header.stamp.sec = 5
    rig.start("bridge", scenario=rig.scenario(), robot="a", use_sim_time=True)
    rig.until(lambda: twists and twists[-1].twist.linear.x > 0 and twists[-1].header.stamp.sec == 77)

    commanding.cancel()
    rig.until(lambda: is_stop(twists[-1].twist))
    assert twists[-1].header.frame_id == "base_link"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_last_message_is_a_stop_when_the_bridge_is_told_to_end(rig, number):
    twists = rig.listen(TWIST)
    command(rig, 0.1)
    bridge = rig.start("bridge", scenario=rig.scenario(), robot="a")
    rig.until(lambda: twists and twists[-1].linear.x > 0)

    bridge.send_signal(number)
    assert rig.ended(bridge) == 0
    rig.until(lambda: is_stop(twists[-1]))
    assert "Traceback" not in bridge.output()


def test_wheels_shrink_together_never_reverse_a_create3_and_stop_on_values_that_are_not_finite(rig):
    drive, twists = DRIVES["create3"], rig.listen(TWIST)
    wheels = rig.listen(WHEEL_SPEEDS._replace(name="/a/wheel_speeds"))
    message, _ = command(rig, 50.0, 5.0)
    rig.start("bridge", scenario=rig.scenario(model="create3", goal={"type": "gather"}), robot="a")
    fast = rig.until(lambda: wheels and wheels[-1].right > 0 and wheels[-1])
    speed, turn_rate = drive.twist(fast.left, fast.right)
    assert fast.right == pytest.approx(drive.max_wheel_speed)
    assert turn_rate / speed == pytest.approx(4 * math.atan2(5, 50) / drive.max_speed, rel=0.02)

    message.velocity[:] = -0.2, -0.01
    backwards = rig.until(lambda: twists and twists[-1].angular.z < 0 and twists[-1])
    assert backwards.linear.x >= 0

    for absurd in ((1.7e308, -1.7e308), (math.nan, math.inf)):
        message.velocity[:] = 0.1, 0.0
        rig.status("a: bridge", "following commands")
        rig.until(lambda: twists[-1].linear.x > 0)
        message.velocity[:] = absurd
        rig.status("a: bridge", "not finite")
        rig.until(lambda: is_stop(twists[-1]))
    assert all(math.isfinite(each.left + each.right) for each in wheels)


def test_diagnostics_say_when_nobody_listens_and_when_the_base_wants_another_type(rig):
    rig.listen(WHEEL_SPEEDS._replace(name="/a/wheel_speeds"))  # A logger is no base.
    rig.start("bridge", scenario=rig.scenario(ros={"cmd_vel_type": "twist"}), robot="a")
    rig.status("a: bridge", "nothing subscribes to /a/cmd_vel")

    rig.listen(STAMPED)
    status = rig.status("a: bridge", "is read as geometry_msgs/msg/TwistStamped")
    assert status.level == status.ERROR


def test_bridge_lets_go_of_cmd_vel_while_it_is_told_to_stand(rig):
    twists, wheels = rig.listen(TWIST), rig.listen(WHEEL_SPEEDS._replace(name="/a/wheel_speeds"))
    message, _ = command(rig, 0.1)
    rig.start("bridge", scenario=rig.scenario(), robot="a")
    rig.until(lambda: twists and twists[-1].linear.x > 0 and wheels)

    twists.clear()
    wheels.clear()
    message.velocity[0] = 0.0
    rig.until(lambda: sum(each.left == 0 for each in wheels) > 150)
    message.velocity[0] = 0.2
    rig.until(lambda: twists and twists[-1].linear.x > 0.15)
    assert 0 < sum(map(is_stop, twists)) < 100  # Commands come at 50 Hz at most.


def test_real_bridge_obeys_no_simulated_agent(rig):
    twists = rig.listen(TWIST)
    message, _ = command(rig, 0.2)
    message.simulated = True
    rig.start("bridge", scenario=rig.scenario(), robot="a")
    rig.status("a: bridge", "no command is coming")

    message.velocity[0], message.simulated = 0.1, False
    rig.until(lambda: twists and twists[-1].linear.x > 0)
    assert max(each.linear.x for each in twists) == pytest.approx(0.1)


def test_bridge_beside_our_simulator_leaves_a_real_base_of_the_same_name_alone(rig):
    twists, truths = rig.listen(TWIST), rig.listen(TRUE_POSE._replace(name="/a/true_pose"))
    command(rig, 0.2)
    rig.start("simulator", scenario=rig.scenario(), use_sim_time=True)
    rig.start("bridge", scenario=rig.scenario(), robot="a", use_sim_time=True)

    rig.until(lambda: truths and truths[-1].pose.position.x > 1.3)
    assert (twists, rig.node.count_publishers(TWIST.name)) == ([], 0)


@pytest.mark.parametrize(("wrapper", "ends"), [("", True), ("nohup", False), ("setsid", False)])
def test_node_ends_with_what_started_it_unless_it_was_meant_to_outlive_that(rig, wrapper, ends):
    twists, (message, _) = rig.listen(TWIST), command(rig, 0.1)
    line = shlex.join(NodeSpec("bridge", "a", {"scenario": rig.scenario(), "robot": "a"}).command())
    parent = rig.spawn("sh", "-c", f"{wrapper} {line} & echo $! >{rig.folder}/pid; wait")
    rig.until(lambda: twists and twists[-1].linear.x > 0)
    try:
        parent.kill()
        rig.ended(parent)
        if ends:
            rig.until(lambda: "since what started it has" in parent.output() and is_stop(twists[-1]))
        else:
            message.velocity[0] = 0.2
            rig.until(lambda: sum(each.linear.x > 0.15 for each in twists) > 20)
        assert ("since what started it has" in parent.output()) == ends
    finally:
        with suppress(ProcessLookupError):
            os.kill(int((rig.folder / "pid").read_text()), signal.SIGTERM)
