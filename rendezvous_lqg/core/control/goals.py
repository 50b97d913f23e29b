"""An operator's goals. The newest wins, spreads from robot to robot, and overrules the control law."""

import numpy as np

from ..arrays import Flags, Ints, Points, linear_map
from ..network.message import Messages
from .interface import Law, Nominal, decay_rate


class Goals:
    """The newest goal that each agent knows of. Goals are numbered, and 0 stands for none.

    A robot tells of a goal when it learns of it, and when it hears a teammate that has not. Against loss it
    says so again, until all in its table have been heard to know, or as often as makes a loss unlikely.
    """

    def __init__(self, law: Law) -> None:
        self._law, self._table, mission = law, law.table, law.mission
        robots = self._table.robots
        self._gain = linear_map(law.gains.approach[robots])
        self._rate = decay_rate(mission, law.gains.approach)[robots]
        self.number: Ints = np.zeros(len(robots), dtype=np.int64)
        self.point: Points = np.zeros(len(robots), dtype=complex)
        self._any = False
        self._owed, self._sent_at = np.zeros(len(robots), dtype=int), np.full(len(robots), -np.inf)
        self._fresh = np.zeros(len(robots), dtype=bool)

    def take(self, agents: Ints, number: Ints, point: Points) -> Ints:
        """Offer a goal to each of these agents, which may repeat. Return those to which one was news."""
        news = np.flatnonzero(number > self.number[agents])
        news = news[np.argsort(number[news], kind="stable")]  # Of several, the newest is written last.
        agents = agents[news]
        self.number[agents], self.point[agents] = number[news], point[news]
        self._owed[agents], self._fresh[agents] = self._law.mission.repeats, True
        self._law.rate[agents] = self._rate[agents]
        self._any |= bool(len(agents))
        return agents

    def hear(self, cells: Ints, messages: Messages) -> Ints:
        """Take note of messages that have just entered the table. Return who has a new goal."""
        if not (self._any or messages["goal_number"].any()):
            return cells[:0]
        agents, number = cells % len(self.number), messages["goal_number"]
        self._owed[agents[number < self.number[agents]]] = self._law.mission.repeats
        return self.take(agents, number, messages["goal_point"])

    def overrule(self, nominal: Nominal, position: Points) -> Nominal:
        """Send the robots that have a goal straight to their places about it."""
        if not self._any:
            return nominal
        way, named = self.point + self._law.offsets - position, self.number > 0
        direct = self._gain(way), position + way, np.abs(way)
        command, target, to_go = (np.where(named, direct[part], nominal[part]) for part in range(3))
        return Nominal(command, target, to_go, nominal.disagreement, nominal.informed | named, named)

    def must_send(self, now: float) -> Flags | bool:
        """Say who has a goal to tell of."""
        if not (self._any and self._owed.any()):
            return False
        mission, table = self._law.mission, self._table
        if mission.graph.plain:  # Otherwise those who listen to a robot are not those that it hears.
            self._owed *= ((table.latest["goal_number"] < self.number) & (table.senders >= 0)).any(axis=0)
        return np.asarray(self._fresh | ((self._owed > 0) & (now - self._sent_at > mission.round_trip)))

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        """Write these agents' goals into their outgoing messages."""
        if self._any:
            messages["goal_number"], messages["goal_point"] = self.number[agents], self.point[agents]
            self._owed[agents] = np.maximum(self._owed[agents] - 1, 0)
            self._sent_at[agents], self._fresh[agents] = now, False
