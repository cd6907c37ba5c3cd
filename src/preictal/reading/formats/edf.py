"""Lazy reading of EDF and BDF: the samples, the annotations, and the time stamp of each data record.

edfio writes the project's EDF files and checks this module in the tests. It does not read for the product,
because it loads BDF whole, joins the parts of EDF+D, and keeps every page that it has touched mapped.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data import limits
from preictal.data.channels.units import microvolts_per
from preictal.data.fingerprint import changed_since_opened, hash_file
from preictal.data.recording import Annotation, Channel, Recording, SignalFile
from preictal.errors import InputError
from preictal.reading.formats.edf_header import (
    EdfHeader,
    SignalHeader,
    has_signature,
    read_header,
    still_describes_file,
)

_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)")
SUFFIXES = (".edf", ".bdf")
_LONG_RECORD = 1 << 20  # bytes; from longer records only the wanted samples are read


def record_onsets(header: EdfHeader, records: range) -> list[float]:
    """When each record starts, in seconds after the header's start time."""
    onsets = []
    for record, raw in zip(records, _annotation_bytes(header, records), strict=True):
        match = _LIST.match(raw)
        if match and abs(float(match[1])) <= limits.MAX_SECONDS:
            onsets.append(float(match[1]))
        elif header.discontinuous:
            raise InputError(
                f"{header.path} is marked as having gaps (EDF+D), but record {record + 1} has no time stamp. "
                "Export it again."
            )
        else:
            onsets.append(record * header.record_seconds)
    return onsets


def read_marks(header: EdfHeader, origin: float) -> list[Annotation]:
    """Annotations in seconds from `origin`, which counts from the header's start time."""
    return [
        Annotation(float(onset) - origin, float(duration or 0), _decoded(text))
        for raw in _annotation_bytes(header, range(header.records))
        for onset, duration, texts in _LIST.findall(raw)
        for text in texts.split(b"\x14")
        if text
    ]


def _decoded(text: bytes) -> str:
    """The format asks for UTF-8, and many recorders write their Windows code page."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def _annotation_bytes(header: EdfHeader, records: range) -> Iterator[bytes]:
    signals = [signal for signal in header.signals if signal.is_annotations]
    with header.path.open("rb", buffering=0) as file:
        for record in records:
            parts = []
            for signal in signals:
                file.seek(header.size + record * header.record_bytes + signal.position * header.width)
                parts.append(file.read(signal.samples * header.width))
            yield b"\0".join(parts)


@dataclass(frozen=True)
class EdfSource:
    header: EdfHeader

    @property
    def path(self) -> Path:
        return self.header.path

    @cached_property
    def signals(self) -> list[SignalHeader]:
        return [signal for signal in self.header.signals if not signal.is_annotations and signal.samples]

    @cached_property
    def _calibration(self) -> Array:
        """Gain and offset to µV, [signals, 2, 1]."""
        rows = [np.array([s.gain, s.offset]) * (microvolts_per(s.unit) or 1.0) for s in self.signals]
        return np.array(rows, np.float32)[..., None]

    def read(self, channels: Array, first: int, count: int) -> Array:
        header, per_record = self.header, self.signals[channels[0]].samples
        records = range(first // per_record, -(-(first + count) // per_record))
        skip = first - records.start * per_record
        positions = [self.signals[channel].position for channel in channels]
        calibration = self._calibration[channels]
        if header.record_bytes > _LONG_RECORD:
            spans = [
                (r, max(first - r * per_record, 0), min(first + count - r * per_record, per_record)) for r in records
            ]
            rows = [np.concatenate([self._digital(r, at + a, b - a) for r, a, b in spans]) for at in positions]
            return np.array(rows, np.float32) * calibration[:, 0] + calibration[:, 1]
        block = self._digital(records.start, 0, len(records) * header.record_bytes // header.width)
        block = block.reshape(len(records), -1)
        whole = np.empty((len(channels), len(records), per_record), np.float32)
        apart = (row for row in range(1, len(positions)) if positions[row] != positions[row - 1] + per_record)
        for start, stop in pairwise([0, *apart, len(positions)]):  # channels that are neighbours in the file, at once
            stored = block[:, positions[start] : positions[stop - 1] + per_record]
            whole[start:stop] = stored.reshape(len(records), stop - start, per_record).swapaxes(0, 1)
        samples = whole.reshape(len(channels), -1)
        samples *= calibration[:, 0]
        samples += calibration[:, 1]
        return samples[:, skip : skip + count]

    def _digital(self, record: int, position: int, count: int) -> Array:
        header = self.header
        with self.path.open("rb", buffering=0) as file:
            file.seek(header.size + record * header.record_bytes + position * header.width)
            raw = file.read(count * header.width)
        if len(raw) < count * header.width:
            raise InputError(f"{self.path} has become shorter since it was opened. Wait until it is complete.")
        if header.width == 2:
            return np.frombuffer(raw, "<i2")
        # Each 24-bit sample is read with the byte before it, which an arithmetic shift then drops.
        return np.ndarray((count,), "<i4", b"\0" + raw, strides=(3,)) >> 8

    def fingerprint(self) -> str:
        content = hash_file(self.path, skip=168)  # past the fields that identify the patient
        if not still_describes_file(self.header):
            raise changed_since_opened(self.path)
        return content


def is_edf(path: Path) -> bool:
    """By its first bytes. A link without content gets the benefit of the doubt, so that opening it names the cause."""
    if not path.is_file():
        return not path.is_dir()
    with path.open("rb") as file:
        return has_signature(file.read(8))


def open_edf(path: Path, name: str) -> SignalFile:
    """Read the header alone. An EDF+D file gives one recording for each continuous part, and a hypnogram none."""
    source = EdfSource(read_header(path.absolute()))
    header, seconds = source.header, source.header.record_seconds
    if not header.has_signal:
        return SignalFile(name, header.started, (), header.dated, partial(read_marks, header, origin=0.0))
    channels = _shared(tuple(_channel(signal, seconds) for signal in source.signals))
    onsets = np.array(record_onsets(header, range(header.records if header.discontinuous else 1)))
    slack = np.diff(onsets) - seconds
    tolerance = min(0.01, seconds / 4)  # stamps are rounded
    if (slack < -tolerance).any():
        record = np.argmax(slack < -tolerance) + 2
        raise InputError(f"{path}: record {record} starts before the one before it ends. Export the file again.")
    edges = [0, *(np.flatnonzero(slack > tolerance) + 1).tolist(), header.records]
    recordings = []
    for first, last in pairwise(edges):
        start = float(onsets[first] - onsets[0])
        recordings.append(Recording(name, start, (last - first) * seconds, channels, source, first * seconds, start))
    started = header.started and header.started + timedelta(seconds=float(onsets[0]))
    annotated = any(signal.is_annotations for signal in header.signals)
    lost = max(header.claimed_records - header.records, 0) * seconds
    return SignalFile(
        name,
        started,
        tuple(recordings),
        header.dated,
        marks=partial(read_marks, header, origin=float(onsets[0])) if annotated else None,
        scattered_marks=annotated,
        claimed=min(recordings[-1].end + lost, limits.MAX_SECONDS) if lost else 0.0,
        simulated=header.simulated,
    )


@lru_cache(maxsize=64)
def _shared(channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
    """One object for equal montages, which keeps thousands of files small and quick to compare."""
    return channels


def _channel(signal: SignalHeader, record_seconds: float) -> Channel:
    aside = "" if signal.gain else "its header gives it an empty range"
    return Channel(signal.label, signal.samples / record_seconds, unit=signal.unit, aside=aside)
