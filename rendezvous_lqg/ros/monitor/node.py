"""The monitor node: draws the team for RViz from its estimates alone, so watching asks no robot for more."""

import time

from rendezvous_lqg.msg import Estimate
from rendezvous_lqg.ros.middleware import Inbox, of_any_release
from rendezvous_lqg.ros.monitor.markers import Painter
from rendezvous_lqg.ros.monitor.tracker import TeamTracker
from rendezvous_lqg.ros.monitor.view import View
from rendezvous_lqg.ros.parameters import SHARED
from rendezvous_lqg.ros.runtime import LoopNode, run_node
from rendezvous_lqg.wire.readings import nanoseconds_of
from rendezvous_lqg.wire.topics import ESTIMATES, MARKERS

_DRAW_EVERY = 0.1  # s
_PATH_RESOLUTION = 0.005  # of the view's span


class MonitorNode(LoopNode):
    """A plan runs from when its message came, or from its stamp if a simulator's clock is shared."""

    def __init__(self) -> None:
        super().__init__("monitor", SHARED)
        self._scenario = scenario = self.read_scenario()
        view = View.of(scenario)
        self._team = TeamTracker(scenario, _PATH_RESOLUTION * view.span)
        self._painter = Painter(scenario, view)
        self._inbox = Inbox(self, ESTIMATES.of_team(scenario), raw=True)
        self._pictures = self.outbox(MARKERS.of_team(scenario))
        self._heard_at: dict[int, float] = {}
        """By the steady clock, so that a flash can be seen at any pace of a simulator."""

    def run(self) -> None:
        """Listen all the time, and draw while somebody looks."""
        due = time.monotonic()
        while self.running:
            self.wait(due - time.monotonic(), self._inbox)
            self._listen()
            if time.monotonic() >= due:
                self._draw()
                due = time.monotonic() + _DRAW_EVERY

    def _listen(self) -> None:
        for data in self._inbox:
            estimate = of_any_release(data, Estimate)
            sent = nanoseconds_of(estimate.header.stamp) / 1e9 if self.simulated_time else time.monotonic()
            if (sender := self._team.hear(estimate, sent)) is not None:
                self._heard_at[sender] = time.monotonic()
            elif estimate.robot not in self._scenario.names:
                self.get_logger().warning(
                    f"ignoring {estimate.robot!r} and any other robot that is not in this scenario", once=True
                )

    def _draw(self) -> None:
        now = time.monotonic()
        if self.simulated_time:
            self.read_clock()
        self._team.look(self.ros_time() / 1e9 if self.simulated_time else now)
        if self._pictures.get_subscription_count():
            ages = {robot: now - heard for robot, heard in self._heard_at.items()}
            self._pictures.publish(self._painter.picture(self._team, ages))


def main() -> int:
    """Run the node."""
    return run_node("monitor", MonitorNode)
