"""The bytes that a team puts on the network, with a trigger and when it sends at every step.

Each robot's agent, bridge and simulated base run on a host of their own, in real time (see hosts.py). The
figure is what all the hosts' interfaces send, headers and middleware included, from the end of discovery
over the scenario's horizon. A multicast packet is sent once; `received` counts it at every host.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from scipy.spatial.distance import pdist

from rendezvous_lqg.ros.environment import fast_dds, require_ros
from rigs.hosts import team_on_hosts, why_impossible

TRIGGERS = {
    "every step": ["trigger={type: periodic, every: 1}"],
    "its own": [],
    "predictive": ["trigger={type: predictive}"],
}
# The nodes that go without the shipped profile. A real base's driver loads it only if it is told to.
WITHOUT_PROFILE = {"shipped": set(), "not-bases": {"base"}, "none": {"base", "bridge", "agent"}}
EMPTY_PROFILE = '<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles"/>'
SETTLING = 7.0  # s: over a round of greetings, in which the last processes find each other


def measure(source, overrides, without_profile):
    """Return the traffic of one run, and the team's true spread at its end."""
    with tempfile.TemporaryDirectory() as name, team_on_hosts(Path(name), source, overrides) as team:
        empty = Path(name, "empty.xml")
        empty.write_text(EMPTY_PROFILE)
        team.launch(without_profile, **{fast_dds().variable: empty})
        team.launch(WITHOUT_PROFILE["none"] - without_profile)
        team.until(team.discovered)
        time.sleep(SETTLING)

        before = team.network.traffic()
        team.set_off()
        end = time.monotonic() + team.scenario.steps * team.scenario.dt
        team.until(lambda: time.monotonic() >= end)
        traffic = team.network.traffic() - before
        return traffic, pdist([team.poses(robot)[-1, 1:] for robot in team.scenario.names]).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="paper")
    parser.add_argument("--profiles", nargs="+", choices=WITHOUT_PROFILE, default=list(WITHOUT_PROFILE))
    args = parser.parse_args()
    require_ros()
    if reason := why_impossible():
        sys.exit(reason)

    print("profile    trigger     kB sent  for discovery  times fewer  kB received  times fewer  spread")
    for profile in args.profiles:
        baseline = None
        for trigger, overrides in TRIGGERS.items():
            traffic, spread = measure(args.scenario, overrides, WITHOUT_PROFILE[profile])
            baseline = baseline or traffic
            kilobytes = {part: count / 1000 for part, count in traffic.items()}
            fewer = {part: baseline[part] / traffic[part] for part in ("sent", "received")}
            print(
                f"{profile:10} {trigger:10} {kilobytes['sent']:8.0f}"
                f" {kilobytes['discovery']:14.0f} {fewer['sent']:12.1f} {kilobytes['received']:12.0f}"
                f" {fewer['received']:12.1f} {spread:7.3f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
