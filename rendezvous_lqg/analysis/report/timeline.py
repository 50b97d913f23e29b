"""The report's timeline: a row for each robot, with its states above its messages."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from rendezvous_lqg.analysis import style
from rendezvous_lqg.analysis.report.states import holds_of, stretches
from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.tracks import NOT_RECORDED, Tracks

WIDTH = 1000
"""Of a row, in its own units. Nothing finer is drawn, so a long run makes a page no larger."""

STATE_COLOURS = {
    "driving": "#cfe3f1",
    "going round": "#8cc3e6",
    "held up": "#f2c35e",
    "waiting": "#e3b3d0",
    "cut off": "#a8508a",
    "stuck": "#8a5a2b",
    "halted": "#d1341c",
    "stopped": "#b9c0c8",
    "parked": "#bfe5d6",
    "arrived": "#4dbb9b",
}
CAUSE_COLOURS = {
    "greeting": style.INK,
    "trigger": style.RED,
    "order": style.SKY,
    "goal": style.ORANGE,
    "agreement": style.GREEN,
    "sighting": style.PINK,
    "doubt": "#6b3fa0",
    "promise": style.BLUE,
    "lease": "#b5ab12",
    "heartbeat": "#9aa4af",
    "membership": "#8c564b",
    "unknown": style.MUTED,
}
_STATES = {
    hold.NONE.name: "driving",
    hold.BY_HAND.name: "driving",
    hold.GOING_ROUND.name: "going round",
    hold.HELD_UP.name: "held up",
    hold.PLACE_TAKEN.name: "held up",
    hold.NO_ROOM.name: "held up",
    hold.GIVING_WAY.name: "held up",
    hold.WAITING.name: "waiting",
    hold.PLANNING.name: "waiting",
    hold.ISOLATED.name: "cut off",
    hold.LINK_FAILS.name: "cut off",
    hold.STUCK.name: "stuck",
    hold.STOPPED.name: "stopped",
    hold.SWITCHED_OFF.name: "stopped",
    hold.SIGNED_OUT.name: "stopped",
    hold.RELEASED.name: "stopped",
    NOT_RECORDED: "stopped",
    hold.PARKED.name: "parked",
    hold.ARRIVED.name: "arrived",
}
"""By hold. Under any other, a user's own included, the robot has halted."""


class Row(NamedTuple):
    """SVG paths, two units high."""

    states: dict[str, str]
    messages: dict[str, str]
    """By cause."""


def rows_of(scenario: Scenario, tracks: Tracks) -> list[Row]:
    """Return each robot's row in the first run."""
    steps = ((np.arange(WIDTH) + 0.5) * scenario.steps / WIDTH).astype(int)
    holds = holds_of(tracks)[steps]
    return [Row(_states(holds[:, robot]), _messages(tracks, robot)) for robot in range(scenario.size)]


def _states(holds: np.ndarray) -> dict[str, str]:
    paths: dict[str, str] = defaultdict(str)
    for first, end in stretches(holds):
        paths[_STATES.get(holds[first], "halted")] += f"M{first} 0H{end}V1H{first}"
    return paths


def _messages(tracks: Tracks, robot: int) -> dict[str, str]:
    """Return the ticks of each cause. The rarest come last, so that they are drawn on top."""
    steps = np.flatnonzero(tracks.sent[0, :, robot].any(axis=-1))
    places = np.round(steps * WIDTH / (tracks.sent.shape[1] - 1)).astype(int)
    ticks: dict[str, set[int]] = defaultdict(set)
    for cause, place in zip(tracks.cause[0, steps, robot], places.tolist(), strict=True):
        ticks[cause if cause in CAUSE_COLOURS else "unknown"].add(place)
    by_number = sorted(ticks, key=lambda cause: -len(ticks[cause]))
    return {cause: "".join(f"M{place} 1.15V2" for place in sorted(ticks[cause])) for cause in by_number}
