"""The dates of diaries, signals and forecasts, on one wall clock.

A person's day follows the clock on their wall, through summer time and travel. So a time counts as it is written,
and its offset from UTC is used only to convert it into a zone that the user names.
"""

import re
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from preictal.errors import InputError
from preictal.reading.tables import cells
from preictal.reading.tables.table import TextTable, is_absent

_TIME_OF_DAY = re.compile(r"\d:\d\d|\dT\d{4}|\s\d\d?\.[0-5]\d\.[0-5]\d$")
_LOOSE_TIME = re.compile(
    r"(?:(?<=\s)|^)(\d\d?)(?:[h.]([0-5]\d)(?:\s*(?:h|uhr))?|\s*(?:h|uhr)|(?=\s*[ap]\.?m))(\s*[ap]\.?m\.?)?$", re.I
)
_SHORT_DATE = re.compile(r"^(?P<first>\d\d?)[./-]\d\d?[./-](?P<last>\d\d)\b")
_YEARS = range(1900, 2200)


def zone_named(name: str | None) -> tzinfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"There is no time zone {name!r}. Give a name such as Europe/Rome or UTC.") from None


def with_colon(cell: str) -> str:
    """'7pm', '19h30' and '19.30' at the end of a cell, as the table reader spells a time of day."""
    return _LOOSE_TIME.sub(lambda match: f"{match[1]}:{match[2] or '00'}{match[3] or ''}", cell)


def has_time(cell: str) -> bool:
    return bool(_TIME_OF_DAY.search(cell))


def read_dates(table: TextTable, columns: list[str], zone: tzinfo | None) -> list[cells.Dates]:
    """Columns of dates. One without a time of day stands for its midnight."""
    completed = {name: [_completed(cell) for cell in table.columns[name]] for name in columns}
    try:
        found = _settled(replace(table, columns=table.columns | completed), columns)
    except InputError as error:
        raise InputError(str(error).replace(" 00:00'", "'").replace(" with a time of day", "")) from None
    for column in found:
        for index, date in enumerate(column):
            if date and date.year not in _YEARS:
                raise InputError(f"{table.where(index)}: the year is {date.year}. Correct it, or remove the row.")
    return [
        [_converted(date, cell, zone) for date, cell in zip(dates, table.columns[name], strict=True)]
        for name, dates in zip(columns, found, strict=True)
    ]


def _converted(date: datetime | None, cell: str, zone: tzinfo | None) -> datetime | None:
    """A date without a time is that day in any zone."""
    if date is None or date.tzinfo is None or zone is None:
        return date
    return date.astimezone(zone) if _completed(cell) != f"{cell} 00:00" else date.replace(tzinfo=zone)


def _completed(cell: str) -> str:
    if is_absent(cell) or has_time(cell):
        return cell
    cell = with_colon(cell) if re.search(r"\d{4}\b.*\s", cell) else cell
    return cell if has_time(cell) else f"{cell} 00:00"


def _settled(table: TextTable, columns: list[str]) -> list[cells.Dates]:
    """Where day and month could be swapped, rows that follow day upon day settle it. Nothing weaker does."""
    try:
        return cells.best_dates(table, columns, lambda reading: 0)
    except InputError:
        if (with_years := _with_full_years(table, columns)) is not None:
            return _settled(with_years, columns)
        found = cells.best_dates(table, columns, _skips_days)
        if _skips_days(found):
            raise
        return found


def _with_full_years(table: TextTable, names: list[str]) -> TextTable | None:
    """In 13.03.24 either end could be the year. It is the last, if that takes fewer values than the first."""
    short = [match for name in names for cell in table.columns[name] if (match := _SHORT_DATE.match(cell))]
    if len({match["last"] for match in short}) >= len({match["first"] for match in short}):
        return None

    def in_full(match: re.Match[str]) -> str:
        return f"{match[0][:-2]}{datetime.strptime(match['last'], '%y').year}"

    columns = {name: [_SHORT_DATE.sub(in_full, cell) for cell in table.columns[name]] for name in names}
    return replace(table, columns=table.columns | columns)


def _skips_days(reading: list[cells.Dates]) -> bool:
    days = sorted({date.date() for date in reading[0] if date})
    return len(days) < 5 or (days[-1] - days[0]).days >= len(days)


def wall_clock(date: datetime) -> datetime:
    return date.replace(tzinfo=None)


def offsets_of(dates: cells.Dates) -> frozenset[timedelta | None]:
    return frozenset(date.utcoffset() for date in dates if date)


def check_same_clock(diary: frozenset[timedelta | None], other: frozenset[timedelta | None], where: object) -> None:
    """Hours in UTC beside a diary in local time would be shifted, and could show the future."""
    utc = frozenset([timedelta(0)])
    if None in diary:
        differ = other == utc
    elif None in other:
        differ = diary == utc
    else:
        differ = diary != other and (utc in (diary, other) or not diary & other)
    if differ:
        raise InputError(
            f"{where} and the diary state different offsets from UTC, or only one of them is in UTC. Name the "
            "person's zone with --timezone, such as Europe/Rome; times without an offset are taken to be in it."
        )
