"""The agent in lockstep: it answers the simulator's roll call, and acts out the scenario's faults."""

import numpy as np

from rendezvous_lqg.ros.agent.loop import AgentLoop
from rendezvous_lqg.ros.diagnostics import OK, WARN
from rendezvous_lqg.ros.simulator.radio import SimulatedRadio, faults_at_tick
from rendezvous_lqg.ros.ticks import FIRST_TICK, ROLL_CALL


class LockstepAgent(AgentLoop):
    """Late starts, restarts and failures are played here. Real robots bring their own."""

    _radio: SimulatedRadio

    def _open_radio(self) -> SimulatedRadio:
        return SimulatedRadio(self._node, self._scenario, self._index, self._agents.table.screen)

    def _wake(self, is_new_tick: bool) -> None:
        if self._ticks.count == ROLL_CALL:
            self._sensors.collect()  # The first step's readings may be here before its tick.
            seeing = all(feed.has_spoken() for feed in self._sight.feeds)
            if seeing and self._sensors.connected() and self._radio.connected(self._settings["listeners"]):
                self._send_command(0j, 0.0)
        elif self._ticks.repeated and not is_new_tick:
            self._commands.publish(self._command)  # The simulator is still waiting.
        else:
            super()._wake(is_new_tick)

    def _first_tick_of_mission(self, tick: int) -> int | None:
        first = super()._first_tick_of_mission(tick)
        return FIRST_TICK if first is not None and self._settings["autostart"] else first

    def _is_fresh(self, tick: int, beginning: bool) -> bool:
        was_off, self._radio.off = (
            self._radio.off,
            bool(faults_at_tick(self._scenario, tick).off[self._index]),
        )
        if back_on := was_off and not self._radio.off:
            self._agents.restart(np.array([0]))
        return super()._is_fresh(tick, beginning) or back_on

    def _halted(self) -> bool:
        return self._radio.off or super()._halted()

    def _reason(self) -> tuple[bytes, str]:
        if self._ticks.count <= ROLL_CALL and not self._memory.doubt:
            return OK, "waiting for the simulator and the team's nodes"
        return (WARN, "switched off by an event in the scenario") if self._radio.off else super()._reason()
