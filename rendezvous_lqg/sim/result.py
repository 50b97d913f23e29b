"""The outcome of a scenario, from a simulation or a bag."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rendezvous_lqg.core.arrays import Flags
from rendezvous_lqg.core.control.unweighted import open_gaps
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.faults import faults_at
from rendezvous_lqg.sim.reference import cost_floor
from rendezvous_lqg.sim.scoring import Scores
from rendezvous_lqg.sim.tracks import Tracks

_DIVERGED = 1e3  # times the extent of the starts, or of a metre


@dataclass(frozen=True)
class Result:
    """Means over the runs. ``scores`` has each run's own figures, and ``tracks`` the steps, if asked for."""

    scenario: Scenario
    scores: Scores
    tracks: Tracks | None = None

    @property
    def runs(self) -> int:
        """The number of runs."""
        return len(self.scores.met)

    @property
    def steps(self) -> int:
        """The number of steps in each."""
        return self.scenario.steps

    @property
    def met(self) -> float:
        """The fraction of runs in which the working robots reached the goal, by their own estimates."""
        return float(self.scores.met.mean())

    @property
    def truly_met(self) -> float:
        """The same by their true positions; NaN for a bag without them."""
        return self._if_known(self.scores.truly_met)

    @property
    def spread(self) -> float:
        """The largest true distance between two working robots at the end, round walls, less offsets (m)."""
        return float(self.scores.spread.mean())

    @property
    def believed_spread(self) -> float:
        """The same by the robots' own estimates, in which there are no walls (m)."""
        return float(self.scores.believed_spread.mean())

    @property
    def uncertainty(self) -> float:
        """The largest standard deviation of a working robot's position at the end (m)."""
        return float(self.scores.uncertainty.mean())

    @property
    def relative_uncertainty(self) -> float:
        """The same of where one robot is from another; NaN without sightings (m)."""
        return float(self.scores.relative_uncertainty.mean())

    @property
    def cost(self) -> float:
        """The paper's J, summed over the robots."""
        return float(self.scores.cost.sum(axis=1).mean())

    @cached_property
    def cost_floor(self) -> float:
        """The cost of a centralised, noise-free, unsaturated LQR from the same starts."""
        return cost_floor(self.scenario)

    @property
    def messages(self) -> float:
        """Messages sent per robot, of every kind."""
        return float(self.scores.messages.mean())

    @property
    def min_distance(self) -> float:
        """The least true distance between two centres, over all steps and all runs (m)."""
        return float(self.scores.min_distance.min())

    @property
    def touched(self) -> bool:
        """Whether a solid robot touched another, or an obstacle, in any run."""
        return self.touched_fraction > 0

    @property
    def touched_fraction(self) -> float:
        """The fraction of runs in which one did, which JSON calls ``touched``; NaN without the truth."""
        return self._if_known(np.logical_or(*self._contacts()))

    @property
    def goals(self) -> list[dict[str, Any]]:
        """The goals given during the run, each with its time ``at`` and its ``point``."""
        return [{"at": goal.at, "point": [goal.point.real, goal.point.imag]} for goal in self.scenario.goals]

    @property
    def robots(self) -> dict[str, dict[str, float | None]]:
        """Each robot's ``cost``, ``messages``, and transmission rates ``rate_x`` and ``rate_y``, by name."""
        cost = self.scores.cost.mean(axis=0)
        messages = self.scores.messages.mean(axis=0)
        rates = self.scores.axis_messages.mean(axis=0) / self.steps
        return {
            name: {
                "cost": finite(cost[robot]),
                "messages": float(messages[robot]),
                "rate_x": float(rates[robot, 0]),
                "rate_y": float(rates[robot, 1]),
            }
            for robot, name in enumerate(self.scenario.names)
        }

    @property
    def diverged(self) -> bool:
        """Whether point robots ended up far further apart than they began, in any run."""
        limit = _DIVERGED * max(1.0, np.ptp(self.scenario.starts[:, :2], axis=0).max())
        return not (self.scenario.model.has_wheels or (self.scores.believed_spread < limit).all())

    @property
    def warnings(self) -> list[str]:
        """What the figures alone might hide."""
        scores = self.scores
        if self.diverged:
            return ["the team diverged; send more often, raise control.r, or see if linear.A is unstable"]
        sighted, (each_other, obstacle) = np.isfinite(scores.relative_uncertainty), self._contacts()
        deviation = np.where(sighted, scores.relative_uncertainty, scores.uncertainty).mean()
        tolerance = self.scenario.goal.tolerance
        doubters = ", ".join(np.array(self.scenario.names)[scores.doubted.any(axis=0)])
        within = f"{tolerance:.3g} m of its goal" + (", round the walls" if self.scenario.walls else "")
        shares = {
            "robots touched; see that noise and network say no less than is true": self._if_known(each_other),
            "a robot touched an obstacle" + "; it has no lidar" * (not self.scenario.lidar): self._if_known(
                obstacle
            ),
            f"a robot stood since its sensors disagreed ({doubters})": scores.doubted.any(axis=1).mean(),
            f"the team met only by its estimates, and was not truly within {within}": (
                self._if_known(scores.met & ~scores.truly_met)
            ),
        }
        found = open_gaps(self.scenario) + [
            f"in {round(share * self.runs)} of {self.runs} runs " * (self.runs > 1) + sentence
            for sentence, share in shares.items()
            if share > 0
        ]
        if faults_at(self.scenario, (self.steps - 1) * self.scenario.dt).failed.all():
            found.append("every robot has failed, so none is left to meet")
        if deviation > tolerance and not doubters:
            found.append(
                f"position uncertainty ({deviation:.3g} m) exceeds the tolerance ({tolerance:.3g} m): the "
                "robots can agree that they have met and still be apart; give them a position fix"
            )
        return found

    def summary(self) -> dict[str, Any]:
        """Return the figures as plain data, as ``--json`` prints them. One that is undefined is None."""
        figures = {
            "met": self.met,
            "truly_met": self.truly_met,
            "touched": self.touched_fraction,
            "spread": self.spread,
            "believed_spread": self.believed_spread,
            "cost": self.cost,
            "cost_floor": self.cost_floor,
            "messages": self.messages,
            "min_distance": self.min_distance,
            "uncertainty": self.uncertainty,
            "relative_uncertainty": self.relative_uncertainty,
        }
        return {
            "runs": self.runs,
            "steps": self.steps,
            **{name: finite(value) for name, value in figures.items()},
            "goals": self.goals,
            "robots": self.robots,
            "warnings": self.warnings,
        }

    def __str__(self) -> str:
        steps, floor = self.steps, self.cost_floor
        excess = f", {self.cost / floor:.3f} times the floor of {floor:.4g}" if floor else ""
        goals = [
            f"({point.real:.2f}, {point.imag:.2f}) at {at:.1f} s" for _, at, point, _ in self.scenario.goals
        ]
        lines = {
            **({"goals": f"{', '.join(goals)}; judged by the last"} if goals else {}),
            "met": self._verdict(self.met),
            "truly met": self._verdict(self.truly_met),
            "messages": f"{self.messages:.4g} a robot in {steps} steps ({self.messages / steps:.2%})",
            "spread": f"{self._true_spread()} in truth, {_metres(self.believed_spread)} by the estimates",
            "cost": f"{self.cost:.4g}{excess}" if np.isfinite(self.cost) else "unknown",
            "closest pass": _metres(self.min_distance),
            **({"touched": self._verdict(self.touched_fraction)} if self.scenario.solid else {}),
        }
        rows = [*lines.items(), *(("warning", warning) for warning in self.warnings)]
        return "\n".join(f"{name:<14}{value}" for name, value in rows)

    def _true_spread(self) -> str:
        if not self.scenario.walls:
            return _metres(self.spread)
        return "no way round the walls" if np.isinf(self.spread) else f"{_metres(self.spread)} round walls"

    def _contacts(self) -> tuple[Flags, Flags]:
        """Say in which runs two robots touched, and in which one touched an obstacle."""
        radius = self.scenario.model.body_radius if self.scenario.solid else -np.inf
        return self.scores.min_distance < 2 * radius, self.scores.min_clearance < radius

    def _if_known(self, by_truth: Flags) -> float:
        return np.nan if np.isnan(self.scores.spread).any() else float(by_truth.mean())

    def _verdict(self, fraction: float) -> str:
        if np.isnan(fraction):
            return "unknown"
        return ("yes" if fraction else "no") if self.runs == 1 else f"in {fraction:.1%} of {self.runs} runs"


def finite(value: float) -> float | None:
    """Return a number as JSON can hold it."""
    return float(value) if np.isfinite(value) else None


def _metres(value: float) -> str:
    return f"{value:.4f} m" if np.isfinite(value) else "unknown"
