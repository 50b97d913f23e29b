"""The real ``ekf_node`` with the shipped configuration."""

import math

import pytest
import yaml

from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.ros.launch.nodes import ekf_node, nodes
from rendezvous_lqg.scenario.shipped import shipped_folder
from rendezvous_lqg.scenario.types import RosSettings
from rendezvous_lqg.wire.topics import CLOCK, STATE, TRUE_POSE, Topic

ESTIMATOR = {"estimator": "robot_localization"}
FILTERED = Topic("/a/odometry/filtered", "nav_msgs/msg/Odometry", "reliable")
CIRCLE_END = (-0.34, 0.06)  # by the TurtleBot's own odometry


def test_each_robot_gets_a_filter_with_its_own_topics_and_frames():
    changes = ["ros={imu: {robot1: imu/data}, base_frame: base_footprint, odom_frame: {robot1: r1/odom}}"]
    *_, spec = nodes("swap4", changes, robots=["robot1"], use_sim_time=True, agent=ESTIMATOR)
    shipped = yaml.safe_load((shipped_folder("config") / "robot_localization.yaml").read_text())

    assert (spec.package, spec.name, spec.respawn) == ("robot_localization", "/robot1/ekf_node", True)
    assert spec.parameters == {
        "use_sim_time": True,
        "odom0": "odom",
        "odom1": "odom",
        "imu0": "imu/data",
        "odom_frame": "r1/odom",
        "world_frame": "r1/odom",
        "base_link_frame": "base_footprint",
    }
    assert spec.parameters.keys() - shipped["/**"]["ros__parameters"].keys() == {"use_sim_time"}


@pytest.mark.parametrize(
    ("change", "cure"), [("ros.pose=amcl_pose", "estimator:=external"), ("ros.imu_rpy=[1.57, 0, 0]", "tf")]
)
def test_what_the_filter_would_misread_is_refused(change, cure):
    with pytest.raises(ScenarioError, match=cure):
        nodes("swap4", [change], use_sim_time=True, agent=ESTIMATOR, simulator={})


def test_team_meets_with_it(needs, rig, launch):
    needs("robot_localization")
    truths = [rig.listen(TRUE_POSE._replace(name=f"/{name}/true_pose")) for name in "ab"]
    states = rig.listen(STATE._replace(name="/a/agent_state"))
    scenario = rig.scenario(goal={"type": "point", "tolerance": 0.03})
    team = launch("team.launch.py", scenario=scenario, speed=3, keep_running=True, **ESTIMATOR)

    rig.until(lambda: states and states[-1].arrived and states[-1].step > 600)
    a, b = (truth[-1].pose.position for truth in truths)
    assert math.dist((a.x, a.y), (b.x, b.y)) < 0.04
    assert "/a/odometry/filtered is in the frame 'odom'" in team.output()


@pytest.mark.parametrize(("model", "topic"), [("create3", "tf_static"), ("turtlebot3_burger", "/tf_static")])
def test_filter_looks_for_the_frames_where_the_base_publishes_them(model, topic):
    *_, spec = nodes("swap4", [f"model={model}"], robots=["robot1"], agent=ESTIMATOR)
    assert f"/tf_static:={topic}" in spec.arguments()


@pytest.mark.parametrize(
    ("imu", "frames"), [("/imu", "/tf_static"), ("/absent", "/tf_static"), ("/imu", "tf_static")]
)
def test_it_survives_a_turtlebots_spike_and_falls_silent_with_its_sensors(
    needs, rig, recordings, imu, frames
):
    needs("robot_localization", "tf2_msgs")
    from rosbags.highlevel import AnyReader

    from rendezvous_lqg.wire.readings import decode, nanoseconds_of, set_time

    deliveries = {"/tf_static": "latest", "/odom": "reliable", "/imu": "reliable"}
    with AnyReader([recordings / "turtlebot3" / "circle.mcap"]) as bag:
        wanted = [each for each in bag.connections if each.topic in ("/tf_static", "/odom", imu)]
        messages = [(each, bytes(data)) for each, _, data in bag.messages(wanted)]
    robot = RosSettings("a", odom="/odom", imu=imu, tf_static=frames)
    publishers = {
        each.topic: rig.publisher(
            Topic(each.topic.replace("/tf_static", frames), each.msgtype, deliveries[each.topic]).of(robot)
        )
        for each in wanted
    }
    publishers["/tf_static"].publish(next(data for each, data in messages if each.topic == "/tf_static"))
    readings = [
        (decode(data, each.msgtype).stamp, publishers[each.topic], data)
        for each, data in messages
        if each.topic != "/tf_static"
    ]
    clock, poses = rig.publisher(CLOCK), rig.listen(FILTERED)
    rig.spawn(*ekf_node(robot, use_sim_time=True).command())
    rig.until(lambda: all(each.get_subscription_count() for each in [clock, *publishers.values()]))
    now = clock.msg_type()

    def tick(stamp):
        """The filter works on a timer, so its clock runs ahead. Returns the stamp of its last pose."""
        set_time(now.clock, max(nanoseconds_of(now.clock), round(stamp * 1e9)) + 50_000_000)
        clock.publish(now)
        return nanoseconds_of(poses[-1].header.stamp) / 1e9 if poses else 0.0

    stamp, publisher, data = readings[0]
    rig.until(lambda: publisher.publish(data) or tick(stamp))  # It drops readings until it has the frames.
    for count, (stamp, publisher, data) in enumerate(readings, 1):
        publisher.publish(data)
        if count % 50 == 0 or count == len(readings):
            rig.until(lambda stamp=stamp: tick(stamp) > stamp - 0.2)

    end = poses[-1].pose
    assert math.dist((end.pose.position.x, end.pose.position.y), CIRCLE_END) < 0.10
    assert math.sqrt(end.covariance[0]) < 0.05
    later = nanoseconds_of(now.clock) + 5 * 10**9
    rig.until(lambda: tick(stamp) and nanoseconds_of(now.clock) > later)
    assert tick(stamp) < stamp + 0.2
