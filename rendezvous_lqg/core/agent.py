"""The agent: everything that one robot decides, for any number of robots at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Flags, Floats, Ints, Points, as_points, largest_deviation
from .controller import Controller, Wish
from .drive import Drive
from .gains import Gains
from .message import Messages
from .mission import Mission
from .navigator import Navigator, OwnEstimate
from .neighbours import Neighbours
from .pilot import Activity
from .speaker import Speaker
from .stability import require_stable


class Command(NamedTuple):
    """What each agent asks of its drive."""

    velocity: Points
    """u, in the shared frame."""
    body_velocity: Points
    """The same in the robot's frame, x ahead, as :meth:`Drive.follow` takes it."""
    speed_limit: Floats


class Agents:
    """A batch of agents that share nothing but code. A ROS node runs a batch of one.

    ``robots`` gives each agent's index in the mission; it may repeat, for many runs at once. Each
    control step calls :meth:`observe`, :meth:`hear` with what has come in, :meth:`speak` and
    :meth:`steer`. ``nearby`` limits the robots that each one keeps track of (see :meth:`seat`).

    Raises :class:`UnstableLoopError` if the gain would make the team diverge.
    """

    def __init__(
        self, mission: Mission, robots: ArrayLike, incarnation: int = 0, nearby: int | None = None
    ) -> None:
        self.mission, self.robots = mission, np.asarray(robots)
        self.gains = Gains(mission)
        require_stable(mission, self.gains)
        links = sum((abs(term) for phase in self.gains.couplings for term in phase), mission.graph.union)
        self.table = Neighbours(mission, self.robots, links, nearby)
        self._controller = Controller(mission, self.gains, self.table)
        self._speaker = Speaker(mission, self._controller, self.robots, incarnation)
        self._navigator = None
        if isinstance(mission.model, Drive):
            self._navigator = Navigator(mission, mission.model, self.table, self._controller.tolerance)

        count = len(self.robots)
        self.activity: Ints = np.full(count, Activity.HALTED)
        """Each agent's :class:`Activity` at the last :meth:`steer`."""
        self._new = np.ones(count, dtype=bool)
        self._summoned = np.zeros(count, dtype=bool)
        self._wish: Wish | None = None

    def observe(self, now: float, pose: Floats, covariance: Floats, speed: Floats) -> None:
        """Begin a step at ``now`` seconds into the mission, with each robot's own estimate.

        That is its pose (agents, 3), its position's covariance (agents, 2, 2) and its speed.
        """
        self._now, self._step = now, round(now / self.mission.dt)
        self._own = OwnEstimate(as_points(pose), pose[:, 2], speed, covariance, largest_deviation(covariance))
        self._wish = None
        if self._new.any():
            self._begin(np.flatnonzero(self._new))

    def hear(self, messages: Messages) -> None:
        """Take messages off a radio that every agent in the batch hears. They may be anything."""
        for message in self.table.screen(messages).reshape(-1, 1):
            cells = np.flatnonzero(self.table.senders == message["sender"])
            self.deliver(cells, message.repeat(len(cells)))

    def deliver(self, cells: Ints, messages: Messages) -> None:
        """Put one well-formed message into each of these distinct cells of :attr:`table`."""
        cells, messages = self.table.receive(self._now, cells, messages)
        if self._controller.meeting is not None:
            self._controller.meeting.hear(self._now, cells, messages)
        if self._navigator is not None:
            self._navigator.hear(cells, messages, self._own)
        self._wish = None

    def speak(self) -> tuple[Ints, Messages]:
        """Run the trigger. Return the agents that send at this step, and their messages."""
        agents, messages = self._speaker.speak(self._now, self._own, self._current_wish(), self._navigator)
        if len(agents):
            messages["arrived"] = self.activity[agents] == Activity.ARRIVED
            if self.mission.control.own_state == "sent":
                self._wish = None
        return agents, messages

    def steer(self, halted: Flags | bool = False) -> Command:
        """Return this step's command. A ``halted`` agent stands, but goes on listening and speaking."""
        wish, navigator = self._current_wish(), self._navigator
        if navigator is None:
            self.activity = np.where(halted, Activity.HALTED, np.full(len(self.robots), Activity.MOVING))
            velocity = np.where(halted, 0.0, wish.command)
            return Command(velocity, velocity, np.abs(velocity))

        velocity, body_velocity, speed_limit, self.activity = navigator.steer(
            self._now, wish, self._own, halted
        )
        if self._controller.meeting is not None:
            helpless = navigator.helpless
            if (helpless & ~self._summoned).any():
                place = self._own.position - self._controller.offsets
                self._controller.meeting.summon(helpless & ~self._summoned, place)
            self._summoned = helpless
        return Command(velocity, body_velocity, speed_limit)

    @property
    def at_rest(self) -> Flags:
        """Whose wheels have come to a commanded stop. The estimator uses it to stop drifting."""
        return np.zeros_like(self._new) if self._navigator is None else self._navigator.traction.at_rest

    @property
    def stuck(self) -> Flags:
        """Who is told to drive, and does not."""
        return np.zeros_like(self._new) if self._navigator is None else self._navigator.traction.stuck_for > 1

    @property
    def anchors(self) -> Points | None:
        """The agents' votes on the meeting point, if the law has any. Write them back after a restart."""
        return None if self._controller.meeting is None else self._controller.meeting.anchor

    def restart(self, agents: Ints) -> None:
        """Make these agents forget all but their anchors at the next step, as a new process would."""
        self._new[agents] = True
        self._speaker.incarnation[agents] += 1

    def seat(self, cells: Ints, senders: Ints) -> None:
        """Give cells past the table's linked slots to other robots, or to none (-1)."""
        self.table.senders.put(cells, senders)
        self._clear(cells)

    def _begin(self, agents: Ints) -> None:
        slots, count = self.table.senders.shape
        self._clear((np.arange(slots)[:, None] * count + agents).ravel())
        self._speaker.begin(self._now, agents, self._own.position[agents])
        if self._navigator is not None:
            self._navigator.begin(self._now, agents)
        if self._controller.meeting is not None:
            place = self._own.position - self._controller.offsets
            self._controller.meeting.begin(self._now, agents, place[agents])
        self._new[agents] = False

    def _clear(self, cells: Ints) -> None:
        self.table.clear(cells)
        if self._navigator is not None:
            self._navigator.clear(cells)

    def _current_wish(self) -> Wish:
        if self._wish is None:
            sent = self.mission.control.own_state == "sent"
            position = self._speaker.believed(self._now) if sent else self._own.position
            self._wish = self._controller.wish(self._now, self._step, position)
        return self._wish
