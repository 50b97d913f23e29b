"""Carries messages between the agents of a batch, each run on its own."""

from collections import defaultdict

import numpy as np
from scipy.spatial import cKDTree

from rendezvous_lqg.core.agent import Agents
from rendezvous_lqg.core.arrays import Flags, Ints, Points, anywhere, as_pairs, dot, everywhere, which
from rendezvous_lqg.core.model.mission import Mission, Network
from rendezvous_lqg.core.network.message import Messages
from rendezvous_lqg.sim.faults import Faults
from rendezvous_lqg.sim.links import Links

_EVERYONE_UP_TO = 32
_NEARBY = 16
_OUTERMOST = 2
_DIRECTIONS = np.exp(1j * np.linspace(0, np.pi, 32, endpoint=False))  # enough to find a width to 0.1%
_REASSIGN_EVERY = 0.25  # s


def nearby_robots(mission: Mission) -> int | None:
    """Return how many robots beyond its neighbours each one hears, or None if it is all that matter.

    In a large team only the nearest can be hit, and only the two outermost decide whether it has met.
    Leaving out the rest keeps the work linear.
    """
    return _NEARBY + _OUTERMOST if mission.solid and mission.size > _EVERYONE_UP_TO else None


class Radio:
    """Like DDS with durability, it hands a new listener each sender's last message.

    Agent n is robot n % N of run n // N.
    """

    def __init__(self, agents: Agents, network: Network, random: np.random.Generator) -> None:
        self._agents, self._mission, self._network = agents, agents.mission, network
        self._count = len(agents.robots)
        self._links = Links(network, agents.table.senders.size, random)
        self._under_way: dict[int, list[tuple[Ints, Messages]]] = defaultdict(list)
        self._last, self._last_to_all = np.zeros((2, self._count), dtype=agents.table.latest.dtype)
        self._reassign_steps = max(1, round(_REASSIGN_EVERY / self._mission.dt))
        self._follows = nearby_robots(self._mission) is not None
        self._find_sources()

    def send(self, step: int, senders: Ints, messages: Messages, faults: Faults) -> None:
        """Broadcast these agents' messages."""
        if len(senders):
            self._last.put(senders, messages)
            if self._follows and not np.count_nonzero(faults.side):
                self._last_to_all.put(senders, messages)
            sending = np.zeros(self._count + 1, dtype=bool)  # the extra entry is for empty cells
            sending[senders] = True
            self._carry(step, which(sending.take(self._source)), faults)

    def catch_up(self, step: int, listeners: Flags, faults: Faults) -> None:
        """Hand agents that have just started the last message of everyone who is running."""
        self._hand_over(step, np.flatnonzero(np.tile(listeners, len(self._agents.table.senders))), faults)

    def deliver(self, step: int, faults: Faults) -> None:
        """Give the agents that are running all that is due."""
        assigned = self._agents.table.senders
        for cells, messages in self._under_way.pop(step, ()):
            wanted = assigned.take(cells) == messages["sender"]  # a cell may have changed hands meanwhile
            if anywhere(faults.off):
                wanted &= ~faults.off[self._agents.robots[cells % self._count]]
            self._agents.deliver(
                *((cells, messages) if everywhere(wanted) else (cells[wanted], messages[wanted]))
            )

    def follow(self, step: int, position: Points, faults: Faults) -> None:
        """Take the true positions. Now and then, give each agent's spare cells to those that matter."""
        self._position = position
        if not self._follows or step % self._reassign_steps:
            return
        table, size = self._agents.table, self._mission.size
        teams = as_pairs(position).reshape(-1, size, 2)
        nearest = np.concatenate([cKDTree(team).query(team, _NEARBY + 1)[1][:, 1:] for team in teams]).T
        outermost = self._outermost(position.reshape(-1, size), faults).repeat(size, axis=1)
        known = (outermost == self._agents.robots) | (outermost[:, None] == nearest).any(axis=1)
        wanted = np.concatenate([nearest, np.where(known, -1, outermost)])
        spare = table.senders[table.fixed_slots :]
        stays = (spare >= 0) & (spare[:, None] == wanted).any(axis=1)
        comes = (wanted >= 0) & ~(wanted[:, None] == table.senders).any(axis=1)
        # The k-th newcomer of an agent takes its k-th free cell.
        newcomers = np.take_along_axis(
            np.where(comes, wanted, -1), np.argsort(~comes, axis=0, kind="stable"), 0
        )
        assigned = np.where(stays, spare, np.take_along_axis(newcomers, np.cumsum(~stays, axis=0) - 1, 0))
        changed = np.flatnonzero(assigned != spare)
        cells = changed + table.fixed_slots * self._count
        self._agents.assign(cells, assigned.take(changed))
        self._find_sources()
        self._hand_over(step, cells, faults)
        if self._network.range is not None:
            return
        # A real robot hears the whole team, so it would hold the last words of one that is off or cut off.
        cells = cells[self._source[cells] < self._count]
        source, apart = self._source[cells], ~self._in_touch(cells, faults)
        last = np.where(apart, self._last_to_all.take(source), self._last.take(source))
        if (gone := (apart | faults.off[last["sender"]]) & (last["sequence"] > 0)).any():
            self._agents.deliver(cells[gone], last[gone])

    def _outermost(self, teams: Points, faults: Faults) -> Ints:
        """Return each team's two working robots that are furthest apart, less offsets, (2, teams)."""
        along = dot((teams - self._mission.goal.offsets)[..., None], _DIRECTIONS)
        ahead = np.where(faults.failed[:, None], -np.inf, along)
        behind = np.where(faults.failed[:, None], -np.inf, -along)
        widest = np.arange(len(teams)), (ahead.max(axis=1) + behind.max(axis=1)).argmax(axis=1)
        first, last = ahead.argmax(axis=1)[widest], behind.argmax(axis=1)[widest]
        return np.array([first, np.where(last == first, -1, last)])

    def _find_sources(self) -> None:
        """Find the agent that speaks into each cell."""
        senders = self._agents.table.senders
        first_of_run = np.arange(self._count) - self._agents.robots
        self._source = np.where(senders >= 0, senders + first_of_run, self._count).ravel()

    def _hand_over(self, step: int, cells: Ints, faults: Faults) -> None:
        cells = cells[self._source[cells] < self._count]
        source = self._source[cells]
        speaks = (self._last["sequence"][source] > 0) & ~faults.off[self._agents.robots[source]]
        self._carry(step, cells[speaks], faults)

    def _in_touch(self, cells: Ints, faults: Faults) -> Flags:
        side, listeners, speakers = faults.side[self._agents.robots], cells % self._count, self._source[cells]
        apart = np.abs(self._position[listeners] - self._position[speakers])
        return np.asarray((side[listeners] == side[speakers]) & (apart <= (self._network.range or np.inf)))

    def _carry(self, step: int, cells: Ints, faults: Faults) -> None:
        if np.count_nonzero(faults.side) or self._network.range is not None:
            cells = cells[self._in_touch(cells, faults)]
        copies, delays = self._links.carry(cells)
        network = self._network
        steps = np.maximum(
            np.ceil(delays / self._mission.dt - 1e-9), self._mission.least_steps_in_flight
        ).astype(int)
        # Duplicates follow all the originals, and travel apart from them: a delivery's cells are distinct.
        originals = (
            1 + int(np.argmax(np.append(np.diff(copies), 0) <= 0)) if network.duplicates else len(copies)
        )
        for part in (slice(originals), slice(originals, None)):
            for wait in np.unique(steps[part]) if network.jitter else steps[part][:1]:
                arriving = cells[copies[part][steps[part] == wait]]
                self._under_way[step + wait].append((arriving, self._last.take(self._source[arriving])))
