"""Our reading of bytes and records against rclpy's own serialization."""

import math
import shutil
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from rendezvous_lqg.msg import AgentState, Drift, Estimate, Exchange
from sensor_msgs.msg import Imu, LaserScan

from rendezvous_lqg.bags.reading import open_bag
from rendezvous_lqg.core.motion.hold import Activity
from rendezvous_lqg.core.network.cause import Cause
from rendezvous_lqg.core.network.message import MESSAGE, is_possible, message_type
from rendezvous_lqg.ros.middleware import of_any_release
from rendezvous_lqg.scenario import load_scenario
from rendezvous_lqg.wire.estimates import as_records, fill_estimate, fill_exchange
from rendezvous_lqg.wire.readings import decode, set_pose
from rendezvous_lqg.wire.topics import ESTIMATES, message_definitions

pytestmark = pytest.mark.usefixtures("ros")
FRAMES = st.text("abc/_ö", max_size=17)


@given(FRAMES, FRAMES, st.floats(-3.1, 3.1))
def test_odometry_is_read_from_its_bytes_whatever_the_lengths_of_its_frames(frame, child, heading):
    message = Odometry(child_frame_id=child)
    message.header.frame_id, message.header.stamp.sec, message.header.stamp.nanosec = frame, 12, 500_000_000
    set_pose(message.pose.pose, 1.0, 2.0, heading)
    message.twist.twist.linear.x, message.twist.twist.angular.z = 3.0, 4.0
    message.pose.covariance[:], message.twist.covariance[:] = np.arange(36), 100 + np.arange(36)

    reading = decode(serialize_message(message), "nav_msgs/msg/Odometry")
    assert (reading.stamp, reading.frame.decode()) == (12.5, frame)
    assert reading.pose == pytest.approx((1.0, 2.0, heading))
    assert reading.twist == (3.0, 4.0, 100.0, 135.0)
    assert reading.pose_covariance == [0, 1, 5, 6, 7, 11, 30, 31, 35]


@given(FRAMES)
def test_imu_is_read_from_its_bytes_and_one_cut_short_is_refused(frame):
    message = Imu()
    message.header.frame_id, message.angular_velocity.z, message.linear_acceleration.x = frame, 0.5, 9.0
    message.linear_acceleration_covariance[8] = 7.0
    data = serialize_message(message)

    numbers = decode(data, "sensor_msgs/msg/Imu").numbers
    assert (numbers[15], numbers[25], numbers[-1]) == (0.5, 9.0, 7.0)
    with pytest.raises(struct.error):
        decode(data[:-20], "sensor_msgs/msg/Imu")


def test_big_endian_bytes_are_read_too():
    data = b"\0\0\0\0" + struct.pack(">iII4s7d", 3, 0, 4, b"map", 1, 2, 0, 0, 0, 1, 0)

    assert decode(data, "geometry_msgs/msg/PoseStamped").pose == (1.0, 2.0, math.pi)


def test_every_field_of_a_record_survives_the_wire():
    record = np.zeros(1, dtype=MESSAGE)
    for count, name in enumerate(MESSAGE.names, start=1):
        record[name] = count + 0.5j if MESSAGE[name].kind == "c" else count
    record["covariance"], record["axes"] = [[1.0, 0.5], [0.5, 2.0]], [False, True]

    wire = serialize_message(fill_estimate(Estimate(), record[0], ["a", "b"]))
    assert as_records([deserialize_message(wire, Estimate)], ["a", "b"]) == record


def test_exchange_survives_the_wire_and_one_that_no_agent_can_have_sent_is_told():
    record = np.zeros(1, dtype=message_type(load_scenario("far_square")))
    record["exchange"] = (
        1 + 2j,
        np.diag([1.0, 2, 3]),
        2**60 + 1,
        True,
        (2, 3, 0.5, 4j, np.eye(2), True),
        (1, 5, 0.1, 6, 2 * np.eye(2), False),
        7j,
    )
    record["drift"] = np.arange(9).reshape(3, 3), np.diag([4.0, 5, 6]), (7, 8, 9), 0.5
    estimate = fill_estimate(Estimate(), record[0], ["a", "b"])
    estimate.drift = [fill_exchange(Drift(), record["drift"][0])]
    estimate.exchange = [fill_exchange(Exchange(), record["exchange"][0])]
    assert (
        as_records([of_any_release(serialize_message(estimate), Estimate)], ["a", "b"], record.dtype)
        == record
    )

    broken = record.repeat(8)
    broken["exchange"]["covariance"][1, 0, 0], broken["exchange"]["was"][2] = -1, np.nan
    broken["exchange"]["asked"]["robot"][3], broken["exchange"]["answered"]["covariance"][4] = 3, 0
    broken["drift"]["scatter"][5, 2, 2], broken["drift"]["sensitivity"][6] = -1, np.inf
    broken["drift"]["doubt"][7] = np.nan
    assert is_possible(broken, 2).tolist() == [True] + [False] * 7


@given(FRAMES, st.lists(st.floats(width=32), max_size=9))
def test_scan_is_read_from_its_bytes_and_one_cut_short_is_refused(frame, ranges):
    message = LaserScan(angle_min=0.5, angle_increment=-0.25, range_max=8.0, ranges=[*ranges, 1.0, 1.0, 1.0])
    message.header.frame_id = frame
    reading = decode(data := serialize_message(message), "sensor_msgs/msg/LaserScan")

    assert reading.numbers[::2] == (0.5, -0.25, 0.0, 8.0)
    np.testing.assert_array_equal(reading.ranges[:-3], ranges)
    with pytest.raises(struct.error):
        decode(data[:-12], "sensor_msgs/msg/LaserScan")


def test_activities_and_causes_in_the_messages_are_the_cores():
    assert [getattr(AgentState, activity.name) for activity in Activity] == list(Activity)
    assert [getattr(Estimate, cause.name) for cause in Cause] == list(Cause)


def test_estimates_of_the_first_release_are_read_by_nodes_and_from_a_bag_without_definitions(tmp_path):
    bag = shutil.copyfile(Path(__file__).parents[1] / "released/325a5e7/bag/bag.db3", tmp_path / "bag.db3")

    def estimates():
        with open_bag(bag, message_definitions()) as opened:
            read = [each.data for each in opened.messages([ESTIMATES.name])]
        return [(each.robot, each.sequence, *each.meeting_point) for each in read]

    stored = estimates()
    with closing(sqlite3.connect(bag)) as database, database:
        database.execute("DELETE FROM message_definitions")  # as in a bag that Humble recorded
        query = (
            "SELECT data FROM messages JOIN topics ON topics.id = topic_id WHERE name = ? ORDER BY timestamp"
        )
        played = [of_any_release(data, Estimate) for (data,) in database.execute(query, [ESTIMATES.name])]

    assert len(stored) > 10
    assert estimates() == stored == [(each.robot, each.sequence, *each.meeting_point) for each in played]
    assert not any(each.simulated or any(each.settings) for each in played)
