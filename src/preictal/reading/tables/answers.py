"""What the user says about a table's columns, in the rows of overrules.csv whose kind is `column`."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from preictal.errors import InputError
from preictal.reading.tables.table import TABLES, TextTable, read_table

OVERRULES = "overrules"
COLUMN_DECISIONS = ("take", "set aside", "count", "only VALUES")
_COLUMNS = {
    "kind": ["kind"], "name": ["name"], "file": ["file"], "from": ["from", "start", "onset"],
    "to": ["to", "end", "offset"], "decision": ["decision", "fate"],
}  # fmt: skip


def read_overrules_table(path: Path) -> TextTable:
    return read_table(path, _COLUMNS, {"kind", "decision"}.issubset, "kind, name, file, from, to and decision")


def matches(pattern: str, text: str) -> bool:
    """In any case. A * stands for any text, and an empty pattern for all."""
    expression = ".*".join(re.escape(part) for part in _folded(pattern or "*").split("*"))
    return re.fullmatch(expression, _folded(text)) is not None


def _folded(text: str) -> str:
    return " ".join(text.casefold().replace("\\", "/").split())


@dataclass(frozen=True)
class ColumnAnswer:
    heading: str
    action: str  # take, set aside, count or only
    values: tuple[str, ...]  # for `only`: the cells of the rows that count
    reason: str

    def keeps(self, cell: str) -> bool:
        return any(matches(value, cell) if value else not cell for value in self.values)


def answers_for(path: Path, folder: Path | None = None) -> list[ColumnAnswer]:
    """Those that apply to the table at `path`. They lie beside it, or in `folder`."""
    prefix = re.match(r"(.*-)(seizures|sleep)\.", path.name.lower())
    stems = [OVERRULES, prefix[1] + OVERRULES] if prefix else [OVERRULES]
    files = []
    with contextlib.suppress(OSError):  # a table may be readable in a folder that is not
        files = [file for file in (folder or path.parent).iterdir() if file.stem.lower() in stems]
    tables = [read_overrules_table(file) for file in sorted(files) if file.suffix.lower() in TABLES]
    return [answer for table in tables for answer in _answers(table, path)]


def _answers(table: TextTable, about: Path) -> list[ColumnAnswer]:
    found = []
    for index, kind in enumerate(table.columns["kind"]):
        name, file = (table.columns[key][index] if key in table.columns else "" for key in ("name", "file"))
        if kind.lower() != "column" or not matches(file, about.name):
            continue
        decision = " ".join(table.columns["decision"][index].split())
        match = re.fullmatch(r"(take|set aside|count)n?|(only) (.+)", decision, re.IGNORECASE)
        if not match or not name:
            raise InputError(
                f"{table.where(index)}: a column needs its heading under 'name', and one of these decisions: "
                f"{', '.join(COLUMN_DECISIONS)}."
            )
        values = tuple(value.strip() for value in match[3].split("|")) if match[3] else ()
        reason = f"{table.path.name} says so in row {table.rows[index]}"
        found.append(ColumnAnswer(name.removeprefix("'"), (match[1] or match[2]).lower(), values, reason))
    return found


def answer_on(title: str, answers: Sequence[ColumnAnswer]) -> ColumnAnswer | None:
    """A later row beats an earlier one."""
    return next((answer for answer in reversed(answers) if matches(answer.heading, title)), None)


def how_to_answer(title: str, decision: str) -> str:
    """For a message: the two lines that a user has to write."""
    row = ",".join(f'"{cell}"' if "," in cell else cell for cell in ("column", title, decision))
    return f"write `{row}` under the header `kind,name,decision` in an overrules.csv beside the table"
