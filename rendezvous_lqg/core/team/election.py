"""Proposals for the meeting point, of which the one with the highest rank wins.

A rank up to the team's size counts the robots whose anchors the point averages. Higher ranks are for a point
that the user named, and for the place of a robot that cannot move. Rank 0 is no proposal.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, Points
from ..network.message import Messages

SAME_POINT = 1e-6  # m: the same sum, added up in another order


class Proposals(NamedTuple):
    """Meeting points and their ranks, in arrays of one shape."""

    rank: Ints
    point: Points

    @classmethod
    def in_messages(cls, messages: Messages) -> "Proposals":
        """Return what these messages propose."""
        return cls(messages["rank"], messages["meeting_point"])

    def take(self, index: Ints | Flags) -> "Proposals":
        """Return some of them."""
        return Proposals(self.rank[index], self.point[index])

    def beat(self, others: "Proposals") -> Flags:
        """Say where these win."""
        wins_tie: Flags = (self.rank > 0) & (_tie_break(self.point - others.point) > SAME_POINT)
        return np.where(self.rank == others.rank, wins_tie, self.rank > others.rank)


def winners(*candidates: Proposals) -> Proposals:
    """Return each agent's best proposal, of candidates that are (agents,) or (slots, agents)."""
    ranks = np.vstack([each.rank for each in candidates])
    points = np.vstack([each.point for each in candidates])
    scores = np.where(ranks == ranks.max(axis=0), _tie_break(points), -np.inf)
    best = scores.argmax(axis=0), np.arange(ranks.shape[1])
    return Proposals(ranks[best], points[best])


def agreed_point(messages: Messages, team_size: int) -> complex | None:
    """Return the team's meeting point as an observer finds it from each robot's latest message."""
    if not len(messages):
        return None
    best = winners(Proposals.in_messages(messages[:, None]))
    has_all_anchors = np.count_nonzero(messages["branch_size"]) == team_size
    if best.rank[0] < team_size and has_all_anchors:
        return complex(messages["anchor"].mean())
    return complex(best.point[0]) if best.rank[0] else None


def _tie_break(point: Points) -> Floats:
    """Order points along a line with an irrational slope, on which those of a grid never coincide."""
    return np.asarray(point.real + 2**0.5 * point.imag)
