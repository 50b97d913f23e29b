"""A whole team in Gazebo Harmonic or Fortress, in a world built from the scenario.

ros2 launch rendezvous_lqg gazebo.launch.py scenario:=swap4 headless:=true
"""

import atexit
import shutil
import tempfile
from pathlib import Path

from launch.actions import ExecuteProcess, LogInfo, SetEnvironmentVariable, Shutdown

from rendezvous_lqg.ros.gazebo import team as gazebo_team
from rendezvous_lqg.ros.launch.actions import describe, start
from rendezvous_lqg.ros.parameters import AGENT, SIMULATOR, WATCH, Parameter, flag
from rendezvous_lqg.scenario import load_scenario

OF_AGENT = ("autostart", "estimator", "tf")
OF_BASE = ("keep_running", "seed")
ARGUMENTS = {
    "scenario": AGENT["scenario"]._replace(default="robotarium4"),
    "set": AGENT["set"],
    "headless": Parameter(False, flag, "Run Gazebo without its window"),
    "speed": SIMULATOR["speed"]._replace(description="Gazebo's pace as a multiple of real time"),
    "keep_running": SIMULATOR["keep_running"]._replace(description="Go on after the scenario's last step"),
    "seed": SIMULATOR["seed"]._replace(description="The seed of the sensors' noise and the starts' errors"),
    **{name: AGENT[name] for name in OF_AGENT},
    **WATCH,
}


def actions(values):
    """Return what to start for these arguments."""
    agent, base = ({name: values[name] for name in names} for names in (OF_AGENT, OF_BASE))
    specs = gazebo_team.gazebo_nodes(values["scenario"], values["set"], agent, base)
    scenario = load_scenario(values["scenario"], values["set"])
    gazebo_team.require_simulable(scenario, values["speed"])
    gazebo = gazebo_team.find_gazebo()

    folder = Path(tempfile.mkdtemp(prefix="rendezvous_gazebo_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    world = gazebo_team.write_world(folder, scenario, gazebo.dialect, values["speed"], values["seed"])
    specs.append(gazebo_team.gazebo_bridge(folder, scenario, gazebo.dialect))
    return [*run_gazebo(gazebo, world, values["headless"]), *start(specs, values)]


def run_gazebo(gazebo, world, headless):
    """Return the actions that run Gazebo's server and window. The launch ends with either."""
    environment = gazebo_team.transport_environment()
    # Asked for both, Gazebo would fork its server and its window out of reach of the launch's signals.
    parts = {"gazebo": ("-s", "-r", str(world))} | ({} if headless else {"gazebo_window": ("-g",)})
    return [
        LogInfo(msg=f"Gazebo {gazebo.version} runs {world} in the partition {environment['GZ_PARTITION']}"),
        *(SetEnvironmentVariable(name, value) for name, value in environment.items()),
        *(
            ExecuteProcess(
                cmd=gazebo.command(*arguments),
                name=name,
                output="screen",
                on_exit=Shutdown(reason=f"{name} has ended"),
            )
            for name, arguments in parts.items()
        ),
    ]


def generate_launch_description():
    """Describe the launch."""
    return describe(ARGUMENTS, actions)
