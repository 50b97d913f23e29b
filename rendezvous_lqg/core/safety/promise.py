"""The bound on a silent robot's position, which collision avoidance rests on.

Each message promises: "until you hear from me again, I am within ``reach`` of the straight line from
``position`` to ``target``". That involves no clock, so it holds if the sender stalls or dies. Since
messages get lost, a robot also keeps its last few promises, each a little wider than the one after.
"""

import numpy as np

from ..arrays import Flags, Floats, Ints, Segments, anywhere, largest_deviation, nobody
from ..estimation.estimate import OwnEstimate
from ..model.mission import Mission
from ..network.cause import Cause
from ..network.message import Messages
from ..network.part import Speaker
from ..triggers.scheduler import Scheduler

_WIDENING = 1.5  # steps' travel. At least one, so that a message at every step can keep every promise.


def max_drift(mission: Mission) -> Floats:
    """Return the largest ``reach`` that each robot may promise, whatever its trigger (m)."""
    if mission.safety.max_drift:
        return np.full(mission.size, mission.safety.max_drift)
    return mission.fleet.body_radius / 2


def allowance(mission: Mission) -> Floats:
    """Return what loss and delay add to the ``reach`` in each robot's messages (m)."""
    in_flight = mission.fleet.max_speed * (mission.latency + mission.dt)
    return (mission.repeats - 1) * _widening(mission) + in_flight


def _widening(mission: Mission) -> Floats:
    return _WIDENING * mission.fleet.max_speed * mission.dt


class Promises(Speaker):
    """The last few promises of each agent, as arrays (promises, agents) with the newest first."""

    cause = Cause.PROMISE

    def __init__(self, mission: Mission, robots: Ints, trigger: Scheduler) -> None:
        shape = mission.repeats, len(robots)
        self._trigger = trigger
        self._max_drift = max_drift(mission)[robots]
        self._widening = _widening(mission)[robots]
        self._lines = Segments.at_origin(shape)
        self._reach = np.zeros(shape)
        self._deviation_sent = np.zeros(len(robots))
        self.claims_a_stretch: Flags = nobody(len(robots))
        """Whose last promise keeps teammates off more than the spot on which it was made."""

    def begin(self, now: float, agents: Ints, own: OwnEstimate) -> None:
        self._break(agents)
        self._deviation_sent[agents] = 0.0
        self.claims_a_stretch[agents] = False

    def must_send(self, now: float, own: OwnEstimate) -> Flags:
        """Say who has left a promise.

        A promise holds for the uncertainty sent with it. That jumps when a sensor falls under suspicion.
        """
        suspect = own.doubted | np.isfinite(own.test_turn)
        if anywhere(suspect):
            self._break(suspect & (own.deviation - self._deviation_sent > self._max_drift / 2))
        strayed = np.abs(self._lines.away(own.position)) > self._reach
        return np.asarray(np.logical_or.reduce(strayed))

    def sign(self, now: float, agents: Ints, messages: Messages) -> None:
        widest = self._trigger.slack()[agents] * self._max_drift[agents]
        messages["reach"] = np.minimum(self._trigger.bound()[agents], widest)

        way = messages["target"] - messages["position"]
        if len(self._reach) > 1:
            older, newer = (slice(1, None), agents), (slice(-1), agents)
            self._lines.put(older, self._lines.start[newer], self._lines.way[newer])
            self._reach[older] = self._reach[newer] + self._widening[agents]
        self._lines.put((0, agents), messages["position"], way)
        self._reach[0, agents] = messages["reach"]
        self._deviation_sent[agents] = largest_deviation(messages["covariance"])
        self.claims_a_stretch[agents] = np.abs(way) > self._max_drift[agents]

    def _break(self, agents: Ints | Flags) -> None:
        """Count every promise as broken, so that the next message is repeated against loss."""
        self._reach[:, agents] = -np.inf
