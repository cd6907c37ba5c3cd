"""What the alarms cost in each week, beside the budget. A mean over months can hide a bad spell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from preictal.report.drawing import Axis, Boxes, Figure, Line, Mark, Panel, numbers, shares
from preictal.report.drawing.shapes import BLUE, INK, VERMILION, tint
from preictal.report.text.findings import FOLLOWING_COSTS, is_short
from preictal.report.text.words import a_day, percent
from preictal.study.results.budget import Week
from preictal.study.results.schema import PatientResult

_HEIGHT = 90  # pixels


def weeks_figure(result: PatientResult) -> Figure | None:
    weeks, budget = result.weeks, result.budget
    if len(weeks) < 2 or result.predicted is None:
        return None
    rates, in_warning = [week.false_alarms_per_day for week in weeks], [week.time_in_warning for week in weeks]
    asked_rate, asked_warning = (budget.asked_per_day, budget.asked_warning) if budget else (None, None)
    x = _week_axis(weeks[-1].number)

    def bars(values: Sequence[float | None], colour: str, asked: float | None) -> list[Mark]:
        marks: list[Mark] = []
        for short, shade in ((False, colour), (True, tint(colour, 0.3))):
            if own := [at for at, week in enumerate(weeks) if is_short(week) == short]:
                middle, notes = np.array([weeks[at].number for at in own]), [_note(weeks[at]) for at in own]
                heights = np.array([values[at] for at in own], float)
                marks.append(Boxes(middle - 0.4, middle + 0.4, 0, heights, shade, notes=notes))
        return marks + ([Line([x.low, x.high], asked, INK, "budget", dashed=True)] if asked else [])

    def highest(*values: float | None) -> float:
        return max(value or 0 for value in values)

    panels = [
        Panel(
            numbers("False alarms a day", 0, highest(*rates, asked_rate)), bars(rates, VERMILION, asked_rate), _HEIGHT
        ),
        Panel(
            shares("Time under warning", highest(*in_warning, asked_warning, 0.05)),
            bars(in_warning, BLUE, asked_warning),
            _HEIGHT,
        ),
    ]
    caption = ["Weeks count from the first prediction."]
    caption += ["A pale bar rests on less than a day."] if any(map(is_short, weeks)) else []
    caption += [FOLLOWING_COSTS] if budget and budget.days else []
    return Figure("Week by week", x, panels, " ".join(caption))


def _week_axis(last: int) -> Axis:
    axis = numbers("Week", 0, max(last, 6))  # from 6 on, its ticks are whole numbers
    return replace(axis, low=0.5, high=last + 0.5, ticks=[t for t in axis.ticks if 1 <= t.at <= last], grid=False)


def _note(week: Week) -> str:
    return (
        f"Week {week.number}: {a_day(week.false_alarms_per_day)} false alarms a day, {percent(week.time_in_warning)} "
        f"under warning, {week.predicted} of {week.seizures} seizures predicted"
    )
