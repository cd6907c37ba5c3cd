"""A list of seizures as a person wrote it: its rows, and the times in them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import compress
from pathlib import Path

import numpy as np

from preictal.data import limits
from preictal.data.account import Fate
from preictal.data.patient import DAY
from preictal.errors import InputError, count, warn
from preictal.reading.seizures.row_labels import Judgement, judge_rows
from preictal.reading.tables import cells
from preictal.reading.tables.table import TextTable, is_absent, read_table

NEARBY = 4 * 3600.0  # a dated seizure this close to the recordings still bears on their labels


def _spellings(*words: str) -> list[str]:
    return [f"{a}{word}{b}" for b in ("", "time", "datetime", "elapsed", "clock") for word in words for a in _PREFIXES]


_PREFIXES = ("seizure", "sz", "eeg", "")
COLUMNS = {
    "file": ["file", "filename", "edf", "edffile", "recording", "recordingname", "record", "filepath", "path"],
    "onset": _spellings("onset", "start", "begin", "from"),
    "offset": _spellings("offset", "end", "stop", "to"),
    "duration": _spellings("duration", "length", "dur"),
    "date": ["date", "day", "seizuredate", "onsetdate", "startdate"],
}
_ABOUT_ROWS = {
    "label": ["label", "eventtype", "trialtype", "class", "event", "annotation", "type", "seizuretype"],
    "status": ["status", "certainty"],
    "recorded": ["recorded"],
    "note": ["note"],
}


@dataclass(frozen=True)
class SeizureList:
    """All rows that give a time, each with what its label makes of it."""

    table: TextTable
    judgements: Mapping[int, Judgement]  # by row number

    def rows(self, fate: Fate) -> TextTable:
        return timed_rows(self.table, [self.judgements[row].fate == fate for row in self.table.rows])


def read_list(path: Path) -> SeizureList:
    table = read_timed_table(path, _ABOUT_ROWS)
    return SeizureList(table, dict(zip(table.rows, judge_rows(table), strict=True)))


def read_seizure_table(path: Path) -> TextTable:
    """The rows that are seizures, for a reader that has no use for doubtful ones."""
    listed = read_list(path)
    if doubtful := listed.rows("doubtful").rows:
        warn(f"{path} has {count(len(doubtful), 'doubtful row')}, first row {doubtful[0]}. Those are not counted.")
    return listed.rows("taken")


def read_timed_table(path: Path, more_columns: Mapping[str, Sequence[str]]) -> TextTable:
    """A table of onsets with offsets or durations."""

    def is_header(columns: Collection[str]) -> bool:
        return "onset" in columns and ("offset" in columns or "duration" in columns)

    expected = "onset and offset (or duration), and file if times count from a file"
    table = read_table(path, {**COLUMNS, **more_columns}, is_header, expected)
    if len(table.rows) > limits.MAX_SEIZURES:
        raise InputError(f"{path} has {len(table.rows)} rows, and the limit is {limits.MAX_SEIZURES}. Shorten it.")
    # A row without any time lists a file that has no seizure.
    times = [table.columns[name] for name in ("onset", "offset", "duration") if name in table.columns]
    return _only(table, [not all(map(is_absent, row)) for row in zip(*times, strict=True)])


def timed_rows(table: TextTable, wanted: Sequence[bool]) -> TextTable:
    """The wanted rows, each of which must have an onset."""
    table = _only(table, wanted)
    for index, cell in enumerate(table.columns["onset"]):
        if not re.search(r"\d", cell):
            found = f"{cell!r}, which is no time" if cell else "empty"
            raise InputError(f"{table.where(index)}: onset is {found}. Fill it in, or remove the row.")
    return _with_dates_joined(table)


def _only(table: TextTable, wanted: Sequence[bool]) -> TextTable:
    columns = {name: list(compress(column, wanted)) for name, column in table.columns.items()}
    return replace(table, rows=list(compress(table.rows, wanted)), columns=columns)


def _with_dates_joined(table: TextTable) -> TextTable:
    onsets, days = table.columns["onset"], table.columns.get("date")
    if days is None or any(cells.clock_seconds(cell) is None for cell in onsets) or any(map(is_absent, days)):
        return table
    joined = [f"{day.removesuffix('T00:00:00')} {onset}" for day, onset in zip(days, onsets, strict=True)]
    return replace(table, columns=table.columns | {"onset": joined})


def is_dated(table: TextTable, column: str = "onset") -> bool:
    given = [cell for cell in table.columns.get(column, []) if not is_absent(cell)]
    return sum(map(cells.is_date, given)) > len(given) / 2


def elapsed_times(table: TextTable, origins: Sequence[float] | None = None) -> tuple[list[float], list[float]]:
    """Onsets and offsets in seconds. With `origins`, cells are times of day, counted from those times of day."""
    onsets = cells.seconds(table, "onset")
    offsets = cells.seconds(table, "offset") if "offset" in table.columns else np.full(len(onsets), np.nan)
    if origins is not None:
        lengths = (offsets - onsets) % DAY
        onsets = (onsets - np.array(origins)) % DAY
        offsets = onsets + np.where(lengths < DAY / 2, lengths, lengths - DAY)
    return onsets.tolist(), _finish(table, onsets, offsets)


def _finish(table: TextTable, onsets: np.ndarray, offsets: np.ndarray) -> list[float]:
    """Fill missing offsets in from the durations, and check every row."""
    if "duration" in table.columns and np.isnan(offsets).any():
        offsets = np.where(np.isnan(offsets), onsets + cells.seconds(table, "duration"), offsets)
    for index, (onset, offset) in enumerate(zip(onsets, offsets, strict=True)):
        if np.isnan(offset):
            raise InputError(f"{table.where(index)}: the row has no end. Give its offset or its duration.")
        if not max(abs(onset), abs(offset)) < 10 * limits.MAX_SECONDS:
            raise InputError(f"{table.where(index)}: the times are too large to be seconds. Correct the row.")
        if offset < onset:
            raise InputError(f"{table.where(index)}: it ends {onset - offset:g} s before it starts. Correct it.")
    return offsets.tolist()


def dated_times(
    table: TextTable, origins: Sequence[datetime], span: tuple[datetime, datetime]
) -> tuple[list[float], list[float]]:
    """Dated onsets and offsets, in seconds after each row's origin. `span` settles day against month."""
    moments, lengths = dated_rows(table, span)
    onsets = [_after(moment, origin) for moment, origin in zip(moments, origins, strict=True)]
    return onsets, [onset + length for onset, length in zip(onsets, lengths, strict=True)]


def dated_rows(table: TextTable, span: tuple[datetime, datetime]) -> tuple[list[datetime], list[float]]:
    """Each row's onset as it is written, and its length in seconds."""

    def fits(moment: datetime) -> bool:
        return _after(moment, span[0]) >= -NEARBY and _after(moment, span[1]) <= NEARBY

    starts, *ends = cells.dates(table, ["onset", "offset"] if is_dated(table, "offset") else ["onset"], fits)
    onsets = [start for start in starts if start]
    if ends:
        lengths = [_after(end, onset) if end else np.nan for onset, end in zip(onsets, ends[0], strict=True)]
    else:
        lengths = [_until_time_of_day(table, index, onset) for index, onset in enumerate(onsets)]
    return onsets, _finish(table, np.zeros(len(onsets)), np.array(lengths, float))


def _after(moment: datetime, origin: datetime) -> float:
    """Unless both state their UTC offset, they are taken to show the same wall clock."""
    if not (moment.tzinfo and origin.tzinfo):
        moment, origin = moment.replace(tzinfo=None), origin.replace(tzinfo=None)
    return (moment - origin).total_seconds()


def _until_time_of_day(table: TextTable, index: int, onset: datetime) -> float:
    cell = table.columns["offset"][index] if "offset" in table.columns else ""
    if is_absent(cell):
        return np.nan
    if (reading := cells.clock_seconds(cell)) is None:
        raise InputError(f"{table.where(index)}: the onset is a date, but the offset is {cell!r}. Give a date too.")
    length = reading - (3600 * onset.hour + 60 * onset.minute + onset.second + onset.microsecond / 1e6)
    return length if length > -DAY / 2 else length + DAY
