"""The cache on disk that folds, processes and later runs share.

It is one SQLite database, whose transactions make it safe against a kill and a full disk. Whatever it holds can be
computed again, so no failure of it fails a run.
"""

import atexit
import contextlib
import functools
import math
import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from platformdirs import user_cache_path

from preictal.errors import InputError, warn

DEFAULT_GB = 10.0
_FILE = "cache-1.sqlite"
_LEFT_FREE = 256 << 20  # bytes of the disk, for the run's own files
_PATIENCE, _PAUSE = 10.0, 60.0  # seconds to wait for another process, and to go without the cache after a failure
_SCHEMA = """
PRAGMA page_size = 16384;
PRAGMA auto_vacuum = FULL;
PRAGMA synchronous = OFF;
PRAGMA journal_mode = TRUNCATE;
CREATE TABLE IF NOT EXISTS hashes (file TEXT UNIQUE, hash TEXT, checksum TEXT);
CREATE TABLE IF NOT EXISTS series (key INTEGER PRIMARY KEY, used REAL);
CREATE INDEX IF NOT EXISTS series_by_use ON series (used);
CREATE TABLE IF NOT EXISTS windows (series INTEGER, place INTEGER, content BLOB, UNIQUE (series, place));
"""
# A damaged database fails in many ways: even SQLite's message about it may be no text. These causes lie outside it.
_FAILURES = (sqlite3.Error, OSError, UnicodeDecodeError, MemoryError)
_OF_THE_MACHINE = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_NOLFS,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_PROTOCOL,
}
_T = TypeVar("_T")


class Cache:
    def __init__(self, folder: Path, limit: float) -> None:
        self.path, self.limit = folder / _FILE, limit  # bytes
        self._connection: sqlite3.Connection | None = None
        self._lock = threading.Lock()
        self._no_reading_until = self._no_writing_until = -math.inf

    def read(self, query: Callable[[sqlite3.Connection], _T]) -> _T | None:
        """What the query gives, or None if the cache cannot be used."""
        with self._lock:
            if time.monotonic() >= self._no_reading_until:
                try:
                    return query(self._connect())
                except _FAILURES as error:
                    self._no_reading_until = self._no_writing_until = self._after_failure(error)
        return None

    def write(self, change: Callable[[sqlite3.Connection], object]) -> None:
        """Make the whole change, or none of it."""
        with self._lock:
            if time.monotonic() >= self._no_writing_until:
                try:
                    with self._connect() as connection:
                        connection.execute("BEGIN IMMEDIATE")
                        change(connection)
                except _FAILURES as error:
                    self._no_writing_until = self._after_failure(error)

    def has_room(self, connection: sqlite3.Connection, size: int) -> bool:
        """Whether so many more bytes keep within the limit."""
        pages, free, page_size = (
            connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("page_count", "freelist_count", "page_size")
        )
        return bool((pages - free) * page_size + size <= self.limit)

    def check_disk(self, size: int) -> None:
        if shutil.disk_usage(self.path.parent).free < size + _LEFT_FREE:
            raise OSError("its disk is nearly full")

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _connect(self) -> sqlite3.Connection:
        if not self.path.exists():  # it is new, or someone has cleared it
            self.close()
            self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
            self.path.touch(0o600)  # features of EEG are a patient's data
        if self._connection is None:
            if hasattr(os, "getuid") and self.path.stat().st_uid != os.getuid():
                raise OSError("it belongs to another user")
            self._connection = sqlite3.connect(self.path, _PATIENCE, isolation_level=None, check_same_thread=False)
            self._connection.executescript(_SCHEMA)
            if _tables(self._connection) != _sound_tables():
                raise sqlite3.DatabaseError("its tables are damaged")
        return self._connection

    def _after_failure(self, error: Exception) -> float:
        """When to try again. A damaged database is dropped, and the next use begins a new one."""
        self.close()
        if self._shows_damage(error):
            with contextlib.suppress(OSError):
                self.path.unlink()
                return -math.inf
        warn(
            f"The cache in {self.path.parent} cannot be used ({error}), so features may be computed again. Results "
            "are the same. Set PREICTAL_CACHE to another folder, or to off."
        )
        return time.monotonic() + _PAUSE

    def _shows_damage(self, error: Exception) -> bool:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_READONLY:  # a changed byte in its header can say so too
            return os.access(self.path, os.W_OK)
        return code not in _OF_THE_MACHINE and not isinstance(error, OSError | MemoryError)


def _tables(connection: sqlite3.Connection) -> list[tuple[str, ...]]:
    return connection.execute("SELECT type, name, tbl_name, sql FROM sqlite_master ORDER BY name").fetchall()


@functools.cache
def _sound_tables() -> list[tuple[str, ...]]:
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(_SCHEMA)
        return _tables(connection)


def open_cache() -> Cache | None:
    """The cache that PREICTAL_CACHE and PREICTAL_CACHE_GB describe, or None if it is switched off."""
    place, size = os.environ.get("PREICTAL_CACHE", ""), os.environ.get("PREICTAL_CACHE_GB") or str(DEFAULT_GB)
    try:
        limit = float(size) * 1e9
    except ValueError:
        limit = math.nan
    if not limit >= 0:
        raise InputError(f"PREICTAL_CACHE_GB is {size!r}. Give a number of gigabytes, such as 10.")
    if place.lower() in ("off", "0", "no", "false", "none") or not limit:
        return None
    folder = Path(place).expanduser().absolute() if place else user_cache_path("preictal", appauthor=False)
    return _cache_of(os.getpid(), folder, limit)


@functools.cache
def _cache_of(process: int, folder: Path, limit: float) -> Cache:
    """One for each process, since a connection does not survive a fork."""
    cache = Cache(folder, limit)
    atexit.register(cache.close)
    return cache
