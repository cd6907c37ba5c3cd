"""The covariance within two classes, shrunk towards its diagonal, as a linear discriminant needs it.

Each class counts for half, however rare. For a wide table the matrix is never made, since its memory grows with the
square of the columns, and solving it with the cube.
"""

import numpy as np

from preictal.arrays import Array

_WIDE = 1024  # columns
_FLOOR = 1e-6  # of each variance
_BLOCK = 1 << 21  # numbers that are widened to double precision at once
_TOLERANCE = 1e-7
_STEP_COST = 20  # a direct solution for n unknowns takes about as long as n / 20 steps of conjugate gradients


class WholeCovariance:
    def __init__(self, features: Array, preictal: Array, shrinkage: float) -> None:
        classes = [features[~preictal].astype(float), features[preictal].astype(float)]
        self.means = [rows.mean(0) for rows in classes]
        scatter = np.zeros((features.shape[1], features.shape[1]))
        for rows, mean in zip(classes, self.means, strict=True):
            rows -= mean
            scatter += rows.T @ rows / (2 * len(rows))
        self._matrix = (1 - shrinkage) * scatter + np.diag(shrinkage * scatter.diagonal() + _FLOOR)

    def solve(self, vector: Array, columns: Array | None = None) -> Array:
        """The inverse times a vector. With `columns`, both are of those alone."""
        return np.linalg.solve(self._matrix if columns is None else self._matrix[np.ix_(columns, columns)], vector)

    def variance_along(self, weights: Array) -> float:
        return float(weights @ self._matrix @ weights)


class FactoredCovariance:
    """The same, kept as S (I + ZᵀZ) S. S is diagonal, and Z is the table of centred rows, weighted and scaled."""

    def __init__(self, features: Array, preictal: Array, shrinkage: float) -> None:
        self.means = [features.mean(0, dtype=float, where=rows[:, None]) for rows in (~preictal, preictal)]
        self._rows = features.astype(np.float32)
        for members, mean in zip((~preictal, preictal), self.means, strict=True):
            weight = np.sqrt(0.5 / members.sum())
            for row in np.flatnonzero(members):
                self._rows[row] = (features[row] - mean) * weight
        self._scale = np.sqrt(shrinkage * np.einsum("ij,ij->j", self._rows, self._rows, dtype=float) + _FLOOR)
        self._rows *= (np.sqrt(1 - shrinkage) / self._scale).astype(np.float32)

    def solve(self, vector: Array, columns: Array | None = None) -> Array:
        whole = columns is None or len(columns) == len(self._scale)
        rows, scale = (self._rows, self._scale) if whole else (self._rows[:, columns], self._scale[columns])
        found = _iteratively(rows, vector / scale) if min(rows.shape) > _WIDE else None
        return (_directly(rows, vector / scale) if found is None else found) / scale

    def variance_along(self, weights: Array) -> float:
        scaled = weights * self._scale
        return float(scaled @ scaled + np.square(_times(self._rows, scaled)).sum())


def shrunk_covariance(features: Array, preictal: Array, shrinkage: float) -> WholeCovariance | FactoredCovariance:
    """Of [windows, columns]. Its `means` are the interictal and the preictal one."""
    return (WholeCovariance if features.shape[1] <= _WIDE else FactoredCovariance)(features, preictal, shrinkage)


def _iteratively(rows: Array, vector: Array) -> Array | None:
    """Solve (I + ZᵀZ) x = vector in steps of linear cost. None if `_directly` would be faster."""
    from scipy.sparse.linalg import LinearOperator, cg

    matrix = LinearOperator((len(vector),) * 2, lambda x: x + rows @ x.astype(np.float32) @ rows, dtype=float)
    found, unfinished = cg(matrix, vector, rtol=_TOLERANCE, maxiter=min(rows.shape) // _STEP_COST)
    return None if unfinished else found


def _directly(rows: Array, vector: Array) -> Array:
    """The same through the smaller of ZᵀZ and ZZᵀ, the second by Woodbury's identity."""
    if rows.shape[1] <= len(rows):
        return np.linalg.solve(_gram_plus_identity(rows), vector)
    return vector - _times(rows.T, np.linalg.solve(_gram_plus_identity(rows.T), _times(rows, vector)))


def _blocks(rows: Array) -> list[Array]:
    size = max(1, _BLOCK // max(1, rows.shape[1]))
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _times(rows: Array, vector: Array) -> Array:
    return np.concatenate([block.astype(float) @ vector for block in _blocks(rows)])


def _gram_plus_identity(rows: Array) -> Array:
    gram = np.eye(rows.shape[1])
    for block in _blocks(rows):
        precise = block.astype(float)
        gram += precise.T @ precise
    return gram
