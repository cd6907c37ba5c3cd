"""The MATLAB clips of the Kaggle 2014 and Melbourne 2016 contests: their names, samples and submissions."""

import contextlib
import itertools
import os
import re
import shutil
import struct
import tempfile
import threading
import weakref
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np

from preictal.arrays import Array
from preictal.data import limits
from preictal.data.fingerprint import hash_file
from preictal.data.from_arrays import check_rate
from preictal.data.recording import Channel, Recording, SerialSource, SignalFile
from preictal.errors import InputError, warn
from preictal.files import csv_text
from preictal.reading.formats.matlab import open_matrix

CLIP_NAME = re.compile(r"(.+)_(interictal|preictal|test)_segment_(\d+)\.mat", re.IGNORECASE)
CLIP_SECONDS = 600.0
_MELBOURNE_RATE = 399.6098  # Hz; a bare matrix states none
_LEFT_FREE = 2 << 30  # bytes of the temporary folder that unpacked clips never take
Version: TypeAlias = tuple[Path, int, int]  # a file with its time of change and its size


class DamagedClip(InputError):
    """A file with a clip's name that cannot be read as one."""


@dataclass(frozen=True)
class Clip:
    samples: Array
    rate: float
    labels: tuple[str, ...]
    sequence: int | None


class _Unpacked:
    """A clip can only be loaded whole, and training visits clips at random.

    So one that is wanted again after others is kept unpacked in a temporary file. Each patient has one, which goes
    when their clips do, or when another patient's turn has come.
    """

    def __init__(self, patient: Path) -> None:
        self._patient = patient
        self._file: IO[bytes] | None = None
        self._close: Callable[[], object] = lambda: None
        self._latest: Version | None = None
        self._places: dict[Version, tuple[int, np.dtype, int] | None] = {}
        self._first_turn = self._last_turn = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked_for, (self._patient,)

    def read(self, path: Path, first: int, count: int) -> Array:
        version = _version(path)
        with _LOCK:
            self._last_turn = next(_TURNS)
            self._first_turn = self._first_turn or self._last_turn
            if version != self._latest and version in self._places and not self._places[version]:
                with contextlib.suppress(OSError):  # without room for it, the clip is simply loaded again
                    self._keep(version)
            self._latest = version
            if not (place := self._places.setdefault(version, None)) or not self._file:
                return _load(version).samples[:, first : first + count]
            start, dtype, channels = place
            self._file.seek(start + first * channels * dtype.itemsize)
            return np.frombuffer(self._file.read(count * channels * dtype.itemsize), dtype).reshape(-1, channels).T

    def _keep(self, version: Version) -> None:
        for other in list(_UNPACKED.values()):
            if other._last_turn < self._first_turn:
                other._free()
        if shutil.disk_usage(tempfile.gettempdir()).free < _LEFT_FREE:
            return
        if not self._file:
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - it lives as long as this does
            self._close = weakref.finalize(self, self._file.close)
        samples, start = _load(version).samples, self._file.seek(0, os.SEEK_END)
        if self._file.write(samples.tobytes("F")) == samples.nbytes:
            self._places[version] = start, samples.dtype, len(samples)

    def _free(self) -> None:
        self._close()
        self._file, self._places, self._first_turn = None, {}, 0


_UNPACKED: weakref.WeakValueDictionary[Path, _Unpacked] = weakref.WeakValueDictionary()
_LOCK, _TURNS = threading.RLock(), itertools.count(1)


def _unpacked_for(patient: Path) -> _Unpacked:
    with _LOCK:
        return _UNPACKED.setdefault(patient, _Unpacked(patient))


@dataclass(frozen=True)
class ClipSource(SerialSource):
    path: Path
    sequence: int | None
    unpacked: _Unpacked = field(compare=False, repr=False)

    def read(self, channels: Array, first: int, count: int) -> Array:
        try:
            samples = self.unpacked.read(self.path, first, count)
        except DamagedClip as error:  # its header was whole, and one such clip must not end a long run
            warn(f"{error} Until then its windows are blind.")
            return np.full((len(channels), count), np.nan, np.float32)
        with np.errstate(over="ignore"):
            return samples[channels].astype(np.float32, order="C")

    def fingerprint(self) -> str:
        return hash_file(self.path)


def open_clip(path: Path, name: str) -> SignalFile:
    path = path.absolute()
    if shape := _bare_shape(path):  # its header says all, so thousands open quickly
        rate, labels, samples, sequence = _MELBOURNE_RATE, _numbered(shape[1]), shape[0], None
    else:
        clip = _load(_version(path))
        rate, labels, samples, sequence = clip.rate, clip.labels, clip.samples.shape[1], clip.sequence
    channels = tuple(Channel(label, rate, kind="ECOG") for label in labels)
    patient = path.with_name(re.sub(r"(?<=\d)\D.*", "", path.name))  # Dog_1, Pat1 or 1
    source = ClipSource(path, sequence, _unpacked_for(patient))
    return SignalFile(name, None, (Recording(name, 0.0, min(CLIP_SECONDS, samples / rate), channels, source),), False)


def _bare_shape(path: Path) -> tuple[int, int] | None:
    """Samples and channels, if the clip is a matrix called `data`."""
    try:
        samples, channels = open_matrix(path, "data").shape
    except InputError:
        return None
    return (samples, channels) if samples > channels > 0 else None


def _numbered(channels: int) -> tuple[str, ...]:
    return tuple(f"c{number}" for number in range(1, channels + 1))


def _version(path: Path) -> Version:
    status = path.stat()
    return path, status.st_mtime_ns, status.st_size


@lru_cache(maxsize=1)
def _load(version: Version) -> Clip:
    from scipy.io import loadmat

    path = version[0]
    try:
        _check_size(path)
        clip = _clip_of({key: value for key, value in loadmat(path).items() if not key.startswith("__")})
        shape = clip.samples.shape
        if len(shape) != 2 or shape[0] != len(clip.labels) or not all(shape) or clip.samples.dtype.kind not in "iuf":
            raise ValueError(f"its data, of shape {shape}, does not match its {len(clip.labels)} channels")
    except (PermissionError, MemoryError):
        raise
    except Exception as error:  # SciPy's reader fails in many ways
        raise DamagedClip(
            f"{path} is damaged, or is no contest's clip ({error}). A clip holds a struct with data and its "
            "sampling rate, or a matrix called data. Download it again, or move it away."
        ) from None
    check_rate(clip.rate, str(path))
    return clip


def _clip_of(variables: dict[str, Any]) -> Clip:
    """2014's clips hold channels by samples, and Melbourne's samples by channels."""
    if (bare := variables.get("data")) is not None and bare.dtype.names is None:
        if len(bare) <= bare.shape[1]:
            raise ValueError(f"its data, of shape {bare.shape}, is not samples by channels")
        return Clip(bare.T, _MELBOURNE_RATE, _numbered(bare.shape[1]), None)
    (only,) = variables.values()
    fields, names = only[0, 0], only.dtype.names
    stated = np.ravel(fields["sequence"] if "sequence" in names else [])
    sequence = int(stated[0]) if len(stated) else None
    if "iEEGsamplingRate" in names:
        samples = fields["data"].T
        return Clip(samples, float(np.ravel(fields["iEEGsamplingRate"])[0]), _numbered(len(samples)), sequence)
    labels = tuple(str(np.ravel(label)[0]).strip() for label in np.ravel(fields["channels"]))
    return Clip(fields["data"], float(np.ravel(fields["sampling_frequency"])[0]), labels, sequence)


def _check_size(path: Path) -> None:
    """The first variable states its size, also where it is compressed."""
    with path.open("rb") as file:
        head = file.read(4096)
    if head[126:128] != b"IM":
        raise ValueError("it has no MATLAB 5 header")
    kind, size = struct.unpack_from("<II", head, 128)
    if kind == 15:
        kind, size = struct.unpack("<II", zlib.decompressobj().decompress(head[136:], 8))
    if size > limits.MAX_CLIP_BYTES:
        raise ValueError(f"it claims {size >> 20} MiB, and the limit is {limits.MAX_CLIP_BYTES >> 20} MiB")


@dataclass(frozen=True)
class Contest:
    test_clip: re.Pattern[str]
    columns: tuple[str, str]
    keeps_suffix: bool = True  # whether a submission's row names a clip with its .mat


CONTESTS = (
    Contest(re.compile(r".+_test_segment_\d+\.mat", re.IGNORECASE), ("clip", "preictal")),
    Contest(re.compile(r"Pat\d+Test_\d+_\d\.mat", re.IGNORECASE), ("image", "class"), keeps_suffix=False),
    Contest(re.compile(r"new_\d+_\d+\.mat", re.IGNORECASE), ("File", "Class")),
)


def is_test_clip(path: Path) -> bool:
    return any(contest.test_clip.fullmatch(path.name) for contest in CONTESTS)


def submission_text(rows: Sequence[tuple[str, float]]) -> str:
    """From each file's name and probability, in the form of the contest whose clips they are; else in 2014's."""
    contest = next((c for c in CONTESTS if any(c.test_clip.fullmatch(name) for name, _ in rows)), CONTESTS[0])
    return csv_text(contest.columns, [(name if contest.keeps_suffix else Path(name).stem, p) for name, p in rows])
