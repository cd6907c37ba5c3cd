"""From a row of features to what `blend`'s learners see: relative powers, one scale, and means over channels."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from preictal.arrays import Array, spread
from preictal.learning.features.columns import FeatureNames

_ENOUGH_ROWS = 1000
_QUARTILES_APART = 1.349  # deviations, in a normal distribution


@dataclass(frozen=True)
class RelativePowers:
    """Each band's log share of the power of its channel, wherever a channel has two bands or more."""

    legend: FeatureNames

    @cached_property
    def bands(self) -> list[Array]:
        """For each such channel, the columns of its band powers."""
        owner, powers = self.legend.owner, np.flatnonzero(self.legend.is_band_power)
        powers = powers[np.argsort(owner[powers], kind="stable")]
        found = np.split(powers, np.flatnonzero(np.diff(owner[powers])) + 1)
        return [columns for columns in found if len(columns) > 1]

    @cached_property
    def absolute(self) -> Array:
        """The column that each relative power comes from."""
        return np.concatenate([np.zeros(0, int), *self.bands])

    @cached_property
    def source(self) -> Array:
        """The same for every column of an extended row."""
        return np.r_[np.arange(len(self.legend.columns)), self.absolute]

    @cached_property
    def kind(self) -> Array:
        """For an extended row, numbers from 0 that the same feature of every channel shares."""
        kind = self.legend.kind
        return np.unique(np.r_[kind, kind[self.absolute] + len(kind)], return_inverse=True)[1]

    def extend(self, features: Array) -> Array:
        """[windows, features], followed by the relative powers."""
        if not self.bands:
            return features
        sizes = np.array([len(columns) for columns in self.bands])
        firsts = np.cumsum(sizes) - sizes
        powers = features[:, self.absolute]
        powers -= np.maximum.reduceat(powers, firsts, 1).repeat(sizes, 1)  # so that no exponential overflows
        powers -= np.log(np.add.reduceat(np.exp(powers), firsts, 1)).repeat(sizes, 1)
        return np.concatenate([features, powers], 1)


@dataclass(frozen=True)
class Standardiser:
    """Distances from the interictal median in robust deviations, softly limited.

    The limit keeps an artefact, or a feature that has drifted out of its range, from outvoting all the others.
    """

    centre: Array
    deviation: Array
    LIMIT: ClassVar[float] = 4.0

    @classmethod
    def fit(cls, rows: Array, preictal: Array) -> "Standardiser":
        interictal = rows[~preictal]
        centre = np.median(interictal[spread(len(interictal), _ENOUGH_ROWS)], 0)
        some = rows[spread(len(rows), _ENOUGH_ROWS)].astype(float)
        lower, upper = np.quantile(some, [0.25, 0.75], 0)
        deviation = np.where(upper > lower, (upper - lower) / _QUARTILES_APART, some.std(0)).astype(np.float32)
        deviation[deviation <= 1e-6 * np.abs(centre)] = 1  # a constant, but for rounding
        return cls(centre.astype(np.float32), deviation)

    def __call__(self, rows: Array) -> Array:
        with np.errstate(over="ignore"):  # the limit holds for infinity too
            return self.LIMIT * np.tanh((rows - self.centre) / (self.LIMIT * self.deviation))


@dataclass(frozen=True)
class ChannelMeans:
    """Each kind of feature averaged over the channels, in which the drift of single electrodes cancels.

    Model files of release 0.2 hold it. It is no longer fitted.
    """

    kind: Array  # of each standardised feature
    gain: Array  # for each kind, from its sum to a deviation of 1

    @cached_property
    def members(self) -> Array:
        """[features, kinds], 1 where a feature is of that kind."""
        return (self.kind[:, None] == np.arange(len(self.gain))).astype(float)

    def __call__(self, rows: Array) -> Array:
        return (self._sums(rows) * self.gain).astype(np.float32)

    def _sums(self, rows: Array) -> Array:
        """[windows, kinds]."""
        places = len(self.gain) * np.arange(len(rows))[:, None] + self.kind
        return np.bincount(places.ravel(), rows.ravel(), len(rows) * len(self.gain)).reshape(len(rows), -1)

    def share_out(self, terms: Array, rows: Array) -> Array:
        """From [windows, kinds] to [windows, features]: among the features that moved the way that their mean did."""
        along = np.maximum(rows * np.sign(self(rows))[:, self.kind], 0)
        return along * (terms / np.maximum(self._sums(along), 1e-30))[:, self.kind]
