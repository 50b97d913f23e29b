"""What went wrong in a recorded run: which robot, when, and why."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rendezvous_lqg.analysis.pages import metres
from rendezvous_lqg.analysis.report.states import Stretch, holds_of, in_words, stretches
from rendezvous_lqg.core.arrays import as_points, largest_deviation
from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.tracks import NOT_RECORDED, Tracks, Words

_LONG_WAIT = 3.0  # s. A lossy radio makes robots wait for less now and then.
_MOMENT = 0.2  # s
_MOST_NAMED = 12  # robots


class Incident(NamedTuple):
    """Something that befell ``robots``, first ``at`` so many seconds into the run."""

    robots: tuple[int, ...]
    at: float
    verb: str
    """For a headline, such as "halted". It is said of one robot."""
    sentence: str


def _always(spans: list[Stretch], scenario: Scenario) -> list[Stretch]:
    return spans


def _if_long(spans: list[Stretch], scenario: Scenario) -> list[Stretch]:
    """Leave out brief ones, and the wait before the robot sets off."""
    long = [span for span in spans if (span.end - span.first) * scenario.dt >= _LONG_WAIT]
    return [span for span in long if span.first > 0 or span.end == scenario.steps]


def _if_unresolved(spans: list[Stretch], scenario: Scenario) -> list[Stretch]:
    """Keep them only if they go on until about the end."""
    return spans if (scenario.steps - spans[-1].end) * scenario.dt < _LONG_WAIT else []


class _Trouble(NamedTuple):
    """Holds that are told as one incident."""

    verb: str
    holds: tuple[str, ...]
    worth_telling: Callable[[list[Stretch], Scenario], list[Stretch]] = _always
    """Picks from the stretches that one robot spent in it."""


class _Spell(NamedTuple):
    """All the time that one robot spent in one trouble (s)."""

    robot: int
    at: float
    seconds: float
    times: int


TOUCHED = "touched"
_HELD_UP = _Trouble(
    "was held up", (hold.HELD_UP.name, hold.GOING_ROUND.name, hold.GIVING_WAY.name), _if_unresolved
)
_TROUBLES = (
    _Trouble("was cut off", (hold.WAITING.name, hold.ISOLATED.name, hold.LINK_FAILS.name), _if_long),
    _Trouble("was stuck", (hold.STUCK.name,)),
    _Trouble("was kept from its place", (hold.PLACE_TAKEN.name, hold.NO_ROOM.name)),
    _Trouble("found no way", (hold.NO_WAY.name,), _if_long),
    _Trouble("was planning", (hold.PLANNING.name,), _if_long),
    _Trouble("was missing", (NOT_RECORDED,), _if_long),
)
# An operator's stop is no trouble, and the scenario's own event tells of a robot that it switches off.
_NO_HALT = {*hold.CONTENT, *_HELD_UP.holds, hold.STOPPED.name, hold.SWITCHED_OFF.name}
_NO_HALT |= {name for trouble in _TROUBLES for name in trouble.holds}

# By the type of an event: the verb, and what the scenario does.
_EVENTS = {
    "stall": ("was stuck", "stalls the wheels of {robots}"),
    "fail": ("failed", "makes {robots} fail"),
    "leave": ("signed out", "signs {robots} out"),
    "late_start": ("started late", "keeps {robots} switched off"),
    "restart": ("restarted", "kills the agent of {robots}"),
    "partition": ("was cut off", "cuts {robots} off by a partition"),
    "cut": ("went unheard", "keeps the messages of {robots} from {listeners}"),
    "sensor_loss": ("lost a sensor", "silences the {sensor} of {robots}"),
}


def incidents_of(scenario: Scenario, tracks: Tracks, met: bool) -> list[Incident]:
    """Return the first run's contacts, and then its other incidents, each in the order of time."""
    holds = holds_of(tracks)[: scenario.steps]
    halts = [_Trouble("halted", (name,)) for name in sorted(set(holds.flat) - _NO_HALT)]
    others = list(_events(scenario))
    # Crowds hold robots up all the time, so that is news only if it kept the team from meeting.
    for trouble in [*halts, *_TROUBLES, *([] if met else [_HELD_UP])]:
        others += _told(scenario, trouble, holds, tracks.reason[0])
    contacts = _contacts(scenario, tracks) if scenario.solid else ()
    return sorted(contacts, key=lambda each: each.at) + sorted(others, key=lambda each: each.at)


def listed(scenario: Scenario, robots: Sequence[int], most: int = _MOST_NAMED) -> str:
    """Return the names of some robots as a sentence has them, or their number if they are too many."""
    if len(robots) > most:
        return f"{len(robots)} robots"
    *others, last = (scenario.names[robot] for robot in robots)
    return f"{', '.join(others)} and {last}" if others else last


def said_of(verb: str, robots: Sequence[int]) -> str:
    """Return a verb in the plural, if the robots are several."""
    return verb if len(robots) == 1 else verb.replace("was ", "were ").replace("its place", "their places")


def _events(scenario: Scenario) -> Iterator[Incident]:
    duration = scenario.steps * scenario.dt
    for event in scenario.events:
        at, seconds = (0.0, event.at) if event.type == "late_start" else (event.at, event.duration)
        if event.type not in _EVENTS or at >= duration or not seconds:
            continue
        verb, deed = _EVENTS[event.type]
        listeners = event.listeners and listed(scenario, event.listeners)
        deed = deed.format(robots=listed(scenario, event.robots), listeners=listeners, sensor=event.sensor)
        span = "to the end" if at + seconds >= duration else f"for {seconds:.1f} s"
        yield Incident(event.robots, at, verb, f"The scenario {deed} at {at:.1f} s, {span}.")


def _told(scenario: Scenario, trouble: _Trouble, holds: Words, reasons: Words) -> Iterator[Incident]:
    """Tell of the robots that were in a trouble. Those that fared alike share a sentence."""
    held = np.any([holds == name for name in trouble.holds], axis=0)
    alike: dict[tuple[str, bool], list[_Spell]] = defaultdict(list)
    for robot in np.flatnonzero(held.any(axis=0)).tolist():
        spans = [span for span in stretches(held[:, robot]) if held[span.first, robot]]
        spans = trouble.worth_telling(spans, scenario)
        if not spans:
            continue
        steps = np.concatenate([np.arange(*span) for span in spans])
        said = Counter(zip(holds[steps, robot], reasons[steps, robot], strict=True))
        cause = _as_cause(in_words(*said.most_common(1)[0][0]))
        spell = _Spell(robot, spans[0].first * scenario.dt, len(steps) * scenario.dt, len(spans))
        alike[cause, spans[-1].end == scenario.steps].append(spell)

    for (cause, to_the_end), spells in alike.items():
        robots = tuple(spell.robot for spell in spells)
        subject = f"{listed(scenario, robots)} {said_of(trouble.verb, robots)}"
        sentence = f"{subject} {_when(spells)}, {_how_long(spells, to_the_end)}: {cause}."
        yield Incident(robots, min(spell.at for spell in spells), trouble.verb, sentence)


def _as_cause(reason: str) -> str:
    """Return a robot's own words, less those that the verb before them has said."""
    return re.sub(r"^(stopped:|stopped, since|stuck:) ", "", reason).rstrip(".")


def _when(spells: list[_Spell]) -> str:
    first = f"{min(spell.at for spell in spells):.1f}"
    last = f"{max(spell.at for spell in spells):.1f}"
    return f"at {first} s" if first == last else f"between {first} and {last} s"


def _how_long(spells: list[_Spell], to_the_end: bool) -> str:
    longest = max(spell.seconds for spell in spells)
    length = f"{longest:.1f} s" if len(spells) == 1 else f"up to {longest:.1f} s"
    if longest < _MOMENT:
        length = "a moment"
    if max(spell.times for spell in spells) > 1:
        return f"off and on for {length}" + (", and still at the end" if to_the_end else "")
    return "to the end" if to_the_end else f"for {length}"


def _contacts(scenario: Scenario, tracks: Tracks) -> Iterator[Incident]:
    """Yield each robot's first contact with an obstacle, and with each teammate."""
    truth = as_points(tracks.truth[0])
    radii = scenario.fleet.body_radius
    for robot, name in enumerate(scenario.names):
        on_obstacle = scenario.obstacles.distance(truth[:, robot]) < radii[robot]
        if on_obstacle.any():
            at = on_obstacle.argmax() * scenario.dt
            cause = (
                "its lidar did not keep it clear"
                if scenario.has_lidar[robot]
                else "it has no lidar to see it"
            )
            yield Incident((robot,), at, TOUCHED, f"{name} touched an obstacle at {at:.1f} s: {cause}.")
        on_wall = scenario.mapped.distance(truth[:, robot]) < radii[robot]
        if on_wall.any():
            at = on_wall.argmax() * scenario.dt
            sentence = f"{name} touched a wall of the map at {at:.1f} s: it was not where it believed."
            yield Incident((robot,), at, TOUCHED, sentence)
        touching = np.abs(truth[:, :robot] - truth[:, [robot]]) < radii[:robot] + radii[robot]
        for other in np.flatnonzero(touching.any(axis=0)).tolist():
            step = int(touching[:, other].argmax())
            pair = other, robot
            cause = _why_they_touched(scenario, tracks, step, pair)
            sentence = f"{listed(scenario, pair)} touched at {step * scenario.dt:.1f} s: {cause}."
            yield Incident(pair, step * scenario.dt, TOUCHED, sentence)


def _why_they_touched(scenario: Scenario, tracks: Tracks, step: int, pair: tuple[int, int]) -> str:
    estimate = as_points(tracks.estimate[0, step, list(pair)])
    both = scenario.fleet.take(np.array(pair))
    believed_gap = abs(estimate[0] - estimate[1]) - both.body_radius.sum()
    if not step:
        return "they began too close"
    if math.isnan(believed_gap):
        return "their estimates were not recorded"
    if believed_gap < both.clearance.max() / 2:
        return "each knew its own place, so they had not heard of the other's, or could not brake in time"
    error = np.abs(estimate - as_points(tracks.truth[0, step, list(pair)]))
    worse = pair[error.argmax()]
    claimed = largest_deviation(tracks.covariance[0, step, [worse]]).item()
    return (
        f"their estimates left {metres(believed_gap)} between them, but {scenario.names[worse]}'s was "
        f"{metres(error.max())} off, against a stated deviation of {metres(claimed)}"
    )
