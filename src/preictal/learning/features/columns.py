"""Rows of named features, from EEG or straight from a table, and what each name says of its channel and band."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from preictal.arrays import Array
from preictal.data.features import channel_of
from preictal.learning.features.transforms import Transform

NONE = -1  # in place of a channel's number
PAIR = "log_covariance_"  # followed by the second channel's name
# What `blend` takes from each channel of EEG beside `spectral`'s features.
MEASURES = ("log_variance", "log_line_length", "log_mobility", "log_complexity", "log_kurtosis", "correlation")
IRREGULARITY = ("spectral_entropy", "higuchi_dimension", "hurst_exponent")  # which tables of release 0.2 lack
_BAND = re.compile(r"log_power_(\d+(?:\.\d+)?)_(\d+(?:\.\d+)?)", re.IGNORECASE)
USUAL_WINDOW = 30  # seconds, in the recipe of every method that can take a table; a table's own length replaces it


def feature_of(column: str) -> str:
    """'T7:log_power_1_4' is the feature 'log_power_1_4'."""
    return column.partition(":")[2] if channel_of(column) else column


def partner_of(column: str) -> str | None:
    """The second channel of a column such as 'T7:log_covariance_T8'."""
    feature = feature_of(column)
    return feature.removeprefix(PAIR) if channel_of(column) and feature.startswith(PAIR) else None


def without_measures(columns: tuple[str, ...]) -> tuple[str, ...]:
    """A table that `preictal features` wrote, less what only `blend` takes from EEG. Any other table stays whole."""
    if not set(MEASURES) < set(map(feature_of, columns)):
        return columns
    return tuple(column for column in columns if feature_of(column) not in MEASURES + IRREGULARITY)


def _heading(column: str) -> str:
    if partner_of(column):
        return "covariance"
    band = _BAND.fullmatch(feature_of(column))
    return f"{band[1]}–{band[2]} Hz" if band else feature_of(column)


@dataclass(frozen=True)
class FeatureNames:
    """The same for a transform of EEG and for a table, so that a classifier treats both alike."""

    columns: tuple[str, ...]
    channels: tuple[str, ...]

    @cached_property
    def owner(self) -> Array:
        """The number of each feature's channel."""
        return self._numbers([channel_of(column) for column in self.columns])

    @cached_property
    def partner(self) -> Array:
        """The number of the second channel, for a feature of a pair."""
        return self._numbers([partner_of(column) for column in self.columns])

    @cached_property
    def is_band_power(self) -> Array:
        return np.array([bool(_BAND.fullmatch(feature_of(column))) for column in self.columns])

    @cached_property
    def headings(self) -> list[str]:
        """The kinds of feature, as a reader would name them."""
        return list(dict.fromkeys(map(_heading, self.columns)))

    @cached_property
    def kind(self) -> Array:
        """The number of each feature's heading."""
        number = {heading: at for at, heading in enumerate(self.headings)}
        return np.array([number[_heading(column)] for column in self.columns])

    def of_channel(self, channel: int) -> Array:
        return (self.owner == channel) | (self.partner == channel) | (len(self.channels) == 1)

    def usable(self, good: Array) -> Array:
        """Which features can be trusted, [windows, features], from which channels can, [windows, channels].

        A matrix logarithm mixes all channels, so one faulty channel spoils the features of every pair.
        """
        own = good[:, self.owner] | (self.owner == NONE)
        return np.where(self.partner == NONE, own, good.all(1, keepdims=True))

    def tabulate(self, terms: Array) -> Array:
        """Sum one number for each feature into [channels, headings].

        A pair's number is shared between its two channels, and that of a feature of no channel among all.
        """
        table = np.zeros((len(self.channels) + 1, len(self.headings)))  # the last row is for NONE
        for side in (self.owner, np.where(self.partner == NONE, self.owner, self.partner)):
            np.add.at(table, (side, self.kind), terms / 2)
        return table[:-1] + table[-1] / len(self.channels)

    def _numbers(self, names: Sequence[str | None]) -> Array:
        number: dict[str | None, int] = {name: at for at, name in enumerate(self.channels)}
        return np.array([number.get(name, NONE) for name in names])


@dataclass(frozen=True)
class Tabular(Transform):
    """The base of both. A classifier that is built on one of them can learn from a feature table."""

    channel_axis = None
    time_axis = None

    def column_names(self, channels: Sequence[str]) -> tuple[str, ...]:
        """Each feature's name as `CHANNEL:FEATURE`, given the channels' names."""
        raise NotImplementedError

    @classmethod
    def columns_taken(cls, offered: tuple[str, ...]) -> tuple[str, ...]:
        """Which columns of a table stand in for this transform's features."""
        return offered

    @cached_property
    def legend(self) -> FeatureNames:
        numbers = tuple(map(str, range(self.channels)))
        return FeatureNames(self.column_names(numbers), numbers)

    def of_channel(self, channel: int) -> Array:
        return self.legend.of_channel(channel)


@dataclass(frozen=True)
class FeatureColumns(Tabular):
    """The rows of a feature table, as they are. It has no samples and no rate."""

    columns: tuple[str, ...] = ()

    @classmethod
    def of(cls, columns: Sequence[str], channels: Sequence[str]) -> "FeatureColumns":
        return cls(len(channels), 0, 0.0, columns=tuple(columns), names=tuple(channels))

    def __call__(self, window: Array) -> Array:
        return window

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return (len(self.columns),)

    def column_names(self, channels: Sequence[str]) -> tuple[str, ...]:
        return self.columns

    @cached_property
    def legend(self) -> FeatureNames:
        return FeatureNames(self.columns, self.names)
