"""A folder with tables of features in place of signal, beside `seizures.csv`."""

import contextlib
import warnings
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from preictal.data.account import Account, Decision, Fate
from preictal.data.patient import Block, Patient, Span
from preictal.errors import InputError, warn
from preictal.reading.features.folder import OpenTables, feature_paths, read_tables
from preictal.reading.features.patients import check_near, patient_of
from preictal.reading.features.timeline_json import TIMELINE, StatedTimeline, read_timeline
from preictal.reading.features.times import Times
from preictal.reading.formats import visible
from preictal.reading.intake import tables_called
from preictal.reading.intake.overrules import read_overrules
from preictal.reading.intake.seizure_source import warn_of_doubts
from preictal.reading.seizures.list_to_marks import mark_of
from preictal.reading.seizures.seizure_list import (
    SeizureList,
    dated_rows,
    dated_times,
    elapsed_times,
    is_dated,
    read_list,
)
from preictal.reading.seizures.sleep_list import read_sleep_list
from preictal.reading.tables.answers import OVERRULES
from preictal.reading.tables.table import TextTable


def find(folder: Path) -> dict[str, Callable[[], Patient]]:
    return {folder.name: partial(read, folder)} if feature_paths(folder) else {}


def read(folder: Path) -> Patient:
    seizure_list, sleep_list = _list_called("seizures", folder), _list_called("sleep", folder)
    if seizure_list is None and read_timeline(folder) is None:
        raise InputError(
            f"{folder} has features, and no seizures.csv. Add one with the columns onset,offset, on the clock of the "
            "features' start and end."
        )
    listed, tables = read_list(seizure_list) if seizure_list else None, read_tables(feature_paths(folder))
    origin, stated = tables.rows.times.origin, tables.stated
    slept = read_sleep_list(sleep_list) if sleep_list else None
    if listed:
        seizures, doubtful = (_checked_spans(listed.rows(fate), tables) for fate in ("taken", "doubtful"))
        marks = [*_marks(listed, tables), *listed.columns]
    else:
        seizures, doubtful = [], [(recording.start, recording.end) for recording in tables.recordings]
        marks = _unmarked(doubtful)
    sleep = _spans(slept.table, tables) if slept else None
    unknown = [*doubtful, *(stated.unknown if stated else ())]
    patient = patient_of(folder.name, tables.rows, tables.recordings, seizures, sleep, unknown, origin)
    warn_of_doubts(patient.id, marks)
    account = patient.account.adding(*marks, *(slept.columns if slept else ()))
    overrules = _list_called(OVERRULES, folder)
    purposes = {seizure_list: "it lists the seizures", sleep_list: "it lists the sleep"}
    purposes |= {folder / TIMELINE: "it describes the recordings that the features came from"} if stated else {}
    purposes |= {overrules: "it lists the overrules"} if overrules and _overrules_apply(overrules, account) else {}
    patient = replace(patient, folder=folder, account=account.adding(*_other_files(folder, purposes)))
    return _as_stated(patient, stated, tables.recordings[0].start) if stated else patient


def _unmarked(spans: list[Span]) -> list[Decision]:
    reason, first = "no list says whether it holds seizures", spans[0][0]
    return [
        Decision(
            "time", "unmarked recording", "doubtful", reason, start=start - first, end=end - first, code="unmarked"
        )
        for start, end in spans
    ]


def _overrules_apply(path: Path, account: Account) -> bool:
    """Whether any of its rows does. The user is warned of those that do not."""
    overrules = read_overrules(path)
    on_columns = replace(overrules, rules=tuple(overrules.of("column")))
    if len(on_columns.rules) < len(overrules.rules):
        warn(
            f"{path} applies to recordings, and to features only in its rows on columns. "
            "Edit the tables, or use --channels."
        )
    for column in account.of("column"):
        for file in [column.file] if column.file else [table.name for table in account.of("file")]:
            on_columns.applying("column", column.name, file)
    on_columns.warn_of_unused()
    return bool(on_columns.used)


def _list_called(name: str, folder: Path) -> Path | None:
    paths = tables_called(name, visible(folder))
    if len(paths) > 1:
        raise InputError(f"{folder} holds {' and '.join(path.name for path in paths)}. Keep one.")
    return paths[0] if paths else None


def _other_files(folder: Path, purposes: dict[Path | None, str]) -> list[Decision]:
    """What becomes of each file that is no table of features."""
    others = sorted({path for path in visible(folder) if path.is_file()}.difference(feature_paths(folder)))
    return [
        Decision("file", path.name, "taken", purposes[path])
        if path in purposes
        else Decision("file", path.name, "set aside", "it is neither a table of features nor a list that is read")
        for path in others
    ]


def _marks(listed: SeizureList, tables: OpenTables) -> list[Decision]:
    """One decision for each row of the list, on the patient's timeline."""
    first = tables.recordings[0].start
    spans: dict[int, Span] = {}
    fates: tuple[Fate, ...] = ("taken", "doubtful", "set aside")
    for fate in fates:
        # Rows that are no seizures need no proper times, and any doubt about the clock has been told.
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            table = listed.rows(fate)
            spans.update(zip(table.rows, _spans(table, tables), strict=True))
    marks = []
    for index, row in enumerate(listed.table.rows):
        mark = mark_of(listed, listed.table, index)
        is_timed = row in spans and mark.code != "not chosen"  # such a row is another person's
        marks.append(replace(mark, start=spans[row][0] - first, end=spans[row][1] - first) if is_timed else mark)
    return marks


def _checked_spans(table: TextTable, tables: OpenTables) -> list[Span]:
    """A seizure must lie near the rows, unless the list says that it was not recorded."""
    spans = _spans(table, tables)
    for index, (onset, _) in enumerate(spans):
        if "recorded" not in table.columns or table.columns["recorded"][index].lower() != "no":
            where = f"{table.where(index)}: {table.columns['onset'][index]!r}"
            check_near(onset, tables.recordings, tables.rows.times.origin, where)
    return spans


def _spans(table: TextTable, tables: OpenTables) -> list[Span]:
    """A list's rows, in seconds on the features' clock."""
    origin = tables.rows.times.origin
    if is_dated(table):
        if origin is None:
            raise InputError(f"{table.path} gives dates, and the features give seconds. Write both in the same way.")
        span = origin, origin + timedelta(seconds=tables.recordings[-1].end)
        return list(zip(*dated_times(table, _origins(table, tables.rows.times, span), span), strict=True))
    file_starts = {recording.name: recording.start - recording.file_start for recording in tables.recordings}
    files = table.columns.get("file", [""] * len(table.rows))
    spans = []
    for index, (file, onset, offset) in enumerate(zip(files, *elapsed_times(table), strict=True)):
        if file and file not in file_starts:
            raise InputError(
                f"{table.where(index)}: the times count from {file!r}, and the features do not say when that starts. "
                "Remove the file column, and give the times on the clock of the features' start and end."
            )
        if origin and not file:
            raise InputError(f"{table.where(index)} gives no date, and the features do. Write both in the same way.")
        spans.append((onset + file_starts.get(file, 0.0), offset + file_starts.get(file, 0.0)))
    return spans


def _origins(table: TextTable, times: Times, span: tuple[datetime, datetime]) -> list[datetime]:
    """The features' first moment for each row: on the wall clock that the features show at that row's time."""
    if len({date.utcoffset() for date in times.changes}) < 2:
        return [span[0]] * len(table.rows)
    origins = []
    for onset in dated_rows(table, span)[0]:
        passed = [date for date in times.changes if date.replace(tzinfo=None) <= onset.replace(tzinfo=None)]
        origins.append(span[0].astimezone((passed or [span[0]])[-1].tzinfo))
    return origins


def _as_stated(patient: Patient, stated: StatedTimeline, origin: float) -> Patient:
    """With the clock and the unknown gaps of the recordings that the features came from."""
    blocks = [replace(block, start=block.start - origin, end=block.end - origin) for block in stated.blocks]
    if len(blocks) == 1:  # rows may have been added or removed since
        hour = blocks[0].time_of_day
        blocks = [Block(0.0, patient.blocks[0].end, None if hour is None else (hour - blocks[0].start) % 86400)]
    elif blocks[0].start > 0 or patient.recordings[-1].end > blocks[-1].end + stated.window:
        raise InputError(
            f"{patient.folder}: some rows lie outside the time that {TIMELINE} describes, and the gaps between this "
            "patient's recordings are unknown. Write the folder again with `preictal features`."
        )
    return replace(patient, blocks=tuple(blocks), clips=stated.clips, simulated=stated.simulated, notes=stated.notes)
