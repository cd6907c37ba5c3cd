"""Unlike learners behind one interface. scikit-learn fits them, and what it found is kept as plain arrays.

Each takes standardised rows, in which 0 is the typical interictal value. `score` rises towards preictal, and `terms`
shares out among the features, exactly, how far a row scores above a row of zeros.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from preictal.arrays import Array, class_weights
from preictal.methods.blend.trees import Trees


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
    """A weighted sum of a row's likeness to some training rows: exp(−mean squared difference)."""

    landmarks: Array  # [landmarks, features]
    weights: Array
    bias: Array

    @classmethod
    def total(cls, parts: Sequence["KernelLinear"], factor: float) -> "KernelLinear":
        """The learner that scores `factor` times the sum of these, which share their landmarks."""
        summed = Linear.total([Linear(part.weights, part.bias) for part in parts], factor)
        return cls(parts[0].landmarks, summed.weights, summed.bias)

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


class NystroemFeatures:
    """Rows as Nyström's coordinates for a Gaussian kernel, in which a linear model learns from neighbours."""

    def __init__(self, rows: Array, landmarks: Array) -> None:
        from sklearn.kernel_approximation import Nystroem

        self._kernel = Nystroem(gamma=1 / rows.shape[1], n_components=len(landmarks), random_state=0)
        self._coordinates = self._kernel.fit(landmarks.astype(float)).transform(rows).astype(np.float32)

    def fit(self, chosen: Array, preictal: Array, penalty: float) -> KernelLinear:
        """Learn from the rows with these numbers."""
        linear = fit_linear(self._coordinates[chosen], preictal, penalty)
        weights = self._kernel.normalization_.T @ linear.weights
        return KernelLinear(self._kernel.components_.astype(np.float32), weights, linear.bias)


def fit_extra_trees(rows: Array, preictal: Array, count: int, seed: int, **settings: Any) -> Trees:
    """Extremely randomised trees (Geurts et al. 2006). The score is the mean share of preictal in their leaves.

    They are grown one by one, since a forest spends more time in checking each small tree than in growing it.
    """
    from sklearn.tree import ExtraTreeRegressor

    model, trees = ExtraTreeRegressor(random_state=np.random.RandomState(seed), **settings), []
    by_column = np.asfortranarray(rows, np.float32)  # a split reads down a column
    targets, weights, columns = (
        preictal.astype(float),
        len(preictal) * class_weights(preictal),
        np.arange(rows.shape[1]),
    )
    for _ in range(count):
        tree = model.fit(by_column, targets, weights, check_input=False).tree_
        trees.append(Trees.of(tree, tree.value[:, 0, 0], columns))
    return Trees.total(trees, 1 / count)


def fit_boosted_trees(rows: Array, preictal: Array, columns: Array, count: int, seed: int, **settings: Any) -> Trees:
    """Gradient boosting (Friedman 2002) on these columns. The score is a logit."""
    from sklearn.ensemble import GradientBoostingClassifier

    model = GradientBoostingClassifier(n_estimators=count, init="zero", random_state=seed, **settings)
    model.fit(np.asfortranarray(rows[:, columns]), preictal, len(preictal) * class_weights(preictal))
    trees = [Trees.of(each.tree_, each.tree_.value[:, 0, 0], columns) for each in model.estimators_[:, 0]]
    return Trees.total(trees, model.learning_rate)
