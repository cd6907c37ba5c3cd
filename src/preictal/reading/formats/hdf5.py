"""A matrix of samples in an HDF5 file."""

import contextlib
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.data.fingerprint import hash_file, hash_json
from preictal.errors import InputError, require

_LARGEST_KEPT_CHUNK = 256 << 20  # bytes
_LOCK = threading.Lock()  # so that two threads do not both unpack the same chunk


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Any]:
    require("hdf5plugin", "hdf5", f"Reading {path}")  # it registers the compression filters
    h5py = require("h5py", "hdf5", f"Reading {path}")
    try:
        with h5py.File(path, "r") as file:
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError) as error:
        raise InputError(f"{path} cannot be read: {error}. Download it again.") from None


@dataclass(frozen=True)
class Hdf5Source:
    """The numbers as they are stored. A chunk is unpacked whole whatever is asked of it, so the latest two are kept."""

    path: Path
    dataset: str
    shape: tuple[int, int]  # channels and samples
    time_axis: int
    chunk: int  # samples; 0 if reads go straight to the file

    def read(self, channels: Array, first: int, count: int) -> Array:
        end = min(first + count, self.shape[1])
        if not self.chunk:
            return self._span(first, end)[channels]
        changed, parts = self.path.stat().st_mtime_ns, []
        for start in range(first - first % self.chunk, end, self.chunk):
            with _LOCK:
                chunk = _chunk(self, start, changed)
            parts.append(chunk[channels, max(0, first - start) : end - start])
        return np.concatenate(parts, 1)

    def _span(self, first: int, end: int) -> Array:
        with opened(self.path) as file:
            matrix = file[self.dataset]
            samples = matrix[:, first:end] if self.time_axis else np.atleast_2d(matrix[first:end].T)
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(samples, np.float32)

    def fingerprint(self) -> str:
        return hash_json([hash_file(self.path), self.dataset, self.time_axis, self.shape])


@lru_cache(maxsize=2)
def _chunk(source: Hdf5Source, start: int, changed: int) -> Array:
    return source._span(start, start + source.chunk)


def open_dataset(path: Path, dataset: str, time_axis: int) -> Hdf5Source:
    with opened(path) as file:
        matrix = file[dataset]
        if matrix.ndim not in (2, 1 + time_axis) or matrix.dtype.kind not in "iuf":
            raise ValueError(f"{dataset} is not a matrix of real numbers")
        if matrix.is_virtual:  # it would give zeros for a part that is missing, and its fingerprint would miss them all
            raise InputError(f"{path} only points to other files. Give the folder that holds them all.")
        channels, samples = matrix.shape[1 - time_axis] if matrix.ndim == 2 else 1, matrix.shape[time_axis]
        chunk = matrix.chunks[time_axis] if matrix.chunks else 0
    worth_keeping = chunk >= 1 << 12 and 4 * channels * chunk <= _LARGEST_KEPT_CHUNK
    return Hdf5Source(path.absolute(), dataset, (channels, samples), time_axis, chunk if worth_keeping else 0)
