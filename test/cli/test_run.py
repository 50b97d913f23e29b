"""``rendezvous run``, with real node processes over real DDS."""

import json
import os
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from rendezvous_lqg.analysis.report.team_bag import read_team_bags
from rendezvous_lqg.analysis.runner import simulate
from rendezvous_lqg.bags.reading import open_bag
from rendezvous_lqg.ros.launch.isolation import CYCLONE
from rendezvous_lqg.scenario import load_scenario
from rendezvous_lqg.wire.readings import nanoseconds_of
from rendezvous_lqg.wire.topics import ESTIMATES, WHEEL_SPEEDS
from rigs.buildings import save_map, team_on, two_rooms_in_pixels

pytest.importorskip("rclpy")

ON_CYCLONE = os.environ.get("RMW_IMPLEMENTATION") == CYCLONE
TRIO = "robots=[{name: a, start: [0, 0, 0]}, {name: b, start: [0.5, 0, 2]}, {name: c, start: [0, 0.4, 0]}]"
PAIR = "robots=[{name: a, start: [0, 0, 0]}, {name: b, start: [0.5, 0, 2]}]"


def until(condition):
    deadline = time.monotonic() + 180
    while not (outcome := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return outcome


def is_alive(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def sockets_of(pid):
    """Return the local addresses of a process's UDP sockets, as /proc writes them."""
    inodes = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(OSError):
            inodes.add(str(descriptor.readlink()).removeprefix("socket:[").removesuffix("]"))
    rows = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
    return [row[1].split(":") for row in rows if row[9] in inodes]


@pytest.fixture
def server():
    """A socket that stands for the user's discovery server."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        yield udp


@pytest.fixture
def running(tmp_path, server):
    """A long run in another process, once its robots move, in an environment that points elsewhere."""
    (tmp_path / "broken.xml").write_text("not a profile")
    elsewhere = {
        "ROS_DOMAIN_ID": "75",
        "ROS_STATIC_PEERS": "127.0.0.1",
        "ROS_DISCOVERY_SERVER": f"127.0.0.1:{server.getsockname()[1]}",
        "RMW_IMPLEMENTATION": CYCLONE if ON_CYCLONE else "rmw_absent",
        "CYCLONEDDS_URI": str(tmp_path / "broken.xml"),
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(tmp_path / "broken.xml"),
    }
    out = tmp_path / "out"
    arguments = ["run", "--set", PAIR, "--set", "steps=100000", "--out", out, "--json"]
    process = subprocess.Popen(
        [sys.executable, "-m", "rendezvous_lqg", *arguments],
        env=os.environ | elsewhere,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        log = out / "logs" / "a.agent.log"
        until(lambda: process.poll() is not None or (log.exists() and "moving" in log.read_text()))
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        assert len(children) == 6
        yield process, list(map(int, children)), out
    finally:
        process.kill()
        process.communicate()


def test_demo_meets_on_two_messages_and_agrees_with_the_batched_simulator(cli, tmp_path):
    run = cli("run", "--speed", 0, "--out", tmp_path, "--json")

    figures, twin = run.json, simulate(load_scenario("demo"))
    assert (run.status, figures["met"], figures["warnings"]) == (0, 1, [])
    assert figures["spread"] <= 0.015
    assert figures["messages"] == twin.messages <= 2
    assert figures["cost"] <= 1.06 * figures["cost_floor"]
    assert figures["cost"] == pytest.approx(twin.cost, rel=1e-5)  # One step lost would show.
    assert Path(figures["report"]).stat().st_size > 10_000
    with open_bag(figures["bag"]) as bag:
        assert bag.topics[ESTIMATES.name].count == 4 * figures["messages"]
        for robot in twin.scenario.ros:
            wheels = bag.messages([WHEEL_SPEEDS.of(robot).name])
            stamps = {nanoseconds_of(message.data.header.stamp) for message in wheels}
            assert len(stamps - {0}) == twin.scenario.steps + 1


def test_estimates_are_on_the_wire_at_trigger_times_only_and_faults_apply(cli, tmp_path):
    events = (
        "events=[{type: late_start, robot: b, at: 0.5}, {type: stall, robot: a, at: 1, duration: 1},"
        " {type: restart, robot: a, at: 3, duration: 0.5}, {type: fail, robot: c, at: 4},"
        " {type: goal, at: 2.2, point: [0.4, 0.4], robot: b}]"
    )
    changes = [TRIO, events, "steps=150", "trigger={type: periodic, every: 10}", "network.delay=0.2"]
    run = cli("run", "paper", *(f"--set={each}" for each in changes), "--speed", 0, "--out", tmp_path)

    assert "(0.40, 0.40) at 2.2 s" in run.stdout
    assert run.status == 1  # Five seconds are too few to meet.
    result, _ = read_team_bags([tmp_path / "bag"])
    twin = simulate(load_scenario("paper", changes), tracks=True)
    assert np.array_equal(result.tracks.cause, twin.tracks.cause)
    assert result.holds == twin.holds
    assert np.abs(result.tracks.truth - twin.tracks.truth)[..., :2].max() < 0.01
    assert result.cost == pytest.approx(twin.cost, rel=0.02)


def test_bag_of_robots_with_bodies_gives_the_causes_and_holds_of_the_batched_simulator(cli, tmp_path):
    partition = "events=[{type: partition, robot: tb3_1, at: 2, duration: 5}]"
    changes = ["dt=0.1", "steps=120", "network.loss=0", "network.jitter=0", partition]
    run = cli(
        "run", "turtlebot3", *(f"--set={each}" for each in changes), "--speed=0", "--out", tmp_path, "--json"
    )

    twin = simulate(load_scenario("turtlebot3", changes))
    assert {"promise", "lease"} <= {cause for cause, count in twin.messages_by_cause.items() if count}
    assert "waiting" in {each["reason"] for each in twin.holds}
    assert run.json["messages_by_cause"] == twin.messages_by_cause
    assert run.json["holds"] == twin.holds


def test_named_team_follows_a_path_over_a_limited_range_as_in_the_batched_simulator(cli, tmp_path):
    goal = "goal={type: point, path: [[0, 0.5, 0], [3, 0.3, 0.2], [6, 0, 0.2]], known_by: [b]}"
    changes = [TRIO, goal, "steps=150", "network.range=0.55", "team=red"]
    cli("run", "demo", *(f"--set={each}" for each in changes), "--speed", 0, "--out", tmp_path)

    result, warnings = read_team_bags([tmp_path / "bag"])
    twin = simulate(load_scenario("demo", changes), tracks=True)
    assert (warnings, result.scenario.team) == ([], "red")
    assert np.array_equal(result.tracks.sent, twin.tracks.sent)
    assert result.cost == pytest.approx(twin.cost, rel=1e-5)


def test_nodes_equal_the_batched_simulator_though_topics_overtake_each_other(
    cli, pytestconfig, monkeypatch, tmp_path
):
    shutil.copy(pytestconfig.rootpath / "rigs" / "overtaking.py", tmp_path / "sitecustomize.py")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    changes = [PAIR, "robots.1.start=[1.5, 0, 3]", "obstacles=[{circle: [1.05, 0.25, 0.05]}]", "sightings={}"]
    changes += ["dt=0.1", "steps=40", "network.loss=0", "network.jitter=0", "network.delay=0"]
    changes += ["fix={period: 0.3, delay: 0.2}", "events=[{type: cut, robot: a, at: 1, duration: 2}]"]
    cli("run", "furnished", *(f"--set={each}" for each in changes), "--speed=0", "--out", tmp_path / "out")

    result, warnings = read_team_bags([tmp_path / "out" / "bag"])
    twin = simulate(load_scenario("furnished", changes), tracks=True)
    assert warnings == []
    assert np.array_equal(result.tracks.cause, twin.tracks.cause)
    assert np.abs(result.tracks.estimate - twin.tracks.estimate)[..., :2].max() < 1e-6


def test_nodes_on_a_map_equal_the_batched_simulator_and_their_bag_carries_it(cli, tmp_path):
    floor = save_map(tmp_path, two_rooms_in_pixels())
    box = {"circle": [3.3, 2.2, 0.1]}
    scenario = team_on(floor, [(3.2, 1.5, 1), (5.5, 3.2, 3)], obstacles=[box], network={}, steps=60)
    (tmp_path / "lab.yaml").write_text(scenario.to_yaml().split("\nmap:")[0] + "\nmap: floor.yaml\n")
    cli("run", tmp_path / "lab.yaml", "--speed=0", "--out", tmp_path / "out")
    (tmp_path / "floor.pgm").unlink()

    result, warnings = read_team_bags([tmp_path / "out" / "bag"])
    twin = simulate(scenario, tracks=True)
    assert warnings == []
    assert np.array_equal(result.scenario.map.walls, scenario.map.walls)
    assert np.abs(np.diff(twin.tracks.truth[0, [0, -1], :, :2], axis=0)).max() > 0.5
    assert np.abs(result.tracks.estimate - twin.tracks.estimate)[..., :2].max() < 1e-6


def test_ctrl_c_stops_the_robots_closes_the_bag_and_leaves_no_process(running, server):
    process, children, out = running
    stderr = ""
    while not re.search(r"\| \d\d+/100000", stderr):  # The recorder has seen some steps.
        shown = os.read(process.stderr.fileno(), 4096)
        assert shown, stderr
        stderr += shown.decode(errors="replace")
    sockets = [each for child in children for each in sockets_of(child)]
    assert not select.select([server], [], [], 0)[0]
    assert not [port for _, port in sockets if (int(port, 16) - 7400) // 250 == 75]
    if ON_CYCLONE:  # It listens on the domain's ports of every interface, and sends from other ports.
        sockets = [(address, port) for address, port in sockets if int(port, 16) < 7400 + 250 * 215]
    assert {address for address, _ in sockets} == {"0100007F"}

    os.killpg(process.pid, signal.SIGINT)
    stdout, rest = process.communicate(timeout=180)
    assert process.returncode == 130
    assert "Traceback" not in stderr + rest
    assert not any(map(is_alive, children))
    assert "The recording ends after" in json.loads(stdout)["warnings"][0]
    with open_bag(out / "bag") as bag:
        wheels = [message.data for message in bag.messages(["/a/wheel_speeds"])]
        assert not bag.warnings
    assert any(each.left for each in wheels)
    assert wheels[-1].left == wheels[-1].right == 0


def test_killing_the_command_leaves_no_process_and_a_whole_bag(running):
    process, children, out = running
    process.kill()

    until(lambda: not any(map(is_alive, children)))
    assert (out / "bag" / "metadata.yaml").is_file()


def test_node_that_dies_is_reported(running):
    process, children, _ = running
    os.kill(children[-1], signal.SIGKILL)

    stdout, _ = process.communicate(timeout=180)
    assert process.returncode == 1
    assert "/b/bridge was ended by signal 9" in json.loads(stdout)["warnings"][0]
    assert not any(map(is_alive, children))


def test_what_cannot_run_is_refused_before_a_folder_is_made(cli, tmp_path):
    run = cli("run", "--set", "model=point", "--out", tmp_path / "out")

    assert run.status == 2
    assert "rendezvous simulate" in run.stderr
    assert not (tmp_path / "out").exists()


def test_unlike_robots_do_as_nodes_what_they_do_in_the_simulator(cli, ros, tmp_path):
    changes = [
        "robots=[{start: [0, 0], lidar: null}, {start: [1.6, 0, 3], model: turtlebot4, noise: {gyro: 0.01}}]",
        "fix={}",
        "network={}",
        "dt=0.1",
        "steps=60",
    ]
    flags = [part for each in changes for part in ("--set", each)]
    nodes = cli("run", "mixed", *flags, "--out", tmp_path / "out", "--json").json
    batch = simulate(load_scenario("mixed", changes)).summary()

    for figure in ("messages", "spread", "cost", "min_distance"):
        assert nodes[figure] == pytest.approx(batch[figure], rel=1e-3)


def test_nodes_that_see_do_as_the_simulator_does_and_their_bag_replays_as_a_team(cli, ros, tmp_path):
    changes = [
        TRIO,
        "robots.1.start=[1.5, 0, 3]",
        "robots.2.start=[0, 1.4, 0]",
        "sightings={}",
        "dt=0.1",
        "steps=80",
    ]
    changes += ["obstacles=[{circle: [1.05, 0.25, 0.05]}]"]
    changes += ["network.loss=0", "network.jitter=0"]  # The two would draw different losses and delays.
    flags, scenario = (
        [part for each in changes for part in ("--set", each)],
        load_scenario("furnished", changes),
    )
    nodes = cli("run", "furnished", *flags, "--out", tmp_path / "out", "--json").json
    batch = simulate(scenario).summary()
    replayed = cli("replay", tmp_path / "out" / "bag", "--team", "furnished", *flags, "--json").json

    for figure in ("messages", "spread", "relative_uncertainty", "touched"):
        assert nodes[figure] == pytest.approx(batch[figure], rel=1e-3)
    assert nodes["relative_uncertainty"] < nodes["uncertainty"] * 2
    assert replayed["sightings"] > 50
    assert replayed["messages"] > 0
    assert replayed["duration"] == pytest.approx(8.0, abs=1.0)
