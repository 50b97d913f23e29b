"""Robot-steps a second of our simulation, as ratios to the Robotarium's simulator.

Both gather the four robots of config/robotarium4.yaml. Ours runs the EKF, the trigger and collision
avoidance; theirs runs consensus on true poses through its barrier certificates. Set ROBOTARIUM_PYTHON to
a Python that has its `rps`, unless this one does.
"""

import argparse
import json
import os
import subprocess
import sys
import time

# One core must mean one core, for both sides. NumPy reads these when it loads.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np

PEER = "--as-peer"
ABSENT = 3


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
    began = time.perf_counter()
    for _ in range(steps):
        poses = arena.get_poses()
        wanted = poses[:2].mean(axis=1, keepdims=True) - poses[:2]
        wanted *= 0.15 / np.maximum(np.linalg.norm(wanted, axis=0), 0.15)
        arena.set_velocities(everyone, make_safe(to_twists(wanted, poses), poses))
        arena.step()
    return time.perf_counter() - began


def peer_rate(scenario):
    """Return the Robotarium's robot-steps a second, or None where it is not installed."""
    python = os.environ.get("ROBOTARIUM_PYTHON", sys.executable)
    task = json.dumps([scenario.starts.tolist(), scenario.steps])
    done = subprocess.run([python, __file__, PEER, task], stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode == ABSENT:
        return None
    done.check_returncode()
    return scenario.size * scenario.steps / float(done.stdout.split()[-1])


def our_rate(scenario, runs, jobs):
    """Return our robot-steps a second, set-up included."""
    from rendezvous_lqg.sim.runner import simulate

    began = time.perf_counter()
    simulate(scenario, runs, jobs=jobs)
    return runs * scenario.size * scenario.steps / (time.perf_counter() - began)


def main():
    """Time each side in turn, and print the best of each."""
    from rendezvous_lqg.cli.common import at_least
    from rendezvous_lqg.scenario import load_scenario

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=at_least(1), default=512, help="runs a core (default: %(default)s)")
    parser.add_argument("--repeats", type=at_least(1), default=3, help="turns (default: %(default)s)")
    args = parser.parse_args()

    scenario = load_scenario("robotarium4")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cases = {
        "a single run": (1, 1),
        f"{args.runs} runs, one core": (args.runs, 1),
        f"{args.runs * cores} runs, all {cores} cores": (args.runs * cores, cores),
    }
    peer, ours = 0.0, dict.fromkeys(cases, 0.0)
    for _ in range(args.repeats):
        peer = max(peer, peer_rate(scenario) or 0.0)
        ours = {name: max(ours[name], our_rate(scenario, *case)) for name, case in cases.items()}

    print(f"{scenario.size} robots, {scenario.steps} steps, best of {args.repeats}")
    print(f"{'':<30}{'robot-steps/s':>14}{'ratio':>9}")
    for name, rate in ({"the Robotarium's simulator": peer} | ours if peer else ours).items():
        print(f"{name:<30}{rate:>14,.0f}" + (f"{rate / peer:>9.2f}" if peer else ""))
    if not peer:
        print(
            "No ratios: the Robotarium's simulator is absent. Set ROBOTARIUM_PYTHON to a Python with `rps`."
        )


if __name__ == "__main__":
    if sys.argv[1:2] == [PEER]:
        print(time_peer(*json.loads(sys.argv[2])))
    else:
        main()
