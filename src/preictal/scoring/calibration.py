"""Fitting probabilities to held-out predictions from the training side."""

from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array, class_weights, sigmoid

_LEAST_SLOPE = 1e-3  # a calibration may flatten a useless ranking, but never turns it over


@dataclass(frozen=True)
class Calibration:
    """Platt scaling of a logit. The default changes nothing."""

    slope: float = 1.0
    shift: float = 0.0

    def __call__(self, logits: Array) -> Array:
        return sigmoid(self.slope * logits + self.shift)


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
