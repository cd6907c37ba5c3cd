"""From the rows of a seizure list to marks on the recordings' timeline, checked against the recordings."""

import contextlib
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path

import numpy as np

from preictal.data.account import Decision
from preictal.data.patient import DAY
from preictal.data.recording import SignalFile
from preictal.data.timeline import ordering
from preictal.data.timeline.ordering import clock_changes, zone_of
from preictal.data.timeline.placement import Timeline
from preictal.errors import InputError, warn
from preictal.reading.seizures.seizure_list import (
    NEARBY,
    SeizureList,
    dated_rows,
    elapsed_times,
    is_dated,
    read_list,
    timed_rows,
)
from preictal.reading.tables import cells
from preictal.reading.tables.table import CODE_PAGES, TextTable

_RUNS_ON = 3000.0  # across a shorter gap between two files, the recorder's clock was not put forward


@dataclass(frozen=True)
class PlacedRow:
    """A row of a list on the timeline."""

    start: float
    end: float
    file: SignalFile | None = None  # where the row counts from that file's start
    onset: float = 0.0  # in that file's own seconds
    offset: float = 0.0


def place_rows(table: TextTable, timeline: Timeline) -> list[PlacedRow]:
    """Nothing is checked against the recordings but what is needed to place it."""
    if not table.rows:
        return []
    table = _from_stated_origin(table, timeline.files)
    files = _files(table, timeline.files)
    if is_dated(table):
        return _Calendar(table, timeline).rows(files)
    _refuse_serial_dates(table, timeline)
    if not all(files):
        index = files.index(None)
        raise InputError(
            f"{table.where(index)}: {table.columns['onset'][index]!r} has no date, and the row names no file. "
            "Add a 'file' column, or write onsets as dates and times."
        )
    named = [file for file in files if file]
    onsets, offsets = elapsed_times(table, _clock_origins(table, named))
    rows = []
    for file, onset, offset in zip(named, onsets, offsets, strict=True):
        start, end = timeline.span(file, onset, offset)
        rows.append(PlacedRow(start, end, file, onset, offset))
    return rows


def _refuse_serial_dates(table: TextTable, timeline: Timeline) -> None:
    """They would pass for seconds. Seconds would hardly all give the very days of the recordings."""
    dates, first = [cells.serial_date(cell) for cell in table.columns["onset"]], timeline.started
    if first is None or all(map(str.isdecimal, table.columns["onset"])):
        return
    if all(date and 0 <= (date - first).total_seconds() <= timeline.recordings[-1].end for date in dates):
        raise InputError(f"{table.where(0)}: {table.columns['onset'][0]!r} {cells.SERIAL_DATE}")


def _from_stated_origin(table: TextTable, files: Sequence[SignalFile]) -> TextTable:
    """MNE saves annotations as seconds after an `orig_time`, which stands above the header."""
    stated = re.search(r"orig_time\s*:\s*(\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?)", " ".join(table.above))
    if not stated or "file" in table.columns or is_dated(table) or not any(file.dated for file in files):
        return table
    try:
        origin = datetime.fromisoformat(stated[1])
        onsets, offsets = ([str(origin + timedelta(seconds=at)) for at in times] for times in elapsed_times(table))
    except (ValueError, OverflowError):
        return table
    columns, titles = {"onset": onsets, "offset": offsets}, {"onset": "onset", "offset": "offset"}
    return replace(table, columns=table.columns | columns, titles=table.titles | titles)


def _clock_origins(table: TextTable, files: list[SignalFile]) -> list[float] | None:
    """Each file's starting time of day if HH:MM:SS means the time of day, or None if it means time elapsed."""
    given, title = table.columns["onset"], table.titles["onset"].lower()
    readings = [reading for cell in given if (reading := cells.clock_seconds(cell)) is not None]
    starts = [file.started for file in files if file.started]
    if not given or len(readings) < len(given) or len(starts) < len(files) or "elapsed" in title:
        return None
    if zone := cells.zones_of(table, "onset")[0]:  # the times are of the day, on the clock of that zone
        title, starts = "clock", [_in_zone(file, zone, table) for file in files]
    origins = [3600.0 * start.hour + 60 * start.minute + start.second for start in starts]
    lengths, on_clock = np.array([file.duration for file in files]), (np.array(readings) - origins) % DAY
    fits_elapsed, fits_clock = np.array(readings) <= lengths, (on_clock <= lengths) & (np.array(readings) < DAY)
    if "clock" in title or any(re.search("[ap]", cell, re.IGNORECASE) for cell in given):
        return origins
    if fits_elapsed.all() and fits_clock.all() and (on_clock != readings).any():
        index = int(np.argmax(on_clock != readings))
        raise InputError(
            f"{table.where(index)}: {given[index]!r} can be the time since the start of {files[index].name} or the "
            "time of day. Call the column 'onset elapsed' or 'onset clock'."
        )
    return origins if fits_clock.sum() > fits_elapsed.sum() else None


def _in_zone(file: SignalFile, zone: tzinfo, table: TextTable) -> datetime:
    if file.zone:
        return _start(file).replace(tzinfo=file.zone).astimezone(zone)
    if zone is UTC:
        _warn_of_utc(table)
    return _start(file)


def _warn_of_utc(table: TextTable) -> None:
    warn(
        f"{table.path} gives times in UTC, and the recordings state no time zone. "
        f"Their clock is taken to show UTC. {ordering.ZONE_FIX}."
    )


class _Calendar:
    """From a list's dates to the timeline. Each date is counted from the file in which it lies."""

    def __init__(self, table: TextTable, timeline: Timeline) -> None:
        self.table, self.timeline = table, timeline
        present = [file for file in timeline.files if file.recordings]
        usable = [file for file in present if file.started and (file.dated or len(present) == 1)]
        if not usable:
            raise self._undatable()
        self.files = sorted(usable, key=lambda file: ordering.lag(usable[0], file))
        last = max(_start(file) + timedelta(seconds=file.duration) for file in self.files)
        self.span = _start(self.files[0]), last
        self.moments, self.lengths = dated_rows(table, self.span)
        self.zoned = [moment for moment in self.moments if moment.tzinfo]
        self.changes_offset = len({moment.utcoffset() for moment in self.zoned}) > 1
        self.zone = zone_of(self.zoned) if self.changes_offset else None

    def rows(self, named: Sequence[SignalFile | None]) -> list[PlacedRow]:
        if self.zoned and not self.files[0].zone and not self.changes_offset and not self.zoned[0].utcoffset():
            _warn_of_utc(self.table)
        starts = [self._place(index, file) for index, file in enumerate(named)]
        return [PlacedRow(start, start + length) for start, length in zip(starts, self.lengths, strict=True)]

    def _place(self, index: int, named: SignalFile | None) -> float:
        moment, timeline = self.moments[index], self.timeline
        at = max(0, bisect_right(self.files, 0.0, key=lambda file: -self._since(file, moment)) - 1)
        if named and not (named.started and (named.dated or named in self.files)):
            raise self._undatable()
        file = named or self.files[at]
        origin = self._origin(at) if file is self.files[at] else file
        start = timeline.starts[origin.name] + self._since(origin, moment)
        elapsed = start - timeline.starts[file.name]
        if named and not 0 <= elapsed <= max(named.duration, named.length or DAY):
            raise InputError(
                f"{self.table.where(index)}: {self.table.columns['onset'][index]!r} does not lie in {named.name}. "
                "Correct the date or the file's name."
            )
        if (file.breaks and elapsed > file.breaks[0]) or not (named or self._is_certain(at, elapsed, moment)):
            raise self._undatable()
        wall_clock = moment.replace(tzinfo=None)
        if not (file.zone or self.zone) and elapsed <= file.duration and clock_changes(_start(file), wall_clock):
            warn(
                f"{self.table.where(index)}: there is a possible clock change between the start of {file.name} and "
                f"this time, which would move it by an hour. {ordering.ZONE_FIX}."
            )
        return start

    def _is_certain(self, at: int, elapsed: float, moment: datetime) -> bool:
        """Where some gaps are unknown, a date must lie in exactly one file."""
        blocks = {self.timeline.block_at(self.timeline.recordings[end].start) for end in (0, -1)}
        in_previous = at > 0 and self._since(self.files[at - 1], moment) < self.files[at - 1].duration
        return len(blocks) == 1 or (0 <= elapsed <= self.files[at].duration and not in_previous)

    def _origin(self, at: int) -> SignalFile:
        """The file whose start is on the list's clock. Files that run on through a clock change kept the old time."""
        while at and self.changes_offset and not self.files[at].zone:
            previous, file = self.files[at - 1 : at + 1]
            if not -ordering.ROUNDING <= ordering.lag(previous, file) - previous.duration < _RUNS_ON:
                break
            at -= 1
        return self.files[at]

    def _since(self, file: SignalFile, moment: datetime) -> float:
        zone = file.zone or self._list_zone(_start(file))
        if zone is None:  # both show the same wall clock
            return (moment.replace(tzinfo=None) - _start(file)).total_seconds()
        zoned = moment if moment.tzinfo else moment.replace(tzinfo=zone)
        return zoned.timestamp() - _start(file).replace(tzinfo=zone).timestamp()

    def _list_zone(self, start: datetime) -> tzinfo | None:
        """The zone of a recording's clock, as far as a list whose UTC offset changes shows it."""
        if self.zone or not self.changes_offset:
            return self.zone
        return min(self.zoned, key=lambda moment: abs(moment.replace(tzinfo=None) - start)).tzinfo

    def _undatable(self) -> InputError:
        return InputError(
            f"{self.table.path} gives dates, but the recordings' own dates are missing or contradict each other. "
            "List the times as file,onset,offset in seconds from each file's start."
        )


def _start(file: SignalFile) -> datetime:
    assert file.started is not None
    return file.started


def is_near(row: PlacedRow, timeline: Timeline) -> bool:
    """Whether a row lies close enough to the recordings to bear on their labels."""
    return timeline.recordings[0].start - NEARBY <= row.start <= timeline.recordings[-1].end + NEARBY


def _key(name: str) -> str:
    name = name.encode(errors="surrogateescape").decode(errors="replace")  # an ASCII locale escapes a file's accents
    return unicodedata.normalize("NFKC", name).casefold().replace("\\", "/").strip()


def _files(table: TextTable, files: Sequence[SignalFile]) -> list[SignalFile | None]:
    """The file that each row names, in any case, with or without its folder and extension."""
    by_name: dict[str, list[SignalFile]] = {}
    for file in files:
        name = Path(_key(file.name))
        for spelling in {name.as_posix(), name.name, name.stem, name.with_suffix("").as_posix()}:
            by_name.setdefault(spelling, []).append(file)
    exact, dated = {file.name: file for file in files}, is_dated(table)
    present = [file for file in files if file.recordings]
    found: list[SignalFile | None] = []
    for index, cell in enumerate(table.columns.get("file", [""] * len(table.rows))):
        if not cell:
            found.append(present[0] if len(present) == 1 and not dated else None)
            continue
        spellings = [cell, cell.removeprefix("'")]
        if table.guessed_encoding:  # the files on disk show which code page it is
            spellings += [cell.encode("cp1252", "surrogateescape").decode(page, "replace") for page in CODE_PAGES]
        keys = [key for spelling in spellings for key in (_key(spelling), _key(spelling).rpartition("/")[2])]
        matches = [exact[cell]] if cell in exact else next((by_name[key] for key in keys if key in by_name), [])
        if dated and not matches:
            warn(f"{table.where(index)}: the file {cell!r} is not among the recordings. The row counts by its date.")
            found.append(None)
            continue
        if len(matches) != 1:
            names = ", ".join(file.name for file in (matches or files)[:8])
            cause = f"can be any of {names}" if matches else f"is not among the recordings ({names}, ...)"
            fix = "Give the file's full name" + ("." if matches else ", or if it is lost, its start in overrules.csv.")
            raise InputError(f"{table.where(index)}: the file {cell!r} {cause}. {fix}")
        found.append(matches[0])
    return found


def listed_marks(path: Path, timeline: Timeline) -> list[Decision]:
    """One decision for each row, and then one for each column."""
    listed = read_list(path)
    marks = []
    for table in (listed.rows("taken"), listed.rows("doubtful")):
        for index, row in enumerate(place_rows(table, timeline)):
            _check(table, index, row, timeline)
            marks.append(_decision(listed, table, index, row, timeline))
    return [*sorted(marks + _other_rows(listed, timeline), key=lambda mark: mark.row or 0), *listed.columns]


def _check(table: TextTable, index: int, row: PlacedRow, timeline: Timeline) -> None:
    if "recorded" in table.columns and table.columns["recorded"][index].lower() == "no":
        return
    if row.file:
        timeline.seizure(row.file, row.onset, row.offset, table.where(index))
        return
    where = f"{table.where(index)}: {table.columns['onset'][index]!r}"
    if not is_near(row, timeline):
        extent = ""
        if first := timeline.started:
            last = first + timedelta(seconds=timeline.recordings[-1].end)
            extent = f", which run from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
        raise InputError(f"{where} lies outside the recordings{extent}. Correct the date, or remove the row.")
    if not timeline.is_recorded(row.start):
        warn(f"{where} lies in no recording. The seizure is kept, as it bears on the labels around it.")


def _other_rows(listed: SeizureList, timeline: Timeline) -> list[Decision]:
    """Rows that are no seizures need no proper times: SzCORE gives its background none."""
    aside = {row: judged for row, judged in listed.judgements.items() if judged.fate == "set aside"}
    marks = {row: mark_of(listed, listed.table, at) for at, row in enumerate(listed.table.rows) if row in aside}
    with contextlib.suppress(InputError):
        table = timed_rows(
            listed.table, [row in aside and aside[row].code != "not chosen" for row in listed.table.rows]
        )
        for index, row in enumerate(place_rows(table, timeline)):
            marks[table.rows[index]] = _decision(listed, table, index, row, timeline)
    return list(marks.values())


def _decision(listed: SeizureList, table: TextTable, index: int, row: PlacedRow, timeline: Timeline) -> Decision:
    file, seconds = (row.file.name, row.onset) if row.file else timeline.locate(row.start)
    return replace(mark_of(listed, table, index), file=file, seconds_in_file=seconds, start=row.start, end=row.end)


def mark_of(listed: SeizureList, table: TextTable, index: int) -> Decision:
    """The decision on one row, as yet without a place in time."""
    row = table.rows[index]
    judged = listed.judgements[row]
    note = table.columns["note"][index] if "note" in table.columns else ""
    text = (note or judged.label or "seizure").removeprefix("'")
    return Decision("mark", text, judged.fate, judged.reason, row=row, code=judged.code)
