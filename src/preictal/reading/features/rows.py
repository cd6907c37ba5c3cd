"""All rows of a patient's tables, checked and in order of time: in memory while few, else in a temporary file."""

import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import xxhash

from preictal.arrays import Array
from preictal.data import limits
from preictal.data.features import FeatureSet, channel_of, time_tolerance
from preictal.errors import InputError
from preictal.reading.features.columns import Batch
from preictal.reading.features.header import TIMES
from preictal.reading.features.times import (
    TimeColumns,
    Times,
    change_of_clocks,
    on_one_clock,
    unequal_rows,
    usual_length,
)

_IN_MEMORY = 16 << 20  # bytes
_SHORTEST, _LONGEST = 0.1, 3600.0  # seconds, as for any method's window
_SPARSEST = 20  # rows further apart than this many lengths are no regular series
_LARGEST = 1e30


class Spool:
    """Rows of float32. The file has no name, so it goes with the process, however that ends."""

    path = None

    def __init__(self, width: int) -> None:
        self.width = width
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 - it lives as long as this does
        weakref.finalize(self, self._file.close)
        self._digest = xxhash.xxh3_128()
        self._order: Array | None = None
        self._columns: list[int] | None = None
        self._lock = threading.Lock()

    def append(self, values: Array) -> None:
        content = np.ascontiguousarray(values, np.float32).tobytes()
        self._digest.update(content)
        try:
            self._file.write(content)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"A long feature table is unpacked into {tempfile.gettempdir()}, and that failed: {error.strerror}. "
                "Make room there, or set TMPDIR to another folder."
            ) from None

    def reorder(self, order: Array) -> None:
        """From here on, row i is the one that was appended as number `order[i]`."""
        if (np.diff(order) != 1).any():
            self._order = order
            self._digest.update(order.tobytes())

    def keep_columns(self, columns: list[int]) -> None:
        if len(columns) < self.width:
            self._columns = columns

    def rows(self, numbers: Array) -> Array:
        """Neighbouring rows are read in one piece."""
        places = numbers if self._order is None else self._order[numbers]
        starts = np.flatnonzero(np.diff(places, prepend=-2) != 1).tolist()
        values = np.empty((len(places), self.width), np.float32)
        with self._lock:
            for low, high in pairwise([*starts, len(places)]):
                self._file.seek(4 * self.width * int(places[low]))
                self._file.readinto(values[low:high].data.cast("B"))
        return values if self._columns is None else values[:, self._columns]

    def fingerprint(self) -> str:
        return self._digest.hexdigest()


@dataclass(frozen=True)
class Rows:
    features: FeatureSet
    times: Times  # dates count from the first row
    file: Array  # of each row, as an index into `paths`
    number: Array  # of each row in its file
    paths: tuple[Path, ...]
    spool: Spool
    set_aside: Mapping[str, str]  # why each column that is no feature is not
    chosen: Mapping[str, str]  # where the user decided on a column, the reason that says so
    time_columns: Mapping[str, str]  # "start" or "end", by the heading
    spare_times: frozenset[str]  # the headings of columns that give those again


def collect(tables: Mapping[Path, Iterable[Batch]]) -> Rows:
    """Read each table's batches. Only their times stay in memory."""
    collector = _Collector()
    for path, batches in tables.items():
        collector.read(path, batches)
    for name, error in collector.texts.items():
        if name in collector.filled:
            raise error
    if collector.spool is None or not collector.filled:
        raise InputError(f"{next(iter(tables))} has no features under its header. Add a row for each window.")
    paths, sizes = tuple(collector.times), [len(times.start) for times in collector.times.values()]
    times = on_one_clock(list(collector.times.values()), paths)
    file, numbers = np.repeat(np.arange(len(paths)), sizes), np.concatenate(collector.numbers)

    def where(row: int) -> str:
        return f"{paths[file[row]]}, row {numbers[row]}"

    window = _window(times, where)
    order = np.argsort(times.start, kind="stable")
    _refuse_overlaps(times, order, window, where)
    collector.spool.reorder(order)
    times = _from_first_row(replace(times, start=times.start[order], end=times.end[order]))
    if times.end[-1] - times.start[0] > limits.MAX_SECONDS:
        raise InputError(f"{where(order[-1])} lies more than 20 years after {where(order[0])}. Correct the times.")
    # One empty cell makes a channel faulty, so a column without any number would cost its channel, or all of them.
    alive = {None, *map(channel_of, collector.filled)}
    empty = {name for name in collector.columns if name not in collector.filled and channel_of(name) in alive}
    used = [at for at, name in enumerate(collector.columns) if name not in empty and name not in collector.texts]
    collector.spool.keep_columns(used)
    features = FeatureSet(tuple(collector.columns[at] for at in used), window, _step(times.start, window))
    set_aside = collector.set_aside | dict.fromkeys(sorted(empty), "it is empty throughout")
    set_aside |= dict.fromkeys(collector.texts, "it holds text, and no number")
    about = collector.chosen, collector.time_columns, frozenset(collector.spare_times)
    return Rows(features, times, file[order], numbers[order], paths, collector.spool, set_aside, *about)


class _Collector:
    def __init__(self) -> None:
        self.columns: tuple[str, ...] = ()
        self.spool: Spool | None = None
        self.times: dict[Path, Times] = {}
        self.numbers: list[Array] = []  # of the rows, as a spreadsheet would show them
        self.set_aside: dict[str, str] = {}
        self.chosen: dict[str, str] = {}
        self.time_columns: dict[str, str] = {}
        self.spare_times: set[str] = set()
        self.texts: dict[str, InputError] = {}  # the columns that hold words, with the fault that this may be
        self.filled: set[str] = set()  # the columns that hold any number

    def read(self, path: Path, batches: Iterable[Batch]) -> None:
        columns, before = TimeColumns(path), len(self.numbers)
        for batch in batches:
            if len(batch.values):
                columns.add(batch.times)
                self._add_values(batch)
                self.numbers.append(np.array(batch.times.rows))
                self.set_aside |= batch.header.set_aside
                self.chosen |= batch.header.chosen
                self.time_columns |= {batch.times.titles[name]: name for name in TIMES}
                self.spare_times |= batch.header.spare_times
                self.texts = batch.texts | self.texts
        if len(self.numbers) > before:
            self.times[path] = columns.finish()

    def _add_values(self, batch: Batch) -> None:
        names = tuple(batch.header.features)
        if self.spool is None:
            self.columns, self.spool = names, Spool(len(names))
        if odd := set(names) ^ set(self.columns):
            raise InputError(
                f"{batch.times.path} and {next(iter(self.times)).name} differ in their columns: only one has "
                f"{min(odd)!r}. Give every file the same columns, and divide the table by time."
            )
        values = np.where(np.isfinite(batch.values), batch.values, np.nan)
        if len(huge := np.argwhere(np.abs(values) > _LARGEST)):
            row, column = huge[0]
            raise InputError(
                f"{batch.times.where(row)}: {names[column]} is {values[row, column]:g}, and the limit is "
                f"{_LARGEST:g}. Scale the column, or leave the cell empty if the value is missing."
            )
        if names != self.columns:
            place = {name: at for at, name in enumerate(names)}
            self.spool.append(values.take([place[name] for name in self.columns], 1))
        else:
            self.spool.append(values)
        self.filled.update(names[at] for at in np.flatnonzero(~np.isnan(values).all(0)))


def _window(times: Times, where: Callable[[int], str]) -> float:
    lengths, usual = times.end - times.start, usual_length(times)
    if not _SHORTEST - time_tolerance(_SHORTEST) <= usual <= _LONGEST:
        row = int(np.argmax(lengths == usual))
        raise InputError(
            f"{where(row)}: the row is {usual:g} s long, and rows may be from {_SHORTEST:g} to {_LONGEST:g} s. "
            "Give start and end in seconds, or as dates and times with their seconds."
        )
    if len(unequal := unequal_rows(times)):
        row = unequal[0]
        fix = (abs(lengths[row] - usual) > 1799 and change_of_clocks(times, row, lengths[row] - usual)) or (
            "Rows are windows of one length: correct or remove it. If the times were rounded, write them with more "
            "decimals."
        )
        raise InputError(f"{where(row)}: the row is {lengths[row]:g} s long, and most are {usual:g} s. {fix}")
    return max(_SHORTEST, round(float(lengths.mean()), 6))


def _refuse_overlaps(times: Times, order: Array, window: float, where: Callable[[int], str]) -> None:
    overlaps = times.end[order[:-1]] - times.start[order[1:]]
    if len(found := np.flatnonzero(overlaps > time_tolerance(window))):
        earlier, later = order[found[0]], order[found[0] + 1]
        fix = change_of_clocks(times, later, overlaps[found[0]]) or "Keep only rows that do not overlap."
        raise InputError(
            f"{where(later)}: the row overlaps {where(earlier).rpartition('/')[2]} by {overlaps[found[0]]:g} s, so the "
            f"same signal could be both trained and tested on. {fix}"
        )


def _from_first_row(times: Times) -> Times:
    if times.origin is None:
        return times
    first = float(times.start[0])
    start, end = (times.start - first).round(6), (times.end - first).round(6)
    return replace(times, start=start, end=end, origin=times.origin + timedelta(seconds=first))


def _step(starts: Array, window: float) -> float:
    """The window's length, unless the rows keep a longer distance throughout."""
    distances, tolerance = np.diff(starts), time_tolerance(window)
    if not len(distances) or not window + tolerance < distances.min() < _SPARSEST * window:
        return window
    regular = distances[distances <= distances.min() + tolerance]
    return round(float(regular.mean()), 6) if 2 * len(regular) > len(distances) else window
