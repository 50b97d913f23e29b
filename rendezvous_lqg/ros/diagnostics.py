"""One node's line on ``/diagnostics``, and the same news in its log."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.wire.readings import set_time
from rendezvous_lqg.wire.topics import DIAGNOSTICS

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
SECOND_AGENT = "a second agent is running under this robot's name; end that one"
"""Both the first agent and the bridge say this."""
_LOOK_EVERY = 0.5  # s
_REPEAT_EVERY = 3.0  # s. diagnostic_aggregator calls a status stale after five.


class Status(NamedTuple):
    """What a node is doing or why it is not, what else is amiss, and its counters."""

    level: bytes
    message: str
    warnings: Sequence[str] = ()
    values: Callable[[], Mapping[str, object]] = dict
    """Returns the counters, which most looks do without."""


class Diagnostics:
    """Publishes a status when it changes and rarely otherwise, since a listener may be across the radio."""

    def __init__(self, node: LoopNode, team: str | None, status: Callable[[], Status]) -> None:
        self._node = node
        self._status = status
        self._robot = f"{team}/{node.settings['robot']}" if team else node.settings["robot"]
        self._publisher = node.outbox(DIAGNOSTICS)
        self._last = Status(OK, "")
        self._logged: set[str] = set()
        self._published = -math.inf
        self._looked = time.monotonic() + _LOOK_EVERY  # At the very start, every topic is silent.

    def update(self) -> None:
        """Look at the status, if it is time to."""
        now = time.monotonic()
        if now - self._looked < _LOOK_EVERY:
            return
        self._looked = now
        status = self._status()
        self._log(status, self._last)
        has_changed = status._replace(values=dict) != self._last._replace(values=dict)
        if has_changed or now - self._published >= _REPEAT_EVERY:
            self._published = now
            self._publish(status)
        self._last = status

    def _log(self, status: Status, last: Status) -> None:
        """Log what has held for two looks. The rest soon passes."""
        logger = self._node.get_logger()
        lasting = {status.message, *status.warnings} & {last.message, *last.warnings}
        for text in (status.message, *status.warnings):
            if text not in lasting or text in self._logged:
                continue
            if text == status.message and status.level == OK:
                logger.info(text)  # rclpy ties a severity to each line of source.
            else:
                logger.warning(text)
        self._logged = lasting

    def _publish(self, status: Status) -> None:
        values = [*status.values().items(), *(("warning", warning) for warning in status.warnings)]
        line = DiagnosticStatus(
            level=max(status.level, WARN) if status.warnings else status.level,
            name=f"{self._robot}: {self._node.get_name()}",
            hardware_id=self._robot,
            message=status.message,
            values=[KeyValue(key=key, value=str(value)) for key, value in values],
        )
        array = DiagnosticArray(status=[line])
        set_time(array.header.stamp, self._node.ros_time())
        self._publisher.publish(array)
