"""The sending side of an agent: when a message is due, and what it says."""

import numpy as np

from .arrays import Flags, Floats, Ints, Points, anywhere, either, everywhere, which
from .control.goals import Goals
from .control.interface import Law, Nominal
from .estimation.estimate import OwnEstimate
from .lanes import plain
from .motion.interface import ARRIVED, Motion
from .network.census import Census
from .network.message import Messages
from .sight.senses import Senses
from .triggers import predictor_of
from .triggers.scheduler import Scheduler


class Sender:
    """A message is due when the trigger fires, or when any other part of the agent calls for one."""

    def __init__(
        self, law: Law, goals: Goals, census: Census, motion: Motion, senses: Senses, incarnation: int
    ) -> None:
        self._goals, self._census, self._senses = goals, census, senses
        self._law, self._motion, mission, robots = law, motion, law.mission, law.table.robots
        self._scheduler, self._predictor = Scheduler(mission, robots, law.tolerance), predictor_of(mission)
        self._about_origin = mission.trigger.reference == "origin"
        self.incarnation: Ints = np.full(len(robots), incarnation)
        self._last_sent: Messages = np.zeros(len(robots), dtype=law.table.latest.dtype)
        self._silence = robots[:0], self._last_sent[:0]
        self._sent_at, self._first = np.zeros(len(robots)), np.ones(len(robots), dtype=bool)

    def begin(self, now: float, agents: Ints, position: Points) -> None:
        """Start these agents afresh, as if they had sent ``position`` and no goal yet."""
        unsent = np.zeros(len(agents), dtype=self._last_sent.dtype)
        unsent["position"] = unsent["target"] = position
        unsent["speed"], unsent["rate"] = self._motion.cruise, self._law.rate[agents]
        self._last_sent[agents], self._sent_at[agents], self._first[agents] = unsent, now, True

    def believed(self, now: float) -> Points:
        """Return where the other robots take each agent to be, if they heard its last message."""
        return self._predictor.predict(self._last_sent, now - plain(self._sent_at), self._law.goal())

    def send(
        self, now: float, own: OwnEstimate, nominal: Nominal, forced: Flags | bool, muted: Flags | None
    ) -> tuple[Ints, Messages]:
        """Return the agents that send, and their messages. The triggers of the ``muted`` do not fire."""
        law, motion, last = self._law, self._motion, self._last_sent
        due = either(law.must_send(now, self._first), motion.must_send(now, own, last))
        news = self._goals.must_send(now) | self._census.must_send(now) | self._senses.must_send() | forced
        due = either(due, news)
        if own.doubted is not False:  # It takes back that it has arrived.
            due = due | (last["arrived"] & own.doubted)
        error = plain(own.position) - plain(self.believed(now))
        veer: Floats | None = None
        if law.mission.goal.path is not None:
            veer = self._predictor.off_course(last, now - self._sent_at, nominal.drift)
        state = own.position if self._about_origin else nominal.disagreement
        axes = self._scheduler.decide(now, error, state, nominal.to_go, own.deviation, due, muted, veer)
        if not anywhere(axes):
            return self._silence

        agents = which(axes[0] | axes[-1])
        messages = np.zeros(len(agents), dtype=last.dtype)
        messages["sender"], messages["incarnation"] = law.table.robots[agents], self.incarnation[agents]
        messages["sequence"] = last["sequence"][agents] + 1
        messages["axes"] = news_on = axes.take(agents, axis=1).T
        told = own.position[agents]
        if not everywhere(news_on):
            old = last["position"][agents]
            told = np.where(news_on[:, 0], told.real, old.real) + 1j * np.where(
                news_on[:, -1], told.imag, old.imag
            )
        messages["position"] = messages["target"] = told
        messages["heading"], messages["covariance"] = own.heading[agents], own.covariance[agents]
        messages["arrived"] = ((motion.activity >= ARRIVED) > own.doubted)[agents]
        self._predictor.announce(messages, lambda: motion.plan(agents, told, nominal))
        law.sign(now, agents, messages)
        self._goals.sign(now, agents, messages)
        self._census.sign(now, agents, messages)
        motion.sign(now, agents, messages, self._scheduler)
        self._senses.sign(agents, messages)
        last.put(agents, messages)
        self._sent_at[agents], self._first[agents] = now, False
        return agents, messages
