"""Pins the behaviour before a change that should keep it, and compares afterwards.

    python -m benchmarks.pins FOLDER [SCENARIO ...]

It takes seeded tracks of the shipped scenarios, of some random ones, and of the files that are named. Tracks
that FOLDER lacks are stored there. The others are compared, and each that differs is printed.
"""

import multiprocessing
import sys
from pathlib import Path

import numpy as np

from rendezvous_lqg import load_scenario, simulate
from rigs.random_scenarios import random_scenario

CONFIG = Path(__file__).parents[1] / "config"
RUNS = 2
RANDOM_SEEDS, RANDOM_STEPS = 80, 400
ROUNDING = 1e-9  # m


def shipped():
    return [file for file in sorted(CONFIG.glob("*.yaml")) if "\nrobots:" in file.read_text("utf-8")]


def difference(pinned, tracks):
    """Say how two records differ, if they do."""
    apart = np.abs(np.nan_to_num(pinned["truth"] - tracks["truth"])).max(axis=(0, 2, 3))
    unlike = (pinned["sent"] != tracks["sent"]).any(axis=-1) | (pinned["activity"] != tracks["activity"])
    steps = np.flatnonzero((apart > ROUNDING) | unlike.any(axis=(0, 2)))
    if not len(steps):
        return ""
    before, after = (each["sent"].any(axis=-1).sum() for each in (pinned, tracks))
    return f"from step {steps[0]}, by up to {apart.max():.2g} m; {before} messages, and now {after}"


def pin(file, source):
    result = simulate(load_scenario(source), RUNS, tracks=True, jobs=1)
    tracks = {name: getattr(result.tracks, name) for name in ("truth", "sent", "activity")}
    if not file.exists():
        np.savez(file, **tracks)
    elif found := difference(np.load(file), tracks):
        print(f"{file.stem}: {found}", flush=True)
        return False
    return True


def main(folder, *named):
    Path(folder).mkdir(parents=True, exist_ok=True)
    sources = {file.stem: file for file in (*shipped(), *map(Path, named))}
    for seed in range(RANDOM_SEEDS):
        sources[f"seed{seed}"] = random_scenario(seed) | {"steps": RANDOM_STEPS}
    cases = [(Path(folder, f"{name}.npz"), source) for name, source in sources.items()]
    with multiprocessing.Pool() as pool:
        same = pool.starmap(pin, cases, chunksize=1)
    print(f"{sum(same)} of {len(same)} are as pinned")


if __name__ == "__main__":
    main(*sys.argv[1:])
