"""Logistic regression with a normal prior on each weight, for the few events that a diary or a training set holds."""

import numpy as np

from preictal.arrays import Array, sigmoid

_TOLERANCE = 0.01  # of the gradient, in deviations of the prior


def fit_logistic(
    columns: Array,
    target: Array,
    prior: tuple[Array, Array],
    *,
    offset: Array | float = 0.0,
    counts: Array | float = 1.0,
    start: Array | None = None,
) -> Array:
    """The most probable weights for `columns` [rows, weights], given each weight's mean and deviation in `prior`.

    `target` lies from 0 to 1, `offset` is added to the logits, and each row stands for `counts` observations.
    """
    from scipy.optimize import minimize

    mean, deviation = prior

    # The search runs in deviations from the prior's mean, where every direction has much the same scale.
    def logits(scaled: Array) -> Array:
        return columns @ (mean + deviation * scaled) + offset

    def loss_and_gradient(scaled: Array) -> tuple[float, Array]:
        at = logits(scaled)
        loss = np.sum(counts * (np.logaddexp(0, at) - target * at)) + scaled @ scaled / 2
        return float(loss), deviation * ((counts * (sigmoid(at) - target)) @ columns) + scaled

    first = np.zeros(len(mean)) if start is None else (start - mean) / deviation
    found = minimize(loss_and_gradient, first, jac=True, method="L-BFGS-B", options={"gtol": _TOLERANCE, "ftol": 0})
    return mean + deviation * found.x
