"""The mean of the robots' anchors, added up along a tree with messages of a fixed size."""

import numpy as np

from ..arrays import Flags, Ints, Points
from ..model.graph import Tree
from ..model.mission import Mission
from ..network.message import Messages
from ..network.neighbours import Neighbours


class TreeMean:
    """Each agent's *branch*: itself and the robots below it. The root's is the whole team."""

    def __init__(self, team_size: int, agents: int) -> None:
        self._team_size = team_size
        self.size: Ints = np.zeros(agents, dtype=int)
        self.mean: Points = np.zeros(agents, dtype=complex)
        self.parent: Ints = np.zeros(agents, dtype=int)
        """In a tree that grows as the robots hear each other, 1 + the index of the one above, or 0."""

    def begin(self, agents: Ints, anchors: Points) -> None:
        """Make each of these agents a branch of one."""
        self.size[agents] = 1
        self.mean[agents] = anchors

    def add_up(self, agents: Ints, anchors: Points, held: Messages, from_child: Flags) -> None:
        """Work out these agents' branches from the messages that they hold, (slots, agents).

        With the sizes nⱼ and means mⱼ of the children's branches, n = 1 + Σ nⱼ and m = a + Σ nⱼ (mⱼ - a) / n.
        The sum is about the anchor a, so that large coordinates lose no digits.
        """
        sizes = held["branch_size"] * from_child
        size = 1 + sizes.sum(axis=0)
        self.mean[agents] = anchors + (sizes * (held["branch"] - anchors)).sum(axis=0) / size
        self.size[agents] = np.minimum(size, self._team_size)

    def sign(self, agents: Ints, messages: Messages) -> None:
        """Write these agents' branches into their outgoing messages."""
        messages["branch"] = self.mean[agents]
        messages["branch_size"] = self.size[agents]
        messages["parent"] = self.parent[agents]


class Roles:
    """Each agent's part in the spanning tree of the mission's graph, which all work out alike."""

    def __init__(self, mission: Mission, table: Neighbours) -> None:
        links = mission.graph.union
        tree = Tree.spanning(links)
        neighbours = table.senders[: table.linked_slots]
        self.depth = tree.depth
        self.linked: Flags = table.by_slot(links) > 0
        """Which cells hold a graph neighbour, (linked slots, agents)."""
        self.child: Flags = self.linked & (tree.parent[neighbours] == table.robots)
        if mission.network.range is not None:  # A census then grows a tree of its own.
            self.child[:] = False
        self.full_branch: Ints = tree.branch_size[table.robots]

        hears_everyone = np.diff(links.indptr) == mission.size - 1
        self.reports_up: Flags = self.child.any(axis=0) & (tree.parent[table.robots] >= 0)
        """Who has to tell its parent of the robots below it."""
        self.passes_down: Flags = (self.child & ~hears_everyone[neighbours]).any(axis=0)
        """Who has a child that cannot work out the centroid by itself."""
