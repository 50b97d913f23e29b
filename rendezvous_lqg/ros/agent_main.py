"""The ``agent`` executable."""

from rendezvous_lqg.ros.agent.controls import Controls
from rendezvous_lqg.ros.agent.robot import Robot
from rendezvous_lqg.ros.agent.status import status_of
from rendezvous_lqg.ros.diagnostics import Diagnostics
from rendezvous_lqg.ros.parameters import AGENT
from rendezvous_lqg.ros.runtime import LoopNode, run_node


class AgentNode(LoopNode):
    """A robot, its operator's controls and its diagnostics. Only in lockstep does it load the simulator."""

    def __init__(self) -> None:
        super().__init__("agent", AGENT, respawns=True)
        if self.settings["lockstep"]:
            from rendezvous_lqg.ros.simulator.agent import LockstepRobot

            self._robot: Robot = LockstepRobot(self)
        else:
            self._robot = Robot(self)
        self._controls = Controls(self._robot)
        self._diagnostics = Diagnostics(self, self._robot.scenario.team, lambda: status_of(self._robot))

    def run(self) -> None:
        while self.running:
            self._robot.await_tick()
            self._controls.relay()
            if self.is_time_to_look():
                self._controls.ask_around()
                self._robot.look()
            self._diagnostics.update()

    def finish(self) -> None:
        self._robot.finish()


def main() -> int:
    """Run the node."""
    return run_node("agent", AgentNode)
