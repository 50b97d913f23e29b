"""A user's law, the gain itself, and a graph as a matrix."""

from pathlib import Path

import numpy as np
import pytest

from rendezvous_lqg import Law, RendezvousError, load_scenario, register_law, simulate
from rendezvous_lqg.scenario import parse_scenario
from rigs.plugins import exported_and_twin, run_command

SIGNED = "--plugin", str(Path(__file__).parents[2] / "examples" / "signed_law.py")
CHOSEN = "--set", "control.law={type: signed, speed: 0.08}", "--set", "steps=200"


@pytest.fixture
def command(tmp_path):
    return lambda *words: run_command(tmp_path, *words)[1]


@pytest.fixture
def linear(own):
    @own
    class Linear(Law):
        gain: float = 0.2

        def command(self, now):
            return self.gain * (now.weights[..., None] * (now.neighbours - now.estimate[:, None])).sum(axis=1)


@pytest.mark.parametrize(
    "keys", [{}, {"graph": "line", "goal.point": [0.3, 0.2], "goal.known_by": ["robot1"]}]
)
def test_consensus_as_a_users_law_costs_what_the_same_gain_does(linear, keys):
    gains = {"default": 0.3, "robot2": 0.1}
    theirs = load_scenario(
        "paper", keys | {"control.law": {"type": "own", "gain": gains}, "trigger": "periodic"}
    )
    ours = theirs.changed({"control": {"k": gains}})

    assert simulate(theirs).cost == pytest.approx(simulate(ours).cost)
    assert parse_scenario(theirs.to_yaml()) == theirs != theirs.changed({"control.law.gain": 1})
    assert parse_scenario(ours.to_yaml()) == ours


@pytest.mark.parametrize("scenario", ["swap4", "turtlebot3"])
def test_law_forms_up_and_gathers_solid_robots_without_contact(linear, scenario):
    result = simulate(load_scenario(scenario, {"control.law": "own"}), runs=3)
    assert (result.met, result.touched) == (1, False)


def test_leader_that_listens_to_nobody_drives_by_the_law_and_takes_its_team_along(own):
    @own
    class Leading(Law):
        def command(self, now):
            pull = (now.weights[..., None] * (now.neighbours - now.estimate[:, None])).sum(axis=1)
            return np.where(now.robot[:, None] == 0, [0.6, 0.4] - now.estimate, pull)

    scenario = load_scenario("paper", {"control.law": "own", "graph": np.eye(4, k=-1), "steps": 900})
    assert np.abs(simulate(scenario, tracks=True).tracks.truth[0, -1, :, :2] - [0.6, 0.4]).max() < 0.08


def test_law_is_asked_once_a_step_so_that_it_can_have_a_state(own):
    times = []

    @own
    class Counting(Law):
        def command(self, now):
            times.append(now.time)
            return np.zeros_like(now.estimate)

    simulate(load_scenario("paper", {"control.law": "own", "model": "point", "steps": 5, "dt": 0.5}))
    assert times == [0, 0.5, 1, 1.5, 2]


@pytest.mark.parametrize(
    ("result", "cause"), [(np.zeros(4), "shape"), (np.full((4, 2), np.inf), "not finite")]
)
def test_bad_command_is_named(own, result, cause):
    own(type("Broken", (Law,), {"command": lambda self, now: result}))
    with pytest.raises(RendezvousError, match=f"the law 'own' .*{cause}"):
        simulate(load_scenario("paper", {"control.law": "own"}))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"control.law": "signed"}, "--plugin FILE"),
        ({"control.law": {"type": "own", "gian": 1}}, "did you mean 'gain'"),
        ({"control": {"k": 1, "gain": "local"}}, "remove one of the two"),
        ({"control": {"k": 1, "law": "meeting_point"}}, "no control.k"),
        ({"control.k": 100}, "control.k is unstable"),
        ({"graph": np.ones((4, 4))}, "diagonal"),
        ({"graph": 4 * np.eye(4) - 1}, "not the Laplacian"),
        ({"graph": 1 - np.eye(3)}, "needs 4 rows"),
    ],
)
def test_bad_law_gain_or_matrix_is_refused(linear, keys, cause):
    with pytest.raises(RendezvousError, match=cause):
        simulate(load_scenario("paper", keys))


def test_built_in_names_are_kept():
    with pytest.raises(RendezvousError, match="built in"):
        register_law("consensus")


def test_row_of_a_matrix_has_those_that_its_robot_listens_to():
    chain = {
        "edges": [["robot0", "robot1", 2], ["robot1", "robot2", 2], ["robot2", "robot3", 2]],
        "directed": True,
    }
    assert load_scenario("paper", {"graph": 2 * np.eye(4, k=-1)}) == load_scenario("paper", {"graph": chain})


def test_nodes_do_as_the_simulator_with_a_law_random_draws_and_a_crowded_radio(command):
    pytest.importorskip("rclpy")
    crowded = "--set", "trigger={type: stochastic, scale: 0.01}", "--set", "network.capacity=20"
    twin = command("simulate", "swap4", *SIGNED, *CHOSEN, *crowded)
    run = command("run", "swap4", *SIGNED, *CHOSEN, *crowded, "--speed", "0")

    assert run["messages"] == twin["messages"] > 20 * 200 * 0.033 / 4
    assert run["cost"] == pytest.approx(twin["cost"], rel=1e-6)
    assert command("report", run["bag"])["cost"] == run["cost"]


def test_export_carries_the_law(tmp_path):
    exported, twin = exported_and_twin(tmp_path, *SIGNED, *CHOSEN)
    assert exported == pytest.approx(twin)


def test_check_claims_nothing_of_a_law_that_it_cannot_analyse(command):
    verdict = command("check", "paper", *SIGNED, *CHOSEN)
    assert [verdict[key] for key in ("law", "spectral_radius", "expected_cost")] == ["signed", None, None]
