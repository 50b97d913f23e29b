"""One robot's hardware on a test host: the simulator node, with the truth written to files.

    python logged_base.py STEM --ros-args ...

A subscriber would add traffic to the network under test, and suffer its faults. See hosts.py.
"""

import signal
import sys
from pathlib import Path

from rendezvous_lqg.ros.middleware import Inbox
from rendezvous_lqg.ros.runtime import run_node
from rendezvous_lqg.ros.simulator.node import SimulatorNode
from rendezvous_lqg.wire.topics import ESTIMATES, Topic


class LoggedBase(SimulatorNode):
    """Its sensors are off until SIGUSR1."""

    def __init__(self):
        super().__init__()
        robot = self.scenario.ros[self.robots[0]]
        self._cmd_vel = Inbox(self, Topic(robot.cmd_vel, "geometry_msgs/msg/Twist", "reliable").of(robot))
        self._on = False
        signal.signal(signal.SIGUSR1, lambda *_: setattr(self, "_on", True))
        self._commands, self._poses = (_file(kind).open("w", buffering=1) for kind in ("commands", "poses"))

    def run(self):
        """Note when the team has been discovered, and simulate once switched on."""
        while self.running and not self._on:
            self.wait(0.01)
            ends = self.count_publishers(ESTIMATES.name), self.count_subscribers(ESTIMATES.name)
            if min(ends) == self.scenario.size:
                _file("discovered").touch()
        super().run()

    def publish_step(self):
        """Also note the true position, and what the base has been told since the last step."""
        super().publish_step()
        (position,) = self.plant.position
        print(self.stamp() / 1e9, position.real, position.imag, file=self._poses)
        for twist, info in self._cmd_vel.with_info():
            print(info["received_timestamp"] / 1e9, twist.linear.x, twist.angular.z, file=self._commands)


def _file(kind):
    return Path(f"{sys.argv[1]}.{kind}")


if __name__ == "__main__":
    sys.exit(run_node("simulator", LoggedBase))
