"""How loose the mean-square bound is: the bound over Monte Carlo, on the paper's team in the linear model.

python -m benchmarks.bound
"""

import numpy as np

from rendezvous_lqg.analysis.bounds.forecast import forecast
from rendezvous_lqg.analysis.comparison import paper
from rendezvous_lqg.analysis.comparison.running import variants
from rendezvous_lqg.analysis.pages import number
from rendezvous_lqg.analysis.runner import simulate
from rendezvous_lqg.scenario import Scenario, load_scenario

RUNS = 200
COLUMNS = {
    **{graph: ("paper", {"model": "point", "graph": graph}) for graph in ("complete", "ring", "line")},
    "as written": ("paper_as_written", {}),
}


def looseness(scenario: Scenario) -> str:
    """Return the median ratio over the steps, for the step-by-step bound and for the closed form."""
    bound = forecast(scenario).bound
    if bound is None:
        return "none"
    tracks = simulate(scenario, RUNS, tracks=True).tracks
    assert tracks is not None
    position = tracks.truth[..., :2]
    sampled = ((position - position.mean(axis=2, keepdims=True)) ** 2).sum(axis=(2, 3)).mean(axis=0)
    limits = bound.mean_square, bound.closed_form.at(np.arange(scenario.steps + 1))
    return " / ".join(number(np.median(limit / sampled), 2) for limit in limits)


def main() -> None:
    """Print the table of docs/bound.md."""
    print(f"| Trigger | {' | '.join(COLUMNS)} |\n|{'---|' * (len(COLUMNS) + 1)}")
    for trigger in (*paper.THRESHOLDS, "predictive"):
        cells = [looseness(variants(load_scenario(*column), trigger)[0]) for column in COLUMNS.values()]
        print(f"| `{trigger}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
