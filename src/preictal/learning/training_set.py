"""The windows that one fit learns from, scaled by the training side alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from preictal.arrays import Array, class_weights
from preictal.learning.features.store import FeatureStore
from preictal.protocol.sampling import LabelledWindows
from preictal.protocol.windows import WindowIndex

_SCALING_WINDOWS = 1000
_NEIGHBOURS = 5
_SKETCH = 2048


@dataclass(frozen=True)
class Scaling:
    mean: Array
    deviation: Array
    typical: Array  # the mean interictal features, unscaled, which an explanation puts in place of hidden ones

    def __call__(self, features: Array) -> Array:
        """In place."""
        features -= self.mean
        features /= self.deviation
        return features


def fit_scaling(store: FeatureStore, examples: LabelledWindows, kind: str) -> Scaling:
    """One mean and deviation for each "channel", or for each "feature" apart from time, or "none"."""
    transform, chosen = store.transform, examples.thinned(_SCALING_WINDOWS)

    def sums(features: Array, good: Array) -> Array:
        values = features.astype(float)
        return np.array([transform.over_time(power.sum(0, keepdims=True))[0] for power in (values, values**2)])

    classes = [chosen.windows[chosen.preictal == value] for value in (False, True)]
    interictal, preictal = (np.sum(store.map(sums, windows), 0) for windows in classes)
    mean, square = (interictal + preictal) / len(chosen)
    if kind == "channel" and transform.channel_axis is not None:
        others = tuple(axis for axis in range(mean.ndim) if axis != transform.channel_axis)
        mean, square = mean.mean(others, keepdims=True), square.mean(others, keepdims=True)
    deviation = np.sqrt(np.maximum(square - mean**2, 0))
    deviation[deviation <= 1e-5 * np.abs(mean)] = 1
    if kind == "none":
        mean, deviation = np.zeros([1] * mean.ndim), np.ones([1] * mean.ndim)
    typical = interictal[0] / (~chosen.preictal).sum()
    return Scaling(*(array.astype(np.float32) for array in (mean, deviation, typical)))


@dataclass(frozen=True)
class TrainingSet:
    store: FeatureStore
    scaling: Scaling
    windows: WindowIndex
    targets: Array  # 1 preictal, 0 interictal, NaN unlabelled
    partner: Array | None = None  # a made-up example lies `blend` of the way from its window to this one
    blend: Array | None = None

    def __len__(self) -> int:
        return len(self.targets)

    def features(self, index: Array) -> Array:
        features = self.store.get(self.windows[index])[0]
        if self.blend is not None and self.partner is not None:
            rows = np.flatnonzero(self.blend[index])
            others = self.store.get(self.windows[self.partner[index[rows]]])[0]
            features[rows] += self.blend[index[rows]].reshape(-1, *[1] * (others.ndim - 1)) * (others - features[rows])
        return self.scaling(features)

    @property
    def good(self) -> Array:
        """[examples, channels]. A made-up example has the faults of both its windows."""
        good = self.store.good(self.windows)
        return good if self.partner is None else good & good[self.partner]

    @property
    def weights(self) -> Array:
        """Each class weighs the same in all, with a mean of 1 over labelled windows. Unlabelled ones weigh 0."""
        weights, labelled = np.zeros(len(self), np.float32), ~np.isnan(self.targets)
        weights[labelled] = labelled.sum() * class_weights(self.targets[labelled] == 1)
        return weights

    @property
    def real_preictal(self) -> Array:
        return np.flatnonzero((self.targets == 1) & (True if self.blend is None else self.blend == 0))


def with_smote(pool: TrainingSet, seed: Sequence[int]) -> TrainingSet:
    """Make up preictal examples between near neighbours until the classes match (Chawla et al. 2002)."""
    real, rng = pool.real_preictal, np.random.default_rng(seed)
    needed = int((pool.targets == 0).sum()) - len(real)
    if needed <= 0 or len(real) < 2:
        return pool
    neighbours = _nearest(pool, real, rng)
    bases = rng.integers(len(real), size=needed)
    partners = real[neighbours[bases, rng.integers(neighbours.shape[1], size=needed)]]
    rows = np.r_[np.arange(len(pool)), real[bases]]
    return replace(
        pool,
        windows=pool.windows[rows],
        targets=pool.targets[rows],
        partner=np.r_[np.arange(len(pool)), partners],
        blend=np.r_[np.zeros(len(pool)), rng.uniform(1e-3, 1, needed)].astype(np.float32),
    )


def _nearest(pool: TrainingSet, rows: Array, rng: np.random.Generator) -> Array:
    """Long features are folded with random signs first, which keeps distances to within a few per cent."""
    from sklearn.neighbors import NearestNeighbors

    size = math.prod(pool.store.transform.shape)
    signs = rng.choice(np.array([-1, 1], np.float32), size)

    def sketch(features: Array, good: Array) -> Array:
        signed = pool.scaling(features).reshape(len(features), size) * signs
        if size <= _SKETCH:
            return signed
        return np.pad(signed, [(0, 0), (0, -size % _SKETCH)]).reshape(len(features), -1, _SKETCH).sum(1)

    points = np.concatenate(pool.store.map(sketch, pool.windows[rows]))
    return NearestNeighbors(n_neighbors=min(_NEIGHBOURS, len(rows) - 1)).fit(points).kneighbors(return_distance=False)


def fill_faulty(features: Array, usable: Array, seed: int) -> None:
    """In place, give each unusable feature its value in another window, drawn without regard to class.

    A fixed value would mark the fault, and a learner would take a loose electrode for a sign of a seizure.
    """
    order = np.random.default_rng(seed).permutation(len(features))
    for column in np.flatnonzero(~usable.all(0)):
        lacking = ~usable[:, column]
        donors = order[~lacking[order]]
        features[lacking, column] = features[np.resize(donors, lacking.sum()), column] if len(donors) else 0
