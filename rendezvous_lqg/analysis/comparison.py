"""Triggers side by side on the same noise, with periodic sending at its best period as the yardstick."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from rendezvous_lqg.analysis import paper
from rendezvous_lqg.analysis.intervals import Interval
from rendezvous_lqg.analysis.tuning import Quality, require_yardstick
from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.core.gains import Gains
from rendezvous_lqg.core.mission import Curve
from rendezvous_lqg.core.stability import require_stable
from rendezvous_lqg.core.triggers import TRIGGERS
from rendezvous_lqg.scenario.document import fold, from_python, from_text
from rendezvous_lqg.scenario.trigger_keys import parameters_of
from rendezvous_lqg.scenario.types import Scenario
from rendezvous_lqg.scenario.writing import settings
from rendezvous_lqg.sim.result import Result
from rendezvous_lqg.sim.runner import Progress, simulate_all

Choice = str | Mapping[str, Any]
"""A trigger's name, or a ``trigger`` section as a mapping or as YAML."""

QUALITY = Quality()
_SWEEP, _REFINED = 4, 2  # periods tried over the whole range, and then next to the best
_SWEEP_RANGE = 40  # from the shortest of them to the longest


@dataclass(frozen=True)
class Entry:
    """One trigger's outcome."""

    label: str
    """Its name and thresholds."""
    result: Result

    @property
    def family(self) -> str:
        """The trigger's type."""
        return self.result.scenario.trigger.type

    @cached_property
    def samples(self) -> dict[str, Floats]:
        """Each run's messages a robot, cost and true spread."""
        scores = self.result.scores
        return {
            "messages": scores.messages.mean(axis=1),
            "cost": scores.cost.sum(axis=1),
            "spread": scores.spread,
        }

    @cached_property
    def figures(self) -> dict[str, Interval]:
        """The same over the runs, and the fraction that met."""
        means = {name: Interval.of_mean(values) for name, values in self.samples.items()}
        return means | {"met": Interval.of_fraction(self.result.scores.met)}

    def rates(self, axis: int) -> list[Interval]:
        """Return each robot's transmission rate Γ along x (0) or y (1)."""
        by_robot = self.result.scores.axis_messages[..., axis].T / self.result.scenario.steps
        return [Interval.of_mean(rates) for rates in by_robot]


@dataclass(frozen=True)
class Comparison:
    """What :func:`compare` found. Print it, or :meth:`write` it."""

    scenario: Scenario
    seed: int
    entries: tuple[Entry, ...]
    periodic: dict[int, Entry]
    """Periodic sending by its period, from 1 upwards."""

    @property
    def runs(self) -> int:
        """The number of runs of each trigger."""
        return self.periodic[1].result.runs

    @property
    def best_period(self) -> int:
        """The longest period tried that keeps the quality, as all shorter ones do."""
        pairs = pairwise(self.periodic)
        return next((a for a, b in pairs if not self.keeps_quality(self.periodic[b])), max(self.periodic))

    @property
    def contenders(self) -> list[Entry]:
        """The entries, and periodic sending at its best period."""
        best = self.periodic[self.best_period]
        listed = any(entry.result is best.result for entry in self.entries)
        return [*self.entries] if listed else [*self.entries, Entry(f"best {best.label}", best.result)]

    def keeps_quality(self, entry: Entry) -> bool:
        """Say whether an entry does about as well as sending at every step."""
        result, full = entry.result, self.periodic[1].result
        return (
            result.cost <= QUALITY.cost_ratio * full.cost
            and result.spread <= full.spread + QUALITY.extra_spread
            and result.met >= min(QUALITY.met, full.met)
            and not result.touched
        )

    def ranking(self, figure: str) -> str:
        """Order the contenders by a figure, least first, with ≈ where the runs cannot tell two apart."""
        ranked = sorted(self.contenders, key=lambda entry: entry.figures[figure].mean)
        text = ranked[0].label
        for less, more in pairwise(ranked):
            certain = Interval.of_mean(more.samples[figure] - less.samples[figure]).low > 0
            text += f" {'<' if certain else '≈'} {more.label}"
        return text

    def summary(self) -> dict[str, Any]:
        """Return the figures as plain data, as ``--json`` prints them."""

        def figures(entry: Entry) -> dict[str, Any]:
            intervals = {name: interval.plain() for name, interval in entry.figures.items()}
            return intervals | {"keeps_quality": self.keeps_quality(entry)}

        def in_full(entry: Entry) -> dict[str, Any]:
            scenario = entry.result.scenario
            about = {"label": entry.label, "trigger": settings(scenario)["trigger"], "law": scenario.law}
            rates = {
                f"rate_{name}": dict(zip(scenario.names, map(Interval.plain, entry.rates(axis)), strict=True))
                for axis, name in enumerate("xy")
            }
            return about | figures(entry) | rates

        return {
            "runs": self.runs,
            "seed": self.seed,
            "steps": self.scenario.steps,
            "cost_floor": self.periodic[1].result.cost_floor,
            "triggers": [in_full(entry) for entry in self.entries],
            "periodic": [{"every": every} | figures(entry) for every, entry in self.periodic.items()],
            "best_period": self.best_period,
        }

    # These two are imported late, since they import this module, and Matplotlib.

    def write(self, folder: Path | str) -> list[Path]:
        """Write the HTML page, the CSV tables and the PDF figures into a folder. Return their paths."""
        from rendezvous_lqg.analysis.comparison_files import write_files

        return write_files(self, Path(folder))

    def __str__(self) -> str:
        from rendezvous_lqg.analysis.comparison_tables import as_text

        return as_text(self)


def compare(
    scenario: Scenario,
    triggers: Iterable[Choice] | None = None,
    runs: int = 200,
    seed: int = 0,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Simulate a scenario under each trigger, on the same noise, and sweep the period of periodic sending.

    By default that is every registered trigger. What a choice leaves out comes from the scenario:
    ``per_axis`` and ``reference`` always, and the thresholds for the scenario's own type of trigger.
    """
    chosen = variants(scenario, triggers)
    simulate = partial(simulate_all, runs=runs, seed=seed, tracks=1, jobs=jobs, progress=progress)
    sweep = {every: _periodic(scenario, every) for every in _periods(scenario)}
    distinct = list(dict.fromkeys([*chosen, *sweep.values()]))
    results = dict(zip(distinct, simulate(distinct), strict=True))
    require_yardstick(results[sweep[1]])
    if lost := [_label(variant, scenario) for variant in chosen if not np.isfinite(results[variant].cost)]:
        raise RendezvousError(f"the team diverges too far to plot under {lost[0]}; lower steps, or send more")

    def gathered() -> Comparison:
        entries = {variant: Entry(_label(variant, scenario), result) for variant, result in results.items()}
        periodic = {every: entries[sweep[every]] for every in sorted(sweep)}
        return Comparison(scenario, seed, tuple(entries[variant] for variant in chosen), periodic)

    good = gathered().best_period
    bad = min((every for every in sweep if every > good), default=good)
    finer = {
        every: _periodic(scenario, every)
        for every in _between(good, bad, _REFINED + 2, scenario.steps)
        if every not in sweep
    }
    if finer:
        results.update(zip(finer.values(), simulate(list(finer.values())), strict=True))
        sweep |= finer
    return gathered()


def variants(scenario: Scenario, triggers: Iterable[Choice] | None = None) -> list[Scenario]:
    """Return the scenario under each choice of trigger. Raises what simulating them would."""
    require_stable(scenario, Gains(scenario))
    if triggers is None:
        names = dict.fromkeys([*paper.THRESHOLDS, *TRIGGERS])
        triggers = [name for name in names if name == scenario.trigger.type or _has_defaults(name)]
    choices = [triggers] if isinstance(triggers, str | Mapping) else list(triggers)
    if not choices:
        raise RendezvousError("name at least one trigger to compare")
    return list(dict.fromkeys(_variant(scenario, choice) for choice in choices))


def most_simulations(chosen: Sequence[Scenario]) -> int:
    """Return how many scenarios a comparison of these variants simulates at most."""
    return len({*chosen, *(_periodic(chosen[0], every) for every in _periods(chosen[0]))}) + _REFINED


def _variant(scenario: Scenario, choice: Choice) -> Scenario:
    own = settings(scenario)["trigger"]

    def inherited(family: str) -> dict[str, Any]:
        common = {"type": family, "per_axis": own["per_axis"], "reference": own["reference"]}
        return dict(own) if family == own["type"] else common | paper.THRESHOLDS.get(family, {})

    if isinstance(choice, str) and choice in TRIGGERS:
        return scenario.changed({"trigger": inherited(choice)})
    if isinstance(choice, str):
        alone, written = scenario.changed([f"trigger={choice}"]), from_text(choice, "trigger").value
    else:
        alone, written = scenario.changed({"trigger": choice}), from_python(choice, "trigger").value
    given = written if isinstance(written, dict) else {}
    missing = {key: value for key, value in inherited(alone.trigger.type).items() if fold(key) not in given}
    return alone.changed({f"trigger.{key}": value for key, value in missing.items()})


def _has_defaults(name: str) -> bool:
    return None not in parameters_of(name).values()


def _periodic(scenario: Scenario, every: int) -> Scenario:
    return _variant(scenario, {"type": "periodic", "every": every})


def _periods(scenario: Scenario) -> list[int]:
    """Return the periods of the coarse sweep. Heartbeats make all beyond their own period alike."""
    silence = scenario.network.max_silence or np.inf
    longest = max(1, int(min(scenario.steps / 2, silence / scenario.dt + 1e-9)))
    return sorted({1, *_between(max(1, longest // _SWEEP_RANGE), longest, _SWEEP, scenario.steps)})


def _between(first: int, last: int, count: int, steps: int) -> list[int]:
    """Return periods in even ratios, each shortened as far as it can be without one more message."""
    messages = np.ceil(steps / np.geomspace(first, last, count).round())
    return sorted({int(period) for period in np.ceil(steps / messages)})


def _label(variant: Scenario, scenario: Scenario) -> str:
    """Name a trigger with its thresholds, and with whatever else sets it apart from the scenario's."""
    trigger = variant.trigger
    parts = [f"{name} {_threshold(curves)}" for name, curves in trigger.thresholds.items()]
    if trigger.per_axis != scenario.trigger.per_axis:
        parts.append("per axis" if trigger.per_axis else "whole vector")
    if trigger.reference != scenario.trigger.reference:
        parts.append(f"about the {trigger.reference}")
    return f"{trigger.type} ({', '.join(parts)})" if parts else trigger.type


def _threshold(curves: tuple[Curve, ...]) -> str:
    values = [value for curve in curves for _, value in curve]
    return f"{values[0]:g}" if len(set(values)) == 1 else f"{min(values):g} to {max(values):g}"
