"""A list of seizures as a person wrote it: its rows, and the times in them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import compress
from pathlib import Path

import numpy as np

from preictal.data import limits
from preictal.data.account import Decision, Fate
from preictal.data.patient import DAY, Span
from preictal.data.timeline.ordering import clock_changes
from preictal.errors import InputError, count, warn
from preictal.reading.seizures.event_rows import edge_column, event_ids, with_ends_joined, with_parts_joined
from preictal.reading.seizures.people import check_bare_ids
from preictal.reading.seizures.row_kinds import Judgement, column_decisions, judge_rows, warn_of_unknown_columns
from preictal.reading.tables import cells
from preictal.reading.tables.answers import answer_on, answers_for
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
_TIME_USES = {
    "file": "it names the recordings", "onset": "it gives the starts", "offset": "it gives the ends",
    "duration": "it gives the durations",
}  # fmt: skip
_OWN = {"recorded": ["recorded"], "note": ["note"]}  # as the viewer writes them
_NO_SPAN = datetime(1000, 1, 1), datetime(1000, 1, 1)


@dataclass(frozen=True)
class SeizureList:
    """All rows that give a time, each with what its label makes of it."""

    table: TextTable
    judgements: Mapping[int, Judgement]  # by row number
    columns: Sequence[Decision]  # whether each was used

    def seizures(self) -> TextTable:
        """The rows that are seizures, for a reader that has no use for doubtful ones."""
        if doubtful := self.rows("doubtful").rows:
            warn(
                f"{self.table.path} has {count(len(doubtful), 'doubtful row')}, first row {doubtful[0]} "
                f"({self.judgements[doubtful[0]].reason}). Those are not counted."
            )
        return self.rows("taken")

    def rows(self, fate: Fate) -> TextTable:
        return timed_rows(self.table, [self.judgements[row].fate == fate for row in self.table.rows])


def read_list(path: Path) -> SeizureList:
    whole, answers = read_timed_table(path, _OWN), answers_for(path)
    names = [name for name in whole.columns if name in whole.others or name == "note"]
    judged = judge_rows(whole, names, answers)
    table, judgements, uses = whole, judged.judgements, time_uses(whole) | judged.uses
    if name := edge_column(table):
        table, judgements = with_ends_joined(table, judgements, name)
        uses.setdefault(name, "it tells starts from ends")
    free = [name for name in names if not answer_on(table.title(name), answers)]
    # A row with a status is as the user left it in the viewer.
    parts = [row.fate == "taken" and row.code != "status" for row in judgements]
    spans = rough_spans(table, parts) if free else {}
    if "file" not in table.columns:  # another person's file would be refused
        check_bare_ids(table, free, {index: span[0] for index, span in spans.items()})
    if (name := event_ids(table)) and name in free:
        table = with_parts_joined(table, name, spans)
        uses.setdefault(name, "it joins the rows of one seizure")
    if not judged.uses:  # no column says which rows count
        warn_of_unknown_columns(whole, [name for name in free if name not in uses])
    uses["recorded"] = "it says which seizures lie outside the recordings"
    return SeizureList(table, dict(zip(table.rows, judgements, strict=True)), column_decisions(whole, uses, answers))


def time_uses(table: TextTable) -> dict[str, str]:
    """What each column that places a row in time gives."""
    uses = dict(_TIME_USES)
    if _with_dates_joined(table) is not table:
        uses["date"] = "it gives the dates"
    if "offset" in table.columns and not any(map(is_absent, table.columns["offset"])):
        del uses["duration"]
    return uses | {name: "it gives the time zone" for name in [cells.zone_column(table)] if name}


def rough_spans(table: TextTable, wanted: Sequence[bool]) -> dict[int, Span]:
    """Seconds that show how close the wanted rows lie, by index. Empty if the times have a fault, which shows later."""
    try:
        rows = timed_rows(table, wanted)
        if is_dated(rows):
            moments, lengths = dated_rows(rows, _NO_SPAN)
            onsets = [_after(moment, moments[0]) for moment in moments]
            offsets = [onset + length for onset, length in zip(onsets, lengths, strict=True)]
        else:
            onsets, offsets = elapsed_times(rows)
    except InputError:
        return {}
    return dict(zip(compress(range(len(wanted)), wanted), zip(onsets, offsets, strict=True), strict=True))


def read_seizure_table(path: Path) -> TextTable:
    return read_list(path).seizures()


def read_timed_table(path: Path, more_columns: Mapping[str, Sequence[str]] | None = None) -> TextTable:
    """A table of onsets with offsets or durations."""

    def is_header(columns: Collection[str]) -> bool:
        return "onset" in columns and ("offset" in columns or "duration" in columns)

    expected = "onset and offset (or duration), and file if times count from a file"
    table = read_table(path, {**COLUMNS, **(more_columns or {})}, is_header, expected, others=True)
    if len(table.rows) > limits.MAX_SEIZURES:
        raise InputError(f"{path} has {len(table.rows)} rows, and the limit is {limits.MAX_SEIZURES}. Shorten it.")
    # A row without any time lists a file that has no seizure.
    times = [table.columns[name] for name in ("onset", "offset", "duration") if name in table.columns]
    return table.only([not all(map(is_absent, row)) for row in zip(*times, strict=True)])


def timed_rows(table: TextTable, wanted: Sequence[bool]) -> TextTable:
    """The wanted rows, each of which must have an onset."""
    table = replace(table.only(wanted), decimal_mark=cells.decimal_mark(table, others=False))
    for index, cell in enumerate(table.columns["onset"]):
        if not re.search(r"\d", cell):
            found = f"{cell!r}, which is no time" if cell else "empty"
            is_header = index == 0 and cell and not re.search(r"\d", "".join(row[0] for row in table.columns.values()))
            fix = "If this is a second header row, remove it" if is_header else "Fill it in, or remove the row"
            raise InputError(f"{table.where(index)}: onset is {found}. {fix}.")
    return _with_dates_joined(table)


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
    if moments:
        _warn_of_one_zone(table, moments, origins[0])
    onsets = [_after(moment, origin) for moment, origin in zip(moments, origins, strict=True)]
    return onsets, [onset + length for onset, length in zip(onsets, lengths, strict=True)]


def _warn_of_one_zone(table: TextTable, moments: Sequence[datetime], origin: datetime) -> None:
    """A wall clock is seldom kept in UTC, and it changes in summer."""
    offsets = {moment.utcoffset() for moment in moments}
    if origin.tzinfo and None in offsets:
        first, last = origin.replace(tzinfo=None), max(moment.replace(tzinfo=None) for moment in moments)
        unsure, sides = (
            not origin.utcoffset() or bool(clock_changes(first, last)),
            "states no time zone, and the data do",
        )
    else:
        unsure = not origin.tzinfo and (offsets == {timedelta()} or len(offsets) > 1)
        sides = "states a time zone, and the data do not"
    if unsure:
        warn(
            f"{table.path} {sides}. Both are taken to show one clock, which may move its rows by hours. "
            "State the zone of both, as in 2024-03-31T19:30+02:00, or in a heading such as 'onset (Europe/Rome)'."
        )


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
