"""Patients made from a table of features that is in memory."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from preictal.arrays import Array
from preictal.data.patient import Patient, Span
from preictal.errors import InputError
from preictal.reading.features.columns import BATCH_CELLS, Batch, of_columns
from preictal.reading.features.header import ColumnChoices, header_of
from preictal.reading.features.patients import check_near, patient_of, recordings_of
from preictal.reading.features.rows import collect
from preictal.reading.tables.answers import ColumnAnswer

Moment: TypeAlias = float | str | datetime | np.datetime64


def from_features(
    table: Any,
    *,
    seizures: Sequence[tuple[Moment, Moment]] = (),
    sleep: Sequence[tuple[Moment, Moment]] | None = None,
    started: datetime | None = None,
    id: str = "patient",
    keep: Sequence[str] = (),
) -> Patient:
    """Make a patient from a table with one row of features for each window.

    Parameters
    ----------
    table : DataFrame, dict of columns, or structured array
        The columns `start` and `end`, in seconds or as dates and times, and one for each feature, named
        `CHANNEL:FEATURE` or by two levels. Rows have one length and do not overlap. NaN marks a faulty channel.
    seizures : sequence of (onset, offset)
        On the table's clock: seconds, or dates and times. A seizure may lie in a gap between rows.
    sleep : sequence of (start, end), optional
        When the patient slept, on the same clock.
    started : datetime, optional
        The date and time at 0 s, for a table in seconds. Without it, the time of day is unknown.
    id : str
        The patient's name in results.
    keep : sequence of str
        Columns to learn from, although their heading or their values suggest a label, a countdown to a seizure or a
        counter of rows. Other such columns are excluded with a warning.

    Returns
    -------
    Patient
        It holds a copy of the features, as float32. Its times count from the first row.

    Examples
    --------
    >>> start = np.arange(0, 7200, 30)
    >>> table = {"start": start, "end": start + 30, "T7:log_power_4_8": np.sin(start), "T8:variance": np.cos(start)}
    >>> preictal.from_features(table, seizures=[(7000, 7060)]).channels
    ('T7', 'T8')
    """
    where = Path(f"The table of {id}")
    kept = tuple(
        ColumnAnswer(name, "take", (), "`keep` names it") for name in ([keep] if isinstance(keep, str) else keep)
    )
    rows = collect({where: _batches(table, where, kept)})
    recordings, origin = recordings_of(rows, rows.spool), rows.times.origin
    if origin and started:
        raise InputError(f"{id}: the table gives dates, so `started` has nothing to add. Leave it out.")
    spans = _spans(seizures, origin, f"{id}: the seizure")
    for (onset, _), given in zip(spans, _pairs(seizures), strict=True):
        check_near(onset, recordings, origin, f"{id}: the seizure at {given[0]}")
    asleep = None if sleep is None else _spans(sleep, origin, f"{id}: the sleep")
    return patient_of(
        id, rows, recordings, spans, asleep, started=origin or started, overrule="pass keep=[{!r}]".format
    )


def _batches(table: Any, where: Path, choices: ColumnChoices) -> Iterator[Batch]:
    if any(getattr(getattr(table, "index", None), "names", ())):  # a data frame's index may hold the times
        table = table if set(table.index.names) & set(table.columns) else table.reset_index()
    names = _column_names(table, where)
    header = header_of(names, where, choices)
    columns = {at: _array(table[names[at]]) for at in header.places.values()}
    length = columns[header.times[0]].size
    for at, column in columns.items():
        if column.shape != (length,):
            raise InputError(f"{where}: {names[at]!r} has shape {column.shape}. Give each column {length} values.")
    size = max(1, BATCH_CELLS // len(columns))
    for first in range(0, length, size):
        part: dict[int, Array] = {at: column[first : first + size] for at, column in columns.items()}
        yield of_columns(where, header, part.__getitem__, first + 1)


def _array(column: Any) -> Array:
    """NumPy's dates have no zone, so those of pandas, Polars and Arrow would all become UTC's."""
    kind = getattr(column, "dtype", getattr(column, "type", None))
    kind = getattr(kind, "pyarrow_dtype", kind)
    if getattr(kind, "tz", None) or getattr(kind, "time_zone", None):
        return np.array(column.to_pylist() if hasattr(column, "to_pylist") else list(column), object)
    return np.asarray(column)


def _column_names(table: Any, where: Path) -> list[Any]:
    if isinstance(table, np.ndarray) and table.dtype.names:
        return list(table.dtype.names)
    for attribute in ("column_names", "columns"):  # Arrow; pandas and Polars
        if hasattr(table, attribute):
            return list(getattr(table, attribute))
    if hasattr(table, "keys"):
        return list(table.keys())
    raise InputError(
        f"{where} is a {type(table).__name__}. Give a data frame or a dict of columns; preictal.load reads a folder."
    )


def _pairs(spans: Any) -> list[Any]:
    return list(spans[["onset", "offset"]].to_numpy()) if hasattr(spans, "columns") else list(spans)


def _spans(spans: Any, origin: datetime | None, what: str) -> list[Span]:
    found = []
    for pair in _pairs(spans):
        try:
            start, end = (_seconds(moment, origin) for moment in pair)
        except (TypeError, ValueError, AttributeError):
            kind = "seconds" if origin is None else f"dates and times {'with' if origin.tzinfo else 'without'} a zone"
            raise InputError(f"{what} {pair} is not on the table's clock. Give its start and end as {kind}.") from None
        if not -np.inf < start <= end < np.inf:
            raise InputError(f"{what} {pair} must end no earlier than it starts. Correct it.")
        found.append((start, end))
    return found


def _seconds(moment: Any, origin: datetime | None) -> float:
    if origin is None:
        if isinstance(moment, np.datetime64):
            raise TypeError(moment)
        return float(moment)
    if isinstance(moment, np.datetime64):
        moment = moment.astype("datetime64[us]").item()
    elif isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    return float((moment - origin).total_seconds())
