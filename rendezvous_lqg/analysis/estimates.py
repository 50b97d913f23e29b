"""``Estimate`` messages as the core's records, and what an onlooker can tell from them.

It needs neither ROS nor a bag library: a message from either will do.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from rendezvous_lqg.core.arrays import Floats, Points
from rendezvous_lqg.core.meeting import overheard
from rendezvous_lqg.core.message import MESSAGE, PLACES, Messages, predict
from rendezvous_lqg.core.mission import Mission

SCALARS = ("incarnation", "sequence", "heading", "arrived", "speed", "rate", "reach", "branch_size", "rank")
"""The fields that are the same in a message and in a record."""


def as_records(estimates: Sequence[Any], names: Sequence[str]) -> Messages:
    """Return messages as records, unchecked. The sender of one from outside the team is -1."""
    records = np.zeros(len(estimates), dtype=MESSAGE)
    if not estimates:
        return records
    records["sender"] = [names.index(each.robot) if each.robot in names else -1 for each in estimates]
    records["covariance"] = as_matrices([each.covariance for each in estimates])
    for field in PLACES:
        records[field] = [complex(*getattr(each, field)) for each in estimates]
    for field in (*SCALARS, "axes"):
        records[field] = [getattr(each, field) for each in estimates]
    return records


def as_matrices(covariances: Sequence[Sequence[float]]) -> Floats:
    """Return the (xx, xy, yy) of some messages as matrices."""
    matrices: Floats = np.array(covariances, dtype=float).reshape(-1, 3)[:, [[0, 1], [1, 2]]]
    return matrices


def believed_positions(mission: Mission, latest: Messages, age: Floats) -> Points:
    """Return where the team takes robots to be, from the latest record of each and its age in seconds."""
    target = latest["target"]
    if mission.trigger.type == "predictive" and mission.law == "meeting_point" and not mission.solid:
        # Until the point is agreed, a plan means "to the meeting point, wherever that will be".
        point = overheard(latest, mission.size)
        if point is not None:
            target = np.where(latest["rank"] == 0, point + mission.goal.offsets[latest["sender"]], target)
    return predict(latest["position"], target, latest["speed"], latest["rate"], age)
