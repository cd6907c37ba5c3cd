"""Which of a table's columns are its times and which its features, and some rows of them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.errors import InputError
from preictal.reading.tables import cells
from preictal.reading.tables.table import TextTable, cell_text, heading, holds_no_data

TIMES = ("start", "end")
MAX_COLUMNS = 50_000
_TIME_HEADINGS = {
    name: [
        f"{before}{word}{after}" for word in words for before in ("", "window") for after in ("", "time", "datetime")
    ]
    for name, words in (("start", ("start", "begin", "onset", "from")), ("end", ("end", "stop", "offset", "to")))
}
# A model that was given one of these would learn the answer, or the row's place in time.
_BOOKKEEPING = re.compile(
    r"|unnamed\d*|index(level\d+)?|row|id|no|time|timestamp|date|file(name)?|recording|clip|patient|subject|"
    r"labels?|class|target|y|(is)?(pre|inter)?ictal|seizure|notes?|comments?|remarks?"
)
_BAND = re.compile(r"(^|:)log[ _-]?power[ _-](\d+(?:\.\d+)?)[ _–-](\d+(?:\.\d+)?)(?:[ _]?Hz)?$", re.IGNORECASE)
BATCH_CELLS = 250_000


@dataclass(frozen=True)
class TableHeader:
    titles: tuple[str, ...]  # of all columns, as written
    times: tuple[int, int]  # where start and end are
    features: dict[str, int]  # where each feature is, by its name
    set_aside: tuple[str, ...]  # the headings of columns that are no features

    @property
    def places(self) -> dict[str, int]:
        """Where the times and the features are."""
        return dict(zip(TIMES, self.times, strict=True)) | self.features


def read_header(row: Sequence[str], where: str) -> TableHeader | None:
    """None if this row does not name a start and an end."""
    try:
        return _header_of(tuple(cell.strip() for cell in row))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


@lru_cache(maxsize=4)  # a patient may have thousands of files with one header
def _header_of(titles: tuple[str, ...]) -> TableHeader | None:
    headings = {at: heading(title) for at, title in enumerate(titles) if ":" not in title}
    times = []
    for name in TIMES:
        word = next((word for word in _TIME_HEADINGS[name] if word in headings.values()), None)
        times.append([at for at, found in headings.items() if found == word])
    if not all(times):
        return None
    bookkeeping = {at for at, title in enumerate(titles) if _BOOKKEEPING.fullmatch(re.sub(r"[\W_]", "", title.lower()))}
    start, end = times[0][0], times[1][0]
    names = {at: _name(title) for at, title in enumerate(titles) if at not in bookkeeping and at not in (start, end)}
    repeated = [titles[places[1]] for places in times if len(places) > 1]
    repeated += [name for name, found in Counter(names.values()).items() if found > 1]
    if repeated:
        raise InputError(f"two columns are called {repeated[0]!r}. Rename one.")
    if not 0 < len(names) <= MAX_COLUMNS:
        raise InputError(
            f"there are {len(names)} columns of features beside start and end. "
            f"Give from 1 to {MAX_COLUMNS}, named CHANNEL:FEATURE."
        )
    filled = max(at for at, title in enumerate(titles) if title) + 1  # a spreadsheet may add empty columns
    set_aside = tuple(titles[at] or f"column {at + 1}" for at in sorted(bookkeeping) if at < filled)
    return TableHeader(titles[:filled], (start, end), {name: at for at, name in names.items()}, set_aside)


def _name(title: str) -> str:
    """In one spelling: without a spreadsheet's text guard or blanks around the colon, and a band's as we write it."""
    title = re.sub(r"^'(?=[=+@-])", "", unicodedata.normalize("NFC", title))
    return _BAND.sub(r"\1log_power_\2_\3", re.sub(r"\s*:\s*", ":", title, count=1))


def no_header(where: object) -> InputError:
    return InputError(
        f"{where} has no header row that can be recognised. It needs the columns start and end, "
        "and then one for each feature, named CHANNEL:FEATURE."
    )


@dataclass(frozen=True)
class Batch:
    header: TableHeader
    times: TextTable  # the cells of `start` and `end`, and the rows' numbers
    values: Array  # [rows, features], in the header's order


def of_cells(
    path: Path, header: TableHeader, rows: Iterable[list[str]], first: int, separator: str, mark: str | None
) -> Batch:
    """From rows of text, numbered from `first`. `mark` is the decimal mark, if earlier rows have shown it."""
    width, numbers, body = len(header.titles), [], []
    for number, row in enumerate(rows, first):
        if holds_no_data(row) or _repeats(header, row):
            continue
        if separator and (len(row) < width or any(map(str.strip, row[width:]))):
            # Padding a short row would hide a file that was cut off, or a cell whose loss shifts the others.
            raise InputError(
                f"{path}, row {number}: there are {len(row)} cells under {width} headings. Give each row a cell for "
                f"each column, empty if need be, and put quotation marks around values that contain {separator!r}."
            )
        numbers.append(number)
        body.append(row + [""] * (width - len(row)))
    columns = {name: [row[at].strip() for row in body] for name, at in header.places.items()}
    table = TextTable(path, numbers, columns, _titles(header), separator, decimal_mark=mark)
    table = replace(table, decimal_mark=cells.decimal_mark(table))
    values = np.column_stack([cells.numbers(table, name) for name in header.features])
    return Batch(header, replace(table, columns={name: columns[name] for name in TIMES}), values)


def _repeats(header: TableHeader, row: list[str]) -> bool:
    """Whether this is the header again, as where files were joined. Their columns must then be the same."""
    start = header.times[0]
    if len(row) <= start or row[start].strip() != header.titles[start]:
        return False
    return tuple(cell.strip() for cell in row[: len(header.titles)]) == header.titles


def of_columns(path: Path, header: TableHeader, column: Callable[[int], Array], first: int) -> Batch:
    """From arrays of any type, with rows numbered from `first`. `column` gives the one at a place in the header."""
    times = {name: _texts(column(at)) for name, at in zip(TIMES, header.times, strict=True)}
    table = TextTable(path, list(range(first, first + len(times["start"]))), times, _titles(header), separator="")
    values = np.empty((len(table.rows), len(header.features)))
    for place, (name, at) in enumerate(header.features.items()):
        found = column(at)
        if found.dtype.kind not in "biuf":
            found = cells.numbers(replace(table, columns={name: _texts(found)}), name)
        values[:, place] = found
    return Batch(header, table, values)


def _texts(column: Array) -> list[str]:
    if column.dtype.kind == "M":
        column = column.astype("datetime64[us]")
    elif column.dtype.kind == "m":
        column = column / np.timedelta64(1, "s")
    items: Sequence[Any] = column.tolist()
    return [cell_text(item).strip() for item in items]


def _titles(header: TableHeader) -> dict[str, str]:
    return {name: header.titles[at] for name, at in header.places.items()}


def of_numbers(
    path: Path, header: TableHeader, times: dict[str, list[str]], values: Array, first: int, mark: str
) -> Batch:
    """From rows that are parsed already."""
    numbers = list(range(first, first + len(values)))
    return Batch(header, TextTable(path, numbers, times, _titles(header), decimal_mark=mark), values)
