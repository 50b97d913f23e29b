"""Runs a user's plugin in processes of its own, since each must begin with a clean registry."""

import json
import subprocess
import sys

_AT_THE_TESTBED = """
import sys
sys.modules["rendezvous_lqg"] = None
names = {}
exec(open("main.py").read().partition("if status")[0], names)
import numpy as np, scenario_loading, sim_batch
from core_triggers import Situation, Trigger, register_trigger
scenario = scenario_loading.parse_scenario(names["SCENARIO"])
scores = sim_batch.Batch(scenario, 1, np.random.SeedSequence(0, spawn_key=(0,))).run()
print(scores.cost.sum(), scores.messages.mean())
"""


def run_command(folder, *words):
    """Return the status and the JSON of a ``rendezvous`` command."""
    line = [sys.executable, "-m", "rendezvous_lqg", *words, "--json"]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    return done.returncode, json.loads(done.stdout)


def exported_and_twin(folder, *words):
    """Return the cost and messages of ``swap4`` as exported for the Robotarium, and as simulated here."""
    _, export = run_command(folder, "export", "robotarium", "swap4", *words, "--out", "flat")
    changes = [f"--set={change}" for change in export["changes"]]
    _, twin = run_command(folder, "simulate", "swap4", *words, *changes)

    line = [sys.executable, "-c", _AT_THE_TESTBED]
    done = subprocess.run(line, cwd=folder / "flat", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [float(figure) for figure in done.stdout.split()], [twin["cost"], twin["messages"]]
