"""Windows' features in the cache on disk, under keys made of all that they depend on."""

import math
import platform
import sqlite3
import time
from collections.abc import Sequence
from dataclasses import fields
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import TypeAlias

import numpy as np
import xxhash

from preictal.arrays import Array
from preictal.cache import Cache
from preictal.data.fingerprint import FileStamp, hash_channels, hash_json
from preictal.data.recording import Recording
from preictal.learning.features.transforms import Transform
from preictal.protocol.windows import WindowIndex

_PACKAGE = next(folder for folder in Path(__file__).parents if folder.name == "preictal")
_ASKED_AT_ONCE = 256
_CHECKSUM_BYTES, _OVERHEAD_BYTES = 8, 64
# By a source's id: its hash, and its file as it was just before that was taken.
Contents: TypeAlias = dict[int, tuple[str, FileStamp | None]]


def is_storable(transform: Transform) -> bool:
    """A user's code cannot be keyed by content, and a raw window would only be a copy of the signal."""
    own = type(transform).__module__.startswith("preictal.") and type(transform) is not Transform
    return own and transform.storable


@cache
def _code() -> str:
    """A hash of the code and libraries that lead from a file to its features."""
    digest = xxhash.xxh3_128(platform.machine().encode())
    for library in ("numpy", "scipy", "torch", "pywavelets"):
        digest.update(str(next((found.version for found in metadata.distributions(name=library)), None)).encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class StoredWindows:
    """A series is one recording under one transform. The least recently used series make room for new ones.

    A transform that `extends` another begins with that one's features, so they share a series, and the longer
    features serve both.
    """

    def __init__(
        self,
        disk: Cache,
        recordings: Sequence[Recording],
        channels: tuple[str, ...],
        seconds: float,
        transform: Transform,
        may_lack: int,
        contents: Contents,
    ) -> None:
        """`contents` may be shared with other stores."""
        self._disk, self._recordings, self._contents = disk, recordings, contents
        self._channels, self._size = len(channels), math.prod(transform.shape)
        family = transform.extends or type(transform)
        settings = {field.name: getattr(transform, field.name) for field in fields(transform) if field.compare}
        reading = [channels, float(seconds), may_lack]
        self._recipe = hash_json([_code(), family.__module__, family.__qualname__, settings, reading])
        self._keys: dict[int, tuple[int, int]] = {}  # by recording: its series, and the seed of its checksums
        self._marked: set[int] = set()  # the series that are noted as in use
        self._opened = time.time()

    def fetch(self, windows: WindowIndex, features: Array, good: Array) -> Array:
        """Fill in the rows of those windows that are stored whole, and say which those are."""
        wanted, flat = self._addresses(windows), features.reshape(len(windows), self._size)
        found = np.zeros(len(windows), bool)
        for first in range(0, len(wanted), _ASKED_AT_ONCE):
            asked = [(row, *address[:2]) for row, address in enumerate(wanted[first : first + _ASKED_AT_ONCE], first)]
            for row, content in self._disk.read(partial(_select, asked)) or []:
                if isinstance(content, bytes) and self._is_whole(content, *wanted[row][1:]):
                    good[row] = np.frombuffer(content, bool, self._channels, _CHECKSUM_BYTES)
                    flat[row] = np.frombuffer(content, np.float32, self._size, _CHECKSUM_BYTES + self._channels)
                    found[row] = True
        if unmarked := {wanted[row][0] for row in np.flatnonzero(found).tolist()} - self._marked:
            self._disk.write(partial(self._mark, unmarked))
        return found

    def keep(self, windows: WindowIndex, features: Array, good: Array) -> None:
        """Unless a file has been written to since it was hashed: these may then be features of other content."""
        addresses = self._addresses(windows)
        sources = {id(self._recordings[index].source) for index in windows.recording.tolist()}
        if any(stamp and not stamp.holds for _, stamp in map(self._contents.__getitem__, sources)):
            return
        bodies = np.hstack([good.view(np.uint8), features.reshape(len(windows), self._size).view(np.uint8)])
        rows = [
            (series, place, _checksum(body, place, seed) + body)
            for (series, place, seed), body in zip(addresses, map(np.ndarray.tobytes, bodies), strict=True)
        ]
        self._disk.write(partial(self._insert, rows, bodies.nbytes + _OVERHEAD_BYTES * len(rows)))

    def _insert(self, rows: list[tuple[int, int, bytes]], size: int, connection: sqlite3.Connection) -> None:
        self._mark({series for series, _, _ in rows}, connection)
        while not self._disk.has_room(connection, size):
            # What is in use stays: a run that is larger than the cache would only push out its own beginning.
            query = "SELECT key FROM series WHERE used < ? ORDER BY used LIMIT 1"
            if not (oldest := connection.execute(query, [self._opened]).fetchone()):
                return
            connection.execute("DELETE FROM windows WHERE series = ?", oldest)
            if not connection.execute("DELETE FROM series WHERE key = ?", oldest).rowcount:
                raise sqlite3.DatabaseError("its index is damaged")
        self._disk.check_disk(size)
        connection.executemany("INSERT OR REPLACE INTO windows VALUES (?, ?, ?)", rows)

    def _mark(self, keys: set[int], connection: sqlite3.Connection) -> None:
        connection.executemany("INSERT OR REPLACE INTO series VALUES (?, ?)", [(key, time.time()) for key in keys])
        self._marked |= keys

    def _is_whole(self, content: bytes, place: int, seed: int) -> bool:
        if len(content) < _CHECKSUM_BYTES + self._channels + 4 * self._size:
            return False
        return content[:_CHECKSUM_BYTES] == _checksum(memoryview(content)[_CHECKSUM_BYTES:], place, seed)

    def _addresses(self, windows: WindowIndex) -> list[tuple[int, int, int]]:
        """Each window's series, place and seed. Its place is the bits of its offset, so that no two are confused."""
        places = windows.offset.astype(np.float64).view(np.int64).tolist()
        keys = [self._keys.get(index) or self._key(index) for index in windows.recording.tolist()]
        return [(series, place, seed) for (series, seed), place in zip(keys, places, strict=True)]

    def _key(self, index: int) -> tuple[int, int]:
        recording = self._recordings[index]
        source = recording.source
        if id(source) not in self._contents:
            stamp = FileStamp.of(source.path) if source.path else None
            self._contents[id(source)] = source.fingerprint(), stamp
        parts = [self._recipe, self._contents[id(source)][0], recording.skipped, hash_channels(recording.channels)]
        digest = hash_json(parts)
        self._keys[index] = int(digest[:16], 16) >> 1, int(digest[16:], 16)
        return self._keys[index]


def _checksum(body: bytes | memoryview, place: int, seed: int) -> bytes:
    """It also ties the content to its window."""
    return xxhash.xxh3_64_digest(body, (seed + place) % 2**64)


def _select(asked: list[tuple[int, int, int]], connection: sqlite3.Connection) -> list[tuple[int, object]]:
    query = (
        f"WITH asked (number, series, place) AS (VALUES {', '.join(['(?, ?, ?)'] * len(asked))}) "
        "SELECT number, content FROM asked CROSS JOIN windows USING (series, place)"
    )
    return connection.execute(query, [value for row in asked for value in row]).fetchall()
