import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.ros.environment import require_ros
from rendezvous_lqg.ros.launch.isolation import isolated_environment
from rendezvous_lqg.ros.launch.local_run import Processes
from rendezvous_lqg.ros.launch.nodes import NodeSpec, awaiting
from rendezvous_lqg.ros.robotarium.team import robotarium_nodes
from rendezvous_lqg.scenario import load_scenario
from rendezvous_lqg.scenario.shipped import shipped_folder

ACCEPTED = "No errors or warnings in your simulation"
PATIENCE = 300


@pytest.fixture
def environment(tmp_path):
    pytest.importorskip("rclpy", reason="needs ROS 2 (rclpy)")
    require_ros()
    with isolated_environment(tmp_path, 12) as isolated:
        yield isolated


@pytest.fixture
def with_rps(upstream, environment, tmp_path):
    """The environment, with the other Python's ``rps`` and its solver on the path of this one."""
    if upstream.run("-c", "import sys; print(sys.version_info[:2])").stdout.strip() != str(
        sys.version_info[:2]
    ):
        pytest.skip("the nodes need ROBOTARIUM_PYTHON to be of the same Python version as ROS")
    (borrowed := tmp_path / "borrowed").mkdir()
    for package in map(Path, upstream.packages()):
        (borrowed / package.name).symlink_to(package)
    path = [*filter(None, [environment.get("PYTHONPATH")]), str(borrowed)]
    return environment | {"PYTHONPATH": os.pathsep.join(path)}


def test_every_node_is_told_of_the_walls_and_the_noise():
    specs = robotarium_nodes("swap4", ["steps=10"], {}, {})
    assert [spec.executable for spec in specs] == ["robotarium_base", *["agent", "bridge"] * 4]
    for spec in specs:
        scenario = load_scenario(spec.parameters["scenario"], spec.parameters["set"])
        assert (scenario.steps, scenario.noise.odom_w) == (10, 0.048)
        assert scenario.safety.arena == (-1.6, 1.6, -1, 1)


def test_a_point_goal_starts_no_node():
    with pytest.raises(ScenarioError, match="type: gather"):
        robotarium_nodes("paper", [], {}, {})


def test_the_base_refuses_a_scenario_without_walls(environment):
    command = NodeSpec("robotarium_base", "", {"scenario": "swap4"}).command()
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 2
    assert "set:='safety.arena=" in done.stderr


def test_four_robots_gather_in_the_robotarium_through_our_nodes(with_rps, tmp_path):
    from rendezvous_lqg.bags.reading import open_bag

    overrides = ["steps=600"]
    scenario = load_scenario("robotarium4", overrides)
    specs = robotarium_nodes("robotarium4", overrides, {"memory": "none"}, {"speed": 0})
    recorder = NodeSpec("recorder", "", {"scenario": "robotarium4", "bag": str(tmp_path / "bag")})
    processes = Processes(with_rps, tmp_path)
    try:
        record = [
            sys.executable,
            "-m",
            "rendezvous_lqg.ros.launch.recorder",
            "--ros-args",
            *recorder.arguments(),
        ]
        processes.start("recorder", record)
        base, *_ = [processes.start(spec.name, spec.command()) for spec in awaiting(specs, True)]
        base.wait(PATIENCE)
    finally:
        processes.stop(list(processes.children))
    assert ACCEPTED in processes.log("robotarium_base").read_text()

    paths = {f"/{name}/true_pose": [] for name in scenario.names}
    with open_bag(tmp_path / "bag") as bag:
        for message in bag.messages(list(paths)):
            paths[message.topic].append((message.data.pose.position.x, message.data.pose.position.y))
    truth = np.stack(list(paths.values()), axis=1)
    assert len(truth) == scenario.steps + 1
    assert pdist(truth[-1]).max() < scenario.goal.tolerance < pdist(truth[0]).min()
    assert min(pdist(places).min() for places in truth) > 0.185


@pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")), reason="needs ros2 launch"
)
def test_the_launch_file_runs_the_team_and_ends_with_the_verdict(with_rps):
    file = shipped_folder("launch") / "robotarium.launch.py"
    command = ["ros2", "launch", file, "scenario:=swap4", "set:=steps=30", "speed:=0"]
    with subprocess.Popen(command, env=with_rps, stdout=subprocess.PIPE, text=True) as launch:
        try:
            output, _ = launch.communicate(timeout=PATIENCE)
        finally:
            launch.send_signal(signal.SIGINT)
    assert launch.returncode == 0
    assert output.count("process has finished cleanly") == 9
    assert ACCEPTED in output
