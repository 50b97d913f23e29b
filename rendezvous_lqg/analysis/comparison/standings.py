"""The outcome of a comparison, with periodic sending at its best period as the yardstick."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from rendezvous_lqg.analysis.intervals import Interval, by_run
from rendezvous_lqg.analysis.result import Result
from rendezvous_lqg.analysis.tuning import Quality
from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.scenario.writing import settings

QUALITY = Quality()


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

    @property
    def law(self) -> str:
        """The control law that it ran under."""
        return self.result.scenario.law

    @cached_property
    def samples(self) -> dict[str, Floats]:
        """Each run's messages a robot, cost and true spread."""
        return by_run(self.result.scores)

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
class Standings:
    """Every trigger's outcome, and how they rank."""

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

    @property
    def mixes_laws(self) -> bool:
        """Whether the contenders ran under more than one control law."""
        return len({entry.law for entry in self.contenders}) > 1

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
            "periodic": [
                {"every": every, "law": entry.law} | figures(entry) for every, entry in self.periodic.items()
            ],
            "best_period": self.best_period,
        }
