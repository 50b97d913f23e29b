"""A catalogue of the ways in which a lidar lies, and of the places in which a robot has to find that out.

Each entry of :data:`FAULTS` makes a fresh lie for a :class:`rigs.misperception.MisledBatch`.
"""

from collections import Counter, deque
from functools import partial

import numpy as np

from rendezvous_lqg import load_scenario
from rendezvous_lqg.analysis.rehearsal import run_until_settled
from rendezvous_lqg.core.model.sensing import Lidar
from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.sim.batch import Batch
from rigs.lidar_views import OFFSET
from rigs.misperception import outcome_by_run

BOX = {"polygon": [[1.5, 1.3], [1.85, 1.3], [1.85, 1.7], [1.5, 1.7]]}
PLACES = {
    "room": [{"polygon": [[0, 0], [4.4, 0], [4.4, 3.8], [0, 3.8]]}, BOX],
    "hall": [BOX],
    "empty hall": [],
}
HEADINGS = (0.6, 1.7, -2.5)
"""Of the first robot, which then has the box and its goal ahead, to the side, and behind."""
MID_RUN = 1.5  # s after the start, at which a robot is under way and has the box still before it


def pair(place, heading=1.7, no_echo="inf", teammate=(3.4, 2.8, 3.0), **changes):
    """Return two Burgers that gather from 3 m apart. The box is in the way of the first."""
    keys = {
        "robots": [{"start": [1.0, 1.0, heading]}, {"start": list(teammate)}],
        "model": "turtlebot3_burger",
        "goal": {"type": "gather", "tolerance": 0.8},
        "dt": 0.1,
        "steps": 450,
        "lidar": {"no_echo": no_echo},
        "obstacles": PLACES[place],
    }
    return load_scenario(keys, changes)


def changed(change):
    """Return a lie that gives the faulty robots ``change(ranges)`` for each scan."""

    def lie(percepts, faulty, now):
        if percepts.scan is not None:
            percepts.scan.ranges[faulty] = change(percepts.scan.ranges[faulty])
        return percepts

    return lie


def masked(middle, width, value):
    """The beams in a wedge, given in degrees, read ``value``."""
    inside = np.abs((np.arange(360) - middle + 180) % 360 - 180) <= width / 2
    return changed(lambda ranges: np.where(inside, value, ranges))


def dead(value, specks=0):
    """Every beam reads ``value``, but for some stray returns."""
    random = np.random.default_rng(0)

    def change(ranges):
        ranges = np.full_like(ranges, value)
        ranges[:, random.integers(360, size=specks)] = random.uniform(0.3, 1.0, specks)
        return ranges

    return changed(change)


def sunlit(share=0.5):
    """A sound lidar, but for one stray return within a metre in this share of its scans."""
    random = np.random.default_rng(0)

    def change(ranges):
        ranges = ranges.copy()
        robots = np.flatnonzero(random.random(len(ranges)) < share)
        ranges[robots, random.integers(360, size=len(robots))] = random.uniform(0.15, 1.0, len(robots))
        return ranges

    return changed(change)


def posts(from_centre):
    """A sound lidar between four posts, whose faces are so far from the middle of a Burger (m)."""
    random = np.random.default_rng(0)
    faces = from_centre * np.exp(1j * np.array([-2.6, -0.5, 0.5, 2.6])) - OFFSET
    beams = (np.rint(np.angle(faces, deg=True)).astype(int) + np.arange(-2, 3)[:, None]) % 360

    def change(ranges):
        ranges = ranges.copy()
        measured = random.normal(np.abs(faces), Lidar.noise, (len(ranges), *beams.shape))
        ranges[:, beams] = np.where(measured < Lidar.min_range, np.inf, measured)
        return ranges

    return changed(change)


def scaled(factor):
    return changed(lambda ranges: ranges * factor)


def turned(degrees, mirrored=False):
    return changed(lambda ranges: np.roll(ranges[:, ::-1] if mirrored else ranges, degrees, axis=1))


def frozen(noise=0.0):
    """The first scan comes again and again, perhaps with fresh noise."""
    random = np.random.default_rng(0)
    scans = []

    def change(ranges):
        scans.append(scans[0] if scans else ranges)
        return scans[0] + random.normal(0, noise, ranges.shape) * (scans[0] > 0)

    return changed(change)


def stale(seconds, period=0.2):
    """Scans wait in a queue, and are stamped as they leave it."""
    queue = deque(maxlen=round(seconds / period) + 1)

    def change(ranges):
        queue.append(ranges)
        return queue[0]

    return changed(change)


def falling_behind(seconds, period=0.2):
    """Scans leave their queue at half the pace at which they join it, until they are so much too old."""
    scans = []

    def change(ranges):
        scans.append(ranges)
        behind = min(len(scans) // 2, round(seconds / period))
        return scans[-1 - behind]

    return changed(change)


def late(seconds):
    """Scans come late, and their stamps say so. A batch has one age for all, so every robot's do."""
    queue = deque()

    def lie(percepts, faulty, now):
        if percepts.scan is not None:
            queue.append((now, percepts.scan))
        if not queue or now - queue[0][0] < seconds - 1e-6:
            return percepts._replace(scan=None)
        taken_at, scan = queue.popleft()
        return percepts._replace(scan=scan._replace(age=now - taken_at))

    return lie


FAULTS = {
    **{f"late by {seconds} s": partial(late, seconds) for seconds in (0.5, 1.2, 3.0)},
    **{f"stale by {seconds} s": partial(stale, seconds) for seconds in (0.4, 0.8, 2.0)},
    **{f"falling behind to {seconds} s": partial(falling_behind, seconds) for seconds in (1.2, 3.6)},
    "frozen": frozen,
    "frozen, with noise": partial(frozen, 0.01),
    "rear masked with NaN": partial(masked, 180, 120, np.nan),
    "rear masked with inf": partial(masked, 180, 120, np.inf),
    "rear masked with -inf": partial(masked, 180, 120, -np.inf),
    "front masked with 0": partial(masked, 0, 120, 0.0),
    "front masked narrowly with NaN": partial(masked, 0, 40, np.nan),
    "left half masked with NaN": partial(masked, 90, 180, np.nan),
    **{f"scaled by {factor}": partial(scaled, factor) for factor in (0.5, 1.2, 1.7, 2.5, 1000)},
    **{f"turned by {degrees}°": partial(turned, degrees) for degrees in (15, 45, 70, 90, 180)},
    "mirrored": partial(turned, 0, mirrored=True),
    **{f"dead, reading {value}": partial(dead, value) for value in (np.inf, 0.0, np.nan)},
    "dead, with specks": partial(dead, np.inf, specks=1),
    "dead, with many specks": partial(dead, 0.0, specks=5),
    "dead, with NaN and specks": partial(dead, np.nan, specks=2),
}


def blames_lidar(batch):
    return batch.holds == hold.NO_SCAN.code


def play(scenario, faults, after, runs, seed=0):
    """Count how the runs with each of some :data:`FAULTS` end. They share a batch, which is far quicker."""
    lies = [FAULTS[fault]() for fault in faults]
    fault_of_agent = np.arange(len(faults)).repeat(runs * scenario.size)

    def lie(percepts, faulty, now):
        for index, each in enumerate(lies):
            percepts = each(percepts, faulty & (fault_of_agent == index), now)
        return percepts

    ends = outcome_by_run(scenario, lie, blames_lidar, after, runs * len(faults), seed)
    return {fault: Counter(ends[index * runs : (index + 1) * runs]) for index, fault in enumerate(faults)}


class WatchedBatch(Batch):
    """Sound robots. ``stopped`` says which of them have stood for their lidar at any step."""

    def __init__(self, scenario, runs, seed):
        super().__init__(scenario, runs, np.random.SeedSequence(seed))
        self.stopped = np.zeros(runs * scenario.size, dtype=bool)

    def step(self, step):
        super().step(step)
        self.stopped |= blames_lidar(self)


def sound(scenario, runs, seed=0):
    """Return the scores of sound robots, and in how many runs one stood for its lidar."""
    batch = WatchedBatch(scenario, runs, seed)
    scores = run_until_settled(scenario, batch)
    return scores, int(batch.stopped.reshape(runs, -1).any(axis=1).sum())
