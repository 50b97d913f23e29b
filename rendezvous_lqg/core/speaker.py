"""The sending side of an agent: when it must speak, and what it then says."""

from __future__ import annotations

import numpy as np

from .arrays import Flags, Ints, Points
from .controller import Controller, Wish
from .drive import Drive
from .message import MESSAGE, Messages, predict
from .mission import Mission
from .navigator import Navigator, OwnEstimate
from .promise import Promises, max_drift
from .scheduler import Scheduler

_NO_SPEED_LIMIT = 1e3  # m/s: a message holds only finite numbers
_STOPPED = 0.005  # m/s


class Speaker:
    """A message is due when the trigger fires, the meeting point calls for it, or a promise does."""

    def __init__(self, mission: Mission, controller: Controller, robots: Ints, incarnation: int) -> None:
        self._mission, self._controller, self._robots = mission, controller, robots
        count = len(robots)
        self._scheduler = Scheduler(mission, robots, controller.tolerance)
        self._predictive = mission.trigger.type == "predictive"
        self._promises = None
        if isinstance(mission.model, Drive) and mission.solid:
            self._promises = Promises(mission, count)
            self._max_drift = max_drift(mission, mission.model)
        self._greets = np.ones(count, dtype=bool)
        if self._predictive and controller.meeting is not None:
            self._greets = ~controller.meeting.speaks_soon
        self._cruise = min(mission.model.max_speed, _NO_SPEED_LIMIT)
        self.incarnation: Ints = np.full(count, incarnation)
        self._sequence = np.zeros(count, dtype=int)
        self._position, self._target = np.zeros((2, count), dtype=complex)
        self._speed, self._sent_at = np.zeros((2, count))
        self._bound_for_meeting = np.zeros(count, dtype=bool)

    def begin(self, now: float, agents: Ints, position: Points) -> None:
        """Start these agents afresh, from these positions."""
        self._sequence[agents], self._sent_at[agents] = 0, now
        self._position[agents] = self._target[agents] = position
        self._speed[agents], self._bound_for_meeting[agents] = self._cruise, True
        if self._promises is not None:
            self._promises.begin(agents)

    def believed(self, now: float) -> Points:
        """Return where the other robots take each agent to be, if they heard its last message."""
        if not self._predictive:
            return self._position
        target, meeting = self._target, self._controller.meeting
        if meeting is not None and self._promises is None:
            known = self._bound_for_meeting & (meeting.rank > 0)
            target = np.where(known, meeting.point + self._controller.offsets, target)
        return predict(self._position, target, self._speed, self._controller.rate, now - self._sent_at)

    def speak(
        self, now: float, own: OwnEstimate, wish: Wish, navigator: Navigator | None
    ) -> tuple[Ints, Messages]:
        """Return the agents that send, and their messages but for ``arrived``."""
        position = own.position
        state = position if self._mission.trigger.reference == "origin" else wish.disagreement
        forced = self._must_speak(now, position, navigator)
        error = position - self.believed(now)
        axes = self._scheduler.decide(now, error, state, wish.to_go, own.deviation, forced)
        agents = np.flatnonzero(axes[0] | axes[-1])
        messages = np.zeros(len(agents), dtype=MESSAGE)
        if not len(agents):
            return agents, messages

        x_is_new, y_is_new = axes[0, agents], axes[-1, agents]
        new, old = position[agents], self._position[agents]
        told = np.where(x_is_new, new.real, old.real) + 1j * np.where(y_is_new, new.imag, old.imag)
        self._position[agents] = self._target[agents] = told
        self._sequence[agents] += 1
        self._sent_at[agents] = now
        if self._predictive:
            self._plan(agents, wish, navigator)
            messages["speed"], messages["rate"] = self._speed[agents], self._controller.rate[agents]

        messages["sender"], messages["incarnation"] = self._robots[agents], self.incarnation[agents]
        messages["sequence"] = self._sequence[agents]
        messages["axes"][:, 0], messages["axes"][:, 1] = x_is_new, y_is_new
        messages["heading"], messages["covariance"] = own.heading[agents], own.covariance[agents]
        messages["position"], messages["target"] = told, self._target[agents]
        if self._controller.meeting is not None:
            self._controller.meeting.sign(now, agents, messages)
        if self._promises is not None:
            messages["reach"] = np.minimum(self._scheduler.bound()[agents], self._max_drift)
            self._promises.make(agents, messages)
        return agents, messages

    def _must_speak(self, now: float, position: Points, navigator: Navigator | None) -> Flags:
        forced: Flags = (self._sequence == 0) & self._greets
        if self._controller.meeting is not None:
            forced = forced | self._controller.meeting.must_speak(now)
        if self._promises is not None and navigator is not None:
            forced = forced | self._promises.broken(position)
            if self._predictive:  # A robot that has stopped gives back the stretch that it had claimed.
                claimed = np.abs(self._target - self._position) > self._max_drift
                forced = forced | (claimed & (np.abs(navigator.velocity) < _STOPPED))
        return forced

    def _plan(self, agents: Ints, wish: Wish, navigator: Navigator | None) -> None:
        """Choose how these agents say that they will move."""
        meeting = self._controller.meeting
        if self._promises is not None and navigator is not None:
            self._target[agents] += navigator.claim(agents, wish.to_go[agents])
            self._speed[agents] = np.abs(navigator.velocity[agents])
            return
        undecided = np.zeros(len(agents), dtype=bool) if meeting is None else meeting.rank[agents] == 0
        # Until the point is agreed, the plan is simply "to the meeting point", wherever that will be.
        self._bound_for_meeting[agents] = undecided
        self._target[agents] = np.where(undecided, self._position[agents], wish.target[agents])
        stuck = False if navigator is None else navigator.traction.stuck_for[agents] > 0
        self._speed[agents] = np.where(stuck, 0.0, self._cruise)
