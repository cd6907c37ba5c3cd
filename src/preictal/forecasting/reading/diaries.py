"""Finding diaries, and putting each together with the signals and gaps beside it."""

import os
from collections import Counter
from dataclasses import replace
from datetime import date, datetime, time, timedelta, tzinfo
from pathlib import Path

import numpy as np

from preictal.data import limits
from preictal.errors import InputError, count, warn
from preictal.forecasting.diary import Diary, Signals
from preictal.forecasting.reading.dates import check_same_clock, offsets_of, read_dates, wall_clock
from preictal.forecasting.reading.entries import DIARY_COLUMNS, DiaryEntry, read_entries
from preictal.forecasting.reading.future import without_future
from preictal.forecasting.reading.spans import DAY, read_spans
from preictal.protocol.intervals import Intervals, elapsed, subtract, union
from preictal.reading.formats import visible
from preictal.reading.tables import cells
from preictal.reading.tables.answers import OVERRULES
from preictal.reading.tables.table import TABLES, read_table

_OWN_NAMES = ("seizures", "diary")
_BESIDE = ("signals", "gaps")
_SIGNAL_TIMES = {"start": ["start", "starttime", "from", "begin"], "end": ["end", "endtime", "to", "stop"]}
_MOST_SIGNALS = 32
_LONGEST = 50 * 365 * 24  # hours


def find_diaries(path: Path) -> dict[str, Path]:
    """By the person's id: the name of the file, or of its folder if the file is called seizures or diary."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a diary, a folder that holds seizures.csv, or a folder of such.")
    if not path.is_dir():
        files = [path]
    elif own := _table_in(path, _OWN_NAMES):
        files = [own]
    else:
        files = [found for child in visible(path) if child.is_dir() and (found := _table_in(child, _OWN_NAMES))]
        loose = [file for file in visible(path) if file.suffix.lower() in (".csv", ".tsv", ".xlsx")]
        files = files or [file for file in loose if _stem(file) not in (*_BESIDE, OVERRULES)]
        if len(files) > 1 and (shared := _table_in(path, _BESIDE)):
            raise InputError(f"{shared} lies beside several diaries. Give each person a folder with a seizures.csv.")
    if not files:
        raise InputError(f"{path} holds no diary. Add a seizures.csv with a column onset of dates and times.")
    found_by_id = {_id_of(file): file for file in files}
    if len(found_by_id) < len(files):
        raise InputError(f"{path} holds two diaries of one name. Keep one, or rename it.")
    return found_by_id


def _stem(path: Path) -> str:
    return path.name.lower().split(".")[0]


def _id_of(path: Path) -> str:
    folder = Path(os.path.abspath(path)).parent  # noqa: PTH100 - a link keeps its own name
    return folder.name if _stem(path) in _OWN_NAMES else path.stem


def _table_in(folder: Path, names: tuple[str, ...]) -> Path | None:
    found = [path for path in visible(folder) if _stem(path) in names and path.suffix.lower() in TABLES]
    if len(found) > 1 and names != _BESIDE:
        raise InputError(f"{folder} holds {' and '.join(path.name for path in found)}. Keep one.")
    return found[0] if found else None


def read_diary(path: Path, zone: tzinfo | None = None, today: date | None = None) -> Diary:
    """It runs from the day of its first entry to the end of the day of its last."""
    rows = read_entries(path, zone)
    entries = without_future(rows.entries, today or date.today(), path)
    origin = datetime.combine(min(entry.span.start for entry in entries if entry.seizures is not None), time.min)
    diary = Diary(_id_of(path), origin, 0.0, np.empty(0), np.empty(0))
    start, end = np.array([[diary.hours_at(e.span.start), diary.hours_at(e.span.end)] for e in entries]).T
    seizures, is_moment = np.array([entry.seizures or 0 for entry in entries]), start == end
    hours = 24 * float(np.where(is_moment, end // 24 + 1, np.ceil(end / 24)).max())
    if hours > _LONGEST:
        raise InputError(f"{path} runs from {origin:%Y} to {diary.date_at(hours):%Y}. Correct the year that is wrong.")
    offsets = frozenset(entry.span.utc_offset for entry in entries if entry.span.start == entry.span.end)
    if zone is None and None in offsets and len(offsets) > 1:
        check_same_clock(frozenset([None]), offsets - {None}, f"Some rows of {path}")
    diary = replace(
        diary,
        hours=hours,
        timed=start[is_moment].repeat(seizures[is_moment]),
        untimed=start[~is_moment].repeat(seizures[~is_moment]),
        gaps=_gaps(entries, start, end, hours),
        utc_offsets=offsets or frozenset([None]),
        account=tuple(rows.columns),
    )
    if gaps := _table_in(path.parent, ("gaps",)):
        diary = replace(diary, gaps=union(diary.gaps, _listed_gaps(gaps, diary, zone)))
    if zone is None and offsets == {timedelta(0)}:
        diary = diary.noting(
            "The diary's times are in UTC, and so are the hours shown. --timezone names the person's zone."
        )
    _warn_of_silence(diary, path)
    return diary


def _gaps(entries: list[DiaryEntry], start: np.ndarray, end: np.ndarray, hours: float) -> Intervals:
    """What the rows call unknown; and where quiet days have rows too, every day that has none."""
    unknown = np.array([entry.seizures is None for entry in entries])
    stated = np.column_stack([start, np.maximum(end, start + 0.01)])[unknown]
    days = np.column_stack([24 * (start // 24), 24 * np.maximum(np.ceil(end / 24), start // 24 + 1)])
    quiet_days = sum(entry.seizures == 0 and entry.span.length == DAY for entry in entries)
    # A quiet day or two in a list of seizures only say when the diary began, or was last looked at.
    lists_every_day = quiet_days > 2 or (quiet_days > 0 and 2 * len(entries) > hours / 24)
    return union(stated, subtract(union([0, hours]), union(days)) if lists_every_day else [])


def _listed_gaps(path: Path, diary: Diary, zone: tzinfo | None) -> Intervals:
    table = read_table(path, DIARY_COLUMNS, lambda found: "offset" in found and len(found) > 1, "start and end")
    spans = read_spans(table, zone, shortest=0 * DAY)
    for index, cell in enumerate(table.columns["offset"]):
        if not any(map(str.isdecimal, cell)) or spans[index].start == spans[index].end:
            raise InputError(f"{table.where(index)}: the gap has no end. Give the date of its last day.")
    return union([(diary.hours_at(span.start), diary.hours_at(span.end)) for span in spans])


def _warn_of_silence(diary: Diary, path: Path) -> None:
    days = np.unique(diary.onsets // 24)
    silences = np.diff(days - elapsed(diary.gaps, 24 * days) / 24)
    if len(silences) >= 10 and silences.max() > max(30, 6 * np.quantile(silences, 0.9)):
        at = int(silences.argmax())
        first, last = (diary.date_at(24 * day) for day in days[at : at + 2])
        warn(
            f"{path} has no seizure between {first:%Y-%m-%d} and {last:%Y-%m-%d}, far longer than usual. That counts "
            "as seizure-free. If no diary was kept then, list it in a gaps.csv of start,end beside the diary."
        )


def with_signals(diary: Diary, path: Path, zone: tzinfo | None) -> Diary:
    """With the signals.csv beside the diary at `path`, if there is one."""
    file = _table_in(path.parent, ("signals",))
    if file is None:
        return diary
    table = read_table(
        file, _SIGNAL_TIMES, lambda found: len(found) == 2, "start and end", limits.MAX_PREDICTION_BYTES, others=True
    )
    others = [name for name in table.columns if name in table.others and table.titles[name]]
    if twice := [title for title, number in Counter(table.titles[name] for name in others).items() if number > 1]:
        raise InputError(f"{file}: two columns are called {twice[0]!r}. Rename one.")
    series = [name for name in others if any(map(cells.is_number, table.columns[name]))]
    if remarks := [table.titles[name] for name in others if name not in series]:
        warn(f"{file}: the column {', '.join(remarks)} is excluded, since it holds no number.")
    if not 0 < len(series) <= _MOST_SIGNALS or not table.rows:
        raise InputError(f"{file} has {count(len(series), 'column')} of values. Give 1 to {_MOST_SIGNALS}, with rows.")
    starts, ends = read_dates(table, ["start", "end"], zone)
    if zone is None:
        check_same_clock(diary.utc_offsets, offsets_of(ends), file)
    start, end = (
        np.array([diary.hours_at(wall_clock(at)) if at else np.nan for at in dates]) for dates in (starts, ends)
    )
    if not (start % 24).any() and not (end % 24).any() and not np.isin(end[end > start], start).any():
        end = end + 24  # no row ends where another starts, so each names its last day, which must be over
    if len(odd := np.flatnonzero(~(end >= start - 1))):
        raise InputError(f"{table.where(odd[0])}: it needs a start, and an end that is no earlier. Correct the row.")
    if end.max() <= 0 or start.min() >= diary.hours:
        raise InputError(f"{file} shares no day with the diary beside it. Put both on the same clock.")
    values = np.column_stack([cells.numbers(table, name) for name in series])
    # Where the clocks go back, a row ends on the wall clock before it is over.
    signals = Signals(
        tuple(table.titles[name] for name in series), start, np.where(end <= start, start + 1, end), values
    )
    return replace(diary, signals=signals)


def kept_until(diary: Diary, day: date) -> Diary:
    """To the end of a day that the user names."""
    hours = diary.hours_at(datetime.combine(day, time.min) + DAY)
    if not 0 < hours <= _LONGEST:
        raise InputError(
            f"{diary.id}: the diary begins on {diary.origin:%Y-%m-%d}. Give --until a day within its years."
        )
    return replace(
        diary, hours=hours, timed=diary.timed[diary.timed < hours], untimed=diary.untimed[diary.untimed < hours]
    )


def reaching(diary: Diary, hours: float, source: str) -> Diary:
    """A list of seizures does not say when it ends. It is taken to go on beside other data, for a usual silence."""
    if hours <= diary.hours:
        return diary
    last = f"{diary.date_at(diary.hours - 24):%Y-%m-%d}"
    beyond = f"{source} run {count(int(np.ceil((hours - diary.hours) / 24)), 'day')} past the last entry, of {last}"
    if hours - diary.hours > max(diary.longest_silence, 7 * 24):
        return diary.noting(f"{beyond}. That is longer than any silence in the diary, so it is taken to end there.")
    return replace(diary, hours=hours).noting(f"{beyond}. Those days count as seizure-free.")
