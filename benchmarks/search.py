"""A search for the next fault: `rendezvous check` and one run for each of many random scenarios.

    python benchmarks/search.py [SCENARIOS [FIRST]]    # by default 500, from seed 0
    python benchmarks/search.py --show SEED            # that scenario, as a file

No scenario may crash, diverge, be refused, or touch inside the guarantee, and no robot may say `arrived`
against what it has heard. A team that does not meet should have been warned, or say why.
"""

import contextlib
import io
import json
import multiprocessing
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from random_scenarios import random_scenario

from rendezvous_lqg import load_scenario
from rendezvous_lqg.analysis.rehearsal import run_until_settled
from rendezvous_lqg.cli import main as cli
from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.core.motion.hold import Activity
from rendezvous_lqg.sim.batch import Batch
from rendezvous_lqg.sim.faults import faults_at
from rendezvous_lqg.sim.result import Result

SILENT = "unmet without a word"
LOST = 6  # standard deviations, and LOST_BEYOND more, between a robot and its estimate
LOST_BEYOND = 0.2  # m


class Verdict(NamedTuple):
    seed: int
    outcome: str
    faults: list
    """What must never happen."""
    notes: list


def as_file(seed):
    return yaml.safe_dump(random_scenario(seed), sort_keys=False, default_flow_style=None, width=110)


def check(path):
    """Run the command as a user would, and return its JSON."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        cli.main(["check", str(path), "--json"])
    return json.loads(printed.getvalue())


def judge(seed):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.yaml")
        path.write_text(as_file(seed))
        checked = check(path)
        if "error" in checked:
            return Verdict(seed, "not run", ["refused"], [checked["error"]])
        scenario = load_scenario(path)
    if not checked["stable"]:
        return Verdict(seed, "not run, since check calls it unstable", [], [])

    batch = Batch(scenario, 1, np.random.SeedSequence(seed, spawn_key=(1,)))  # not the trial's own noise
    result = Result(scenario, run_until_settled(scenario, batch))
    faults = {
        "diverged": result.diverged or has_lost_itself(scenario, batch),
        "touched inside the guarantee": result.touched and is_guaranteed(scenario),
        "arrived falsely": not result.met and says_arrived(scenario, batch),
    }
    notes = ["touched"] * result.touched
    outcome = f"{'met' if result.met else 'unmet'} {word(checked, batch)}"
    return Verdict(seed, outcome, [fault for fault, found in faults.items() if found], notes)


def word(checked, batch):
    """Say who warned first, if anyone did."""
    if checked["warnings"]:
        return "after a warning from check's " + ("trial" if checked["trial_runs"] else "rules")
    if np.isin(batch.holds, [hold.PLACE_TAKEN.code, hold.IN_DOUBT.code]).any():
        return "with a robot that says why it stands"
    return "without a word"


def has_lost_itself(scenario, batch):
    """Tell whether some robot is much further from its estimate than it thinks, with noise as stated."""
    own = batch.agents.own
    error = np.abs(own.position - batch.robots.truth[0])
    if not np.isfinite(error).all() or batch.agents.failsafe.failed.any():
        return True
    return not scenario.actual.noise and bool((error > LOST * own.deviation + LOST_BEYOND).any())


def is_guaranteed(scenario):
    """Tell whether a scenario keeps to the assumptions of docs/safety.md."""
    kinds = {event.type for event in scenario.events}
    worse_than_stated = scenario.actual.noise or scenario.actual.network
    unseen_obstacles = scenario.obstacles and not scenario.lidar
    unheard_robots = scenario.safety.roll_call is not None and kinds - {"goal", "stall", "sensor_loss"}
    split_under_a_range = scenario.network.range is not None and "partition" in kinds
    return not (worse_than_stated or unseen_obstacles or unheard_robots or split_under_a_range)


def says_arrived(scenario, batch):
    """Tell whether a robot says so that hears all working robots. One that hears fewer cannot know."""
    now = (scenario.steps - 1) * scenario.dt
    faults, table = faults_at(scenario, now), batch.agents.table
    heard = table.alive(batch.now) & ~faults.failed[table.senders]
    hears_all = heard.sum(axis=0) == np.count_nonzero(~faults.failed) - 1
    return bool((hears_all & ~faults.failed & (batch.agents.steering.activity == Activity.ARRIVED)).any())


def judge_or_crash(seed):
    try:
        return judge(seed)
    except Exception:
        return Verdict(seed, "not run", ["crashed"], [traceback.format_exc()])


def main(count=500, first=0):
    outcomes, faults = Counter(), Counter()
    with multiprocessing.Pool() as pool:
        for verdict in pool.imap_unordered(judge_or_crash, range(first, first + count)):
            outcomes[verdict.outcome] += 1
            faults.update(verdict.faults)
            if verdict.faults or verdict.notes or verdict.outcome == SILENT:
                print(verdict.seed, verdict.outcome, *verdict.faults, *verdict.notes, sep="; ", flush=True)
    print(f"Of {count} scenarios:")
    for outcome, times in sorted(outcomes.items()):
        print(f"{times:6} {outcome}")
    print("Faults:", dict(faults) or "none")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--show"]:
        print(as_file(int(sys.argv[2])))
    else:
        main(*map(int, sys.argv[1:]))
