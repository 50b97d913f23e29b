"""Goals that change: an operator's two under 20% loss, and `follow`'s path for a solid formation.

python -m benchmarks.goals
"""

from rendezvous_lqg import load_scenario, simulate

RUNS = 200
EVENTS = [{"type": "goal", "at": 8, "point": [0.8, 0.4]}, {"type": "goal", "at": 25, "point": [-0.5, -0.3]}]
TWO_GOALS = {"events": EVENTS, "network.loss": 0.2, "steps": 2100}
WEDGE = [[0, 0], [-0.35, 0.3], [-0.35, -0.3], [0.35, -0.3], [0.35, 0.3]]
CASES = {
    "demo, two goals": ("demo", TWO_GOALS),
    "swap4, two goals": ("swap4", TWO_GOALS),
    "turtlebot3, two goals": ("turtlebot3", TWO_GOALS | {"steps": 1400}),
    "follow, as a formation": (
        "follow",
        {"goal.type": "formation", "goal.offsets": {f"robot{n}": place for n, place in enumerate(WEDGE)}},
    ),
}

if __name__ == "__main__":
    for label, case in CASES.items():
        result = simulate(load_scenario(*case), RUNS)
        print(
            f"{label:<24}met {result.met:.3f}  touched {result.touched_fraction:.3f}  "
            f"closest {result.min_distance:.3f} m  {result.messages:.1f} messages a robot",
            flush=True,
        )
