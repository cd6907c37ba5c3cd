"""Anyone's forecasts, laid on the periods of a diary."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data import limits
from preictal.errors import InputError
from preictal.forecasting.diary import Diary, Periods, divide
from preictal.forecasting.reading.dates import check_same_clock, offsets_of, read_dates, wall_clock
from preictal.forecasting.reading.diaries import reaching
from preictal.forecasting.scores import TIERS, tiers_of
from preictal.reading.seizures.seizure_list import read_seizure_table
from preictal.reading.tables import cells
from preictal.reading.tables.table import TextTable, read_table
from preictal.scoring.inputs import PREDICTION_COLUMNS, probabilities

_COLUMNS = PREDICTION_COLUMNS | {
    "start": [*PREDICTION_COLUMNS["start"], "date", "day"],
    "patient": ["patient", "subject", "person"],
    "tier": ["tier"],
}


@dataclass(frozen=True)
class Given:
    diary: Diary
    periods: Periods
    probability: Array  # for each period; NaN where none is given
    tier: Array


def read_forecasts(path: Path) -> TextTable:
    def is_header(columns: Collection[str]) -> bool:
        return "start" in columns and "probability" in columns

    table = read_table(path, _COLUMNS, is_header, "start, end and probability", limits.MAX_PREDICTION_BYTES)
    if not table.rows:
        raise InputError(f"{path} holds no forecasts. It needs a row for each hour or day.")
    return table


def looks_like_forecasts(path: Path, seizures: Path) -> bool:
    """Where the seizures are a diary that gives no ends, or the rows have tiers, alarms are not what is meant."""
    try:
        read_seizure_table(seizures)
        with path.open("rb") as file:
            if b"tier" not in file.read(4096).replace(b"\0", b"").lower() and path.suffix.lower() != ".xlsx":
                return False
        is_list = True
    except (InputError, OSError):
        is_list = False
    try:
        table = read_forecasts(path)
    except InputError:
        return False
    return cells.is_date(table.columns["start"][0]) and ("tier" in table.columns or not is_list)


def by_patient(table: TextTable) -> dict[str, TextTable]:
    """Under "" if the table names no patient."""
    rows: dict[str, list[int]] = {}
    for index, patient in enumerate(table.columns.get("patient", [""] * len(table.rows))):
        rows.setdefault(patient.removeprefix("'"), []).append(index)

    def only(indices: list[int]) -> TextTable:
        columns = {name: [column[index] for index in indices] for name, column in table.columns.items()}
        return replace(table, rows=[table.rows[index] for index in indices], columns=columns)

    return {patient: only(indices) for patient, indices in rows.items()}


def lay_on(diary: Diary, table: TextTable, zone: tzinfo | None) -> Given:
    start, length, rows = _times(diary, table, zone)
    diary = reaching(diary, float(start.max()) + length, "The forecasts")
    periods = divide(diary, length, float(start.min() % length))
    place = np.rint((start - start.min() % length) / length).astype(int)
    within = (place >= 0) & (place < len(periods))
    if not within.any():
        raise InputError(f"{table.path} forecasts no day of the diary of {diary.id}. Put both on the same clock.")
    stated = probabilities(table)
    probability = np.full(len(periods), np.nan)
    probability[place[within]] = stated[rows[within]]
    tier = tiers_of(probability, periods.base_rate[:-1])
    if "tier" in table.columns:
        tier[place[within]] = _tiers(table, stated)[rows[within]]
    return Given(diary, periods, probability, tier)


def _times(diary: Diary, table: TextTable, zone: tzinfo | None) -> tuple[Array, float, Array]:
    """The periods' starts and their length in hours, and the row that gives each."""
    starts, *ends = read_dates(table, [name for name in ("start", "end") if name in table.columns], zone)
    if zone is None:
        check_same_clock(diary.utc_offsets, offsets_of(starts), table.path)
    hours = np.array([[diary.hours_at(wall_clock(at)) if at else np.nan for at in dates] for dates in (starts, *ends)])
    if len(empty := np.flatnonzero(np.isnan(hours).any(0))):
        raise InputError(f"{table.where(empty[0])}: a time is empty. Fill it in, or remove the row.")
    start, steps = hours[0], np.diff(np.unique(hours[0]))
    lengths = hours[1] - start if ends else np.full(len(start), steps.min() if len(steps) else 24)
    length = round(60 * float(np.median(lengths)) + 0.4) / 60 or 24.0  # an end may be the last second, or the same day
    clock_changes = len(offsets_of(starts)) > 1
    uneven = abs(lengths - np.median(lengths)) > 1e-3 + clock_changes
    off_grid = abs((start - start[0] + length / 2) % length - length / 2) > 1e-3
    if length < 0.25 or len(odd := np.flatnonzero(uneven | off_grid)):
        raise InputError(
            f"{table.where(odd[0] if length >= 0.25 else 0)}: forecasts must be for periods of one length, 15 minutes "
            "or more, that follow each other without overlap. Give a row for each hour or each day."
        )
    rows = np.unique(np.rint((start - start[0]) / length), return_index=True)[1]
    # With their offsets from UTC, since an hour of the wall clock comes twice in autumn.
    _, first_of = np.unique([at.isoformat() for at in starts if at], return_index=True)
    if len(repeated := np.setdiff1d(np.arange(len(start)), first_of)):
        raise InputError(f"{table.where(repeated[0])}: this period has a forecast already. Give one for each patient.")
    return start[rows], length, rows


def _tiers(table: TextTable, stated: Array) -> Array:
    names = [cell.lower().replace("moderate", "medium") for cell in table.columns["tier"]]
    for index, name in enumerate(names):
        if name not in TIERS and not np.isnan(stated[index]):
            raise InputError(f"{table.where(index)}: the tier is {name!r}. Choose from: {', '.join(TIERS)}.")
    return np.array([TIERS.index(name) if name in TIERS else 1 for name in names])
