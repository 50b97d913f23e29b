"""Runs a mission's trigger: by axis or on the whole vector, with thresholds by robot and time."""

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, anywhere
from ..lanes import Lanes, boxed, plain
from ..model.mission import Curve, Mission
from .interface import TRIGGERS, Situation

_NEVER = 2**31 - 1


class Scheduler:
    """Decides, once a step, which agents send. Heartbeats and forced messages are added here."""

    def __init__(self, mission: Mission, robots: Ints, tolerance: float) -> None:
        self._mission, self._tolerance = mission, tolerance
        thresholds = {
            name: _Threshold(curves, robots if len(curves) == mission.size else np.arange(len(robots)))
            for name, curves in mission.trigger.thresholds.items()
        }
        self._trigger = TRIGGERS[mission.trigger.type](**{name: t.at(0.0) for name, t in thresholds.items()})
        self._varying = {name: threshold for name, threshold in thresholds.items() if threshold.varies}
        self._silent_steps = np.zeros((2 if mission.trigger.per_axis else 1, len(robots)), dtype=int)
        self._nobody = self._silent_steps > 0
        silence = mission.network.max_silence
        self._heartbeat_steps = _NEVER if silence is None else max(1, int(silence / mission.dt + 1e-9))

    def decide(
        self,
        now: float,
        error: Points,
        state: Points,
        to_go: Floats,
        uncertainty: Floats,
        forced: Flags,
        muted: Flags | None = None,
        off_course: Floats | None = None,
    ) -> Flags:
        """Return which axes of which agents are sent, (axes, agents). A forced message carries all."""
        for name, threshold in self._varying.items():
            setattr(self._trigger, name, threshold.at(now))
        self._silent_steps = boxed(silent := plain(self._silent_steps) + 1, 2)
        situation = Situation(
            self._sizes(error),
            self._sizes(state),
            to_go,
            uncertainty,
            self._silent_steps,
            now,
            self._tolerance,
            off_course,
        )
        fires, fired = self._trigger.fires(situation), self._nobody
        if anywhere(forced) or anywhere(fires) or anywhere(silent >= self._heartbeat_steps):
            overdue = np.minimum(self._silent_steps[0], self._silent_steps[-1]) >= self._heartbeat_steps
            fired = fired | (fires if muted is None else fires & ~muted) | (forced | overdue)[None]
        self._trigger.sent(situation, fired)
        if fired is not self._nobody:
            self._silent_steps[fired] = 0
        return fired

    def bound(self) -> Floats:
        """Return the most that each silent agent's error can be, by the trigger alone."""
        axes, agents = self._silent_steps.shape
        one_axis = self._trigger.bound(self._mission.model.max_speed * self._mission.dt)
        return np.full(agents, one_axis * axes**0.5)

    def slack(self) -> Floats:
        """Return each agent's :meth:`Trigger.slack`."""
        return np.full(self._silent_steps.shape[1], self._trigger.slack())

    def _sizes(self, vector: Lanes) -> Floats:
        if self._mission.trigger.per_axis:
            return np.abs([vector.real, vector.imag]).reshape(2, -1)
        size = abs(plain(vector))
        return boxed(size, 2) if type(size) is float else size[None]


class _Threshold:
    """One parameter's value for each agent. Each distinct curve is evaluated once."""

    def __init__(self, curves: tuple[Curve, ...], robots: Ints) -> None:
        distinct: dict[Curve, int] = {}
        by_robot = np.array([distinct.setdefault(curve, len(distinct)) for curve in curves])
        self._curve_of: Ints = by_robot[robots]
        self._curves = [np.array(curve, dtype=float).T for curve in distinct]
        self.varies = any(len(curve) > 1 for curve in distinct)

    def at(self, time: float) -> Floats:
        levels: Floats = np.array([np.interp(time, times, values) for times, values in self._curves])
        return levels[self._curve_of]
