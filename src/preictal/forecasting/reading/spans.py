"""The time that each row of a diary speaks of: a moment, a whole day, or a longer stretch."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta, tzinfo

from preictal.errors import InputError, warn
from preictal.forecasting.reading.dates import has_time, read_dates, wall_clock, with_colon
from preictal.reading.tables import cells
from preictal.reading.tables.headings import heading
from preictal.reading.tables.table import OTHER, TextTable, is_absent

DAY = timedelta(days=1)
_NO_TIME = re.compile(r"[-–?]*|unknown|not known|(at |over)?night|morning|afternoon|evening|a?sleep", re.IGNORECASE)
_ZONE = re.compile(r"\s*(Z|UTC|[+-]\d\d:?\d\d)$")
_NUMERIC_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}")
_OTHER_TIMES = re.compile(
    r"dur|dauer|length|last|\bend|stop|until|\bbis\b|bed|wake|woke|sleep|med|dose|recover|post|birth|creat|modif|updat|export",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Span:
    start: datetime
    end: datetime  # the same for a moment; a seizure's own length does not matter here
    utc_offset: timedelta | None
    seconds: float = math.nan  # that length, where the row gives its end

    @property
    def length(self) -> timedelta:
        return self.end - self.start


def read_spans(table: TextTable, zone: tzinfo | None, shortest: timedelta = DAY) -> list[Span]:
    """A row that ends within `shortest` of its start is a moment."""
    onsets = [_onset(table, index) for index in range(len(table.rows))]
    ends = [_end(table, index, onset) for index, onset in enumerate(onsets)]
    joined = replace(table, columns=table.columns | {"onset": onsets, "offset": ends})
    starts, finishes = read_dates(joined, ["onset", "offset"], zone)
    dates = [date for date in starts if date]
    spans = []
    for index, untimed in enumerate(_without_time(table, onsets, dates)):
        start = wall_clock(dates[index])
        end = start + DAY * untimed
        if finish := finishes[index]:
            names_a_day = not has_time(ends[index]) or (untimed and finish.time() == time.min)
            last = wall_clock(finish) + DAY * names_a_day
            if last < start - timedelta(hours=1):  # the clocks may have gone back meanwhile
                raise InputError(f"{table.where(index)}: it ends before it starts. Correct the dates.")
            if last - start > shortest:
                end = last
        spans.append(Span(start, end, dates[index].utcoffset(), _seconds(table, index, dates[index], finish)))
    return spans


def _seconds(table: TextTable, index: int, start: datetime, finish: datetime | None) -> float:
    if finish:
        return (wall_clock(finish) - wall_clock(start)).total_seconds()
    first, last = (
        cells.clock_seconds(table.columns.get(name, [""] * (index + 1))[index]) for name in ("onset", "offset")
    )
    return math.nan if first is None or last is None else (last - first) % DAY.total_seconds()


def with_time_columns(table: TextTable) -> TextTable:
    """Where the date or the time of day has a heading that is not known, its values show which column it is."""

    def holds(name: str, test: Callable[[str], bool]) -> bool:
        given = [cell for cell in table.columns.get(name, [])[:200] if not is_absent(cell)]
        return 2 * sum(map(test, given)) > len(given)

    def is_clock(cell: str) -> bool:
        return cells.clock_seconds(_ZONE.sub("", cell)) is not None

    if "onset" not in table.columns and (hours := _hours_column(table)):
        clock = [cell and f"{cell}:00" for cell in table.columns[hours]]
        table = replace(table, columns=table.columns | {hours: clock})
    free = [name for name in table.others if not _OTHER_TIMES.search(table.titles[name])]
    if holds("date", _is_date) or holds("onset", _is_date):
        has_clock = any(holds(name, has_time) and not holds(name, _is_midnight) for name in ("date", "onset"))
        wanted, found = "onset", [] if has_clock else [name for name in free if holds(name, is_clock)]
    else:
        wanted, found = "date", [name for name in free if holds(name, lambda cell: bool(_NUMERIC_DATE.match(cell)))]
    if len(found) != 1 or (wanted == "onset" and {"onset", "date"} <= table.columns.keys()):
        return table
    # The column that had the name was the dates, or else of no use, as a 'Day' that gives the weekday.
    names = {wanted: "date" if wanted == "onset" else OTHER + table.titles.get("date", ""), found[0]: wanted}
    return replace(
        table,
        columns={names.get(name, name): column for name, column in table.columns.items()},
        titles={names.get(name, name): title for name, title in table.titles.items()},
    )


def _hours_column(table: TextTable) -> str | None:
    """The column that gives the hour of the day as a number."""
    named = [name for name in table.others if heading(table.titles[name]) in ("hour", "hourofday", "stunde")]
    hours = {"", *map(str, range(24)), *(f"0{hour}" for hour in range(10))}
    return next((name for name in named if hours.issuperset(table.columns[name])), None)


def _is_midnight(cell: str) -> bool:
    return bool(re.search(r"[T ]00:00(:00)?$", cell))


def _onset(table: TextTable, index: int) -> str:
    """The row's date, with its time of day where a column of its own has that."""
    day, onset = (table.columns[name][index] if name in table.columns else "" for name in ("date", "onset"))
    if is_absent(onset) or _NO_TIME.fullmatch(onset):
        onset = ""
    reading = with_colon(onset)
    is_clock = cells.clock_seconds(_ZONE.sub("", reading)) is not None
    if _is_date(onset) and not (is_clock and _is_date(day)):
        return onset
    if cells.serial_date(day or onset):
        raise InputError(f"{table.where(index)}: {day or onset!r} {cells.SERIAL_DATE}")
    if not _is_date(day):
        raise InputError(
            f"{table.where(index)}: {day or onset!r} is not a date. A diary needs one in each row, such as "
            "2024-03-31 or 2024-03-31 19:30."
        )
    if "onset" in table.columns:
        day = re.sub(r"[T ]00:00(:00)?$", "", day)  # a spreadsheet's date
    if not onset:
        return day
    if not is_clock:
        raise InputError(f"{table.where(index)}: {onset!r} is no time of day. Write it as 19:30, or leave it empty.")
    return f"{day} {reading}"


def _end(table: TextTable, index: int, onset: str) -> str:
    """The row's end if it is dated. After an onset with a time, anything else only says how long a seizure took."""
    end = table.columns["offset"][index] if "offset" in table.columns else ""
    is_clock = cells.clock_seconds(with_colon(end)) is not None
    if _is_date(end) and not (is_clock and has_time(onset)):
        return end
    if has_time(onset) or is_clock or is_absent(end) or _NO_TIME.fullmatch(end):
        return ""
    raise InputError(f"{table.where(index)}: the end {end!r} is not a date. Write it as 2024-03-31, or leave it empty.")


def _is_date(cell: str) -> bool:
    """Also 31.03.2024 and 20240331, which could pass for numbers. 31.03.24 could be a time of day too."""
    return cells.is_date(cell) or bool(re.fullmatch(r"(19|20)\d{6}|\d+\.\d\d?\.\d+", cell))


def _without_time(table: TextTable, given: list[str], dates: list[datetime]) -> list[bool]:
    """Spreadsheets and apps write a bare date as its midnight."""
    at_midnight = [date.time() == time.min for date in dates]
    others = [date for date in dates if date.time() != time.min]
    if not others:
        return at_midnight
    bare = [not has_time(cell) for cell in given]
    written = sum(at_midnight) - sum(bare)
    to_the_minute = 2 * sum(date.minute == 0 for date in others) < len(others)
    if to_the_minute and written >= max(3, 0.2 * len(dates)):
        warn(f"{table.path}: {written} entries are at midnight exactly, and are taken as dates without a time.")
        return at_midnight
    return bare
