"""Telling a restart from a fresh experiment."""

import json

import pytest

from rendezvous_lqg.core.agent import Snapshot
from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.ros.agent.memory import Evidence, Memory, Outcome, decide
from rendezvous_lqg.ros.agent.record import Progress
from rendezvous_lqg.scenario import load_scenario

SCENARIO = load_scenario("swap4")
OLD_TEAM, NEW_TEAM = {"robot1": 11, "robot2": 12}, {"robot1": 21, "robot2": 22}
PROGRESS = Progress({"pose": [1.0, 2.0, 3.0]}, Snapshot([0.5, 0.5], started=False), 40, OLD_TEAM)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "robot0.json"


def opened(file, session="second", resume="auto", scenario=SCENARIO, **options):
    return Memory(scenario, 0, {"memory": str(file), "session": session, "resume": resume}, **options)


def leave(file, ended, progress=PROGRESS):
    memory = opened(file, "first", "false")
    assert memory.consider(0.0, {}) is None
    memory.save(progress, ended)


@pytest.mark.parametrize(
    ("facts", "outcome"),
    [
        ("", Outcome.LISTEN),
        ("crashed", Outcome.LISTEN),
        ("crashed heard_enough", Outcome.BEGIN_AFRESH),
        ("same_launch", Outcome.RESUME),
        ("same_launch was_in_doubt told_to_resume", Outcome.STAND),
        ("told_to_resume was_in_doubt", Outcome.RESUME),
        ("team_still_runs heard_enough", Outcome.STAND),
        ("team_still_runs crashed", Outcome.RESUME),
        ("team_still_runs crashed was_in_doubt", Outcome.STAND),
    ],
)
def test_decision(facts, outcome):
    assert decide(Evidence(*(name in facts.split() for name in Evidence._fields))) == outcome


def test_record_as_the_first_release_wrote_it_is_resumed(file):
    progress = {"estimate": PROGRESS.estimate, "anchor": [0.5, 0.5], "step": 40, "started": False}
    record = {
        "format": 1,
        "experiment": [list(SCENARIO.names), 0, SCENARIO.starts[0].tolist()],
        "session": "first",
        "boot": "",
        "time": 0.0,
        "ended": True,
        "progress": progress | {"teammates": OLD_TEAM},
    }
    file.write_text(json.dumps(record))

    assert opened(file, "first").consider(0.0, {}) == PROGRESS


@pytest.mark.parametrize("ended", [True, False])
def test_respawned_agent_resumes_at_once_and_remembers_that_it_was_stopped(file, ended):
    leave(file, ended)
    memory = opened(file, "first", resume="false")

    progress = memory.consider(0.0, {})
    assert (progress.estimate, progress.agent) == (PROGRESS.estimate, PROGRESS.agent)
    assert memory.settled
    assert memory.consider(1.0, {}) is None


def test_stop_that_comes_while_it_listens_outlasts_a_respawn_but_not_the_launch(file):
    leave(file, ended=True)
    listening = opened(file)
    assert listening.consider(0.0, {}) is None
    listening.save(Progress({}, Snapshot([], False), -1, {}), stop=7)

    assert (opened(file).stop, opened(file, "third").stop) == (7, None)
    assert opened(file, resume="true").consider(0.0, {}).estimate == PROGRESS.estimate
    listening.save(Progress({}, Snapshot([], True), -1, {}))
    assert opened(file).stop is None


def test_steps_missed_in_a_crash_go_by_the_robots_own_clock(file):
    def at(now):
        memory = opened(file, "first", clock=lambda: now)
        return memory, memory.consider(0.0, {})

    at(5.0)[0].save(PROGRESS)
    assert at(5.0 + 3 * SCENARIO.dt)[1].step == PROGRESS.step + 3


def test_crashed_launch_is_resumed_once_its_team_is_heard(file):
    leave(file, ended=False)
    memory = opened(file)

    assert memory.consider(0.0, {}) is None
    assert not memory.settled
    assert memory.consider(1.0, {"robot2": 12}).step >= 40


@pytest.mark.parametrize("ended", [True, False])
@pytest.mark.parametrize(("seconds", "heard"), [(0.1, NEW_TEAM), (11.0, {})])
def test_experiment_is_fresh_when_the_earlier_team_is_gone(file, ended, seconds, heard):
    leave(file, ended)
    memory = opened(file)

    assert [memory.consider(0.0, {}), memory.consider(seconds, heard)] == [None, None]
    assert memory.settled
    assert not memory.doubt


def test_robot_relaunched_by_hand_stands_and_keeps_its_record_until_told(file):
    leave(file, ended=True)
    memory = opened(file)

    assert [memory.consider(0.0, OLD_TEAM), memory.consider(60.0, OLD_TEAM)] == [None, None]
    assert not memory.settled
    assert "resume:=true" in memory.doubt
    memory.save(PROGRESS._replace(step=0))
    assert opened(file, resume="true").consider(0.0, {}) == PROGRESS._replace(
        agent=Snapshot([0.5, 0.5], started=None)
    )

    afresh = opened(file, resume="false")
    assert afresh.consider(0.0, OLD_TEAM) is None
    assert afresh.settled


def test_fresh_start_is_doubted_when_the_earlier_team_turns_up_after_a_partition(file):
    leave(file, ended=False)
    memory = opened(file)
    for seconds, heard in ((0.0, {}), (11.0, {}), (12.0, OLD_TEAM)):
        memory.consider(seconds, heard)

    assert "still running" in memory.doubt


def test_record_of_another_start_is_not_resumed(file):
    leave(file, ended=False)
    robots = [
        {"name": name, "start": list(2 * start)}
        for name, start in zip(SCENARIO.names, SCENARIO.starts, strict=True)
    ]
    other = load_scenario({"robots": robots})

    assert opened(file, "first", scenario=other).consider(0.0, OLD_TEAM) is None
    assert "remembers no run" in opened(file, resume="true", scenario=other).doubt


@pytest.mark.parametrize("damage", [b'{"format": 1, "sess', b"[]", b"\xff\x00", b'{"format": 2}'])
def test_damaged_record_stops_the_robot_until_it_is_told_to_begin_afresh(file, damage):
    file.write_bytes(damage)
    memory = opened(file)

    assert memory.consider(100.0, NEW_TEAM) is None
    assert not memory.settled
    assert "damaged" in memory.doubt
    leave(file, ended=True)
    assert opened(file, "first").consider(0.0, {}) == PROGRESS


def test_shorter_record_replaces_a_longer_one(file):
    memory = opened(file, "first")
    memory.consider(0.0, {})
    memory.save(PROGRESS._replace(estimate={"pose": [0.123456789] * 50}))
    memory.save(PROGRESS)

    assert opened(file, "first").consider(0.0, {}) == PROGRESS


def test_agent_refuses_to_run_when_it_can_keep_no_memory(file):
    file.touch()
    with pytest.raises(RendezvousError, match="set the parameter 'memory'"):
        opened(file / "below_a_file.json")
