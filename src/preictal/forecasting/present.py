"""A diary beside today's date. Time that has not been lived is never seizure-free.

A diary whose entries run on into the future has shifted dates, as published ones do, and today means nothing to it.
"""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

import numpy as np

from preictal.errors import InputError, count
from preictal.forecasting.diary import Diary
from preictal.forecasting.reading.diaries import kept_until, reaching
from preictal.forecasting.reading.given import Given

_OTHER_ZONES = timedelta(days=2)  # by which a diary's last day may be ahead of this machine's
_LEAST_SILENCE = 7 * 24  # hours without an entry that are usual in any diary


def last_day(diary: Diary) -> date:
    return diary.date_at(diary.hours - 24).date()


def is_shifted(diary: Diary, today: date) -> bool:
    return last_day(diary) > today + _OTHER_ZONES


def as_of(diary: Diary, until: date | None, today: date) -> Diary:
    """To the end of the day `until`, or else as far as its entries and signals go; but not into today."""
    shifted, midnight = is_shifted(diary, today), diary.hours_at(datetime.combine(today, time.min))
    if until:
        diary = _until(diary, until, today)
    elif diary.signals:
        signals_end = 24 * (diary.signals.end.max() // 24)
        diary = reaching(diary, signals_end if shifted else min(signals_end, midnight), "The signals")
    if shifted or not 0 < midnight < diary.hours:
        return diary
    later = diary.onsets[diary.onsets >= midnight]
    return replace(kept_until(diary, today - timedelta(days=1)), later=tuple(later.tolist()))


def _until(diary: Diary, until: date, today: date) -> Diary:
    last, usual = last_day(diary), max(diary.longest_silence, _LEAST_SILENCE)
    silent_days = (until - last).days
    if until > max(today, last) and not is_shifted(diary, today):
        raise InputError(
            f"--until {until} has not come yet: today is {today}, and days to come are not seizure-free. "
            "Check the year, or give --until today."
        )
    if 24 * silent_days <= usual:
        return kept_until(diary, until)
    silence = f"{count(silent_days, 'day')} after the last entry, of {last}"
    if until > today:
        raise InputError(
            f"{diary.id}: --until {until} lies in the future, and {silence}, which is longer than any silence in the "
            "diary. Check the year."
        )
    return kept_until(diary, until).noting(
        f"The diary is taken to end {silence}. That is longer than any silence in it, and counts as seizure-free. "
        "If no diary was kept then, list that time in a gaps.csv of start,end beside the diary."
    )


def lived_only(given: Given, today: date) -> Given:
    """Without the forecasts for today and later, whose outcome is not known."""
    midnight = given.diary.hours_at(datetime.combine(today, time.min))
    to_come = (given.periods.start + given.periods.length > midnight) & np.isfinite(given.probability)
    if not to_come.any():
        return given
    diary = given.diary.noting(f"Forecasts for today and later are not scored ({count(int(to_come.sum()), 'period')}).")
    return replace(given, diary=diary, probability=np.where(to_come, np.nan, given.probability))
