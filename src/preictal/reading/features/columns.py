"""Some rows of a feature table, from text or from arrays: their times as text, and their features as numbers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.errors import InputError
from preictal.reading.features.header import TIMES, FeatureHeader
from preictal.reading.tables import cells
from preictal.reading.tables.table import TextTable, cell_text, holds_no_data

BATCH_CELLS = 250_000


@dataclass(frozen=True)
class Batch:
    header: FeatureHeader
    times: TextTable  # the cells of `start` and `end`, and the rows' numbers
    values: Array  # [rows, features], in the header's order
    texts: dict[str, InputError] = field(default_factory=dict)  # the columns of words alone here; their values are NaN


def of_cells(
    path: Path, header: FeatureHeader, rows: Iterable[list[str]], first: int, separator: str, mark: str | None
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
    texts: dict[str, InputError] = {}
    values = np.column_stack([_numbers(table, name, texts) for name in header.features])
    return Batch(header, replace(table, columns={name: columns[name] for name in TIMES}), values, texts)


def _numbers(table: TextTable, name: str, texts: dict[str, InputError]) -> Array:
    """Words are a fault only in a column that holds numbers too, and other rows may have to show that."""
    try:
        return cells.numbers(table, name)
    except InputError as error:
        if any(map(cells.is_number, table.columns[name])):
            raise
        texts[name] = error
        return np.full(len(table.rows), np.nan)


def _repeats(header: FeatureHeader, row: list[str]) -> bool:
    """Whether this is the header again, as where files were joined. Their columns must then be the same."""
    start = header.times[0]
    if len(row) <= start or row[start].strip() != header.titles[start]:
        return False
    return tuple(cell.strip() for cell in row[: len(header.titles)]) == header.titles


def of_columns(path: Path, header: FeatureHeader, column: Callable[[int], Array], first: int) -> Batch:
    """From arrays of any type, with rows numbered from `first`. `column` gives the one at a place in the header."""
    times = {name: _texts(column(at)) for name, at in zip(TIMES, header.times, strict=True)}
    table = TextTable(path, list(range(first, first + len(times["start"]))), times, _titles(header), separator="")
    values = np.empty((len(table.rows), len(header.features)))
    texts: dict[str, InputError] = {}
    for place, (name, at) in enumerate(header.features.items()):
        found = column(at)
        if found.dtype.kind not in "biuf":
            found = _numbers(replace(table, columns={name: _texts(found)}), name, texts)
        values[:, place] = found
    return Batch(header, table, values, texts)


def _texts(column: Array) -> list[str]:
    if column.dtype.kind == "M":
        column = column.astype("datetime64[us]")
    elif column.dtype.kind == "m":
        column = column / np.timedelta64(1, "s")
    items: Sequence[Any] = column.tolist()
    return [cell_text(item).strip() for item in items]


def _titles(header: FeatureHeader) -> dict[str, str]:
    return {name: header.titles[at] for name, at in header.places.items()}


def of_numbers(
    path: Path, header: FeatureHeader, times: dict[str, list[str]], values: Array, first: int, mark: str
) -> Batch:
    """From rows that are parsed already."""
    numbers = list(range(first, first + len(values)))
    return Batch(header, TextTable(path, numbers, times, _titles(header), decimal_mark=mark), values)
