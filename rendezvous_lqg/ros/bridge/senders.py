"""Whether more than one agent commands a bridge. It reads no clock."""

from rendezvous_lqg.wire.topics import COMMAND_TIMEOUT


class Senders:
    """Two agents of one robot stand once they find each other. That can take seconds longer than this."""

    def __init__(self) -> None:
        self._heard_at: dict[int, float] = {}

    @property
    def contend(self) -> bool:
        """Whether another agent has spoken shortly before the last one."""
        return len(self._heard_at) > 1

    def hear(self, now: float, sender: int) -> None:
        """Note a command."""
        self._heard_at = {each: at for each, at in self._heard_at.items() if now - at < COMMAND_TIMEOUT}
        self._heard_at[sender] = now
