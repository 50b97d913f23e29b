"""The law that costs least: agree on the meeting point once, and drive there."""

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, anywhere, either, everywhere, linear_map
from ..lanes import boxed, plain
from ..model.mission import Mission
from ..network.message import Messages
from ..network.neighbours import Neighbours
from ..triggers import TRIGGERS
from .agreement import Agreement
from .consensus import Consensus
from .gains import Gains
from .interface import Law, Nominal


class MeetingPoint(Consensus, called="meeting_point"):
    """u_i = -L (x_i - g), with one robot's LQR gain L. Until g is agreed, it is the consensus law."""

    def __init__(self, mission: Mission, gains: Gains, table: Neighbours) -> None:
        super().__init__(mission, gains, table)
        self._agreement = Agreement(mission, table)
        self.anchors = self._agreement.anchor
        self._gain = linear_map(gains.approach[table.robots])
        self._reads_state = TRIGGERS[mission.trigger.type].reads_state
        self._greets = ~(self._agreement.speaks_soon & mission.trigger.announces_plans)
        self._called_team = np.zeros(len(table.robots), dtype=bool)

    @staticmethod
    def lacks(mission: Mission) -> list[str]:
        needs = {
            "a fixed undirected graph and linear.A = I": mission.can_agree,
            "control.gain: graph": mission.control.gain == "graph",
            "control.own_state: current": mission.control.own_state == "current",
            "no control.stop_within": mission.control.stop_within is None,
        }
        return [need for need, met in needs.items() if not met]

    def slowest_mode(self) -> tuple[Floats, float]:
        return Law.slowest_mode(self)

    def nominal(self, now: float, step: int, position: Points) -> Nominal:
        target, agreed = self._agreement.place, self._agreement.agreed
        way = plain(target) - plain(position)
        goal = np.nan if self.mission.goal.point is None else target - self.offsets
        direct = Nominal(boxed(self._gain(way)), target, boxed(abs(way)), boxed(-way), agreed, goal=goal)
        if everywhere(agreed) and not self._reads_state:
            return direct
        meanwhile = super().nominal(now, step, position)
        command, target, to_go = (np.where(agreed, direct[part], meanwhile[part]) for part in range(3))
        return Nominal(command, target, to_go, meanwhile.disagreement, agreed | meanwhile.informed, goal=goal)

    def goal(self) -> Points:
        return self._agreement.place

    def begin(self, now: float, agents: Ints, position: Points) -> None:
        self._agreement.begin(now, agents, position - self.offsets[agents])

    def hear(self, now: float, cells: Ints, messages: Messages) -> None:
        self._agreement.hear(now, cells, messages)

    def must_send(self, now: float, first: Flags) -> Flags:
        return either(self._agreement.must_send(now), anywhere(first) and first & self._greets)

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        self._agreement.sign(now, agents, messages)

    def note_centroid(self, agents: Ints, centroid: Points) -> None:
        self._agreement.take_centroid(agents, centroid)

    def note_immobile(self, immobile: Flags, position: Points) -> None:
        if anywhere(immobile) and anywhere(calling := immobile > self._called_team):
            self._agreement.call_team(calling, position - self.offsets)
        self._called_team = immobile
