"""One person's forecasts with their scores, and the files of a forecast's folder."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array
from preictal.errors import InputError, count
from preictal.files import csv_text
from preictal.forecasting.cycles import LEAST_DAYS, CycleSearch, find_cycles
from preictal.forecasting.diary import HOURS_OF, Diary, Periods, divide
from preictal.forecasting.reading.given import Given
from preictal.forecasting.scores import AVERAGE_DAYS, TIERS, ForecastScores, score_forecasts, tiers_of
from preictal.forecasting.walk_forward import LEAST_SEIZURES, WEEK, walk

COLUMNS = ("patient", "start", "end", "probability", "tier")


@dataclass(frozen=True)
class ComingWeek:
    probability: Array  # for each of its periods
    tier: Array
    by_day: Array  # of at least one seizure
    day_tier: Array
    usual_day: float  # the share of the diary's days with a seizure
    # Whether such forecasts have beaten the person's own average. Hours can do so by the clock alone, and days cannot.
    periods_proven: bool
    days_proven: bool


@dataclass(frozen=True)
class PersonForecast:
    diary: Diary
    periods: Periods
    probability: Array  # for each period; NaN where there is no forecast
    tier: Array
    scores: ForecastScores
    notes: tuple[str, ...]
    week: ComingWeek | None = None  # None for given forecasts, as is `search`
    search: CycleSearch | None = None
    base_rate_only: bool = False


def forecast_diary(diary: Diary, period: str | None) -> PersonForecast:
    """By default by the hour, unless most seizures have no time of day."""
    period = period or ("hour" if len(diary.timed) > len(diary.untimed) else "day")
    if period == "hour" and len(diary.untimed) and not len(diary.timed):
        raise InputError(f"{diary.id}: the diary gives no times of day, so hours cannot be forecast. Use --period day.")
    periods = divide(diary, HOURS_OF[period])
    walked, base_rate = walk(periods, diary.signals, diary.later), periods.base_rate
    probability, tier, scores = _scored(periods, walked.probability)
    days, too_few = divide(diary, 24), walked.fitted_from is None
    day_scores = scores if period == "day" else _scored(days, walk(days, diary.signals).probability)[2]
    usual_day, search = days.base_rate[-1:], find_cycles(diary)
    by_day = usual_day.repeat(WEEK) if too_few else walked.week_by_day
    week = ComingWeek(
        probability=walked.week,
        tier=tiers_of(walked.week, base_rate[-1:]),
        by_day=by_day,
        day_tier=tiers_of(by_day, usual_day),
        usual_day=float(usual_day[0]),
        periods_proven=not too_few and scores.references.own_average_beaten,
        days_proven=not too_few and day_scores.references.own_average_beaten,
    )
    notes = list(diary.notes)
    if too_few:
        notes.append(
            f"There are too few seizures to learn from: a model needs {LEAST_SEIZURES} {period}s with a seizure, and "
            f"the diary has {periods.heard.sum():.0f}. Every forecast is the base rate."
        )
    elif search.p_value is None:
        notes.append(f"There are too few seizures to look for cycles, which takes {LEAST_DAYS} days with one.")
    if not scores.periods:
        notes.append(f"Scores begin on day {AVERAGE_DAYS}, so these forecasts have not been tested.")
    if period == "hour" and len(diary.untimed):
        notes.append(
            f"The hours of days on which a seizure has no time are not scored ({count(len(diary.untimed), 'seizure')})."
        )
    return PersonForecast(diary, periods, probability, tier, scores, tuple(notes), week, search, too_few)


def _scored(periods: Periods, walked: Array) -> tuple[Array, Array, ForecastScores]:
    """The probabilities as they are stated, their tiers, and their scores."""
    # That the diary begins on its first day tells of a seizure then, so that day gets no forecast.
    forecast_for = (periods.start >= 24) & (periods.kept | (periods.seizures > 0))
    probability = np.where(forecast_for, walked.round(6).clip(1e-6, 1 - 1e-6), np.nan)
    tier = tiers_of(probability, periods.base_rate[:-1])
    return probability, tier, score_forecasts(periods, probability, tier, 24 * AVERAGE_DAYS)


def judge(given: Given) -> PersonForecast:
    """From day 90 on, like our own; a shorter diary is scored whole."""
    periods, notes = given.periods, list(given.diary.notes)
    scores = score_forecasts(periods, given.probability, given.tier, 24 * AVERAGE_DAYS)
    if not scores.periods:
        scores = score_forecasts(periods, given.probability, given.tier)
        notes.append(f"No forecast lies past day {AVERAGE_DAYS}, so the references have had little to learn from.")
    elif np.isfinite(given.probability[periods.start < 24 * AVERAGE_DAYS]).any():
        notes.append(
            f"Forecasts for the diary's first {AVERAGE_DAYS} days are not scored, as the references need them."
        )
    return PersonForecast(given.diary, periods, given.probability, given.tier, scores, tuple(notes))


def past_rows(outcome: PersonForecast) -> list[tuple[str, str, str, float, str]]:
    made = np.isfinite(outcome.probability)
    return _rows(outcome, outcome.periods.start[made], outcome.probability[made], outcome.tier[made])


def week_rows(outcome: PersonForecast) -> list[tuple[str, str, str, float, str]]:
    assert outcome.week is not None
    start = outcome.diary.hours + outcome.periods.length * np.arange(len(outcome.week.tier))
    return _rows(outcome, start, outcome.week.probability.round(6), outcome.week.tier)


def _rows(
    outcome: PersonForecast, start: Array, probability: Array, tier: Array
) -> list[tuple[str, str, str, float, str]]:
    origin = np.datetime64(outcome.diary.origin, "s")
    starts, ends = (
        np.datetime_as_string(origin + np.rint(3600 * hours).astype("timedelta64[s]")).tolist()
        for hours in (start, start + outcome.periods.length)
    )
    columns = zip(starts, ends, probability.tolist(), tier.tolist(), strict=True)
    return [(outcome.diary.id, start, end, p, TIERS[tier]) for start, end, p, tier in columns]


def tables_of(outcomes: Sequence[PersonForecast]) -> dict[str, str]:
    """The text of each CSV file, by its name."""
    return {
        name: csv_text(COLUMNS, [row for outcome in outcomes for row in rows_of(outcome)])
        for name, rows_of in (("forecasts.csv", past_rows), ("week.csv", week_rows))
    }
