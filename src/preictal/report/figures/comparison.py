"""Several predictors in one figure: what each catches for the warning time and the false alarms that it costs."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np

from preictal.protocol.rules import Protocol
from preictal.report.drawing import Dots, Figure, Line, Mark, Panel, Plot, numbers, shares
from preictal.report.drawing.shapes import GREY, series_style
from preictal.report.text.comparison import MATCHED_ON_TEST_TIME
from preictal.report.text.standings import standings_of
from preictal.report.text.words import percent
from preictal.scoring.chance import snyder_sensitivity
from preictal.scoring.results import MatchedCurve, Series
from preictal.study.results.schema import PatientResult

_HEIGHT = 220  # pixels


def comparison_figure(results: Sequence[PatientResult]) -> Figure | None:
    """All methods, over the patients whom they share."""
    standings = standings_of(results)
    patients = len(standings[0].results) if standings else 0
    title = "Seizures predicted, and at what cost" + (f": the mean of {patients} patients" if patients > 1 else "")
    protocols = {one.method: [result.protocol for result in one.results] for one in standings if one.curve.sensitivity}
    return curves_figure(title, {one.method: one.curve for one in standings}, list(protocols.values()))


def curves_figure(
    title: str, curves: Mapping[str, MatchedCurve], protocols: Sequence[Sequence[Protocol]]
) -> Figure | None:
    """`protocols` are those of each curve's patients, which chance depends on."""
    if not any(curve.sensitivity for curve in curves.values()):
        return None
    warning = shares("Time under warning", max(max(curve.time_in_warning, default=0) for curve in curves.values()))
    rates = numbers("False alarms a day", 0, max(max(c.false_alarms_per_day, default=0) for c in curves.values()))
    by_warning: list[Mark] = []
    by_rate: list[Mark] = []
    for own in dict.fromkeys(tuple((one.horizon, one.occurrence) for one in each) for each in protocols):
        share, rate = np.linspace(0, warning.high, 21), np.linspace(0, rates.high, 21)
        snyder = [fmean(snyder_sensitivity(x, *minutes) for minutes in own) for x in share]
        poisson = [fmean(1 - math.exp(-x * occurrence / 1440) for _, occurrence in own) for x in rate]
        by_warning.append(Line(share, snyder, GREY, "chance", dashed=True))
        by_rate.append(Line(rate, poisson, GREY, "chance", dashed=True))
    for at, (name, curve) in enumerate(curves.items()):
        by_warning += _curve(name, at, curve.time_in_warning, curve)
        by_rate += _curve(name, at, curve.false_alarms_per_day, curve)
    caption = (
        "Higher is better. Each mark is a threshold, and chance is a predictor that raises its alarms at random. "
        + MATCHED_ON_TEST_TIME
    )
    y = shares("Sensitivity")
    beside = Plot(rates, [Panel(y, by_rate, _HEIGHT)])
    return Figure(title, warning, [Panel(y, by_warning, _HEIGHT)], caption, beside=beside)


def _curve(name: str, at: int, x: Series, curve: MatchedCurve) -> list[Mark]:
    if not x:
        return []
    colour, symbol = series_style(at)
    points = zip(curve.sensitivity, curve.time_in_warning, strict=True)
    notes = [f"{name}: {percent(found)} of the seizures, {percent(share)} under warning" for found, share in points]
    return [Line(x, curve.sensitivity, colour), Dots(x, curve.sensitivity, colour, name, symbol, notes=notes)]
