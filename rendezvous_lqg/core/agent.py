"""The agent: everything that one robot decides, for any number of robots at once."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Flags, Floats, Ints, anywhere, which
from .control import LAWS
from .control.gains import Gains
from .control.goals import Goals
from .control.interface import Nominal
from .control.stability import require_stable
from .control.stop import Stop
from .estimation.estimate import Estimate, OwnEstimate, Percepts
from .estimation.failsafe import Failsafe
from .model.drive import Drive
from .model.mission import Mission
from .motion import motion_for
from .motion.interface import Command
from .network.census import Census, TreeCensus
from .network.message import Messages
from .network.neighbours import Neighbours
from .safety import lease
from .safety.promise import allowance
from .sending import Sender
from .sight.senses import Senses, Sight


class Agents:
    """The paper's Algorithm 1, for a batch of agents that share nothing but code. A node is a batch of one.

    Each control step calls :meth:`observe`, :meth:`hear`, :meth:`send` and :meth:`steer`, in that order.
    ``robots`` gives each agent's index in the mission; it may repeat, for many runs at once. ``nearby``
    limits the robots that each one keeps track of (see :meth:`assign`).

    Raises :class:`UnstableLoopError` if the gain would make the team diverge.
    """

    def __init__(
        self, mission: Mission, robots: ArrayLike, incarnation: int = 0, nearby: int | None = None
    ) -> None:
        self.mission, self.robots, self.gains = mission, np.asarray(robots), Gains(mission)
        require_stable(mission, self.gains)
        links = sum((abs(term) for phase in self.gains.couplings for term in phase), mission.graph.union)
        self.table = Neighbours(mission, self.robots, links, nearby)
        self.law = LAWS[mission.law](mission, self.gains, self.table)
        self.failsafe = Failsafe(len(self.robots))
        self.goals, self.senses = Goals(self.law), Senses()
        if isinstance(mission.model, Drive) and (mission.lidar or mission.exchanges):
            self.senses = Sight(mission, mission.model, self.table, allowance(mission), incarnation)
        self.motion = motion_for(self.law, self.senses)
        self._census = Census()
        if mission.network.range is not None and (mission.solid or self.law.goal() is not None):
            self._census = TreeCensus(mission, self.table, listen=lease.duration(mission) * mission.solid)
        self._sender = Sender(self.law, self.goals, self._census, self.motion, self.senses, incarnation)
        self._stop = Stop(self.law, self.goals)
        self._steers_by_sent = mission.control.own_state == "sent"
        self._new = np.ones(len(self.robots), dtype=bool)
        self._nominal: Nominal | None = None

    @property
    def own(self) -> OwnEstimate:
        """Each robot's own estimate x̂, with all that sightings have told."""
        return self.senses.own

    @property
    def incarnation(self) -> Ints:
        """That of each agent's next message."""
        return self._sender.incarnation

    def observe(self, now: float, estimate: Estimate, percepts: Percepts | None = None) -> None:
        """1. Take each robot's estimate and what it sees, ``now`` seconds into the mission."""
        self._now, self._nominal = now, None
        self.senses.observe(now, self.failsafe.screen(estimate), percepts)
        if anywhere(self._new):
            self._begin(which(self._new))
        self.goals.lead(now)

    def hear(self, messages: Messages) -> None:
        """2. Take messages off a radio that every agent in the batch hears. They may be anything."""
        self.accept(self.table.screen(messages))

    def accept(self, messages: Messages) -> None:
        """Hear messages that :attr:`table` has already screened."""
        for message in messages.reshape(-1, 1):
            cells = which(self.table.senders.ravel() == message["sender"])
            self.deliver(cells, message.repeat(len(cells)))

    def send(self, forced: Flags | bool = False) -> tuple[Ints, Messages]:
        """3. Run the trigger. Return the agents that send, the ``forced`` among them, and their messages."""
        stopped = self._stop.judge(self._now, own := self.senses.own)
        agents, messages = self._sender.send(self._now, own, self._nominal_command(), forced, stopped)
        if len(agents) and self._steers_by_sent:
            self._nominal = None
        return agents, messages

    def steer(self, halted: Flags | bool = False) -> Command:
        """4. Return the input u. An agent that is ``halted``, in doubt or blind stands, but still sends."""
        own, motion = self.senses.own, self.motion
        if (unfit := own.doubted | self.senses.blind()) is not False:
            halted = halted | unfit
        command = motion.steer(self._now, self._nominal_command(), own, halted)
        place = own.position + motion.refuge if anywhere(motion.displaced) else own.position
        self.law.note_immobile(motion.immobile, place)
        return command

    def relative_deviation(self) -> Floats:
        """Return the largest standard deviation of where a robot that it still hears is from each agent.

        It includes how far that robot's own estimate differs. Without sightings it is NaN.
        """
        if (relative := self.own.relative) is None:
            return np.full(len(self.robots), np.nan)
        deviation = np.where(self.table.alive(self._now), np.hypot(*relative), np.nan)
        return np.asarray(np.fmax.reduce(deviation, axis=0))

    def deliver(self, cells: Ints, messages: Messages) -> None:
        """Put one well-formed message into each of these distinct cells of :attr:`table`."""
        cells, messages = self.table.receive(self._now, cells, messages)
        self.senses.hear(cells, messages)
        self.law.hear(self._now, cells, messages)
        self.motion.hear(self._now, cells, messages)
        if counted := self._census.hear(cells, messages):
            self.law.note_centroid(*counted)
        self._aim(self.goals.hear(self._now, cells, messages))

    def send_to(self, agents: Ints, number: int, point: complex) -> None:
        """Give these agents an operator's goal. One that knows of a higher ``number`` ignores it."""
        self._aim(self.goals.take(agents, np.full(len(agents), number), np.full(len(agents), point)))

    def restart(self, agents: Ints, after: int = 0) -> None:
        """Make these agents forget all but their anchors and goals at the next step, as a new process would.

        Their new incarnation comes ``after`` that one too.
        """
        self._new[agents] = True
        self._sender.incarnation[agents] = np.maximum(self._sender.incarnation[agents], after) + 1

    def assign(self, cells: Ints, senders: Ints) -> None:
        """Give these cells of the table to other robots, or to none (-1), and forget what they held."""
        self.table.senders.put(cells, senders)
        self.motion.clear(cells)  # It may yet look at what the table held.
        self.table.clear(cells)

    def _begin(self, agents: Ints) -> None:
        slots, count = self.table.senders.shape
        cells, position = (np.arange(slots)[:, None] * count + agents).ravel(), self.own.position[agents]
        self.assign(cells, self.table.senders.take(cells))
        self._sender.begin(self._now, agents, position)
        self.motion.begin(self._now, agents, self.own)
        self.law.begin(self._now, agents, position)
        self._census.begin(self._now, agents, position - self.law.offsets[agents])
        self._stop.begin(agents)
        self._new[agents] = False

    def _aim(self, agents: Ints) -> None:
        self._nominal = None
        if len(agents):
            self.motion.aim(agents)

    def _nominal_command(self) -> Nominal:
        if self._nominal is None:
            now, own = self._now, self.senses.own
            position = self._sender.believed(now) if self._steers_by_sent else own.position
            nominal = self._stop.overrule(self.law.nominal(now, round(now / self.mission.dt), position), own)
            self._nominal = self.goals.overrule(now, nominal, own.position)
            if (waits := self._census.waits(now)) is not None:
                self._nominal = self._nominal.held(waits)
        return self._nominal
