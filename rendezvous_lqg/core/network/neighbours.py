"""The neighbour table: the latest message that each agent holds from each robot it listens to."""

import numpy as np
from scipy import sparse

from ..arrays import Flags, Floats, Ints, everywhere
from ..model.mission import Mission
from .message import Messages, is_finite, is_possible, message_type

MISSED_HEARTBEATS = 3.5  # after this many, a robot is silent and leaves the consensus
_LIFETIME = 3.0  # s, beyond the latency, after which no message of an earlier incarnation is still under way
_ALL_VOTE_UP_TO = 32
_JURY = 9
_JUMP = 1.0  # m that an estimate may move on top of driving, as when a position fix corrects it


def jury(size: int) -> Ints:
    """Return the robots that every solid one keeps track of: all, or in a large team a few, evenly spaced."""
    return np.arange(size) if size <= _ALL_VOTE_UP_TO else np.linspace(0, size - 1, _JURY).astype(int)


class Neighbours:
    """One table for each agent in a batch, as arrays (slots, agents).

    The first ``linked_slots`` rows hold the robots that the controller listens to. Solid robots have more:
    for everyone else or, with ``nearby``, for the :func:`jury` and for that many that a caller assigns.
    A *cell* is an index into the flattened table: slot × agents + agent.
    """

    def __init__(self, mission: Mission, robots: Ints, links: sparse.csr_matrix, nearby: int | None) -> None:
        self._mission = mission
        present, owner = np.unique(robots, return_inverse=True)
        heard = [links.indices[links.indptr[robot] : links.indptr[robot + 1]] for robot in present]
        self.linked_slots = slots = max(1, *map(len, heard))
        if mission.solid or mission.exchanges:
            tracked = np.arange(mission.size) if nearby is None else jury(mission.size)
            heard = [
                np.concatenate([linked, np.setdiff1d(tracked, [robot, *linked])])
                for robot, linked in zip(present, heard, strict=True)
            ]
            slots = max(1, *map(len, heard))
        self.fixed_slots = slots
        cells_by_robot = np.full((slots + (nearby or 0), len(present)), -1)
        for column, senders in enumerate(heard):
            cells_by_robot[: len(senders), column] = senders

        self.robots = robots
        self.senders: Ints = np.ascontiguousarray(cells_by_robot[:, owner])
        """The robot in each cell, or -1."""
        self.latest: Messages = np.zeros(self.senders.shape, dtype=message_type(mission))
        self.heard_at: Floats = np.full(self.senders.shape, -np.inf)
        """Local time, so that no clocks need agree."""
        self.dropped = dict.fromkeys(("unknown_robot", "not_finite", "impossible", "stale"), 0)
        self.transit = max(mission.network.delay, mission.dt * mission.least_steps_in_flight)
        """The least time that a message takes (s)."""
        silence = mission.network.max_silence
        self.timeout = (
            np.inf if silence is None else MISSED_HEARTBEATS * max(silence, mission.dt) + mission.latency
        )

    def by_slot(self, matrix: sparse.csr_matrix) -> Floats:
        """Spread a matrix over (listener, speaker) across the linked slots."""
        senders = self.senders[: self.linked_slots]
        listeners = np.broadcast_to(self.robots, senders.shape)
        entries = np.asarray(matrix[listeners.ravel(), np.maximum(senders, 0).ravel()])
        return np.where(senders >= 0, entries.reshape(senders.shape), 0.0)

    def screen(self, messages: Messages) -> Messages:
        """Drop, and count, the messages that no robot of this team can have sent."""
        size = self._mission.size
        messages = self._keep(
            messages, (messages["sender"] >= 0) & (messages["sender"] < size), "unknown_robot"
        )
        messages = self._keep(messages, is_finite(messages), "not_finite")
        return self._keep(messages, is_possible(messages, size), "impossible")

    def receive(self, now: float, cells: Ints, messages: Messages) -> tuple[Ints, Messages]:
        """Store one message in each of the distinct cells. Return those that were news."""
        held = self.latest.reshape(-1)
        silence = now - self.heard_at.take(cells)
        incarnation = held["incarnation"][cells]
        same_life = messages["incarnation"] == incarnation
        # A robot whose clock fell back over a reboot has a lower incarnation, but is told by the gap.
        restarted = (messages["incarnation"] > incarnation) | (silence > _LIFETIME + self._mission.latency)
        newer = np.where(same_life, messages["sequence"] > held["sequence"][cells], restarted)
        # Held messages may have waited unseen, for the trigger or in a queue, hence the generous speed.
        reachable = 2 * self._mission.model.max_speed * (silence + _LIFETIME + self._mission.latency) + _JUMP
        plausible = ~same_life | (np.abs(messages["position"] - held["position"][cells]) <= reachable)

        news = newer & plausible
        if not everywhere(news):
            self.dropped["stale"] += int(np.count_nonzero(~newer))
            self.dropped["impossible"] += int(np.count_nonzero(newer & ~plausible))
            cells, messages = cells[news], messages.compress(news)
        held.put(cells, messages)
        self.heard_at.put(cells, now)
        return cells, messages

    def clear(self, cells: Ints) -> None:
        """Forget what was heard in these cells."""
        self.latest.put(cells, np.zeros((), dtype=self.latest.dtype))
        self.heard_at.put(cells, -np.inf)

    def alive(self, now: float) -> Flags:
        """Say which cells have been heard from, and not too long ago."""
        return self.heard_at > now - self.timeout

    def age(self, now: float) -> Floats:
        """Return how long ago the message in each linked cell was sent (s)."""
        heard_at = self.heard_at[: self.linked_slots]
        return np.where(heard_at > -np.inf, now - heard_at + self.transit, 0.0)

    def _keep(self, messages: Messages, good: Flags, cause: str) -> Messages:
        if everywhere(good):
            return messages
        self.dropped[cause] += int(np.count_nonzero(~good))
        return messages[good]
