"""Noticing that the input has left what a model learned from. It needs no labels, and sees nothing ahead.

Each window is summed up in a few numbers for each channel, and those are averaged by the hour. Sleep, a seizure and
the time of day move some hours of a day. Drift moves most of them, so it is judged on the last day as a whole.
"""

import math
import warnings
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from preictal.arrays import Array, spread
from preictal.data.patient import DAY
from preictal.errors import first_few
from preictal.learning.features.columns import NONE, Tabular
from preictal.learning.features.store import FeatureStore
from preictal.learning.features.transforms import Transform
from preictal.protocol.windows import WindowIndex

_HOUR = 3600.0
_WHOLE_DAY = 20  # different hours of the day, among which waking outweighs sleep
_FEWEST_HOURS = 6  # from which less than a whole day is judged, against the range of single windows
_LEAST_PER_DAY = 16  # training windows, for a day's mean to count
# In deviations of the training side.
_DAY_MARGIN, _LEAST_DAY_BOUND, _WINDOW_MARGIN, _LARGEST = 1.25, 1.5, 0.5, 6.0
_STAYING = 0.75  # of a bound, above which a drift that has begun goes on, so that it does not flicker
_SHARE, _SHARE_OF_CHANNEL = 0.1, 0.5  # of the features, that must have moved: of all, or of one channel's
_FIRST_LOOK = 600.0  # seconds of input from which its start is compared with the training side
_MOST_SUMMARIES = 4096
ADVICE = (
    "Check the electrodes, the montage and the amplifier. If the change is to stay, update the model with "
    "`train --from`, and compare the two with `evaluate`."
)


class Summariser:
    """From a transform's features to the numbers that are watched."""

    def __init__(self, transform: Transform) -> None:
        self._transform = transform
        if isinstance(transform, Tabular):
            own = np.flatnonzero(transform.legend.partner == NONE)
            self._columns = own[spread(len(own), _MOST_SUMMARIES)]
            self.owner = transform.legend.owner[self._columns]
        elif transform.channel_axis is None:
            self._columns = spread(math.prod(transform.shape), _MOST_SUMMARIES)
            self.owner = np.full(len(self._columns), NONE)
        else:
            self._columns = np.empty(0, int)
            self.owner = np.tile(np.arange(transform.channels), 3)

    def __call__(self, features: Array, good: Array) -> Array:
        """[windows, summaries] from unscaled features. NaN where a summary's channel is faulty."""
        if len(self._columns):
            values = features.reshape(len(features), math.prod(features.shape[1:]))[:, self._columns]
        else:
            values = self._level_size_and_roughness(features)
        return np.where(np.where(self.owner == NONE, good.all(1, keepdims=True), good[:, self.owner]), values, np.nan)

    def _level_size_and_roughness(self, features: Array) -> Array:
        transform = self._transform
        within = tuple(axis + 1 for axis in range(len(transform.shape)) if axis != transform.channel_axis)
        steps = features if transform.time_axis is None else np.diff(features, axis=transform.time_axis + 1)
        sizes = [np.log(np.abs(values).mean(within) + 1e-6) for values in (features, steps)]
        return np.hstack([features.mean(within), *sizes])


@dataclass(frozen=True, eq=False)
class DriftReference:
    """What a training side's summaries were like. Bounds are [low and high, summaries], in deviations."""

    mean: Array
    deviation: Array
    day_bounds: Array  # of the mean of a whole day
    window_bounds: Array  # of single windows
    hours: Array  # a scalar: the length of the training side

    @classmethod
    def fit(cls, store: FeatureStore, windows: WindowIndex, hours: float) -> "DriftReference":
        """`windows` are spread over the training side, whatever their labels."""
        values = np.concatenate(store.map(Summariser(store.transform), windows)).astype(float)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of a channel that is never good
            extremes = _quantiles(values, (0.01, 0.99))
            values = values.clip(*extremes)
            mean, deviation = np.nanmean(values, 0), np.nanstd(values, 0)
            deviation[deviation <= 1e-5 * np.abs(mean)] = np.inf  # a constant says nothing
            scores, day = (values - mean) / deviation, windows.start // DAY
            days = [np.nanmean(scores[day == number], 0) for number in _whole_days(windows.start)]
        usual = np.nan_to_num([*days, np.zeros(len(mean))])
        reach = np.maximum(np.array([-usual.min(0), usual.max(0)]) + _DAY_MARGIN, _LEAST_DAY_BOUND)
        sign = np.array([[-1.0], [1.0]])
        arrays = mean, deviation, sign * reach, (extremes - mean) / deviation + sign * _WINDOW_MARGIN, np.array(hours)
        return cls(*(array.astype(np.float32) for array in arrays))

    @property
    def arrays(self) -> dict[str, Array]:
        return {f"drift.{key.name}": getattr(self, key.name) for key in fields(self)}

    @classmethod
    def taken_from(cls, arrays: dict[str, Array]) -> "DriftReference | None":
        """From a model file's arrays, which then lack its own. None for a file of format 1 or 2."""
        return cls(*(arrays.pop(f"drift.{key.name}") for key in fields(cls))) if "drift.mean" in arrays else None


def _quantiles(values: Array, shares: Sequence[float]) -> Array:
    """Of each column, without its NaN. NumPy's own takes the columns one by one."""
    last = np.maximum((~np.isnan(values)).sum(0) - 1, 0)
    return np.take_along_axis(np.sort(values, 0), np.rint(np.outer(shares, last)).astype(int), 0)


def _whole_days(start: Array) -> Array:
    days, counts = np.unique(start // DAY, return_counts=True)
    hours = np.unique(np.unique(start // _HOUR) // 24, return_counts=True)[1]
    return days[(counts >= _LEAST_PER_DAY) & (hours >= _LEAST_PER_DAY)]


@dataclass(frozen=True)
class DriftSpell:
    """A time of drift, in seconds on the input's clock."""

    since: float  # when the input seems to have changed
    told: float  # when that was clear, and `drift` became true
    until: float | None  # when `drift` became false again; None if it has not
    channels: tuple[str, ...]  # the most changed first

    def sentence(self, since: str) -> str:
        """`since` is that moment in the reader's words."""
        where = f", on {first_few(self.channels, 6)}" if self.channels else ""
        return f"The input has been unlike the model's training data since {since}{where}. {ADVICE}"


class _Hour(NamedTuple):
    start: float
    scores: Array  # the mean of each summary, in deviations; NaN where its channel was mostly faulty


class DriftDetector:
    """Takes windows in order, in batches of any size. It keeps a day of hourly means, and no window."""

    def __init__(self, reference: DriftReference, transform: Transform, channels: Sequence[str]) -> None:
        self.reference, self.summarise, self._channels = reference, Summariser(transform), tuple(channels)
        self.spells: list[DriftSpell] = []
        self._hours: deque[_Hour] = deque(maxlen=24)
        self._opening: list[_Hour] = []  # the first day's
        self._origin, self._began, self._latest = math.nan, math.nan, math.nan
        self._sums, self._windows = np.zeros((2, len(reference.mean))), 0

    @property
    def current(self) -> DriftSpell | None:
        return self.spells[-1] if self.spells and self.spells[-1].until is None else None

    def take(self, start: float, features: Array, good: Array) -> bool:
        """`push` for one window's unscaled features, [1, ...]."""
        return bool(self.push(np.array([start]), self.summarise(features, good))[0])

    def push(self, start: Array, summaries: Array) -> Array:
        """Whether the input counts as drifted at each window, by the hours before that window's own."""
        drift = np.zeros(len(start), bool)
        if not len(start):
            return drift
        if math.isnan(self._origin):
            self._origin = self._began = float(start[0])
        scores = ((summaries - self.reference.mean) / self.reference.deviation).clip(-_LARGEST, _LARGEST)
        hour = self._hour_of(start)
        firsts = np.flatnonzero(np.diff(hour, prepend=np.nan))
        known = ~np.isnan(scores)
        totals, counts = (np.add.reduceat(part, firsts, dtype=float) for part in (np.where(known, scores, 0), known))
        for first, stop, *sums in zip(firsts, [*firsts[1:], len(start)], totals, counts, strict=True):
            if hour[first] != self._hour_of(np.array(self._began)):
                self._close_hour(float(start[first]))
            self._sums, self._windows = self._sums + sums, self._windows + int(stop - first)
            drift[first:stop] = self.current is not None
        self._latest = float(start[-1])
        return drift

    def set_clock_back(self, seconds: float) -> None:
        """The past stays the past."""
        self._origin, self._began = self._origin - seconds, self._began - seconds
        self._hours = deque((_Hour(hour.start - seconds, hour.scores) for hour in self._hours), maxlen=24)

    def unlike_at_first(self) -> tuple[str, ...]:
        """The channels whose first day, or what there is of it, lies outside the training side's range.

        That is how another patient's input looks, and it shows long before a drift can be told.
        """
        hours = [*self._opening, self._open_hour()][:24]
        if not self._latest - self._origin >= _FIRST_LOOK:
            return ()
        return self._moved_channels(self._excess(hours, self.reference.window_bounds)) or ()

    def _hour_of(self, start: Array) -> Array:
        return np.floor((start - self._origin + 1e-3) / _HOUR)

    def _open_hour(self) -> _Hour:
        total, count = self._sums
        return _Hour(self._began, np.where(2 * count > self._windows, total / np.maximum(count, 1), np.nan))

    def _close_hour(self, now: float) -> None:
        closed = self._open_hour()
        self._began, self._sums, self._windows = now, np.zeros_like(self._sums), 0
        if np.isnan(closed.scores).all():  # blind time changes nothing
            return
        self._hours.append(closed)
        if len(self._opening) < 24:
            self._opening.append(closed)
        self._judge(now)

    def _judge(self, now: float) -> None:
        hours = [hour for hour in self._hours if hour.start > self._hours[-1].start - DAY + _HOUR / 2]
        if len(hours) >= _WHOLE_DAY:
            bounds = self.reference.day_bounds
        elif len(self._hours) >= _FEWEST_HOURS and self.reference.hours >= 24:  # so that it has met sleep
            hours, bounds = list(self._hours)[-max(len(hours), _FEWEST_HOURS) :], self.reference.window_bounds
        else:
            return
        current = self.current
        if current and len(hours) < _WHOLE_DAY:  # part of a day can show a drift, and only its absence can end one
            bounds = np.array([np.maximum(bounds[0], -_LEAST_DAY_BOUND), np.minimum(bounds[1], _LEAST_DAY_BOUND)])
        excess = self._excess(hours, bounds * (_STAYING if current else 1))
        channels = self._moved_channels(excess)
        if channels is None:
            if current:
                self.spells[-1] = replace(current, until=now)
        elif current:
            self.spells[-1] = replace(current, channels=tuple(dict.fromkeys([*current.channels, *channels])))
        else:
            self.spells.append(DriftSpell(_onset(hours, excess), now, None, channels))

    @staticmethod
    def _excess(hours: Sequence[_Hour], bounds: Array) -> Array:
        """By how much each summary lies beyond a bound, with its sign: on average, and in most hours too."""
        scores = np.array([hour.scores for hour in hours])
        mean = np.nansum(scores, 0) / np.maximum((~np.isnan(scores)).sum(0), 1)
        excess = mean - mean.clip(*bounds)
        beyond = np.where(excess > 0, scores > bounds[1], scores < bounds[0])
        return np.where(2 * beyond.sum(0) > len(hours), excess, 0)

    def _moved_channels(self, excess: Array) -> tuple[str, ...] | None:
        """None if too little has moved."""
        moved, owner = excess != 0, self.summarise.owner + 1  # with the features of no channel first
        if not moved.any():
            return None
        size = len(self._channels) + 1
        share = np.bincount(owner, moved, size) / np.maximum(np.bincount(owner, minlength=size), 1)
        if moved.mean() < _SHARE and share[1:].max() < _SHARE_OF_CHANNEL:
            return None
        amounts = np.bincount(owner, np.abs(excess), size)[1:]
        return tuple(self._channels[at] for at in np.argsort(-amounts, kind="stable") if amounts[at])

    def state(self) -> dict[str, Any]:
        """JSON, from which `restore` goes on after a restart."""
        hours = [[hour.start, np.nan_to_num(hour.scores, nan=2 * _LARGEST).round(3).tolist()] for hour in self._hours]
        return {"hours": hours, "current": self.current and vars(self.current)}

    def restore(self, state: Mapping[str, Any], shift: float = 0.0) -> None:
        """Take over a `state`, with `shift` seconds added to its times."""
        for start, stored in state["hours"]:
            scores = np.array(stored, float).reshape(self.reference.mean.shape)
            self._hours.append(_Hour(float(start) + shift, np.where(scores > _LARGEST, np.nan, scores)))
        if current := state["current"]:
            self.spells = [
                DriftSpell(current["since"] + shift, current["told"] + shift, None, tuple(current["channels"]))
            ]


def _onset(hours: Sequence[_Hour], excess: Array) -> float:
    """The start of the hour that best divides these hours into a usual part and a moved one."""
    along = np.nan_to_num(np.array([hour.scores for hour in hours])) @ np.sign(excess)
    later = np.cumsum(along[::-1])[::-1]
    return hours[int(np.argmax(later / np.sqrt(np.arange(len(hours), 0, -1))))].start
