"""From a scenario to nodes, and what is refused on the way."""

import pytest

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.ros.launch.nodes import awaiting, nodes
from rendezvous_lqg.ros.parameters import AGENT, BRIDGE, SIMULATOR, WATCH, read_all, refuse_near_misses
from rendezvous_lqg.scenario import load_scenario
from rendezvous_lqg.scenario.shipped import shipped_folder
from rendezvous_lqg.wire.topics import ESTIMATES, SCENARIO, recorded_topics


def test_every_node_of_a_simulated_team_follows_simulated_time():
    specs = nodes("demo", ["steps=50"], use_sim_time=True, simulator={"lockstep": True})

    assert [spec.name for spec in specs[:3]] == ["/simulator", "/robot0/agent", "/robot0/bridge"]
    assert len(specs) == 9
    assert all(spec.parameters["use_sim_time"] and spec.parameters["set"] == ["steps=50"] for spec in specs)


@pytest.mark.parametrize("lockstep", [True, False])
def test_every_node_waits_for_the_recorder_but_only_in_lockstep(lockstep):
    specs = nodes("demo", robots=["robot0"], use_sim_time=True, simulator={"lockstep": lockstep})
    simulator, agent, bridge = (spec.parameters for spec in awaiting(specs, recorder=True, monitor=True))

    assert [each.get("recorded", False) for each in (simulator, agent, bridge)] == [lockstep] * 3
    assert agent.get("listeners", 0) == 2 * lockstep


def test_each_launch_has_a_session_of_its_own():
    first, second = (nodes("swap4", robots=["robot1"])[0] for _ in range(2))

    assert first.respawn
    assert first.parameters["session"] != second.parameters["session"]


@pytest.mark.parametrize("options", [{"use_sim_time": True}, {"agent": {"allow_collisions": "true"}}])
def test_point_goal_runs_in_simulation_or_with_consent(options):
    assert len(nodes("paper", robots=["robot0"], **options)) == 2


@pytest.mark.parametrize(
    ("source", "overrides", "robot", "cure"),
    [
        ("paper", [], "robot0", "allow_collisions:=true"),
        ("paper", ["model=point"], "robot0", "model: robotarium"),
        ("swap4", ["control.gain=team", "graph=ring"], "robot0", "graph: complete"),
        ("swap4", ["control={gain: local, q: 1000, r: 0.001}"], "robot0", "control.gain: graph"),
        ("swap4", ["dt=0.6"], "robot0", "set dt to 0.25"),
        ("swap4", [], "robot9", "robot0, robot1, robot2, robot3"),
    ],
)
def test_what_nodes_cannot_run_is_refused_with_the_cure(source, overrides, robot, cure):
    with pytest.raises(RendezvousError, match=cure):
        nodes(source, overrides, robots=[robot])


@pytest.mark.parametrize("typed", [2, 2.0, "2", "2e0", " 2.0"])
def test_numbers_are_taken_as_people_type_them(typed):
    read = read_all(AGENT, {"sensor_timeout": typed, "seed": typed})

    assert [(type(value), value) for value in read.values()] == [(float, 2), (int, 2)]


@pytest.mark.parametrize(
    "values",
    [
        {"sensor_timeout": "nan"},
        {"sensor_timeout": 0},
        {"seed": 1.5},
        {"autostart": "maybe"},
        {"estimator": "x"},
    ],
)
def test_bad_parameter_is_named(values):
    with pytest.raises(RendezvousError, match=f"^{next(iter(values))} must be"):
        read_all(AGENT, values)


def test_recording_one_robot_takes_nothing_but_estimates_and_the_scenario_from_the_others():
    topics = recorded_topics(load_scenario("swap4"), [1])

    assert [topic for topic in topics if not topic.name.startswith("/robot1/")] == [ESTIMATES, SCENARIO]


def test_manual_lists_every_parameter():
    manual = (shipped_folder("config").parent / "docs" / "ros.md").read_text(encoding="utf-8")

    assert [name for name in AGENT | BRIDGE | SIMULATOR if f"| `{name}`" not in manual] == []


def test_a_simulations_bridges_have_no_cmd_vel():
    real, simulated = (
        nodes("swap4", **options)[-1] for options in ({}, {"use_sim_time": True, "simulator": {}})
    )

    assert (real.parameters["cmd_vel"], simulated.parameters["cmd_vel"]) == (True, False)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("autostrat", "autostart"), ("Auto-Start", "autostart"), ("ste", "set"), ("resum", "resume")],
)
def test_near_miss_of_an_argument_is_refused_with_the_suggestion(typed, meant):
    with pytest.raises(RendezvousError, match=f"'{typed}'; did you mean '{meant}'"):
        refuse_near_misses(["scenario", typed], AGENT)


def test_arguments_of_an_including_launch_file_pass():
    assert (
        refuse_near_misses(["robot", "robots", "namespace", "use_rviz", "map", "world"], AGENT | WATCH)
        is None
    )
