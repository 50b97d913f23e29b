"""What each agent knows of where the goal is, and of how it moves."""

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, which
from ..model.mission import Mission
from ..model.path import FOR_EVER
from ..network.message import Messages

_CORNER_CUT = 0.05  # of the tolerance: a corner that is worth no message
_ROUNDING = 1e-9  # s


class Course:
    """A goal that stands, or one straight leg of its path.

    On a leg the goal is at ``point`` at the time ``since``, and keeps its ``velocity`` until the time
    ``until``. So a robot that hears no more comes to rest at the leg's end. These times are by the path's own
    clock, which the robots that know the whole path keep, and the others learn from their messages.
    """

    def __init__(self, mission: Mission, robots: Ints) -> None:
        path = mission.goal.path
        self._path = path and path.simplified(_CORNER_CUT * mission.goal.tolerance)
        self._leads = mission.goal.known_by[robots]
        self._transit = mission.usual_latency
        self._round_trip = mission.round_trip

        self.point: Points = np.zeros(len(robots), dtype=complex)
        self.velocity: Points = np.zeros(len(robots), dtype=complex)
        self.since: Floats = np.zeros(len(robots))
        self.until: Floats = np.zeros(len(robots))
        """Zero for an agent that follows no path."""
        self.clock_lead: Floats = np.zeros(len(robots))
        """The path's clock less the agent's own (s)."""

    @property
    def on_path(self) -> Flags:
        """Who knows a leg of the path."""
        return self.until > 0

    @property
    def before_last_corner(self) -> Flags:
        """Who knows a leg after which the path goes on."""
        return self.on_path & (self.until < FOR_EVER)

    def at(self, now: float) -> tuple[Points, Points]:
        """Return where each agent takes the goal to be, and its velocity."""
        clock = now + self.clock_lead
        point = self.point + self.velocity * (np.minimum(clock, self.until) - self.since)
        return point, self.velocity * (clock + _ROUNDING < self.until)

    def stand_at(self, agents: Ints, point: Points) -> None:
        """Give these agents a goal that does not move."""
        self.point[agents] = point
        self.velocity[agents] = 0.0
        self.until[agents] = 0.0

    def lead(self, now: float, following: Flags) -> Ints:
        """Let those that know the path, and are ``following`` it, go on to its next leg. Return who has."""
        clock = now + self.clock_lead
        agents = which(self._leads & following & (clock + _ROUNDING >= self.until))
        if self._path is not None and len(agents):
            velocity, until = self._path.course(clock[agents])
            self._take_leg(agents, clock[agents], self._path.at(clock[agents]), velocity, until)
        return agents

    def hear(self, now: float, agents: Ints, messages: Messages) -> tuple[Ints, Ints]:
        """Take later legs from these messages. Return who knows more than a sender, and who has a new leg."""
        their_end = messages["goal_until"]
        own_end = self.until[agents]
        their_lead = messages["goal_time"] + self._transit - now
        both_know = (their_end > 0) & (own_end > 0)
        ahead_by = np.where(both_know, their_lead - self.clock_lead[agents], 0.0)

        first_word = (their_end > 0) & (own_end == 0)
        self.clock_lead[agents[first_word]] = their_lead[first_word]
        plainly_ahead = ahead_by > self._round_trip  # Less is only the network's delay.
        np.maximum.at(self.clock_lead, agents[plainly_ahead], their_lead[plainly_ahead])
        sender_lags = (their_end < own_end) | (ahead_by < -self._round_trip)

        news = which(their_end > own_end)
        news = news[np.argsort(their_end[news], kind="stable")]  # Of several, the latest is written last.
        legs = messages[news]
        self._take_leg(
            agents[news], legs["goal_time"], legs["goal_point"], legs["goal_velocity"], legs["goal_until"]
        )
        return agents[sender_lags], agents[news]

    def lags(self, latest: Messages, heard_at: Floats) -> Flags:
        """Say which of the messages held, (slots, agents), have an earlier leg or a clock that is behind."""
        their_lead = latest["goal_time"] - heard_at
        clock_is_behind = their_lead < self.clock_lead - self._transit - self._round_trip
        return np.asarray((latest["goal_until"] < self.until) | (clock_is_behind & self.on_path))

    def _take_leg(self, agents: Ints, since: Floats, point: Points, velocity: Points, until: Floats) -> None:
        self.point[agents] = point
        self.velocity[agents] = velocity
        self.since[agents] = np.minimum(since, until)
        self.until[agents] = until
