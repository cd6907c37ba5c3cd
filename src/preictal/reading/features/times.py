"""The `start` and `end` columns of long tables, as seconds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from itertools import groupby
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data import limits
from preictal.data.features import time_tolerance
from preictal.data.timeline.ordering import clock_changes
from preictal.errors import InputError
from preictal.reading.features.header import TIMES
from preictal.reading.tables import cells
from preictal.reading.tables.table import TextTable, is_absent
from preictal.reading.tables.zones import zone_in_heading

_WITHIN_THE_HOUR = re.compile(r"(?<=\d):([0-5]\d):([0-5]\d(?:[.,]\d+)?)(?![\d:])")


@dataclass(frozen=True)
class Times:
    start: Array
    end: Array
    origin: datetime | None  # the date and time at 0 s, if the table gives dates
    changes: tuple[datetime, ...] = ()  # some of its dates, among them the first with each offset from UTC


class TimeColumns:
    """Collects one file's times, batch by batch.

    Parsing a date is slow, and the order of day and month is settled only by the whole file. So one cell of each
    hour is kept, and every other as its distance from that one.
    """

    def __init__(self, path: Path) -> None:
        self._dated: bool | None = None
        self._seconds: list[Array] = []  # [2, rows]; if dated, after the cell kept for the hour
        self._hour_of: list[Array] = []
        self._hours: dict[str, tuple[int, float]] = {}  # its row in `_kept`, and that cell's seconds past the hour
        self._kept = TextTable(path, [], {"time": []}, {"time": "time"})

    def add(self, table: TextTable) -> None:
        for name in TIMES:
            if absent := [index for index, cell in enumerate(table.columns[name]) if is_absent(cell)]:
                raise InputError(f"{table.where(absent[0])}: {name} is empty. Fill it in, or remove the row.")
        if self._dated is None:
            self._kept.titles["time"] = next(
                (table.titles[n] for n in TIMES if zone_in_heading(table.titles[n])), "time"
            )
            opening = table.columns["start"][:25]
            self._dated = sum(map(cells.is_date, opening)) > len(opening) / 2
        if self._dated:
            columns = [list(map(self._place, table.columns[name], table.rows)) for name in TIMES]
            hour_of, seconds = np.array(columns).transpose(2, 0, 1)
            self._hour_of.append(hour_of.astype(np.int32))
        else:
            seconds = np.array([cells.seconds(table, name) for name in TIMES])
            if len(wild := np.flatnonzero(~(np.abs(seconds) < 10 * limits.MAX_SECONDS).all(0))):
                raise InputError(
                    f"{table.where(wild[0])}: the times are too large to be seconds. Correct the row, or name "
                    "their unit in the heading, as in 'start (ms)'."
                )
        self._seconds.append(seconds.copy())

    def _place(self, cell: str, row: int) -> tuple[int, float]:
        hour, past = cell, 0.0
        if match := _WITHIN_THE_HOUR.search(cell):
            hour = f"{cell[: match.start()]}:mm:ss{cell[match.end() :]}"
            past = 60 * int(match[1]) + float(match[2].replace(",", "."))
        if hour not in self._hours:
            self._hours[hour] = len(self._hours), round(past, 6)
            self._kept.rows.append(row)
            self._kept.columns["time"].append(cell)
        index, kept_past = self._hours[hour]
        return index, past - kept_past

    def finish(self) -> Times:
        seconds = np.concatenate(self._seconds, 1)
        if not self._dated:
            return Times(seconds[0], seconds[1], None)
        hour_of = np.concatenate(self._hour_of, 1)

        def times_of(reading: list[cells.Dates]) -> Times:
            dates = [date for date in reading[0] if date]
            if odd := [at for at, date in enumerate(dates) if (date.tzinfo is None) != (dates[0].tzinfo is None)]:
                raise InputError(f"{self._kept.where(odd[0])}: some times name a zone, and some none. Write all alike.")
            start, end = np.array([(date - dates[0]).total_seconds() for date in dates])[hour_of] + seconds
            if zone := zone_in_heading(self._kept.titles["time"]):
                start, end = _with_second_hours(start, end, hour_of, dates, zone)
            by_time = sorted(date for date in dates if date.tzinfo)
            return Times(start, end, dates[0], tuple(next(same) for _, same in groupby(by_time, datetime.utcoffset)))

        # A row that crosses midnight has the others' length only if day and month are read in the right order.
        return times_of(cells.best_dates(self._kept, ["time"], lambda reading: len(unequal_rows(times_of(reading)))))


def _with_second_hours(start: Array, end: Array, hour_of: Array, dates: list[datetime], zone: tzinfo) -> Array:
    """When clocks go back, an hour comes twice. In the order of the rows, its second time follows a step back."""
    times, hours = np.column_stack([start, end]).ravel(), hour_of.T.ravel()
    for hour, date in enumerate(dates):
        first, second = (zone.utcoffset(date.replace(tzinfo=None, fold=fold)) or timedelta() for fold in (0, 1))
        if first > second:
            own, repeated = np.flatnonzero(hours == hour), (first - second).total_seconds()
            if len(back := np.flatnonzero(np.diff(times[own]) < -repeated / 2)) == 1:
                times[own[back[0] + 1 :]] += repeated
    return times.reshape(-1, 2).T


def change_of_clocks(times: Times, row: int, seconds: float) -> str:
    """Advice for a row that is wrong by so many seconds, if a change of clocks can be the cause. Else nothing."""
    if times.origin is None or times.origin.tzinfo:
        return ""
    moment, margin = times.origin + timedelta(seconds=float(times.start[row])), timedelta(hours=3)
    if not clock_changes(moment - margin, moment + margin) or abs(seconds) > 3601:
        return ""
    return (
        "Clocks changed for summer or winter time in that night, and the times state no zone. Write them with their "
        "offset from UTC, or name the zone in the headings, as in 'start (Europe/Rome)'."
    )


def usual_length(times: Times) -> float:
    return float(np.quantile(times.end - times.start, 0.5, method="lower"))


def unequal_rows(times: Times) -> Array:
    usual = usual_length(times)
    return np.flatnonzero(np.abs(times.end - times.start - usual) > time_tolerance(abs(usual)))


def on_one_clock(parts: Sequence[Times], paths: Sequence[Path]) -> Times:
    """The times of several files, one after another."""
    origin, lags = parts[0].origin, []
    for part, path in zip(parts, paths, strict=True):
        if _clock_kind(part) != _clock_kind(parts[0]):
            raise InputError(
                f"{paths[0]} gives times as {_clock_kind(parts[0])}, and {path.name} as {_clock_kind(part)}. "
                "Write all alike."
            )
        lags.append((part.origin - origin).total_seconds() if origin and part.origin else 0.0)
    return Times(
        np.concatenate([part.start + lag for part, lag in zip(parts, lags, strict=True)]),
        np.concatenate([part.end + lag for part, lag in zip(parts, lags, strict=True)]),
        origin,
        tuple(sorted(date for part in parts for date in part.changes)),
    )


def _clock_kind(times: Times) -> str:
    if times.origin is None:
        return "seconds"
    return "dates with a zone" if times.origin.tzinfo else "dates without a zone"
