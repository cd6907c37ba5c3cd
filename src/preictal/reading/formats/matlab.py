"""One large matrix of a MATLAB file, read a few columns at a time.

SciPy loads a variable whole, and an hour of intracranial EEG can take gigabytes. MATLAB stores a matrix column by
column, so where columns are samples, a stretch of time is one stretch of bytes.
"""

import struct
import threading
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from preictal.arrays import Array
from preictal.data.fingerprint import hash_file, hash_json
from preictal.errors import InputError
from preictal.reading.formats import hdf5

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<f4", 9: "<f8", 12: "<i8", 13: "<u8"}
_NUMERIC_CLASSES, _COMPLEX = range(6, 16), 0x800
_PIECE = 1 << 20  # compressed bytes between the places from which inflating can resume


def is_hdf5(path: Path) -> bool:
    """MATLAB's version 7.3 is HDF5 behind the usual header."""
    with path.open("rb") as file:
        return file.read(_HEADER)[124:128] == b"\x00\x02IM"


@dataclass(frozen=True)
class MatrixSource:
    """Channels by samples, in µV."""

    path: Path
    shape: tuple[int, int]
    dtype: str
    element: int  # where the variable's content starts in the file
    packed: int  # its compressed size; 0 if it is not compressed
    lead: int  # bytes of the content before its first number

    def read(self, channels: Array, first: int, count: int) -> Array:
        column = self.shape[0] * np.dtype(self.dtype).itemsize
        start, size = self.lead + first * column, min(count, self.shape[1] - first) * column
        try:
            with self.path.open("rb") as file:
                if self.packed:
                    content = _inflater(self, self.path.stat().st_mtime_ns).read(file, start, size)
                else:
                    file.seek(self.element + start)
                    content = file.read(size)
            samples = np.frombuffer(content, self.dtype).reshape(size // column, self.shape[0])
        except (zlib.error, ValueError):
            raise InputError(f"{self.path} is damaged or cut off. Download it again.") from None
        with np.errstate(over="ignore"):
            return samples.T[channels].astype(np.float32, order="C")

    def fingerprint(self) -> str:
        return hash_json([hash_file(self.path), self.element, self.shape, self.dtype, self.packed, self.lead])


class _Inflater:
    """Random access into a zlib stream, through copies of the inflater's state along it."""

    def __init__(self, start: int, size: int) -> None:
        self._start, self._end = start, start + size
        self._states: list[Any] = [zlib.decompressobj()]  # before each piece
        self._reached = [0]  # inflated bytes before each piece
        self._latest = (-1, b"")
        self._lock = threading.Lock()

    def read(self, file: IO[bytes], start: int, size: int) -> bytes:
        parts = []
        with self._lock:
            piece = int(np.searchsorted(self._reached, start, "right")) - 1
            while self._reached[piece] < start + size and self._start + piece * _PIECE < self._end:
                content, before = self._inflate(file, piece), self._reached[piece]
                parts.append(content[max(0, start - before) : start + size - before])
                piece += 1
        return b"".join(parts)

    def _inflate(self, file: IO[bytes], piece: int) -> bytes:
        if self._latest[0] != piece:
            at, state = file.seek(self._start + piece * _PIECE), self._states[piece].copy()
            self._latest = piece, state.decompress(file.read(min(_PIECE, self._end - at)))
            if piece + 1 == len(self._states):
                self._states.append(state)
                self._reached.append(self._reached[piece] + len(self._latest[1]))
        return self._latest[1]


@lru_cache(maxsize=4)
def _inflater(source: MatrixSource, changed: int) -> _Inflater:
    return _Inflater(source.element, source.packed)


def open_matrix(path: Path, variable: str) -> MatrixSource:
    """Only the variables' headers are read."""
    try:
        with path.open("rb") as file:
            if file.read(_HEADER)[126:128] != b"IM":
                raise ValueError("it has no MATLAB 5 header")
            while tag := file.read(8):
                kind, size = struct.unpack("<II", tag)
                element, opening = file.tell(), file.read(min(size, 4096))
                if element + size > path.stat().st_size:
                    raise ValueError("it is cut off")
                skip = 8 if kind == _COMPRESSED else 0  # there, the matrix's own tag comes first
                head = zlib.decompressobj().decompress(opening, 4096) if skip else opening
                if kind in (_MATRIX, _COMPRESSED) and (found := _describe(head, skip, variable)):
                    shape, dtype, lead = found
                    return MatrixSource(path.absolute(), shape, dtype, element, size if skip else 0, lead)
                file.seek(element + size)
        raise ValueError(f"it has no variable {variable}")
    except (ValueError, struct.error, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {error}. Download it again.") from None


def _describe(head: bytes, at: int, variable: str) -> tuple[tuple[int, int], str, int] | None:
    """The shape, the type of the numbers and their place, if this is the wanted variable."""
    fields = []
    for _ in ("flags", "dimensions", "name"):
        _, start, size, at = _field(head, at)
        fields.append(head[start : start + size])
    flags, dimensions, name = fields
    if name != variable.encode():
        return None
    kind, start, size, _ = _field(head, at)
    traits = struct.unpack_from("<I", flags)[0]
    if traits & 0xFF not in _NUMERIC_CLASSES or traits & _COMPLEX or len(dimensions) != 8 or kind not in _TYPES:
        raise ValueError(f"{variable} is not a matrix of real numbers")
    rows, columns = struct.unpack("<ii", dimensions)
    if size != rows * columns * np.dtype(_TYPES[kind]).itemsize:
        raise ValueError(f"{variable} does not hold the {rows} by {columns} numbers that it states")
    return (rows, columns), _TYPES[kind], start


def _field(head: bytes, at: int) -> tuple[int, int, int, int]:
    """A field's type, the start and size of its content, and the start of the next."""
    kind, size = struct.unpack_from("<II", head, at)
    if kind >> 16:  # up to four bytes share the tag's own eight
        return kind & 0xFFFF, at + 4, kind >> 16, at + 8
    return kind, at + 8, size, at + 8 + size + -size % 8


def small_variables(path: Path, names: Sequence[str]) -> list[Array]:
    """Each as a flat row of numbers, from a file of any version."""
    if is_hdf5(path):
        with hdf5.opened(path) as file:
            # An empty matrix is stored as its dimensions.
            stored: list[Any] = [[] if file[name].attrs.get("MATLAB_empty") else file[name] for name in names]
            return [np.ravel(values).astype(float) for values in stored]
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    try:
        found = loadmat(path, variable_names=names)
        return [np.ravel(found[name]).astype(float) for name in names]
    except (KeyError, MatReadError, OSError, ValueError, TypeError, IndexError, zlib.error) as error:
        cause = f"it has no variable {error.args[0]}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} cannot be read: {cause}. Download it again.") from None
