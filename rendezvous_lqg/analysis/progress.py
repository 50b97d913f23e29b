"""A bar that counts runs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


@contextmanager
def progress_bar(runs: int | None) -> Iterator[Callable[[int], object]]:
    """Show runs going by in a terminal or a notebook, once they take long. Yield what counts them."""
    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    tqdm.monitor_interval = 0  # no background thread, since the simulator forks
    with tqdm(total=runs, unit="run", delay=0.5, leave=False, disable=not is_watched) as bar:
        yield bar.update
