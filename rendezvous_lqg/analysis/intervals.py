"""Means over runs with their 95% confidence intervals."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rendezvous_lqg.analysis.pages import number
from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.sim.figures import finite
from rendezvous_lqg.sim.scoring import Scores

_QUANTILE = 0.975


class Interval(NamedTuple):
    """A mean and its interval, whose ends are NaN after a single run."""

    mean: float
    low: float
    high: float

    @classmethod
    def of_mean(cls, samples: ArrayLike) -> Interval:
        """Return Student's interval."""
        values = np.asarray(samples, dtype=float)
        count = len(values)
        mean = float(values.mean()) if count else math.nan
        if count < 2:
            return cls(mean, math.nan, math.nan)
        with np.errstate(over="ignore", invalid="ignore"):  # runs that diverged have no interval
            half = float(special.stdtrit(count - 1, _QUANTILE) * values.std(ddof=1)) / math.sqrt(count)
        return cls(mean, mean - half, mean + half)

    @classmethod
    def of_fraction(cls, successes: ArrayLike) -> Interval:
        """Return Wilson's interval, which does not collapse when all runs agree."""
        count, share = np.size(successes), float(np.mean(np.asarray(successes)))
        prior = float(special.ndtri(_QUANTILE)) ** 2 / count
        centre, half = share + prior / 2, math.sqrt(prior * share * (1 - share) + prior**2 / 4)
        return cls(share, max(0.0, (centre - half) / (1 + prior)), min(1.0, (centre + half) / (1 + prior)))

    def plain(self) -> dict[str, float | None]:
        """Return the three numbers as JSON can hold them."""
        return {name: finite(value) for name, value in self._asdict().items()}

    def __str__(self) -> str:
        half = (self.high - self.low) / 2
        if not 1e-9 * abs(self.mean) < half < 1e9:
            return number(self.mean)
        decimals = max(0, min(1 - math.floor(math.log10(half)), 6))
        return f"{self.mean:.{decimals}f} ± {half:.{decimals}f}"


def by_run(scores: Scores) -> dict[str, Floats]:
    """Return each run's messages a robot, cost and true spread."""
    return {
        "messages": scores.messages.mean(axis=1),
        "cost": scores.cost.sum(axis=1),
        "spread": scores.spread,
    }
