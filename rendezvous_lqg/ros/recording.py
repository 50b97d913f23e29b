"""The ``ros2 bag record`` of ``record:=true``. Its options are those that Humble and Jazzy share."""

from __future__ import annotations

import re
import time
from collections.abc import Sequence
from pathlib import Path

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.scenario.topics import recorded_topics


def record_command(scenario: Scenario, robots: Sequence[int] | None, bag: str) -> list[str]:
    """Return the command line for the computer that runs these robots, or simulates them all."""
    whose = scenario.names[robots[0]] if robots else "team"
    folder = Path(bag or f"{whose}-{time.strftime('%Y%m%d-%H%M%S')}").expanduser().absolute()
    if folder.exists():
        raise RendezvousError(f"{folder} exists already; name a new folder with bag:=")
    topics = "|".join(re.escape(topic.name) for topic in recorded_topics(scenario, robots))
    options = {
        "--output": folder,
        # A list of topics is deprecated in Jazzy, and its successor --topics is not in Humble.
        "--regex": f"^({topics})$",
        # This outlives a killed recorder. MCAP would lose its last chunk, which can be minutes of estimates.
        "--storage": "sqlite3",
        "--storage-preset-profile": "resilient",
    }
    return ["ros2", "bag", "record", *(f"{option}={value}" for option, value in options.items())]
