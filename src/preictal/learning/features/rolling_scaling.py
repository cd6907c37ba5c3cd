"""Scaling features by the recent past, against drift.

Time is cut into slices, twelve to the span that counts as recent. A window's features are moved from the mean and
deviation of the twelve slices before its own to those of the training side. Files and streams share the arithmetic.
"""

import math
import weakref
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from preictal.arrays import Array, spread
from preictal.learning.features.store import FeatureStore
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.protocol.intervals import Intervals, union
from preictal.protocol.windows import WindowIndex, grid

SLICES = 12
_ENOUGH = 0.25  # of the span; where less was recorded, the training side stands in for what is missing
_WINDOWS = 1000  # of the training side, enough to judge by
_MEMORY = 64 << 20  # bytes of sums
LEAST_DEVIATION = 0.1  # of the training side's, so that a feature which lay still is not blown up when it moves


@dataclass(frozen=True, eq=False)
class RecentScaling:
    """`mean` and `deviation` are the training side's, for each feature apart from time."""

    transform: Transform
    method: Method
    mean: Array
    deviation: Array

    @classmethod
    def fit(cls, store: FeatureStore, method: Method, interictal: WindowIndex) -> "RecentScaling":
        """The recent past is mostly interictal, so it is held against the interictal training windows."""
        unfitted = cls(store.transform, method, np.zeros(0), np.zeros(0))
        count, total, squares = np.sum(store.map(unfitted.sums, interictal[spread(len(interictal), _WINDOWS)]), 0)
        mean, square = total / np.maximum(count, 1), squares / np.maximum(count, 1)
        deviation = np.sqrt(np.maximum(square - mean**2, 0))
        deviation[deviation <= 1e-5 * np.abs(mean)] = 1  # a constant, but for rounding
        return cls(store.transform, method, mean.astype(np.float32), deviation.astype(np.float32))

    def slice_of(self, elapsed: Array) -> Array:
        """From the seconds between the first window's start and another's. Half a step keeps clear of rounding."""
        return np.floor((elapsed + self.method.hop / 2) * SLICES / (3600 * self.method.inputs.recent_hours))

    def sums(self, features: Array, good: Array) -> Array:
        """[3, ...]: for each feature the number of windows in which it is good, their sum, and that of squares."""
        values = features.astype(float)
        spoilt = np.tensordot(~good, self.channel_masks, 1) > 0
        moments = [np.ones_like(values), values, values**2]
        return np.array([np.where(spoilt, 0, self.transform.over_time(moment)).sum(0) for moment in moments])

    @property
    def least_windows(self) -> float:
        return _ENOUGH * 3600 * self.method.inputs.recent_hours / self.method.hop

    def moments(self, past: Iterable[Array]) -> tuple[Array, Array]:
        """The mean and variance of the past that these sums describe, where the training side's are 0 and 1."""
        count, total, squares = sum(past, np.zeros((3, *self.mean.shape)))
        usual, deviation = self.mean.astype(float), self.deviation.astype(float)
        squares = (squares - 2 * usual * total + count * usual**2) / deviation**2
        total = (total - count * usual) / deviation
        missing = np.maximum(self.least_windows - count, 0)
        mean, square = total / (count + missing), (squares + missing) / (count + missing)
        return mean, square - mean**2

    def rescale(self, features: Array, past: Iterable[Array]) -> Array:
        """These features as they would be, had the past that these sums describe been like the training side."""
        mean, variance = self.moments(past)
        stretch = np.sqrt(np.maximum(variance, LEAST_DEVIATION**2))
        recent_mean = self.mean + mean * self.deviation
        return ((features - recent_mean) / stretch + self.mean).astype(np.float32)

    @cached_property
    def channel_masks(self) -> Array:
        """[channels, ...]: above 0 for the features that draw on each."""
        masks = [self.transform.of_channel(channel)[None] for channel in range(self.transform.channels)]
        return np.concatenate([self.transform.over_time(mask) for mask in masks], dtype=np.float32)


class _Slices:
    """A store's windows by slice, with the latest sums. Those depend on no fit, so all folds share them."""

    def __init__(self, store: FeatureStore, scaling: RecentScaling) -> None:
        windows = grid(store.recordings, scaling.method.window, scaling.method.hop)
        windows = windows[np.isfinite(windows.start)]  # a recording of unknown date is no window's past
        self.origin = windows.start.min()
        self._windows = windows[np.argsort(windows.start, kind="stable")]
        self._numbers = scaling.slice_of(self._windows.start - self.origin)
        held = weakref.proxy(store)  # or this would keep it alive

        @lru_cache(max(2 * SLICES, _MEMORY // (24 * scaling.mean.size)))
        def sums(number: int) -> Array:
            return _sums(held, scaling, self.windows(number))

        self.sums = sums

    def windows(self, number: int) -> WindowIndex:
        first, last = np.searchsorted(self._numbers, [number, number + 1])
        return self._windows[first:last]


_SHARED: weakref.WeakKeyDictionary[FeatureStore, dict[tuple[float, float], _Slices]] = weakref.WeakKeyDictionary()


def _sums(store: FeatureStore, scaling: RecentScaling, windows: WindowIndex) -> Array:
    return np.sum(store.map(scaling.sums, windows), 0) if len(windows) else np.zeros((3, *scaling.mean.shape))


class RecentStore(FeatureStore):
    """A store's features, each scaled by the recordings before it. No window that touches `withheld` time counts."""

    def __init__(self, plain: FeatureStore, scaling: RecentScaling, withheld: Intervals | None = None) -> None:
        vars(self).update(vars(plain))
        self._plain, self._scaling, self._withheld = plain, scaling, union() if withheld is None else withheld
        known, key = _SHARED.setdefault(plain, {}), (scaling.method.inputs.recent_hours, scaling.method.hop)
        if key not in known:
            known[key] = _Slices(plain, scaling)
        self._slices = known[key]
        self._sums_of = lru_cache(2 * SLICES)(self._allowed_sums)

    def get(self, windows: WindowIndex) -> tuple[Array, Array]:
        features, good = self._plain.get(windows)
        slices = self._scaling.slice_of(windows.start - self._slices.origin)
        for number in np.unique(slices[np.isfinite(slices)]).astype(int).tolist():
            rows = slices == number
            features[rows] = self._scaling.rescale(features[rows], map(self._sums_of, range(number - SLICES, number)))
        return features, good

    def good(self, windows: WindowIndex, progress: Callable[[float], None] | None = None) -> Array:
        return self._plain.good(windows, progress)

    def _allowed_sums(self, number: int) -> Array:
        windows = self._slices.windows(number)
        begun = np.searchsorted(self._withheld[:, 0], windows.end)
        ended = np.searchsorted(self._withheld[:, 1], windows.start, "right")
        if (begun == ended).all():
            return self._slices.sums(number)
        return _sums(self._plain, self._scaling, windows[begun == ended])


class RecentStream:
    """The same for windows that arrive one by one. It keeps thirteen sums, and no window."""

    def __init__(self, scaling: RecentScaling) -> None:
        self._scaling, self._origin = scaling, math.nan
        self._sums: dict[int, Array] = {}

    def take(self, start: float, features: Array, good: Array) -> Array:
        """One window's features, [1, ...], scaled by the windows that came before."""
        scaled = self._scaling.rescale(features, self.past(start))
        self.add(start, self._scaling.sums(features, good))
        return scaled

    def past(self, start: float) -> list[Array]:
        """The sums that scale the window which starts here."""
        number = self._slice_of(start)
        self._sums = {earlier: sums for earlier, sums in self._sums.items() if earlier >= number - SLICES}
        return [sums for earlier, sums in self._sums.items() if earlier < number]

    def add(self, start: float, sums: Array) -> None:
        number = self._slice_of(start)
        self._sums[number] = self._sums.get(number, 0) + sums

    def _slice_of(self, start: float) -> int:
        if math.isnan(self._origin):
            self._origin = start
        return int(self._scaling.slice_of(np.array(start - self._origin)))

    def state(self) -> dict[str, Any]:
        """As JSON."""
        sums = {str(number): sums.tolist() for number, sums in self._sums.items()}
        return {"origin": self._origin if sums else None, "sums": sums}

    def restore(self, state: Mapping[str, Any]) -> None:
        shape = (3, *self._scaling.mean.shape)
        self._sums = {int(number): np.array(sums, float).reshape(shape) for number, sums in state["sums"].items()}
        self._origin = float(state["origin"]) if self._sums else math.nan

    def set_clock_back(self, seconds: float) -> None:
        """The past stays the past."""
        self._origin -= seconds
