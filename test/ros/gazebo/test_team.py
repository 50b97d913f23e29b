"""What a launch in Gazebo starts and refuses, without Gazebo or ROS."""

import pytest

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.ros.gazebo.team import find_gazebo, gazebo_nodes, require_simulable, transport_environment
from rendezvous_lqg.scenario import load_scenario


def test_team_runs_freely_on_simulated_time_with_gazebo_as_its_base():
    base, *others = specs = gazebo_nodes("swap4", ["steps=5"], {}, {"seed": 3})

    assert (base.executable, base.parameters["seed"], base.respawn) == ("gazebo_base", 3, False)
    assert [spec.executable for spec in others] == ["agent", "bridge"] * 4
    assert all(spec.parameters["use_sim_time"] and spec.parameters["set"] == ["steps=5"] for spec in specs)
    assert not any(spec.parameters.get("lockstep") for spec in specs)
    assert {spec.parameters["resume"] for spec in others[::2]} == {"false"}


def test_events_that_act_on_agents_are_refused_by_name():
    require_simulable(load_scenario("stall5"), speed=1)
    with pytest.raises(RendezvousError, match="not fail"):
        require_simulable(load_scenario("swap4", ["events=[{type: fail, robot: robot0, at: 1}]"]), speed=1)


@pytest.mark.parametrize("speed", [0, 0.1])
def test_pace_that_would_trip_the_bridges_watchdog_is_refused(speed):
    with pytest.raises(RendezvousError, match=r"at least 0\.132"):
        require_simulable(load_scenario("swap4"), speed)


def test_missing_gazebo_is_reported_with_the_cure(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RendezvousError, match="apt install"):
        find_gazebo()


def test_each_launch_has_a_partition_of_its_own_on_loopback_unless_the_user_chose_one(monkeypatch):
    for name in ("GZ_PARTITION", "IGN_PARTITION", "GZ_IP", "IGN_IP"):
        monkeypatch.delenv(name, raising=False)
    first, second = transport_environment(), transport_environment()
    assert first["GZ_PARTITION"] == first["IGN_PARTITION"] != second["GZ_PARTITION"]
    assert first["GZ_IP"] == first["IGN_IP"] == "127.0.0.1"

    monkeypatch.setenv("IGN_PARTITION", "mine")
    assert transport_environment()["GZ_PARTITION"] == "mine"
