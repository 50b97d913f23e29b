from dataclasses import dataclass

import pytest

from rendezvous_lqg import Quality, RendezvousError, compare, load_scenario, simulate, tune
from rendezvous_lqg.core.triggers import TRIGGERS, Trigger

QUICK = {"model": "point", "dt": 0.1, "steps": 60, "control.r": 1.0}


def test_the_tuned_period_is_the_longest_that_keeps_the_quality():
    scenario = load_scenario("paper", QUICK)
    (tuned,) = tune(scenario, ["periodic"], runs=4)
    every_step = simulate(scenario.changed({"trigger": {"type": "periodic"}}), 20)

    def keeps_quality(every):
        result = simulate(scenario.changed({"trigger": {"type": "periodic", "every": every}}), 20)
        return (
            result.cost <= 1.05 * every_step.cost and result.spread <= every_step.spread + 0.01 and result.met
        )

    assert tuned.confirmed
    assert keeps_quality(tuned.best.trigger["every"])
    assert not keeps_quality(round(1.3 * tuned.best.trigger["every"]))


def test_a_larger_budget_buys_more_quality():
    scenario = load_scenario("paper", QUICK)
    small, large = (tune(scenario, ["send_on_delta"], budget=budget, runs=2)[0].best for budget in (3, 12))
    assert small.messages <= 3 < large.messages <= 12
    assert large.cost_ratio < small.cost_ratio


def test_a_threshold_may_grow_past_the_grid_where_the_way_is_long():
    far = {"goal.path": [[0, 0, 0], [6, 3, 0]], "control.law": "meeting_point"}
    (tuned,) = tune(load_scenario("paper", QUICK | far), ["send_on_delta"], runs=1)
    assert tuned.confirmed
    assert tuned.best.trigger["beta"] > 1
    assert tuned.best.truly_met == 1


def test_a_quality_out_of_reach_is_not_confirmed():
    (tuned,) = tune(load_scenario("paper", QUICK), ["periodic"], quality=Quality(cost_ratio=0.5), runs=1)
    assert not tuned.confirmed


def test_an_unknown_family_is_refused():
    with pytest.raises(RendezvousError, match="no trigger is called 'perodic'"):
        tune(load_scenario("paper"), ["perodic"])


def test_the_printed_line_can_be_pasted(cli):
    settings = [f"--set={key}={value}" for key, value in QUICK.items()]
    run = cli(
        "tune", "paper", *settings, "--family", "relative", "--family", "predictive", "--runs", 2, "--json"
    )
    key, section = run.stderr.splitlines()[-1].split(": ", 1)
    assert run.json["best"] == "predictive"
    assert cli("simulate", "paper", *settings, f"--set={key}={section}", "--json").json["messages"] == 1


class Plain(Trigger):
    def fires(self, now):
        return now.error > 0.01


@dataclass
class Switched(Plain):
    careful: bool = True


@pytest.mark.parametrize("trigger", [Plain, Switched])
def test_a_trigger_with_no_numeric_parameter_is_tried_as_it_is(trigger, monkeypatch):
    monkeypatch.setitem(TRIGGERS, "own", trigger)
    (tuned,) = tune(load_scenario("paper", {"model": "point", "steps": 20}), ["own"], runs=1)
    assert tuned.best.trigger["type"] == "own"
    assert "careful" not in tuned.best.trigger


@pytest.mark.parametrize("study", [tune, compare])
def test_a_team_that_overflows_with_a_message_every_step_is_refused(study):
    scenario = load_scenario("paper", QUICK | {"steps": 100, "linear.A": 100, "control.gain": "team"})
    with pytest.raises(RendezvousError, match="diverges even with a message every step"):
        study(scenario, ["periodic"], runs=1)
