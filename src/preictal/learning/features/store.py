"""Transformed windows on demand: from memory, or else from the cache on disk, or else from the recordings."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise, repeat
from typing import TypeVar

import numpy as np

from preictal.arrays import Array
from preictal.cache import open_cache
from preictal.data.features import RowReader, features_of, first_rows
from preictal.data.recording import Recording
from preictal.data.signal.reader import WindowReader, sample_count
from preictal.learning.compute import map_in_threads
from preictal.learning.features.columns import FeatureColumns
from preictal.learning.features.disk_cache import Contents, StoredWindows, is_storable
from preictal.learning.features.transforms import Transform
from preictal.protocol.windows import WindowIndex

MEMORY = 320 << 20  # bytes
_BLOCK_BYTES, _BLOCK_WINDOWS = 2 << 20, 128
_READ_BYTES = 12 << 20  # of samples
_TRANSFORM_BYTES = 5 << 19  # likewise; a transform's arrays should stay in the processor's cache
_BOOKKEEPING_BYTES = 200  # for each window in memory
_T = TypeVar("_T")


class FeatureStore:
    """A window's features depend on its own samples alone, so folds can share a store without a leak."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        channels: tuple[str, ...],
        seconds: float,
        transform: Transform,
        threads: int = 1,
        memory: int = MEMORY,
        may_lack: int = 0,
        contents: Contents | None = None,
    ) -> None:
        """With no `memory`, nothing is kept, on disk either. `contents` is for `narrowed`."""
        self.recordings, self.channels, self.transform, self.threads = recordings, channels, transform, threads
        self._seconds, self._memory, self._may_lack = seconds, memory, may_lack
        self._contents = {} if contents is None else contents
        self._readers: dict[int, RowReader | WindowReader] = {}
        self._narrower: FeatureStore | None = None
        self._bytes = 4 * math.prod(transform.shape) + len(channels) + _BOOKKEEPING_BYTES
        self._latest = _Latest(memory // self._bytes, transform.shape, len(channels))
        disk = open_cache() if memory and is_storable(transform) and not features_of(recordings) else None
        self._stored: StoredWindows | None = None
        if disk is not None:
            self._stored = StoredWindows(disk, recordings, channels, seconds, transform, may_lack, self._contents)

    def narrowed(self, channels: tuple[str, ...], transform: Transform) -> "FeatureStore":
        """A store for fewer channels. The latest is kept, as the next fold is likely to want the same."""
        if self._narrower is None or (self._narrower.channels, self._narrower.transform) != (channels, transform):
            settings = self.threads, self._memory, self._may_lack, self._contents
            self._narrower = FeatureStore(self.recordings, channels, self._seconds, transform, *settings)
        return self._narrower

    def get(self, windows: WindowIndex) -> tuple[Array, Array]:
        """Features, [windows, ...], and which channels are good, [windows, channels]. The caller may change both."""
        features, good = self._empty(len(windows))
        missing = ~self._latest.fetch(windows, features, good)
        if missing.any():
            features[missing], good[missing] = found = self._from_disk(windows[missing])
            self._latest.keep(windows[missing], *found)
        return features, good

    def map(
        self,
        function: Callable[[Array, Array], _T],
        windows: WindowIndex,
        progress: Callable[[float], None] | None = None,
    ) -> list[_T]:
        """Call a function of features and good channels on one block of windows after another."""
        size = min(_BLOCK_WINDOWS, max(4, _BLOCK_BYTES // self._bytes))
        starts = range(0, max(1, len(windows)), size)
        results = []
        for result in map_in_threads(
            lambda start: function(*self.get(windows[start : start + size])), starts, self.readers
        ):
            results.append(result)
            if progress:
                progress(len(results) / len(starts))
        return results

    def good(self, windows: WindowIndex, progress: Callable[[float], None] | None = None) -> Array:
        return np.concatenate(self.map(lambda features, good: good, windows, progress))

    @property
    def readers(self) -> int:
        """The threads that should read at once."""
        return self.threads if all(recording.reads_in_parallel for recording in self.recordings[:1]) else 1

    def new_samples(self, windows: WindowIndex) -> Array | None:
        """For windows in order, how many samples each adds to the one before.

        None unless their features are the recorded samples, centred: each is resampled or transformed by itself.
        """
        if type(self) is not FeatureStore or type(self.transform) is not Transform:
            return None
        rate, length = self.transform.rate, self.transform.samples
        for index in np.unique(windows.recording).tolist():
            if not isinstance(reader := self._reader(index), WindowReader) or (reader.derivation.rates != rate).any():
                return None
        steps = np.diff([sample_count(offset, rate) for offset in windows.offset.tolist()], prepend=0)
        return np.where(np.diff(windows.recording, prepend=-1) == 0, np.minimum(steps, length), length)

    def samples(self, windows: WindowIndex) -> Array:
        """What the transform is given, [windows, channels, samples]."""
        parts = [samples for _, samples, _ in self._read(windows)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _empty(self, count: int) -> tuple[Array, Array]:
        return np.empty((count, *self.transform.shape), np.float32), np.empty((count, len(self.channels)), bool)

    def _from_disk(self, windows: WindowIndex) -> tuple[Array, Array]:
        if self._stored is None:
            return self._computed(windows)
        features, good = self._empty(len(windows))
        missing = ~self._stored.fetch(windows, features, good)
        if missing.any():
            features[missing], good[missing] = computed = self._computed(windows[missing])
            self._stored.keep(windows[missing], *computed)
        return features, good

    @cached_property
    def _first_rows(self) -> Array | None:
        return first_rows(self.recordings)

    def _computed(self, windows: WindowIndex) -> tuple[Array, Array]:
        if self._first_rows is not None and isinstance(table := self._reader(0), RowReader):
            # At once, since a training side takes a row or two from each of thousands of recordings.
            rows = self._first_rows[windows.recording] + windows.offset / table.source.features.step
            values, codes = table.read_rows(rows)
            return values, codes == 0
        features, good = self._empty(len(windows))
        for part, samples, codes in self._read(windows):
            good[part] = codes == 0
            for piece in _slices(0, len(samples), self._windows_in(_TRANSFORM_BYTES)):
                features[part][piece] = self.transform(samples[piece])
        return features, good

    def _read(self, windows: WindowIndex) -> Iterator[tuple[slice, Array, Array]]:
        """Some of the windows at a time, with their samples and fault codes."""
        changes = (np.flatnonzero(np.diff(windows.recording)) + 1).tolist()
        for first, stop in pairwise([0, *changes, len(windows)]):
            reader = self._reader(int(windows.recording[first]))
            # Threads need long calls into NumPy, or they spend their time handing over the interpreter's lock.
            for part in _slices(first, stop, self._windows_in(_READ_BYTES)):
                yield part, *reader.read_many(windows.offset[part].tolist())

    def _windows_in(self, size: int) -> int:
        return max(1, size // (4 * self.transform.channels * max(1, self.transform.samples)))

    def _reader(self, index: int) -> RowReader | WindowReader:
        if index not in self._readers:
            recording, transform = self.recordings[index], self.transform
            self._readers[index] = (
                RowReader(recording, self.channels, transform.columns, self._may_lack)
                if isinstance(transform, FeatureColumns)
                else WindowReader(recording, self.channels, transform.rate, self._seconds, self._may_lack)
            )
        return self._readers[index]


def _slices(first: int, stop: int, size: int) -> list[slice]:
    return [slice(at, min(at + size, stop)) for at in range(first, stop, size)]


class _Latest:
    """The features of the latest `capacity` windows, in a ring."""

    def __init__(self, capacity: int, shape: tuple[int, ...], channels: int) -> None:
        self._capacity, self._shape = capacity, shape
        self._good = np.empty((capacity, channels), bool)
        self._keys = np.empty(capacity, complex)
        self._slots: dict[complex, int] = {}
        self._kept = 0
        self._lock = threading.Lock()

    @cached_property
    def _features(self) -> Array:
        """One block, reserved on first use. Many small ones would pin the gaps between a training's large ones."""
        return np.empty((self._capacity, *self._shape), np.float32)

    def fetch(self, windows: WindowIndex, features: Array, good: Array) -> Array:
        """Fill in the rows of those windows that are here, and say which those are."""
        with self._lock:
            slots = self._find(_keys_of(windows))
            found = slots >= 0
            if found.all():
                self._features.take(slots, 0, features, "clip")  # without the copy that checked indices cost
            else:
                features[found] = self._features[slots[found]]
            good[found] = self._good[slots[found]]
        return found

    def keep(self, windows: WindowIndex, features: Array, good: Array) -> None:
        keys, rows = np.unique(_keys_of(windows), return_index=True)
        with self._lock:
            new = np.flatnonzero(self._find(keys) < 0)[: self._capacity]
            turns = self._kept + np.arange(len(new))
            slots = turns % max(1, self._capacity)
            for key in self._keys[slots[turns >= self._capacity]].tolist():
                del self._slots[key]
            self._slots.update(zip(keys[new].tolist(), slots.tolist(), strict=True))
            self._keys[slots], self._good[slots] = keys[new], good[rows[new]]
            self._features[slots] = features[rows[new]]
            self._kept += len(new)

    def _find(self, keys: Array) -> Array:
        """Each key's slot, or -1."""
        return np.fromiter(map(self._slots.get, keys.tolist(), repeat(-1)), int, len(keys))


def _keys_of(windows: WindowIndex) -> Array:
    """A recording and an offset as one number, which NumPy can sort and Python can look up quickly."""
    return windows.offset + 1j * windows.recording
