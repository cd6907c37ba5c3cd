"""Recordings that hold a row of features for each window, in place of signal."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Protocol

import numpy as np
import xxhash

from preictal.arrays import EPSILON, Array
from preictal.data.quality import FAULTS
from preictal.data.recording import Recording
from preictal.errors import InputError

WHOLE_ROW = "features"  # stands for the channel of a table whose columns name none
_EMPTY = 1 + FAULTS.index("non-finite")  # the fault code of an empty cell


def channel_of(column: str) -> str | None:
    """'T7:log_power_1_4' belongs to T7, and a name without a colon to no channel."""
    channel, colon, _ = column.partition(":")
    return channel if colon and channel else None


def time_tolerance(window: float) -> float:
    """By how many seconds the rounding in a table may move the times of rows this long."""
    return min(0.002 + window / 1000, window / 20)


def window_counts(durations: Array, window: float, step: float) -> Array:
    """How many windows, or rows, fit into each of these stretches of seconds."""
    return np.maximum(0, (durations - window + EPSILON) // step + 1).astype(int)


@dataclass(frozen=True)
class FeatureSet:
    """What each row of a table holds. `window` is a row's length in seconds, and `step` the distance of two rows."""

    columns: tuple[str, ...]
    window: float
    step: float

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """As the table spells them, in its order."""
        return tuple(dict.fromkeys(filter(None, map(channel_of, self.columns)))) or (WHOLE_ROW,)

    def __hash__(self) -> int:
        """Each recording of a wide table looks its columns up by this."""
        return hash(self.fingerprint)

    @cached_property
    def fingerprint(self) -> str:
        return xxhash.xxh3_128(ascii((self.columns, self.window, self.step)).encode()).hexdigest()

    def columns_of(self, channels: Sequence[str]) -> tuple[str, ...]:
        """The columns of these channels and those of no channel, in the table's order."""
        wanted = {None, *channels}
        return tuple(column for column in self.columns if channel_of(column) in wanted)

    def choose(self, wanted: Sequence[str] | None) -> tuple[str, ...]:
        """The wanted channels, given in any case, as the table spells them. By default, all."""
        if wanted is None:
            return self.channels
        spelt = {name.casefold(): name for name in self.channels}
        known = set(self.channels)
        names = [name if name in known else spelt.get(name.strip().casefold(), name) for name in wanted]
        if not names or any(name not in known for name in names):
            lacking = ", ".join(name for name in names if name not in known)
            raise InputError(f"The features have no channel {lacking!r}. Choose from: {', '.join(self.channels)}.")
        return tuple(dict.fromkeys(names))


class Values(Protocol):
    """The numbers of one table, fetched on demand."""

    @property
    def path(self) -> Path | None: ...

    def rows(self, numbers: Array) -> Array:
        """Float32, [numbers, columns], NaN where a cell is empty."""
        ...

    def fingerprint(self) -> str: ...


@dataclass(frozen=True, eq=False)
class SomeColumns:
    """`Values` with only the columns at these places."""

    whole: Values
    places: Array

    @property
    def path(self) -> Path | None:
        return self.whole.path

    def rows(self, numbers: Array) -> Array:
        return self.whole.rows(numbers).take(self.places, 1)

    def fingerprint(self) -> str:
        return f"{self.whole.fingerprint()} {xxhash.xxh3_128(self.places.tobytes()).hexdigest()}"


@dataclass(frozen=True, eq=False)
class FeatureSource:
    """The source of a recording that is an unbroken run of a table's rows, from row `first` on."""

    features: FeatureSet
    values: Values
    first: int

    @property
    def path(self) -> Path | None:
        return self.values.path

    def read(self, channels: Array, first: int, count: int) -> Array:
        raise InputError(f"{self.path or 'The table'} holds features, and this needs signal. Give the recordings.")

    def fingerprint(self) -> str:
        return f"{self.values.fingerprint()} {self.first} {self.features.fingerprint}"


def features_of(recordings: Sequence[Recording]) -> FeatureSet | None:
    """What these recordings hold in place of signal, or None if they hold signal."""
    source = recordings[0].source if recordings else None
    return source.features if isinstance(source, FeatureSource) else None


def first_rows(recordings: Sequence[Recording]) -> Array | None:
    """The row at which each recording starts, if all lie in one table."""
    tables = {id(r.source.values) if isinstance(r.source, FeatureSource) else None for r in recordings}
    return np.array([_first_row(r) for r in recordings]) if len(tables) == 1 and None not in tables else None


def _first_row(recording: Recording) -> float:
    assert isinstance(recording.source, FeatureSource)
    return recording.source.first + recording.skipped / recording.source.features.step


@dataclass(frozen=True)
class _Selection:
    """Where a table keeps some wanted columns."""

    places: Array  # [wanted columns], -1 for one that the table lacks
    owners: Array  # [wanted columns]: the number of its channel, `channels` if it has none, and one more if another
    channels: int

    def faulty(self, empty: Array) -> Array:
        """[rows, channels], from the empty cells, [rows, wanted columns]. One of no channel spoils all channels."""
        found = np.zeros((len(empty), self.channels + 2), bool)
        rows, columns = np.nonzero(empty)
        found[rows, self.owners[columns]] = True
        return found[:, :-2] | found[:, -2:-1]

    def unusable(self, faulty: Array) -> Array:
        """[rows, wanted columns]: those that belong to no good channel."""
        return np.column_stack([faulty, faulty.all(1), np.ones(len(faulty), bool)])[:, self.owners]


@lru_cache(maxsize=64)
def _select(features: FeatureSet, columns: tuple[str, ...], channels: tuple[str, ...]) -> _Selection:
    place = {column: at for at, column in enumerate(features.columns)}
    number = {channel: at for at, channel in enumerate([*channels, None])}
    owners = np.array([number.get(channel_of(column), len(channels) + 1) for column in columns], int)
    return _Selection(np.array([place.get(column, -1) for column in columns], int), owners, len(channels))


class RowReader:
    """Reads rows from one recording, as `WindowReader` reads windows. Up to `may_lack` channels may be absent."""

    def __init__(
        self, recording: Recording, channels: tuple[str, ...], columns: tuple[str, ...], may_lack: int = 0
    ) -> None:
        assert isinstance(recording.source, FeatureSource)
        self.source, self._first_row = recording.source, _first_row(recording)
        self._selection = _select(self.source.features, columns, channels)
        absent = self._selection.places < 0
        if absent.any() and self._selection.faulty(absent[None]).sum() > may_lack:
            names = [column for column, lacks in zip(columns, absent, strict=True) if lacks]
            raise InputError(
                f"{self.source.path or recording.name} lacks {len(names)} of the columns that are needed, such as "
                f"{', '.join(names[:4])}. Give a table with the columns that the model was trained on."
            )

    def read_many(self, offsets: Sequence[float]) -> tuple[Array, Array]:
        """Values [rows, columns] and fault codes [rows, channels]. A faulty channel's values are all zero."""
        return self.read_rows(self._first_row + np.asarray(offsets) / self.source.features.step)

    def read_rows(self, numbers: Array) -> tuple[Array, Array]:
        """The same for rows anywhere in the recording's table, by their nearest numbers."""
        selection, places = self._selection, self._selection.places
        values = self.source.values.rows(np.rint(numbers).astype(int)).take(places, 1)
        empty = ~np.isfinite(values) | (places < 0)
        faulty = np.zeros((len(values), selection.channels), bool)
        if empty.any():
            faulty = selection.faulty(empty)
            values[selection.unusable(faulty)] = 0
        return values, _EMPTY * faulty
