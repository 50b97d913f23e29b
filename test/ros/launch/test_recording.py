"""``record:=true``, and the real ``ros2 bag`` on our bags."""

import math
import os
import re
import signal
import subprocess

import pytest

from rendezvous_lqg.analysis.report.team_bag import read_team_bags
from rendezvous_lqg.bags.reading import open_bag
from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.ros.launch.recording import record_command
from rendezvous_lqg.scenario import load_scenario
from rendezvous_lqg.wire.topics import ESTIMATES, SCENARIO, STATE, TRUE_POSE, message_definitions

FIGURES = ("met", "spread", "cost", "messages", "min_distance")


def recorded(bag):
    with open_bag(bag, message_definitions()) as opened:
        return {name for name, topic in opened.topics.items() if topic.count}


@pytest.mark.parametrize(
    ("robots", "wanted"),
    [
        (None, ["/rendezvous/estimates", "/diagnostics", "/robot1/odom", "/robot10/odom"]),
        ([1], ["/rendezvous/estimates", "/robot1/odom"]),
        ([], ["/rendezvous/estimates"]),
    ],
)
def test_only_what_is_on_this_computer_is_recorded_beside_the_estimates(robots, wanted, tmp_path):
    offered = ["/rendezvous/estimates", "/diagnostics", "/robot1/odom", "/robot10/odom", "/robot1/odom/raw"]
    command = record_command(load_scenario("gather12"), robots, str(tmp_path / "bag"), tmp_path)
    pattern = dict(word.split("=", 1) for word in command if "=" in word)["--regex"]

    assert [topic for topic in offered if re.search(pattern, topic)] == wanted


@pytest.mark.parametrize(("team", "name"), [(None, "robot1"), ("lab/red", "lab-red-robot1")])
def test_bag_is_named_after_its_team_and_robot(team, name, tmp_path):
    command = record_command(load_scenario("gather12", {"team": team}), [1], "", tmp_path)
    assert re.search(rf"/{name}-\d{{8}}-\d{{6}}$", command[3])


def test_existing_folder_is_refused(tmp_path):
    with pytest.raises(RendezvousError, match="exists already"):
        record_command(load_scenario("demo"), None, str(tmp_path), tmp_path)


def test_ros2_bag_reads_the_bag_of_run_and_records_one_with_the_same_figures(needs, rig, launch, cli):
    needs("ros2bag")
    scenario, bag = rig.scenario(steps=300, ros={"odom": "_hidden"}), rig.folder / "recorded"
    run = cli("run", scenario, "--speed", 0, "--seed", 3, "--out", rig.folder / "run", "--json").json
    team = launch("team.launch.py", scenario=scenario, speed=0, seed=3, record=True, bag=bag)
    assert rig.ended(team) == 0

    report = cli("report", bag, "--out", rig.folder / "report", "--json").json
    assert [report[name] for name in FIGURES] == pytest.approx([run[name] for name in FIGURES], rel=1e-9)
    assert report["warnings"] == []

    info = subprocess.run(["ros2", "bag", "info", run["bag"]], capture_output=True, text=True, check=True)
    assert f"{ESTIMATES.type} | Count: {round(2 * run['messages'])} " in info.stdout
    estimates, states = rig.listen(ESTIMATES), rig.listen(STATE._replace(name="/b/agent_state"))
    player = rig.spawn("ros2", "bag", "play", run["bag"], "--loop")
    rig.until(lambda: len({(each.robot, each.sequence) for each in estimates}) == 2 * run["messages"])
    rig.until(lambda: any(state.step == 300 for state in states))
    assert not re.search("WARN|ERROR", player.output())


def test_bags_from_each_robot_give_one_report_though_a_recorder_is_killed(needs, rig, launch):
    needs("ros2bag")
    scenario, bags = rig.scenario(), {name: rig.folder / name for name in ("a", "b", "laptop")}
    states = [rig.listen(STATE._replace(name=f"/{name}/agent_state")) for name in "ab"]
    truths = [rig.listen(TRUE_POSE._replace(name=f"/{name}/true_pose")) for name in "ab"]
    shared = {"scenario": scenario, "use_sim_time": True, "record": True}
    a, b = (launch("robot.launch.py", robot=name, bag=bags[name], **shared) for name in "ab")
    laptop = launch("monitor.launch.py", rviz=False, bag=bags["laptop"], **shared)
    rig.until(lambda: all(f"topic '{ESTIMATES.name}'" in each.output() for each in (a, b, laptop)))
    launch("team.launch.py", scenario=scenario, simulator_only=True)

    # News can set off a robot that has only just arrived, until the last lease has run out.
    rig.until(lambda: all(sum(state.arrived for state in track[-150:]) == 150 for track in states))
    steps = states[0][-1].step - 90
    os.kill(
        int(re.search(r"\[record-\d+\]: process started with pid \[(\d+)", a.output())[1]), signal.SIGKILL
    )
    rig.until(lambda: "process has died" in a.output())
    states[0].clear()
    rig.until(lambda: len(states[0]) > 30)  # The robot goes on without its recorder.
    for each in (a, b, laptop):
        each.send_signal(signal.SIGINT)
    assert [rig.ended(each) for each in (a, b, laptop)] == [0, 0, 0]

    assert recorded(bags["laptop"]) == {ESTIMATES.name, SCENARIO.name}
    assert {name.split("/")[1] for name in recorded(bags["b"])} == {"rendezvous", "b"}
    result, _ = read_team_bags([bags["a"], bags["b"]], overrides=[f"steps={steps}"])
    summary, (here, there) = result.summary(), (truth[-1].pose.position for truth in truths)
    assert summary["met"] == 1
    assert summary["cost"] > summary["cost_floor"]
    assert summary["spread"] == pytest.approx(math.dist((here.x, here.y), (there.x, there.y)), abs=0.01)
    assert read_team_bags([bags["laptop"]], overrides=[f"steps={steps}"])[0].summary()["met"] == 1
