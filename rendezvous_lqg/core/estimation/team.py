"""Each robot's filter of its whole team: where everyone's dead reckoning has gone wrong.

The state is one rigid motion for each robot, from the frame of its dead reckoning to the shared frame. It
changes only as that drifts, so a sighting may come late or not at all. Robots share nothing but their dead
reckoning and raw sightings, which are independent, and so no information is counted twice.

Errors are twists in the shared frame, as in an invariant EKF: with the error (ρ, φ), a point at q is truly at
q + ρ + iφq. A sighting then tells nothing of where the team is as a whole, however wrong the estimate.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Flags, Floats, Ints, Points, as_pairs, as_points, unit
from .poses import Snapshot, rotation, unpack

_GATE = 13.8  # χ² with two degrees of freedom, at 99.9%
_PATIENCE, _MOST_YIELDED = 3, 0.2  # misses, and m for each one more
_LEAST = 1e-10 * np.eye(3)
_STATE = ("_origin", "_turn", "_shift", "_reckoned", "_reckoned_covariance", "_covariance")


class TeamFilter:
    """One filter for each agent of a batch. Methods take distinct agents, and one robot or pair for each."""

    def __init__(self, agents: int, size: int) -> None:
        self._origin = np.full(agents, np.nan, dtype=complex)  # near the team, so that lever arms are short
        self._turn, self._shift = np.zeros((agents, size)), np.zeros((agents, size), dtype=complex)
        self._reckoned = np.zeros((agents, size), dtype=complex)
        self._reckoned_covariance = np.zeros((agents, size, 3, 3))
        self._covariance = np.zeros((agents, size, 3, size, 3))
        self._misses = np.zeros((agents, size, size), dtype=int)

    def place(self, agents: Ints, robots: Ints, reckoned: Points) -> tuple[Points, Floats]:
        """Return where points of these robots' dead reckoning lie in the shared frame, and its turn."""
        origin, turn = self._origin[agents], self._turn[agents, robots]
        return origin + (reckoned - origin) * np.exp(1j * turn) + self._shift[agents, robots], turn

    def reckon(self, agents: Ints, robots: Ints, place: Points) -> Points:
        """Return the inverse of :meth:`place`."""
        origin, turn = self._origin[agents], self._turn[agents, robots]
        return np.asarray(origin + (place - origin - self._shift[agents, robots]) * np.exp(-1j * turn))

    def latest(self, agents: Ints, robots: Ints) -> Points:
        """Return where these robots were when they last gave their dead reckoning."""
        return self.place(agents, robots, self._reckoned[agents, robots])[0]

    def covariance(self, agents: Ints, robots: Ints) -> Floats:
        """Return the covariance of :meth:`latest`."""
        return self._at(agents, self.latest(agents, robots), self._covariance[agents, robots, :, robots])

    def relative_covariance(self, agents: Ints, one: Ints, other: Ints) -> Floats:
        """Return the covariance of the difference between two robots' :meth:`latest` positions."""
        team, origin = self._covariance, self._origin[agents]
        first, second = (_lever(self.latest(agents, each) - origin)[..., :2, :] for each in (one, other))
        shared = first @ team[agents, one, :, other] @ second.swapaxes(-1, -2)
        own = _sandwich(first, team[agents, one, :, one]) + _sandwich(second, team[agents, other, :, other])
        return np.asarray(own - shared - shared.swapaxes(-1, -2))

    def view_covariance(self, agents: Ints, one: Ints, other: Ints, place: Points) -> Floats:
        """Return the covariance of where ``one`` will see the ``other`` at ``place``, heading and all."""
        return self._at(agents, place, self._apart(agents, one, other))

    def advance(self, agents: Ints, robots: Ints, reckoned: Points, covariance: Floats, kept: Floats) -> None:
        """Take these robots' latest dead reckoning, with the covariance of its pose.

        What that has grown by is new error. Where it has shrunk, the robot has found out part of its old
        error by itself, and that part of the correction goes. So does all but the share ``kept`` of the rest.
        """
        self._origin[agents] = np.where(np.isnan(self._origin[agents]), reckoned, self._origin[agents])
        carried = _lever(reckoned - self._reckoned[agents, robots])
        before = _sandwich(carried, self._reckoned_covariance[agents, robots])
        root = np.linalg.cholesky(covariance + _LEAST + 1e-12 * covariance * np.eye(3))
        whiten = np.linalg.inv(root)
        ratio, axes = np.linalg.eigh(_sandwich(whiten, before))
        lasts, axes, inverse = (
            kept[:, None] / np.maximum(ratio, 1.0),
            root @ axes,
            axes.swapaxes(1, 2) @ whiten,
        )
        self._reckoned[agents, robots], self._reckoned_covariance[agents, robots] = reckoned, covariance

        place, turn = self.place(agents, robots, reckoned)
        to_twist, from_twist = _lever(self._origin[agents] - place), _lever(place - self._origin[agents])
        axes, inverse = to_twist @ rotation(turn) @ axes, inverse @ rotation(-turn) @ from_twist
        transition = (axes * lasts[:, None]) @ inverse
        noise = (axes * np.maximum(1 - lasts**2 * ratio, 0.0)[:, None]) @ axes.swapaxes(1, 2)
        team = self._covariance
        team[agents, robots] = np.einsum("kab,kbnc->kanc", transition, team[agents, robots])
        team[agents, :, :, robots] = team[agents, :, :, robots] @ transition.swapaxes(1, 2)[:, None]
        team[agents, robots, :, robots] += noise

        correction = to_twist @ np.column_stack([as_pairs(place - reckoned), turn])[..., None]
        x, y, turned = (from_twist @ (transition @ correction - correction))[..., 0].T
        self._turn[agents, robots] += turned
        self._shift[agents, robots] += place + x + 1j * y - self.place(agents, robots, reckoned)[0]

    def fuse(
        self, agents: Ints, observer: Ints, seen: Ints, said: Points, was: Points, noise: Floats
    ) -> Flags:
        """Take in that ``observer`` saw ``seen`` at ``said``, where that ``was``, each by its own reckoning.

        Return which sightings passed the gate. From a pair's third miss in a row on, each makes the two a
        little less sure of themselves, so that a filter which has gone wrong does not shut the truth out.
        """
        (said, turn), (was, _) = self.place(agents, observer, said), self.place(agents, seen, was)
        lever, team = _lever(was - self._origin[agents])[:, :2], self._covariance
        link = (team[agents, :, :, seen] - team[agents, :, :, observer]) @ lever.swapaxes(1, 2)[:, None]
        apart = self._apart(agents, observer, seen)
        # In range and bearing, the residual stays true however far the observer's heading is off.
        eye = self.latest(agents, observer)
        ray, off = was - eye, np.angle((said - eye) * (was - eye).conj())
        miss = unit(ray) * (np.abs(said - eye) - np.abs(ray) + 1j * np.abs(ray) * off)
        weight = np.linalg.inv(_sandwich(lever, apart) + _sandwich(rotation(turn - off)[:, :2, :2], noise))
        residual = as_pairs(miss)[..., None]
        passed: Flags = (residual.swapaxes(1, 2) @ weight @ residual)[:, 0, 0] <= _GATE

        gain = link @ (weight * passed[:, None, None])[:, None]
        step = (gain @ residual[:, None])[..., 0]
        team[agents] -= np.einsum("knaz,kmbz->knamb", gain, link)
        team[agents] = (team[agents] + team[agents].transpose(0, 3, 4, 1, 2)) / 2
        # The exponential of the twist, so that a turn of the whole team keeps its shape.
        half = np.exp(0.5j * step[..., 2])
        self._shift[agents] = self._shift[agents] * half**2 + as_points(step) * half * np.sinc(
            step[..., 2] / (2 * np.pi)
        )
        self._turn[agents] += step[..., 2]

        misses = self._misses[agents, observer, seen] = (self._misses[agents, observer, seen] + 1) * ~passed
        if (misses >= _PATIENCE).any():
            way = np.minimum(np.abs(miss) / 8, _MOST_YIELDED) * (misses >= _PATIENCE)
            doubt = np.column_stack([way, way, way / np.maximum(np.abs(ray), 1.0)])[..., None] ** 2 * np.eye(
                3
            )
            for robots, place in ((observer, eye), (seen, was)):
                team[agents, robots, :, robots] += _sandwich(_lever(self._origin[agents] - place), doubt)
        return passed

    def shift(self, agents: Ints, way: Points) -> None:
        """Move these agents' whole teams, which no sighting can tell."""
        self._shift[agents] += way[:, None]

    def snapshot(self) -> Snapshot:
        """Return what :meth:`restore` needs."""
        if np.isnan(self._origin).any():
            return {}
        return {name[1:]: getattr(self, name).view(float).ravel().tolist() for name in _STATE}

    def restore(self, snapshot: Mapping[str, Sequence[float]]) -> None:
        """Go on from a snapshot."""
        for name in _STATE:
            numbers = getattr(self, name).view(float).reshape(-1)
            numbers[:] = unpack(snapshot, name[1:], len(numbers))

    def _apart(self, agents: Ints, one: Ints, other: Ints) -> Floats:
        team = self._covariance
        shared = team[agents, one, :, other]
        return team[agents, one, :, one] + team[agents, other, :, other] - shared - shared.swapaxes(-1, -2)

    def _at(self, agents: Ints, place: Points, twist_covariance: Floats) -> Floats:
        return _sandwich(_lever(place - self._origin[agents])[..., :2, :], twist_covariance)


def _lever(arm: Points) -> Floats:
    """Return the matrices that carry an error of pose over to a point that is ``arm`` further on."""
    matrix = np.zeros((*arm.shape, 3, 3))
    matrix[..., 0, 0] = matrix[..., 1, 1] = matrix[..., 2, 2] = 1.0
    matrix[..., 0, 2], matrix[..., 1, 2] = -arm.imag, arm.real
    return matrix


def _sandwich(matrix: Floats, covariance: Floats) -> Floats:
    return np.asarray(matrix @ covariance @ matrix.swapaxes(-1, -2))
