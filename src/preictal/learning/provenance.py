"""Recognising the time that a model learned from, by its content.

A model keeps anchors: hashes of short pieces of its training data, each with how far the learned stretch reaches
around it. They hold no date, name or sample. They are found again in a file that was renamed, cut, extended or moved
in time, and in signal that was rescaled. Signal that was resampled or filtered is not recognised.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from preictal.arrays import Array, spread
from preictal.data.channels.derivation import supply_of
from preictal.data.features import features_of
from preictal.data.fingerprint import hash_arrays
from preictal.data.recording import Recording
from preictal.learning.features.columns import FeatureColumns, Tabular
from preictal.learning.features.store import FeatureStore
from preictal.protocol.intervals import Intervals, intersect, union
from preictal.protocol.windows import WindowIndex, grid, grid_within, recorded_stretches

_ANCHORS = 2048  # at most, in all but the shortest stretches
_COMPUTED_ANCHORS = 128  # among features that must first be computed from signal
_SPACING = 60.0  # seconds between anchors in signal, at least
_REACH = 3  # spacings, so that an anchor which rounding has spoilt leaves no hole
_SAMPLES = 32  # around a peak, whose order of size is hashed
_COLUMNS, _CELLS = 4, 32  # of a table, that are hashed
_LEVELS = 48  # to the usual step from one row to the next, to which a cell is rounded
_LEAST_BITS = 64  # that a piece of a table must hold, so that no later one repeats it by chance
_PIECE = 1 << 20  # samples that are searched at once
CANNOT_TELL = (
    "This model's file is from an earlier release, and knows its training data only by their paths. If those files "
    "were moved or copied, leave them out yourself, or train the model again."
)
_MIXERS = np.array([pow(0x9E3779B97F4A7C15, power, 1 << 64) for power in range(1, _SAMPLES + 1)], np.uint64)


@dataclass(frozen=True, eq=False)
class Anchors:
    """In one channel of signal, or in some columns of a table. Reaches are in seconds, or in rows."""

    keys: Array
    reach: Array  # [anchors, before and after]
    channel: str | None = None
    columns: tuple[str, ...] = ()
    levels: tuple[float, ...] = ()  # to which each column is rounded

    def around(self, keys: Array, places: Array) -> Intervals:
        """What the anchors among these keys cover."""
        order = np.argsort(self.keys)
        at = order[np.searchsorted(self.keys, keys, sorter=order).clip(max=len(order) - 1)]
        found = self.keys[at] == keys
        return union(places[found, None] + self.reach[at[found]].astype(float) * [-1, 1])


def anchors_of(
    store: FeatureStore, recordings: Sequence[Recording], time: Intervals, window: float, step: float
) -> tuple[Anchors, ...]:
    """For this time of the recordings with which the store begins."""
    in_table, found = features_of(recordings) is not None, []
    if isinstance(store.transform, Tabular):  # a model of signal can be given the table that `features` makes of it
        found.append(_in_rows(store, grid_within(recordings, time, window, step), in_table))
    if not in_table:
        found += signal_anchors(recordings, time, store.channels)
    return tuple(anchors for anchors in map(_unique, found) if len(anchors.keys))


def signal_anchors(recordings: Sequence[Recording], time: Intervals, channels: Sequence[str]) -> list[Anchors]:
    """In the first channel; and where that is flat throughout a stretch, in the next."""
    numbers, stretches = recorded_stretches(recordings, time)
    spacing = max(_SPACING, float(np.diff(stretches).sum()) / _ANCHORS)
    by_channel: dict[str, list[tuple[Array, Array]]] = {}
    for number, (start, end) in zip(numbers.tolist(), stretches.tolist(), strict=True):
        recording = recordings[number]
        for channel in channels:
            keys, places = _peaks(recording, channel, start - recording.start, end - recording.start, spacing)
            if len(keys):
                reach = np.column_stack([places - (start - recording.start), end - recording.start - places])
                # Rounded outwards, as a file keeps them in single precision.
                by_channel.setdefault(channel, []).append((keys, np.minimum(reach + 1e-3, _REACH * spacing)))
                break
    return [
        Anchors(np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts], dtype=np.float32), channel)
        for channel, parts in by_channel.items()
    ]


def learned_time(anchors: Sequence[Anchors], recordings: Sequence[Recording]) -> Intervals:
    """The time of these recordings that the anchors stand for."""
    if features := features_of(recordings):
        rows = grid(recordings, features.window, features.step)
        parts = [_learned_rows(some, recordings, rows) for some in anchors if set(some.columns) & set(features.columns)]
        return union(*parts)
    parts = []
    for channel in dict.fromkeys(some.channel for some in anchors if some.channel):
        for recording in recordings:
            own = union([(recording.start, recording.end)])
            for keys, places in _every_peak(recording, channel):
                covered = (some.around(keys, recording.start + places) for some in anchors if some.channel == channel)
                parts.append(intersect(union(*covered), own))
    return union(*parts)


def openings(recordings: Sequence[Recording]) -> set[str]:
    """A hash of how each recording starts, by which two patients are seen to share a file."""
    if features := features_of(recordings):
        rows = grid(recordings, features.window, features.step)
        starts = list(_cells(recordings, features.columns[:_CELLS], rows[rows.offset == 0]))
    else:
        counts = [min(256, int(r.duration * r.channels[0].rate)) for r in recordings]
        starts = [_samples(r, {0: 1.0}, 0, count) for r, count in zip(recordings, counts, strict=True) if count]
    return {hash_arrays([values]) for values in starts if len(np.unique(values[np.isfinite(values)])) >= 12}


def stored(anchors: Sequence[Anchors]) -> tuple[list[dict[str, Any]], dict[str, Array]]:
    """JSON and arrays for a model file."""
    arrays = {
        f"learned.{number}.{name}": array
        for number, some in enumerate(anchors)
        for name, array in (("keys", some.keys), ("reach", some.reach))
    }
    return [{"channel": a.channel, "columns": list(a.columns), "levels": list(a.levels)} for a in anchors], arrays


def restored(entries: Sequence[Mapping[str, Any]], arrays: dict[str, Array]) -> tuple[Anchors, ...]:
    """The inverse of `stored`. The anchors' arrays are taken out of `arrays`."""
    return tuple(
        Anchors(
            arrays.pop(f"learned.{number}.keys"),
            arrays.pop(f"learned.{number}.reach"),
            entry["channel"],
            tuple(entry["columns"]),
            tuple(entry["levels"]),
        )
        for number, entry in enumerate(entries)
    )


def _unique(anchors: Anchors) -> Anchors:
    """What repeats within the training data, such as a test wave, may well come again in later time."""
    _, first, counts = np.unique(anchors.keys, return_index=True, return_counts=True)
    once = np.sort(first[counts == 1])
    return replace(anchors, keys=anchors.keys[once], reach=anchors.reach[once])


def _hashed(whole_numbers: Array) -> Array:
    """One key for each row. Unsigned products wrap round."""
    return whole_numbers.astype(np.int64).view(np.uint64) @ _MIXERS[: whole_numbers.shape[1]]


def _samples(recording: Recording, terms: Mapping[int, float], first: int, count: int) -> Array:
    sources = np.array(list(terms))
    skipped = round(recording.skipped * recording.channels[sources[0]].rate)
    return np.array(list(terms.values()), np.float32) @ recording.source.read(sources, skipped + first, count)


def _channel_in(recording: Recording, channel: str) -> tuple[Mapping[int, float], float] | None:
    """How to make the channel, and its rate."""
    terms = supply_of(recording.channels).terms(channel)
    rates = {recording.channels[index].rate for index in terms or ()}
    return (terms, rates.pop()) if terms and len(rates) == 1 else None


def _around(samples: Array, peaks: Array) -> Array:
    return samples[peaks[:, None] + np.arange(-_SAMPLES // 2, _SAMPLES // 2)]


def _peaks(recording: Recording, channel: str, start: float, end: float, spacing: float) -> tuple[Array, Array]:
    """Keys and times of samples that are the largest within a second to either side, about `spacing` apart.

    However the signal is divided into seconds later on, such a sample is the largest of its second.
    """
    keys, places = [], []
    if supplied := _channel_in(recording, channel):
        terms, rate = supplied
        second, last = max(_SAMPLES, round(rate)), int(end * rate)
        for first in range(int(np.ceil(start * rate)), last - 3 * second, round(spacing * rate)):
            samples = _samples(recording, terms, first, min(12 * second, last - first))
            peak = second + int(samples[second:-second].argmax())
            piece = _around(samples, np.array([peak]))
            if (samples[peak - second : peak + second] >= samples[peak]).sum() == 1 and len(np.unique(piece)) > 8:
                keys.append(_hashed(piece.argsort(1, kind="stable"))[0])
                places.append((first + peak) / rate)
    return np.array(keys, np.uint64), np.array(places)


def _every_peak(recording: Recording, channel: str) -> Iterator[tuple[Array, Array]]:
    """Keys and times of the largest sample of every second, piece by piece."""
    if supplied := _channel_in(recording, channel):
        terms, rate = supplied
        second, last = max(_SAMPLES, round(rate)), int(recording.duration * rate)
        for first in range(0, last - 2 * second, _PIECE):
            samples = _samples(recording, terms, first, min(_PIECE + 3 * second, last - first))
            seconds = samples[: len(samples) // second * second].reshape(-1, second)
            peaks = seconds.argmax(1) + second * np.arange(len(seconds))
            peaks = peaks[(peaks >= _SAMPLES // 2) & (peaks <= len(samples) - _SAMPLES // 2)]
            yield _hashed(_around(samples, peaks).argsort(1, kind="stable")), (first + peaks) / rate


def _in_rows(store: FeatureStore, rows: WindowIndex, in_table: bool) -> Anchors:
    """Rows are counted through gaps, since a table may have one after every row."""
    transform = store.transform
    assert isinstance(transform, Tabular)
    names, own = transform.column_names(store.channels), np.flatnonzero(transform.legend.partner < 0)
    sample = store.get(rows[spread(len(rows), _COMPUTED_ANCHORS)])[0]
    variety = (np.diff(np.sort(sample[:, own], 0), axis=0) > 0).sum(0)
    varied = own[2 * variety >= variety.max(initial=0)]
    taken = varied[spread(len(varied), _COLUMNS)]
    length = _CELLS // max(len(taken), 1)
    if len(rows) < length or not variety.any():
        return Anchors(np.empty(0, np.uint64), np.empty((0, 2), np.float32))
    count = min(_ANCHORS if in_table else _COMPUTED_ANCHORS, len(rows) // length + 1)
    firsts = np.unique(np.linspace(0, len(rows) - length, count).astype(int))
    wanted = rows[(firsts[:, None] + np.arange(length)).ravel()]
    cells = np.concatenate(store.map(lambda features, good: features[:, taken], wanted))
    steps = np.abs(np.diff(cells.reshape(len(firsts), length, -1), axis=1)).mean((0, 1), dtype=float)
    levels = tuple((np.where(steps > 0, steps, 1) / _LEVELS).tolist())
    rounded = _rounded(cells, levels).reshape(len(firsts), length, -1)
    pieces, telling = rounded.reshape(len(firsts), -1), _bits(np.diff(rounded, axis=1)) >= _LEAST_BITS
    reach = np.minimum(np.column_stack([firsts, len(rows) - firsts]), _REACH * (len(rows) // count + length))
    columns = tuple(names[at] for at in taken)
    return Anchors(_hashed(pieces[telling]), reach[telling].astype(np.float32), None, columns, levels)


def _bits(steps: Array) -> Array:
    """How surprising each piece is, [pieces], by how often its steps occur in all of them."""
    _, kind, counts = np.unique(steps.ravel(), return_inverse=True, return_counts=True)
    return -np.log2(counts[kind] / steps.size).reshape(len(steps), -1).sum(1)


def _rounded(cells: Array, levels: Sequence[float]) -> Array:
    return np.rint(np.nan_to_num(cells / np.array(levels)).clip(-1e15, 1e15))


def _cells(recordings: Sequence[Recording], columns: Sequence[str], rows: WindowIndex) -> Array:
    features = features_of(recordings)
    assert features is not None
    # With the channels' other columns, since an empty cell among those blanks the channel in training too.
    owners = {column.partition(":")[0] for column in columns}
    channels = tuple(channel for channel in features.channels if channel in owners) or features.channels
    offered = features.columns_of(channels)
    table, taken = FeatureColumns.of(offered, channels), [offered.index(column) for column in columns]
    store = FeatureStore(recordings, channels, features.window, table, memory=0)
    return np.concatenate(store.map(lambda values, good: values[:, taken], rows))


def _learned_rows(anchors: Anchors, recordings: Sequence[Recording], rows: WindowIndex) -> Intervals:
    features, length = features_of(recordings), _CELLS // len(anchors.columns)
    if len(rows) < length or not (features and set(anchors.columns) <= set(features.columns)):
        return union()
    cells = _rounded(_cells(recordings, anchors.columns, rows), anchors.levels).astype(np.int64).view(np.uint64)
    count, mixers = len(rows) - length + 1, _MIXERS[: length * cells.shape[1]].reshape(length, -1)
    keys = reduce(np.add, (cells[at : at + count] @ mixers[at] for at in range(length)))
    spans = anchors.around(keys, np.arange(count, dtype=float)).clip(0, len(rows)).astype(int)
    return union(*(np.column_stack([rows.start[first:stop], rows.end[first:stop]]) for first, stop in spans))


def time_in_files(examples: Mapping[Path, Sequence[float]], recordings: Sequence[Recording]) -> Intervals:
    """For a model file without anchors: the time around the training windows that it lists by path.

    It lists few of them, so everything counts from the first to the last, and for some hours to either side.
    """
    listed = {path.resolve(): starts for path, starts in examples.items()}
    paths = {path: path.resolve() for path in {recording.source.path for recording in recordings} if path}
    moments = [
        recording.start + start - recording.file_start
        for recording in recordings
        if recording.source.path
        for start in listed.get(paths[recording.source.path], ())
        if 0 <= start - recording.file_start + 1e-2 <= recording.duration
    ]
    if not moments:
        return union()
    margin = max(3 * 3600.0, 2 * float(np.diff(np.sort(moments)).max(initial=0)))
    files = union([(r.start, r.end) for r in recordings if r.source.path and paths[r.source.path] in listed])
    around = union([(min(moments) - margin, max(moments) + margin)])
    return intersect(around, union(files, [(min(moments), max(moments))]))
