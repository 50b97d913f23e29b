"""Finds the Robotarium's simulator, which is in no package registry."""

import os
import subprocess
import sys

import pytest

_FIND = """
from importlib.util import find_spec
for name in ("rps", "cvxopt"):
    print(find_spec(name).submodule_search_locations[0])
"""


class Upstream:
    """A Python that has ``rps``."""

    def __init__(self, python):
        self.python = python

    def run(self, *arguments, cwd=None):
        """Run it with none of this process's Python or ROS settings."""
        environment = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
        if self.python == sys.executable:
            environment = dict(os.environ)
        return subprocess.run(
            [self.python, *map(str, arguments)],
            cwd=cwd,
            env=environment | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
            timeout=600,
        )

    def packages(self):
        """Return the folders of ``rps`` and of its solver."""
        return self.run("-c", _FIND).stdout.splitlines()


@pytest.fixture(scope="session")
def upstream():
    named = os.environ.get("ROBOTARIUM_PYTHON")
    found = Upstream(named or sys.executable)
    if len(found.packages()) < 2:
        assert not named, f"ROBOTARIUM_PYTHON is {named}, which lacks rps or cvxopt"
        pytest.skip(
            "needs the Robotarium's simulator: install rps, or set ROBOTARIUM_PYTHON to a Python with it"
        )
    return found


@pytest.fixture
def export(cli, tmp_path):
    """Export a scenario with these overrides, and return the folder."""

    def run(scenario, *overrides):
        folder = tmp_path / "submission"
        result = cli(
            "export", "robotarium", scenario, "--out", folder, *(f"--set={item}" for item in overrides)
        )
        assert result.status == 0, result.stderr
        return folder

    return run
