"""What a robot sends, as a NumPy record, and how a receiver checks it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import TINY, Flags, Floats
from ..model.mission import Mission

MESSAGE = np.dtype(
    [
        ("sender", np.int64),  # index into the mission's names
        ("incarnation", np.int64),  # grows when the sender restarts
        ("sequence", np.int64),  # counts from 1 in each incarnation
        # The estimate.
        ("position", complex),
        ("heading", float),
        ("covariance", float, (2, 2)),
        ("axes", bool, (2,)),  # which of x and y are news; the other repeats its last value
        ("arrived", bool),
        # The plan: from `position` straight to `target`, at min(`speed`, `rate` × distance left).
        ("target", complex),
        ("speed", float),
        ("rate", float),
        ("reach", float),  # a solid robot speaks again before it is this far from that line
        # For radios that fail.
        ("leash", float),  # how far beyond its promise it may get once it is cut off; 0 without a lease
        ("under_way", bool),  # it wants to drive, and so to hear the team
        ("lost", np.int64),  # 1 + the index of a robot that it no longer hears, or 0; then that one's promise
        ("lost_incarnation", np.int64),
        ("lost_sequence", np.int64),
        ("lost_position", complex),
        ("lost_target", complex),
        ("lost_reach", float),  # with the margin for its uncertainty
        # Agreement on the meeting point. Formation offsets are subtracted.
        ("anchor", complex),  # where the sender began
        ("branch", complex),  # the mean anchor of the sender and the robots below it in the tree
        ("branch_size", np.int64),
        ("meeting_point", complex),
        ("rank", np.int64),  # the best-ranked meeting point wins; 0 for none
        ("parent", np.int64),  # in a census, 1 + the index of the robot that it reports to, or 0
        # A goal that changes.
        ("goal_number", np.int64),  # of an operator's: the highest wins; 0 for none
        ("goal_point", complex),
        ("goal_velocity", complex),  # of one on a path; then the path's time now, and at this leg's end or 0
        ("goal_time", float),
        ("goal_until", float),
    ],
    align=True,
)
SIGHTING = np.dtype(
    [
        ("robot", np.int64),  # 1 + the index of the other robot, or 0 for no sighting
        ("sequence", np.int64),  # of the observer's first message that told of it
        ("age", float),
        ("point", complex),  # where the observer saw the other, by its own dead reckoning
        ("covariance", float, (2, 2)),
        ("of_lidar", bool),  # the point is the other's lidar, and not its centre
    ],
    align=True,
)
EXCHANGE = np.dtype(
    [
        ("reckoned", complex),  # the sender's position by dead reckoning alone
        ("covariance", float, (3, 3)),  # of that pose; zero if the sender takes no part
        ("epoch", np.int64),  # changes when its dead reckoning begins anew
        ("anchored", bool),  # an outside position holds it
        ("asked", SIGHTING),  # the sender's latest sighting
        ("answered", SIGHTING),  # the latest of the sender
        ("was", complex),  # where it then was, by its own dead reckoning
    ],
    align=True,
)
DRIFT = np.dtype(
    [
        ("sensitivity", float, (3, 3)),  # these three are a `Drift`; all are zero if the sender gives none
        ("scatter", float, (3, 3)),
        ("fading", float, (3,)),
        ("doubt", float),  # the variance on each axis that the sensors' health adds for now
    ],
    align=True,
)
_WITH_EXCHANGE = np.dtype(
    [*((name, MESSAGE[name]) for name in MESSAGE.fields or ()), ("exchange", EXCHANGE), ("drift", DRIFT)],
    align=True,
)
Messages = NDArray[Any]
"""An array of :data:`MESSAGE` records. In a team that makes sightings, each has an exchange and a drift."""

FURTHEST = 1e8  # m: beyond any map, and small enough that squares stay finite
PLACES = (
    "position",
    "target",
    "anchor",
    "branch",
    "meeting_point",
    "lost_position",
    "lost_target",
    "goal_point",
    "goal_velocity",
)
"""The fields that are complex in a record, and (x, y) in a ROS message."""
_SIZES = (
    "speed",
    "rate",
    "reach",
    "branch_size",
    "rank",
    "sequence",
    "leash",
    "lost",
    "lost_reach",
    "goal_time",
    "goal_until",
)


def message_type(mission: Mission) -> np.dtype[Any]:
    """Return the record that a mission's robots send."""
    return _WITH_EXCHANGE if mission.exchanges else MESSAGE


def is_finite(messages: Messages) -> Flags:
    """Say which messages hold only finite numbers."""
    return np.array([all(map(cmath.isfinite, _numbers(each))) for each in messages.tolist()], dtype=bool)


def is_possible(messages: Messages, team_size: int) -> Flags:
    """Say which finite messages a working agent could have sent."""
    possible = np.array([_is_possible(each, team_size) for each in messages.tolist()], dtype=bool)
    if messages.dtype == MESSAGE:
        return possible
    possible &= _is_exchange(messages["exchange"], team_size)
    possible &= _is_drift(messages["drift"])
    return possible


def _fields(*names: str) -> Callable[[Sequence[Any]], Any]:
    """Return what picks these fields from a message as a tuple, which is the faster form for a few."""
    return itemgetter(*map(list(MESSAGE.fields or ()).index, names))


_places, _sizes, _robots = _fields(*PLACES), _fields(*_SIZES), _fields("branch_size", "lost", "parent")
_others = _fields("covariance", "heading", "goal_number")


def _numbers(message: Sequence[Any]) -> tuple[complex, ...]:
    covariance, heading, _ = _others(message)
    return *_places(message), *_sizes(message), *covariance.ravel().tolist(), heading


def _is_possible(message: Sequence[Any], team_size: int) -> bool:
    covariance, _, goal_number = _others(message)
    xx, xy, _, yy = covariance.ravel().tolist()
    sizes = *_sizes(message), xx, yy
    return bool(
        all(math.hypot(place.real, place.imag) <= FURTHEST for place in _places(message))
        and 0 <= min(sizes) <= max(sizes) <= FURTHEST**2
        and abs(xy) <= math.sqrt(xx) * math.sqrt(yy) * (1 + 1e-6) + TINY
        and max(_robots(message)) <= team_size
        and goal_number >= 0
    )


def _is_exchange(exchange: Messages, team_size: int) -> Flags:
    sound: Flags = _is_covariance(exchange["covariance"], 0.0)
    sound &= (np.abs([exchange["reckoned"], exchange["was"]]) <= FURTHEST).all(axis=0)
    for sighting in (exchange["asked"], exchange["answered"]):
        sound &= (np.abs(sighting["point"]) <= FURTHEST) & (sighting["robot"] <= team_size)
        sound &= (sighting["age"] >= 0) & _is_covariance(
            sighting["covariance"], 2 * TINY * (sighting["robot"] > 0)
        )
    return sound


def _is_drift(drift: Messages) -> Flags:
    sound = _is_covariance(drift["scatter"], 0.0)
    sound &= (np.abs(drift["sensitivity"]) <= FURTHEST).all(axis=(1, 2))
    sound &= (np.abs(drift["fading"]) <= FURTHEST).all(axis=1)
    sound &= (drift["doubt"] >= 0) & (drift["doubt"] <= FURTHEST)
    return sound


def _is_covariance(matrices: Floats, least: Floats | float) -> Flags:
    bounded = (np.abs(matrices) <= FURTHEST).all(axis=(1, 2))
    values = np.linalg.eigvalsh(np.where(np.reshape(bounded, (-1, 1, 1)), matrices, 0.0))
    return np.asarray(bounded & (values[:, 0] >= least - TINY))
