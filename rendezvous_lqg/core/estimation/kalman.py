"""The Kalman filter of the paper's linear robot."""

import numpy as np

from ..arrays import Points, transform
from ..model.linear import LinearModel


class KalmanFilter:
    """The Kalman filters of a team. ``position`` is (..., robots); all runs share the covariances."""

    def __init__(self, model: LinearModel, start: Points) -> None:
        self._model = model
        self.position = start
        self.covariance = model.initial_covariance

    def predict(self, command: Points) -> None:
        """Step the estimate forward under the input u."""
        model = self._model
        self.position = transform(model.a, self.position) + transform(model.b, command)
        self.covariance = model.a @ self.covariance @ model.a.T + model.process_noise

    def correct(self, measurement: Points) -> None:
        """Take in the measurement y."""
        model = self._model
        innovation_covariance = model.c @ self.covariance @ model.c.T + model.measurement_noise
        # The pseudo-inverse allows a perfect sensor on a state that is known already.
        gain = self.covariance @ model.c.T @ np.linalg.pinv(innovation_covariance)
        self.position = self.position + transform(gain, measurement - transform(model.c, self.position))
        kept = np.eye(2) - gain @ model.c
        self.covariance = (  # Joseph's form stays symmetric and positive
            kept @ self.covariance @ kept.swapaxes(-1, -2)
            + gain @ model.measurement_noise @ gain.swapaxes(-1, -2)
        )
