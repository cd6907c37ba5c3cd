"""`blend`'s learners behind one interface. scikit-learn fits them, and what it found is kept as plain arrays.

Each takes standardised rows, in which 0 is the typical interictal value. `score` rises towards preictal, and `terms`
shares out among the features, exactly, how far a row scores above a row of zeros.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from preictal.arrays import Array, class_weights
from preictal.methods.blend.trees import Trees

_EXTRA_TREES = {"max_features": "sqrt", "min_samples_leaf": 3, "max_depth": 16}
_LEAST_INTERICTAL = 800  # windows for the trees of one fit; beyond that, twice as many as are preictal


@dataclass(frozen=True)
class Linear:
    weights: Array
    bias: Array

    @classmethod
    def total(cls, parts: Sequence["Linear"], factor: float) -> "Linear":
        """The learner that scores `factor` times the sum of these."""
        weights, bias = np.sum([part.weights for part in parts], 0), np.sum([part.bias for part in parts], 0)
        return cls(factor * weights, factor * bias)

    def score(self, rows: Array) -> Array:
        return np.vecdot(rows, self.weights) + self.bias

    def terms(self, rows: Array) -> Array:
        return rows * self.weights


@dataclass(frozen=True)
class KernelLinear:
    """A weighted sum of a row's likeness to some training rows: exp(−mean squared difference).

    Model files of release 0.2 hold it. It is no longer fitted.
    """

    landmarks: Array  # [landmarks, features]
    weights: Array
    bias: Array

    def score(self, rows: Array) -> Array:
        return np.exp(-self._distances(rows)) @ self.weights + self.bias

    def terms(self, rows: Array) -> Array:
        """A distance is a sum over features, so each takes its share of the change in likeness."""
        at_rest = self._distances(np.zeros((1, rows.shape[1])))
        moved = self._distances(rows) - at_rest
        slope = np.divide(np.expm1(-moved), moved, out=np.full(moved.shape, -1.0), where=moved != 0)
        pull = self.weights * np.exp(-at_rest) * slope / rows.shape[1]
        return rows * (rows * pull.sum(1, keepdims=True) - 2 * pull @ self._points)

    @cached_property
    def _points(self) -> Array:
        return self.landmarks.astype(float)

    def _distances(self, rows: Array) -> Array:
        rows, points = rows.astype(float), self._points
        squared = np.vecdot(rows, rows)[:, None] - 2 * rows @ points.T + np.vecdot(points, points)
        return squared / rows.shape[1]


Learner = Linear | KernelLinear | Trees


def fit_linear(rows: Array, preictal: Array, penalty: float) -> Linear:
    """Logistic regression. The loss is the mean over rows, plus `penalty` times half the squared weights."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    model = LogisticRegression(C=1 / (penalty * len(rows)), tol=1e-3)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # to stop early is a further penalty
        model.fit(rows, preictal, len(preictal) * class_weights(preictal))
    return Linear(model.coef_[0].astype(float), model.intercept_.astype(float))


def fit_extra_trees(rows: Array, preictal: Array, count: int, rng: np.random.Generator) -> Trees:
    """Extremely randomised trees (Geurts et al. 2006). The score is the mean share of preictal in their leaves.

    They are grown one by one, since a forest spends more time in checking each small tree than in growing it.
    """
    from sklearn.tree import ExtraTreeRegressor

    # Neighbouring interictal windows say much the same, so each fit draws its own share of them.
    interictal = rng.permutation(np.flatnonzero(~preictal))[: max(_LEAST_INTERICTAL, 2 * preictal.sum())]
    chosen = np.r_[interictal, np.flatnonzero(preictal)]
    by_column = np.asfortranarray(rows[chosen], np.float32)  # a split reads down a column
    targets, weights = preictal[chosen].astype(float), len(chosen) * class_weights(preictal[chosen])
    model = ExtraTreeRegressor(random_state=np.random.RandomState(rng.integers(2**31)), **_EXTRA_TREES)
    trees = [Trees.of(model.fit(by_column, targets, weights, check_input=False).tree_) for _ in range(count)]
    return Trees.total(trees, 1 / count)
