"""Each file in ``examples/`` changes one thing. They run in processes of their own, with clean registries."""

import json
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
SIMULATE = """
import json, sys
from rendezvous_lqg import load_scenario, simulate
from rendezvous_lqg.scenario.plugins import load_files

load_files([sys.argv[1]])
result = simulate(load_scenario(sys.argv[2], json.loads(sys.argv[3])), tracks=True)
print(json.dumps([result.truly_met, result.touched, result.tracks.truth[0].tolist()]))
"""


def simulated(example, scenario, **changes):
    command = [sys.executable, "-c", SIMULATE, EXAMPLES / example, scenario, json.dumps(changes)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def test_team_goes_through_the_waypoint_and_then_meets():
    met, touched, track = simulated("through_a_waypoint.py", "turtlebot3", dt=0.1, steps=700)
    passed = {
        robot
        for poses in track
        for robot, (x, y, _) in enumerate(poses)
        if abs(complex(x - 1.2, y + 1)) < 0.45
    }

    assert (met, touched, passed) == (1, 0, {0, 1, 2})


def test_robots_that_move_sideways_swap_places_without_turning_or_touching():
    met, touched, track = simulated("sideways.py", "swap4", model="mecanum", steps=900)

    assert (met, touched) == (1, 0)
    assert {heading for poses in track for _, _, heading in poses} == {0}
