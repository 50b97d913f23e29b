"""What an agent has heard from and of other robots, as a source of barriers."""

import numpy as np

from ..arrays import (
    TINY,
    ZERO,
    Flags,
    Floats,
    Ints,
    Segments,
    anywhere,
    between_segments,
    constant,
    dot,
    largest_deviation,
    unit,
    which,
)
from ..estimation.estimate import OwnEstimate
from ..model.drive import Drive
from ..model.mission import Mission
from ..network.message import MESSAGE, Messages
from ..network.neighbours import Neighbours
from . import lease, promise
from .barriers import OUT_OF_SIGHT, BarrierSource, Surroundings

_LOST_AFTER = 2  # leases of silence
_HEARD, _SAID = 0, 1
_LESS_TINY = constant(-TINY)


class Teammates(BarrierSource):
    """Keeps clear of all that each robot's last promise allows, and of where it may be if it is cut off.

    That is within its leash, and on its own side of a *fence*: a line across the gap between the promises of
    the two, which both draw alike. An agent cannot know if its latest message arrived, so it keeps behind two
    fences: the one of when it last heard that robot, and the one of when it last spoke itself.

    None of this depends on a clock. Silence only decides whether to wait at a fence or to go round.
    """

    def __init__(self, mission: Mission, drive: Drive, table: Neighbours) -> None:
        self._table = table
        self._sigmas, self._separation = constant(mission.safety.sigmas), constant(drive.separation)
        self._allowance, self._own_leash = promise.allowance(mission), lease.leash(mission)
        self._lost_after = _LOST_AFTER * lease.duration(mission)

        shape, count = table.senders.shape, len(table.robots)
        self._lines = Segments(*np.zeros((2, *shape), dtype=complex))
        self._cells = np.arange(table.senders.size).reshape(shape)
        self._keep_off = np.full(shape, -OUT_OF_SIGHT)
        self._variance, self._leash = np.zeros((2, *shape))
        self._incarnation, self._sequence = np.zeros((2, *shape), dtype=np.int64)
        self._under_way, self._vague = np.zeros((2, *shape), dtype=bool)
        self._fence_toward, self._fence_at = np.zeros((2, *shape), dtype=complex), np.zeros((2, *shape))
        self._sighted: Floats | None = None  # the margin for uncertainty, where sightings have a say in it
        self._own_start, self._own_way = np.zeros((2, count), dtype=complex)
        self._own_variance, self._own_under_way = np.zeros(count), np.zeros(count, dtype=bool)

    def begin(self, agents: Ints, own: OwnEstimate) -> None:
        """Start these agents afresh, as if they had promised to stay where they are."""
        self._own_start[agents], self._own_way[agents] = own.position[agents], 0.0
        self._own_variance[agents], self._own_under_way[agents] = own.deviation[agents] ** 2, True

    def hear(self, cells: Ints, messages: Messages) -> None:
        """Take the promises in messages that have just entered these cells."""
        deviation = largest_deviation(messages["covariance"])
        self._lines.put(cells, messages["position"], messages["target"] - messages["position"])
        self._keep_off.put(cells, self._separation + messages["reach"] + self._allowance)
        self._variance.put(cells, deviation * deviation)
        self._vague.put(cells, self._sigmas * deviation > self._separation)
        self._leash.put(cells, messages["leash"])
        self._under_way.put(cells, messages["under_way"])
        self._incarnation.put(cells, messages["incarnation"])
        self._sequence.put(cells, messages["sequence"])
        self._draw_fences(cells, _HEARD, _SAID)

    def hear_of(self, cells: Ints, messages: Messages) -> Ints:
        """Take the promises that these messages repeat for lost robots. Return the cells of those robots."""
        if not len(telling := which(messages["lost"])):
            return telling
        count = len(self._own_start)
        slots, told = np.nonzero(
            self._table.senders[:, cells[telling] % count] == messages["lost"][telling] - 1
        )
        cells, messages = slots * count + cells[telling[told]] % count, messages[telling[told]]
        life = messages["lost_incarnation"] - self._incarnation.take(cells)
        newer = np.where(life == 0, messages["lost_sequence"] > self._sequence.take(cells), life > 0)
        if newer.any():
            repeated = np.zeros(np.count_nonzero(newer), dtype=MESSAGE)
            for field in ("incarnation", "sequence", "position", "target", "reach"):
                repeated[field] = messages[f"lost_{field}"][newer]
            repeated["leash"], repeated["under_way"] = self._own_leash, True
            self.hear(cells[newer], repeated)
        return cells

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        """Note these agents' own promises, and have each message tell of one lost robot, in turn."""
        self._own_start[agents] = messages["position"]
        self._own_way[agents] = messages["target"] - messages["position"]
        self._own_variance[agents] = largest_deviation(messages["covariance"]) ** 2
        self._own_under_way[agents] = messages["under_way"]
        self._draw_fences(self._cells.take(agents, axis=1).ravel(), _SAID)

        if anywhere(lost := self._lost(now).take(agents, axis=1)):
            counted = lost.cumsum(axis=0)
            telling = which(counted[-1])
            turn = messages["sequence"][telling] % counted[-1, telling]
            cells = self._cells[(counted[:, telling] > turn).argmax(axis=0), agents[telling]]
            reach = self._keep_off.take(cells) - self._separation - self._allowance
            for field, value in {
                "lost": self._table.senders.take(cells) + 1,
                "lost_incarnation": self._incarnation.take(cells),
                "lost_sequence": self._sequence.take(cells),
                "lost_position": self._lines.start.take(cells),
                "lost_target": self._lines.start.take(cells) + self._lines.way.take(cells),
                "lost_reach": np.maximum(reach, 0.0) + self._sigmas * np.sqrt(self._variance.take(cells)),
            }.items():
                messages[field][telling] = value

    def clear(self, cells: Ints) -> None:
        """Forget the robots in these cells."""
        self._keep_off.put(cells, -OUT_OF_SIGHT)
        self._incarnation.put(cells, 0)
        self._sequence.put(cells, 0)

    def add_to(self, around: Surroundings, now: float, own: OwnEstimate) -> None:
        away = self._lines.away(own.position)
        distance = np.abs(away)
        toward = away * np.reciprocal(_LESS_TINY - distance)
        doubt = self._margin(self._variance, own.deviation * own.deviation)
        if own.relative is not None:
            self._sighted = self._sigmas * own.relative.deviation + own.relative.offset
            doubt = np.where(np.isnan(self._sighted), doubt, self._sighted)
        margin = self._keep_off + doubt
        slack, lost = distance - margin, self._lost(now)
        if anywhere(near := slack < self._separation):
            around.traffic |= (near & self._under_way & ~lost).any(axis=0)
            if anywhere(inside := slack < ZERO):
                around.inroad -= (toward * np.minimum(slack, ZERO)).sum(axis=0)
                around.crowded |= (inside & (distance < self._separation)).any(axis=0)
        if anywhere(self._vague):
            off = np.abs(self._lines.away(around.target)) - margin
            around.futile |= (self._vague & (off < 0)).any(axis=0)

        # The robot is within its leash and behind the fence, so it is enough to keep clear of either.
        to_fence, to_leash = self._fence_at - dot(self._fence_toward, own.position), slack - self._leash
        fenced = np.where(to_fence > to_leash, self._fence_toward, toward)
        room = np.maximum(to_fence, to_leash)
        if anywhere(lost):
            toward, slack = np.where(lost, fenced[_HEARD], toward), np.where(lost, room[_HEARD], slack)
            off = np.abs(self._lines.away(around.target)) - margin - self._leash
            behind = dot(self._fence_toward[_HEARD], around.target) > self._fence_at[_HEARD]
            around.note_occupants(lost & (off < 0) & (behind | (off < -self._leash)), toward, slack)
        around.lasting.append((toward, slack))
        around.passing += (fenced[_HEARD], room[_HEARD]), (fenced[_SAID], room[_SAID])

    def still_until(self, now: float) -> float:
        if self._sighted is not None or anywhere(self._vague):
            return now
        oldest = self._table.heard_at.min(where=self._sequence > 0, initial=np.inf)
        return float(oldest) + self._lost_after / 2  # well before any robot is lost

    def _draw_fences(self, cells: Ints, *fences: int) -> None:
        """Halve the gap between two promises, or leave all of it to the one robot that is under way."""
        agents = cells % len(self._own_start)
        nearest, across = between_segments(
            self._own_start[agents],
            self._own_way[agents],
            self._lines.start.take(cells),
            self._lines.way.take(cells),
        )
        margin = self._margin(self._variance.take(cells), self._own_variance[agents])
        if self._sighted is not None:
            margin = np.fmin(margin, self._sighted.take(cells))
        gap, toward = np.abs(across) - self._keep_off.take(cells) - margin, unit(across)
        share = (1.0 + self._own_under_way[agents] - self._under_way.take(cells)) / 2
        at = dot(nearest, toward) + share * gap
        for fence in fences:
            self._fence_toward[fence].put(cells, toward)
            self._fence_at[fence].put(cells, at)

    def _lost(self, now: float) -> Flags:
        silent: Flags = self._table.heard_at < now - self._lost_after
        return silent & (self._sequence > 0) if anywhere(silent) else silent

    def _margin(self, variance: Floats, other_variance: Floats) -> Floats:
        return self._sigmas * np.sqrt(variance + other_variance)
