"""The paper's findings, on the paper's own settings."""

import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest

from rendezvous_lqg.analysis.comparison import paper
from rendezvous_lqg.analysis.comparison.running import variants
from rendezvous_lqg.analysis.runner import simulate_all
from rendezvous_lqg.core.triggers.scheduler import Errors, Scheduler
from rendezvous_lqg.scenario import load_scenario


@pytest.fixture(scope="module")
def results():
    chosen = variants(load_scenario("paper_as_written"), paper.THRESHOLDS.keys())
    return dict(zip(paper.THRESHOLDS, simulate_all(chosen, runs=50, jobs=1), strict=True))


def test_the_shipped_file_is_the_papers_team_with_none_of_our_repairs():
    as_written = {"model": "point", "control.gain": "local", "control.own_state": "sent"}
    as_written |= {"trigger.per_axis": True, "trigger.reference": "origin"}
    shipped, derived = load_scenario("paper_as_written"), load_scenario("paper", as_written)
    assert shipped == derived


def test_all_five_triggers_end_within_six_centimetres(results):
    assert max(result.spread for result in results.values()) <= 0.06


def test_time_triggering_costs_least_and_sends_most(results):
    assert min(results, key=lambda name: results[name].cost) == "periodic"
    assert max(results, key=lambda name: results[name].messages) == "periodic"


def test_send_on_delta_sends_least_and_costs_most(results):
    assert min(results, key=lambda name: results[name].messages) == "send_on_delta"
    assert max(results, key=lambda name: results[name].cost) == "send_on_delta"


def error_variance_and_rate(trigger, noise):
    """Run the scheduler on random walks that each message resets."""
    walks, steps, random = 400, 2000, np.random.default_rng(0)
    scheduler = Scheduler(load_scenario("paper", {"trigger": trigger}), np.zeros(walks, dtype=int), 1.0)
    nobody = np.zeros(walks, dtype=bool)
    error, unused = np.zeros(walks, dtype=complex), np.zeros(walks)
    squares, sent = np.zeros((2, steps))
    for step in range(steps):
        error += noise @ random.standard_normal((len(noise), walks))
        fired = scheduler.decide(0.0, Errors(error, error, unused, unused), due=nobody, muted=nobody)[0]
        error[fired] = 0
        squares[step], sent[step] = np.mean(np.abs(error) ** 2), fired.mean()
    return squares[steps // 4 :].mean(), sent[steps // 4 :].mean()


@pytest.mark.parametrize(("noise", "ratio"), [([1], 1 / 3), ([1, 1j], 1 / 2)])
def test_a_threshold_has_a_third_of_periodic_sendings_variance_on_a_line_and_half_in_the_plane(noise, ratio):
    noise = np.array(noise)
    variance, rate = error_variance_and_rate({"type": "send_on_delta", "beta": 140 * len(noise)}, noise)
    periodic_variance, periodic_rate = error_variance_and_rate({"type": "periodic", "every": 150}, noise)
    # Periodic sending's variance is in proportion to its period, which evens out what differs in rate.
    assert rate == pytest.approx(periodic_rate, rel=0.1)
    assert (variance * rate) / (periodic_variance * periodic_rate) == pytest.approx(ratio, rel=0.05)


def test_every_function_that_the_docs_map_an_equation_to_exists():
    page = (Path(__file__).parents[3] / "docs" / "paper.md").read_text(encoding="utf-8")
    names = re.findall(r"`((?:core|sim|analysis)\.[\w.]+)`", page)
    assert len(names) > 20
    assert all(callable(pkgutil.resolve_name(f"rendezvous_lqg.{name}")) for name in names)
