"""XDF, the format in which LabRecorder stores Lab Streaming Layer's streams.

pyxdf reads the headers and markers, and brings all streams onto one clock, across its resets. But it loads signal
whole. So it is given a copy that keeps about one sample a second, and the samples are read here, chunk by chunk.
"""

import contextlib
import io
import logging
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np

from preictal.arrays import Array
from preictal.data import limits
from preictal.data.channels.names import BRAIN_KINDS
from preictal.data.channels.units import microvolts_per
from preictal.data.fingerprint import FileStamp, check_unchanged, hash_file
from preictal.data.from_arrays import check_rate
from preictal.data.patient import DAY
from preictal.data.recording import Annotation, Channel, SignalFile
from preictal.data.timeline.ordering import is_placeholder
from preictal.errors import InputError, first_few, require, warn
from preictal.reading.formats import time_stamps

_MAGIC = b"XDF:"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET = 1, 2, 3, 4
_TYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8", "float32": "<f4", "double64": "<f8"}
_BRAIN_STREAMS = (*BRAIN_KINDS, "IEEG", "EXG")
_STAMPS_AT_ONCE = 1 << 16


def _length(file: IO[bytes]) -> int:
    width = file.read(1)
    if width not in (b"\x01", b"\x04", b"\x08") or len(raw := file.read(width[0])) < width[0]:
        raise ValueError("a length is damaged")
    return int.from_bytes(raw, "little")


def _chunk(tag: int, content: bytes) -> bytes:
    return struct.pack("<BQH", 8, len(content) + 2, tag) + content


def _layout(raw: bytes, samples: int, width: int) -> tuple[Array, Array]:
    """Where each sample's `width` bytes start, and whether eight bytes of time stamp precede them."""
    stamped_count, rest = divmod(len(raw) - samples * (1 + width), 8)
    if rest or not 0 <= stamped_count <= samples:
        raise ValueError("a chunk does not hold the samples that it states")
    stamped = np.arange(samples) < stamped_count  # writers stamp all, none or the first, or else it takes a loop
    starts = np.cumsum(1 + 8 * stamped + width) - width
    if (np.frombuffer(raw, np.uint8)[starts - 1 - 8 * stamped] != 8 * stamped).any():
        at = 0
        for sample in range(samples):
            stamped[sample] = has_stamp = raw[at] != 0
            at += 1 + 8 * has_stamp + width
        if at != len(raw):
            raise ValueError("a chunk does not hold the samples that it states")
        starts = np.cumsum(1 + 8 * stamped + width) - width
    return starts, stamped


def _gather(raw: bytes, starts: Array, dtype: str, each: int) -> Array:
    """[starts, each]: so many numbers from each of these places."""
    size = np.dtype(dtype).itemsize
    return np.ndarray((len(raw) - each * size + 1, each), dtype, raw, strides=(1, size))[starts]


@dataclass
class _Signal:
    """A stream of numbers at a regular rate, as the file is passed through."""

    channels: int
    dtype: str
    rate: float
    chunks: list[tuple[int, int, int]] = field(default_factory=list)  # their place, bytes and samples
    kept: list[Array] = field(default_factory=list)  # what `time_stamps.thinned` leaves
    samples: int = 0
    _waiting: list[Array] = field(default_factory=list)  # stamps that are not thinned yet
    _thinned: int = 0
    _last: float = 0.0

    @property
    def width(self) -> int:
        return self.channels * np.dtype(self.dtype).itemsize

    def add(self, raw: bytes, place: int, samples: int) -> None:
        starts, stamped = _layout(raw, samples, self.width)
        # A sample without a stamp follows the one before it at the stated rate.
        known = np.r_[self._last, _gather(raw, starts[stamped] - 8, "<f8", 1)[:, 0] if stamped.any() else []]
        latest, numbers = np.cumsum(stamped), np.r_[-1, np.flatnonzero(stamped)]
        self._waiting.append(known[latest] + (np.arange(samples) - numbers[latest]) / self.rate)
        self._last = self._waiting[-1][-1]
        self.chunks.append((place, len(raw), samples))
        self.samples += samples
        if self.samples - self._thinned >= _STAMPS_AT_ONCE:
            self.thin()

    def thin(self) -> None:
        if self._waiting:
            self.kept.append(time_stamps.thinned(np.concatenate(self._waiting), self._thinned, self.rate))
            self._waiting, self._thinned = [], self.samples

    def as_chunk(self, stream: bytes) -> bytes:
        """The kept stamps, with zeros for samples."""
        self.thin()
        stamps = np.concatenate([np.empty((2, 0)), *self.kept], 1)[1]
        rows = np.zeros(len(stamps), [("flag", "u1"), ("stamp", "<f8"), ("values", "u1", self.width)])
        rows["flag"], rows["stamp"] = 8, stamps
        return _chunk(_SAMPLES, stream + struct.pack("<BQ", 8, len(rows)) + rows.tobytes())


def _load(pyxdf: Any, content: bytes) -> tuple[list[dict[str, Any]], Any]:
    logger = logging.getLogger("pyxdf")  # its remarks would be about the copy
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with np.errstate(all="ignore"):
            return pyxdf.load_xdf(io.BytesIO(_MAGIC + content), dejitter_timestamps=False)
    finally:
        logger.setLevel(level)


def _chunks(file: IO[bytes], size: int) -> Iterator[tuple[int, bytes]]:
    while file.tell() < size:
        length = _length(file)
        if not 2 <= length <= min(size - file.tell(), limits.MAX_RECORD_BYTES):
            raise ValueError("a chunk is cut off")
        yield int.from_bytes(file.read(2), "little"), file.read(length - 2)


def _scan(pyxdf: Any, path: Path) -> tuple[bytes, dict[int, _Signal]]:
    """The thin copy for pyxdf, and the streams of signal by their ids."""
    copy: list[bytes] = []
    signals: dict[bytes, _Signal] = {}
    with path.open("rb") as file:
        if file.read(4) != _MAGIC:
            raise ValueError("it does not start as an XDF file does")
        whole, size = 4, path.stat().st_size
        try:
            for tag, content in _chunks(file, size):
                stream = content[:4]
                if tag == _SAMPLES and stream in signals:
                    body = io.BytesIO(content[4:])
                    samples, raw = _length(body), body.read()
                    if samples:
                        signals[stream].add(raw, file.tell() - len(raw), samples)
                elif tag in (_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET):
                    copy.append(_chunk(tag, content))
                    if tag == _STREAM_HEADER and (signal := _as_signal(_load(pyxdf, copy[-1])[0][0], path)):
                        signals[stream] = signal
                whole = file.tell()
        except (ValueError, IndexError) as error:
            if isinstance(error, InputError) or not any(signal.samples for signal in signals.values()):
                raise
            warn(
                f"{path} is cut short or damaged: only the first {whole} of its {size} bytes are read, marks included."
            )
    copy += [signal.as_chunk(stream) for stream, signal in signals.items()]
    return b"".join(copy), {int.from_bytes(stream, "little"): signal for stream, signal in signals.items()}


def _stated(node: Any, *keys: str) -> Any:
    """pyxdf gives each XML element as a list of those with its name."""
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node


def _text(node: Any, *keys: str) -> str:
    found = _stated(node, *keys)
    return found.strip() if isinstance(found, str) else ""


def _as_signal(stream: dict[str, Any], path: Path) -> _Signal | None:
    info = stream["info"]
    channels, rate = int(_text(info, "channel_count")), float(_text(info, "nominal_srate"))
    if not rate or _text(info, "channel_format") not in _TYPES:
        return None
    check_rate(rate, str(path))
    if not 0 < channels <= limits.MAX_CHANNELS:
        raise ValueError(f"a stream states {channels} channels")
    return _Signal(channels, _TYPES[_text(info, "channel_format")], rate)


@dataclass(frozen=True, eq=False)
class XdfSource:
    opened: FileStamp
    dtype: str
    gains: Array  # to µV, for each channel
    chunks: Array  # [chunks, 3]: their place, bytes and samples
    ends: Array  # the samples up to the end of each

    @property
    def path(self) -> Path:
        return self.opened.path

    def read(self, channels: Array, first: int, count: int) -> Array:
        low, high = np.searchsorted(self.ends, [first, first + count - 1], side="right")
        width, parts = len(self.gains) * np.dtype(self.dtype).itemsize, []
        with self.path.open("rb") as file:
            for place, size, samples in self.chunks[low : high + 1].tolist():
                file.seek(place)
                raw = file.read(size)
                try:
                    parts.append(_gather(raw, _layout(raw, samples, width)[0], self.dtype, len(self.gains)))
                except (ValueError, IndexError):
                    raise InputError(f"{self.path} has changed since it was opened. Load the patient again.") from None
        skip = first - (self.ends[low] - self.chunks[low, 2])
        with np.errstate(over="ignore", invalid="ignore"):
            microvolts = np.concatenate(parts)[skip : skip + count].T[channels] * self.gains[channels, None]
            return microvolts.astype(np.float32, order="C")

    def fingerprint(self) -> str:
        check_unchanged([self.opened])
        return hash_file(self.path)


def open_xdf(path: Path, name: str) -> SignalFile:
    """The stream of EEG, with a recording for each unbroken run of it. All streams of markers give annotations."""
    pyxdf, opened = require("pyxdf", "xdf", f"Reading {path}"), FileStamp.of(path)
    try:
        copy, signals = _scan(pyxdf, path)
        streams, header = _load(pyxdf, copy)
    except (InputError, OSError):
        raise
    except Exception as error:  # pyxdf fails in many ways
        raise InputError(f"{path} cannot be read as XDF: {error}. Copy or export it again.") from None
    filled = [stream for stream in streams if len(stream["time_stamps"])]
    regular = [stream for stream in filled if stream["info"]["stream_id"] in signals]
    parts = _eeg_among(regular, path)
    own = [signals[part["info"]["stream_id"]] for part in parts]
    before = np.cumsum([0, *(signal.samples for signal in own[:-1])])
    numbers = np.concatenate(
        [first + kept[0] for first, signal in zip(before, own, strict=True) for kept in signal.kept]
    )
    stamps = np.concatenate([part["time_stamps"] for part in parts])
    runs = time_stamps.runs_of(numbers, stamps, own[0].rate, path)

    channels = _channels(parts[0]["info"], own[0])
    gains = np.array([microvolts_per(channel.unit) or 1.0 for channel in channels])
    chunks = np.array([chunk for signal in own for chunk in signal.chunks])
    source = XdfSource(opened, own[0].dtype, gains, chunks, chunks[:, 2].cumsum())
    markers = [mark for stream in filled if stream["info"]["stream_id"] not in signals for mark in _markers(stream)]
    late = stamps[0] - min(stream["time_stamps"][0] for stream in regular)  # after the recorder began
    started = _started(header, late if 0 < late < DAY else 0.0)
    return SignalFile(
        name,
        started and started.replace(tzinfo=None),
        tuple(run.recording(name, channels, source) for run in runs),
        dated=not (started and is_placeholder(started)),
        marks=time_stamps.placed(markers, runs, path).copy,
        zone=started.tzinfo if started else None,
        breaks=time_stamps.breaks_of(runs),
    )


def _eeg_among(streams: list[dict[str, Any]], path: Path) -> list[dict[str, Any]]:
    """The widest stream of EEG. An amplifier that was restarted goes on in a further stream, described alike."""

    def described(stream: dict[str, Any]) -> list[Any]:
        keys = ("name", "source_id", "channel_count", "nominal_srate", "channel_format")
        return [*(_text(stream["info"], key) for key in keys), _stated(stream["info"], "desc", "channels")]

    def width(stream: dict[str, Any]) -> int:
        return int(_text(stream["info"], "channel_count"))

    def names(some: list[dict[str, Any]]) -> str:
        return first_few([repr(_text(stream["info"], "name")) for stream in some], 4)

    if not streams:
        raise InputError(f"{path} holds no stream of signal with any samples. Leave it out.")
    typed = [stream for stream in streams if _text(stream["info"], "type").upper() in _BRAIN_STREAMS] or streams
    widest = [stream for stream in typed if width(stream) == max(map(width, typed))]
    parts = sorted(widest, key=lambda stream: stream["time_stamps"][0])
    for earlier, later in pairwise(parts):
        if described(earlier) != described(later) or later["time_stamps"][0] < earlier["time_stamps"][-1]:
            raise InputError(
                f"{path} holds the streams {names(parts)}, and nothing says which is the patient's EEG. "
                "Export that stream alone, as XDF or EDF+."
            )
    if others := [stream for stream in streams if not any(stream is part for part in parts)]:
        warn(f"{path}: the EEG is read from the stream {names(parts[:1])}, and nothing from {names(others)}.")
    return parts


def _channels(info: dict[str, Any], signal: _Signal) -> tuple[Channel, ...]:
    listed = _stated(info, "desc", "channels")
    entries = listed.get("channel", []) if isinstance(listed, dict) else []
    stream_kind = {"IEEG": "SEEG", "EXG": ""}.get(kind := _text(info, "type").upper(), kind)
    channels = []
    for number, entry in enumerate(entries if len(entries) == signal.channels else [None] * signal.channels, 1):
        label, unit = _text(entry, "label") or _text(entry, "name"), _text(entry, "unit")
        if power := re.fullmatch(r"(0|-\d|-1[0-2])(\.0*)?", unit):  # MNE-LSL states the power of ten of a volt
            unit = f"1e{power[1]}V"
        # A stream of EEG often carries an ECG too, which its name then shows.
        inherited = stream_kind if stream_kind in BRAIN_KINDS and (not label or stream_kind != "EEG") else ""
        channels.append(Channel(label or f"c{number}", signal.rate, kind=_text(entry, "type") or inherited, unit=unit))
    return tuple(channels)


def _markers(stream: dict[str, Any]) -> Iterator[Annotation]:
    for stamp, values in zip(stream["time_stamps"].tolist(), stream["time_series"], strict=True):
        text = " ".join(value if isinstance(value, str) else f"{value:g}" for value in values).strip()
        if text and abs(stamp) < np.inf:
            yield Annotation(stamp, 0.0, text)


def _started(header: Any, late: float) -> datetime | None:
    """LabRecorder states when it began, with the offset from UTC. Stamps count from the start of a computer."""
    with contextlib.suppress(ValueError, OverflowError):
        return datetime.fromisoformat(_text(header and header.get("info"), "datetime")) + timedelta(seconds=late)
    return None
