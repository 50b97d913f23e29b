"""The two messages that an agent publishes at every step, written straight as CDR bytes.

Filling their Python objects and having the middleware convert those would cost twice as much. CDR lays
numbers out as a C struct does, which is what ``struct`` does by default.
"""

import struct
import sys

from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.motion.interface import Activity, Command
from rendezvous_lqg.core.network.message import Messages
from rendezvous_lqg.wire.estimates import packed

_ENCAPSULATION = bytes([0, sys.byteorder == "little", 0, 0])


class _Layout:
    """A message of a stamp, some strings that never change, and then ``numbers`` in ``struct``'s codes."""

    def __init__(self, numbers: str, *strings: str) -> None:
        texts = [string.encode() + b"\0" for string in strings]
        self._strings = [part for text in texts for part in (len(text), text)]
        self._struct = struct.Struct("iI" + "".join(f"I{len(text)}s" for text in texts) + numbers + "0I")

    def pack(self, stamp: int, *numbers: float) -> bytes:
        return _ENCAPSULATION + self._struct.pack(*divmod(stamp, 10**9), *self._strings, *numbers)


class CommandWriter:
    """Writes one agent's ``PlanarCommand``."""

    def __init__(self, frame: str, sender: int, simulated: bool) -> None:
        self._layout, self._sender, self._simulated = _Layout("2d d q ?", frame), sender, simulated

    def write(self, stamp: int, velocity: complex, speed_limit: float) -> bytes:
        """Return the message, stamped in nanoseconds."""
        return self._layout.pack(
            stamp, velocity.real, velocity.imag, speed_limit, self._sender, self._simulated
        )


class StateWriter:
    """Writes one agent's ``AgentState``."""

    def __init__(self, frame: str, robot: str) -> None:
        self._layout = _Layout("I B ? 2d d 3d d 2d d d I q 2d 2?", frame, robot)

    def write(
        self, stamp: int, run: int, step: int, agents: Agents, sent: Messages, command: Command
    ) -> bytes:
        """Return the message for a step that a batch of one has taken, stamped in nanoseconds."""
        own, goals, activity = agents.own, agents.goals, agents.steering.activity.item()
        position, velocity, goal = own.position.item(), command.velocity.item(), goals.point.item()
        relative = 0.0 if own.relative is None else agents.relative_deviation().item()
        return self._layout.pack(
            stamp,
            *(step, activity, activity == Activity.ARRIVED),
            *(position.real, position.imag, own.heading.item(), *packed(own.covariance), own.speed.item()),
            *(velocity.real, velocity.imag, command.speed_limit.item()),
            relative if relative > 0 else 0.0,
            *(run, goals.number.item(), goal.real, goal.imag),
            *(sent["axes"][0].tolist() if len(sent) else (False, False)),
        )
