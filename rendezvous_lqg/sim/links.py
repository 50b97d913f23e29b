"""What a bad network does to one message on one link."""

import numpy as np

from rendezvous_lqg.core.arrays import Floats, Ints
from rendezvous_lqg.core.model.mission import Network


class Links:
    """Independent one-way links. Losses follow a two-state Markov chain (Gilbert's model)."""

    def __init__(self, network: Network, count: int, random: np.random.Generator) -> None:
        self._network, self._random = network, random
        self._lost_last = random.random(count) < network.loss
        # The chance that makes the long-run share of losses come out at `loss`.
        self._loss_after_success = network.loss * (1 - network.loss_after_loss) / (1 - network.loss)

    def carry(self, links: Ints) -> tuple[Ints, Floats]:
        """Send one message over each of these distinct links.

        Return an index into ``links`` for every copy that arrives, and its delay in seconds.
        """
        network, random = self._network, self._random
        copies: Ints = np.arange(len(links))
        if network.loss:
            chance = np.where(self._lost_last[links], network.loss_after_loss, self._loss_after_success)
            self._lost_last[links] = lost = random.random(len(links)) < chance
            copies = copies[~lost]
        if network.duplicates:
            copies = np.concatenate([copies, copies[random.random(len(copies)) < network.duplicates]])
        delays = np.full(len(copies), network.delay)
        return copies, delays + network.jitter * random.random(len(copies)) if network.jitter else delays
