"""Counting a team in which nobody knows who is in range of whom.

The first robot is the root of a tree, which every other joins under the first member that it hears. Each
reports the size and the mean of its branch. Once the root counts the whole team, every robot is running and
connected, and that word spreads with the centroid. Until then all stand, so that no link breaks.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Flags, Ints, Points, anywhere
from ..estimation.estimate import OwnEstimate
from ..model.mission import Mission
from ..network.cause import Cause
from ..network.delivery import Delivery
from ..network.message import Messages
from ..network.neighbours import Neighbours
from ..network.part import Speaker
from ..network.retry import Retry
from . import lease
from .task import Task
from .tree import TreeMean

_BACKOFF = 1.3  # times the last wait between two reports


class Census(Speaker):
    """Each agent's part in the count. ``on_counted`` is called with those that learn the centroid, and it."""

    cause = Cause.AGREEMENT

    def __init__(
        self, mission: Mission, table: Neighbours, task: Task, on_counted: Callable[[Ints, Points], None]
    ) -> None:
        self._mission = mission
        self._table = table
        self._task = task
        self._on_counted = on_counted
        self._patience = np.inf if mission.safety.roll_call is None else mission.safety.roll_call
        # In the time of a lease, a solid robot hears every teammate in range that is under way.
        self._least_wait = lease.duration(mission) if mission.solid else 0.0

        self._branch = TreeMean(mission.size, table.count)
        self._starts = np.zeros(table.count, dtype=complex)
        self._began_at = np.zeros(table.count)
        self._waiting = np.full(table.count, True)
        self._reports = Retry(table.count, 2 * mission.round_trip, backoff=_BACKOFF)
        self._results = Retry(table.count, mission.round_trip, mission.repeats)

    @property
    def counted(self) -> Flags:
        """Who knows that the whole team is there."""
        return np.asarray(self._branch.size == self._mission.size)

    def begin(self, now: float, agents: Ints, own: OwnEstimate) -> None:
        self._starts[agents] = own.position[agents] - self._task.offsets[agents]
        self._branch.begin(agents, self._starts[agents])
        is_root = self._table.robots[agents] == 0
        self._branch.parent[agents] = np.where(is_root, 1, 0)  # The root is its own parent.
        self._began_at[agents] = now
        self._waiting[agents] = True
        self._reports.start(agents)

    def hear(self, now: float, delivery: Delivery) -> None:
        knows = self.counted[delivery.agents]
        sender_does_not = delivery.messages["branch_size"] < self._mission.size
        self._results.remind(delivery.agents[knows & sender_does_not])
        if anywhere(~knows):
            self._count(np.unique(delivery.agents[~knows]))

    def waits(self, now: float) -> Flags:
        """Say who must stand: the team is not yet counted, or a robot in range may not have heard so."""
        if anywhere(self._waiting):
            waited = now - self._began_at
            done = np.where(self.counted, ~self._results.busy, waited >= self._patience)
            self._waiting &= ~done | (waited < self._least_wait)
        return self._waiting

    def must_send(self, now: float, own: OwnEstimate) -> Flags:
        """Say who reports again while the count is open, or passes its result on."""
        if anywhere(self._results.busy):
            self._results.confirm(~self._hears_one_that_counts())
        return (self._reports.due(now) & ~self.counted) | self._results.due(now)

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        self._branch.sign(agents, messages)
        self._reports.sent(now, agents)
        self._results.sent(now, agents)

    def _count(self, agents: Ints) -> None:
        branch = self._branch
        held = self._table.latest.take(agents, axis=1)
        from_child = held["parent"] == self._table.robots[agents] + 1
        parent_before = branch.parent[agents]
        size_before = branch.size[agents]

        self._join(agents, members=(held["parent"] > 0) & ~from_child)
        branch.add_up(agents, self._starts[agents], held, from_child)
        self._take_result(agents, held)

        changed = (branch.parent[agents] != parent_before) | (branch.size[agents] != size_before)
        self._reports.start(agents[changed], after=self._mission.round_trip / 2)
        done = agents[self.counted[agents]]
        self._results.start(done)
        self._on_counted(done, branch.mean[done])

    def _join(self, agents: Ints, members: Flags) -> None:
        """Put each that has no parent under the first of the tree's ``members``, (slots, agents)."""
        joining = (self._branch.parent[agents] == 0) & members.any(axis=0)
        first_member = self._table.senders[members.argmax(axis=0), agents]
        self._branch.parent[agents[joining]] = first_member[joining] + 1

    def _take_result(self, agents: Ints, held: Messages) -> None:
        """Take the centroid from a robot that has it."""
        largest = held[held["branch_size"].argmax(axis=0), np.arange(len(agents))]
        told = largest["branch_size"] == self._mission.size
        self._branch.size[agents[told]] = self._mission.size
        self._branch.mean[agents[told]] = largest["branch"][told]

    def _hears_one_that_counts(self) -> Flags:
        latest = self._table.latest
        still_counts = (latest["sequence"] > 0) & (latest["branch_size"] < self._mission.size)
        return np.asarray(still_counts.any(axis=0))
