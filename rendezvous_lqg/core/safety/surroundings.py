"""What is around each robot at one step, and the sources that tell of it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Points, nobody, which
from ..estimation.estimate import OwnEstimate
from .barriers import Barriers


class Gaps(NamedTuple):
    """Directions and distances (m) to some things, (things, agents). A gap is negative inside a margin."""

    toward: Points
    gap: Floats

    def where(self, chosen: Flags, otherwise: "Gaps") -> "Gaps":
        """Return these for the ``chosen`` things, and the others for the rest."""
        return Gaps(
            np.where(chosen, self.toward, otherwise.toward), np.where(chosen, self.gap, otherwise.gap)
        )

    def nearest(self) -> "Gaps":
        """Return the narrowest gaps along the first axis."""
        first = self.gap.argmin(axis=0)[None]
        return Gaps(np.take_along_axis(self.toward, first, 0)[0], np.take_along_axis(self.gap, first, 0)[0])


class Surroundings:
    """The sources add to it. Arrays are (agents,), and ``place`` is where each robot is to end up."""

    def __init__(self, place: Points) -> None:
        count = len(place)
        self.place = place
        self.lasting: list[Gaps] = []
        """To what must be gone round."""
        self.passing: list[Gaps] = []
        """To limits that hold only until the next message or scan."""
        self.keep_off: Floats = np.zeros((0, count))
        """From each teammate's promise, with all margins: (slots, agents) in m."""
        self.overlap: Points = np.zeros(count, dtype=complex)
        """How far, and which way, the robot has got into margins (m)."""
        self.too_close: Flags = nobody(count)
        """Whether a teammate seems nearer than the separation itself."""
        self.in_traffic: Flags = nobody(count)
        """Whether a teammate that is under way is near."""
        self.near_furniture: Flags = nobody(count)
        """Whether something that is no robot is near."""
        self.place_in_doubt: Flags = nobody(count)
        """Whether a robot that has lost itself may be on the place, so that no way round leads there."""
        self.place_taken: Flags = nobody(count)
        """Whether something that will not go away is on the place."""
        self.toward_taker: Points = np.zeros(count, dtype=complex)
        self.gap_to_taker: Floats = np.zeros(count)

    def note_takers(self, takes_place: Flags, gaps: Gaps) -> None:
        """Say which of some things, (things, agents), are on an agent's place for good."""
        agents = which(np.logical_or.reduce(takes_place))
        first = takes_place[:, agents].argmax(axis=0), agents
        self.place_taken[agents] = True
        self.toward_taker[agents] = gaps.toward[first]
        self.gap_to_taker[agents] = gaps.gap[first]

    def barriers(self, rate: float, least_speed: Floats) -> Barriers:
        """Return a barrier for each thing that was added."""
        things = self.lasting + self.passing
        toward = np.concatenate([each.toward for each in things])
        gap = np.concatenate([each.gap for each in things])
        passing = sum(len(each.gap) for each in self.passing)
        return Barriers(toward, np.maximum(gap, 0.0, out=gap), rate, least_speed, passing)


class BarrierSource(ABC):
    """Something that robots must keep away from."""

    @abstractmethod
    def add_to(self, around: Surroundings, now: float, own: OwnEstimate) -> None:
        """Add what it knows at this step."""
