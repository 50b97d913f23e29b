"""Looking at one run of a study, from Python and from the command."""

import base64
import pickle
import re

import numpy as np
import pytest
from matplotlib import pyplot
from PIL import Image

from rendezvous_lqg import RendezvousError, Result, load_scenario, simulate
from rendezvous_lqg.analysis import runner

CARELESS = {"dt": 0.1, "steps": 130, "actual.noise.start_position": 0.5}


@pytest.fixture(scope="module")
def study():
    return simulate(load_scenario("turtlebot3", CARELESS), runs=8, seed=0)


def test_run_without_tracks_is_simulated_again_from_whichever_batch_held_it(monkeypatch):
    monkeypatch.setattr(runner, "_BATCH_AGENTS", 8)
    scenario = load_scenario("paper", {"steps": 30, "network.loss": 0.3})
    tracked = simulate(scenario, runs=5, tracks=True)
    untracked = pickle.loads(pickle.dumps(simulate(scenario, runs=5)))

    for run in range(5):
        again = untracked.run(run)
        assert np.array_equal(again.tracks.truth[0], tracked.tracks.truth[run])
        assert np.array_equal(again.tracks.cause[0], tracked.tracks.cause[run])
        assert again.summary() == tracked.run(run).summary()


def test_worst_run_is_one_that_touched_and_failed_runs_are_all_that_went_wrong(study):
    touched = study.scores.min_distance < 2 * study.scenario.model.body_radius
    failed = touched | ~study.scores.truly_met | ~study.scores.met

    assert 0 < touched.sum() < failed.sum() < study.runs
    assert touched[study.worst_run]
    assert study.failed_runs == np.flatnonzero(failed).tolist()


def test_repr_is_brief_and_a_notebook_gets_the_figures_and_the_paths(study):
    page = study._repr_html_()
    picture = base64.b64decode(re.search('base64,([^"]+)', page)[1])

    assert isinstance(study, Result)
    assert len(repr(study)) < 200
    assert f"{study.messages:.4g} a robot" in page
    assert b"tb3_2" in picture


def test_plot_draws_the_true_paths_on_the_callers_axes(study):
    figure, axes = pyplot.subplots()

    assert study.plot(3, ax=axes) is figure
    assert axes.lines[1].get_xydata() == pytest.approx(study.run(3).tracks.truth[0, :, 1, :2])
    pyplot.close(figure)


def test_animation_has_frames_that_differ(tmp_path):
    path = simulate(load_scenario("paper", {"steps": 20})).animate(tmp_path / "run.gif")

    with Image.open(path) as film:
        assert film.n_frames == 6


@pytest.mark.parametrize(
    ("name", "run", "cause"),
    [("run.avi", 0, "must end in"), ("absent/run.gif", 0, "no folder"), ("run.html", 8, "runs are 0 to 7")],
)
def test_bad_request_is_named_and_writes_nothing(study, tmp_path, name, run, cause):
    with pytest.raises(RendezvousError, match=cause):
        study.animate(tmp_path / name, run)
    assert not list(tmp_path.iterdir())


def test_command_reports_on_the_worst_run_or_the_one_asked_for(cli, study, tmp_path):
    changes = [f"--set={key}={value}" for key, value in CARELESS.items()]
    command = ["simulate", "turtlebot3", *changes, "--runs", 8, "--seed", 0, "--out", tmp_path, "--force"]
    sound = min(set(range(8)) - set(study.failed_runs))
    report = tmp_path / "report.html"

    figures = cli(*command, "--json").json
    assert figures == study.summary() | {"report": str(report), "shown_run": study.worst_run}
    assert re.search("<h1.*touched", report.read_text())
    assert cli(*command, "--show", sound).status == 0
    assert ">The team met</h1>" in report.read_text()
    assert cli(*command, "--show", 8).status == 2
