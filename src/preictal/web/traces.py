"""One page of traces, or of features for a patient without signal, read when it is asked for."""

import base64
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from preictal.arrays import Array
from preictal.data.features import FeatureSet, FeatureSource, channel_of
from preictal.data.quality import faults, reason
from preictal.data.recording import Recording
from preictal.web.filters import Filters
from preictal.web.montages import ANALYSED, LEAST_AVERAGED, TraceRow, chain_numbers, heart_rows, montages

MOST_POINTS = 6000  # of one trace; more are drawn as their envelope
_LEAST_JUDGED = 5.0  # seconds of signal in which faults are looked for
Group: TypeAlias = dict[str, str]  # columns that are shown together, each with the part of its name that sets it apart
_MOST_ROWS = 40  # that are still readable on one page


@dataclass(frozen=True)
class Trace:
    """An unbroken part of one row of a page."""

    row: TraceRow
    start: float  # the time of its first value
    step: float  # seconds between values
    values: Array
    fault: str = ""


def overlapping(recordings: Sequence[Recording], start: float, end: float) -> Iterator[Recording]:
    return (recording for recording in recordings if recording.start < end and recording.end > start)


def signal_traces(
    recording: Recording,
    analysed: tuple[str, ...],
    montage: str,
    filters: Filters,
    start: float,
    end: float,
    with_ecg: bool = False,
) -> list[Trace]:
    """What one recording holds of a page. If it cannot supply the montage, the analysed channels stand in."""
    offered = montages(analysed, recording.channels)
    rows = offered.get(montage) or offered[ANALYSED]
    if with_ecg:
        shown = [row.terms for row in rows]
        rows = rows + [row for row in heart_rows(recording.channels) if row.terms not in shown]
    averaged = [index for row in rows if row.against_average for index in row.terms]
    sources = [averaged if row.against_average else row.terms for row in rows]
    rates = [max(recording.channels[index].rate for index in indices) for indices in sources]
    traces: dict[int, Trace] = {}
    for rate in set(rates):
        places = [place for place, own in enumerate(rates) if own == rate]
        read = _read_rows(recording, [rows[place] for place in places], rate, filters, start, end)
        traces.update(zip(places, read, strict=False))  # none are read if the page holds no sample at this rate
    return [traces[place] for place in sorted(traces)]


def _read_rows(
    recording: Recording, rows: Sequence[TraceRow], rate: float, filters: Filters, start: float, end: float
) -> list[Trace]:
    def sample_at(time: float) -> int:
        """The first at or after this time."""
        return min(max(math.ceil((time - recording.start) * rate - 1e-3), 0), _length(recording, rate))

    low, first, last, high = map(sample_at, (start - filters.margin, start, end, end + filters.margin))
    if first == last:
        return []
    sources = list(dict.fromkeys(index for row in rows for index in row.terms))
    recorded = read_channels(recording, sources, rate, low, high - low)
    page = slice(first - low, last - low)
    weights = np.array([[row.terms.get(index, 0.0) for index in sources] for row in rows], np.float32)
    draws_on, averaging = weights != 0, np.array([row.against_average for row in rows])
    left_out = np.zeros(len(sources), bool)
    if averaging.any():
        codes = _faults_in_any_part(recording, sources, rate, first, last)
        members = draws_on[averaging].any(0)
        if (members & (codes == 0)).sum() >= LEAST_AVERAGED:
            left_out = members & (codes != 0)
        weights[averaging] -= (members & ~left_out) / (members & ~left_out).sum()
    elif last - first >= _LEAST_JUDGED * rate:
        codes = faults(recorded[:, page], rate)
    else:
        codes = np.zeros(len(sources), int)
    mixed = _mixed(weights, recorded)
    traces = []
    for row, own, raw, smooth in zip(rows, draws_on, mixed, filters(mixed, rate), strict=True):
        marked_bad = any(recording.channels[index].bad for index in row.terms)
        fault = "marked bad" if marked_bad else reason(codes[own]) if row.eeg else ""
        fault += ", left out of the average" if left_out[own].any() else ""
        values = smooth if row.unit == "µV" else raw
        traces.append(Trace(row, recording.start + first / rate, 1 / rate, values[page], fault))
    return traces


def _faults_in_any_part(recording: Recording, sources: Sequence[int], rate: float, first: int, last: int) -> Array:
    """A fault that fills little of a long page, or all of a short one, would still spread to every row."""
    length = _length(recording, rate)
    size = min(round(_LEAST_JUDGED * rate), length)
    first = min(first, length - size)
    samples = read_channels(recording, sources, rate, first, max(last - first, size))
    starts = [*range(0, samples.shape[1] - size, size), samples.shape[1] - size]
    return faults(np.stack([samples[:, at : at + size] for at in starts]), rate).max(0)


def _mixed(weights: Array, recorded: Array) -> Array:
    """A sample that is no number spoils only the rows that draw on it."""
    finite = np.isfinite(recorded)
    mixed = weights @ np.where(finite, recorded, 0)
    if not finite.all():
        mixed[np.abs(weights) @ ~finite > 0] = np.nan
    return mixed


def _length(recording: Recording, rate: float) -> int:
    return math.floor(recording.duration * rate + 1e-3)


def read_channels(recording: Recording, indices: Sequence[int], rate: float, first: int, count: int) -> Array:
    """[channels, count] as recorded, faults included. A channel of another rate is interpolated to this one."""
    samples = np.empty((len(indices), count), np.float32)
    rates = np.array([recording.channels[index].rate for index in indices])
    for own in np.unique(rates).tolist():
        places = np.flatnonzero(rates == own)
        wanted = (first + np.arange(count)) * (own / rate)
        high = min(math.ceil(wanted[-1]) + 1, _length(recording, own))
        low = min(int(wanted[0]), high - 1)
        read = recording.source.read(np.array(indices)[places], round(recording.skipped * own) + low, high - low)
        samples[places] = read if own == rate else [np.interp(wanted, np.arange(low, high), row) for row in read]
    return samples


def page_json(parts: Sequence[Sequence[Trace]]) -> list[dict[str, Any]]:
    """The rows of a page, from the traces of each of its recordings."""
    rows: dict[tuple[str, int], dict[str, Any]] = {}
    for traces in parts:
        seen = Counter[str]()  # a file may use a label twice
        for trace in traces:
            row = trace.row
            seen[row.name] += 1
            blank = {"name": row.name, "unit": row.unit, "eeg": row.eeg, "side": row.side, "fault": "", "parts": []}
            entry = rows.setdefault((row.name, seen[row.name]), blank)
            entry["fault"] = entry["fault"] or trace.fault
            values, step = _envelope(trace.values, trace.step)
            entry["parts"].append({"start": trace.start, "step": step, "values": packed(values)})
    eeg = [entry for entry in rows.values() if entry["eeg"]]
    for entry, chain in zip(eeg, chain_numbers(tuple(entry["name"] for entry in eeg)), strict=False):
        entry["chain"] = chain
    return list(rows.values())


def _envelope(values: Array, step: float) -> tuple[Array, float]:
    """The lowest and the highest of each few values in turn, so that no spike is lost."""
    if len(values) <= MOST_POINTS:
        return values, step
    size = math.ceil(2 * len(values) / MOST_POINTS)
    firsts = np.arange(0, len(values), size)
    return np.column_stack(
        [np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)]
    ).ravel(), step * size / 2


def packed(values: Array, kind: str = "<f4") -> str:
    """Numbers as Base64, which is exact, carries NaN, and is many times quicker than JSON's digits."""
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def feature_groups(features: FeatureSet) -> dict[str, Group]:
    """By title: all columns if they are few, each feature, and each channel."""
    by_feature: dict[str, Group] = {}
    by_channel: dict[str, Group] = {}
    for column in features.columns:
        if channel := channel_of(column):
            feature = column.partition(":")[2]
            by_feature.setdefault(f"{feature}, all channels", {})[column] = channel
            by_channel.setdefault(f"{channel}, all features", {})[column] = feature
        else:
            by_channel.setdefault("Features of no channel", {})[column] = column
    if len(by_channel) == 1:
        return by_channel
    everything = {column: column for column in features.columns}
    return ({"All features": everything} if len(everything) <= _MOST_ROWS else {}) | by_feature | by_channel


def feature_traces(recording: Recording, group: Group, start: float, end: float) -> list[Trace]:
    """What one recording holds of a page. A value stands at the middle of its window, and an empty cell is NaN."""
    source = recording.source
    assert isinstance(source, FeatureSource)
    window, step = source.features.window, source.features.step
    rows, middle = round((recording.duration - window) / step) + 1, recording.start + window / 2
    first, last = (min(max(math.ceil((time - middle) / step), 0), rows) for time in (start, end))
    if first == last:
        return []
    values = source.values.rows(source.first + round(recording.skipped / step) + np.arange(first, last))
    traces = []
    for column, name in group.items():
        if column in source.features.columns:
            series = values[:, source.features.columns.index(column)]
            fault = "empty" if np.isnan(series).all() else ""
            traces.append(Trace(TraceRow(name, {}, "", eeg=False), middle + first * step, step, series, fault))
    return traces
