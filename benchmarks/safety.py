"""Solid robots over many runs: on a perfect network, on a bad one, and with a robot that dies.

python -m benchmarks.safety [RUNS]
"""

import sys

from rendezvous_lqg import load_scenario, simulate

BAD_NETWORK = {"network.loss": 0.3, "network.delay": 0.2}
WIDE = {"goal.tolerance": 0.5 * 12**0.5}
CASES = [
    ("gather12", "perfect", {}),
    ("gather12", "30% loss, 0.2 s delay", BAD_NETWORK | WIDE),
    ("gather12", "one dies at 3 s", {"events": [{"type": "fail", "robot": "robot1", "at": 3.0}]} | WIDE),
    ("swap4", "perfect", {}),
    ("swap4", "30% loss, 0.2 s delay", BAD_NETWORK),
]

if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    for name, label, changes in CASES:
        for trigger in ("send_on_delta", "predictive"):
            result = simulate(load_scenario(name, changes | {"trigger.type": trigger}), runs)
            print(
                f"{name:<9}{label:<23}{trigger:<14} met {result.met:.3f}  "
                f"closest {result.min_distance:.3f} m  "
                f"spread {result.spread:.3f} m (worst {result.scores.spread.max():.3f})  "
                f"{result.messages:.1f} messages ({result.messages / result.scenario.steps:.1%})",
                flush=True,
            )
