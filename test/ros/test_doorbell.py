"""A node that sleeps is woken by what it attends to, and by its services."""

import sys

import pytest

from rendezvous_lqg.wire.topics import CLOCK

SLEEPER = """
import sys
from rendezvous_lqg.ros import doorbell, runtime
from rendezvous_lqg.wire.topics import CLOCK, ESTIMATES
from std_srvs.srv import Empty

class Sleeper(runtime.LoopNode):
    def run(self):
        self.attend(CLOCK, lambda message, _: print("heard", message.clock.sec, flush=True))
        self.create_service(Empty, "/end", self.end)
        inboxes = [runtime.Inbox(self, ESTIMATES)] * ("inbox" in sys.argv)
        while self.running:
            self.wait(1000.0, *inboxes)

    def end(self, _, response):
        self.running = False
        return response

runtime._LONGEST_SLEEP = 1000.0  # so that only the bell can wake it
if "broken" in sys.argv:
    doorbell.wait_set_for = lambda *_: None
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


def test_node_whose_bell_breaks_ends_and_does_not_run_on_deaf(rig):
    node = rig.spawn(sys.executable, "-c", SLEEPER, "broken")

    assert rig.ended(node) == 1
    assert "in _await_caller" in node.output()
