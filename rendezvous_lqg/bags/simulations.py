"""Bags of a simulated team. Their recorder goes by the wall clock, at whatever pace the simulation ran."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from rendezvous_lqg.bags.reading import Bag, Message, stamp_seconds
from rendezvous_lqg.core.errors import BagError
from rendezvous_lqg.wire.topics import ESTIMATES


def is_simulated(bag: Bag) -> bool:
    """Tell whether the bag has estimates, and all of them say that their agents ran on simulated time."""
    topics = [name for name, topic in bag.topics.items() if topic.type == ESTIMATES.type]
    with suppress(BagError):  # The sensors can be replayed even if the bag does not define an estimate.
        return {getattr(each.data, "simulated", False) for each in bag.messages(topics)} == {True}
    return False


def by_simulated_time(messages: Iterable[Message]) -> Iterator[Message]:
    """Date each message by the newest stamp so far. One that the simulator held back stays late."""
    now = 0.0
    for message in messages:
        if hasattr(message.data, "header"):
            now = max(now, stamp_seconds(message.data.header))
        yield message._replace(time=now)
