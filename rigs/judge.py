"""Runs `rendezvous check` and one run of a random scenario, and says what went wrong.

No scenario may crash, diverge, be refused, or touch inside the guarantee, and no robot may say `arrived`
against what it has heard. A team that does not meet should have been warned, or say why.
"""

import contextlib
import io
import json
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from rendezvous_lqg import load_scenario
from rendezvous_lqg.analysis.rehearsal import run_until_settled
from rendezvous_lqg.cli import main as cli
from rendezvous_lqg.core.arrays import as_points, largest_deviation
from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.core.motion.hold import Activity
from rendezvous_lqg.core.network.message import RECEIPTS
from rendezvous_lqg.sim.batch import Batch
from rendezvous_lqg.sim.faults import faults_at
from rendezvous_lqg.sim.figures import Figures
from rigs.random_scenarios import random_scenario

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

    batch = Batch(
        scenario, 1, np.random.SeedSequence(seed, spawn_key=(1,)), tracked=range(1)
    )  # not the trial's noise
    result = Figures(scenario, run_until_settled(scenario, batch))
    excused = result.touched and misjudged_at_contact(scenario, batch.tracks)
    faults = {
        "diverged": result.diverged or has_lost_itself(scenario, batch),
        "touched inside the guarantee": result.touched and is_guaranteed(scenario) and not excused,
        "arrived falsely": not result.met and says_arrived(scenario, batch),
    }
    notes = ["touched, with an error beyond safety.sigmas" if excused else "touched"] * result.touched
    outcome = f"{'met' if result.met else 'unmet'} {word(checked, batch)}"
    return Verdict(seed, outcome, [fault for fault, found in faults.items() if found], notes)


def word(checked, batch):
    """Say who warned first, if anyone did."""
    if checked["warnings"]:
        return "after a warning from check's " + ("trial" if checked["trial_runs"] else "rules")
    telling = hold.PLACE_TAKEN, hold.NO_ROOM, hold.IN_DOUBT, hold.LINK_FAILS, hold.NO_WAY
    if np.isin(batch.holds, [each.code for each in telling]).any():
        return "with a robot that says why it stands"
    return "without a word"


def has_lost_itself(scenario, batch):
    """Tell whether some robot is much further from its estimate than it thinks, with noise as stated."""
    error = np.abs(batch.gather(lambda crew: crew.agents.own.position) - batch.truth()[0])
    deviation = batch.gather(lambda crew: crew.agents.own.deviation)
    if not np.isfinite(error).all() or any(crew.agents.failsafe.failed.any() for crew in batch.crews):
        return True
    return not scenario.actual.noise and bool((error > LOST * deviation + LOST_BEYOND).any())


def is_guaranteed(scenario):
    """Tell whether a scenario keeps to the assumptions of docs/safety.md."""
    kinds = {event.type for event in scenario.events}
    unseen_obstacles = scenario.obstacles and not scenario.has_lidar.all()
    unheard_robots = scenario.safety.roll_call is not None and kinds - {"goal", "stall", "sensor_loss"}
    links_fail = "cut" in kinds or scenario.actual.network
    without_receipts = links_fail and scenario.size > RECEIPTS
    split_under_a_range = scenario.network.range is not None and (links_fail or "partition" in kinds)
    excuses = scenario.actual.noise, unseen_obstacles, unheard_robots, without_receipts, split_under_a_range
    return not any(excuses)


def misjudged_at_contact(scenario, tracks):
    """Tell whether the first two robots that touched were further out than the margin for their errors."""
    truth = as_points(tracks.truth[0, : scenario.steps])
    one, other = np.triu_indices(scenario.size, 1)
    apart = np.abs(truth[:, one] - truth[:, other])
    fleet = scenario.fleet
    steps, pairs = np.nonzero((apart > 0) & (apart < fleet.body_radius[one] + fleet.body_radius[other]))
    if not len(steps):
        return False
    step = steps[0]
    robots = [one[pairs[0]], other[pairs[0]]]
    errors = (as_points(tracks.estimate[0, step]) - truth[step])[robots]
    by_reckoning = np.hypot(*largest_deviation(tracks.covariance[0, step, robots]))
    deviation = np.fmin(by_reckoning, tracks.relative[0, step, robots].max())
    return bool(
        abs(errors[0] - errors[1]) > scenario.safety.sigmas * deviation + fleet.clearance[robots].max()
    )


def says_arrived(scenario, batch):
    """Tell whether a robot says so that hears all working robots. One that hears fewer cannot know."""
    now = (scenario.steps - 1) * scenario.dt
    working = ~faults_at(scenario, now).failed

    def heard(crew):
        table = crew.agents.table
        return (table.alive(batch.now) & working[table.senders]).sum(axis=0)

    hears_all = batch.gather(heard) == np.count_nonzero(working) - 1
    return bool((hears_all & working & (batch.activity() == Activity.ARRIVED)).any())
