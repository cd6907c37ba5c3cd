"""The page of forecasts: the coming week as a calendar, the cycles, and how good the forecasts were."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from preictal.forecasting.outcomes import PersonForecast
from preictal.forecasting.results import beats_all, period_of, summarise
from preictal.forecasting.scores import TIERS
from preictal.report.drawing import Axis, Boxes, Dots, Figure, Line, Mark, Panel, Tick, numbers, rows
from preictal.report.drawing.shapes import BLUE, FAINT, GREY, VERMILION
from preictal.report.pages.rendering import render
from preictal.report.text import forecast

_NARROW = 340


@dataclass(frozen=True)
class Day:
    """Only a forecast that has beaten the person's own average rates a day or an hour."""

    date: date
    tier: str | None
    probability: float
    hours: list[str]  # each hour's tier; empty for a forecast by the day
    high_hours: str
    seizures: int  # that the diary holds already, on a day that is not over


def forecast_page(outcomes: Sequence[PersonForecast], today: date) -> str:
    helpers = {function.__name__: function for function in (calendar, history, details, beats_all, period_of)}
    summary = summarise(outcomes)
    return render("forecast.html", outcomes=outcomes, summary=summary, words=forecast, today=today, **helpers)


def calendar(outcome: PersonForecast) -> list[Day]:
    if (week := outcome.week) is None:
        return []
    diary, days = outcome.diary, []
    for number, tiers in enumerate(week.tier.reshape(len(week.by_day), -1)):
        hours = [TIERS[tier] for tier in tiers] if len(tiers) > 1 and week.periods_proven else []
        edges = np.flatnonzero(np.diff(np.r_[False, [tier == "high" for tier in hours], False])).reshape(-1, 2)
        start = diary.hours + 24 * number
        day = Day(
            date=diary.date_at(start).date(),
            tier=TIERS[week.day_tier[number]] if week.days_proven else None,
            probability=float(week.by_day[number]),
            hours=hours,
            high_hours=", ".join(f"{first:02}:00–{last:02}:00" for first, last in edges),
            seizures=sum(start <= onset < start + 24 for onset in diary.later),
        )
        days.append(day)
    return days


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def history(outcome: PersonForecast) -> Figure:
    diary, made = outcome.diary, np.isfinite(outcome.probability)
    day = (outcome.periods.start[made] // 24).astype(int)
    counts, totals = np.bincount(day, minlength=1), np.bincount(day, outcome.probability[made], 1)
    mean = np.divide(totals, counts, np.full(len(counts), np.nan), where=counts > 0)
    axis = numbers(f"Forecast for each {period_of(outcome)}", 0, float(np.nan_to_num(mean).max()) or 0.01, _percent)
    gap_starts, gap_ends = diary.gaps.T / 24
    marks: list[Mark] = [Boxes(gap_starts, gap_ends, 0, axis.high, FAINT, "no diary")] if len(diary.gaps) else []
    marks += [
        Line(np.arange(len(mean)) + 0.5, mean, BLUE, "forecast, as each day's mean", width=1),
        Dots(diary.onsets / 24, 0, VERMILION, "seizure", "triangle"),
    ]
    days = numbers(f"Days from {diary.origin:%d %B %Y}", 0, diary.hours / 24)
    caption = "Each forecast was made from what was known before it. Scores count from day 90."
    return Figure("The diary", days, [Panel(axis, marks, height=200)], caption, zooms=True)


def details(outcome: PersonForecast) -> list[Figure]:
    return [figure for draw in (_by_hour, _spectrum, _tiers, _reliability) if (figure := draw(outcome))]


def _by_hour(outcome: PersonForecast) -> Figure | None:
    if outcome.search is None or not len(outcome.diary.timed):
        return None
    seizures, hours = np.bincount((outcome.diary.timed % 24).astype(int), minlength=24), np.arange(24)
    clock = Axis("Time of day", 0, 24, [Tick(hour, f"{hour:02}:00", 6) for hour in range(0, 25, 6)])
    panel = Panel(
        numbers("Seizures", 0, max(5, seizures.max())), [Boxes(hours + 0.1, hours + 0.9, 0, seizures)], height=170
    )
    return Figure("Seizures by the clock", clock, [panel], "All of the diary's seizures that have a time.", _NARROW)


def _spectrum(outcome: PersonForecast) -> Figure | None:
    if outcome.search is None or (spectrum := outcome.search.spectrum) is None:
        return None
    x, evidence = np.log(spectrum.days), np.maximum(spectrum.evidence, 0)
    room = {3: 0.75, 5: 0.3, 7: 0.75, 10: 0.3, 14: 0.75, 20: 0.3, 30: 0.75, 45: 0.3}  # every other one always fits
    ticks = [Tick(np.log(days), str(days), room[days]) for days in room if np.log(days) <= x.max() + 0.1]
    marks = [Line(x, evidence), Line([x.min(), x.max()], spectrum.needed, VERMILION, "needed to count", dashed=True)]
    panel = Panel(numbers("Evidence", 0, max(evidence.max(), spectrum.needed)), marks, height=170)
    caption = "A peak above the dashed line is more than clusters give by chance, in a search over all these lengths."
    axis = Axis("Length of the cycle, in days", np.log(3), max(x.max(), ticks[-1].at), ticks)
    return Figure("Cycles of several days", axis, [panel], caption, _NARROW)


def _tiers(outcome: PersonForecast) -> Figure | None:
    if not outcome.scores.seizures:
        return None
    tiers, row = outcome.scores.tiers, np.arange(len(TIERS))
    marks = [
        Boxes(0, [tier.share_of_time for tier in tiers], row - 0.35, row, GREY, "of the time"),
        Boxes(0, [tier.share_of_seizures for tier in tiers], row, row + 0.35, VERMILION, "of the seizures"),
    ]
    caption = "A useful forecast has more of the seizures than of the time in its high tier, and fewer in its low one."
    return Figure(
        "The tiers", numbers("Share", 0, 1, _percent), [Panel(rows(TIERS), marks, height=170)], caption, _NARROW
    )


def _reliability(outcome: PersonForecast) -> Figure | None:
    if not outcome.scores.seizures:
        return None
    groups = outcome.scores.reliability
    x, y = (numbers(title, 0, max(*groups.stated, *groups.observed), _percent) for title in ("Forecast", "Came true"))
    marks: list[Mark] = [
        Line([0, x.high], [0, y.high], GREY, "as often as stated", dashed=True),
        Dots(groups.stated, groups.observed),
    ]
    caption = "Each dot is a group of similar forecasts, and how often a seizure followed."
    return Figure("Reliability", x, [Panel(y, marks, height=170)], caption, _NARROW)
