"""`follow` on three other paths: the untuned predictive trigger against every tuned rival, under one law.

python -m benchmarks.paths [RIVAL ...]
"""

import sys

import numpy as np

from benchmarks.triggers import RIVALS, best, tuned
from rendezvous_lqg import load_scenario, simulate

TURN = np.linspace(0, 2 * np.pi, 200)
PATHS = {
    "square": [[3, 0, 0], [11, 0.8, 0], [13, 0.8, 0], [21, 0.8, 0.8], [29, 0, 0.8], [31, 0, 0.8], [39, 0, 0]],
    "zigzag": [[0, 0, 0], [9, 0.3, 0.3], [13, 0.6, -0.2], [25, 0.9, 0.3], [29, 1.2, -0.2], [40, 0, -0.2]],
    "circle": np.column_stack([TURN * 40 / TURN[-1], 0.5 * np.sin(TURN), 0.5 - 0.5 * np.cos(TURN)]).tolist(),
}

if __name__ == "__main__":
    for name, path in PATHS.items():
        scenario = load_scenario("follow", {"goal.path": path, "steps": 1500, "control.law": "meeting_point"})
        ours, full = (
            simulate(scenario.changed({"trigger": each}), 200) for each in ("predictive", "periodic")
        )
        rival = best(tuned(name, scenario, sys.argv[1:] or RIVALS, None), RIVALS)
        print(
            f"{name}: {ours.messages:.1f} messages, cost {ours.cost / full.cost:.3f}×, spread "
            f"{ours.spread - full.spread:+.4f} m, met {ours.met:.3f}, truly met {ours.truly_met:.3f}; "
            f"{ours.messages / rival.messages:.2f} of {rival.family}'s",
            flush=True,
        )
