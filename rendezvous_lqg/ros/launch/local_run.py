"""Runs a simulated team as processes on this machine, records it, and leaves nothing behind."""

import ctypes
import os
import select
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.ros.launch.isolation import MOST_PROCESSES, isolated_environment
from rendezvous_lqg.ros.launch.nodes import NodeSpec, awaiting, nodes
from rendezvous_lqg.ros.runnable import require_runnable
from rendezvous_lqg.scenario import Scenario

MOST_ROBOTS = (MOST_PROCESSES - 2) // 2
_GRACE = 10.0  # s for a process to end by itself
_STANDSTILL, _STANDSTILL_PER_PROCESS = 60.0, 5.0  # s without a step, the first included
_PR_SET_PDEATHSIG = 1
_RECORDER, _SIMULATOR = "/recorder", "/simulator"


class Ending(NamedTuple):
    """How a run ended. ``failure`` says which node died, if one did."""

    interrupted: bool
    failure: str


class Processes:
    """Nodes as child processes, each with a log. They are told to end even if this process is killed."""

    def __init__(self, environment: Mapping[str, str], logs: Path) -> None:
        self._environment, self._logs = environment, logs
        self.children: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, command: Sequence[str], piped: bool = False) -> subprocess.Popen[bytes]:
        """Start one. It gets a session of its own, so that Ctrl-C reaches it only through :meth:`stop`."""
        with self.log(name).open("wb") as log:
            self.children[name] = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE if piped else log,
                stderr=log,
                cwd=self._logs,
                env=self._environment,
                start_new_session=True,
                preexec_fn=_end_with_parent(),
            )
        return self.children[name]

    def log(self, name: str) -> Path:
        """Return the file that holds a node's output."""
        return self._logs / f"{name.strip('/').replace('/', '.')}.log"

    def stop(self, names: Sequence[str]) -> None:
        """End these, by force if they will not."""
        for name in names:
            self.children[name].terminate()
        deadline = time.monotonic() + _GRACE
        for child in map(self.children.__getitem__, names):
            try:
                child.communicate(timeout=max(deadline - time.monotonic(), 0.0))
            except subprocess.TimeoutExpired:
                child.kill()
                child.communicate()

    def obituary(self, name: str) -> str:
        """Say how a node ended, with the last that it said."""
        status = self.children[name].returncode
        how = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
        last = self.log(name).read_text(errors="replace").strip().rpartition("\n")[2]
        return f"{name} {how}{f' ({last})' if status > 0 and last else ''}; see {self.log(name)}"


def require_local_run(scenario: Scenario) -> None:
    """Raise an error, with the cure, if :func:`run_locally` cannot run this scenario."""
    require_runnable(scenario, may_collide=True, lockstep=True)
    if scenario.size > MOST_ROBOTS:
        raise RendezvousError(
            f"one ROS domain holds the processes of {MOST_ROBOTS} robots, not {scenario.size}; "
            "use 'rendezvous simulate'"
        )


def run_locally(
    scenario: Scenario,
    bag: Path,
    logs: Path,
    seed: int,
    speed: float,
    progress: Callable[[int], object],
    plugins: Sequence[str] = (),
) -> Ending:
    """Run the team to its last step, and make the folder ``bag``. ``progress`` is told the steps."""
    logs, source = logs.resolve(), str(logs.resolve() / "scenario.yaml")
    logs.mkdir(exist_ok=True)
    Path(source).write_text(scenario.to_yaml(), encoding="utf-8")
    specs = nodes(
        source,
        use_sim_time=True,
        agent={"seed": seed, "memory": "none", "estimator": "ekf"},
        simulator={"seed": seed, "speed": speed, "lockstep": True},
    )
    # Relative to where the nodes run, since SQLite reads the path as a URI and would cut it at a '#' or '?'.
    recorder = NodeSpec("recorder", "", {"scenario": source, "bag": os.path.relpath(bag.resolve(), logs)})
    with (
        tempfile.TemporaryDirectory(prefix="rendezvous-") as scratch,
        isolated_environment(Path(scratch), len(specs) + 1) as environment,
        _catching_signals() as caught,
    ):
        processes = Processes(environment, logs)
        try:
            program = sys.executable, "-m", "rendezvous_lqg.ros.launch.recorder"
            processes.start(
                _RECORDER, [*program, "--ros-args", *recorder.with_plugins(plugins).arguments()], piped=True
            )
            for spec in awaiting(specs, recorder=True):
                processes.start(spec.name, spec.with_plugins(plugins).command())
            failure = _watch(processes, caught, progress)
        finally:
            # The robots stop first, and the bag shows it.
            processes.stop([name for name in processes.children if name not in (_SIMULATOR, _RECORDER)])
            processes.stop([name for name in (_SIMULATOR, _RECORDER) if name in processes.children])
    if not failure and processes.children[_RECORDER].returncode > 0:
        failure = processes.obituary(_RECORDER)  # A full disk may show only as the bag is closed.
    return Ending(bool(caught), failure)


def _watch(processes: Processes, caught: list[int], progress: Callable[[int], object]) -> str:
    """Follow the run to its end. Return what went wrong, if anything."""
    steps = processes.children[_RECORDER].stdout
    assert steps is not None
    patience = _STANDSTILL + _STANDSTILL_PER_PROCESS * len(processes.children)
    last_step = time.monotonic()
    while not caught:
        if select.select([steps], [], [], 0.05)[0] and (lines := os.read(steps.fileno(), 65536).split()):
            last_step = time.monotonic()
            if lines[-1].isdigit():  # The middleware writes its own errors there too.
                progress(int(lines[-1]))
        ended = [name for name, child in processes.children.items() if child.poll() is not None]
        if ended == [_SIMULATOR] and processes.children[_SIMULATOR].returncode == 0:
            break
        if ended:
            return "; ".join(map(processes.obituary, ended))
        if time.monotonic() - last_step > patience:
            return f"the team took no step for {patience:.0f} s; see {processes.log(_SIMULATOR)}"
    return ""


@contextmanager
def _catching_signals() -> Iterator[list[int]]:
    """Collect the signals that ask for an end, so that a second Ctrl-C cannot cut the clearing up short."""
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    }
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _end_with_parent() -> Callable[[], None] | None:
    if sys.platform != "linux":
        return None
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def in_child() -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
        if os.getppid() != parent:
            os._exit(1)

    return in_child
