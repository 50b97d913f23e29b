import pytest

from rendezvous_lqg import RendezvousError, load_scenario
from rendezvous_lqg.ros.launch.namespace import moved_into, team_namespace
from rendezvous_lqg.wire.topics import DIAGNOSTICS, recorded_topics

TEAM = load_scenario("swap4")


@pytest.mark.parametrize(
    ("pushed", "given", "robot", "expected"),
    [
        ("", "", None, ""),
        ("/lab", "red", None, "lab/red"),
        ("/lab", "/red", None, "red"),
        ("/lab/red", "red", None, "lab/red"),
        ("/robot1", "robot1", "robot1", ""),
        ("/red/robot1", "", "robot1", "red"),
        ("/my_robot1", "", "robot1", "my_robot1"),
    ],
)
def test_no_namespace_is_repeated(pushed, given, robot, expected):
    assert team_namespace(TEAM, pushed, given, robot) == expected


def test_bad_namespace_is_refused():
    with pytest.raises(RendezvousError, match="'2nd team' is no namespace"):
        team_namespace(TEAM, "", "2nd team", None)


def test_teams_under_different_namespaces_share_no_topic_but_diagnostics():
    plain, red, blue = (
        set(recorded_topics(TEAM.changed(moved_into(TEAM, name)))) for name in ("", "red", "blue")
    )
    assert plain & red == red & blue == {DIAGNOSTICS}


def test_team_keeps_its_own_name_under_any_namespace():
    named = TEAM.changed({"team": "green"})
    moved = named.changed(moved_into(named, "lab"))
    assert (moved.team, moved.ros[0].namespace) == ("green", "lab/robot0")
