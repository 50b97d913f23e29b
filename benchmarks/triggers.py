"""Every trigger, tuned to the quality of sending at every step, on ten tasks and under two laws.

    python benchmarks/triggers.py [--task NAME ...] [--jobs N] [--out DIR]

Each task gives two figures. The *whole design* sets the predictive trigger, under the law that it runs by
default, against the best of the paper's five under the paper's law. The *trigger alone* sets it against all
seven rivals under that one default law. Where never firing holds the quality, no rival can send less, and the
other six are not tuned. Tasks whose results are in DIR already are not run again.
"""

import argparse
import json
import math
from pathlib import Path

from rendezvous_lqg import load_scenario, simulate, tune
from rendezvous_lqg.analysis import style

PAPERS_FIVE = ["periodic", "send_on_delta", "relative", "mixed", "integral"]
RIVALS = [*PAPERS_FIVE, "periodic_plans", "never"]
PAIRS = [[["robot0", "robot1"], ["robot2", "robot3"]], [["robot1", "robot2"], ["robot3", "robot0"]]]
SWITCHING = {"schedule": [{"at": at, "graph": edges} for at, edges in enumerate(PAIRS)], "period": 2}
DIRECTED = {"edges": PAIRS[0] + PAIRS[1], "directed": True}
TASKS = {
    "complete": ("paper", {}),
    "ring": ("paper", {"graph": "ring"}),
    "stall5": ("stall5", {}),
    "line6": ("line6", {}),
    "follow": ("follow", {}),
    "half_lost": ("stall5", {"network.loss": 0.5}),
    "switching": ("paper", {"graph": SWITCHING, "steps": 1200}),
    "directed": ("paper", {"graph": DIRECTED, "steps": 900}),
    "in_range": ("in_range", {}),
    "gather12": ("gather12", {}),
}
RUNS, RUNS_IF_SOLID = 40, 8


def tuned(task, scenario, families, jobs):
    """Print each family's best setting. Return its messages a robot and its cost, if it holds the quality."""
    found = {}
    for entry in tune(scenario, families, runs=RUNS_IF_SOLID if scenario.solid else RUNS, jobs=jobs):
        trial = entry.best
        found |= {entry.family: (trial.messages, trial.cost)} if entry.confirmed else {}
        print(
            f"{task:<10}{trial.law:<14}{trial.messages:8.2f} messages  cost {trial.cost_ratio:.3f}×  "
            f"spread {trial.extra_spread:+.4f} m  met {trial.met:.3f}  {trial}"
            + ("" if entry.confirmed else "  MISSES THE QUALITY"),
            flush=True,
        )
    return found


def measure(task, jobs):
    """Return the default law, and the tuned families under that and under the paper's."""
    scenario = load_scenario(*TASKS[task])
    law = scenario.changed({"trigger": "predictive"}).law
    pinned = scenario.changed({"control.law": law})
    ours = tuned(task, pinned, ["predictive", "never"], jobs)
    if law == "consensus" or "never" not in ours:
        ours |= tuned(task, pinned, RIVALS[:-1], jobs)
    papers = scenario.changed({"control.law": "consensus", "trigger": "periodic"})
    if law != "consensus" and not simulate(papers, RUNS_IF_SOLID, jobs=jobs).met:
        print(f"{task:<10}consensus     no run meets, even with a message every step", flush=True)
        return {"law": law, "ours": ours, "papers": {}}
    return {
        "law": law,
        "ours": ours,
        "papers": ours if law == "consensus" else tuned(task, papers, PAPERS_FIVE, jobs),
    }


def best(found, families):
    """Return the family that sends least, with its messages and its cost."""
    held = [(family, *found[family]) for family in families if family in found]
    return min(held, key=lambda entry: entry[1], default=("none holds the quality", math.nan, math.nan))


def contest(result):
    """Return the predictive trigger, its best rival under the same law, and the paper's best."""
    return (
        best(result["ours"], ["predictive"]),
        best(result["ours"], RIVALS),
        best(result["papers"], PAPERS_FIVE),
    )


def print_table(results):
    print(
        "task, law; predictive; best rival under that law, and the ratio; the paper's best, ratio, cost ratio"
    )
    for task, result in results.items():
        (_, sent, cost), (rival, its, _), (papers, theirs, their_cost) = contest(result)
        print(
            f"{task:<10}{result['law']:<14}{sent:7.2f}  {rival:>22} {its:7.2f} {sent / its:6.3f}  "
            f"{papers:>22} {theirs:7.2f} {sent / theirs:6.3f} {cost / their_cost:6.3f}"
        )


@style.styled()
def draw(results):
    figure = style.new_figure(style.PAGE_WIDTH, 3.6)
    axes = figure.subplots()
    looks = [
        ("predictive", style.trigger_look("predictive")[0], "o"),
        ("its best rival under the same law", style.INK, "x"),
        ("the paper's law, with its best trigger", style.MUTED, "s"),
    ]
    for column, (label, colour, marker) in enumerate(looks):
        sent = [contest(result)[column][1] for result in results.values()]
        rows = [row + 0.2 * (column - 1) for row in range(len(results))]
        axes.plot(sent, rows, marker, color=colour, label=label)
    axes.set(xscale="log", xlabel="messages a robot, tuned to do as well as sending at every step")
    axes.set_yticks(range(len(results)), results)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=len(looks))
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--task", action="append", choices=TASKS, help="repeatable; by default all")
    parser.add_argument("--jobs", type=int, help="processes to use; by default all cores")
    parser.add_argument(
        "--out", type=Path, default=Path("runs/benchmarks"), help="for the results and the figure"
    )
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    files = {task: arguments.out / f"{task}.json" for task in arguments.task or TASKS}
    for task, file in files.items():
        if not file.exists():
            file.write_text(json.dumps(measure(task, arguments.jobs)))
    results = {task: json.loads(file.read_text()) for task, file in files.items()}
    print_table(results)
    style.save(draw(results), arguments.out / "messages.png")
