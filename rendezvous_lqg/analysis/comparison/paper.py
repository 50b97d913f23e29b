"""Figures from Kargar Tasooji and Khodadadi, "Event-Based Distributed Linear Quadratic Gaussian for
Multi-Robot Coordination with Localization Uncertainty", and the thresholds that we set beside them.
"""

import numpy as np

from rendezvous_lqg.scenario import Scenario

STARTS = ((0.2, -0.1), (-0.2, -0.1), (-0.2, 0.1), (0.2, 0.065))

THRESHOLDS: dict[str, dict[str, float]] = {
    "periodic": {"every": 1},
    "integral": {"gamma": 0.2},
    "relative": {"alpha": 0.05},
    "mixed": {"alpha": 0.05, "beta": 1e-4},
    "send_on_delta": {"beta": 9e-4},
}
"""The paper's five triggers in the order of its tables. It gives no thresholds: these are ours."""

RATES = {
    "periodic": ((0.57, 0.55, 0.54, 0.57), (0.71, 0.63, 0.7, 0.63)),
    "integral": ((0.06, 0.04, 0.02, 0.03), (0.07, 0.07, 0.07, 0.008)),
    "relative": ((0.11, 0.07, 0.04, 0.05), (0.13, 0.12, 0.13, 0.01)),
    "mixed": ((0.01, 0.01, 0.01, 0.01), (0.04, 0.04, 0.05, 0.01)),
    "send_on_delta": ((0.007, 0.007, 0.007, 0.007), (0.05, 0.05, 0.07, 0.03)),
}
"""Tables I and II: transmission rates along x and along y, by robot."""


def rates_for(scenario: Scenario) -> tuple[tuple[float, ...], ...] | None:
    """Return the paper's rates for this trigger, if the team is the paper's four robots."""
    same_team = scenario.size == len(STARTS) and np.allclose(scenario.starts[:, :2], STARTS)
    return RATES.get(scenario.trigger.type) if same_team and scenario.goal.type == "point" else None
