"""A feature table's format, told by its content: Parquet, a spreadsheet, or text that is read in pieces."""

import contextlib
import csv
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from preictal.arrays import Array
from preictal.data import limits
from preictal.errors import InputError, require
from preictal.reading.features.columns import BATCH_CELLS, Batch, of_cells, of_columns, of_numbers
from preictal.reading.features.header import (
    NAMES_A_START,
    TIMES,
    ColumnChoices,
    FeatureHeader,
    header_at,
    header_of,
    no_header,
)
from preictal.reading.tables import table
from preictal.reading.tables.cells import DECIMAL_COMMA, decimal_mark
from preictal.reading.tables.headings import HEADER_SEARCH
from preictal.reading.tables.table import decode, encoding_of, is_spreadsheet, sheets, without_padding

_PIECE = 2 << 20  # characters
_LONGEST_ROW = 4 << 20
_AROUND = 3  # rows from the one that names start and end, which show what kind of header it is


def text_batches(path: Path, opening: bytes, choices: ColumnChoices) -> Iterator[Batch]:
    """`opening` is the file's first bytes."""
    encoding = encoding_of(opening)
    with path.open(encoding=encoding or "utf-8", errors="strict" if encoding else "surrogateescape") as file:
        try:
            yield from _batches(path, file, choices)
        except UnicodeDecodeError:
            raise InputError(f"{path} is not valid {encoding} throughout. Save it again as UTF-8.") from None


def _batches(path: Path, file: TextIO, choices: ColumnChoices) -> Iterator[Batch]:
    opening = _read(path, file, _PIECE)
    while (
        opening.count("\n") < HEADER_SEARCH + _AROUND and len(opening) < _LONGEST_ROW and (line := _read(path, file, 0))
    ):
        opening += line
    header, separator, done, rest = _find_header(path, opening, choices)
    mark = None
    for text in chain(filter(None, [rest]), iter(partial(_read, path, file, _PIECE), "")):
        mark = mark or _mark_of_first_row(path, header, text, separator)
        batch = _plain_batch(path, header, text, done + 1, separator, mark) if mark else None
        if batch:
            done += len(batch.values)
        else:
            rows = table.split_rows(path, text, separator, before=done)
            batch = of_cells(path, header, rows, done + 1, separator, mark)
            done += len(rows)
        mark = batch.times.decimal_mark
        yield batch


def _read(path: Path, file: TextIO, least: int) -> str:
    """At least so many characters, up to the end of a row."""
    text = file.read(least) + file.readline(_LONGEST_ROW)
    quotes, limit = text.count('"'), len(text) + _LONGEST_ROW // 16
    while quotes % 2 and len(text) < limit and (line := file.readline(_LONGEST_ROW)):  # a cell of several lines
        text, quotes = text + line, quotes + line.count('"')
    if not text.endswith("\n") and file.read(1):
        raise InputError(f"{path} has a row of more than {_LONGEST_ROW >> 20} MiB. Is it the right file?")
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:  # bytes that are not UTF-8
            return decode(path, text.encode(errors="surrogateescape"))[0]
    return without_padding(path, text)


def _find_header(path: Path, text: str, choices: ColumnChoices) -> tuple[FeatureHeader, str, int, str]:
    """The header, the separator, the number of rows up to the header's end, and the text after it."""
    lines = [f"{line}\n" for line in text.split("\n", HEADER_SEARCH + _AROUND)[: HEADER_SEARCH + _AROUND]]
    for at in (at for at, line in enumerate(lines[:HEADER_SEARCH]) if NAMES_A_START.search(line)):
        found = [separator for separator in table.SEPARATORS if separator in lines[at]]
        # Blanks separate only where nothing else does. Otherwise this is a title, or a heading has several words.
        if found != [" "] or any(mark in "".join(lines[at + 2 : at + 3]) for mark in ";\t|"):
            found = [separator for separator in found if separator != " "]
        for separator in found:
            above = [next(_rows([line], separator), ([], 0))[0] for line in lines[max(at - 2, 0) : at]]
            own = list(islice(_rows(lines[at:], separator), _AROUND))
            rows: list[list[str]] = [[]] * (at - len(above)) + above + [cells for cells, _ in own]
            if separator == " " and len(own) > 1 and len(own[1][0]) == 1:
                continue
            if own and (header := header_at(rows, at, path, choices)):
                used = at + own[header[1] - at - 1][1]
                return header[0], separator, header[1], text[sum(map(len, lines[:used])) :]
    raise no_header(path)


def _rows(lines: list[str], separator: str) -> Iterator[tuple[list[str], int]]:
    """Each row, and how many lines have been used by its end."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    with contextlib.suppress(csv.Error):  # with a wrong separator, a cell can be too long
        for row in reader:
            yield row, reader.line_num


def _mark_of_first_row(path: Path, header: FeatureHeader, text: str, separator: str) -> str | None:
    """The decimal mark, if one row shows it. Thousands of short files then take the quick way too."""
    row = text.partition("\n")[0].split(separator)
    if len(row) != len(header.titles) or '"' in text or table.holds_no_data(row):
        return None
    return decimal_mark(table.TextTable(path, [0], {name: [row[at].strip()] for name, at in header.places.items()}, {}))


def _plain_batch(path: Path, header: FeatureHeader, text: str, first: int, separator: str, mark: str) -> Batch | None:
    """What `of_cells` gives, several times as fast, where a program wrote the rows and none needs any care."""
    if '"' in text or "#" in text or separator in (" ", mark):
        return None
    lines = text.removesuffix("\n").split("\n")
    if any(line.count(separator) != len(header.titles) - 1 for line in lines):
        return None
    leading = [line.split(separator, max(header.times) + 1) for line in lines]
    times = {name: [row[at].strip() for row in leading] for name, at in zip(TIMES, header.times, strict=True)}
    if not all(times["start"]):
        return None
    if mark == ",":
        lines = [line.translate(DECIMAL_COMMA) for line in lines]
    columns = list(header.features.values())
    for attempt in (lines, (_filled(line, separator) for line in lines)):  # most tables have no empty cell
        with contextlib.suppress(ValueError):
            values = np.loadtxt(attempt, delimiter=separator, usecols=columns, comments=None, ndmin=2)
            return of_numbers(path, header, times, values, first, mark)
    return None


def _filled(line: str, separator: str) -> str:
    """With 'nan' in the empty cells."""
    if separator * 2 not in line and not line.endswith(separator):
        return line
    return separator.join(cell or "nan" for cell in line.split(separator))


def read_batches(path: Path, choices: ColumnChoices) -> Iterator[Batch]:
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. Check the path.")
    with path.open("rb") as file:
        opening = file.read(200)
    if opening.startswith(b"PAR1"):
        return _parquet_batches(path, choices)
    if is_spreadsheet(path, opening):
        return _sheet_batches(path, choices)
    return text_batches(path, opening, choices)


def _sheet_batches(path: Path, choices: ColumnChoices) -> Iterator[Batch]:
    """A spreadsheet is read whole, and so has the size limit of a seizure list."""
    for rows in sheets(path, table.read_bytes(path, limits.MAX_LIST_BYTES), limits.MAX_LIST_BYTES):
        for at in range(min(len(rows), HEADER_SEARCH)):
            if found := header_at(rows, at, path, choices):
                header, number = found
                yield of_cells(path, header, rows[number:], number + 1, separator="", mark=None)
                return
    raise no_header(path)


def _parquet_batches(path: Path, choices: ColumnChoices) -> Iterator[Batch]:
    arrow, parquet = (require(name, "parquet", f"Reading {path}") for name in ("pyarrow", "pyarrow.parquet"))

    def column(rows: Any, at: int) -> Array:
        found = rows.column(at)
        if getattr(found.type, "tz", None):  # NumPy's dates have no zone, and the time of day would be UTC's
            return np.array(found.cast(arrow.timestamp("us", found.type.tz), safe=False).to_pylist(), object)
        return found.to_numpy(zero_copy_only=False)

    try:
        with parquet.ParquetFile(path, buffer_size=1 << 16, pre_buffer=False) as file:
            header, done = header_of(file.schema_arrow.names, path, choices), 0
            for rows in file.iter_batches(max(1, 8 * BATCH_CELLS // len(header.titles)), use_threads=False):
                yield of_columns(path, header, partial(column, rows), done + 1)
                done += len(rows)
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read as Parquet: {error}. Copy or write it again.") from None
