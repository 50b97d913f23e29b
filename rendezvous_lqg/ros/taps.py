"""Holds a node in lockstep until a recorder hears it, so that a bag lacks nothing of a run's start."""

from typing import Any

from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.wire.topics import RECORDERS, recorded_topics


class Taps:
    """The recorder's subscriptions to the publishers that a node has made so far, if it is ``recorded``.

    Each node must see to its own: processes discover each other in pairs, at times seconds apart. The other
    direction needs no check, since a recorder subscribes only to a publisher that it has discovered.
    """

    def __init__(self, node: LoopNode, scenario: Scenario) -> None:
        wanted = {topic.name for topic in recorded_topics(scenario)} if node.settings["recorded"] else set()
        self._node, self._untapped = node, [each for each in node.publishers if each.topic_name in wanted]

    def missing(self) -> list[str]:
        """Return the topics that no recorder has been connected to yet."""
        self._untapped = [each for each in self._untapped if not self._is_tapped(each)]
        return [each.topic_name for each in self._untapped]

    def _is_tapped(self, publisher: Any) -> bool:
        names = [each.node_name for each in self._node.get_subscriptions_info_by_topic(publisher.topic_name)]
        return any(name in RECORDERS for name in names) and publisher.get_subscription_count() >= len(names)
