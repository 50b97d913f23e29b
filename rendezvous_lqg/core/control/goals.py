"""Goals that change: an operator's, and one that moves. The newest word spreads from robot to robot."""

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, linear_map
from ..model.path import FOR_EVER
from ..network.insistence import Insistence
from ..network.message import Messages
from .convoy import Convoy
from .interface import Law, Nominal, decay_rate

_CORNER_CUT = 0.05  # of the tolerance: a corner that is worth no message


class Goals:
    """What each agent knows of the goal. An operator's goals are numbered from 1, and overrule all else.

    Of a path, a robot knows one straight leg: a point at a time of the path's clock, a velocity, and until
    when that holds. So one that hears no more comes to rest at the leg's end. A new leg goes out when the
    trigger fires, and an operator's goal at once.
    """

    def __init__(self, law: Law) -> None:
        self._law, self._table, mission = law, law.table, law.mission
        robots, count, path = law.table.robots, len(law.table.robots), mission.goal.path
        self._gain = linear_map(law.gains.approach[robots])
        self._keep_up = linear_map(mission.dt * np.linalg.pinv(mission.dynamics[1]))
        self._rate = decay_rate(mission, law.gains.approach)[robots]
        self._path = path and path.simplified(_CORNER_CUT * mission.goal.tolerance)
        self._transit, self._round_trip = mission.usual_latency, mission.round_trip
        self._convoy = Convoy(law) if path and mission.solid and mission.goal.type == "gather" else None
        self._leaders = np.flatnonzero(mission.goal.known_by[robots])
        self._insistence, self._any = Insistence(mission, count), path is not None

        self.number: Ints = np.zeros(count, dtype=np.int64)
        self.point: Points = np.zeros(count, dtype=complex)
        self._velocity: Points = np.zeros(count, dtype=complex)
        self._since, self._until, self._ahead = np.zeros((3, count))  # _ahead: the path's clock less its own

    def take(self, agents: Ints, number: Ints, point: Points) -> Ints:
        """Offer a goal to each of these agents, which may repeat. Return those to which one was news."""
        news = np.flatnonzero(number > self.number[agents])
        news = news[np.argsort(number[news], kind="stable")]  # Of several, the newest is written last.
        agents = agents[news]
        self.number[agents], self.point[agents] = number[news], point[news]
        self._velocity[agents] = self._until[agents] = 0.0
        self._law.rate[agents] = self._rate[agents]
        self._insistence.tell(agents)
        self._any |= bool(len(agents))
        return agents

    def lead(self, now: float) -> None:
        """Let the robots that know the path go on to its next leg."""
        if self._path is not None:
            clock = now + self._ahead[self._leaders]
            if (
                due := (clock + 1e-9 >= self._until[self._leaders]) & (self.number[self._leaders] == 0)
            ).any():
                self._follow(
                    self._leaders[due], clock[due], self._path.at(clock[due]), *self._path.course(clock[due])
                )

    def hear(self, now: float, cells: Ints, messages: Messages) -> Ints:
        """Take note of messages that have just entered the table. Return who has a new operator's goal."""
        if not (self._any or np.count_nonzero(messages["goal_number"])):
            return cells[:0]
        agents, number = cells % len(self.number), messages["goal_number"]
        self._insistence.remind(agents[number < self.number[agents]])
        if self._convoy is not None:
            self._convoy.hear(agents)
        if self._path is not None:
            on_path = (number == 0) & (self.number[agents] == 0)
            self._hear_of_path(now, agents[on_path], messages[on_path])
        return self.take(agents, number, messages["goal_point"])

    def overrule(self, now: float, nominal: Nominal, position: Points) -> Nominal:
        """Send robots straight to their places about the goal, and add its velocity to their commands.

        A law that has no meeting point keeps its own pull on a path, and is overruled only by an operator.
        """
        if not self._any:
            return nominal
        named = (self.number > 0) | ((self._until > 0) & (self._law.goal() is not None))
        point, drift = self._at(now)
        goal = np.where((self.number > 0) | (self._until > 0), point, nominal.goal)
        travels: Flags | bool = False
        if self._convoy is not None:
            travels = named & (self._until > 0) & (self._until < FOR_EVER)
            point = point + self._convoy.place * travels
        way = point + self._law.offsets - position
        direct = self._gain(way), position + way, np.abs(way)
        command, target, to_go = (np.where(named, direct[part], nominal[part]) for part in range(3))
        command, informed = command + self._keep_up(drift), nominal.informed | named
        return Nominal(command, target, to_go, nominal.disagreement, informed, named, drift, travels, goal)

    def must_send(self, now: float) -> Flags | bool:
        """Say who has a goal to tell of."""
        return self._any and self._insistence.must_send(now, self._lacking)

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        """Write what these agents know of the goal into their outgoing messages."""
        if self._any:
            messages["goal_number"], messages["goal_point"] = self.number[agents], self._at(now)[0][agents]
            messages["goal_velocity"], messages["goal_until"] = self._velocity[agents], self._until[agents]
            messages["goal_time"] = (now + self._ahead[agents]) * (self._until[agents] > 0)
            self._insistence.sent(now, agents)

    def _at(self, now: float) -> tuple[Points, Points]:
        """Return where each agent takes the goal to be, and its velocity."""
        clock = now + self._ahead
        point = self.point + self._velocity * (np.minimum(clock, self._until) - self._since)
        return point, self._velocity * (clock + 1e-9 < self._until)

    def _follow(self, agents: Ints, since: Floats, point: Points, velocity: Points, until: Floats) -> None:
        self.point[agents], self._velocity[agents] = point, velocity
        self._since[agents], self._until[agents] = np.minimum(since, until), until
        self._insistence.tell(agents, at_once=False)

    def _hear_of_path(self, now: float, agents: Ints, messages: Messages) -> None:
        """Take later legs, and a clock that is plainly ahead. A smaller lead is only the network's delay."""
        until, known = messages["goal_until"], self._until[agents]
        ahead, margin = messages["goal_time"] + self._transit - now, self._round_trip
        lead = np.where(until * known > 0, ahead - self._ahead[agents], 0.0)
        first = (until > 0) & (known == 0)
        self._ahead[agents[first]] = ahead[first]
        np.maximum.at(self._ahead, agents[lead > margin], ahead[lead > margin])
        self._insistence.remind(agents[(until < known) | (lead < -margin)])
        news = np.flatnonzero(until > known)
        news = news[np.argsort(until[news], kind="stable")]
        self._follow(
            agents[news], *(messages[f"goal_{part}"][news] for part in ("time", "point", "velocity", "until"))
        )

    def _lacking(self) -> Flags | bool:
        if not self._law.mission.graph.plain:
            return True  # Those who listen to a robot are not those that it hears.
        latest, table = self._table.latest, self._table
        behind = (latest["goal_number"] < self.number) | (latest["goal_until"] < self._until)
        late = latest["goal_time"] - table.heard_at < self._ahead - self._transit - self._round_trip
        return np.asarray(((behind | (late & (self._until > 0))) & (table.senders >= 0)).any(axis=0))
