"""The predictions against Monte Carlo runs of the real agents."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rendezvous_lqg.analysis.bounds.forecast import forecast
from rendezvous_lqg.analysis.bounds.recursion import _Reach
from rendezvous_lqg.analysis.runner import simulate
from rendezvous_lqg.core.triggers import TRIGGERS, Trigger
from rendezvous_lqg.scenario import load_scenario

# The same 20 s in a third of the steps.
QUICK = {"model": "point", "dt": 0.1, "steps": 200}
PAPERS_FIVE = ["periodic", "send_on_delta", "relative", "mixed", "integral"]
NAMES = [f"robot{index}" for index in range(4)]
ONE_WAY_RING = {"edges": [[NAMES[index - 1], NAMES[index]] for index in range(4)], "directed": True}
TAKING_TURNS = {
    "schedule": [{"at": 0, "graph": [NAMES[:2], NAMES[2:]]}, {"at": 0.5, "graph": [NAMES[1:3], NAMES[::3]]}],
    "period": 1.0,
}
VARIATIONS = {
    "team gain": {"control.gain": "team", "graph": "ring"},
    "stacked gain": {
        "control": {"gain": "team", "q": {"default": 1, "robot3": [[2, 0.5], [0.5, 1]]}},
        "graph": {"edges": [*ONE_WAY_RING["edges"], ["robot0", "robot2", 0.5]], "directed": True},
    },
    "finite horizon": {"control.gain": "local", "control.q_final": 1},
    "sent, about the neighbours": {"control.own_state": "sent"},
    "current, about the origin": {"trigger.reference": "origin", "trigger.per_axis": True},
    "directed": {"graph": ONE_WAY_RING},
    "switching": {"graph": TAKING_TURNS},
    "pinned": {"graph": "line", "goal.point": [0.5, 0.3], "goal.known_by": ["robot0"]},
    "formation": {"goal": {"offsets": {name: [index, 0] for index, name in enumerate(NAMES)}}},
    "general matrices": {
        "linear": {
            "A": [[1.0, 0.02], [0.0, 0.99]],
            "B": [[0.1, 0.0], [0.03, 0.08]],
            "C": [[1.0, 0.5], [0.0, 2.0]],
            "W": {"default": 1e-6, "robot1": [4e-5, 1e-6]},
            "V": {"default": 1e-4, "robot2": 1e-3},
            "X0": 1e-3,
        },
        "control.q": {"default": 1, "robot3": [[2, 0.5], [0.5, 1]]},
    },
}


def scenario_with(overrides, base="paper"):
    return load_scenario(base, QUICK | overrides)


def assert_bound_holds(scenario, runs=100):
    """Return the bound over the Monte Carlo mean square, at each step."""
    predicted = forecast(scenario)
    assert predicted.bound, predicted.why_no_bound
    result = simulate(scenario, runs, tracks=True, jobs=1)
    places = result.tracks.truth[..., 0] + 1j * result.tracks.truth[..., 1] - scenario.goal.offsets
    centre = places.mean(axis=2, keepdims=True) if scenario.goal.point is None else scenario.goal.point
    squares = (np.abs(places - centre) ** 2).sum(axis=2)

    # Where a bound is exact, a sample's mean lies above it half the time.
    def least(samples):
        return samples.mean(axis=0) * (1 - 1e-9) - 4.5 * samples.std(axis=0) / np.sqrt(runs)

    assert (least(squares) <= predicted.bound.mean_square).all()
    assert (least(squares) <= predicted.bound.closed_form.at(np.arange(scenario.steps + 1))).all()
    if predicted.cost_of_triggering is not None:
        assert least(result.scores.cost.sum(axis=1)) <= predicted.expected_cost + predicted.cost_of_triggering
    return predicted.bound.mean_square / squares.mean(axis=0)


@pytest.mark.parametrize("graph", ["complete", "ring", "line", "star"])
@pytest.mark.parametrize("trigger", [*PAPERS_FIVE, "predictive"])
def test_error_stays_under_the_bound_at_every_step(trigger, graph):
    looseness = assert_bound_holds(scenario_with({"graph": graph, "trigger": trigger}))
    assert np.median(looseness) < (2000 if trigger == "integral" else 10)


@pytest.mark.parametrize("graph", ["complete", "line", "star"])
@pytest.mark.parametrize("trigger", PAPERS_FIVE)
def test_error_stays_under_the_bound_with_the_papers_own_settings(trigger, graph):
    assert_bound_holds(scenario_with({"graph": graph, "trigger.type": trigger}, "paper_as_written"))


@pytest.mark.parametrize("variation", VARIATIONS)
def test_error_stays_under_the_bound_in_every_kind_of_loop(variation):
    assert_bound_holds(scenario_with({"trigger.alpha": 0.01} | VARIATIONS[variation]))


@pytest.mark.parametrize(
    ("method", "overrides"),
    [
        ("recursion", {"control.q": [[1, 1], [1, 1]], "trigger": "send_on_delta", "steps": 60}),
        ("recursion", {"trigger.beta": {"default": [[0, 1e-2], [10, 1e-5]], "robot1": 1e-4}}),
        ("recursion", {"trigger": "predictive"} | VARIATIONS["pinned"]),
        ("hull", {"trigger.alpha": 4}),
        ("hull", {"trigger": "integral", "graph": TAKING_TURNS}),
        ("energy", {"trigger": "integral", "control.own_state": "sent", "graph": "ring"}),
    ],
)
def test_each_argument_holds_where_it_is_chosen(method, overrides):
    scenario = scenario_with(overrides)
    assert forecast(scenario).bound.method == method
    assert_bound_holds(scenario)


@pytest.mark.parametrize(
    "overrides",
    [
        {"trigger.every": 30},
        {
            "trigger.every": {"default": 7, "robot2": 50},
            "network.max_silence": 2.0,
            "control.own_state": "sent",
        },
    ],
)
def test_bound_is_exact_for_periodic_sending(overrides):
    scenario = scenario_with({"trigger": "periodic", "graph": "ring"} | overrides)
    assert assert_bound_holds(scenario, runs=400) == pytest.approx(1.0, abs=0.15)


@pytest.mark.parametrize("variation", [*VARIATIONS, "meeting point"])
def test_cost_without_triggering_error_is_within_two_percent(variation):
    overrides = VARIATIONS.get(variation, {"control.law": "meeting_point", "linear.X0": 1e-3})
    scenario = scenario_with({"trigger": "periodic"} | overrides)
    assert forecast(scenario).expected_cost == pytest.approx(simulate(scenario, 400, jobs=1).cost, rel=0.02)


def test_cost_is_within_two_percent_when_it_is_mostly_noise():
    scenario = scenario_with({"trigger": "periodic", "linear": {"W": 1e-2, "V": 0.1}, "goal.point": [0, 0]})
    predicted = forecast(scenario)
    assert predicted.cost_of_noise > 5 * predicted.cost_of_start
    assert predicted.expected_cost == pytest.approx(simulate(scenario, 1000, jobs=1).cost, rel=0.02)


def test_bound_does_not_depend_on_the_maps_origin():
    near = scenario_with({})
    far = near.changed({"robots": [{"start": [x + 5000, y - 3000]} for x, y, _ in near.starts.tolist()]})
    np.testing.assert_allclose(forecast(far).bound.mean_square, forecast(near).bound.mean_square, rtol=1e-6)


@pytest.mark.parametrize(
    ("overrides", "reason"),
    [
        ({"trigger.alpha": 4, "trigger.reference": "neighbours"}, "lower trigger.alpha"),
        ({"trigger.type": "integral", "trigger.gamma": 0.9}, "small gamma"),
        ({"trigger.type": "predictive"}, "meeting_point"),
        ({"trigger.type": "periodic", "trigger.every": 40}, "diverges at this period"),
        ({"linear.A": 1.1}, "name a goal.point"),
    ],
)
def test_no_number_is_given_where_no_bound_follows(overrides, reason):
    predicted = forecast(scenario_with(overrides, "paper_as_written"))
    assert predicted.bound is None
    assert predicted.cost_of_triggering is None
    assert reason in predicted.why_no_bound
    assert predicted.diverges == ("diverges" in reason)


def test_a_users_trigger_is_bounded_by_what_it_promises(monkeypatch):
    @dataclass
    class Leash(Trigger):
        length: float = 0.01

        def fires(self, now):
            return now.error >= self.length

        def bound(self, step_length):
            return self.length

    monkeypatch.setitem(TRIGGERS, "leash", Leash)
    own, built_in = (forecast(scenario_with({"trigger": name})) for name in ("leash", "send_on_delta"))
    np.testing.assert_allclose(own.bound.mean_square, built_in.bound.mean_square)


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.integers(1, 60))
def test_merged_reach_covers_the_worst_errors_in_any_direction(seed, steps):
    random = np.random.default_rng(seed)
    loops = np.eye(3) + 0.1 * random.normal(size=(steps, 3, 3))
    pushes, direction = random.normal(size=(steps, 3, 3)), random.normal(size=3)
    reach, worst, seen = _Reach(3), 0.0, direction
    for loop, push in zip(loops, pushes, strict=True):
        reach.step(loop, push)
    for loop, push in zip(loops[::-1], pushes[::-1], strict=True):
        worst, seen = worst + np.linalg.norm(seen @ push), seen @ loop
    assert worst * (1 - 1e-9) <= reach.sizes(direction[None, None])[0] <= 1.5 * worst
