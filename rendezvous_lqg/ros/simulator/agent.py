"""The agent in lockstep: it answers the simulator's roll call, and acts out the scenario's faults."""

import numpy as np

from rendezvous_lqg.ros.agent.loop import AgentLoop
from rendezvous_lqg.ros.diagnostics import OK, WARN, Status
from rendezvous_lqg.ros.runtime import LoopNode
from rendezvous_lqg.ros.simulator.radio import SimulatedRadio, faults_at_tick
from rendezvous_lqg.ros.taps import Taps
from rendezvous_lqg.ros.ticks import FIRST_TICK, ROLL_CALL
from rendezvous_lqg.sim.operator import SimulatedOperator


class LockstepAgent(AgentLoop):
    """Late starts, restarts, failures and goals are played here. Real robots bring their own."""

    radio: SimulatedRadio

    def __init__(self, node: LoopNode) -> None:
        super().__init__(node)
        random = np.random.default_rng([node.settings["seed"], self.index, self.scenario.size])
        self._operator = SimulatedOperator(self.scenario, self.agents, random)
        self._taps = Taps(node, self.scenario)

    def status(self) -> Status:
        status = super().status()
        if self.ticks.count <= FIRST_TICK and not self.memory.doubt:
            return Status(OK, "waiting for the simulator and the team's nodes", values=status.values)
        if self.radio.off:
            return status._replace(level=WARN, message="switched off by an event in the scenario")
        return status

    def _open_radio(self) -> SimulatedRadio:
        return SimulatedRadio(self.node, self.scenario, self.index, self._screen, self.order)

    def _wake(self, is_new_tick: bool) -> None:
        if self.ticks.count == ROLL_CALL:
            self.sensors.collect()  # The first step's readings may be here before its tick.
            seeing = all(feed.has_spoken() for feed in self.sight.feeds)
            heard = self.radio.connected(self._settings["listeners"]) and not self._taps.missing()
            if seeing and heard and self.sensors.connected():
                self._steps.command()
        elif self.ticks.repeated and not is_new_tick:
            self._steps.repeat()  # The simulator is still waiting.
        else:
            super()._wake(is_new_tick)

    def _tick(self, tick: int) -> None:
        if not self.radio.run:
            self._operator.act(tick - FIRST_TICK, self.agents, faults_at_tick(self.scenario, tick))
        super()._tick(tick)

    def _first_tick_of_mission(self, tick: int) -> int | None:
        first = super()._first_tick_of_mission(tick)
        with_the_world = self._settings["autostart"] and not self.radio.run
        return FIRST_TICK if first is not None and with_the_world else first

    def _is_fresh(self, tick: int, beginning: bool) -> bool:
        was_off, self.radio.off = self.radio.off, bool(faults_at_tick(self.scenario, tick).off[self.index])
        if back_on := was_off and not self.radio.off:
            self.agents.restart(np.array([0]))
        return super()._is_fresh(tick, beginning) or back_on

    def _halted(self) -> bool:
        return self.radio.off or super()._halted()
