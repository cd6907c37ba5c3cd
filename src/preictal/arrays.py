"""Array types, and the few elementwise formulas that several layers share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

EPSILON = 1e-6  # seconds; times closer than this are the same time
LEAST_PROBABILITY = 1e-6


def sigmoid(logits: Array) -> Array:
    return np.exp(-np.logaddexp(0.0, -logits))


def logit(probability: Array) -> Array:
    """Certainty counts as odds of a million to one."""
    p = np.clip(probability, LEAST_PROBABILITY, 1 - LEAST_PROBABILITY)
    return np.log(p / (1 - p))


def entropy(probability: Array) -> Array:
    """Binary entropy in bits: 0 when certain, 1 at even odds. NaN stays NaN."""
    p = np.clip(probability, 1e-12, 1 - 1e-12)
    return -(p * np.log2(p) + (1 - p) * np.log2(1 - p))


def spread(count: int, limit: int) -> Array:
    """Indices of at most `limit` items, spread evenly over `count`."""
    return np.arange(count) if count <= limit else ((np.arange(limit) + 0.5) * count / limit).astype(int)


def class_weights(preictal: Array, base_rate: float = 0.5) -> Array:
    """Weights that sum to 1, and give the preictal windows this share if there are windows of both kinds."""
    positives, negatives = preictal.sum(), (~preictal).sum()
    if not positives or not negatives:
        return np.full(len(preictal), 1 / max(len(preictal), 1))
    return np.where(preictal, base_rate / positives, (1 - base_rate) / negatives)
