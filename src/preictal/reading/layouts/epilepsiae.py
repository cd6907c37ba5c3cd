"""EPILEPSIAE: a folder for each patient, with pairs of .head and .data files and a seizurelist.txt at any depth."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from preictal.data.account import Decision
from preictal.data.patient import Patient
from preictal.data.timeline.placement import Timeline
from preictal.errors import InputError
from preictal.reading.formats import visible
from preictal.reading.formats.epilepsiae import open_pair
from preictal.reading.intake import Intake
from preictal.reading.seizures.list_to_marks import place_rows
from preictal.reading.tables.table import TextTable, read_text
from preictal.reading.unread_files import files_under

SEIZURE_LIST = "seizurelist.txt"
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[\sT]+\d\d?:\d\d:\d\d(?:\.\d+)?")
_PAIR = (".head", ".data")


def find(folder: Path) -> dict[str, Callable[[], Patient]]:
    has_list = any(path.name.lower() == SEIZURE_LIST for path in visible(folder))
    if not has_list and not re.fullmatch(r"pat_\w+", folder.name):
        return {}
    has_signal = any(path.suffix in _PAIR for path in files_under(folder).values())
    return {folder.name: partial(read, folder)} if has_signal else {}


def read(folder: Path) -> Patient:
    intake, paths = Intake(folder.name, folder), files_under(folder)
    lists = {name: path for name, path in paths.items() if path.name.lower() == SEIZURE_LIST}
    if not lists and not intake.lists:
        raise InputError(f"{folder / SEIZURE_LIST} is missing. Download it, or list the seizures in a seizures.csv.")
    for name in [] if intake.lists else lists:
        intake.take(name, "it lists the seizures")
    heads = list(dict.fromkeys(path.with_suffix(".head") for path in paths.values() if path.suffix in _PAIR))
    names_repeat = len({path.name for path in heads}) < len(heads)
    named = {path.relative_to(folder).as_posix() if names_repeat else path.name: path for path in heads}
    files = intake.open(named, open_pair)
    intake.pass_over({name: path for name, path in paths.items() if path.suffix != ".head"})
    return intake.patient(files, partial(_seizures, list(lists.values())))


def _seizures(lists: list[Path], timeline: Timeline) -> Iterator[Decision]:
    """By their dates. The sample numbers beside these count within a file that the list does not name."""
    for path in lists:
        table = _read_list(path)
        for index, row in enumerate(place_rows(table, timeline)):
            if row.end < row.start:
                raise InputError(f"{table.where(index)}: the seizure ends before it starts. Correct it.")
            reason = f"{SEIZURE_LIST} lists it" + ("" if timeline.is_recorded(row.start) else ", in no recording")
            yield Decision("mark", "seizure", "taken", reason, *timeline.locate(row.start), row.start, row.end)


def _read_list(path: Path) -> TextTable:
    """Its fields are parted by tabs or by blanks, and so are a date and its time. Headings come first."""
    rows: dict[int, list[str]] = {}
    for number, line in enumerate(read_text(path).splitlines(), 1):
        line = line.strip().lstrip("\"'")
        if not line or line.startswith("#") or (not rows and not line[0].isdigit()):
            continue
        rows[number] = [" ".join(moment.split()) for moment in _MOMENT.findall(line)]
        if len(rows[number]) != 2:
            raise InputError(
                f"{path}, row {number}: {line!r} gives no onset and offset. Write both as 2009-03-31 19:30:00."
            )
    columns = {name: [row[at] for row in rows.values()] for at, name in enumerate(("onset", "offset"))}
    return TextTable(path, list(rows), columns, {name: name for name in columns})
