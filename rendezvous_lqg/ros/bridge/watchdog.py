"""When a bridge must stop the wheels, and when it leaves ``cmd_vel`` to others. It reads no clock."""

import math

from rendezvous_lqg.wire.topics import COMMAND_TIMEOUT

# A stop is repeated in case it is lost, but not for ever, which would fight whoever drives the base next.
_STOP_EVERY, _STOP_FOR = 0.1, 1.0


class Watchdog:
    """It begins by stopping, since a base keeps the last velocity of a bridge that was killed."""

    def __init__(self, now: float) -> None:
        self.commanded = -math.inf
        """When the last command came."""
        self.next_stop = now
        """When the wheels must be stopped, unless a command comes first."""
        self._stopping_since: float | None = None

    def feed(self, now: float) -> None:
        """Note a command."""
        self.commanded, self.next_stop = now, now + COMMAND_TIMEOUT

    def stop_is_due(self, now: float) -> bool:
        """Say whether to send a stop of the bridge's own."""
        if now < self.next_stop:
            return False
        self.next_stop = now + _STOP_EVERY if self.holds(now, moving=False) else math.inf
        return True

    def holds(self, now: float, moving: bool) -> bool:
        """Note what is being sent, and say whether it goes on ``cmd_vel`` too."""
        if moving or self._stopping_since is None:
            self._stopping_since = None if moving else now
        return self._stopping_since is None or now - self._stopping_since < _STOP_FOR

    def stop_anew(self, now: float) -> None:
        """Repeat the stop, for a base that has only now been found."""
        self._stopping_since = None
        if now - self.commanded > COMMAND_TIMEOUT:
            self.next_stop = now
