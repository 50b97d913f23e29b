"""The process that writes the bag of ``rendezvous run``. It prints each step that the team reaches."""

import sys
from contextlib import suppress
from pathlib import Path

from rclpy.serialization import deserialize_message

from rendezvous_lqg.bags.writing import BagWriter
from rendezvous_lqg.msg import AgentState
from rendezvous_lqg.ros.parameters import SHARED, Parameter
from rendezvous_lqg.ros.runtime import Inbox, LoopNode, run_node
from rendezvous_lqg.wire.topics import ESTIMATES, STATE, TRUE_POSE, recorded_topics

_EMPTY_EVERY = 0.05  # s


class Recorder(LoopNode):
    """Stores messages as they were on the wire, under the time at which they were sent."""

    def __init__(self) -> None:
        super().__init__("recorder", SHARED | {"bag": Parameter("", str, "The folder to make")})
        scenario = self.read_scenario()
        topics, self._estimates = recorded_topics(scenario), ESTIMATES.of_team(scenario)
        self._inboxes = [Inbox(self, topic, raw=True) for topic in topics if topic != self._estimates]
        self._pacemaker = next(inbox for inbox in self._inboxes if inbox.topic.type == STATE.type)
        self._bag = BagWriter(Path(self.settings["bag"]), topics)

    def run(self) -> None:
        """Record until told to end. The team waits for it to take the estimates, so they come last."""
        unheard = {inbox for inbox in self._inboxes if inbox.topic.type == "nav_msgs/msg/Odometry"}
        truths = [inbox.topic.name for inbox in self._inboxes if inbox.topic.type == TRUE_POSE.type]
        while self.running and (unheard or not all(map(self.count_publishers, truths))):
            self.wait(_EMPTY_EVERY)
            unheard -= self._store()
        self._inboxes.append(Inbox(self, self._estimates, raw=True))
        while self.running:
            self.wait(_EMPTY_EVERY)
            self._store()
        self.wait(_EMPTY_EVERY)
        self._store()

    def finish(self) -> None:
        """Close the bag."""
        self._bag.close()

    def _store(self) -> set[Inbox]:
        """Write what has come, and return where it came from."""
        heard = set()
        for inbox in self._inboxes:
            data = None
            for data, info in inbox.with_info():
                self._bag.write(inbox.topic, info["source_timestamp"], data)
                heard.add(inbox)
            if data is not None and inbox is self._pacemaker:
                with suppress(BrokenPipeError):  # The bag is closed even if the command was killed.
                    print(deserialize_message(data, AgentState).step, flush=True)
        return heard


if __name__ == "__main__":
    sys.exit(run_node("recorder", Recorder))
