"""Figures of one patient's scores, and of what counts as predicted."""

import warnings
from collections.abc import Sequence

import numpy as np

from preictal.arrays import Array
from preictal.protocol.rules import Protocol
from preictal.report.drawing import (
    HALF_PAGE,
    Axis,
    Band,
    Boxes,
    Dots,
    Figure,
    Line,
    Mark,
    Panel,
    Tick,
    Words,
    numbers,
    shares,
)
from preictal.report.drawing.shapes import BLUE, FAINT, GREEN, GREY, INK, MUTED, ORANGE, SKY, series_style, tint
from preictal.report.figures.chance import random_alarms
from preictal.scoring.predictions import Predictions, trusted
from preictal.scoring.results import Series
from preictal.study.results.schema import PatientResult, PatientSummary

_THIRD_OF_PAGE, _CURVE_HEIGHT, _COUNT_HEIGHT = 270, 170, 32  # pixels
_BINS = 60
_FEWEST_FOR_MEDIAN = 3
_MOST_LINES = 12  # with more seizures, a band stands for them
_BARE = Axis("", 0, 100, grid=False)


def lead_up_figure(result: PatientResult, predictions: Predictions) -> Figure | None:
    """The output before each scored seizure, with the onsets laid over one another."""
    onsets = [seizure.onset for seizure in result.seizure_details if not seizure.left_out]
    if not onsets or not len(predictions):
        return None
    protocol = result.protocol
    x = numbers(
        "Minutes before the onset", -3.4 * protocol.warning_seconds / 60, 0, lambda minutes: f"{abs(minutes):g}"
    )
    window_minutes = float(np.median(np.diff(predictions.end, prepend=predictions.start[0]))) / 60
    edges = np.linspace(x.low, 0, 1 + int(np.clip(-x.low / window_minutes / 1.5, 2, _BINS)))
    probability, minutes = trusted(predictions), (edges[:-1] + edges[1:]) / 2
    curves = np.array([_binned(predictions.end, probability, onset + 60 * edges) for onset in onsets])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a bin that no seizure has is a gap
        quartiles = np.nanquantile(curves, [0.25, 0.5, 0.75], axis=0)
    recorded = (~np.isnan(curves)).sum(axis=0)
    low, median, high = np.where(recorded >= min(_FEWEST_FOR_MEDIAN, len(onsets)), quartiles, np.nan)
    marks: list[Mark] = [
        Boxes(-protocol.warning_seconds / 60, -protocol.horizon, 0, 1, tint(ORANGE, 0.22), "an alarm here is true")
    ]
    if len(onsets) <= _MOST_LINES:
        marks += [Line(minutes, curve, GREY, "each seizure", width=0.8) for curve in curves]
    else:
        marks.append(Band(minutes, low, high, tint(BLUE, 0.25), "middle half of the seizures"))
    if len(onsets) > 1:
        marks.append(Line(minutes, median, BLUE, "median", width=2.2))
    y = Axis("Probability of preictal", 0, 1, [Tick(level, f"{level:g}") for level in (0, 0.5, 1)])
    counted = Axis("Seizures behind each point", 0, len(onsets), [Tick(0, "0"), Tick(len(onsets), str(len(onsets)))])
    bars = Boxes(edges[:-1], edges[1:], 0, np.where(recorded, recorded, np.nan), tint(GREY, 0.6))
    caption = "A change before seizures makes the curves rise. If they are high for hours, the cause is a slower one."
    if np.isnan(median[recorded > 0]).any():
        caption += f" No median is drawn where fewer than {min(_FEWEST_FOR_MEDIAN, len(onsets))} seizures have data."
    panels = [Panel(y, marks, _CURVE_HEIGHT), Panel(counted, [bars], _COUNT_HEIGHT)]
    return Figure("The hours before each seizure", x, panels, caption, width=HALF_PAGE)


def _binned(times: Array, values: Array, edges: Array) -> Array:
    """The mean of the known values between each two edges."""
    first, last = np.searchsorted(times, edges[[0, -1]], side="right")
    times, values = times[first:last], values[first:last]
    known = ~np.isnan(values)
    counts, sums = (np.histogram(times[known], edges, weights=weights)[0] for weights in (None, values[known]))
    return sums / np.where(counts, counts, np.nan)


def curve_figures(patients: Sequence[PatientSummary], results: Sequence[PatientResult]) -> dict[str, Figure]:
    """One patient's methods side by side."""

    def overlay(curves: Sequence[tuple[Series, Series]], reference: Line, dotted: bool = True) -> list[Mark]:
        marks: list[Mark] = [reference]
        for at, (result, (x, y)) in enumerate(zip(results, curves, strict=True)):
            colour, symbol = series_style(at)
            shown = slice(None, None, 1 if dotted else max(len(x) // 5, 1))
            marks += [Line(x, y, colour), Dots(x[shown], y[shown], colour, result.method, symbol)]
        return marks

    def square(title: str, x: str, y: str, marks: list[Mark], caption: str) -> Figure:
        return Figure(title, shares(x), [Panel(shares(y), marks, _CURVE_HEIGHT)], caption, width=_THIRD_OF_PAGE)

    curves = [result.curves for result in results]
    in_warning = np.linspace(0, 1, 21)
    by_chance = random_alarms(patients, results[0]).sensitivity_at_shares(in_warning)
    chance = Line(in_warning, by_chance, GREY, "chance", dashed=True)
    thresholds = [(own.thresholds.time_in_warning, own.thresholds.sensitivity) for own in curves]
    rocs = [(own.roc.false_positive_rate, own.roc.true_positive_rate) for own in curves]
    calibrations = [(own.calibration.stated, own.calibration.observed) for own in curves]
    return {
        "thresholds": square(
            "At other thresholds",
            "Time under warning",
            "Sensitivity",
            overlay(thresholds, chance),
            "Each dot is a threshold. One picked from this curve would be optimistic, as it is drawn on test time.",
        ),
        "roc": square(
            "Windows (ROC)",
            "Interictal windows flagged",
            "Preictal windows flagged",
            overlay(rocs, Line([0, 1], [0, 1], GREY, "chance", dashed=True), dotted=False),
            "The area under this curve is the AUC.",
        ),
        "calibration": square(
            "Calibration",
            "Stated probability",
            "Share that is preictal",
            overlay(calibrations, Line([0, 1], [0, 1], GREY, "ideal", dashed=True)),
            "Over preictal and interictal windows. Unless calibrated to the base rate, a probability is no risk.",
        ),
    }


def protocol_figure(protocol: Protocol) -> Figure:
    horizon, occurrence = f"{protocol.horizon:g} min", f"{protocol.occurrence:g} min"
    judging = [
        Line([0, 100], 50, GREY, width=1),
        *_stretch(12, 36, tint(GREY, 0.5), "horizon", horizon),
        *_stretch(36, 92, tint(BLUE, 0.4), "occurrence period", occurrence),
        Dots(12, 50, GREEN, symbol="triangle"),
        Dots(64, 50, INK, symbol="diamond"),
        Words([12, 64], 86, ["alarm", "seizure"]),
    ]
    labelling = [
        *_stretch(0, 25, SKY, "interictal"),
        *_stretch(25, 52, FAINT, "unlabelled"),
        *_stretch(52, 75, ORANGE, "preictal", occurrence),
        *_stretch(75, 95, ORANGE if protocol.label_horizon else tint(GREY, 0.5), "horizon", horizon),
        Dots(95, 50, INK, symbol="diamond"),
        Words(95, 86, ["seizure"]),
    ]
    panels = [
        Panel(Axis("How an alarm is judged", -32, 100, grid=False), judging, 72),
        Panel(Axis("What the model learns from", -32, 100, grid=False), labelling, 72),
    ]
    caption = (
        f"Not to scale. Interictal time lies at least {protocol.interictal_gap:g} min from every seizure. A seizure is "
        f"usable if it starts at least {protocol.lead_gap:g} min after the one before, and at least "
        f"{protocol.least_preictal:g} min of its preictal time are recorded."
    )
    return Figure("What counts as predicted", _BARE, panels, caption)


def _stretch(left: float, right: float, colour: str, name: str, length: str = "") -> list[Mark]:
    middle = (left + right) / 2
    return [Boxes(left, right, 35, 65, colour), Words(middle, 14, [name]), Words(middle, -12, [length], MUTED)]
