"""Neurodata Without Borders. pynwb reads what the file states, and the samples are read as a matrix of HDF5."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.data.channels.names import INTRACRANIAL_KINDS
from preictal.data.fingerprint import hash_json
from preictal.data.from_arrays import check_rate
from preictal.data.recording import Annotation, Channel, Recording, SignalFile
from preictal.data.timeline.ordering import is_placeholder
from preictal.data.timeline.pauses import without
from preictal.data.timeline.placement import merge_spans
from preictal.errors import InputError, first_few, require, warn
from preictal.reading.formats import hdf5, time_stamps
from preictal.reading.formats.time_stamps import StampedRun

_LABELS = ("label", "channel_name", "channel_label", "electrode_name", "name", "origchannel_name", "location")
_KINDS = ("type", "channel_type", "electrode_type")
_TIMES = ("start_time", "stop_time", "timestamp", "duration")
_NAMELESS = ("epochs", "trials", "events", "annotations", "intervals", "markers", "notes", "comments")
_STAMPS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class NwbSource:
    matrix: hdf5.Hdf5Source
    gains: tuple[float, ...]  # to µV, for each channel
    offset: float  # µV

    @property
    def path(self) -> Path:
        return self.matrix.path

    def read(self, channels: Array, first: int, count: int) -> Array:
        gains = np.array(self.gains, np.float32)[channels, None]
        return self.matrix.read(channels, first, count) * gains + np.float32(self.offset)

    def fingerprint(self) -> str:
        return hash_json([self.matrix.fingerprint(), self.gains, self.offset])


def open_nwb(path: Path, name: str) -> SignalFile:
    """The ElectricalSeries that holds the EEG, with any that continue it. Intervals and events give annotations."""
    pynwb = require("pynwb", "nwb", f"Reading {path}")
    require("hdf5plugin", "nwb", f"Reading {path}")
    if path.is_dir():
        raise InputError(f"{path} is NWB in Zarr's form, which preictal does not read. Export it as one HDF5 file.")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pynwb|hdmf")  # of schemas and their versions
            with pynwb.NWBHDF5IO(path, "r") as reader:
                return _signal_file(pynwb, reader.read(), path, name)
    except InputError:
        raise
    except Exception as error:  # pynwb fails in many ways, and its messages can hold the whole file
        cause = error.args[-1] if error.args else type(error).__name__
        raise InputError(f"{path} cannot be read as NWB: {str(cause)[:200]}. Copy or export it again.") from None


def _signal_file(pynwb: Any, file: Any, path: Path, name: str) -> SignalFile:
    parts = _eeg_in(pynwb, file, path)
    origin = _first_time(parts[0])
    runs: list[StampedRun] = []
    recordings: list[Recording] = []
    for series in parts:
        source, own = _source(series, path), _runs(series, path)
        start = _first_time(series) - origin
        if runs and start < recordings[-1].end - 1:
            raise InputError(
                f"{path}: the series {series.name!r} overlaps another of the same electrodes, and nothing says which "
                "is the patient's EEG. Export one of them alone."
            )
        start = max(start, recordings[-1].end) if runs else 0.0
        channels = _channels(series, source, own[0].rate)
        runs += [replace(run, start=start + run.start) for run in own]
        recordings += [run.recording(name, channels, source) for run in runs[-len(own) :]]
    invalid = time_stamps.placed(_rows(file.invalid_times) if file.invalid_times else (), runs, path)
    spans = list(merge_spans((onset, onset + duration) for onset, duration, _ in invalid))
    if not (valid := without(recordings, spans)):
        raise InputError(f"{path} states that all of its time is invalid. Leave it out.")
    if spans:
        warn(f"{path} lists {sum(end - start for start, end in spans):g} s as invalid_times. They are read as a gap.")
    started = file.timestamps_reference_time + timedelta(seconds=origin)
    offset = started.utcoffset()
    return SignalFile(
        name,
        started.replace(tzinfo=None),
        valid,
        dated=not is_placeholder(file.timestamps_reference_time),
        marks=time_stamps.placed(_events(pynwb, file), runs, path).copy,
        zone=None if offset is None else timezone(offset),
        breaks=time_stamps.breaks_of(runs),
    )


def _eeg_in(pynwb: Any, file: Any, path: Path) -> list[Any]:
    """The widest series, in order of time. What was acquired comes before what was computed from it."""
    kinds = pynwb.ecephys
    found = [
        series
        for series in file.objects.values()
        if isinstance(series, kinds.ElectricalSeries) and not isinstance(series, kinds.SpikeEventSeries)
        if series.data.ndim in (1, 2) and len(series.data)
    ]
    if not found:
        raise InputError(f"{path} holds no ElectricalSeries with samples. Use the file that holds the EEG.")
    acquired = [series for series in found if series.data.name.startswith("/acquisition/")] or found
    widest = max(acquired, key=lambda series: len(series.electrodes))
    alike = [series for series in acquired if np.array_equal(series.electrodes.data, widest.electrodes.data)]
    if others := [repr(series.name) for series in found if not any(series is part for part in alike)]:
        warn(f"{path}: the EEG is read from the series {widest.name!r}, and nothing from {first_few(others, 4)}.")
    return sorted(alike, key=_first_time)


def _first_time(series: Any) -> float:
    return float(series.starting_time if series.timestamps is None else series.timestamps[0])


def _source(series: Any, path: Path) -> NwbSource:
    matrix = hdf5.open_dataset(Path(series.data.file.filename), series.data.name, time_axis=0)
    if matrix.shape[0] != len(series.electrodes):
        raise InputError(
            f"{path}: {series.name!r} has the shape {series.data.shape} for {len(series.electrodes)} electrodes. "
            "Export it as samples by channels."
        )
    each = np.ones(matrix.shape[0]) if series.channel_conversion is None else np.array(series.channel_conversion, float)
    return NwbSource(matrix, tuple((1e6 * float(series.conversion) * each).tolist()), 1e6 * float(series.offset))


def _runs(series: Any, path: Path) -> list[StampedRun]:
    stamps, samples = series.timestamps, len(series.data)
    if stamps is None:
        check_rate(rate := float(series.rate), str(path))
        numbers = np.unique([0, samples - 1])
        return time_stamps.runs_of(numbers, series.starting_time + numbers / rate, rate, path)
    if len(stamps) != samples or samples < 2:
        raise ValueError(f"{series.name!r} has {len(stamps)} time stamps for {samples} samples")
    steps = np.diff(stamps[:_STAMPS_AT_ONCE])
    rate = 1 / steps[steps < 2 * np.median(steps)].mean()
    check_rate(rate, str(path))
    rate = float(round(rate) if abs(rate - round(rate)) < 1e-4 * rate else rate)  # clocks drift by less than that
    firsts = range(0, samples, _STAMPS_AT_ONCE)
    kept = np.hstack([time_stamps.thinned(stamps[at : at + _STAMPS_AT_ONCE], at, rate) for at in firsts])
    return time_stamps.runs_of(kept[0], kept[1], rate, path)


def _channels(series: Any, source: NwbSource, rate: float) -> tuple[Channel, ...]:
    table, rows = series.electrodes.table, np.array(series.electrodes.data).tolist()
    titles = {title.lower(): title for title in table.colnames}

    def column(title: str) -> list[str]:
        cells = table[titles[title]][:] if title in titles else None
        return ["" if cells is None else _cell_text(cells[row]) for row in rows]

    labels = next((found for found in map(column, _LABELS) if all(found) and len(set(found)) == len(rows)), None)
    kinds = next((found for found in map(column, _KINDS) if any(found)), column(""))
    states = zip(column("status"), column("bad"), column("good"), strict=True)
    bad = [
        status.lower() == "bad" or is_bad in ("True", "1") or good in ("False", "0") for status, is_bad, good in states
    ]
    # Such a column often names a make of electrode, and so only some of its words are taken.
    known = (*INTRACRANIAL_KINDS, "EEG", "ECG", "EKG", "EMG", "EOG", "MISC", "TRIG")
    return tuple(
        Channel(
            labels[at] if labels else f"c{row + 1}",
            rate,
            bad[at],
            kinds[at] if kinds[at].upper() in known else "" if labels else "EEG",
            aside="" if source.gains[at] else "its conversion is 0",
        )
        for at, row in enumerate(rows)
    )


def _cell_text(cell: Any) -> str:
    if isinstance(cell, list | tuple | np.ndarray):
        return " ".join(map(_cell_text, cell))
    return (cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)).strip()


def _events(pynwb: Any, file: Any) -> Iterator[Annotation]:
    """On the session's clock."""
    for part in file.objects.values():
        if isinstance(part, pynwb.core.DynamicTable) and {"start_time", "timestamp"} & set(part.colnames):
            yield from () if part is file.invalid_times else _rows(part)
        elif isinstance(part, pynwb.misc.AnnotationSeries):
            for stamp, text in zip(part.timestamps[:], part.data[:], strict=True):
                yield Annotation(float(stamp), 0.0, _cell_text(text))
        elif isinstance(
            part, pynwb.misc.IntervalSeries
        ):  # a positive number starts an interval, and its negative ends it
            for stamp, code in zip(part.timestamps[:], part.data[:], strict=True):
                yield Annotation(float(stamp), 0.0, f"{_words(part.name)} {'start' if code > 0 else 'end'}")


def _rows(table: Any) -> Iterator[Annotation]:
    """A row's text is the table's name, if that says anything, and its cells of text and of truth."""
    columns = {title: table[title][:] for title in table.colnames if title != "timeseries"}
    onsets = np.array(columns.get("start_time", columns.get("timestamp")), float)
    lengths = columns["stop_time"] - onsets if "stop_time" in columns else columns.get("duration", 0 * onsets)
    subject = "" if table.name.lower() in _NAMELESS else _words(table.name)
    for row, (onset, length) in enumerate(zip(onsets.tolist(), np.nan_to_num(lengths).tolist(), strict=True)):
        said = " ".join(filter(None, (_says(title, cells[row]) for title, cells in columns.items())))
        text = said if subject and subject.lower() in said.lower() else f"{subject} {said}".strip()
        if np.isfinite(onset):
            yield Annotation(onset, max(length, 0.0), text or table.name)


def _says(title: str, cell: Any) -> str:
    if title in _TIMES:
        return ""
    is_flag = isinstance(cell, bool | np.bool) or (isinstance(cell, np.integer) and title.lower().startswith("is_"))
    if is_flag:
        return _words(re.sub("^is_", "", title, flags=re.IGNORECASE)) if cell else ""
    cells = cell if isinstance(cell, list | np.ndarray) else [cell]
    return _cell_text([item for item in cells if isinstance(item, str | bytes)])


def _words(name: str) -> str:
    """'sleep_stages' and 'SeizureTimes' are 'sleep stage' and 'Seizure'."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name)
    return re.sub(r"(?i) (times|intervals|events|epochs|table)$|(?<=e)s$", "", words)
