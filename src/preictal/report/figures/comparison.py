"""Several predictors in one figure: what each catches for the warning time and the false alarms that it costs."""

from collections.abc import Mapping, Sequence

import numpy as np

from preictal.report.drawing import Dots, Figure, Line, Mark, Panel, Plot, numbers, shares
from preictal.report.drawing.shapes import GREY, series_style
from preictal.report.figures.chance import random_alarms
from preictal.report.text.comparison import MATCHED_ON_TEST_TIME
from preictal.report.text.findings import kinds_of_evidence
from preictal.report.text.standings import standings_of
from preictal.report.text.words import percent
from preictal.scoring.results import MatchedCurve, Series
from preictal.scoring.verdict.chance import RandomAlarms
from preictal.study.results.schema import PatientResult, PatientSummary

_HEIGHT = 220  # pixels


def comparison_figure(patients: Sequence[PatientSummary], results: Sequence[PatientResult]) -> Figure | None:
    """All methods, over the patients whom they share."""
    standings = standings_of(results)
    shared = len(standings[0].results) if standings else 0
    title = "Seizures predicted, and at what cost" + (f": the mean of {shared} patients" if shared > 1 else "")
    by_protocol = {tuple(r.protocol for r in one.results): one.results for one in standings if one.curve.sensitivity}
    chances = [[random_alarms(patients, result) for result in own] for own in by_protocol.values()]
    return _curves_figure(title, {one.method: one.curve for one in standings}, chances)


def prior_figure(patient: PatientSummary, result: PatientResult) -> Figure | None:
    if result.prior is None:
        return None
    curves = {name: scores.matched for name, scores in kinds_of_evidence(result.prior).items()}
    return _curves_figure("The EEG alone, the cycles alone, and both", curves, [[random_alarms([patient], result)]])


def _curves_figure(
    title: str, curves: Mapping[str, MatchedCurve], chances: Sequence[Sequence[RandomAlarms]]
) -> Figure | None:
    """`chances` has, for each protocol among the curves, each patient's."""
    if not any(curve.sensitivity for curve in curves.values()):
        return None
    warning = shares("Time under warning", max(max(curve.time_in_warning, default=0) for curve in curves.values()))
    rates = numbers("False alarms a day", 0, max(max(c.false_alarms_per_day, default=0) for c in curves.values()))
    by_warning: list[Mark] = []
    by_rate: list[Mark] = []
    share, rate = np.linspace(0, warning.high, 21), np.linspace(0, rates.high, 21)
    for own in chances:
        at_shares = np.mean([chance.sensitivity_at_shares(share) for chance in own], axis=0)
        at_rates = np.mean([chance.sensitivity_at_rates(rate) for chance in own], axis=0)
        by_warning.append(Line(share, at_shares, GREY, "chance", dashed=True))
        by_rate.append(Line(rate, at_rates, GREY, "chance", dashed=True))
    for at, (name, curve) in enumerate(curves.items()):
        by_warning += _curve(name, at, curve.time_in_warning, curve)
        by_rate += _curve(name, at, curve.false_alarms_per_day, curve)
    caption = (
        "Higher is better. Chance is a predictor that raises its alarms at random moments of these recordings. Each "
        f"mark is a threshold. {MATCHED_ON_TEST_TIME}"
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
