"""The permission to drive, which a robot holds only while it is in touch with most of its team.

Nobody can tell a dead robot from one that is cut off. So a robot stands once it has not heard a majority for
the length of a lease, and in that time it gets no further than its *leash*, which its teammates keep clear.
Two sides of a partition cannot both have a majority, so at most one drives on.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, anywhere, nobody
from ..estimation.estimate import OwnEstimate
from ..model.mission import Mission
from ..network.cause import Cause
from ..network.delivery import Cells, Delivery
from ..network.message import Messages
from ..network.neighbours import Neighbours, jury
from ..network.part import Speaker
from ..triggers.scheduler import Scheduler
from .task import Task

_PACE = 1.5  # s between the messages that renew leases, on a network without loss
_PUNCTUALITY = 0.1  # s by which a busy computer may be late
_MISSED = 0.1  # of leases, may pass without a word from a given teammate
_ANSWERS_FOR = 2  # leases, after it has heard a robot that is under way


def duration(mission: Mission) -> float:
    """Return for how long a message lets its listeners drive (s)."""
    return _PACE + mission.network.jitter + mission.dt + _PUNCTUALITY


def leash(mission: Mission) -> Floats:
    """Return how far each robot can get from the time that it is cut off (m)."""
    fleet = mission.fleet
    return fleet.max_speed * (duration(mission) + mission.latency + fleet.motor_lag)


def votes(size: int, all_vote: bool = False) -> Floats:
    """Return each robot's share of the vote. Of two equal halves, the one with the last robot has more."""
    weights = np.full(size, float(all_vote))
    weights[jury(size)] = 1.0
    weights[-1] += 0.5
    return np.asarray(weights / weights.sum())


class Standing(NamedTuple):
    """Each agent's standing with its team."""

    lapsed: Flags
    """It has no lease, and may not drive."""
    isolated: Flags
    """It once had a majority, and has lost that by the slower heartbeats too."""


class Lease(Speaker):
    """Says who may drive, and who must speak so that others may.

    While a robot had no majority, the others may have driven anywhere. So it then calls the roll:
    it must hear from every robot, or hear of it from a teammate. The same holds when it begins.

    With a radio of limited range, a census is that first roll call, and only robots that it has heard vote.
    """

    cause = Cause.LEASE

    def __init__(self, mission: Mission, table: Neighbours, task: Task, trigger: Scheduler) -> None:
        self._mission = mission
        self._table = table
        self._task = task
        self._trigger = trigger
        self._duration = duration(mission)
        self._pace = _PACE / mission.tries(_MISSED) - mission.dt / 2
        self._leash = leash(mission)[table.robots]
        share = votes(mission.size, all_vote=mission.network.range is not None)
        self._own_vote = share[table.robots]
        self._their_votes = np.where(table.senders >= 0, share[table.senders], 0.0)

        self._heard_until = np.full(table.senders.shape, -np.inf)
        self._known_until = np.full(table.senders.shape, -np.inf)
        """As ``_heard_until``, but word from a teammate counts too."""
        self._roll_call_ends = np.zeros(table.count)
        self._outvoted_at = np.zeros(table.count)
        self._had_majority = nobody(table.count)
        self._speaks_at = np.zeros(table.count)
        self._answers_until = np.zeros(table.count)
        self.under_way: Flags = nobody(table.count)
        """Who wants to drive. The agent's steering sets it at every step."""
        self.missing: Flags = nobody(table.senders.shape)
        """The cells that a robot without a lease is waiting for."""

    def begin(self, now: float, agents: Ints, own: OwnEstimate) -> None:
        patience = self._mission.safety.roll_call
        self._roll_call_ends[agents] = np.inf if patience is None else now + patience
        self._outvoted_at[agents] = now
        self._had_majority[agents] = False
        self._speaks_at[agents] = now + self._pace
        self._answers_until[agents] = -np.inf
        self.under_way[agents] = True

    def hear(self, now: float, delivery: Delivery) -> None:
        """A sender without a leash does not answer, so it counts until its heartbeats end."""
        cells, messages = delivery
        until = now + np.where(messages["leash"] > 0, self._duration, self._table.timeout)
        self._heard_until[cells] = until
        self._known_until[cells] = until
        self._answers_until[cells.agents[messages["under_way"]]] = now + _ANSWERS_FOR * self._duration

    def hear_of(self, now: float, cells: Cells) -> None:
        """Note that a teammate has told where the robots in these cells were last heard."""
        self._known_until[cells] = np.maximum(self._known_until[cells], now + self._duration)

    def forget(self, cells: Cells) -> None:
        self._heard_until[cells] = -np.inf
        self._known_until[cells] = -np.inf

    def review(self, now: float) -> Standing:
        """Count the votes, and say who may not drive now."""
        expected = self._expected(now)
        heard = self._heard_until > now
        self.missing = expected & ~heard
        if not anywhere(self.missing):
            self._had_majority[:] = True
            return Standing(nobody(self._table.count), nobody(self._table.count))

        outvoted = ~self._is_majority(heard, expected)
        self._outvoted_at[outvoted] = now
        self._had_majority |= ~outvoted
        has_answered_the_roll = self._known_until > self._outvoted_at
        self.missing &= outvoted | ~has_answered_the_roll

        isolated = outvoted & self._had_majority
        if anywhere(isolated):
            isolated &= ~self._is_majority(self._table.alive(now), expected)
        return Standing(np.logical_or.reduce(self.missing), isolated)

    def must_send(self, now: float, own: OwnEstimate) -> Flags:
        """Say who is under way, or hears a robot that is, and has not spoken for a while."""
        due = now >= self._speaks_at
        if anywhere(due):
            due &= self.under_way | (now < self._answers_until)
        return due

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        messages["leash"] = self._leash[agents]
        messages["under_way"] = self.under_way[agents]
        self._speaks_at[agents] = now + self._trigger.slack()[agents] * self._pace

    def _expected(self, now: float) -> Flags:
        """Say which cells hold a robot whose vote counts."""
        if self._mission.network.range is not None:
            return (self._heard_until > -np.inf) & self._task.stays_in_range()
        expected = self._table.senders >= 0
        if self._mission.safety.roll_call is not None:
            expected &= (self._known_until > -np.inf) | (now < self._roll_call_ends)
        return expected

    def _is_majority(self, heard: Flags, expected: Flags) -> Flags:
        """Say who has heard more votes than not. A robot is no majority alone, unless it expects nobody."""
        sides = np.subtract(heard, expected & ~heard, dtype=float)
        lead = self._own_vote + (self._their_votes * sides).sum(axis=0)
        has_company = heard.any(axis=0) | ~expected.any(axis=0)
        return np.asarray((lead > 0) & has_company)
