"""The ``ros2 bag record`` of ``record:=true``. Its options are those that Humble and Jazzy share."""

import re
import time
from collections.abc import Sequence
from pathlib import Path

import yaml

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.wire.topics import Topic, recorded_topics

_QUEUE = 2000  # messages. With rosbag2's own 10, a large team or a fast simulation loses some.


def record_command(scenario: Scenario, robots: Sequence[int] | None, bag: str, scratch: Path) -> list[str]:
    """Return the command line for the computer that runs these robots, or simulates them all.

    ``scratch`` is a folder for a file that the command reads.
    """
    who = scenario.names[robots[0]] if robots else "team"
    whose = f"{scenario.team.replace('/', '-')}-{who}" if scenario.team else who
    folder = Path(bag or f"{whose}-{time.strftime('%Y%m%d-%H%M%S')}").expanduser().absolute()
    if folder.exists():
        raise RendezvousError(f"{folder} exists already; name a new folder with bag:=")
    topics, qualities = recorded_topics(scenario, robots), scratch / "record_qos.yaml"
    qualities.write_text(yaml.safe_dump({topic.name: _quality(topic) for topic in topics}), encoding="utf-8")
    options = {
        "--output": folder,
        # A list of topics is deprecated in Jazzy, and its successor --topics is not in Humble.
        "--regex": f"^({'|'.join(re.escape(topic.name) for topic in topics)})$",
        "--qos-profile-overrides-path": qualities,
        # This outlives a killed recorder. MCAP would lose its last chunk, which can be minutes of estimates.
        "--storage": "sqlite3",
        "--storage-preset-profile": "resilient",
    }
    given = [f"{option}={value}" for option, value in options.items()]
    return ["ros2", "bag", "record", *given, "--include-hidden-topics"]  # A scenario may name one '_odom'.


def _quality(topic: Topic) -> dict[str, object]:
    return {
        "history": "keep_last",
        "depth": _QUEUE,
        "reliability": "best_effort" if topic.delivery == "sensor" else "reliable",
        "durability": "transient_local" if topic.is_kept else "volatile",
    }
