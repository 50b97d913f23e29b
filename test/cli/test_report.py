"""``rendezvous report``, on the bag of a real run and on parts of it as robots would record them."""

import math
from pathlib import Path

import pytest
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from rendezvous_lqg.analysis.report.team_bag import read_team_bags
from rendezvous_lqg.analysis.runner import simulate
from rendezvous_lqg.core.errors import BagError, RendezvousError
from rendezvous_lqg.ros.environment import require_ros
from rendezvous_lqg.ros.launch.local_run import run_locally
from rendezvous_lqg.scenario import load_scenario
from rendezvous_lqg.wire.topics import message_definitions

ROBOTS = [{"name": "a", "start": [0.0, 0.0, 0.0]}, {"name": "b", "start": [0.6, 0.1, 2.0]}]
SCENARIO = load_scenario("paper", {"robots": ROBOTS, "network": {"loss": 0.3, "max_silence": 0.5}})
MONTH = 30 * 86400


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    try:
        require_ros()
    except RendezvousError as error:
        pytest.skip(str(error))
    folder = tmp_path_factory.mktemp("run") / "trial #2: 50% lost?"
    folder.mkdir()
    assert run_locally(SCENARIO, folder / "bag", folder / "logs", 0, 0.0, lambda step: None) == (False, "")
    return (folder / "bag").rename(folder.parent / "bag")  # The Reader of rosbags cannot open such a path.


@pytest.fixture(scope="module")
def whole(bag):
    return read_team_bags([bag])[0]


@pytest.fixture
def copy(bag, tmp_path):
    """Write part of the bag as MCAP, as if it had been recorded in real time by a clock of its own."""
    types = get_typestore(Stores.ROS2_JAZZY)
    for name, text in message_definitions().items():
        types.register(get_types_from_msg(text, name))

    def write(name, keep, recorder_ahead=0, b_ahead=0, b_late=0):
        with (
            Reader(bag) as reader,
            Writer(tmp_path / name, version=9, storage_plugin=StoragePlugin.MCAP) as writer,
        ):
            wanted = [
                each
                for each in reader.connections
                if each.topic.endswith(("state", "pose", "estimates", "scenario"))
            ]
            copies = {
                each.id: writer.add_connection(each.topic, each.msgtype, typestore=types) for each in wanted
            }
            for connection, _, data in reader.messages(wanted):
                message, time = types.deserialize_cdr(data, connection.msgtype), 0
                if hasattr(message, "header"):
                    of_b = getattr(message, "robot", connection.topic[1]) == "b"
                    stamp = message.header.stamp
                    time = (stamp.sec + of_b * b_late) * 10**9 + stamp.nanosec
                    stamp.sec += of_b * (b_ahead + b_late)
                if keep(connection.topic, message):
                    data = types.serialize_cdr(message, connection.msgtype)
                    writer.write(copies[connection.id], time + recorder_ahead * 10**9, data)
        return tmp_path / name

    return write


def test_report_gives_the_figures_and_a_page_of_a_run_on_a_lossy_network(cli, bag, whole, tmp_path):
    figures = cli("report", bag, "--out", tmp_path, "--json").json

    assert figures == whole.summary() | {"report": str(tmp_path / "report.html")}
    assert Path(figures["report"]).is_file()
    assert (whole.scenario, whole.met) == (SCENARIO, 1)
    assert whole.cost != pytest.approx(simulate(SCENARIO.changed({"network.loss": 0})).cost, rel=1e-4)


@pytest.mark.parametrize("b_late", [0, 2])
def test_one_bag_from_each_robot_gives_the_same_run_with_clocks_a_month_apart(copy, whole, b_late):
    clocks = {"b_ahead": MONTH, "b_late": b_late}
    of_a = copy("a", lambda topic, _: not topic.startswith("/b/"), **clocks)
    of_b = copy("b", lambda topic, _: not topic.startswith("/a/"), recorder_ahead=MONTH, **clocks)

    result, warnings = read_team_bags([of_a, of_b])
    delay = round(b_late / SCENARIO.dt)
    assert result.scenario.steps == SCENARIO.steps + delay
    assert result.tracks.estimate[0, delay:, 1] == pytest.approx(whole.tracks.estimate[0, :, 1])
    assert result.messages == whole.messages
    if not b_late:
        assert not warnings
        assert (result.cost, result.spread) == pytest.approx((whole.cost, whole.spread), rel=1e-4)


def test_true_figures_are_unknown_without_true_poses(copy, whole):
    result, (warning,) = read_team_bags([copy("part", lambda topic, _: "true_pose" not in topic)])

    figures = result.summary()
    assert (figures["spread"], figures["min_distance"]) == (None, None)
    assert (figures["met"], figures["cost"]) == (whole.met, whole.cost)
    assert "No true poses" in warning


def test_estimates_alone_give_the_messages_and_the_believed_spread(cli, copy, whole, tmp_path):
    estimates = copy("part", lambda topic, message: "estimates" in topic and message.sequence != 2)

    figures = cli("report", estimates, "--set", "steps=600", "--out", tmp_path / "out", "--json").json
    assert (figures["messages"], figures["cost"], figures["spread"]) == (whole.messages, None, None)
    assert figures["believed_spread"] == pytest.approx(whole.summary()["believed_spread"], abs=0.025)
    assert "--scenario" in figures["warnings"][0]
    assert "2 of the estimates were not recorded" in figures["warnings"][1]


@pytest.mark.parametrize("lacking", [range(100), range(5, 400)])
def test_cost_is_unknown_when_the_recording_lacks_steps(copy, whole, lacking):
    late = copy("part", lambda topic, message: "state" not in topic or message.step not in lacking)

    result, warnings = read_team_bags([late])
    assert math.isnan(result.cost)
    assert result.met == whole.met
    assert "lacks steps of a, b" in warnings[0]


def test_robot_of_which_nothing_was_recorded_has_not_met(cli, copy, tmp_path):
    part = copy("part", lambda _, message: getattr(message, "robot", "a") == "a")

    figures = cli("report", part, "--out", tmp_path / "out", "--json").json
    assert figures["met"] == 0
    assert "Nothing was recorded of b." in figures["warnings"]


def test_bag_of_another_team_or_of_no_team_is_refused(bag, copy):
    with pytest.raises(BagError, match="the senders are a, b"):
        read_team_bags([bag], "paper")
    with pytest.raises(BagError, match="holds no estimates"):
        read_team_bags([copy("part", lambda topic, _: "true_pose" in topic)])


def test_missing_bag_is_bad_input(cli, tmp_path):
    assert cli("report", tmp_path / "absent", "--out", tmp_path / "out").status == 2
