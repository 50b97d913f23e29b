"""The simulated radio: what a bad network does to messages, and when they arrive."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rendezvous_lqg.core.arrays import Ints
from rendezvous_lqg.core.model.mission import Network

Parcel = tuple[Ints, NDArray[Any]]
"""Some distinct links, and what arrives on each."""


class Channel:
    """So many independent one-way ``links``. Losses follow a two-state Markov chain (Gilbert's model).

    Time goes in steps of ``dt``, and a message takes at least ``least_steps``.
    """

    def __init__(
        self, network: Network, links: int, dt: float, least_steps: int, random: np.random.Generator
    ) -> None:
        self._network = network
        self._dt = dt
        self._least_steps = least_steps
        self._random = random
        self._lost_last = random.random(links) < network.loss
        # The chance that makes the long-run share of losses come out at `loss`.
        self._loss_after_success = network.loss * (1 - network.loss_after_loss) / (1 - network.loss)
        self._under_way: dict[int, list[Parcel]] = defaultdict(list)

    def send(self, step: int, links: Ints, letters: NDArray[Any], letter_of_link: Ints) -> None:
        """Send one of the ``letters`` over each of these distinct links."""
        originals = self._survivors(links)
        duplicates = originals[:0]
        if self._network.duplicates:
            duplicates = originals[self._random.random(len(originals)) < self._network.duplicates]
        for copies in (originals, duplicates):  # They travel apart, so that a parcel's links are distinct.
            for steps, arriving in self._by_delay(copies):
                self._under_way[step + steps].append(
                    (links[arriving], letters.take(letter_of_link[arriving]))
                )

    def receive(self, step: int) -> list[Parcel]:
        """Return all that has arrived by a step, the earliest first."""
        due = sorted(each for each in self._under_way if each <= step)
        return [parcel for each in due for parcel in self._under_way.pop(each)]

    def _survivors(self, links: Ints) -> Ints:
        """Return the indices of the links that do not lose their message."""
        if not self._network.loss:
            return np.arange(len(links))
        chance = np.where(self._lost_last[links], self._network.loss_after_loss, self._loss_after_success)
        lost = self._random.random(len(links)) < chance
        self._lost_last[links] = lost
        return np.flatnonzero(~lost)

    def _by_delay(self, copies: Ints) -> list[tuple[int, Ints]]:
        """Draw a delay for each copy, and group them by its steps."""
        network = self._network
        if not len(copies):
            return []
        if not network.jitter:
            return [(int(self._steps(network.delay)), copies)]
        steps = self._steps(network.delay + network.jitter * self._random.random(len(copies)))
        return [(each, copies[steps == each]) for each in np.unique(steps).tolist()]

    def _steps(self, delay: Any) -> Any:
        return np.maximum(np.ceil(delay / self._dt - 1e-9), self._least_steps).astype(int)
