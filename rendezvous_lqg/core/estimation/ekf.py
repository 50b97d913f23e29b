"""The extended Kalman filter that turns wheel odometry and a gyro into a pose."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, wrap
from ..model.noise import SensorNoise
from .drift import CALIBRATIONS, Drift, DriftLedger, step_noise
from .gating import CAUSES, LEAST_VARIANCE, Rate, SpeedGate, TurnGate, only
from .lanes import Lanes, anywhere, by_columns, choose, cos_sin, entries, everywhere
from .rest import LARGEST_BIAS, Rest, RestDetector

X, Y, HEADING, BIAS, SCALE, GYRO_SCALE = range(6)

MAX_SPEED = 5.0
MAX_TURN_RATE = 8.0
LIMIT_MARGIN = 3.0
"""A reading is impossible at this many times what the robot can do by itself: it may be pushed, or slip."""
FARTHEST = 1e9  # A value past this is no measurement, and its square would soon overflow.

_DRIFT_TIME = 3600.0  # The bias and the scale error wander by their own size in this many seconds.
_FIX_GATE = 18.4  # χ² with two degrees of freedom, at 99.99%.
_LOST_HEADING_VARIANCE = 0.1  # rad², added when the filter moves to a far fix.


class PoseFilter:
    """A batch of independent filters, each with the state (x, y, heading θ, gyro bias b, scale error s).

    Readings drive the prediction. With d = dt · speed / (1 + s) and ω = gyro - b, one step is::

        x += d cos(θ + ω dt / 2),   y += d sin(θ + ω dt / 2),   θ += ω dt

    Where the noise has a ``gyro_scale``, a sixth state g makes that ω = (gyro - b) / (1 + g).
    The wheels' turn rate checks the gyro, and gives ω when the gyro fails or is the noisier of the two.
    Standing still observes b. Position fixes observe the whole state. Turning wheels never teach b, since
    their slip is far larger than it and does not average out.

    ``start`` has shape (..., 3), and its leading axes are those of every other argument and result.
    ``max_speed`` and ``max_turn_rate`` are what the robot can do; the defaults suit any indoor robot.
    Readings past ``speed_limit`` and ``turn_limit``, which follow from them, are impossible.
    """

    def __init__(
        self,
        start: ArrayLike,
        noise: SensorNoise,
        max_speed: float = MAX_SPEED,
        max_turn_rate: float = MAX_TURN_RATE,
    ) -> None:
        self._shape = np.shape(start)[:-1]
        count = int(np.prod(self._shape))
        # The batch is the last axis, so that every row is contiguous. A batch of one has no such axis.
        self._lanes = () if count == 1 else (count,)
        zero: Lanes = np.zeros(count) if self._lanes else 0.0

        self._speed_variance = _squared(noise.odom_v)
        self._wheel_variance = _squared(noise.odom_w)
        self._gyro_variance = _squared(noise.gyro)
        self._slip_variance = (noise.side_slip or 0.0) ** 2
        self._priors = {BIAS: _squared(noise.gyro_bias), SCALE: _squared(noise.wheel_scale)}
        size = GYRO_SCALE + 1 if noise.gyro_scale else GYRO_SCALE
        self._state = np.zeros((size, *self._lanes))
        self._covariance = np.zeros((size, size, *self._lanes))
        self._covariance[GYRO_SCALE:, GYRO_SCALE:] = (noise.gyro_scale or 0.0) ** 2
        for error, variance in self._priors.items():
            self._covariance[error, error] = variance
        self._zero = zero
        self._velocity = zero, zero  # The speed and the turn rate over the last step.
        self.ledger: DriftLedger | None = None
        """See :meth:`open_ledger`."""
        self.rates: tuple[Lanes, ...] = (zero,) * 4
        """The last step's speed and turn rate, and the turn rates of the wheels and the gyro, or NaN."""

        self._rejected = {cause: np.zeros(self._lanes, dtype=np.int64) for cause in CAUSES}
        self.speed_limit = LIMIT_MARGIN * (max_speed + 2 * noise.odom_v)
        self.turn_limit = LIMIT_MARGIN * (max_turn_rate + 2 * max(noise.odom_w, noise.gyro))
        self._speed_gate = SpeedGate(zero, self.speed_limit, self._rejected)
        variances = self._wheel_variance, self._gyro_variance
        self._turn_gate = TurnGate(zero, self.turn_limit, *variances, self._rejected)
        self._rest = RestDetector(zero, self._speed_variance, self._wheel_variance)
        self.reset(start, np.diag(noise.start_deviation**2))

    @property
    def pose(self) -> Floats:
        """x, y and heading in [-π, π), with shape (..., 3)."""
        x, y, heading, *_ = entries(self._state, 1)
        return self._outward((x, y, wrap(heading)), 3)

    @property
    def position_covariance(self) -> Floats:
        """The covariance of x and y, with shape (..., 2, 2)."""
        return self._outward(self._covariance[:2, :2], 2, 2)

    @property
    def pose_covariance(self) -> Floats:
        """The covariance of the pose, with shape (..., 3, 3)."""
        return self._outward(self._covariance[:3, :3], 3, 3)

    @property
    def drift(self) -> Drift | None:
        """How each pose has gone wrong so far, once :meth:`open_ledger` has been called."""
        return None if self.ledger is None else self.ledger.drift

    @property
    def speed(self) -> Floats:
        """The forward speed over the last step."""
        return self._outward(self._velocity[0])

    @property
    def turn_rate(self) -> Floats:
        """The turn rate over the last step."""
        return self._outward(self._velocity[1])

    @property
    def gyro_bias(self) -> Floats:
        """What the gyro is believed to read when the robot stands."""
        return self._outward(self._state[BIAS])

    @property
    def rejected(self) -> dict[str, Ints]:
        """How many readings each filter has set aside, by cause."""
        return {cause: np.array(count).reshape(self._shape) for cause, count in self._rejected.items()}

    def open_ledger(self) -> None:
        """Keep account of the pose's drift from now on, for a team that corrects it by sightings.

        Learning a small bias then no longer takes back its drift, since sightings have done that better.
        """
        self.ledger = DriftLedger(self._by_robot(self.pose_covariance, 3, 3), self._calibration_deviations())

    def advance(
        self,
        dt: float,
        speed: ArrayLike,
        wheel_turn_rate: ArrayLike,
        gyro_rate: ArrayLike,
        *,
        at_rest: ArrayLike | None = None,
        speed_variance: float = 0.0,
        wheel_turn_variance: float = 0.0,
        gyro_variance: float = 0.0,
    ) -> None:
        """Move on by ``dt`` seconds, given each sensor's mean over that time, or NaN where it is absent.

        ``at_rest`` says where the wheels have long been told to stand. There, readings that noise explains
        are taken as zero, so the pose does not wander and the gyro's bias is learned. A variance that is
        not a positive number is taken from the configured noise.
        """
        if not 0.0 < dt < math.inf:
            return
        readings = self._turn_gate.screen(dt, self._inward(wheel_turn_rate), self._inward(gyro_rate))
        bias = Rate(self._entry(self._state, BIAS), self._entry(self._covariance, BIAS, BIAS))
        wheels = Rate(readings[0], _variance(wheel_turn_variance, self._wheel_variance))
        gyro = Rate(readings[1] - bias.value, _variance(gyro_variance, self._gyro_variance), from_gyro=1.0)
        speed_variance = _variance(speed_variance, self._speed_variance)
        travel = self._speed_gate.vet(dt, self._inward(speed), speed_variance)
        turn = self._turn_gate.vet(dt, wheels, gyro, bias.variance)

        if at_rest is None or not anywhere(resting := self._inward(at_rest, dtype=bool)):
            self._rest.forget()
            self._predict(dt, travel, turn)
        else:
            rest = self._rest.judge(dt, resting, travel.value, wheels.value, gyro, bias)
            self._learn_bias(rest)
            travel, turn = self._predict_unless_at_rest(dt, travel, turn, rest)
        for error, variance in self._priors.items():
            wandered = variance / _DRIFT_TIME * dt
            self._covariance[error, error] = self._entry(self._covariance, error, error) + wandered
        self._note_calibration()
        self.rates = travel.value, turn.value, wheels.value, gyro.value

    def correct_position(
        self, fix: ArrayLike, covariance: ArrayLike, where: ArrayLike | None = None, lost: ArrayLike = False
    ) -> tuple[Lanes, Lanes]:
        """Take in a measured position (..., 2) with its covariance (..., 2, 2), where ``where`` is true.

        A fix that is implausibly far off is rejected, unless the filter is taken to be ``lost``: then it
        moves there. Returns where the fix was valid, and where it was also that far off.
        """
        given = self._inward(True if where is None else where, dtype=bool)
        position = self._inward(fix, (2,))
        valid, noise = self._screen_fix(given, position, self._inward(covariance, (2, 2)))
        position = np.where(valid, position, self._state[:2])

        # The gate is νᵀ S⁻¹ ν, with the innovation ν = (dx, dy) and its covariance S = P + R.
        dx, dy = position - self._state[:2]
        (sxx, sxy), (_, syy) = self._covariance[:2, :2] + noise
        misfit = syy * dx * dx - 2 * sxy * dx * dy + sxx * dy * dy
        far = valid & (misfit > _FIX_GATE * (sxx * syy - sxy * sxy))
        moves = far & self._inward(lost, dtype=bool)
        self._rejected["fix_outlier"] += far & ~moves
        self._update_position(valid & ~far, position, noise)
        if anywhere(moves):
            fresh = np.zeros_like(self._covariance[:3, :3])
            fresh[:2, :2] = noise
            fresh[HEADING, HEADING] = self._covariance[HEADING, HEADING] + _LOST_HEADING_VARIANCE
            self._place(np.array([*position, self._state[HEADING]]), fresh, moves)
        return valid, far

    def reset(
        self, pose: ArrayLike, covariance: ArrayLike | None = None, where: ArrayLike | None = None
    ) -> None:
        """Put the robot at ``pose``, exactly or with a covariance (..., 3, 3). The calibration is kept."""
        given = np.zeros((3, 3)) if covariance is None else np.asarray(covariance)
        self._place(
            self._inward(pose, (3,)),
            self._inward(given + LEAST_VARIANCE * np.eye(3), (3, 3)),
            self._inward(True if where is None else where, dtype=bool),
        )

    def displace(self, change: ArrayLike, covariance: ArrayLike) -> None:
        """Add a change of pose (..., 3) in the shared frame that the sensors missed, with its covariance.

        It was measured from the robot's own heading, so an error in that swings it too.
        """
        shift = self._inward(change, (3,))
        self._state[:3] += shift
        for rows in (self._covariance, self._covariance.swapaxes(0, 1)):
            rows[X] -= shift[Y] * rows[HEADING]
            rows[Y] += shift[X] * rows[HEADING]
        self._covariance[:3, :3] += self._inward(covariance, (3, 3))
        if self.ledger is not None:
            self.ledger.displace(self._by_robot(change, 3), self._by_robot(covariance, 3, 3))

    def _screen_fix(self, given: Lanes, position: Lanes, noise: Lanes) -> tuple[Lanes, Lanes]:
        """Return where a fix is valid, and a covariance (2, 2, lanes) that is safe to invert everywhere."""
        bounded = (abs(position) < FARTHEST).all(axis=0) & (abs(noise) < FARTHEST).all(axis=(0, 1))
        noise = np.where(bounded, noise, 0.0)
        # An update that shrank a variance by more than this would leave only rounding error of it.
        least = LEAST_VARIANCE + 1e-9 * (self._covariance[X, X] + self._covariance[Y, Y])
        xx = noise[X, X] + least
        yy = noise[Y, Y] + least
        xy = (noise[X, Y] + noise[Y, X]) / 2
        valid = given & bounded & (xx > 0) & (xx * yy > xy * xy)
        self._rejected["fix_invalid"] += given & ~valid
        xy = choose(valid, xy, 0.0)
        return valid, np.array([[choose(valid, xx, 1.0), xy], [xy, choose(valid, yy, 1.0)]])

    def _update_position(self, where: Lanes, position: Lanes, noise: Lanes) -> None:
        """x, and then y less the part of its noise that x explains, are two independent measurements."""
        covariance = self._covariance
        (xx, xy), (_, yy) = noise
        self._update(where, covariance[X], covariance[X, X] + xx, position[X] - self._state[X])
        dx, dy = position - self._state[:2]
        slope = xy / xx
        link = covariance[Y] - slope * covariance[X]
        self._update(where, link, link[Y] - slope * link[X] + yy - slope * xy, dy - slope * dx)
        self._note_fresh_pose(where)

    def _place(self, pose: Lanes, covariance: Lanes, where: Lanes) -> None:
        fresh = self._covariance.copy()
        fresh[:3] = 0.0
        fresh[:, :3] = 0.0
        fresh[:3, :3] = covariance
        np.copyto(self._covariance, fresh, where=where)
        np.copyto(self._state[:3], pose, where=where)
        self._note_fresh_pose(where)

    def _predict_unless_at_rest(self, dt: float, travel: Rate, turn: Rate, rest: Rest) -> tuple[Rate, Rate]:
        """Return the rates that were used, which are exactly zero for a robot that stands."""
        if everywhere(rest.steady):
            self._velocity = self._zero, self._zero
            return Rate(self._zero, self._zero), Rate(self._zero, self._zero)
        travel = Rate(*(choose(rest.parked, 0.0, part) for part in travel[:2]))
        turn = Rate(*(choose(rest.steady, 0.0, part) for part in turn))
        self._predict(dt, travel, turn)
        return travel, turn

    def _predict(self, dt: float, travel: Rate, turn: Rate) -> None:
        """Take the step of the class's equations, and P ← F P Fᵀ + Q."""
        x, y, heading, _, scale, *gyro_scale = entries(self._state, 1)
        rate, variance, from_gyro = turn
        if gyro_scale:
            gain = 1.0 / (1.0 + gyro_scale[0] * from_gyro)
            rate, variance, from_gyro = Rate(rate * gain, variance * (gain * gain), from_gyro * gain)
        unscale = 1.0 / (1.0 + scale)
        self._velocity = travel.value * unscale, rate
        distance = self._velocity[0] * dt
        cos, sin = cos_sin(heading + rate * (dt / 2))
        dx = distance * cos
        dy = distance * sin
        self._state[X] = x + dx
        self._state[Y] = y + dy
        self._state[HEADING] = heading + rate * dt
        turn_by_bias = from_gyro * -dt
        x_short = dx * unscale  # by how much x falls short, for each unit of the scale's error
        y_short = dy * unscale

        def carry(x: Lanes, y: Lanes, heading: Lanes, bias: Lanes, scale: Lanes, *gyro_scale: Lanes) -> Lanes:
            """Return the error of the pose after this step, given those of the state before it."""
            turned = turn_by_bias * (bias + rate * gyro_scale[0] if gyro_scale else bias)
            midway = heading + 0.5 * turned
            return x - dy * midway - x_short * scale, y + dx * midway - y_short * scale, heading + turned

        # That is the Jacobian F, and F P Fᵀ = F (F P)ᵀ. Only the pose's rows and columns change.
        carried = by_columns(carry, entries(self._covariance, 2))
        (xx, xy, xh), (_, yy, yh), (_, _, hh) = by_columns(carry, carried)

        # The readings' noise acts along the path, across it, and as a turn about the middle of the step.
        along = travel.variance * (dt * dt) * unscale * unscale
        about = variance * (dt * dt)
        if self.ledger is not None:
            self._note_step(self.ledger, cos + 1j * sin, distance, along, about, carry)
        across = self._slip_variance * abs(distance) + about * distance * distance * 0.25
        more = along - across
        lower_triangle = [
            (xx + across + more * cos * cos,),
            (xy + more * cos * sin, yy + across + more * sin * sin),
            (xh + about * dy * -0.5, yh + about * dx * 0.5, hh + about),
        ]
        for row, lower in enumerate([*lower_triangle, *carried[BIAS:]]):
            for column, entry in enumerate(lower):
                self._covariance[row, column] = self._covariance[column, row] = entry

    def _learn_bias(self, rest: Rest) -> None:
        covariance = self._covariance
        if anywhere(wrong := rest.wrong_for > self._zero):
            # Widening the bias along with all that it has affected lets the update take back the drift: since
            # the start if the bias was never learned, and otherwise since it changed.
            never_learned = covariance[BIAS, BIAS] > self._priors[BIAS] / 2
            effect = covariance[BIAS] * choose(never_learned, 1.0 / covariance[BIAS, BIAS], 0.0)
            effect[BIAS] = 1.0
            effect[HEADING] = np.minimum(effect[HEADING], -rest.wrong_for)
            covariance += effect[:, None] * effect * choose(wrong, LARGEST_BIAS**2, 0.0)
        residual, variance, _ = rest.residual
        measured = rest.steady & ~np.isnan(residual)
        if self.ledger is None:
            self._update(measured, covariance[BIAS], covariance[BIAS, BIAS] + variance, residual)
            return
        # Schmidt's update leaves the pose as it is, unless the bias was plainly wrong.
        pose = self._state[:3].copy()
        pose_covariance = covariance[:3, :3].copy()
        self._update(measured, covariance[BIAS], covariance[BIAS, BIAS] + variance, residual)
        np.copyto(self._state[:3], pose, where=np.logical_not(wrong))
        np.copyto(covariance[:3, :3], pose_covariance, where=np.logical_not(wrong))
        self._note_calibration()
        if anywhere(wrong):
            self.ledger.revise(self._by_robot((self._state[:3] - pose).T, 3))

    def _note_step(
        self,
        ledger: DriftLedger,
        ahead: Lanes,
        distance: Lanes,
        along: Lanes,
        about: Lanes,
        carry: Callable[..., Lanes],
    ) -> None:
        """Tell the ledger of a step with these variances. ``carry`` is the step's Jacobian."""
        ahead, distance, along, about = map(self._by_robot, (ahead, distance, along, about))
        effect = np.zeros((len(ahead), 3, CALIBRATIONS))
        for calibration, error in enumerate(np.eye(len(self._state))[BIAS:].tolist()):
            effect[:, :, calibration] = np.column_stack(np.broadcast_arrays(*carry(*error)))
        across = self._slip_variance * np.abs(distance)
        ledger.drive(distance * ahead, effect, step_noise(ahead, distance, along, across, about))

    def _note_calibration(self) -> None:
        if self.ledger is not None:
            self.ledger.recalibrate(self._calibration_deviations())

    def _note_fresh_pose(self, where: Lanes) -> None:
        if self.ledger is not None:
            self.ledger.begin_anew(self._by_robot(where), self._by_robot(self.pose_covariance, 3, 3))

    def _calibration_deviations(self) -> Floats:
        """Return those of b, s and g, (robots, 3). That of a g which is not in the state is zero."""
        variances = self._by_robot(self._covariance.diagonal(), len(self._state))[:, BIAS:]
        deviations = np.zeros((len(variances), CALIBRATIONS))
        deviations[:, : variances.shape[1]] = np.sqrt(variances)
        return deviations

    def _by_robot(self, values: Lanes, *tail: int) -> Lanes:
        """Return values of the shape (..., *tail), or one for all, with a single leading axis of robots."""
        shape = self._lanes or (1,)
        return np.broadcast_to(np.reshape(values, (-1, *tail)), shape + tail)

    def _update(self, where: Lanes, link: Lanes, variance: Lanes, innovation: Lanes) -> None:
        """Apply a scalar measurement, given its covariance with the state and its innovation's variance."""
        weight = only(where, variance**-0.5)
        link = link * weight
        self._state += link * (only(where, innovation) * weight)
        self._covariance -= link[:, None] * link

    def _entry(self, values: Floats, *index: int) -> Lanes:
        """Return an entry of an array of the inner layout, as a plain number for a single filter."""
        return values[index] if self._lanes else values.item(index)

    def _inward(self, values: ArrayLike, tail: tuple[int, ...] = (), dtype: type = float) -> Lanes:
        """Copy an argument of shape (..., *tail) to the inner layout, (*tail, lanes)."""
        if type(values) is dtype is float and not (self._lanes or tail):
            return values
        array: Lanes = np.array(values, dtype=dtype)
        if array.shape == self._lanes and not tail:
            return array[()]
        if not self._lanes:
            return array.reshape(tail)[()]
        if array.shape != self._shape + tail:
            array = np.broadcast_to(array, self._shape + tail)
        return array.reshape(*self._lanes, -1).T.reshape(tail + self._lanes)

    def _outward(self, values: Lanes, *tail: int) -> Floats:
        """Copy vectors or symmetric matrices from the inner layout, (*tail, lanes), to shape (..., *tail)."""
        if not self._lanes:
            return np.array(values, ndmin=len(self._shape + tail))
        return np.array(values).T.reshape(self._shape + tail)


def _squared(deviation: float) -> float:
    return max(deviation**2, LEAST_VARIANCE)


def _variance(stated: float, configured: float) -> float:
    return stated + LEAST_VARIANCE if 0.0 < stated < math.inf else configured
