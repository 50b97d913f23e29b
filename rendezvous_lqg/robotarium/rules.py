"""What the Robotarium asks of a run, and what its sensors give. The figures are its simulator's, 2.1.0."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from rendezvous_lqg.core.drive import DRIVES, Drive
from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.scenario.types import Scenario

DRIVE = DRIVES["robotarium"]
DT = 0.033
ARENA = (-1.6, 1.6, -1.0, 1.0)
MAX_ROBOTS = 20
MAX_SECONDS = 900.0
COUNTS_PER_RADIAN = 28 * 100.37 / (2 * math.pi)

# The drive to the start keeps points 0.05 m ahead of the robots 0.25 m apart, whichever way they turn,
# and ends up to 0.05 m and one step from each start.
START_SPACING = 0.35
START_INSET = 0.06

# An encoder's error has a variance of 0.25² times the counts of a step, so it is largest at full speed.
_RIM_SPEED_NOISE = (
    0.25 * math.sqrt(DRIVE.max_wheel_speed * DT * COUNTS_PER_RADIAN) / COUNTS_PER_RADIAN / DT
) * DRIVE.wheel_radius
LEAST_NOISE = {
    "odom_v": math.ceil(_RIM_SPEED_NOISE / math.sqrt(2) * 1e4) / 1e4,
    "odom_w": math.ceil(_RIM_SPEED_NOISE * math.sqrt(2) / DRIVE.track * 1e3) / 1e3,
    "gyro": 0.0024,
}


def fit(scenario: Scenario, drives_to_start: bool = True) -> tuple[Scenario, list[str]]:
    """Return the scenario within the arena's walls and with no less noise than the sensors have.

    A sentence for each change comes with it. Raises :class:`ScenarioError`, with every cause and its cure,
    if the Robotarium would reject the run. The rules for starts hold only if it ``drives_to_start``.
    """
    faults = [*_faults(scenario), *(_start_faults(scenario) if drives_to_start else ())]
    if faults:
        raise ScenarioError("\n  ".join(["this scenario cannot run in the Robotarium:", *faults]))

    changes: dict[str, Any] = {}
    notes = []
    left, right, bottom, top = scenario.safety.arena or ARENA
    walls = max(left, ARENA[0]), min(right, ARENA[1]), max(bottom, ARENA[2]), min(top, ARENA[3])
    if walls != scenario.safety.arena:
        changes["safety.arena"] = list(walls)
        notes.append(f"safety.arena is set to {list(walls)}, to keep within the Robotarium's walls")
    for key, least in LEAST_NOISE.items():
        if (given := getattr(scenario.noise, key)) < least:
            changes[f"noise.{key}"] = least
            notes.append(f"noise.{key} is raised from {given:g} to {least:g}, which its sensors reach")
    return scenario.changed(changes), notes


def _faults(scenario: Scenario) -> Iterator[str]:
    if not _is_its_robot(scenario.model):
        yield "model: it has only its own robots; write 'model: robotarium', slower or with more clearance at most"
    if scenario.goal.type == "point":
        yield "goal.type: robots that meet in a point collide; write 'goal: {type: gather}', or a formation"
    if not math.isclose(scenario.dt, DT):
        yield f"dt: its control period is fixed; write 'dt: {DT}', not {scenario.dt:g}"
    if scenario.steps * DT > MAX_SECONDS:
        yield f"steps: a run may take {MAX_SECONDS:g} s; make it {int(MAX_SECONDS / DT)} or fewer, not {scenario.steps}"
    if scenario.size > MAX_ROBOTS:
        yield f"robots: it has {MAX_ROBOTS}; remove {scenario.size - MAX_ROBOTS}"
    if scenario.fix is not None:
        yield "fix: the robots run on their encoders and gyro alone; write 'fix: null'"


def _is_its_robot(model: object) -> bool:
    if not isinstance(model, Drive):
        return False
    cautious = replace(
        DRIVE,
        max_speed=min(model.max_speed, DRIVE.max_speed),
        max_turn_rate=min(model.max_turn_rate, DRIVE.max_turn_rate),
        clearance=max(model.clearance, DRIVE.clearance),
        forward_only=model.forward_only,
        name=model.name,
    )
    return model == cautious


def _start_faults(scenario: Scenario) -> Iterator[str]:
    if scenario.size > MAX_ROBOTS:
        return
    names, places = scenario.names, scenario.starts[:, :2]
    reach = np.array([ARENA[1], ARENA[3]]) - START_INSET
    for robot in np.flatnonzero((np.abs(places) > reach + 1e-9).any(axis=1)):
        yield (
            f"robots: {names[robot]} starts at or beyond the arena's edge; "
            f"keep x within ±{reach[0]:g} m and y within ±{reach[1]:g} m"
        )
    gaps = pdist(places)
    if (gaps < START_SPACING - 1e-9).any():
        first, second = (names[robots[gaps.argmin()]] for robots in np.triu_indices(scenario.size, 1))
        yield (
            f"robots: {first} and {second} start {gaps.min():.3g} m apart, and its drive to the start may "
            f"never end; keep all starts at least {START_SPACING:g} m apart"
        )
