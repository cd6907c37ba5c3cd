"""Temporal ensembling and its ramps, as Liang et al. (2022) use them. Epochs count from 1."""

import math

import numpy as np

from preictal.arrays import Array


def consistency_weight(epoch: int, ramp_up: int, most: float) -> float:
    """Equation 7, but 0 in the first epoch, when there are no targets yet."""
    if epoch == 1:
        return 0.0
    return most * math.exp(-5 * (1 - epoch / ramp_up) ** 2) if epoch < ramp_up else most


def learning_rate_factor(epoch: int, epochs: int, ramp_down: int) -> float:
    """A Gaussian fall over the last `ramp_down` epochs."""
    into = epoch - (epochs - ramp_down)
    return math.exp(-12.5 * (into / ramp_down) ** 2) if into > 0 else 1.0


class Ensemble:
    """A running mean of each window's predictions over the epochs, corrected for its start at zero."""

    def __init__(self, shape: tuple[int, ...], decay: float) -> None:
        self.decay, self.epochs = decay, 0
        self.latest = np.zeros(shape, np.float32)  # the trainer fills this in
        self.targets = np.zeros(shape, np.float32)
        self._mean = np.zeros(shape, np.float32)

    def end_epoch(self) -> Array:
        self.epochs += 1
        self._mean = self.decay * self._mean + (1 - self.decay) * self.latest
        self.targets = self._mean / (1 - self.decay**self.epochs)
        return self.targets
