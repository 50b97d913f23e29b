"""A plant with its estimator: all of a robot but its agent, for a batch of runs."""

import numpy as np

from rendezvous_lqg.core.arrays import Flags, Floats, Points, anywhere, as_pairs, as_points
from rendezvous_lqg.core.estimation.ekf import PoseFilter
from rendezvous_lqg.core.estimation.estimate import Estimate, Percepts
from rendezvous_lqg.core.estimation.health.monitor import SensorHealth
from rendezvous_lqg.core.estimation.kalman import KalmanFilter
from rendezvous_lqg.core.model.drive import Drive
from rendezvous_lqg.core.model.linear import LinearModel
from rendezvous_lqg.core.motion.steering import Command
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.faults import Faults
from rendezvous_lqg.sim.plant import LinearPlant, Plant, WheeledPlant
from rendezvous_lqg.sim.sight import SimulatedSight


class WheeledRobots:
    """Differential drives with odometry, a gyro, perhaps a position fix, the EKF and its checks."""

    def __init__(
        self,
        scenario: Scenario,
        drive: Drive,
        runs: int,
        random: np.random.Generator,
        plant: Plant | None = None,
    ) -> None:
        self._scenario, self._drive, self._runs, self._random = scenario, drive, runs, random
        starts = np.tile(scenario.starts, (runs, 1))
        self._plant = plant or WheeledPlant(drive, scenario.actual_noise, starts, random)
        self.filter = PoseFilter(starts, scenario.noise, drive.max_speed, drive.max_turn_rate)
        if scenario.exchanges:
            self.filter.open_ledger()
        self.health, self._now = SensorHealth(len(starts), scenario.noise, drive), 0.0
        self._sight = SimulatedSight(scenario, drive, np.arange(scenario.size), random)
        self._standing: tuple[Floats, Floats] = np.zeros(len(starts)), np.zeros(len(starts))
        self.wheels: tuple[Floats, Floats] = self._standing
        """The left and right wheel speeds last commanded."""

    @property
    def truth(self) -> tuple[Points, Floats]:
        """The true positions and headings."""
        return self._plant.position, self._plant.heading

    def estimate(self) -> Estimate:
        """Return what the agents see."""
        return self.health.vouch(
            self._now, self.filter.pose, self.filter.position_covariance, self.filter.speed
        )

    def percepts(self, step: int, faults: Faults) -> Percepts | None:
        """Return what the agents see of their surroundings, if they can."""
        scenario = self._scenario
        if not (scenario.lidar or scenario.exchanges):
            return None
        (position, heading), shape = self.truth, (self._runs, -1)
        scan, sightings = self._sight.look(step, position.reshape(shape), heading.reshape(shape))
        if scan is not None:
            scan.ranges[np.tile(faults.no_scan, self._runs)] = np.nan
        return Percepts(
            self.filter.pose_covariance, scenario.fix is not None, scan, sightings, self.filter.drift
        )

    def drive(self, step: int, command: Command, at_rest: Flags, faults: Faults) -> None:
        """Move on by one step."""
        scenario = self._scenario
        told: tuple[Floats, Floats]
        self.wheels = told = self._standing
        if np.count_nonzero(command.body_velocity):
            self.wheels = self._drive.follow(command.body_velocity, command.speed_limit, scenario.reaction)
            told = self._drive.twist(*self.wheels)
        held = np.tile(faults.held, self._runs) if anywhere(faults.held) else False
        speed, wheel_turn_rate, gyro_rate = self._plant.step(scenario.dt, *self.wheels, held)
        if anywhere(faults.no_odometry) or anywhere(faults.no_imu):
            lost = np.tile(faults.no_odometry, self._runs)
            speed[lost] = wheel_turn_rate[lost] = gyro_rate[np.tile(faults.no_imu, self._runs)] = np.nan
        self.filter.advance(scenario.dt, speed, wheel_turn_rate, gyro_rate, at_rest=at_rest)
        self.health.observe(scenario.dt, told[0].squeeze(), told[1].squeeze(), *self.filter.rates)
        self._now += scenario.dt
        fix = scenario.fix
        if fix is not None and fix.is_due(step + 1, scenario.dt):
            measured = self._random.normal(as_pairs(self._plant.position), fix.noise)
            self.health.position.correct(self.filter, measured, fix.noise**2 * np.eye(2))


class LinearRobots:
    """The paper's robots and their Kalman filters. They have neither heading nor wheels."""

    def __init__(
        self, scenario: Scenario, model: LinearModel, runs: int, random: np.random.Generator
    ) -> None:
        self._dt = scenario.dt
        starts = np.tile(as_points(scenario.starts), (runs, 1))
        self._plant, self._filter = LinearPlant(model, starts, random), KalmanFilter(model, starts)
        self._filter.correct(self._plant.measure())
        self._zeros, self._speed = np.zeros((2, starts.size))
        self.wheels: tuple[Floats, Floats] = self._zeros, self._zeros

    @property
    def truth(self) -> tuple[Points, Floats]:
        """The true positions and headings."""
        return self._plant.position.ravel(), self._zeros

    def estimate(self) -> Estimate:
        """Return what the agents see."""
        position = self._filter.position
        pose = np.column_stack([as_pairs(position.ravel()), self._zeros])
        return Estimate.sound(pose, np.tile(self._filter.covariance, (len(position), 1, 1)), self._speed)

    def percepts(self, step: int, faults: Faults) -> None:
        """They see nothing of their surroundings."""

    def drive(self, step: int, command: Command, at_rest: Flags, faults: Faults) -> None:
        """Move on by one step. As with odometry, the filter knows of a robot that is held."""
        applied = command.velocity.reshape(self._filter.position.shape) * ~faults.held
        before = self._filter.position
        self._plant.step(applied, faults.held)
        self._filter.predict(applied)
        self._filter.correct(self._plant.measure())
        self._speed = np.abs(self._filter.position - before).ravel() / self._dt


def robots_for(
    scenario: Scenario, runs: int, random: np.random.Generator, plant: Plant | None = None
) -> WheeledRobots | LinearRobots:
    """Return the simulated robots of so many runs. Wheeled ones may have a ``plant`` from elsewhere."""
    if isinstance(scenario.model, LinearModel):
        return LinearRobots(scenario, scenario.model, runs, random)
    return WheeledRobots(scenario, scenario.drive, runs, random, plant)
