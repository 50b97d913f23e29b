"""What the benchmarks of real nodes share: processes on an isolated domain, and what they use."""

import os
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from rendezvous_lqg.ros.environment import require_ros
from rendezvous_lqg.ros.launch.isolation import MOST_PROCESSES, isolated_environment
from rendezvous_lqg.ros.launch.local_run import Processes

CHECKOUT = Path(__file__).parents[1]


@contextmanager
def isolated_folder(processes=MOST_PROCESSES):
    """Put this process and its children on a domain of their own, over loopback. Yields a scratch folder."""
    require_ros()
    with tempfile.TemporaryDirectory() as name, isolated_environment(Path(name), processes) as environment:
        os.environ.clear()
        os.environ.update(environment)
        yield Path(name)


@contextmanager
def running(folder, commands):
    """Run commands, given by name. Yields the processes by name, and ends them."""
    # They run in that folder, and some are modules of this checkout.
    path = os.pathsep.join(filter(None, [str(CHECKOUT), os.environ.get("PYTHONPATH")]))
    processes = Processes(os.environ | {"PYTHONPATH": path}, folder)
    try:
        for name, command in commands.items():
            processes.start(name, command)
        yield processes.children
        for name, child in processes.children.items():
            if child.poll() is not None:
                raise subprocess.SubprocessError(processes.obituary(name))
    finally:
        processes.stop(list(processes.children))


def cpu_seconds(process):
    """Return the CPU time of all of a process's threads, to the nanosecond."""
    return time.clock_gettime((~process.pid << 3) | 2)  # Linux's id of that process's CPU clock


def peak_mebibytes(process):
    """Return a process's largest resident memory so far."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024
