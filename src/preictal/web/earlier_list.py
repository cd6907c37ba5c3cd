"""The seizure list that a save replaces, and what it holds besides times."""

import csv
import io
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TypeAlias

from preictal.data.patient import Patient
from preictal.errors import count, first_few
from preictal.files import inert_text
from preictal.reading.formats import visible
from preictal.reading.intake import tables_called
from preictal.reading.seizures.seizure_list import COLUMNS, is_dated
from preictal.reading.tables.table import (
    TextTable,
    cell_text,
    heading,
    holds_no_data,
    read_table,
    read_text,
    split_rows,
)

Line: TypeAlias = list[str]  # the cells of one row
STATUS, RECORDED, CHECKED, NOTE = "status", "recorded", "checked", "note"
# What the viewer writes in its columns. A column that holds anything else under such a heading is the user's own.
_WORDS = {STATUS: ("seizure", "doubtful", "rejected"), RECORDED: ("no",), CHECKED: ("yes",)}
_PLACE = {name: COLUMNS[name] for name in ("file", "onset", "offset", "duration")}
_SHOWN = 3  # headings or cells in one sentence


@dataclass(frozen=True)
class ListedRow:
    file: str = ""
    note: str = ""
    checked: bool = False
    has_time: bool = False
    own: tuple[str, ...] = ()  # the cells under the list's `own_headings`


@dataclass(frozen=True)
class EarlierList:
    rows: Mapping[int, ListedRow] = field(default_factory=dict)  # by the number that a spreadsheet shows
    own_headings: tuple[str, ...] = ()  # of the user's columns; they may be empty or repeated
    titles: tuple[Line, ...] = ()  # above the header
    comments: Mapping[int, Line] = field(default_factory=dict)  # below it, by row number
    dated: bool = False
    names_files: bool = True
    changes: tuple[str, ...] = ()  # a sentence on each thing that a new list cannot keep as it is

    def row(self, number: int | None) -> ListedRow:
        blank = ListedRow(own=("",) * len(self.own_headings))
        return blank if number is None else self.rows.get(number, blank)


def list_paths(patient: Patient) -> list[Path]:
    """The seizure lists in the patient's folder. Several are allowed if they agree."""
    return tables_called(patient.list_name, visible(patient.folder) if patient.folder else [])


def earlier_list(patient: Patient) -> EarlierList:
    paths = list_paths(patient)
    if not paths:
        return EarlierList()
    table = read_table(paths[0], _PLACE, lambda found: "onset" in found, "onset and offset")
    lines = _lines(table)
    top = next(at for at, line in enumerate(lines) if _is_header(line, table))
    width = max(map(len, lines[top:]))
    header, *body = (_filled(lines[number - 1], width) for number in (top + 1, *table.rows))
    places, own = _columns(header, body, table)
    rows = {number: _row(line, places, own) for number, line in zip(table.rows, body, strict=True)}
    typed = _with_spacing(lines, table)
    comments = {at + 1: line for at, line in enumerate(typed) if at > top and any(line) and holds_no_data(lines[at])}
    titles = tuple(line for line in typed[:top] if not "".join(line).startswith("sep="))
    kept = [*titles, *comments.values(), list(own.values()), *(row.own for row in rows.values())]
    renamed = {header[at]: title for at, title in own.items() if title != header[at]}
    return EarlierList(
        rows=rows,
        own_headings=tuple(own.values()),
        titles=titles,
        comments=comments,
        dated=is_dated(table) or any(heading(title) in COLUMNS["date"] for title in header),
        names_files="file" in table.columns,
        changes=(*_changes_of_form(table, paths), *_changes_of_columns(table, renamed), *_changes_of_cells(kept)),
    )


def _is_header(line: Line, table: TextTable) -> bool:
    return set(table.titles.values()) <= set(map(str.strip, line))


def _lines(table: TextTable) -> list[Line]:
    """Every row of the file, or of the workbook's sheet that holds the list."""
    if table.separator:
        return split_rows(table.path, read_text(table.path), table.separator)
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
        book = openpyxl.load_workbook(io.BytesIO(table.path.read_bytes()), data_only=True)
    sheets = ([[_as_shown(cell) for cell in line] for line in sheet.values] for sheet in book.worksheets)
    return next(lines for lines in sheets if any(_is_header(line, table) for line in lines))


def _as_shown(cell: object) -> str:
    """A workbook's number in its fewest digits, and its date without a midnight."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell.isoformat(" ").removesuffix(" 00:00:00") if isinstance(cell, datetime) else cell_text(cell)


def _with_spacing(lines: list[Line], table: TextTable) -> list[Line]:
    """The same rows as prose: a title keeps the blanks after its commas, and has no empty cells at its end."""
    if table.separator:
        spaced = list(csv.reader(io.StringIO(read_text(table.path)), delimiter=table.separator))
        lines = spaced if len(spaced) == len(lines) else lines
    trimmed = [line[: max((at + 1 for at, cell in enumerate(line) if cell.strip()), default=0)] for line in lines]
    return trimmed if table.separator in ("", ",") else [[table.separator.join(line)] for line in trimmed]


def _filled(line: Line, width: int) -> Line:
    return [cell.strip() for cell in line] + [""] * (width - len(line))


def _columns(header: Line, body: Sequence[Line], table: TextTable) -> tuple[dict[str, int], dict[int, str]]:
    """The places of the viewer's columns by name, and the headings of the user's own by place."""
    places = {name: header.index(title) for name, title in table.titles.items()}
    own = {}
    for at, title in enumerate(header):
        name, cells = heading(title), {line[at].lower() for line in body} - {""}
        if at in places.values() or not (title or cells):
            continue
        if name in (*_WORDS, NOTE) and name not in places:
            places[name] = at
            if name in _WORDS and not cells <= set(_WORDS[name]):
                own[at] = f"earlier {name}"
        else:  # a second time or place, such as a clock time or a date, would contradict a mark that has moved
            own[at] = f"earlier {title}" if any(name in spellings for spellings in COLUMNS.values()) else title
    return places, own


def _row(line: Line, places: Mapping[str, int], own: Mapping[int, str]) -> ListedRow:
    cells = {name: _as_typed(line[at]) for name, at in places.items()}
    return ListedRow(
        file=cells.get("file", ""),
        note=cells.get(NOTE, ""),
        checked=cells.get(CHECKED, "").lower() == "yes",
        has_time=any(map(str.isdigit, cells["onset"])),
        own=tuple(line[at] for at in own),
    )


def _as_typed(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a text for a formula."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell


def _changes_of_form(table: TextTable, paths: Sequence[Path]) -> list[str]:
    changes = [f"Nothing is carried over from {path.name}." for path in paths[1:]]
    if not table.separator:
        changes.append("The workbook's formats, formulas, pop-up comments and other sheets are not carried over.")
    elif table.separator != ",":
        changes.append("Commas now separate the columns.")
    if table.guessed_encoding:
        changes.append("The list was not in UTF-8, and was read as Windows-1252. Check its accents.")
    return changes


def _changes_of_columns(table: TextTable, renamed: Mapping[str, str]) -> list[str]:
    changes = [f"The column {old!r} is now called {new!r}." for old, new in renamed.items()]
    if replaced := [repr(title) for name, title in table.titles.items() if title != name or name == "duration"]:
        changes.append(f"The columns file, onset and offset take the place of {', '.join(replaced)}.")
    return changes


def _changes_of_cells(lines: Sequence[Sequence[str]]) -> list[str]:
    guarded = [repr(cell) for line in lines for cell in line if inert_text(cell) != cell]
    cause = "so that no spreadsheet takes text for a formula"
    cells = f"{count(len(guarded), 'cell')} ({first_few(guarded, _SHOWN)})"
    return [f"An apostrophe now starts {cells}, {cause}."] if guarded else []
