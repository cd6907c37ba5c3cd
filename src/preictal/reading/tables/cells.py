"""Numbers, clock readings and dates in the cells of a table. What can be read in two ways is refused."""

import contextlib
import re
import warnings
from collections.abc import Callable
from datetime import datetime, timedelta, timezone, tzinfo
from typing import TypeAlias

import numpy as np

from preictal.arrays import Array
from preictal.errors import InputError
from preictal.reading.tables.table import OTHER, TextTable, is_absent, seconds_per_unit
from preictal.reading.tables.zones import OFFSETS, names_zones, zone_in_cell, zone_in_heading, zone_in_remark

Dates: TypeAlias = list[datetime | None]  # a column, with None for an empty cell

SERIAL_DATE = "is a spreadsheet's number for a date. Format the column as dates, and save the table again."
_ORDERS = ("mdy", "dmy", "ymd")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?")
_CLOCK = re.compile(r"(\d{1,5}):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_DOTTED_CLOCK = re.compile(r"(?<![\d.])(\d{1,2})\.([0-5]\d)\.([0-5]\d)$")
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"([+-]?\d{1,3}([.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_GROUPED_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
DECIMAL_COMMA = str.maketrans(",.", ".!")  # a point then marks thousands, and makes a quick reading fail
_PLAIN_SIGNS = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")


def _bare(cell: str) -> str:
    """Without a unit of seconds, a spreadsheet's text guard, or blanks and apostrophes between thousands."""
    cell = cell.removeprefix("'").translate(_PLAIN_SIGNS)
    cell = re.sub(r"(?<=\d)[\s'’_](?=\d{3}(\D|$))", "", cell)
    return re.sub(r"\s*(s|secs?|seconds?)$", "", cell, flags=re.IGNORECASE)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_bare(cell))) and not _DOTTED_CLOCK.match(cell)


def numbers(table: TextTable, column: str) -> Array:
    """A column as floats, NaN where a cell is empty. HH:MM:SS gives seconds, and 12% gives 0.12."""
    cells = table.columns[column]
    if (plain := _plain_numbers(cells, table)) is not None:
        return plain
    mark = decimal_mark(table, others=column in table.others)
    return np.array([_number(table, index, column, mark) for index in range(len(cells))], float)


def _plain_numbers(cells: list[str], table: TextTable) -> Array | None:
    """The quick way, where every cell is a bare number or empty."""
    if table.decimal_mark == ",":
        cells = [cell.translate(DECIMAL_COMMA) for cell in cells]
    elif table.separator == ";" and not table.decimal_mark:  # there, 1.234 may mean a thousand and more
        return None
    try:
        return np.fromiter((float(cell or "nan") for cell in cells), float, len(cells))
    except ValueError:
        return None


def seconds(table: TextTable, column: str) -> Array:
    """A column of times as seconds, from the unit that its heading names."""
    values, unit = numbers(table, column), seconds_per_unit(table, column)
    return values if unit == 1 else values * [1 if ":" in cell else unit for cell in table.columns[column]]


def decimal_mark(table: TextTable, others: bool = True) -> str | None:
    """The decimal mark that the table's unambiguous numbers show. A user's own columns count only with `others`."""
    if table.decimal_mark:
        return table.decimal_mark
    for name, cells in table.columns.items():
        for cell in cells if name != "file" and (others or not name.startswith(OTHER)) else ():
            if cell.isdecimal():
                continue
            bare = _bare(cell).rstrip("% ")
            marks = re.findall("[.,]", bare)
            if marks and is_number(bare) and not _GROUPED_OR_DECIMAL.fullmatch(bare):
                return {".": ",", ",": "."}[marks[0]] if marks.count(marks[-1]) > 1 else marks[-1]
    return None


def _number(table: TextTable, index: int, column: str, mark: str | None) -> float:
    cell = table.columns[column][index]
    if is_absent(cell):
        return np.nan
    where = f"{table.where(index)}: {table.titles[column]} is {cell!r}"
    if (reading := clock_seconds(cell)) is not None:
        if cell.count(":") == 1:
            raise InputError(f"{where}, which can be hours:minutes or minutes:seconds. Write it as HH:MM:SS.")
        return reading
    bare, scale = _bare(cell).rstrip("% "), 0.01 if cell.endswith("%") else 1.0
    if _GROUPED_OR_DECIMAL.fullmatch(bare):
        if mark is None and ("," in bare or table.separator == ";"):
            raise InputError(
                f"{where}, where {bare[-4]!r} can mark decimals or thousands. Write it without a thousands "
                "separator, or with another number of decimals."
            )
        bare = bare.replace(",", ".") if bare[-4] == (mark or ".") else bare.replace(bare[-4], "")
    elif (grouped := _GROUPED.fullmatch(bare)) and (grouped[3] or bare.count(grouped[2]) > 1):
        bare = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    try:
        return float(bare.replace(",", ".")) * scale
    except ValueError:
        raise InputError(f"{where}, which is not a number. Correct the cell, or remove the row.") from None


def clock_seconds(cell: str) -> float | None:
    """Seconds in '1:02:03', '01.02.03' or '1:02 pm', or None if the cell is no clock reading."""
    match = _CLOCK.fullmatch(_DOTTED_CLOCK.sub(r"\1:\2:\3", cell.removeprefix("'")))
    if not match:
        return None
    hours = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))


def serial_date(cell: str) -> datetime | None:
    """The date that a spreadsheet would mean by this number, if that lies from 1954 to 2119."""
    days = float(cell.replace(",", ".")) if re.fullmatch(r"\d{5}([.,]\d+)?", cell) else 0
    return datetime(1899, 12, 30) + timedelta(days=days) if 20_000 < days < 80_000 else None


def is_date(cell: str) -> bool:
    return bool(re.search(r"\d.*\d", cell)) and not is_number(cell) and clock_seconds(cell) is None


def dates(table: TextTable, columns: list[str], fits: Callable[[datetime], bool]) -> list[Dates]:
    """Columns of dates and times. One order of day and month must suit all cells; `fits` may settle which."""

    def misfits(reading: list[Dates]) -> int:
        return sum(not fits(date) for column in reading for date in column if date)

    return best_dates(table, columns, misfits)


def best_dates(table: TextTable, columns: list[str], misfits: Callable[[list[Dates]], int]) -> list[Dates]:
    """The same, where `misfits` counts what is wrong with a reading of all the columns.

    If something is wrong with every reading, the best is returned, and the caller reports the row.
    """
    given = [
        (at, index)
        for at, column in enumerate(columns)
        for index, cell in enumerate(table.columns[column])
        if not is_absent(cell)
    ]

    def complain(at: int, index: int, cause: str) -> InputError:
        return InputError(f"{table.where(index)}: {table.columns[columns[at]][index]!r} {cause}")

    zones = {name: zones_of(table, name) for name in columns}
    readings = [
        [_in_zones([_date(cell, order) for cell in table.columns[name]], zones[name]) for name in columns]
        for order in _ORDERS
    ]
    unread = [[(at, index) for at, index in given if reading[at][index] is None] for reading in readings]
    if all(unread):
        cause = "is not a date with a time of day, written like the others. Write it as 2024-03-31 23:59:00."
        raise complain(*min(unread, key=len)[0], cause)
    whole = [reading for reading, lacking in zip(readings, unread, strict=True) if not lacking]
    best = min(whole, key=misfits)
    for other in (reading for reading in whole if reading != best and not misfits(reading)):
        at, index = next((at, index) for at, index in given if other[at][index] != best[at][index])
        raise complain(
            at,
            index,
            f"can be {best[at][index]:%d %B %Y} or {other[at][index]:%d %B %Y}, and nothing settles whether day or "
            "month comes first. Write dates as 2024-03-31.",
        )
    return best


def zones_of(table: TextTable, column: str) -> list[tzinfo | None]:
    """The zone of each of a column's times, as its heading, a column of zones or a line above the table states it."""
    title, length = table.titles.get(column, ""), len(table.columns[column])
    beside = [table.titles.get(name, "") for name in ("onset", "start", "date", "offset", "end")]
    is_local = "local" in title.lower()
    if zone := next(filter(None, map(zone_in_heading, [title] if is_local else [title, *beside])), None):
        return [zone] * length
    if name := zone_column(table):
        return [zone_in_cell(cell) for cell in table.columns[name]]
    return [next(filter(None, map(zone_in_remark, table.above)), None)] * length


def zone_column(table: TextTable) -> str | None:
    """A 'zone' may be one of the brain, so the cells must show it too."""
    named = [name for name in table.others if names_zones(table.titles[name])]
    return next((name for name in named if any(map(zone_in_cell, set(table.columns[name])))), None)


def _in_zones(dates: Dates, zones: list[tzinfo | None]) -> Dates:
    """With fixed offsets, since Python subtracts two times of one region by the wall clock."""
    return [
        date.replace(tzinfo=timezone(zone.utcoffset(date) or timedelta()))
        if date and zone and not date.tzinfo
        else date
        for date, zone in zip(dates, zones, strict=True)
    ]


def _date(cell: str, order: str) -> datetime | None:
    if _ISO.fullmatch(cell):
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat(cell)
    from dateutil import parser

    cell = re.sub(r"(?<=\s)" + _DOTTED_CLOCK.pattern, r"\1:\2:\3", cell.removeprefix("'"))
    cell = re.sub(r"(\d+)\s*年\s*(\d+)\s*月\s*(\d+)\s*日", r"\1-\2-\3 ", cell)
    cell = re.sub(r"\(?\b(?:UTC|GMT)\s*([+-][\d:]+)\)?", r"\1", cell)  # the parser would reverse the sign
    if len(cell) > 64 or not re.search(r"\d:\d|\dT\d{4}", cell):
        return None
    year_first = bool(re.match(r"\d{4}", cell))
    numeric = None if year_first else re.match(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d+)", cell)
    try:
        if numeric:  # the parser would swap a day and a month that do not suit the order
            parts = dict(zip(order, numeric.groups(), strict=True))
            if len(parts["d"]) > 2:
                return None
            year = int(parts["y"]) + (0 if len(parts["y"]) > 2 else 1900 if int(parts["y"]) >= 85 else 2000)
            cell = f"{datetime(year, int(parts['m']), int(parts['d'])):%Y-%m-%d} {cell[numeric.end() :].lstrip(',. ')}"
        with warnings.catch_warnings(action="ignore"):  # of an abbreviation that several zones share
            defaults = [datetime(year, year % 12, year % 28) for year in (2001, 2002)]
            first, second = (parser.parse(cell, default=default, tzinfos=OFFSETS) for default in defaults)
        if first.utcoffset() is not None:
            first = first.replace(tzinfo=timezone(first.utcoffset()))
    except (ValueError, OverflowError, ArithmeticError):
        return None
    return first if first == second else None  # they differ if the year, month or day was missing
