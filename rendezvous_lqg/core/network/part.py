"""The face that the parts of an agent share."""

from typing import ClassVar

from ..arrays import Flags, Ints, nobody
from ..estimation.estimate import OwnEstimate
from .cause import Cause
from .delivery import Cells, Delivery
from .message import Messages


class Part:
    """A part of an agent that has a state. ``Agents`` calls each hook on every part, in a fixed order.

    ``now`` is the time into the mission (s), and ``agents`` are indices into the batch.
    """

    def begin(self, now: float, agents: Ints, own: OwnEstimate) -> None:
        """Start these agents afresh, as in a new process."""

    def retarget(self, agents: Ints) -> None:
        """Forget how these agents fared with their last goal."""

    def hear(self, now: float, delivery: Delivery) -> None:
        """Take note of messages that have just entered the neighbour table."""

    def forget(self, cells: Cells) -> None:
        """Forget the robots in these cells of the neighbour table."""

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        """Write this part's group of fields into these agents' outgoing messages."""


class Speaker(Part):
    """A part that can call for a message, whatever the trigger says."""

    cause: ClassVar[Cause]

    def must_send(self, now: float, own: OwnEstimate) -> Flags:
        """Say who owes a message. It is called once a step."""
        return nobody(len(own.position))
