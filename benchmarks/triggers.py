"""All six trigger families, each tuned to the quality of sending at every step.

python benchmarks/triggers.py [--curves] [--out DIR]
"""

import argparse
import math
from pathlib import Path

import numpy as np

from rendezvous_lqg import load_scenario, tune
from rendezvous_lqg.analysis import style

PAPERS_FIVE = ["periodic", "send_on_delta", "relative", "mixed", "integral"]
FAMILIES = [*PAPERS_FIVE, "predictive"]
CURVE_FAMILIES = ["periodic", "mixed", "predictive"]  # mixed has send-on-delta and relative as its limits
CASES = {
    "paper, complete": ("paper", {}),
    "paper, ring": ("paper", {"graph": "ring"}),
    "stall5": ("stall5", {}),
    "line6": ("line6", {}),
}
SIZES = [2, 4, 8, 16, 32]
LOSSES = [0.0, 0.1, 0.3, 0.5]


def tuned(scenario, families, label):
    """Print each family's best setting, and return its messages a robot: NaN if it misses the quality."""
    messages = {}
    for entry in tune(scenario, families):
        trial = entry.best
        messages[entry.family] = trial.messages if entry.confirmed else math.nan
        print(
            f"{label:<32}{trial.messages:8.2f} messages  cost {trial.cost_ratio:.3f}×  "
            f"spread {trial.extra_spread:+.4f} m  met {trial.met:.3f}  {trial}"
            + ("" if entry.confirmed else "  MISSES THE QUALITY"),
            flush=True,
        )
    return messages


def table(out):
    rows = {}
    for label, (name, changes) in CASES.items():
        scenario = load_scenario(name, changes)
        rows[label] = tuned(scenario, FAMILIES, label)
        # Prediction alone, without the agreement on a meeting point.
        consensus = scenario.changed({"control.law": "consensus"})
        tuned(consensus, ["predictive"], f"{label}, consensus law")
    ratios = [row["predictive"] / np.nanmin([row[family] for family in PAPERS_FIVE]) for row in rows.values()]
    print("predictive over the best of the paper's five:", *(f"{ratio:.3f}" for ratio in ratios))
    print(f"geometric mean: {math.exp(np.log(ratios).mean()):.3f}")
    style.save(draw_table(rows), out / "messages.png")


@style.styled()
def draw_table(rows):
    figure = style.new_figure(style.PAGE_WIDTH, 2.1)
    panels = figure.subplots(1, len(rows), sharey=True)
    for axes, (label, row) in zip(panels, rows.items(), strict=True):
        values = [row[family] for family in FAMILIES]
        bars = axes.barh(FAMILIES, np.nan_to_num(values), color=[style.trigger_look(f)[0] for f in FAMILIES])
        axes.bar_label(bars, ["misses" if math.isnan(v) else f"{v:.3g}" for v in values], padding=2)
        axes.set(title=label, xlim=(0, 1.25 * np.nanmax(values)), xticks=[])
        axes.grid(False)
        axes.spines["bottom"].set_visible(False)
        axes.tick_params(length=0, labelsize=8.5, labelcolor=style.INK)
    panels[0].invert_yaxis()
    figure.suptitle("Messages a robot needs to do as well as sending at every step", x=0.01, ha="left")
    return figure


def curves(out):
    paper = load_scenario("paper")
    by_size = [tuned(random_team(paper, size), CURVE_FAMILIES, f"{size} robots") for size in SIZES]
    by_loss = [
        tuned(paper.changed({"graph": "ring", "network.loss": loss}), CURVE_FAMILIES, f"ring, loss {loss}")
        for loss in LOSSES
    ]
    style.save(draw_curves(by_size, by_loss), out / "curves.png")


def random_team(scenario, size):
    starts = np.random.default_rng(size).uniform(-1, 1, (size, 3)) * [0.3, 0.2, math.pi]
    return scenario.changed({"robots": [{"name": f"r{n}", "start": start} for n, start in enumerate(starts)]})


@style.styled()
def draw_curves(by_size, by_loss):
    figure = style.new_figure(style.PAGE_WIDTH, 2.4)
    left, right = figure.subplots(1, 2)
    for axes, positions, rows in ((left, SIZES, by_size), (right, LOSSES, by_loss)):
        for family in CURVE_FAMILIES:
            colour, marker = style.trigger_look(family)
            axes.plot(positions, [row[family] for row in rows], color=colour, marker=marker, label=family)
    left.set_ylim(bottom=0)
    right.set_yscale("log")
    right.yaxis.set_major_formatter("{x:g}")
    left.set_xscale("log", base=2)
    left.set(xticks=SIZES, xticklabels=SIZES, xlabel="robots, complete graph", ylabel="messages a robot")
    right.set(xlabel="share of messages lost, ring of four")
    left.legend()
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--curves", action="store_true", help="vary the team's size and the loss instead")
    parser.add_argument("--out", type=Path, default=Path("runs/benchmarks"), help="the figure's folder")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    (curves if arguments.curves else table)(arguments.out)
