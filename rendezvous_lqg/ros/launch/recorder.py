"""The process that writes the bag of ``rendezvous run``. It prints each step that the team reaches."""

import sys
from contextlib import suppress
from pathlib import Path

from rclpy.serialization import deserialize_message

from rendezvous_lqg.bags.writing import BagWriter
from rendezvous_lqg.msg import AgentState
from rendezvous_lqg.ros.middleware import Inbox
from rendezvous_lqg.ros.parameters import SHARED, Parameter
from rendezvous_lqg.ros.runtime import LoopNode, run_node
from rendezvous_lqg.wire.topics import STATE, recorded_topics

_EMPTY_EVERY = 0.05  # s


class Recorder(LoopNode):
    """Stores messages as they were on the wire, under the time at which they were sent."""

    def __init__(self) -> None:
        super().__init__("recorder", SHARED | {"bag": Parameter("", str, "The folder to make")})
        self._unpublished = topics = recorded_topics(self.read_scenario())
        self._pacemaker = next(topic for topic in topics if topic.type == STATE.type)
        self._inboxes: list[Inbox] = []
        self._bag = BagWriter(Path(self.settings["bag"]), topics)

    def run(self) -> None:
        """Record until told to end."""
        while self.running:
            self._subscribe()
            self.wait(_EMPTY_EVERY)
            self._store()
        self.wait(_EMPTY_EVERY)
        self._store()

    def finish(self) -> None:
        """Close the bag."""
        self._bag.close()

    def _subscribe(self) -> None:
        """Take a topic only once it has a publisher, which can then tell that the way to the bag is open."""
        found = [topic for topic in self._unpublished if self.count_publishers(topic.name)]
        self._inboxes += [Inbox(self, topic, raw=True) for topic in found]
        self._unpublished = [topic for topic in self._unpublished if topic not in found]

    def _store(self) -> None:
        """Write what has come."""
        for inbox in self._inboxes:
            data = None
            for data, info in inbox.with_info():
                self._bag.write(inbox.topic, info["source_timestamp"], data)
            if data is not None and inbox.topic == self._pacemaker:
                with suppress(BrokenPipeError):  # The bag is closed even if the command was killed.
                    print(deserialize_message(data, AgentState).step, flush=True)


if __name__ == "__main__":
    sys.exit(run_node("recorder", Recorder))
