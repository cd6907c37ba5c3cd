"""Rows of a diary whose dates have not come yet."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from pathlib import Path

from preictal.errors import InputError, count, warn
from preictal.forecasting.reading.entries import DiaryEntry
from preictal.forecasting.reading.spans import DAY

_SHIFTED = 5  # so many days with a seizure in the future are no slips of the pen
_LEAST_JUMP = timedelta(days=60)


def without_future(entries: Sequence[DiaryEntry], today: date, path: Path) -> list[DiaryEntry]:
    """A mistyped year, or a calendar that is filled in ahead, must not make days to come seizure-free.

    Published diaries have their dates shifted, often into the future. Those are kept.
    """
    last = _last_true_day(entries, today)
    kept = [entry for entry in entries if entry.span.start.date() <= last]
    if dropped := [entry for entry in entries if entry.span.start.date() > last and entry.row]:
        first = f"row {dropped[0].row}, of {dropped[0].span.start:%Y-%m-%d}"
        if all(entry.seizures is None for entry in kept):
            raise InputError(f"{path} holds only days that have not come yet, first {first}. Correct the dates.")
        warn(
            f"{path}: {count(len(dropped), 'row')} left out for lying in the future, first {first}. "
            "Days that have not come are never seizure-free. If a date is mistyped, correct it."
        )
    end = datetime.combine(last, time.min) + DAY
    return [replace(entry, span=replace(entry.span, end=min(entry.span.end, end))) for entry in kept]


def _last_true_day(entries: Sequence[DiaryEntry], today: date) -> date:
    days = sorted({entry.span.start.date() for entry in entries if entry.seizures})
    days = days[: _before_jump(days, today)]
    ahead = sum(day > today for day in days)
    if ahead < _SHIFTED and (not days or ahead < len(days)):
        # Where the diary is kept, it may be tomorrow already. One row cannot show that, so a time zone must.
        is_ahead = any(
            entry.span.utc_offset is not None and entry.span.start.date() == today + DAY for entry in entries
        )
        return today + DAY * is_ahead
    # Quiet days may follow the last seizure of a shifted diary, but not after a jump.
    last, usual = days[-1], max([_LEAST_JUMP, *(later - earlier for earlier, later in pairwise(days))])
    for entry in sorted(entries, key=lambda entry: entry.span.start):
        if entry.span.start.date() - last <= usual:
            last = max(last, (entry.span.end - entry.span.length / 1e6).date())
    return last


def _before_jump(days: Sequence[date], today: date) -> int:
    """How many days come before a few that lie in the future, after a silence far longer than any earlier one."""
    longest = timedelta()
    for at, (earlier, later) in enumerate(pairwise(days), 1):
        is_few = len(days) - at <= max(1, len(days) // (2 if earlier <= today else 5))
        if later > today and is_few and later - earlier > max(_LEAST_JUMP, 3 * longest):
            return at
        longest = max(longest, later - earlier)
    return len(days)
