"""Whether a robot that has parked may say that its team has met."""

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, anywhere, which
from ..control.interface import Law, Nominal
from ..estimation.estimate import OwnEstimate
from ..safety import lease
from ..triggers import predictor_of

_RECONSIDER_EVERY = 0.25  # s, without news: teammates move on along their plans, and fall silent
_SILENT_LEASES = 2  # A robot that is under way speaks more often than this.


class Arrival:
    """Each agent's verdict, by all that it has heard. Robots that have fallen silent are left out.

    Whether a robot is *content* is a matter of its own distances, and decides how it moves. The team has
    *met* only if all distances are within the tolerance, those between its teammates too.
    """

    def __init__(self, law: Law) -> None:
        self._law = law
        self._predictor = predictor_of(law.mission)
        count = len(law.table.robots)
        self._spare = np.full(count, -np.inf)
        self._met = np.zeros(count, dtype=bool)
        self._judged_at = np.full(count, -np.inf)

    def hear(self, agents: Ints) -> None:
        """Note that these agents have news of a teammate."""
        self._spare[agents] = -np.inf
        self._judged_at[agents] = -np.inf

    def spare_tolerance(
        self, now: float, asking: Flags, parked: Flags, nominal: Nominal, own: OwnEstimate
    ) -> Floats:
        """Return by how much the robots ``asking`` are within the tolerance of their goal and teammates (m).

        They are content if that is not negative. Teammates are taken to be as near as their promises allow.
        """
        self._spare[~parked] = -np.inf  # A parked robot that is content need not ask again before news.
        if anywhere(asking) and len(agents := which(asking & (self._spare < 0))):
            heard, theirs = self._teammates(now, agents, own)
            place = own.position[agents] - self._law.offsets[agents]
            gaps = np.abs(place - theirs) - self._law.table.latest["reach"][:, agents]
            furthest = np.maximum((gaps * heard).max(axis=0), self._out_of_reach(agents, heard, nominal))
            from_goal = (nominal.to_go * self._has_named_goal(nominal))[agents]
            self._spare[agents] = self._law.mission.goal.tolerance - np.maximum(furthest, from_goal)
        return self._spare

    def team_has_met(self, now: float, content: Flags, nominal: Nominal, own: OwnEstimate) -> Flags:
        """Say which of the robots that are parked and ``content`` know of nothing against a meeting."""
        self._judged_at[~content] = -np.inf
        due = content & (now >= self._judged_at + _RECONSIDER_EVERY)
        if anywhere(due):
            agents = which(due)
            self._judged_at[agents] = now
            self._met[agents] = self._rests(now, agents) & self._fits(now, agents, nominal, own)
        return content & self._met

    def _rests(self, now: float, agents: Ints) -> Flags:
        """Say whose teammates have all come to rest, as solid robots must."""
        mission, table = self._law.mission, self._law.table
        if not mission.solid:
            return np.ones(len(agents), dtype=bool)
        lately = table.heard_at[:, agents] > now - _SILENT_LEASES * lease.duration(mission)
        under_way: Flags = lately & table.latest["under_way"][:, agents]
        return np.asarray(~under_way.any(axis=0))

    def _fits(self, now: float, agents: Ints, nominal: Nominal, own: OwnEstimate) -> Flags:
        """Say who has no two robots further apart than the tolerance, and none that far from a named goal."""
        mission, table = self._law.mission, self._law.table
        heard, theirs = self._teammates(now, agents, own)
        if mission.solid:  # Such robots say where they have stopped, which may be short of their plans.
            theirs = table.latest["position"][:, agents] - mission.goal.offsets[table.senders[:, agents]]
        own_places = own.position - self._law.offsets
        place = own_places[agents]
        places = np.vstack([place, np.where(heard, theirs, place)])
        goal = np.where(np.isnan(nominal.goal), own_places, nominal.goal)[agents]

        widest = np.zeros(len(agents))
        for other in (goal, *places):
            widest = np.maximum(widest, np.abs(places - other).max(axis=0))
        return widest <= mission.goal.tolerance

    def _teammates(self, now: float, agents: Ints, own: OwnEstimate) -> tuple[Flags, Points]:
        """Return who is still heard, and where each is believed to be less its offset, as (slots, agents)."""
        table = self._law.table
        offsets = self._law.mission.goal.offsets[table.senders[:, agents]]
        heard = table.alive(now)[:, agents]
        age = np.where(heard, now - table.heard_at[:, agents], 0.0)
        places_about_own = own.position[agents] - self._law.offsets[agents] + offsets
        return heard, self._predictor.predict(
            table.latest.take(agents, axis=1), age, places_about_own
        ) - offsets

    def _out_of_reach(self, agents: Ints, heard: Flags, nominal: Nominal) -> Floats:
        """Return how far off a teammate may be that a radio of limited reach does not hear (m)."""
        mission, table = self._law.mission, self._law.table
        if mission.network.range is None:
            return np.zeros(len(agents))
        senders = table.senders[:, agents]
        unheard = ~heard & (senders >= 0)
        across_the_meeting_point = nominal.to_go[agents] + mission.goal.tolerance / 2
        furthest = across_the_meeting_point * unheard.any(axis=0)
        if table.timeout < np.inf:  # The heartbeats of one that is in its place would come.
            apart = np.abs(mission.goal.offsets[senders] - self._law.offsets[agents]) + mission.goal.tolerance
            furthest[(unheard & (apart < mission.network.range)).any(axis=0)] = np.inf
        return np.asarray(furthest)

    def _has_named_goal(self, nominal: Nominal) -> Flags | bool:
        return nominal.named | (self._law.mission.goal.point is not None)
