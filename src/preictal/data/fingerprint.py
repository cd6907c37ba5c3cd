"""Hashes of content, by which stored results are tied to the data that gave them."""

import json
import os
import sqlite3
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xxhash
from numpy.typing import ArrayLike

from preictal.cache import open_cache
from preictal.data.patient import Patient
from preictal.data.recording import Channel, SampleSource
from preictal.errors import InputError

_REMEMBERED_FILES = 100_000


class FileStamp(NamedTuple):
    """By which a later write shows, on any machine that shares the file."""

    path: Path
    size: int
    modified: int

    @classmethod
    def of(cls, path: Path) -> "FileStamp":
        try:
            stat = path.stat()
        except OSError:
            return cls(path, -1, -1)
        return cls(path.absolute(), stat.st_size, stat.st_mtime_ns)

    @property
    def holds(self) -> bool:
        return FileStamp.of(self.path) == self


def changed_since_opened(path: Path) -> InputError:
    """For a source that keeps gains or a layout from its file. With those, no hash of the new file describes it."""
    return InputError(
        f"{path} has changed since it was opened, and its old header no longer describes it. Load the patient again."
    )


def check_unchanged(stamps: Sequence[FileStamp]) -> None:
    for stamp in stamps:
        if not stamp.holds:
            raise changed_since_opened(stamp.path)


def hash_file(path: Path, skip: int = 0) -> str:
    """Of all but the first `skip` bytes. An unchanged file is read only once."""
    return remembered([path], f"bytes from {skip}", partial(_hash_bytes, path, skip))


def remembered(paths: Sequence[Path], kind: str, compute: Callable[[], str]) -> str:
    """A hash of some kind that depends on these files alone, from the cache if none has been touched since."""
    cache, state = open_cache(), _state_of(paths)
    if cache is None or state is None:
        return compute()
    key = hash_json([kind, state])
    row = cache.read(lambda db: db.execute("SELECT hash, checksum FROM hashes WHERE file = ?", [key]).fetchone())
    if row and isinstance(row[0], str) and row[1] == hash_json([key, row[0]]):
        return row[0]
    found = compute()

    def remember(db: sqlite3.Connection) -> None:
        added = db.execute("INSERT OR REPLACE INTO hashes VALUES (?, ?, ?)", [key, found, hash_json([key, found])])
        db.execute("DELETE FROM hashes WHERE rowid <= ? - ?", [added.lastrowid, _REMEMBERED_FILES])

    if _state_of(paths) == state:
        cache.write(remember)
    return found


def _state_of(paths: Sequence[Path]) -> list[list[str | int]] | None:
    """What any write changes, even one that restores the date. None if a write just now could go unnoticed."""
    state: list[list[str | int]] = []
    for path in paths:
        stat = path.stat()
        changed = max(stat.st_mtime_ns, stat.st_ctime_ns)
        tick = 0.02 if changed % 10**9 else 2.0  # of the file system's clock, in seconds
        if abs(time.time() - changed / 1e9) < tick:
            return None
        state.append([str(path.absolute()), stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns])
    return state


def _hash_bytes(path: Path, skip: int) -> str:
    digest, buffer = xxhash.xxh3_128(), memoryview(bytearray(1 << 18))
    with path.open("rb", buffering=0) as file:
        file.seek(skip)
        while size := file.readinto(buffer):
            digest.update(buffer[:size])
    return digest.hexdigest()


def hash_json(value: object) -> str:
    return xxhash.xxh3_128(json.dumps(value, sort_keys=True).encode()).hexdigest()


def hash_arrays(arrays: Sequence[ArrayLike]) -> str:
    """Of the numbers in several arrays, and of where each ends."""
    flat = [np.ravel(array) for array in arrays]
    sizes = [len(flat), *map(len, flat)]
    return xxhash.xxh3_128(np.concatenate([sizes, *flat], dtype=float).tobytes()).hexdigest()


@lru_cache(maxsize=64)
def hash_channels(channels: tuple[Channel, ...]) -> str:
    """Of all that is stated about them. Any of it can change which samples a wanted channel is made from."""
    return hash_json([asdict(channel) for channel in channels])


def hash_sources(sources: Sequence[SampleSource]) -> list[str]:
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
        return list(pool.map(lambda source: source.fingerprint(), sources))


def fingerprint(patient: Patient, hash_all: Callable[[Sequence[SampleSource]], list[str]] = hash_sources) -> str:
    """Changes with any sample, time, seizure or channel, but not when the files are moved or copied."""
    recordings = patient.recordings + patient.unlabelled
    sources = {id(recording.source): recording.source for recording in recordings}
    return hash_json(
        {
            "contents": hash_all(list(sources.values())),
            "recordings": [[r.name, r.start, r.duration, r.skipped] for r in recordings],
            "stated": [hash_channels(recording.channels) for recording in recordings],
            "labelled": len(patient.recordings),
            "seizures": [[seizure.onset, seizure.offset] for seizure in patient.seizures],
            "blocks": [[block.start, block.end, block.time_of_day] for block in patient.blocks],
            "channels": patient.channels,
            "sleep": patient.sleep,
            "unknown": patient.unknown,
        }
    )
