"""``rendezvous tune``: the trigger settings that send least at a required quality."""

from __future__ import annotations

import argparse
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

from rendezvous_lqg.cli.common import (
    Outcome,
    add_output,
    add_sampling,
    add_scenario,
    amount,
    output_folder,
    read_scenario,
)

if TYPE_CHECKING:
    from rendezvous_lqg.analysis.tuning import Tuned, Tuning


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_scenario(parser)
    parser.add_argument(
        "--family", action="append", metavar="TYPE", help="a trigger to tune (repeatable; default: all)"
    )
    parser.add_argument(
        "--budget", type=amount, metavar="N", help="find the best quality within N messages a robot instead"
    )
    quality = parser.add_argument_group("required quality, beside sending at every step")
    for flag, default, meaning in (
        ("--cost-ratio", 1.05, "the most cost, as a multiple"),
        ("--extra-spread", 0.01, "the most added true spread, in metres"),
        ("--met", 0.95, "the least fraction of runs that meet"),
    ):
        quality.add_argument(flag, type=amount, default=default, metavar="X", help=f"{meaning} ({default})")
    add_sampling(parser, runs=40)
    add_output(parser, purpose="a folder for each trigger's trade-off curve, and all trials")


def execute(args: argparse.Namespace) -> Outcome:
    """Tune, and return a table with the lines to paste."""
    from rendezvous_lqg.analysis.progress import progress_bar
    from rendezvous_lqg.analysis.tuning import EVERY_STEP, Quality, tune

    scenario = read_scenario(args)
    quality = Quality(args.cost_ratio, args.extra_spread, args.met)
    folder = output_folder(args) if args.out else None
    with progress_bar(None) as advance:
        families = tune(
            scenario,
            args.family,
            quality=quality,
            budget=args.budget,
            runs=args.runs,
            seed=args.seed,
            jobs=args.jobs,
            progress=advance,
        )
    law = scenario.changed({"trigger": EVERY_STEP}).law
    data = {
        "every_step_law": law,
        "quality": dataclasses.asdict(quality),
        "budget": args.budget,
        "best": families[0].family if families[0].confirmed else None,
        "families": {
            tuned.family: {"confirmed": tuned.confirmed, **dataclasses.asdict(tuned.best)}
            for tuned in families
        },
    }
    text = _table(families, law, "the budget" if args.budget is not None else "the quality")
    if folder is not None:
        data["files"] = files = _write(families, folder)
        text += f"\n\nWrote {' and '.join(files)}."
    return Outcome(data, text)


def _write(families: Tuning, folder: Path) -> list[str]:
    from rendezvous_lqg.analysis import style
    from rendezvous_lqg.analysis.pages import write_csv

    plot, table = folder / "trade_offs.pdf", folder / "trials.csv"
    trials = [dataclasses.asdict(trial) for tuned in families for trial in tuned.trials]
    write_csv(table, list(trials[0]), (list(trial.values()) for trial in trials))
    with style.styled():
        style.save(families.plot(style.new_figure(style.PAGE_WIDTH, 3.4).subplots()), plot)
    return [str(plot), str(table)]


def _table(families: list[Tuned], law: str, aim: str) -> str:
    lines = [f"On fresh seeds, beside sending at every step under the {law} law:", ""]
    lines.append("messages    cost    spread     met  law")
    for tuned in families:
        trial = tuned.best
        figures = (
            f"{trial.messages:8.4g}  {trial.cost_ratio:5.3f}×  {trial.extra_spread:+7.4f}  {trial.met:6.1%}"
        )
        lines.append(
            f"{figures}  {trial.law:<13}  {trial}" + ("" if tuned.confirmed else f"  # misses {aim}")
        )
    if len({tuned.best.law for tuned in families}) > 1:
        lines += ["", "The rows differ in their law as well. Set control.law to compare the triggers alone."]
    if families[0].confirmed:
        return "\n".join([*lines, "", "Paste into the scenario:", "", str(families[0].best)])
    return "\n".join([*lines, "", f"No setting keeps to {aim}; those above come nearest."])
