"""The real Gazebo server under the real ``ros2 launch``, always in a network namespace with no route out."""

import itertools
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.ros.environment import require_ros
from rendezvous_lqg.ros.gazebo.team import BRIDGE_PACKAGE, find_gazebo
from rendezvous_lqg.scenario import load_scenario
from rendezvous_lqg.scenario.shipped import shipped_folder
from rendezvous_lqg.wire.topics import CLOCK, STATE, TRUE_POSE, sensor_topics

pytest.importorskip("launch_ros", reason="needs launch_ros, from a ROS installation")
if shutil.which("ros2") is None:
    pytest.skip("needs the ros2 command", allow_module_level=True)

INSIDE = "RENDEZVOUS_TEST_NAMESPACE"
UNSHARE = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def in_own_network(test):
    """Have a second pytest run the test, inside a new namespace."""

    def outside(tmp_path):
        if not shutil.which("unshare") or subprocess.run([*UNSHARE, "true"], capture_output=True).returncode:
            pytest.skip("needs unshare, ip and the right to make a network namespace")
        try:
            require_ros()
            find_gazebo()
        except RendezvousError as error:
            pytest.skip(str(error))
        from ament_index_python.packages import get_packages_with_prefixes

        if BRIDGE_PACKAGE not in get_packages_with_prefixes():
            pytest.skip(f"needs {BRIDGE_PACKAGE}")
        command = [*UNSHARE, sys.executable, "-m", "pytest", f"{__file__}::{test.__name__}"]
        command.append(f"--basetemp={tmp_path / 'inside'}")
        ran = subprocess.run(command, env=os.environ | {INSIDE: "1"}, capture_output=True, text=True)
        assert re.search(r"\b1 passed", ran.stdout), ran.stdout + ran.stderr

    def inside(rig, monkeypatch):
        assert not subprocess.check_output(["ip", "route"])
        monkeypatch.setenv("HOME", str(rig.folder))  # Gazebo keeps its settings there.
        for name in ("GZ_IP", "IGN_IP", "GZ_PARTITION", "IGN_PARTITION"):
            monkeypatch.delenv(name, raising=False)
        test(rig)

    return inside if INSIDE in os.environ else outside


def launch(rig, scenario):
    file = shipped_folder("launch") / "gazebo.launch.py"
    return rig.spawn("ros2", "launch", file, f"scenario:={scenario}", "headless:=true")


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def track(poses):
    """Return the times, and the positions as complex numbers."""
    times = np.array([seconds(pose.header.stamp) for pose in poses])
    return times, np.array([complex(pose.pose.position.x, pose.pose.position.y) for pose in poses])


def left_behind(launched):
    """Return the launch's processes that still run, and its world if that is still there."""
    processes = [f"/proc/{pid}" for pid in re.findall(r"started with pid \[(\d+)", launched.output())]
    world = re.search(r"runs (\S+world.sdf)", launched.output())[1]
    return [path for path in [*processes, world] if Path(path).exists()]


@in_own_network
def test_four_robots_far_from_the_origin_gather_without_touching_and_the_launch_ends(rig):
    corners = [(0.6, 0.4, 0.0), (-0.6, 0.4, 2.0), (-0.6, -0.4, 1.0), (0.6, -0.3, -2.0)]
    robots = [{"start": [5000 + x, y - 3000, heading]} for x, y, heading in corners]
    path = rig.scenario(robots=robots, model="robotarium", goal={"type": "gather"}, steps=600)
    scenario = load_scenario(path)
    truths = [rig.listen(TRUE_POSE.of(robot)) for robot in scenario.ros]
    states, clock = rig.listen(STATE.of(scenario.ros[0])), rig.listen(CLOCK)
    odometry = rig.listen(sensor_topics(scenario.ros[0]).odom)
    launched = launch(rig, path)

    assert rig.ended(launched) == 0
    times, first = track(truths[0])
    paths = [np.interp(times, *track(poses)) for poses in truths]
    distances = np.abs([one - other for one, other in itertools.combinations(paths, 2)])
    assert distances[:, 0].max() > 1.4
    assert distances[:, -1].max() < scenario.goal.tolerance
    assert distances.min() > 0.185
    assert abs(complex(*states[-1].position) - first[-1]) < 0.03
    # By now the robot stands, so all that its odometry shows is the scenario's noise.
    speeds = [message.twist.twist.linear.x for message in odometry[-60:]]
    assert np.std(speeds) == pytest.approx(scenario.noise.odom_v, rel=0.4)
    assert np.diff([seconds(tick.clock) for tick in clock]).min() == pytest.approx(scenario.dt)
    assert not re.search(r"Traceback|has died|\[Err\]", launched.output())
    assert not left_behind(launched)


@in_own_network
def test_wheels_stop_for_a_stall_and_for_a_hung_bridge_and_ctrl_c_leaves_nothing(rig):
    robots = [{"name": "a", "start": [0, 0, 0]}, {"name": "b", "start": [6, 0, 0]}]
    path = rig.scenario(robots=robots, fix={"period": 0.5}, events=[{"type": "stall", "robot": "b", "at": 1}])
    ros = load_scenario(path).ros
    a, b = (rig.listen(TRUE_POSE.of(robot)) for robot in ros)
    fixes = rig.listen(sensor_topics(ros[1]).fix)
    launched = launch(rig, path)
    rig.until(lambda: a and a[-1].pose.position.x > 0.4)

    # A killed bridge would be respawned, and stop the wheels itself.
    bridge = int(re.search(r"\[bridge-\d+\]: process started with pid \[(\d+)", launched.output())[1])
    os.kill(bridge, signal.SIGSTOP)
    rig.status("a: agent", "stuck")
    times, places = track(a)
    os.kill(bridge, signal.SIGCONT)
    assert abs(places[-1] - np.interp(times[-1] - 0.2, times, places)) < 0.01
    assert 0.4 < places[-1].real < 1.0
    assert b[-1].pose.position.x > 5.7
    assert fixes[-1].pose.pose.position.x == pytest.approx(b[-1].pose.position.x, abs=0.1)

    os.killpg(launched.pid, signal.SIGINT)
    assert rig.ended(launched) == 0
    assert "Traceback" not in launched.output()
    assert not left_behind(launched)
