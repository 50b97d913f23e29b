"""What an agent has heard from and of other robots, as a source of barriers."""

import numpy as np

from ..arrays import (
    TINY,
    Flags,
    Floats,
    Ints,
    Points,
    Segments,
    anywhere,
    between_segments,
    dot,
    largest_deviation,
    nobody,
    unit,
    which,
)
from ..estimation.estimate import OwnEstimate
from ..model.mission import Mission
from ..network.delivery import Cells, Delivery
from ..network.message import MESSAGE, Messages
from ..network.neighbours import Neighbours
from ..network.part import Part
from ..team import lease
from . import promise
from .barriers import OUT_OF_SIGHT
from .surroundings import BarrierSource, Gaps, Surroundings

_LOST_AFTER = 2  # leases of silence
# The two fences
_WHEN_HEARD = 0
_WHEN_SPOKEN = 1
_RELAYED = ("incarnation", "sequence", "position", "target", "reach")


class Teammates(Part, BarrierSource):
    """Keeps clear of all that each robot's last promise allows, and of where it may be if it is cut off.

    That is within its leash, and on its own side of a *fence*: a line across the gap between the promises of
    the two, which both draw alike. An agent cannot know if its latest message arrived, so it keeps behind two
    fences: the one of when it last heard that robot, and the one of when it last spoke itself.

    None of this depends on a clock. Silence only decides whether to wait at a fence or to go round.
    """

    def __init__(self, mission: Mission, table: Neighbours, own_lease: lease.Lease) -> None:
        self._fleet = mission.fleet
        self._table = table
        self._lease = own_lease
        self._sigmas = mission.safety.sigmas
        self._allowance = promise.allowance(mission)
        self._usual_leash = lease.leash(mission)
        self._lost_after = _LOST_AFTER * lease.duration(mission)

        # The last promise of each teammate, which a third robot may have passed on, as (slots, agents).
        cells = table.senders.shape
        self._lines = Segments.at_origin(cells)
        self._separation = np.zeros(cells)
        self._keep_off = np.full(cells, -OUT_OF_SIGHT)
        """From its line, before the margin for uncertainty (m)."""
        self._variance = np.zeros(cells)
        self._is_vague = nobody(cells)
        """Whether that margin is wider than the separation."""
        self._leash = np.zeros(cells)
        self._under_way = nobody(cells)
        self._incarnation = np.zeros(cells, dtype=np.int64)
        self._sequence = np.zeros(cells, dtype=np.int64)
        self._margin_by_sight = np.full(cells, np.nan)

        # A fence is the line of the points p with toward · p = at.
        self._fence_toward = np.zeros((2, *cells), dtype=complex)
        self._fence_at = np.zeros((2, *cells))

        # The agent's own last promise.
        self._own_line = Segments.at_origin(table.count)
        self._own_variance = np.zeros(table.count)
        self._own_under_way = nobody(table.count)

    def begin(self, now: float, agents: Ints, own: OwnEstimate) -> None:
        """It is as if they had promised to stay where they are."""
        self._own_line.put(agents, own.position[agents], np.zeros(len(agents), dtype=complex))
        self._own_variance[agents] = own.deviation[agents] ** 2
        self._own_under_way[agents] = True

    def hear(self, now: float, delivery: Delivery) -> None:
        self._take_promises(delivery)
        tells_of_another = delivery.messages["lost"] > 0
        if anywhere(tells_of_another):
            self._hear_of_lost(now, delivery.where(tells_of_another))

    def forget(self, cells: Cells) -> None:
        self._keep_off[cells] = -OUT_OF_SIGHT
        self._incarnation[cells] = 0
        self._sequence[cells] = 0

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        self._own_line.put(agents, messages["position"], messages["target"] - messages["position"])
        self._own_variance[agents] = largest_deviation(messages["covariance"]) ** 2
        self._own_under_way[agents] = messages["under_way"]
        self._draw_fences(self._table.cells_of(agents), _WHEN_SPOKEN)
        lost = self._lost(now).take(agents, axis=1)
        if anywhere(lost):
            self._tell_of_lost(agents, messages, lost)

    def add_to(self, around: Surroundings, now: float, own: OwnEstimate) -> None:
        away = self._lines.away(own.position)
        distance = np.abs(away)
        margin = self._keep_off + self._margin_for_uncertainty(own)
        promised = Gaps(away * np.reciprocal(-TINY - distance), distance - margin)
        lost = self._lost(now)
        self._note_nearness(around, promised, distance, lost)
        if anywhere(self._is_vague):
            covers_place = np.abs(self._lines.away(around.place)) < margin
            around.place_in_doubt |= (self._is_vague & covers_place).any(axis=0)

        if_cut_off = self._gaps_if_cut_off(own, promised)
        when_heard = Gaps(if_cut_off.toward[_WHEN_HEARD], if_cut_off.gap[_WHEN_HEARD])
        when_spoken = Gaps(if_cut_off.toward[_WHEN_SPOKEN], if_cut_off.gap[_WHEN_SPOKEN])
        around.passing += [when_heard, when_spoken]
        if anywhere(lost):  # No message will move that fence, so it has to be gone round.
            promised = when_heard.where(lost, otherwise=promised)
            around.note_takers(lost & self._may_be_on(around.place, margin), promised)
        around.lasting.append(promised)

    def _margin_for_uncertainty(self, own: OwnEstimate) -> Floats:
        """Return σ √(Pᵢ + Pⱼ), or where sightings have told it, σ times the deviation between the two (m)."""
        margin = self._sigmas * np.sqrt(self._variance + own.deviation * own.deviation)
        if own.relative is None:
            return margin
        self._margin_by_sight = self._sigmas * own.relative.deviation + own.relative.offset
        return np.where(np.isnan(self._margin_by_sight), margin, self._margin_by_sight)

    def _note_nearness(self, around: Surroundings, promised: Gaps, distance: Floats, lost: Flags) -> None:
        near = promised.gap < self._separation
        if not anywhere(near):
            return
        around.in_traffic |= np.logical_or.reduce(near & self._under_way & ~lost)
        inside = promised.gap < 0.0
        if anywhere(inside):
            around.overlap -= (promised.toward * np.minimum(promised.gap, 0.0)).sum(axis=0)
            around.too_close |= np.logical_or.reduce(inside & (distance < self._separation))

    def _gaps_if_cut_off(self, own: OwnEstimate, promised: Gaps) -> Gaps:
        """Return the gaps to where teammates may be, (fences, slots, agents).

        A teammate is both on its leash and behind the fence, so the wider of the two gaps counts.
        """
        to_fence = self._fence_at - dot(self._fence_toward, own.position)
        to_leash = promised.gap - self._leash
        toward = np.where(to_fence > to_leash, self._fence_toward, promised.toward)
        return Gaps(toward, np.maximum(to_fence, to_leash))

    def _may_be_on(self, place: Points, margin: Floats) -> Flags:
        """Say which teammates, if they are cut off, may stand on an agent's place."""
        beyond_leash = np.abs(self._lines.away(place)) - margin - self._leash
        within_promise = beyond_leash < -self._leash
        behind_fence = dot(self._fence_toward[_WHEN_HEARD], place) > self._fence_at[_WHEN_HEARD]
        return np.asarray((beyond_leash < 0) & (within_promise | behind_fence))

    def _take_promises(self, delivery: Delivery) -> None:
        cells, messages = delivery
        senders = self._table.senders[cells]
        separation = self._fleet.separation(self._table.robots[cells.agents], senders)
        deviation = largest_deviation(messages["covariance"])
        self._lines.put(cells, messages["position"], messages["target"] - messages["position"])
        self._separation[cells] = separation
        self._keep_off[cells] = separation + messages["reach"] + self._allowance[senders]
        self._variance[cells] = deviation * deviation
        self._is_vague[cells] = self._sigmas * deviation > separation
        self._leash[cells] = messages["leash"]
        self._under_way[cells] = messages["under_way"]
        self._incarnation[cells] = messages["incarnation"]
        self._sequence[cells] = messages["sequence"]
        self._draw_fences(cells, _WHEN_HEARD, _WHEN_SPOKEN)

    def _draw_fences(self, cells: Cells, *fences: int) -> None:
        """Halve the gap between two promises, or leave all of it to the one robot that is under way."""
        agents = cells.agents
        nearest, across = between_segments(
            self._own_line.start[agents],
            self._own_line.way[agents],
            self._lines.start[cells],
            self._lines.way[cells],
        )
        margin = self._sigmas * np.sqrt(self._variance[cells] + self._own_variance[agents])
        margin = np.fmin(margin, self._margin_by_sight[cells])
        gap = np.abs(across) - self._keep_off[cells] - margin
        own_share = (1.0 + self._own_under_way[agents] - self._under_way[cells]) / 2
        toward = unit(across)
        at = dot(nearest, toward) + own_share * gap
        for fence in fences:
            self._fence_toward[fence][cells] = toward
            self._fence_at[fence][cells] = at

    def _lost(self, now: float) -> Flags:
        """Say which cells hold the promise of a robot that has long been silent."""
        silent: Flags = self._table.heard_at < now - self._lost_after
        return silent & (self._sequence > 0) if anywhere(silent) else silent

    def _tell_of_lost(self, agents: Ints, messages: Messages, lost: Flags) -> None:
        """Have each message pass on the last promise of one lost robot, in turn."""
        running_count = lost.cumsum(axis=0)
        telling = which(running_count[-1])
        turn = messages["sequence"][telling] % running_count[-1, telling]
        cells = Cells((running_count[:, telling] > turn).argmax(axis=0), agents[telling])
        senders = self._table.senders[cells]
        reach = self._keep_off[cells] - self._separation[cells] - self._allowance[senders]
        margin = self._sigmas * np.sqrt(self._variance[cells])

        messages["lost"][telling] = senders + 1
        messages["lost_incarnation"][telling] = self._incarnation[cells]
        messages["lost_sequence"][telling] = self._sequence[cells]
        messages["lost_position"][telling] = self._lines.start[cells]
        messages["lost_target"][telling] = self._lines.start[cells] + self._lines.way[cells]
        messages["lost_reach"][telling] = np.maximum(reach, 0.0) + margin

    def _hear_of_lost(self, now: float, delivery: Delivery) -> None:
        """Take the promises that these messages pass on, where they are newer than those held."""
        slots, told = np.nonzero(self._table.senders[:, delivery.agents] == delivery.messages["lost"] - 1)
        cells = Cells(slots, delivery.agents[told])
        self._lease.hear_of(now, cells)

        relayed = np.zeros(len(told), dtype=MESSAGE)
        for field in _RELAYED:
            relayed[field] = delivery.messages[f"lost_{field}"][told]
        relayed["leash"] = self._usual_leash[self._table.senders[cells]]
        relayed["under_way"] = True
        same_life = relayed["incarnation"] == self._incarnation[cells]
        later_life = relayed["incarnation"] > self._incarnation[cells]
        newer = later_life | (same_life & (relayed["sequence"] > self._sequence[cells]))
        if anywhere(newer):
            self._take_promises(Delivery(cells, relayed).where(newer))
