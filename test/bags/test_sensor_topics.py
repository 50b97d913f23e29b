import pytest

from rendezvous_lqg.bags.reading import Topic
from rendezvous_lqg.bags.sensor_topics import IMU, ODOMETRY, choose_topics
from rendezvous_lqg.core.errors import BagError


def topics(names):
    return {name: Topic(IMU if "imu" in name else ODOMETRY, 10) for name in names.split()}


@pytest.mark.parametrize(
    ("names", "given", "odom", "imu"),
    [
        ("/odom", None, "/odom", None),
        ("/odometry/filtered /imu", None, "/odometry/filtered", "/imu"),
        ("/odom /odometry/filtered /imu/data /imu/data_raw", None, "/odom", "/imu/data"),
        ("/odom /wheel/odometry /imu /camera/imu", None, "/wheel/odometry", "/imu"),
        ("/odom /odom/unfiltered /imu", None, "/odom/unfiltered", "/imu"),
        ("/a/odom /a/ground_truth /a/imu", None, "/a/odom", "/a/imu"),
        ("/a/odom /b/odom /a/imu /b/imu", "b/odom", "/b/odom", "/b/imu"),
        ("/lab/a/odom /lab/b/odom /lab/a/imu /lab/b/imu", "/lab/b/odom", "/lab/b/odom", "/lab/b/imu"),
        ("/a/odom /b/odom /a/imu", "/b/odom", "/b/odom", None),
        ("/lab/a/odom /lab/b/odom /lab/a/imu", "/lab/b/odom", "/lab/b/odom", None),
        ("/odom /a/odom /a/imu", "/odom", "/odom", None),
    ],
)
def test_wheel_odometry_and_the_same_robots_imu_are_found(names, given, odom, imu):
    assert choose_topics(topics(names), odom=given) == (odom, imu, None, None)


def test_topics_without_messages_are_passed_over():
    assert choose_topics(topics("/b/odom") | {"/a/odom": Topic(ODOMETRY, 0)}).odom == "/b/odom"


@pytest.mark.parametrize(
    ("names", "given", "words"),
    [
        ("/imu", {}, "no nav_msgs/msg/Odometry messages; its topics are: /imu"),
        ("/a/odom /b/odom", {}, "choose one with --odom: /a/odom, /b/odom"),
        ("/odom /imu1 /imu2", {}, "choose one with --imu: /imu1, /imu2"),
        ("/odom /imu", {"odom": "/imu"}, "--odom /imu: no such topic of the right type; there is /odom"),
        ("/odom", {"fix": "/mocap"}, "--fix /mocap"),
    ],
)
def test_error_lists_the_choices_when_topics_are_absent_or_tied(names, given, words):
    with pytest.raises(BagError, match=words):
        choose_topics(topics(names), **given)
