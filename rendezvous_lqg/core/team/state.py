"""What the operator has told the team. It rides on every message, so that it reaches latecomers too."""

import numpy as np

from ..arrays import Flags, Ints, anywhere, nobody, which
from ..estimation.estimate import OwnEstimate
from ..network.cause import Cause
from ..network.delivery import Delivery
from ..network.message import Messages
from ..network.part import Speaker


class Register:
    """A number for each agent, in which the highest wins. Zero means that there has been none.

    A maximum does not depend on the order or the repeats of what is offered. So all agents come to hold the
    same number, if only messages get through now and then.
    """

    def __init__(self, agents: int) -> None:
        self.number: Ints = np.zeros(agents, dtype=np.int64)

    def offer(self, agents: Ints, numbers: Ints) -> Ints:
        """Offer a number to each of these agents, which may repeat.

        Return the indices of the offers that were news, the highest last. So whatever the caller writes by
        these indices is that of the winner.
        """
        news = which(numbers > self.number[agents])
        news = news[np.argsort(numbers[news], kind="stable")]
        self.number[agents[news]] = numbers[news]
        return news


class TeamState(Speaker):
    """Each agent's registers, and whether they let it drive. Unlike other parts, it outlasts a run.

    ``spent`` is the newest order that an earlier launch of the robot knew. Whoever launches a robot anew says
    anew whether it is to set off, so a start that old is passed on but not obeyed.
    """

    cause = Cause.ORDER

    def __init__(self, agents: int, autostart: bool = True, spent: int = 0) -> None:
        self.task = Register(agents)
        """An operator's goal, of which the ``Task`` has the rest."""
        self.order = Register(agents)
        """A start or a stop of the whole team."""
        self.reset = Register(agents)
        """Goals up to this number are void."""
        self.run = Register(agents)
        """It grows when a robot is told where it is. What was heard in an earlier run is then void."""
        self.started: Flags = np.full(agents, autostart)
        """Who may drive."""
        self.told: Flags = nobody(agents)
        """Who has been told to start or stop, and no longer goes by ``autostart``."""
        self.order_is_stop: Flags = nobody(agents)
        self.current_run: Ints = self.run.number.copy()
        """The run that each agent is taking part in."""
        self._spent = spent
        self._has_news = nobody(agents)

    @property
    def newest_order(self) -> Ints:
        """The highest number that each agent has ever known of a start, a stop or a reset."""
        return np.maximum(np.maximum(self.order.number, self.reset.number), self._spent)

    @property
    def outdated(self) -> Flags:
        """Who knows of a newer run than its own, or of a reset that voids its goal."""
        goal_is_void = (self.task.number > 0) & (self.task.number <= self.reset.number)
        return np.asarray(goal_is_void | (self.run.number > self.current_run))

    def switch(self, agents: Ints, started: Flags | bool) -> None:
        """Start or stop these robots alone."""
        self.started[agents] = started
        self.told[agents] = True

    def take_order(self, agents: Ints, numbers: Ints, stops: Flags) -> None:
        """Offer a start or a stop to each of these agents. Of two orders with one number, the stop wins."""
        news = self.order.offer(agents, numbers)
        self.order_is_stop[agents[news]] = False
        newest_stops = stops & (numbers > 0) & (numbers == self.order.number[agents])
        new_stops = which(newest_stops & ~self.order_is_stop[agents])
        self.order_is_stop[agents[new_stops]] = True

        changed = agents[np.append(news, new_stops)]
        self._has_news[changed] = True
        obeying = changed[self.order_is_stop[changed] | (self.order.number[changed] > self._spent)]
        self.switch(obeying, ~self.order_is_stop[obeying])

    def last_stop(self, agent: int) -> int | None:
        """Return the number of the team's order that has stopped an agent, 0 for one to it alone, or None."""
        if self.started[agent] or not self.told[agent]:
            return None
        return int(self.order.number[agent]) if self.order_is_stop[agent] else 0

    def resume_stop(self, agent: int, number: int) -> None:
        """Take over an earlier process's :meth:`last_stop`, unless a newer order has come."""
        agents = np.array([agent])
        self.take_order(agents, np.array([number]), np.array([True]))
        if not self.told[agent]:
            self.switch(agents, False)

    def overhear(self, agents: Ints, messages: Messages) -> None:
        """Take the orders on one message for each of these agents."""
        self.take_order(agents, messages["order"], messages["stopped"])
        self.reset.offer(agents, messages["reset"])
        self.run.offer(agents, messages["run"])

    def admit(self, delivery: Delivery) -> Delivery:
        """Overhear messages. Return those of the listeners' own runs, without any goal that is void."""
        messages = delivery.messages
        told_of = messages["order"] | messages["reset"] | messages["run"]
        if not (np.count_nonzero(told_of) or anywhere(self.reset.number + self.current_run > 0)):
            return delivery
        self.overhear(delivery.agents, messages)
        current = delivery.where(messages["run"] == self.current_run[delivery.agents])
        goal_numbers = current.messages["goal_number"]
        goal_numbers[goal_numbers <= self.reset.number[current.agents]] = 0
        return current

    def enter_newest_run(self) -> None:
        """Go on to the newest run, in which there is no goal yet."""
        self.current_run = self.run.number.copy()
        self.task = Register(len(self.started))

    def must_send(self, now: float, own: OwnEstimate) -> Flags:
        """A new order goes on at once."""
        return self._has_news

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        messages["order"] = self.order.number[agents]
        messages["stopped"] = self.order_is_stop[agents]
        messages["reset"] = self.reset.number[agents]
        messages["run"] = self.current_run[agents]
        self._has_news[agents] = False
