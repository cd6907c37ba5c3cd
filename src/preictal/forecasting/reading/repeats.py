"""Rows of a diary that give a seizure which another row gives already."""

import contextlib
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from preictal.arrays import Array
from preictal.errors import InputError, count, warn
from preictal.forecasting.reading.spans import Span
from preictal.reading.seizures.event_rows import SAME_EVENT, edge_column, edge_of, event_ids
from preictal.reading.seizures.seizure_list import COLUMNS
from preictal.reading.tables import cells
from preictal.reading.tables.headings import heading
from preictal.reading.tables.table import TextTable, is_absent

_LONGEST = 3600.0  # seconds; a longer row is a cluster or a day, in which other rows are seizures of their own
_JOINED = timedelta(seconds=1)


def repeated_rows(table: TextTable, spans: Sequence[Span], seizures: Sequence[int], counted: bool) -> set[int]:
    """The indices of the rows that must not count again. `counted` says that a column gives their numbers."""
    rows = [index for index, number in enumerate(seizures) if number]
    timed = sorted((index for index in rows if not spans[index].length), key=lambda index: spans[index].start)
    parts = set() if counted else _later_parts(table, spans, timed)
    copies = _copies(table, spans, [index for index in rows if index not in parts])
    # Two seizures on one day may well be written as two equal rows.
    unsure = {index for index in copies if spans[index].length and not counted}
    for indices, outcome in (
        (copies.keys() - unsure, "Each seizure counts once. If there were two, give each its own time, or a count"),
        (unsure, "Each counts as a further seizure of its day. If it is a copy, remove it"),
    ):
        if indices:
            first = min(indices)
            warn(
                f"{table.path} has {count(len(indices), 'duplicate row')}: row {table.rows[first]} repeats row "
                f"{table.rows[copies[first]]}. {outcome}."
            )
    return parts | (copies.keys() - unsure)


def _copies(table: TextTable, spans: Sequence[Span], rows: Sequence[int]) -> dict[int, int]:
    """For each row that repeats one, that earlier row. At a whole hour or day, all cells must agree too."""
    firsts: dict[object, int] = {}
    copies = {}
    for index in rows:
        start = spans[index].start
        rest = [column[index] for name, column in table.columns.items() if name not in ("onset", "date")]
        key = start, spans[index].utc_offset, None if start.minute or start.second else tuple(rest)
        if firsts.setdefault(key, index) != index:
            copies[index] = firsts[key]
    return copies


def _later_parts(table: TextTable, spans: Sequence[Span], timed: Sequence[int]) -> set[int]:
    """Rows that mark a seizure's end, share its id, or begin while it lasts. `timed` is in order of time."""
    blank = [""] * len(table.rows)
    ids, labels = (table.columns[name] if name else blank for name in (event_ids(table), edge_column(table)))
    lengths, parts = _lengths(table, spans), set()
    latest, last_id, running_until = datetime.min, "", datetime.min
    for index in timed:
        start = spans[index].start
        since = (start - latest).total_seconds()
        same_id = ids[index] == last_id and not is_absent(last_id) and since <= SAME_EVENT
        goes_on = edge_of(labels[index]) in ("within", "end") and since <= _LONGEST
        if same_id or goes_on or latest < start <= running_until:
            parts.add(index)
        if 0 < lengths[index] <= _LONGEST:
            running_until = max(running_until, start + timedelta(seconds=lengths[index]) + _JOINED)
        latest, last_id = start, ids[index]
    return parts


def duration_columns(table: TextTable) -> list[str]:
    return [name for name in table.others if heading(table.titles[name]) in COLUMNS["duration"]]


def _lengths(table: TextTable, spans: Sequence[Span]) -> Array:
    """In seconds, and NaN where it is not stated. People write durations freely, so one that is unclear is no fault."""
    lengths = np.array([span.seconds for span in spans])
    with contextlib.suppress(InputError):
        if names := duration_columns(table):  # minutes and seconds may have a column each
            return np.where(
                np.isnan(lengths), sum(np.nan_to_num(cells.seconds(table, name)) for name in names), lengths
            )
    return lengths
