"""What one or more bags hold about each robot, and how the robots' clocks relate."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rendezvous_lqg.bags.reading import Bag, open_bag, stamp_seconds
from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.core.errors import BagError
from rendezvous_lqg.wire.topics import ESTIMATES, SCENARIO, STATE, TRUE_POSE, Topic, message_definitions

_SAME_CLOCK = 0.25  # s by which two clocks may seem to differ through delays alone
_LEAST_STEPS = 15

Arrivals = dict[str, list[tuple[float, float]]]
"""By robot, the recorder's time and the stamp of each of its messages in one bag."""


@dataclass
class TeamMessages:
    """Decoded messages by robot name, but true poses by topic. Copies in several bags are kept once."""

    estimates: dict[str, dict[tuple[int, int], Any]] = field(default_factory=lambda: defaultdict(dict))
    states: dict[str, dict[tuple[float, int], Any]] = field(default_factory=lambda: defaultdict(dict))
    true_poses: dict[str, dict[float, Any]] = field(default_factory=lambda: defaultdict(dict))
    scenarios: list[str] = field(default_factory=list)
    arrivals: list[Arrivals] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def clock_offsets(self) -> dict[str, float]:
        """Return how far each robot's clock is ahead of a common one, from when their messages arrived.

        Robots that no chain of bags links to the first are left out.
        """
        offsets: dict[str, float] = {}
        for arrivals in self.arrivals * len(self.arrivals):
            known = [name for name in arrivals if name in offsets or not offsets]
            if not known:
                continue
            reference = max(known, key=lambda name: len(arrivals[name]))
            base = offsets.setdefault(reference, 0.0)
            recorded, stamps = np.array(arrivals[reference]).T
            for name in arrivals.keys() - offsets.keys():
                times, own = np.array(arrivals[name]).T
                # The message that was least delayed tells most.
                ahead = float(np.max(own - _clock_at(times, recorded, stamps)))
                offsets[name] = base + (ahead if abs(ahead) > _SAME_CLOCK else 0.0)
        return offsets

    def runs(self) -> list[int]:
        """Return the numbers of the runs. One that a robot left at once, on hearing of a newer, is none."""
        steps: dict[int, int] = defaultdict(int)
        for name in {*self.states, *self.estimates}:
            for message in (*self.states[name].values(), *self.estimates[name].values()):
                steps[run_of(message)] = max(steps[run_of(message)], message.step)
        return sorted(run for run, last in steps.items() if last >= _LEAST_STEPS or run == max(steps))

    def add(self, bag: Bag) -> None:
        """Take in the messages of one more bag."""
        kinds = {
            name: kind
            for name, topic in bag.topics.items()
            for kind in (ESTIMATES, STATE, SCENARIO, TRUE_POSE)
            if _is_of_kind(name, topic.type, kind)
        }
        arrivals: Arrivals = defaultdict(list)
        for topic, time, message in bag.messages(kinds):
            kind = kinds[topic]
            if kind is SCENARIO:
                self.scenarios.append(message.data)
                continue
            stamp = stamp_seconds(message.header)
            if kind is TRUE_POSE:
                self.true_poses[topic][stamp] = message.pose
                continue
            arrivals[message.robot].append((time, stamp))
            if kind is STATE:
                self.states[message.robot][stamp, message.step] = message
            else:
                self.estimates[message.robot][message.incarnation, message.sequence] = message
        self.arrivals.append(arrivals)


def run_of(message: Any) -> int:
    """Return the run of an ``Estimate`` or an ``AgentState``, of any release."""
    return int(getattr(message, "run", 0))


def read_team_messages(paths: Sequence[str | Path]) -> TeamMessages:
    """Read bags of a team's run, or raise :class:`BagError`."""
    team = TeamMessages()
    for path in paths:
        with open_bag(path, message_definitions()) as bag:
            try:
                team.add(bag)
            except AttributeError as error:
                raise BagError(f"{path} has other message definitions than this package: {error}") from None
            if not team.arrivals[-1]:
                held = ", ".join(sorted(name for name, topic in bag.topics.items() if topic.count)) or "none"
                raise BagError(
                    f"{path} holds no estimates or agent states of a team; its topics are: {held}. "
                    "For one robot's sensors, use 'rendezvous replay'"
                )
            team.warnings += bag.warnings
    return team


def _is_of_kind(name: str, type_name: str, kind: Topic) -> bool:
    """Our own types say what they are, whatever a topic was remapped to. Standard ones need their name."""
    named = name.endswith("/" + kind.name.rpartition("/")[2]) and (
        kind is not SCENARIO or "/rendezvous/" in name
    )
    return type_name == kind.type and (named or kind.type.startswith("rendezvous_lqg/"))


def _clock_at(times: Floats, recorded: Floats, stamps: Floats) -> Floats:
    """Return a robot's clock at these times of the recorder's. Simulated time may run at any pace."""
    # Messages that were kept for a late recorder arrive long after their stamps; the next ones expose them.
    ahead = (stamps - recorded)[np.argsort(recorded, kind="stable")]
    fresh = np.append(np.diff(np.sort(recorded)) > 1e-3, True)
    clock: Floats = times + np.interp(times, np.sort(recorded)[fresh], ahead[fresh])
    return clock
