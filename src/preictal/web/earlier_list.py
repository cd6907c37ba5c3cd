"""The seizure list that a save replaces, and what it holds besides times."""

import csv
import io
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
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
    times: Mapping[str, str] = field(default_factory=dict)  # as written, for the new onset and offset columns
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
    table = read_table(paths[0], _PLACE, lambda found: "onset" in found, "onset and offset", others=True)
    table, lines = (table, _text_lines(table)) if table.separator else _of_workbook(table)
    places, own = _columns(table)
    rows = {number: _row(table, index, places, own) for index, number in enumerate(table.rows)}
    top = len(table.above)
    titles = tuple(line for line in lines[:top] if not "".join(line).startswith("sep="))
    comments = {
        at + 1: line
        for at, line in enumerate(lines)
        if at > top and line and at + 1 not in rows and holds_no_data(line)
    }
    kept = [*titles, *comments.values(), list(own.values()), *(row.own for row in rows.values())]
    renamed = {table.titles[name]: title for name, title in own.items() if title != table.titles[name]}
    return EarlierList(
        rows=rows,
        own_headings=tuple(own.values()),
        titles=titles,
        comments=comments,
        dated=is_dated(table) or any(heading(title) in COLUMNS["date"] for title in table.titles.values()),
        names_files="file" in table.columns,
        changes=(*_changes_of_form(table, paths), *_changes_of_columns(table, renamed), *_changes_of_cells(kept)),
    )


def _text_lines(table: TextTable) -> list[Line]:
    """Every row of the file as prose: a title keeps the blanks after its commas, and any other separator."""
    text = read_text(table.path)
    lines = split_rows(table.path, text, table.separator)
    spaced = list(csv.reader(io.StringIO(text), delimiter=table.separator))
    lines = list(map(_trimmed, spaced if len(spaced) == len(lines) else lines))
    return lines if table.separator == "," else [[table.separator.join(line)] if line else [] for line in lines]


def _of_workbook(table: TextTable) -> tuple[TextTable, list[Line]]:
    """The table with its cells as a spreadsheet shows them, and every row of its sheet."""
    import openpyxl

    def headings_in(sheet: list[tuple[object, ...]]) -> int:
        cells = filter(None, (cell_text(cell).strip() for line in sheet[len(table.above) :][:1] for cell in line))
        return sum(any(title.startswith(cell) for title in table.titles.values()) for cell in cells)

    with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
        book = openpyxl.load_workbook(io.BytesIO(table.path.read_bytes()), data_only=True)
    sheet = max((list(sheet.values) for sheet in book.worksheets), key=headings_in)
    looks = [{cell_text(cell): _as_shown(cell) for cell in sheet[number - 1]} for number in table.rows]
    columns = {
        name: [look.get(cell, cell) for look, cell in zip(looks, cells, strict=True)]
        for name, cells in table.columns.items()
    }
    return replace(table, columns=columns), [_trimmed(list(map(_as_shown, line))) for line in sheet]


def _as_shown(cell: object) -> str:
    """A workbook's number in its fewest digits, and its date without a midnight."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell.isoformat(" ").removesuffix(" 00:00:00") if isinstance(cell, datetime) else cell_text(cell)


def _trimmed(line: Line) -> Line:
    return line[: max((at + 1 for at, cell in enumerate(line) if cell.strip()), default=0)]


def _columns(table: TextTable) -> tuple[dict[str, str], dict[str, str]]:
    """The table's name for each of the viewer's columns, and the new heading of each of the user's own."""
    places, own = {name: name for name in _PLACE if name in table.columns}, {}
    for name in table.others:
        title = table.titles[name]
        word, cells = heading(title), set(map(str.lower, table.columns[name])) - {""}
        if word in (*_WORDS, NOTE) and word not in places:
            places[word] = name
            if word in _WORDS and not cells <= set(_WORDS[word]):
                own[name] = f"earlier {word}"
        elif word in (*_WORDS, NOTE) or any(word in spellings for spellings in COLUMNS.values()):
            own[name] = f"earlier {title}"  # a second clock time or a date would contradict a mark that has moved
        else:
            own[name] = title
    return places, own


def _row(table: TextTable, index: int, places: Mapping[str, str], own: Mapping[str, str]) -> ListedRow:
    cells = {word: _as_typed(table.columns[name][index]) for word, name in places.items()}
    return ListedRow(
        file=cells.get("file", ""),
        note=cells.get(NOTE, ""),
        checked=cells.get(CHECKED, "").lower() == "yes",
        times=_times(table, cells) if any(map(str.isdigit, cells["onset"])) else {},
        own=tuple(table.columns[name][index] for name in own),
    )


def _times(table: TextTable, cells: Mapping[str, str]) -> dict[str, str]:
    """Times whose headings said how to read them keep those headings, so that they never pass for seconds."""
    titles = {name: table.titles[name] for name in ("onset", "offset", "duration") if name in cells}
    if "offset" in titles and all(title.isalpha() for title in titles.values()):
        return {"onset": cells["onset"], "offset": cells["offset"]}
    return {"onset": "; ".join(f"{title}: {cells[name]}" for name, title in titles.items())}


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
    places = {name: table.titles[name] for name in _PLACE if name in table.columns}
    if replaced := [repr(title) for name, title in places.items() if title != name or name == "duration"]:
        changes.append(f"The columns file, onset and offset take the place of {', '.join(replaced)}.")
    return changes


def _changes_of_cells(lines: Sequence[Sequence[str]]) -> list[str]:
    guarded = [repr(cell) for line in lines for cell in line if inert_text(cell) != cell]
    cause = "so that no spreadsheet takes text for a formula"
    cells = f"{count(len(guarded), 'cell')} ({first_few(guarded, _SHOWN)})"
    return [f"An apostrophe now starts {cells}, {cause}."] if guarded else []
