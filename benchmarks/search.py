"""A search for the next fault: random teams, graphs, goals, triggers, networks and events, one run each.

    python benchmarks/search.py [SCENARIOS [FIRST]]    # by default 2000, from seed 0
    python benchmarks/search.py --show SEED            # that scenario, as a file

No run may touch, and each must meet unless one of check's rules objects to the scenario. The trial runs of
`rendezvous check` are left out, since they would object to whatever fails here.
"""

import multiprocessing
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

from rendezvous_lqg import load_scenario
from rendezvous_lqg.analysis.preflight import warnings_about
from rendezvous_lqg.core.control.gains import Gains
from rendezvous_lqg.core.model.drive import DRIVES
from rendezvous_lqg.core.model.graph import SHAPES
from rendezvous_lqg.core.motion.interface import Activity
from rendezvous_lqg.sim.batch import Batch
from rendezvous_lqg.sim.faults import faults_at

HORIZON = 150.0  # s
STANDSTILL = 30.0  # s without any motion, after which a team is not going to meet
TRIGGERS = ["predictive"] * 4 + ["send_on_delta", "periodic", "relative", "mixed", "integral"]
EVENTS = ["fail", "partition", "partition", "restart", "stall", "late_start", "sensor_loss"]


class Verdict(NamedTuple):
    seed: int
    touched: bool
    met: bool
    objections: list
    displaced: bool
    activities: list

    @property
    def outcome(self):
        if self.objections:
            return f"{'met' if self.met else 'unmet'}, and check objected"
        return (
            "met"
            if self.met
            else "unmet" + ", and a robot said that its place was taken" * bool(self.displaced)
        )


def scattered(random, count, reach, apart):
    points = []
    while len(points) < count:
        point = random.uniform(-reach, reach, 2)
        if all(np.hypot(*(point - other)) > apart for other in points):
            points.append(point)
    return np.round(points, 3).tolist()


def random_event(random, names):
    kind = str(random.choice(EVENTS))
    most = len(names) // 2 if kind == "partition" or random.random() < 0.2 else 1
    robots = random.choice(names, random.integers(1, most + 1), replace=False).tolist()
    event = {"type": kind, "robots": robots, "at": round(random.uniform(0.2, 12.0), 2)}
    if kind == "sensor_loss":
        event["sensor"] = str(random.choice(["odom", "imu"]))
    if kind not in ("fail", "late_start") and random.random() > 0.35 * (kind == "partition"):
        event["duration"] = round(random.uniform(0.5, 15.0), 2)
    return event


def random_scenario(seed):
    """Return the scenario of a seed. Starts and places leave room for the bodies."""
    random = np.random.default_rng([seed, 12])
    size, drive = int(random.integers(2, 9)), DRIVES[random.choice(list(DRIVES))]
    names, dt = [f"robot{index}" for index in range(size)], float(random.choice([0.033, 0.05, 0.1, 0.1]))
    network = {"max_silence": [3.0, 3.0, 1.0, None][random.integers(4)]}
    if random.random() < 0.5:
        network |= {"loss": float(random.choice([0.05, 0.1, 0.3])), "duplicates": 0.05}
        network |= {"delay": float(random.choice([0, 0.05, 0.2])), "jitter": float(random.choice([0, 0.1]))}
    pitch = 1.5 * drive.separation + drive.max_speed * (0.5 + ("loss" in network) * (0.3 + 8 * dt))
    starts = scattered(random, size, pitch * size**0.5 * random.uniform(0.7, 1.5), 1.2 * drive.separation)
    goal = {"type": str(random.choice(["gather", "gather", "formation", "formation", "point"]))}
    if goal["type"] == "formation":
        goal["offsets"] = dict(
            zip(names, scattered(random, size, 0.75 * pitch * size**0.5, pitch), strict=True)
        )
    elif goal["type"] == "gather" and "loss" in network:
        goal["tolerance"] = round(1.2 * pitch * size**0.5, 2)
    if random.random() < 0.2:
        goal |= {
            "point": scattered(random, 1, pitch, 0)[0],
            "known_by": names[: random.integers(1, size + 1)],
        }
    return load_scenario(
        {
            "robots": [{"start": [*start, round(random.uniform(-3.1, 3.1), 2)]} for start in starts],
            "model": drive.name,
            "graph": str(random.choice(SHAPES)),
            "goal": goal,
            "dt": dt,
            "steps": round(HORIZON / dt),
            "trigger": str(random.choice(TRIGGERS)),
            "noise": {"motor_lag": float(random.choice([0.1, 0.1, 0.3, 1.0]))},
            "network": network,
            "events": [random_event(random, names) for _ in range(random.choice([0, 1, 1, 2, 3]))],
        }
    )


def judge(seed):
    """Run a seed's scenario until its horizon, or until the events are over and the team has come to rest."""
    scenario = random_scenario(seed)
    batch, working = Batch(scenario, 1, np.random.SeedSequence(seed)), ~faults_at(scenario, HORIZON).failed
    ends = [event.at + event.duration if event.duration < np.inf else event.at for event in scenario.events]
    motion, moved_at = batch.agents.motion, max(ends, default=0.0)
    for step in range(scenario.steps):
        batch.step(step)
        moved_at = moved_at if motion.at_rest.all() else max(moved_at, step * scenario.dt)
        arrived = (motion.activity[working] == Activity.ARRIVED).all()
        if step * scenario.dt > moved_at + (1.0 if arrived else STANDSTILL):
            break
    scores = batch.finish()
    touched = scenario.solid and scores.min_distance[0] < 2 * scenario.model.body_radius
    activities = [Activity(activity).name.lower() for activity in motion.activity[working]]
    objections = warnings_about(scenario, Gains(scenario))
    return Verdict(seed, touched, scores.met[0], objections, motion.displaced[working].any(), activities)


def main(count=2000, first=0):
    counts = Counter()
    with multiprocessing.Pool() as pool:
        for verdict in pool.imap_unordered(judge, range(first, first + count)):
            outcome = verdict.outcome
            counts.update([outcome, *["touched"] * bool(verdict.touched)])
            if verdict.touched or outcome == "unmet":
                print(
                    verdict.seed, "touched" if verdict.touched else outcome, *verdict.activities, flush=True
                )
    print(f"Of {count} scenarios, {counts.pop('touched', 0)} touched:", dict(sorted(counts.items())))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--show"]:
        print(random_scenario(int(sys.argv[2])).to_yaml())
    else:
        main(*map(int, sys.argv[1:]))
