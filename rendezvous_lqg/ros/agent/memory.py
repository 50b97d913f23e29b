"""What an agent keeps on disk, so that a restart is not mistaken for a fresh experiment, nor the reverse.

A record from the same launch is always resumed. One from an earlier launch belongs to the experiment under
way only if a teammate of that time is still running. If so, and the agent had crashed, it is resumed too.
But if somebody ended that launch, they may also have carried the robot off, and the agent cannot know.
"""

import json
import math
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.core.estimation.poses import Snapshot
from rendezvous_lqg.scenario import Scenario

_FORMAT = 1
# Seconds of listening for the earlier team: over two rounds of discovery, and more after a crash.
_LISTEN, _LISTEN_AFTER_CRASH = 9.0, 10.0
_AFRESH = "put it on its start and launch it with resume:=false, or stop and reset it with 'rendezvous team'"
CURE = f"mend that, and then {_AFRESH}"


class Progress(NamedTuple):
    """How far an agent had come."""

    estimate: Snapshot
    anchor: list[float]
    """x and y of its vote on the meeting point; empty if it has none."""
    step: int
    """-1 before the mission."""
    started: bool | None
    """What its start and stop services were last told, if anything."""
    teammates: dict[str, int]
    """The incarnation of each that it had heard."""
    doubt: str = ""
    """Why it had stopped trusting its sensors, if it had."""
    team: Mapping[str, list[float]] = {}
    """What sightings had told it."""
    order: int = 0
    """The number of the team's newest start or stop."""
    run: int = 0
    goal: tuple[int, float, float] = (0, 0.0, 0.0)
    """The number, x and y of the operator's goal."""
    reset: int = 0
    """The number of the team's newest reset."""


class _Record(NamedTuple):
    format: int
    experiment: list[object]
    session: str
    boot: str
    time: float
    ended: bool
    progress: Progress
    stop: tuple[str, int] | None = None
    """The launch in which it was told to stop, and by which order. It is kept even before it has settled."""


class Memory:
    """One robot's record. Call :meth:`consider` at every step, and use the estimate only once ``settled``."""

    def __init__(
        self,
        scenario: Scenario,
        index: int,
        file: str,
        session: str,
        resume: str,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._clock = clock
        self._experiment: list[object] = [list(scenario.names), index, scenario.starts[index].tolist()]
        self._dt, self._session, self._resume, self._boot = scenario.dt, session, resume, _boot()
        self._listening_since: float | None = None
        self._earlier: _Record | None = None
        self._file: int | None = None
        self._size = 0
        self.last_order = self.last_run = 0
        """As far as any earlier process knew, whether it is resumed or not."""
        self.stop: int | None = None
        """The order that is on record as having stopped the robot; 0 if that was its own service."""
        self.settled = False
        self.doubt = ""
        """Why the robot cannot know where it is, if so."""
        if file != "none":
            self._open(_default_path(scenario, index) if file == "auto" else Path(file).expanduser())
        if resume == "true" and self._earlier is None and not self.doubt:
            self.doubt = f"it was told to resume, but remembers no run of this scenario; {_AFRESH}"

    @property
    def is_listening(self) -> bool:
        """Whether it has yet to learn if its earlier team is still running."""
        return self._earlier is not None and not (self.settled or self.doubt)

    @property
    def is_made_up(self) -> bool:
        """Whether it has settled, and nothing that it may yet hear can change that."""
        return self.settled and self._earlier is None

    def consider(self, now: float, teammates: Mapping[str, int]) -> Progress | None:
        """Weigh who has been heard, in which incarnation. Return what to resume from, once, if anything."""
        earlier = self._earlier
        if earlier is None:
            self.settled = not self.doubt
            return None
        known = earlier.progress.teammates
        witnesses = ", ".join(name for name in known if teammates.get(name) == known[name])
        if self.settled:  # It began afresh, perhaps only because the network was down.
            self.doubt = witnesses and (
                f"it began at its start, but {witnesses} of its earlier team turned out to be still running; "
                f"restart the team, or {_AFRESH}"
            )
            return None
        crashed = not earlier.ended and earlier.boot == self._boot
        if self._is_own(earlier) or self._resume == "true" or (witnesses and crashed):
            if earlier.progress.doubt and (self._resume != "true" or self._is_own(earlier)):
                self.doubt, self._earlier = f"{earlier.progress.doubt}; {CURE}", None
                return None
            self.settle()
            missed = round(max(self._clock() - earlier.time, 0.0) / self._dt) if crashed else 0
            step = earlier.progress.step
            progress = earlier.progress._replace(step=step + missed if step >= 0 else step)
            # Whoever launches a robot by hand says anew whether it is to set off, and where to.
            by_hand = not (crashed or self._is_own(earlier))
            self.stop = earlier.stop[1] if earlier.stop and not by_hand else self.stop
            return progress._replace(started=None, goal=(0, 0.0, 0.0)) if by_hand else progress

        self.doubt = witnesses and (
            f"it was launched anew while {witnesses} of its earlier team kept running; launch it with "
            f"resume:=true if it stands where it stopped, or {_AFRESH}"
        )
        self._listening_since = now if self._listening_since is None else self._listening_since
        listened = now - self._listening_since > (_LISTEN_AFTER_CRASH if crashed else _LISTEN)
        self.settled = not witnesses and (listened or known.keys() <= teammates.keys())
        return None

    def settle(self) -> None:
        """Drop the earlier record and any doubt, since the robot has been told where it is."""
        self.settled, self.doubt, self._earlier = True, "", None

    def distrust(self, cause: object) -> None:
        """Give up on a record that is damaged."""
        self.settled, self._earlier = False, None
        self.doubt = f"its memory is damaged ({cause}); {_AFRESH}"

    def save(self, progress: Progress, ended: bool = False, stop: int | None = None) -> None:
        """Overwrite the record. One small write is cheap, and a killed process leaves all of it or none."""
        record = self._earlier
        if self.settled and not self.doubt:
            record = _Record(
                _FORMAT, self._experiment, self._session, self._boot, self._clock(), ended, progress
            )
        elif stop == self.stop:
            return
        if self._file is None or record is None:
            return
        self.stop = stop
        fields = {
            "progress": record.progress._asdict(),
            "stop": None if stop is None else (self._session, stop),
        }
        data = json.dumps(record._asdict() | fields).encode().ljust(self._size)
        try:
            self._size = os.pwrite(self._file, data, 0)
        except OSError as error:
            raise RendezvousError(f"cannot keep the agent's memory: {error.strerror}") from error

    def _is_own(self, record: _Record) -> bool:
        return bool(self._session) and record.session == self._session

    def _open(self, path: Path) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
            data = path.read_bytes()
        except OSError as error:
            raise RendezvousError(
                f"cannot keep the agent's memory in {path}: {error.strerror}; set the parameter 'memory'"
            ) from error
        self._size = len(data)
        if not data:
            return
        try:
            record = _parse(data)
        except (ValueError, TypeError, LookupError, AttributeError):
            if self._resume != "false":
                self.distrust(path)
            return
        self.last_order, self.last_run = record.progress.order, record.progress.run
        if record.stop and record.stop[0] == self._session != "":
            self.stop = record.stop[1]
        if record.experiment == self._experiment and (self._is_own(record) or self._resume != "false"):
            self._earlier = record


def _parse(data: bytes) -> _Record:
    record = _Record(**json.loads(data))
    if record.format != _FORMAT:
        raise ValueError(record.format)
    read = Progress(**record.progress)  # type: ignore[arg-type]
    (number, x, y), stop = read.goal, record.stop and (str(record.stop[0]), int(record.stop[1]))
    numbers = read.order, read.reset, number, stop[1] if stop else 0
    if not (min(numbers) >= 0 and max(numbers) < 2**62 and 0 <= read.run < 2**31 and math.isfinite(x + y)):
        raise ValueError(numbers)
    progress = read._replace(
        estimate=dict(read.estimate),
        anchor=list(map(float, read.anchor)),
        step=int(read.step),
        teammates=dict(read.teammates),
        doubt=str(read.doubt),
        team=dict(read.team),
        order=int(read.order),
        run=int(read.run),
        goal=(int(number), float(x), float(y)),
        reset=int(read.reset),
    )
    return record._replace(time=float(record.time), progress=progress, stop=stop or None)


def _default_path(scenario: Scenario, index: int) -> Path:
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    name = f"{scenario.names[index]}-domain{os.environ.get('ROS_DOMAIN_ID') or 0}.json"
    return home / "rendezvous_lqg" / (scenario.team or "") / name


def _boot() -> str:
    """Name this boot of the computer. A power cut can lose the last seconds of a record."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return ""
