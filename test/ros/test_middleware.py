"""A node that sleeps is woken by what it attends to, and by its services."""

import sys

import pytest

from rendezvous_lqg.wire.topics import CLOCK

SLEEPER = """
import sys
from rendezvous_lqg.ros import middleware, runtime
from rendezvous_lqg.wire.topics import CLOCK, ESTIMATES
from std_srvs.srv import Empty

class Sleeper(runtime.LoopNode):
    def run(self):
        self.attend(CLOCK, lambda message, _: print("heard", message.clock.sec, flush=True))
        self.create_service(Empty, "/end", self.end)
        inboxes = [middleware.Inbox(self, ESTIMATES)] * ("inbox" in sys.argv)
        while self.running:
            self.wait(1000.0, *inboxes)

    def end(self, _, response):
        self.running = False
        return response

runtime._LONGEST_SLEEP = 1000.0  # so that only a message or a call can wake it
sys.exit(runtime.run_node("sleeper", lambda: Sleeper("sleeper", {})))
"""


@pytest.mark.parametrize("waits_on", ["nothing", "inbox"])
def test_each_message_and_each_call_wakes_it(rig, waits_on):
    from std_srvs.srv import Empty

    node, clocks = rig.spawn(sys.executable, "-c", SLEEPER, waits_on), rig.publisher(CLOCK)
    client, message = rig.node.create_client(Empty, "/end"), clocks.msg_type()
    publishing = rig.repeat(lambda: clocks.publish(message))
    rig.until(lambda: "heard 0" in node.output())
    message.clock.sec = 1
    rig.until(lambda: "heard 1" in node.output() and client.service_is_ready())
    publishing.cancel()
    client.call_async(Empty.Request())

    assert rig.ended(node) == 0
