"""The turn on the spot, with sensors that show a chosen share of what it commands."""

import numpy as np
import pytest

from rendezvous_lqg.core.estimation.health.findings import Doubt, Findings, Note
from rendezvous_lqg.core.estimation.health.tolerances import WINDOW, Means, Tolerances
from rendezvous_lqg.core.estimation.health.trial import Trial
from rendezvous_lqg.core.model.noise import SensorNoise

NO_GYRO = np.nan


class Bench:
    """Robots whose trial has just begun. ``held`` says for each whether its wheels seemed to stand."""

    def __init__(self, held, told_turn=0.5, acts=True):
        self.zero = np.zeros(np.shape(held))[()]
        self.findings = Findings(self.zero)
        self.trial = Trial(self.zero, Tolerances.of(SensorNoise(), None), self.findings, acts, ideal=False)
        self.trial.begin(self.zero == 0, np.array(held), self._means(self.zero + told_turn, 0.0, 0.0))
        self.passed = self.zero > 0
        self.failed = self.zero > 0
        self.commands = []
        self._random = np.random.default_rng(0)

    def play(self, seconds, wheels, gyro):
        for _ in range(round(seconds / WINDOW)):
            told = np.nan_to_num(self.trial.turn_rate)
            self.commands.append(told)
            means = self._means(told, told * wheels, told * gyro + self._random.normal(0, 1e-4))
            overshoots = abs(means.turn) > 1.2 * abs(told)
            passed, failed, _ = self.trial.judge(WINDOW, means, self.zero > 0, overshoots)
            self.passed = self.passed | passed
            self.failed = self.failed | failed
        return self

    def _means(self, told, wheels, gyro):
        turn = np.where(np.isnan(gyro), wheels, gyro)[()]
        return Means(*(self.zero + rate for rate in (0.0, told, abs(told), 0.0, turn, wheels, gyro)))


@pytest.mark.parametrize(("held", "gyro"), [(False, 1.0), (True, 1.0), (True, NO_GYRO)])
def test_robot_whose_sensors_see_the_turn_passes_within_one_swing(held, gyro):
    bench = Bench(held).play(0.8, wheels=1.0, gyro=gyro)

    assert bench.passed
    assert np.isnan(bench.trial.turn_rate)
    assert not bench.findings.figures


@pytest.mark.parametrize(
    ("wheels", "gyro", "doubt"),
    [(0.0, 1.0, Doubt.DEAD_ENCODERS), (1.0, -1.0, Doubt.GYRO), (-1.0, -1.0, Doubt.TURN)],
)
def test_failed_trial_of_wheels_that_seemed_to_stand_names_the_fault(wheels, gyro, doubt):
    bench = Bench(held=True).play(3, wheels, gyro)

    assert list(bench.findings.figures) == [doubt]
    assert bench.findings.doubted
    assert not (bench.passed or bench.trial.running)


def test_one_swing_in_which_the_sensors_differ_is_forgiven_and_two_are_not():
    forgiven = Bench(held=False).play(0.6, wheels=1.0, gyro=0.4).play(2, wheels=1.0, gyro=1.0)
    failing = Bench(held=False).play(2.6, wheels=1.0, gyro=0.4)

    assert (forgiven.passed, forgiven.failed) == (True, False)
    assert (failing.passed, failing.failed) == (False, True)


@pytest.mark.parametrize("side", [1, -1])
def test_held_wheels_are_swung_to_and_fro_until_they_are_free(side):
    bench = Bench(held=True, told_turn=0.5 * side).play(30, wheels=0.0, gyro=0.0)
    asked_for = np.cumsum(bench.commands) * WINDOW * side

    assert bench.trial.running and not bench.findings.figures
    assert 0.1 < asked_for.max() < 1.0
    assert asked_for.min() > -1e-9
    assert bench.play(1, wheels=1.0, gyro=1.0).passed


def test_without_a_gyro_there_are_four_swings_with_doubling_pauses():
    bench = Bench(held=True).play(10, wheels=0.0, gyro=NO_GYRO)
    assert bench.trial.blind and not bench.findings.doubted

    bench.play(20, wheels=0.0, gyro=NO_GYRO)
    swinging = np.array([0.0, *bench.commands]) != 0
    begins = np.flatnonzero(swinging[1:] & ~swinging[:-1]) * WINDOW
    assert np.diff(begins) == pytest.approx([2.6, 4.6, 8.6], abs=1.1 * WINDOW)
    assert list(bench.findings.figures) == [Doubt.UNMOVED]


def test_each_robot_of_a_batch_has_a_trial_of_its_own():
    bench = Bench([True] * 3).play(3, wheels=np.array([1.0, 0.0, 0.0]), gyro=np.array([1.0, 1.0, 0.0]))

    assert bench.passed.tolist() == [True, False, False]
    assert bench.findings.doubted.tolist() == [False, True, False]
    assert bench.trial.running.tolist() == [False, False, True]


def test_recording_cannot_be_tried_so_it_gets_a_note():
    bench = Bench(held=True, acts=False)

    assert not bench.trial.running
    assert list(bench.findings.figures) == [Note.HELD]
