"""The seizure list that a save replaces, and what it holds besides times."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.reading.formats import visible
from preictal.reading.intake import tables_called
from preictal.reading.seizures.seizure_list import COLUMNS, is_dated
from preictal.reading.tables.table import TextTable, heading, read_table

STATUS, RECORDED, CHECKED, NOTE = "status", "recorded", "checked", "note"
# What the viewer writes in its columns. Anything else under such a heading is the user's own, and is carried over.
_WORDS = {STATUS: ("seizure", "doubtful", "rejected"), RECORDED: ("no",), CHECKED: ("yes",)}
_TIMES = ("onset", "offset", "duration")
_OWN = {name: COLUMNS[name] for name in ("file", *_TIMES)} | {name: [name] for name in (*_WORDS, NOTE)}
_OTHER = "other: "


@dataclass(frozen=True)
class ListedRow:
    file: str = ""
    note: str = ""
    checked: bool = False
    others: Mapping[str, str] = field(default_factory=dict)  # by the heading under which each is carried over


@dataclass(frozen=True)
class EarlierList:
    rows: Mapping[int, ListedRow] = field(default_factory=dict)  # by the number that a spreadsheet shows
    dated: bool = False
    names_files: bool = True


def list_paths(patient: Patient) -> list[Path]:
    """The seizure lists in the patient's folder. Several are allowed if they agree."""
    return tables_called("seizures", visible(patient.folder) if patient.folder else [])


def earlier_list(patient: Patient) -> EarlierList:
    paths = list_paths(patient)
    if not paths:
        return EarlierList()
    try:
        table = _read_whole(paths[0], others=True)
    except InputError:  # two columns share a heading; they stay in the copy that is kept
        table = _read_whole(paths[0], others=False)
    rows = {number: _row(table, index) for index, number in enumerate(table.rows)}
    has_dates = is_dated(table) or any(heading(title) in COLUMNS["date"] for title in table.titles.values())
    return EarlierList(rows, has_dates, "file" in table.columns)


def _read_whole(path: Path, others: bool) -> TextTable:
    return read_table(path, _OWN, lambda found: "onset" in found, "onset and offset", others=others)


def _row(table: TextTable, index: int) -> ListedRow:
    cells = {name: _as_typed(column[index]) for name, column in table.columns.items()}
    others = {_carried_heading(name.removeprefix(_OTHER)): cell for name, cell in cells.items() if name not in _OWN}
    for name, words in _WORDS.items():
        if cells.get(name, "").lower() not in ("", *words):
            others[f"earlier {name}"] = cells[name]
    return ListedRow(cells.get("file", ""), cells.get(NOTE, ""), cells.get(CHECKED, "").lower() == "yes", others)


def _as_typed(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a text for a formula."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell


def _carried_heading(title: str) -> str:
    """A second time or place, such as a clock time or a date, would contradict a mark that has moved."""
    is_place = any(heading(title) in spellings for spellings in COLUMNS.values())
    return f"earlier {title}" if is_place else _as_typed(title)
