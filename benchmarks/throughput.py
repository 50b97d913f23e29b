"""Robot-steps a second of our simulation, as ratios to the Robotarium's simulator and to another checkout.

All gather the four robots of config/robotarium4.yaml for its 900 steps. The sides take turns, each in a new
process. Times are CPU time, but on several cores wall time. Set ROBOTARIUM_PYTHON to a Python that has the
Robotarium's `rps`, unless this one does.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

# One core must mean one core, for both sides. NumPy reads these when it loads.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np

PEER, OURS = "--as-peer", "--as-ours"
ABSENT = 3
SCENARIO = "robotarium4"
WORK = """\
ours:   set-up, motors, noisy sensors, an EKF and its checks, the trigger, the radio, barriers and scoring
theirs: its robots and their sensors, consensus on the poses that it gives, and its barrier certificates;
        no figure, and its set-up is not timed"""


def time_peer(starts, steps):
    """Return the seconds that the Robotarium's simulator takes, with no figure and no drive to the start."""
    try:
        from rps.robotarium import Robotarium
    except ImportError:
        sys.exit(ABSENT)
    from rps.utilities.barrier_certificates import create_uni_barrier_certificate_with_boundary
    from rps.utilities.transformations import create_si_to_uni_dynamics

    everyone = np.arange(len(starts))
    arena = Robotarium(
        number_of_robots=len(starts),
        initial_conditions=np.array(starts).T,
        show_figure=False,
        sim_in_real_time=False,
        skip_initialization=True,
    )
    to_twists, make_safe = create_si_to_uni_dynamics(), create_uni_barrier_certificate_with_boundary()
    began = time.process_time()
    for _ in range(steps):
        poses = arena.get_poses()
        wanted = poses[:2].mean(axis=1, keepdims=True) - poses[:2]
        wanted *= 0.15 / np.maximum(np.linalg.norm(wanted, axis=0), 0.15)
        arena.set_velocities(everyone, make_safe(to_twists(wanted, poses), poses))
        arena.step()
    return time.process_time() - began


def time_ours(runs, jobs, steps):
    """Return the seconds that our simulator takes, set-up included."""
    from rendezvous_lqg import load_scenario, simulate

    scenario = load_scenario(SCENARIO, {"steps": steps})
    clock = time.process_time if jobs == 1 else time.perf_counter
    began = clock()
    simulate(scenario, runs, jobs=jobs)
    return clock() - began


def seconds(side, *task, python=sys.executable, checkout=None):
    """Time a side in a process of its own. Return None if it is not installed."""
    path = os.pathsep.join(filter(None, (checkout and str(checkout), os.environ.get("PYTHONPATH"))))
    command, environment = [python, __file__, side, json.dumps(task)], os.environ | {"PYTHONPATH": path}
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode == ABSENT:
        return None
    done.check_returncode()
    return float(done.stdout.split()[-1])


def ratio(rates, others):
    """Return the median of each turn's ratio, and their range."""
    ratios = [rate / other for rate, other in zip(rates, others, strict=True)]
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def main():
    """Time each side in turn, and print the medians."""
    from rendezvous_lqg.cli.common import at_least
    from rendezvous_lqg.scenario import load_scenario

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=at_least(1), default=512, help="runs a core (default: %(default)s)")
    parser.add_argument("--repeats", type=at_least(1), default=5, help="turns (default: %(default)s)")
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="another checkout, to time as well")
    parser.add_argument("--steps", type=at_least(1), default=900, help="the robots drive for about 250")
    args = parser.parse_args()
    if args.against and not (args.against / "rendezvous_lqg" / "__init__.py").is_file():
        parser.error(f"{args.against} is no checkout of this package")

    scenario = load_scenario(SCENARIO, {"steps": args.steps})
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cases = {"a single run": (1, 1), f"{args.runs} runs, one core": (args.runs, 1)}
    if cores > 1:
        cases[f"{args.runs * cores} runs, all {cores} cores"] = args.runs * cores, cores
    python, work = os.environ.get("ROBOTARIUM_PYTHON", sys.executable), scenario.size * scenario.steps
    peer, ours, other = [], {name: [] for name in cases}, {name: [] for name in cases}
    for _ in range(args.repeats):
        if taken := seconds(PEER, scenario.starts.tolist(), scenario.steps, python=python):
            peer.append(work / taken)
        for name, (runs, jobs) in cases.items():
            task = OURS, runs, jobs, scenario.steps
            ours[name].append(runs * work / seconds(*task))
            if args.against:
                other[name].append(runs * work / seconds(*task, checkout=args.against.resolve()))

    print(
        f"{scenario.size} robots, {scenario.steps} steps; the median of {args.repeats} turns, and the range"
    )
    print(WORK)
    rows = [
        ("", "robot-steps/s", "to the Robotarium" * bool(peer), f"to {args.against}" * bool(args.against))
    ]
    if peer:
        rows.append(("the Robotarium's simulator", f"{statistics.median(peer):,.0f}", "", ""))
    for name, rates in ours.items():
        ratios = (ratio(rates, others) if others else "" for others in (peer, other[name]))
        rows.append((name, f"{statistics.median(rates):,.0f}", *ratios))
    for row in rows:
        print("{:<28}{:>14}   {:<28}{}".format(*row).rstrip())
    if not peer:
        print("The Robotarium's simulator is absent. Set ROBOTARIUM_PYTHON to a Python with `rps`.")


if __name__ == "__main__":
    if timed := {PEER: time_peer, OURS: time_ours}.get(sys.argv[1] if sys.argv[1:] else None):
        print(timed(*json.loads(sys.argv[2])))
    else:
        main()
