import math
from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from rendezvous_lqg.analysis.report.team_bag import read_team_bags
from rendezvous_lqg.bags.sensor_topics import IMU, ODOMETRY

STORE = get_typestore(Stores.ROS2_HUMBLE)
POSE = "geometry_msgs/msg/PoseStamped"
COMMAND = "geometry_msgs/msg/TwistStamped"
RATE, EPOCH = 10, 1_700_000_000
SIMULATED = Path(__file__).parents[1] / "released" / "5d8e808"  # It ran nine times as fast as the clock.


def blank(kind):
    """Return a message with every field zero or empty."""
    fields = {}
    for name, (_, details) in STORE.fielddefs[kind][1]:
        if isinstance(details, str):
            fields[name] = blank(details)
        elif isinstance(details[0], str):
            fields[name] = "" if details[0] == "string" else 0
        else:
            fields[name] = np.zeros(details[1])
    return STORE.types[kind](**fields)


def record(path, speeds=(0.5,) * 41, turn_rate=0.0, bias=0.0, up="z", stamped=True, fix_y=0.0, told=None):
    """Write a bag of a robot whose wheels overstate its turns, with fixes along the line y = ``fix_y``."""
    odometry, imu, fix = blank(ODOMETRY), blank(IMU), blank(POSE)
    setattr(imu.linear_acceleration, up, 9.8)
    fix.pose.position.y = fix_y
    with Writer(path, version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        streams = [("/odom", ODOMETRY, odometry), ("/imu", IMU, imu), ("/mocap", POSE, fix)]
        if told is not None:
            streams.append(("/cmd_vel", COMMAND, command := blank(COMMAND)))
        links = [writer.add_connection(topic, kind, typestore=STORE) for topic, kind, _ in streams]
        for step, speed in enumerate(speeds):
            time = EPOCH * 10**9 + step * 10**9 // RATE
            turning = float(np.broadcast_to(turn_rate, len(speeds))[step])
            odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = speed, 1.5 * turning
            setattr(imu.angular_velocity, up, turning + bias)
            if told is not None:
                command.twist.linear.x = float(np.broadcast_to(told, len(speeds))[step])
            fix.pose.position.x = sum(speeds[1 : step + 1]) / RATE
            for link, (_, kind, message) in zip(links, streams, strict=True):
                message.header.stamp.sec, message.header.stamp.nanosec = divmod(time * stamped, 10**9)
                writer.write(link, time + 3 * 10**9, STORE.serialize_cdr(message, kind))
    return path


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return record(tmp_path_factory.mktemp("replay") / "straight")


def test_jackal_ends_where_its_gyro_says_despite_skid_steering(cli, recordings):
    result = cli("replay", recordings / "jackal/jackal.bag", "--start", 0, 0, 0.362, "--json").json
    assert math.dist(result["end_pose"][:2], (1.02, 3.43)) < 0.35
    assert result["rejected"]["wheel_slip"] > 0
    assert result["warnings"] == []


def test_turtlebot_closes_its_circle_and_its_spike_is_reported(cli, recordings):
    result = cli("replay", recordings / "turtlebot3/circle.mcap", "--json")
    assert math.dist(result.json["end_pose"][:2], (-0.34, 0.06)) < 0.10
    assert result.json["rejected"]["wheel_turn_impossible"] == 1
    assert "wheel turn rates that no robot reaches: 1" in result.stderr
    assert (result.json["topics"]["cmd_vel"], result.json["warnings"]) == ("/cmd_vel", [])


def test_turtlebot_ends_within_its_own_uncertainty_of_where_its_lidar_puts_it(cli, recordings):
    result = cli("replay", recordings / "turtlebot3/circle.mcap", "--json").json
    for end, truth, sigma in zip(
        result["end_pose"], (-0.314, 0.117, -2.716), result["end_sigma"], strict=True
    ):
        assert abs(end - truth) < 2.5 * sigma
    assert math.hypot(*result["end_sigma"][:2]) < 0.12


def test_standing_turtlebot_stays_put_and_shows_its_gyro_bias(cli, recordings):
    result = cli("replay", recordings / "turtlebot3/standing.mcap", "--json").json
    assert math.hypot(*result["end_pose"][:2]) < 0.002
    assert abs(result["end_pose"][2]) < 0.01
    assert result["gyro_bias"] == pytest.approx(1.4e-4, abs=5e-5)
    assert (result["rejected"], result["warnings"]) == ({}, [])


@pytest.mark.parametrize("name", ["jackal/jackal.bag", "turtlebot3/standing.mcap"])
def test_cut_recording_is_replayed_up_to_the_cut(cli, recordings, tmp_path, name):
    whole = (recordings / name).read_bytes()
    (cut := tmp_path / name.split("/")[1]).write_bytes(whole[: len(whole) // 3])
    result = cli("replay", cut, "--json").json
    assert 5 < result["duration"] < 30
    assert "cut short" in result["warnings"][0]


def test_csv_has_a_row_for_each_odometry_stamp_from_the_start_pose(cli, bag, tmp_path):
    result = cli("replay", bag, "--start", 1, -2, math.pi / 2, "--csv", tmp_path / "track.csv", "--json")
    track = np.genfromtxt(tmp_path / "track.csv", delimiter=",", names=True)
    assert track.dtype.names[:4] == ("t", "x", "y", "heading")
    np.testing.assert_allclose(track["t"] - EPOCH, np.arange(41) / RATE, atol=1e-6)
    np.testing.assert_allclose(track["y"], np.linspace(-2, 0, 41), atol=1e-6)
    assert result.json["end_pose"] == pytest.approx([1, 0, math.pi / 2], abs=1e-6)


def test_csv_overwrites_a_file_only_by_force_and_the_bag_never(cli, bag, tmp_path):
    (csv := tmp_path / "track.csv").write_text("precious")
    refused = cli("replay", bag, "--csv", csv)
    assert (refused.status, csv.read_text()) == (2, "precious")
    assert "--force" in refused.stderr
    assert cli("replay", bag, "--csv", csv, "--force").status == 0
    assert csv.read_text().startswith("t,x,y,heading")
    assert "belongs to the bag" in cli("replay", bag, "--csv", next(bag.glob("*.mcap")), "--force").stderr


def test_imu_on_its_side_is_reported_and_the_advised_flag_mends_it(cli, tmp_path):
    bag = record(tmp_path / "side", turn_rate=0.4, up="y")
    assert "--imu-rpy 1.5708 0 0" in cli("replay", bag).stdout
    mended = cli("replay", bag, "--imu-rpy", 1.5708, 0, 0, "--json").json
    assert mended["end_pose"][2] == pytest.approx(1.6)
    assert mended["warnings"] == []


def test_recorders_time_stands_in_for_stamps_that_were_never_set(cli, tmp_path):
    result = cli("replay", record(tmp_path / "unstamped", stamped=False), "--json").json
    assert result["end_pose"] == pytest.approx([2, 0, 0], abs=1e-6)


def test_simulation_is_replayed_by_its_own_time_however_fast_it_ran(cli):
    team = cli("replay", SIMULATED / "bag", "--team", SIMULATED / "team.yaml", "--json").json
    alone = cli("replay", SIMULATED / "bag", "--odom", "/red/odom", "--json").json
    recorded, _ = read_team_bags([SIMULATED / "bag"])
    ends = np.array(list(team["end_poses"].values()))

    assert (team["warnings"], team["rejected_sightings"]) == ([], 0)
    assert alone["warnings"] == []
    assert [team["duration"], alone["duration"]] == pytest.approx([16.1, 16.1], abs=0.1)
    assert ends[:, :2] == pytest.approx(recorded.tracks.estimate[0, -1, :, :2], abs=0.02)


def test_bias_is_learned_while_the_wheels_stand(cli, tmp_path):
    result = cli("replay", record(tmp_path / "biased", (0,) * 60 + (0.5,) * 40, bias=0.02), "--json").json
    assert result["end_pose"] == pytest.approx([2, 0, 0], abs=0.01)


def test_turn_that_ends_at_once_is_not_taken_for_a_bias(cli, tmp_path):
    bag = record(tmp_path / "abrupt", speeds=(0.0,) * 50, turn_rate=(0.0,) * 3 + (0.8,) * 2 + (0.0,) * 45)
    assert "while the wheels stood" not in cli("replay", bag).stdout


def test_implausible_bias_is_reported_and_learned_once_configured(cli, tmp_path):
    bag = record(tmp_path / "biased", (0,) * 60, bias=0.06)
    assert "--noise gyro_bias=0.06" in cli("replay", bag).stdout
    result = cli("replay", bag, "--noise", "gyro_bias=0.06", "--json").json
    assert result["end_pose"][2] == pytest.approx(0, abs=0.01)


def test_fixes_correct_a_wrong_start_only_when_they_are_asked_for(cli, tmp_path):
    bag = record(tmp_path / "fixed", fix_y=1.0)
    assert cli("replay", bag, "--json").json["end_pose"][1] == 0
    assert cli("replay", bag, "--fix", "/mocap", "--json").json["end_pose"][1] == pytest.approx(1, abs=0.01)


def test_bag_whose_odometry_is_never_finite_is_refused(cli, tmp_path):
    result = cli("replay", record(tmp_path / "nan", (math.nan,) * 5))
    assert result.status == 2
    assert "/odom has no usable message (odometry_invalid: 5)" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--start", 0, "nan", 0], "finite number"),
        (["--noise", "giro=1"], "not one of odom_v"),
        (["--noise", "gyro=-1"], "from 0 to 10"),
        (["--odom", "/wheels"], "there is /odom"),
        (["--csv", "no/such/folder/track.csv"], "folder that exists"),
    ],
)
def test_bad_argument_exits_with_2_and_names_the_cause(cli, bag, arguments, words):
    result = cli("replay", bag, *arguments)
    assert result.status == 2
    assert words in result.stderr


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"told": 1.0}, "/odom shows 0.50 m/s where /cmd_vel asks for 1.00"),
        ({"told": 0.5, "speeds": (0.5,) * 20 + (0,) * 20}, "/odom stood while /cmd_vel asked"),
        ({"turn_rate": 0.4, "bias": -1.0}, "/imu reads -0.60 rad/s where the wheels on /odom give 0.60"),
    ],
    ids=["scale", "dead", "sign"],
)
def test_replay_runs_the_agents_checks(cli, tmp_path, fault, words):
    assert words in " ".join(cli("replay", record(tmp_path / "faulty", **fault), "--json").json["warnings"])


@pytest.mark.parametrize(
    ("told", "speeds", "warnings"),
    [
        ((0.5, 0.7), (0.3, 0.3), ["top speed"]),
        ((0.2, 0.7), (0.2, 0.3), []),
        ((0.6, 0.3), (0.3, 0.15), ["An agent would stand", "top speed"]),
    ],
    ids=["always flat out", "flat out after obeying", "half the scale"],
)
def test_teleoperation_beyond_the_top_speed_is_told_from_a_wrong_scale(cli, tmp_path, told, speeds, warnings):
    bag = record(tmp_path / "teleop", np.repeat(speeds, 30).tolist(), told=np.repeat(told, 30))
    found = cli("replay", bag, "--json").json["warnings"]
    assert len(found) == len(warnings)
    assert all(words in sentence for words, sentence in zip(warnings, found, strict=True))


@pytest.mark.exhaustive
def test_real_team_knows_its_distances_from_few_messages_even_with_loss(cli, recordings, tmp_path):
    folder, csv = recordings / "mrclam6", tmp_path / "team.csv"
    result = cli(
        "replay",
        folder / "bag",
        "--team",
        folder / "team.yaml",
        "--set",
        "network.loss=0.3",
        "--csv",
        csv,
        "--json",
    )
    ours, truth = (
        np.genfromtxt(file, delimiter=",", names=True, dtype=None, encoding="utf-8")
        for file in (csv, folder / "truth.csv")
    )

    def distances(rows):
        robots = [rows[(rows["robot"] == f"robot{k}") & np.isin(rows["t"], truth["t"])] for k in range(1, 6)]
        places = np.array([each["x"] + 1j * each["y"] for each in robots])
        return np.abs(places[:, None] - places)[np.triu_indices(5, 1)]

    assert ours.dtype.names[:5] == ("t", "robot", "x", "y", "heading")
    assert np.sqrt(np.mean((distances(ours) - distances(truth)) ** 2)) < 0.3
    assert 0.1 < result.json["messages"] / result.json["duration"] < 0.7


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--team", "swap4"], "a section 'sightings'"),
        (["--team", "far_square"], "no odometry of tb0 on /tb0/odom; it has /odom"),
        (["--team", "far_square", "--start", "1", "0", "0"], "come from the scenario"),
        (["--set", "dt=1"], "scenario of --team"),
    ],
)
def test_team_replay_names_what_it_lacks(cli, tmp_path, arguments, words):
    record(tmp_path / "bag")
    result = cli("replay", tmp_path / "bag", *arguments)
    assert (result.status, words in result.stderr) == (2, True)
