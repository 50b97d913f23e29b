"""The largest team that holds its control rate as real ROS processes on this machine.

Each robot has an agent and a bridge on the wall clock, and one free-running simulator plays all their
hardware. They gather from a circle, on a ring graph, with collision avoidance. A team holds its rate if
every robot's wheels get at least 98% of the commands that are due. Linux only.
"""

import argparse
import json
import math
import time

from benchmarks.processes import isolated_folder, running
from rendezvous_lqg.ros.launch.local_run import MOST_ROBOTS
from rendezvous_lqg.ros.launch.nodes import nodes
from rendezvous_lqg.scenario import load_scenario
from rendezvous_lqg.wire.topics import ESTIMATES, WHEEL_SPEEDS

HELD = 0.98
START_UP = 30.0, 5.0  # s that a team may take to start, and more for each robot


def ring(size):
    radius, angles = 3.0 + 0.1 * size, [math.tau * index / size for index in range(size)]
    robots = [
        {"name": f"robot{index}", "start": [radius * math.cos(angle), radius * math.sin(angle), angle]}
        for index, angle in enumerate(angles)
    ]
    return load_scenario(
        {"robots": robots, "model": "robotarium", "graph": "ring", "goal": {"type": "gather"}}
    )


def worst_rate(folder, size, seconds):
    """Return the share of its commands that the worst-served robot got; 0 if the team did not start."""
    from rendezvous_lqg.ros.middleware import Inbox
    from rendezvous_lqg.ros.runtime import LoopNode
    from rendezvous_lqg.wire.readings import nanoseconds_of

    scenario, file = ring(size), folder / "scenario.yaml"
    file.write_text(scenario.to_yaml())
    specs = nodes(str(file), agent={"resume": "false"}, simulator={})
    node = LoopNode("onlooker", {})
    estimates = Inbox(node, ESTIMATES)
    wheels = [Inbox(node, WHEEL_SPEEDS.of(robot)) for robot in scenario.ros]

    def count(duration):
        stamps, began = [set() for _ in wheels], time.time_ns()
        while time.time_ns() < began + (duration + 0.5) * 1e9:
            time.sleep(0.25)
            for seen, inbox in zip(stamps, wheels, strict=True):
                seen.update(nanoseconds_of(message.header.stamp) for message in inbox)
        return [sum(0 <= stamp - began < duration * 1e9 for stamp in seen) for seen in stamps]

    try:
        with running(folder, {spec.name: spec.command() for spec in specs}):
            heard, deadline = set(), time.monotonic() + START_UP[0] + START_UP[1] * size
            while len(heard) < size or not all(count(1.0)):
                if time.monotonic() > deadline:
                    return 0.0
                heard.update(estimate.robot for estimate in estimates)
                time.sleep(0.25)
            count(2.0)  # Discovery dies down.
            return min(count(seconds)) * scenario.dt / seconds
    finally:
        node.destroy_node()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=[*range(4, MOST_ROBOTS, 4)], help="teams to try"
    )
    parser.add_argument("--seconds", type=float, default=10.0, help="time to measure each (default: 10)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    args = parser.parse_args()
    rates = {}
    with isolated_folder(processes=2 * max(args.sizes) + 2) as folder:
        import rclpy

        rclpy.init()
        for size in sorted(args.sizes):
            rates[size] = worst_rate(folder, size, args.seconds)
            if not args.json:
                print(f"{size:3} robots: the worst gets {rates[size]:.1%} of its commands", flush=True)
            if rates[size] < HELD:
                break
    largest = max((size for size, rate in rates.items() if rate >= HELD), default=0)
    print(json.dumps({"largest": largest, "rates": rates}) if args.json else f"largest team: {largest}")


if __name__ == "__main__":
    main()
