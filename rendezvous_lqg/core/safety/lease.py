"""The permission to drive, which a robot holds only while it is in touch with most of its team.

Nobody can tell a dead robot from one that is cut off. So a robot stands once it has not heard a majority for
the length of a lease, and in that time it gets no further than its *leash*, which its teammates keep clear.
Two sides of a partition cannot both have a majority, so at most one drives on.
"""

import numpy as np

from ..arrays import Flags, Floats, Ints, anywhere
from ..lanes import plain
from ..model.mission import Mission
from ..network.message import Messages
from ..network.neighbours import Neighbours, jury
from .tether import stay_in_reach

_PACE = 1.5  # s between the messages that renew leases, on a network without loss
_PUNCTUALITY = 0.1  # s by which a busy computer may be late
_MISSED = 0.1  # of leases, may pass without a word from a given teammate


def duration(mission: Mission) -> float:
    """Return for how long a message lets its listeners drive (s)."""
    return _PACE + mission.network.jitter + mission.dt + _PUNCTUALITY


def leash(mission: Mission) -> float:
    """Return how far a robot can get from the time that it is cut off (m)."""
    return mission.model.max_speed * (duration(mission) + mission.latency + mission.motor_lag)


def votes(size: int, all_vote: bool = False) -> Floats:
    """Return each robot's share of the vote. Of two equal halves, the one with the last robot has more."""
    weights = np.full(size, float(all_vote))
    weights[jury(size)] = 1.0
    weights[-1] += 0.5
    return np.asarray(weights / weights.sum())


class Lease:
    """Says who may drive, and who must speak so that others may.

    While a robot had no majority, the others may have driven anywhere. So it then calls the roll:
    it must hear from every robot, or hear of it from a teammate. The same holds when it begins.

    With a radio of limited reach, a census is that first roll call, and only robots that it has heard vote.
    """

    def __init__(self, mission: Mission, table: Neighbours) -> None:
        self._table, self._roll_call, self._duration = table, mission.safety.roll_call, duration(mission)
        self._pace, self._leash = _PACE / mission.tries(_MISSED) - mission.dt / 2, leash(mission)
        self._mission, share = mission, votes(mission.size, all_vote=mission.network.range is not None)
        self._own_vote, self._votes = share[table.robots], share[table.senders] * (table.senders >= 0)
        shape, count = table.senders.shape, len(table.robots)
        self._heard_until, self._known_until = np.full((2, *shape), -np.inf)
        self._lapsed_at, self._waits_until, self._speaks_at, self._asked_until = np.zeros((4, count))
        self._has_held, self._outvoted, self._cut_off = np.zeros((3, count), dtype=bool)
        self._counted, self._nobody = b"", np.zeros(count, dtype=bool)
        self._all_heard_until = -np.inf
        self.missing: Flags = np.zeros(shape, dtype=bool)
        """The cells that a robot without permission is waiting for."""

    def begin(self, now: float, agents: Ints) -> None:
        """Start these agents afresh."""
        self._lapsed_at[agents], self._has_held[agents] = now, False
        self._speaks_at[agents], self._asked_until[agents] = now + self._pace, -np.inf
        self._waits_until[agents] = np.inf if self._roll_call is None else now + self._roll_call

    def hear(self, now: float, cells: Ints, messages: Messages) -> None:
        """Count these messages. A sender without a leash does not answer, so it counts until it is silent."""
        until = now + np.where(messages["leash"] > 0, self._duration, self._table.timeout)
        self._heard_until.put(cells, until)
        self._known_until.put(cells, until)
        self._all_heard_until = -np.inf
        self._asked_until[cells[messages["under_way"]] % len(self._own_vote)] = now + 2 * self._duration

    def hear_of(self, now: float, cells: Ints) -> None:
        """Note that a teammate has told where the robots in these cells were last heard."""
        self._known_until.put(cells, np.maximum(self._known_until.take(cells), now + self._duration))

    def clear(self, cells: Ints) -> None:
        """Forget the robots in these cells."""
        self._heard_until.put(cells, -np.inf)
        self._known_until.put(cells, -np.inf)
        self._all_heard_until = -np.inf

    def review(self, now: float) -> tuple[Flags, Flags]:
        """Say who may not drive now, and who of those has lost its majority by the heartbeats too."""
        if now < self._all_heard_until:
            return self._nobody, self._nobody
        expected = self._table.senders >= 0
        if self._mission.network.range is not None:
            expected = (self._heard_until > -np.inf) & stay_in_reach(self._mission, self._table)
        elif self._roll_call is not None:
            expected &= (self._known_until > -np.inf) | (now < self._waits_until)
        heard = self._heard_until > now
        if not anywhere(unheard := expected > heard):
            self._has_held[:], self.missing = True, unheard
            self._all_heard_until = float(self._heard_until.min())
            return self._nobody, self._nobody
        alive = self._table.alive(now)
        if (ballot := expected.tobytes() + heard.tobytes() + alive.tobytes()) != self._counted:
            self._counted, self._outvoted = ballot, ~self._is_majority(heard, expected)
            self._cut_off = self._outvoted & ~self._is_majority(alive, expected)
        self._lapsed_at[self._outvoted] = now
        self._has_held |= ~self._outvoted
        self.missing = unheard & (self._outvoted | (self._known_until <= self._lapsed_at))
        return self.missing.any(axis=0), self._has_held & self._cut_off

    def must_send(self, now: float, under_way: Flags) -> Flags:
        """Say who is under way, or hears a robot that is, and has not spoken for a while."""
        if not anywhere(due := now >= plain(self._speaks_at)):
            return self._nobody
        return np.asarray(due & (under_way | (now < self._asked_until)))

    def sign(self, now: float, agents: Ints, messages: Messages, slack: Floats | float = 1.0) -> None:
        """Write the leash into these agents' messages. The next are due in ``slack`` of the usual time."""
        messages["leash"], self._speaks_at[agents] = self._leash, now + slack * self._pace

    def _is_majority(self, heard: Flags, expected: Flags) -> Flags:
        """A robot is no majority by itself, unless it expects nobody."""
        lead = self._own_vote + (self._votes * np.subtract(heard, expected > heard, dtype=float)).sum(axis=0)
        return np.asarray((lead > 0) & (heard.any(axis=0) | ~expected.any(axis=0)))
