"""Agent a as a process. The probe plays its base, which stands still, and its teammate b."""

import math
import random
import re

import pytest

from rendezvous_lqg.scenario import load_scenario
from rendezvous_lqg.scenario.shipped import shipped_folder
from rendezvous_lqg.wire.digest import digest
from rendezvous_lqg.wire.readings import set_time
from rendezvous_lqg.wire.topics import COMMAND, ESTIMATES, STATE, Topic

ODOMETRY = "nav_msgs/msg/Odometry"
POSE = "geometry_msgs/msg/PoseWithCovarianceStamped"
AGENT = "a: agent"


def sensor(rig, name, type_name=ODOMETRY):
    """Publish best-effort, with stamps that are decades off. Returns the message and the timer."""
    publisher = rig.publisher(Topic(name, type_name, "sensor"))
    message = publisher.msg_type()

    def publish():
        set_time(message.header.stamp, rig.now() % 10**17 + 10**17)
        publisher.publish(message)

    return message, rig.repeat(publish)


def gyro(rig, rate=0.0):
    """Publish a gyro that is plainly alive, by which the agent knows that its wheels are only held."""
    (imu, _), noise = sensor(rig, "/a/imu", "sensor_msgs/msg/Imu"), random.Random(0)
    rig.repeat(lambda: setattr(imu.angular_velocity, "z", noise.gauss(rate, 0.001)))
    return imu


def teammate(rig, **first):
    """Send b's one estimate, and return a function that sends others like it."""
    publisher = rig.publisher(ESTIMATES)
    place = dict.fromkeys(("position", "target", "anchor", "branch"), (2.0, 2.0))

    def send(**changes):
        fields = {"robot": "b", "incarnation": 1, "sequence": 1, "branch_size": 1, **place, **changes}
        publisher.publish(publisher.msg_type(**fields))

    send(**first)
    return send


def start(rig, scenario=None, **parameters):
    scenario = rig.scenario(network={"max_silence": None}, **scenario or {})
    states = rig.listen(STATE._replace(name="/a/agent_state"))
    return rig.start("agent", scenario=scenario, robot="a", **parameters), states


def watch_commands(rig):
    """Return whether any command has driven, and whether the first after the last status stands."""
    commands = rig.listen(COMMAND._replace(name="/a/planar_command"))
    return (
        lambda: any(each.velocity[0] > 0 and each.speed_limit > 0 for each in commands),
        lambda: not any(rig.after_status(commands).velocity),
    )


def test_agent_names_what_it_lacks_drives_once_it_has_it_and_stands_when_odometry_ends(rig):
    (is_driving, stands), estimates = watch_commands(rig), rig.listen(ESTIMATES)
    rig.simulate_time()
    _, states = start(rig, use_sim_time=True)
    rig.status(AGENT, "stopped: nothing usable is coming on /a/odom")
    assert not estimates

    odometry, timer = sensor(rig, "/a/odom")
    odometry.pose.pose.position.x = 40.0
    status = rig.status(AGENT, "waiting to hear from b")
    assert "Nothing usable is coming on /a/imu" in rig.text(status)
    assert stands()

    rig.until(lambda: estimates and states)
    teammate(rig)
    rig.until(is_driving)
    assert list(states[-1].position) == pytest.approx([1.0, 2.0], abs=1e-3)
    assert (estimates[0].robot, estimates[0].header.frame_id, estimates[0].step) == ("a", "map", 0)

    timer.cancel()
    rig.status(AGENT, "stopped: nothing usable is coming on /a/odom")
    assert stands()


def test_late_agent_catches_up_obeys_its_services_and_counts_what_it_drops(rig):
    from rcl_interfaces.srv import GetParameters
    from std_srvs.srv import Trigger

    (is_driving, stands), send = watch_commands(rig), teammate(rig)
    rig.simulate_time()
    sensor(rig, "/a/odom")
    gyro(rig)
    start(rig, autostart="no", sensor_timeout=2, use_sim_time=True)
    rig.status(AGENT, "stopped until /a/agent/start is called")
    assert stands()
    (robot,) = rig.call(GetParameters, "/a/agent/get_parameters", names=["robot"]).values
    assert robot.string_value == "a"

    assert rig.call(Trigger, "/a/agent/start").success
    rig.until(is_driving)

    send(robot="stranger")
    send(sequence=2, position=[math.nan, 0.0])
    send(sequence=3, covariance=[-1.0, 0.0, 1.0])
    send(sequence=1)
    report = rig.text(rig.status(AGENT, "dropped_stale=1"))
    assert all(f"dropped_{cause}=1" in report for cause in ("unknown_robot", "not_finite", "impossible"))

    # A restarted teammate counts from one again, and is believed: it is now on the other side.
    send(incarnation=2, **dict.fromkeys(("position", "target", "anchor", "branch"), (1.0, 2.3)))
    assert rig.call(Trigger, "/a/agent/stop").success
    status = rig.status(AGENT, "stopped until")
    assert "dropped_stale=1\n" in rig.text(status)
    assert stands()


def test_silent_teammate_is_named_and_the_agent_goes_on_sending_heartbeats(rig):
    estimates = rig.listen(ESTIMATES)
    teammate(rig)
    sensor(rig, "/a/odom")
    gyro(rig)
    rig.start("agent", scenario=rig.scenario(network={"max_silence": 0.2}), robot="a", sensor_timeout=5)

    assert "silent_robots=b" in rig.text(rig.status(AGENT, "hears no other robot"))
    assert rig.after_status(estimates).sequence >= 3


def test_steps_never_go_back_when_simulated_time_does(rig):
    rig.simulate_time(1000)
    sensor(rig, "/a/odom")
    _, states = start(rig, use_sim_time=True)
    rig.until(lambda: len(states) > 5)

    rig.clock.clock.sec = 3
    rig.until(lambda: sum(state.header.stamp.sec < 1000 for state in states) > 5)
    steps = [state.step for state in states]
    assert steps == sorted(set(steps))
    assert all(math.isfinite(sum(state.position) + sum(state.command)) for state in states)


def test_output_of_robot_localization_counts_only_by_its_changes_and_while_odometry_comes(rig):
    rig.simulate_time()
    _, wheels = sensor(rig, "/a/odom")
    odometry, _ = sensor(rig, "/a/odometry/filtered")
    odometry.header.frame_id, odometry.pose.pose.position.x = "odom", 40.0
    _, states = start(rig, estimator="robot_localization", use_sim_time=True)
    rig.until(lambda: states)
    assert list(states[-1].position) == pytest.approx([1.0, 2.0])

    odometry.pose.pose.position.x = 40.1
    rig.until(lambda: list(states[-1].position) == pytest.approx([1.1, 2.0]))

    wheels.cancel()
    assert rig.status(AGENT, "Nothing is coming on /a/odom.")
    rig.until(lambda: states[-1].activity == states[-1].HALTED)
    odometry.pose.pose.position.x = 40.2
    coasted = len(states)
    rig.until(lambda: len(states) > coasted + 15)  # so that the coasting is over before the wheels are back
    wheels.reset()
    rig.until(lambda: states[-1].activity != states[-1].HALTED)
    assert list(states[-1].position) == pytest.approx([1.1, 2.0])


def test_pose_in_the_shared_frame_is_taken_as_it_is_and_its_uncertainty_is_warned_of(rig):
    pose, _ = sensor(rig, "/mocap/a", POSE)
    pose.header.frame_id, pose.pose.pose.position.x = "lab", 7.0
    pose.pose.covariance[[0, 7]] = 1.0
    _, states = start(rig, {"ros": {"pose": {"a": "/mocap/a"}, "shared_frame": "lab"}})

    rig.status(AGENT, "uncertainty exceeds the goal's tolerance")
    rig.until(lambda: states)
    assert (list(states[-1].position), states[-1].header.frame_id) == ([7.0, 0.0], "lab")


def test_shipped_parameter_file_applies_in_a_namespace_and_the_settings_are_logged(rig):
    file = shipped_folder("config") / "nodes.yaml"
    agent = rig.start("agent", "--params-file", str(file), "-p", "sensor_timeout:=1e-1", robot="robot0")

    rig.status("robot0: agent")
    assert all(words in agent.output() for words in ("autostart: False", "sensor_timeout: 0.1", "swap4: 4"))


@pytest.mark.parametrize(
    ("parameters", "cure"),
    [({"scenario": "paper"}, "allow_collisions:=true"), ({}, "put it under '/**'")],
)
def test_agent_exits_with_the_cure_when_it_cannot_run(rig, parameters, cure):
    agent = rig.start("agent", robot="robot0", **parameters)

    assert rig.ended(agent) == 2
    assert cure in agent.output()
    assert "Traceback" not in agent.output()


def test_a_real_robots_nodes_load_nothing_of_the_simulator_or_the_labs_tools(rig, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    nodes = [rig.start(name, scenario=rig.scenario(), robot="a") for name in ("agent", "bridge")]
    rig.status(AGENT)
    rig.status("a: bridge")

    loaded = set(re.findall(r"rendezvous_lqg\.(\w+)", nodes[0].output() + nodes[1].output()))
    assert {"core", "wire"} <= loaded
    assert not loaded & {"sim", "analysis", "bags"}


def test_agent_whose_sensors_disagree_stands_names_them_and_stays_so_over_a_respawn(rig):
    (is_driving, stands), estimates = watch_commands(rig), rig.listen(ESTIMATES)
    rig.simulate_time()
    odometry, _ = sensor(rig, "/a/odom")
    gyro(rig)
    teammate(rig)
    first, _ = start(rig, use_sim_time=True, session="one")
    rig.until(is_driving)

    odometry.twist.twist.linear.x = -0.2
    status = rig.status(AGENT, "cannot know where it is: /a/odom shows -0.20 m/s where /a/cmd_vel asks for")
    assert (status.level, "resume:=false" in status.message, stands()) == (status.ERROR, True, True)
    rig.until(lambda: any(each.robot == "a" and each.covariance[0] > 0.2**2 for each in estimates))

    first.terminate()
    rig.ended(first)
    odometry.twist.twist.linear.x = 0.0
    second, _ = start(rig, use_sim_time=True, session="one")
    rig.until(lambda: "cannot know where it is: /a/odom shows" in second.output())


@pytest.mark.parametrize("kind", ["PoseStamped", "PointStamped", "TransformStamped"])
def test_fix_of_any_usual_type_is_used(rig, kind):
    sensor(rig, "/a/odom")
    fix, _ = sensor(rig, "/a/fix", f"geometry_msgs/msg/{kind}")
    place = {"Pose": lambda: fix.pose.position, "Point": lambda: fix.point}.get(
        kind[:-7], lambda: fix.transform.translation
    )()
    place.x, place.y = 1.1, 2.0
    _, states = start(rig)

    rig.until(lambda: states and states[-1].position[0] == pytest.approx(1.1, abs=0.02))
    assert states[-1].position[1] == pytest.approx(2.0, abs=0.01)


def test_sources_that_are_not_used_are_named(rig):
    rig.publisher(Topic("/a/imu", "std_msgs/msg/String", "sensor"))
    sensor(rig, "/a/odom")
    start(rig, {"fix": {"period": 0.1}})

    rig.status(AGENT, "/a/imu is not used: it is a std_msgs/msg/String")
    assert rig.status(AGENT, "No fix on /a/fix is being used").level != b"\0"


def test_agent_ignores_a_simulation_and_stands_while_a_teammate_has_another_scenario(rig):
    (is_driving, stands), publisher = watch_commands(rig), rig.publisher(ESTIMATES)
    sensor(rig, "/a/odom")
    gyro(rig)
    publisher.publish(publisher.msg_type(robot="b", sequence=1, position=(2.0, 2.0), simulated=True))
    start(rig, sensor_timeout=5)
    rig.until(lambda: publisher.get_subscription_count())
    rig.status(AGENT, "waiting to hear from b")

    ours = load_scenario(rig.folder / "pair.yaml")
    send = teammate(rig, settings=digest(ours.changed({"goal.tolerance": 0.6})))
    rig.status(AGENT, "b's scenario differs from this one in goal")
    assert stands()
    assert not is_driving()

    send(incarnation=2, settings=digest(ours))
    rig.until(is_driving)


def test_both_agents_of_one_robot_stand_until_the_second_is_ended(rig):
    sensor(rig, "/a/odom")
    gyro(rig)
    teammate(rig)
    first, states = start(rig, sensor_timeout=5)
    rig.until(lambda: states and states[-1].activity == states[-1].MOVING)

    second, _ = start(rig, sensor_timeout=5, memory="none")
    rig.until(lambda: "already running under this robot's name" in second.output())
    rig.status(AGENT, "a second agent is running")
    assert rig.after_status(states).activity == states[-1].HALTED

    second.kill()
    rig.until(lambda: states[-1].activity == states[-1].MOVING)
    assert "already running" not in first.output()


def test_simulator_refuses_a_domain_on_which_a_real_base_has_its_robots_name(rig):
    sensor(rig, "/a/odom")
    simulator = rig.start("simulator", scenario=rig.scenario(), use_sim_time=True, lockstep=True)

    assert rig.ended(simulator) == 2
    assert "another ROS_DOMAIN_ID" in simulator.output()


def test_agent_with_a_lidar_stands_and_says_why_until_its_scans_are_usable_and_keeps_off_a_return(rig):
    (is_driving, stands), _ = watch_commands(rig), teammate(rig)
    rig.simulate_time()
    sensor(rig, "/a/odom")
    gyro(rig)
    _, states = start(rig, {"lidar": {}}, use_sim_time=True)
    rig.status(AGENT, "stopped: no fresh scan is coming on /a/scan")
    assert stands()

    scan, _ = sensor(rig, "/a/scan", "sensor_msgs/msg/LaserScan")
    scan.angle_min, scan.angle_increment, scan.range_max, scan.ranges = 3.1, -0.025, 100.0, [math.nan] * 250
    rig.status(AGENT, "hold hardly any range")
    assert not is_driving()

    scan.ranges = [0.18 if abs(beam - 124) < 5 else 2.0 for beam in range(250)]
    first = rig.until(
        lambda: next((each for each in states if each.activity in (each.MOVING, each.BLOCKED)), None)
    )
    assert first.command[0] < 0.005  # Its teammate, and so its goal, is straight ahead.
