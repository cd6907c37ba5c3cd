"""Fitting probabilities to held-out predictions from the training side."""

from dataclasses import dataclass, replace

import numpy as np

from preictal.arrays import Array, class_weights, sigmoid

_LEAST_SLOPE = 1e-3  # a calibration may flatten a useless ranking, but never turns it over
_KNEE = 14.0  # odds of over a million to one
_NO_KNEE = 1000.0  # log odds that are certainty anyway


@dataclass(frozen=True)
class Calibration:
    """Platt scaling of a logit. The default changes nothing.

    Beyond the knees, log odds grow with the logarithm of their distance. Scores that have drifted far then keep their
    order, where they would all be rounded to a probability of 0 or 1.
    """

    slope: float = 1.0
    shift: float = 0.0
    lower_knee: float = -_NO_KNEE
    upper_knee: float = _NO_KNEE

    def __call__(self, logits: Array) -> Array:
        odds = self.slope * logits + self.shift
        inner = np.clip(odds, self.lower_knee, self.upper_knee)
        return sigmoid(inner + np.sign(odds - inner) * np.log1p(np.abs(odds - inner)))

    def with_knees(self) -> "Calibration":
        return replace(self, lower_knee=-_KNEE, upper_knee=_KNEE)

    def moved(self, log_odds: float) -> "Calibration":
        """With these log odds added to every result."""
        return Calibration(self.slope, self.shift + log_odds, self.lower_knee + log_odds, self.upper_knee + log_odds)


def calibrate(logits: Array, preictal: Array, base_rate: float = 0.5) -> Calibration:
    """Calibrate for a population in which `base_rate` of the windows are preictal."""
    positives, negatives = preictal.sum(), (~preictal).sum()
    weights = class_weights(preictal)
    # Platt's softened targets keep the slope finite where the classes are separable.
    targets = np.where(preictal, (positives + 1) / (positives + 2), 1 / (negatives + 2))
    centre = weights @ logits
    scale = max(float(np.sqrt(weights @ (logits - centre) ** 2)), 1e-6)
    design = np.column_stack([(logits - centre) / scale, np.ones(len(logits))])

    def loss(line: Array) -> float:
        return float(weights @ (np.logaddexp(0, design @ line) - targets * (design @ line)))

    # Not scipy.optimize: importing that takes 50 times as long as this fit, and `evaluate` has no other use for it.
    line = np.zeros(2)
    for _ in range(100):  # Newton's method, with halved steps where a full one overshoots
        p = sigmoid(design @ line)
        curvature = design.T @ (design * (weights * p * (1 - p))[:, None]) + 1e-10 * np.eye(2)
        step = np.linalg.solve(curvature, design.T @ (weights * (p - targets)))
        while loss(line - step) > loss(line) and np.abs(step).max() > 1e-9:
            step /= 2
        line -= step
        if np.abs(step).max() < 1e-8:
            break
    slope, shift = line if line[0] > _LEAST_SLOPE else (_LEAST_SLOPE, 0.0)
    return Calibration(
        float(slope / scale), float(shift - slope * centre / scale + np.log(base_rate / (1 - base_rate)))
    )
