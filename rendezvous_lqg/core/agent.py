"""The agent: everything that one robot decides, for any number of robots at once."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints, Points, anywhere, which
from .control.gains import Gains
from .control.guidance import Guidance
from .control.interface import Nominal
from .control.own_law import controller_of
from .control.stability import require_stable
from .control.stop import Stop
from .estimation.estimate import Estimate, OwnEstimate, Percepts
from .estimation.failsafe import Failsafe
from .model.mission import Mission
from .model.shape import KEEP, Layout, Shape
from .motion import hold
from .motion.guards import GUARDS, Condition
from .motion.steering import BodySteering, Command, Halts, Steering
from .network.delivery import Cells, Delivery
from .network.message import Messages
from .network.neighbours import Neighbours
from .network.part import Part
from .perception.senses import Senses, Sight
from .planning import planner_for
from .planning.by_hand import Twists
from .planning.meeting_place import MeetingPlace
from .planning.places import Places, has_places
from .planning.planner import Intent
from .safety.promise import allowance
from .sending import Sender
from .team.census import Census
from .team.membership import Membership
from .team.state import TeamState
from .team.task import Aim, Task
from .triggers.scheduler import Scheduler
from .view import Dice, Neighbourhood, Sources, View

ITSELF = np.array([0])
"""The agents of a batch of one."""


class Snapshot(NamedTuple):
    """What the agent of a batch of one must know to go on in a new process, in values that JSON can hold."""

    anchor: list[float]
    """x and y of its vote on the meeting point; empty if it has none."""
    started: bool | None
    """Whether it was last told to start or to stop, if it was told either."""
    team: Mapping[str, list[float]] = {}
    """What sightings had told it."""
    order: int = 0
    run: int = 0
    goal: tuple[int, float, float] = (0, 0.0, 0.0)
    """The number, x and y of the operator's goal."""
    reset: int = 0
    shape: tuple[int, float, float, float] = (0, 0.0, 0.0, 0.0)
    """The layout and spacing of that goal, and the x and y of the way that it faces."""
    released: bool = False


class Agents:
    """The paper's Algorithm 1, for a batch of agents that share nothing but code. A node is a batch of one.

    Each control step calls :meth:`observe`, :meth:`hear`, :meth:`send` and :meth:`steer`, in that order.
    ``robots`` gives each agent's index in the mission; it may repeat, for many runs at once. ``nearby``
    limits the robots that each one keeps track of (see :meth:`assign`). ``seed`` is that of the draws which
    a trigger or a user's law asks for.

    Raises :class:`UnstableLoopError` if the gain would make the team diverge.
    """

    def __init__(
        self,
        mission: Mission,
        robots: ArrayLike,
        incarnation: int = 0,
        nearby: int | None = None,
        state: TeamState | None = None,
        seed: np.random.SeedSequence | None = None,
    ) -> None:
        self.robots = np.asarray(robots)
        self.mission = mission = mission.known_to(self.robots)
        self.gains = Gains(mission)
        require_stable(mission, self.gains)
        count = len(self.robots)

        self.failsafe = Failsafe(count)
        self.table = Neighbours(mission, self.robots, self.gains.links, nearby)
        self.senses = Senses(count)
        if mission.lidar or mission.exchanges:
            self.senses = Sight(mission, self.table, allowance(mission), incarnation)
        self.state = state or TeamState(count)
        self.task = Task(mission, self.table, self.state)
        self.membership = Membership(mission, self.table)
        self.twists = Twists(mission, count)
        self._places = Places(mission, self.table, self.task) if has_places(mission) else None

        self.law = controller_of(mission)(mission, self.gains, self.table, self.task)
        self._stop = Stop(mission, self.table, self.task)
        census = None
        if mission.network.range is not None and (mission.solid or self.law.has_meeting_point):
            census = Census(mission, self.table, self.task, on_counted=self.law.take_centroid)
        self._guidance = Guidance(self.law, self._stop, census)
        self._planner = planner_for(mission, self.table, self.task, self.senses)
        self._meeting_place = None
        if mission.map is not None and not mission.goal.named:
            self._meeting_place = MeetingPlace(self.law, mission.map)

        self._seed = seed or np.random.SeedSequence(0)
        self._for_the_law = self._sources(purpose=1)
        self.trigger = trigger = Scheduler(mission, self.robots, self.law.tolerance, self._sources(purpose=0))
        self._guards = [guard(mission) for guard in GUARDS.values()]
        self.steering = Steering(self.law)
        if mission.model.has_body:
            self.steering = BodySteering(self.law, self.senses, trigger, self._planner)

        self._parts: list[Part] = [self.state, self.task, self.senses, *self.law.parts, self._stop]
        self._parts += [census] if census else []
        self._parts += [*self.steering.parts, self._planner]
        self._parts += [part for part in (self._places, self._meeting_place) if part]
        self._parts.append(self.membership)
        self._sender = Sender(self.law, self.steering, trigger, self._parts, incarnation)
        self._new = np.full(count, True)
        self._intent: Intent | None = None

    @property
    def own(self) -> OwnEstimate:
        """Each robot's own estimate x̂, with all that sightings have told."""
        return self.senses.own

    @property
    def incarnation(self) -> Ints:
        """That of each agent's next message."""
        return self._sender.incarnation

    # One step

    def observe(self, now: float, estimate: Estimate, percepts: Percepts | None = None) -> None:
        """1. Take each robot's estimate and what it sees, ``now`` seconds into the mission."""
        self._now = now
        self._intent = None
        self.senses.observe(now, self.failsafe.screen(estimate), percepts)
        if anywhere(self._new):
            self._begin(which(self._new))
        self.task.lead(now)

    def hear(self, messages: Messages) -> None:
        """2. Take messages off a radio that every agent in the batch hears. They may be anything."""
        for message in self.table.screen(messages).reshape(-1, 1):
            self.deliver(self.table.address(message))

    def deliver(self, delivery: Delivery) -> None:
        """2. Or take well-formed messages, each for one agent."""
        self._intent = None
        delivery = self.table.receive(self._now, self.state.admit(delivery))
        for part in self._parts:
            part.hear(self._now, delivery)
        self._retarget(self.task.learn(self._now, delivery))

    def send(self) -> tuple[Ints, Messages]:
        """3. Run the trigger. Return the agents that send, and their messages."""
        self._stop.judge(self._now, self.own)
        agents, messages = self._sender.send(self._now, self.own, self.intent(), muted=self._stop.stopped)
        if len(agents) and self.mission.control.own_state == "sent":
            self._intent = None
        return agents, messages

    def steer(self, halts: Halts = ()) -> Command:
        """4. Return the input u. The caller may add ``halts`` of its own. A halted robot goes on sending."""
        if self.law.decide(View(self._now, _sources=self._for_the_law)):
            self._intent = None
        self.senses.head_for(self.intent().nominal.place, self.task.stations.tolerance)
        condition = Condition(
            self._now,
            self.own,
            self.failsafe.failed,
            self.state.started,
            self.senses.blind(),
            self.senses.disoriented(),
        )
        guarded = [(guard.hold, guard.halts(condition)) for guard in self._guards]
        halts = [(hold.SIGNED_OUT, self.membership.signed_out), *halts, *guarded]
        if anywhere(self.membership.released):
            halts.append((hold.RELEASED, self.membership.released & self.twists.are_stale))
        return self.steering.steer(self._now, self.own, self.intent(), halts)

    def intent(self) -> Intent:
        """Return what the task, the law and the planner make of all that has been observed and heard."""
        if self._intent is None:
            now = self._now
            position = self.own.position
            steers_by = self._sender.believed(now) if self.mission.control.own_state == "sent" else position
            self._review_task()
            aim = self.task.aim(now)
            nominal = self._guidance.nominal(now, aim, position, steers_by)
            self._intent = self._plan(aim, nominal)
        return self._intent

    def believed(self) -> Points:
        """Return where the others take each agent to be, if they have heard its last message."""
        return self._sender.believed(self._now)

    def neighbourhood(self) -> Neighbourhood:
        """Return what each agent believes of those that it listens to."""
        return self.law.neighbourhood(self._now, self.own.position)

    def relative_deviation(self) -> Floats:
        """Return the largest standard deviation of where a robot that it still hears is from each agent.

        It includes how far that robot's own estimate differs. Without sightings it is NaN.
        """
        relative = self.own.relative
        if relative is None:
            return np.full(len(self.robots), np.nan)
        deviation = np.where(self.table.alive(self._now), np.hypot(*relative), np.nan)
        return np.asarray(np.fmax.reduce(deviation, axis=0))

    # Between steps

    def send_to(self, agents: Ints, number: int, point: complex, shape: Shape = KEEP) -> None:
        """Give these agents an operator's goal. One that knows of a higher ``number`` ignores it."""
        self._intent = None
        numbers = np.full(len(agents), number)
        self._retarget(self.task.take(agents, numbers, np.full(len(agents), point), lambda _: shape))

    def release(self, agents: Ints, released: bool = True) -> None:
        """Take these robots out of the task, to drive by their ``twists``, or else recall them."""
        self._intent = None
        self._retarget(self.membership.release(agents, released))

    def sign_out(self, agents: Ints) -> None:
        """Have these robots stand for good, and say so at every step from now on."""
        self.membership.signed_out[agents] = True

    def restart(self, agents: Ints, after: int = 0) -> None:
        """Begin these agents afresh at the next step, as a new process does.

        They keep their anchors, goals and orders. Their new incarnation also comes ``after`` the one given.
        """
        self._new[agents] = True
        self.incarnation[agents] = np.maximum(self.incarnation[agents], after) + 1

    def assign(self, cells: Cells, senders: Ints) -> None:
        """Give these cells of the table to other robots, or to none (-1), and forget what they held."""
        self.table.senders[cells] = senders
        self._forget(cells)

    def next_run(self, incarnation: int, keeps_sightings: bool) -> "Agents":
        """Return the agents of the newest run, who call the roll and agree on a meeting point as at first.

        They keep the team's orders, and a goal that no reset has made void.
        """
        numbers = self.task.number
        kept = which(numbers > self.state.reset.number)
        self.state.enter_newest_run()
        successors = Agents(self.mission, self.robots, incarnation, self.table.nearby, self.state, self._seed)
        shapes = self.task.stations.shapes
        successors.task.take(
            kept, numbers[kept], self.task.course.point[kept], lambda offer: shapes[kept[offer]]
        )
        successors.release(which(self.membership.released))
        if keeps_sightings:
            successors.senses.restore(self.senses.snapshot())
        return successors

    def snapshot(self) -> Snapshot:
        """Return what :meth:`restore` needs."""
        state = self.state
        anchor = self.task.anchors.item()
        goal = self.task.course.point.item()
        layout, spacing, facing = self.task.stations.shapes[0]
        return Snapshot(
            anchor=[] if np.isnan(anchor) else [anchor.real, anchor.imag],
            started=state.started.item() if state.told.item() else None,
            team=self.senses.snapshot(),
            order=state.newest_order.item(),
            run=state.current_run.item(),
            goal=(self.task.number.item(), goal.real, goal.imag),
            reset=state.reset.number.item(),
            shape=(int(layout), spacing, facing.real, facing.imag),
            released=self.membership.released.item(),
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from a snapshot, before the first step. An order that has come meanwhile stands."""
        state = self.state
        self.senses.restore(snapshot.team)
        if snapshot.anchor and self.law.has_meeting_point:
            self.task.anchors[:] = complex(*snapshot.anchor)
        number, x, y = snapshot.goal
        layout, spacing, *facing = snapshot.shape
        self.send_to(ITSELF, number, complex(x, y), Shape(Layout(layout), spacing, complex(*facing)))
        self.release(ITSELF, snapshot.released)
        state.current_run[:] = snapshot.run
        state.run.offer(ITSELF, state.current_run)
        state.reset.offer(ITSELF, np.array([snapshot.reset]))
        if snapshot.started is not None and not state.told.item():
            state.switch(ITSELF, snapshot.started)

    def _sources(self, purpose: int) -> Sources:
        return Sources(self, Dice(self._seed, purpose, self.robots, self.mission.size), self.mission.dt)

    def _plan(self, aim: Aim, nominal: Nominal) -> Intent:
        released = self.membership.released
        if not anywhere(released):
            return Intent(aim, nominal, self._planner.route(self._now, self.own, nominal))
        route = self._planner.route(
            self._now, self.own, nominal._replace(informed=nominal.informed & ~released)
        )
        return self.twists.overrule(Intent(aim, nominal, route), self.own, released)

    def _review_task(self) -> None:
        """Bring the meeting place up to date, and the places about it."""
        if self._meeting_place is not None:
            self._meeting_place.review(self._now)
        if self._places is not None:
            self._places.review(self._now, self.own, self._middle)

    def _middle(self) -> Points:
        """Return where each agent is to meet its team, or NaN."""
        named = self.task.aim(self._now).point
        return np.where(np.isnan(named), self.law.meeting_point(), named)

    def _begin(self, agents: Ints) -> None:
        self._forget(self.table.cells_of(agents))
        self._sender.begin(self._now, agents, self.own)
        for part in self._parts:
            part.begin(self._now, agents, self.own)
        self._retarget(agents)
        self._new[agents] = False

    def _retarget(self, agents: Ints) -> None:
        if len(agents):
            for part in self._parts:
                part.retarget(agents)

    def _forget(self, cells: Cells) -> None:
        self.table.forget(cells)
        for part in self._parts:
            part.forget(cells)
