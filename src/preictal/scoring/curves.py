"""The curves of a report, as few enough points to store."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from preictal.arrays import Array
from preictal.protocol.labels import Labels
from preictal.scoring.alarms import AlarmMachine, AlarmRule
from preictal.scoring.events import time_in_warning, warning_times
from preictal.scoring.matched_warning import WARNING_SHARES, ThresholdSweep
from preictal.scoring.metrics import calibration_bins
from preictal.scoring.predictions import Predictions, covered, trusted
from preictal.scoring.results import CalibrationCurve, ChanceCurve, Curves, MatchedCurve, Roc, Series, ThresholdCurve
from preictal.scoring.scores import Scoring
from preictal.scoring.verdict.chance import poisson_sensitivity

_CURVE_SHARES = sorted({*WARNING_SHARES, 0.01, 0.02, 0.15, 0.4, 0.5})


def curves(scoring: Scoring, base_rate: float | None) -> Curves:
    """The calibration curve is drawn for `base_rate`, as the calibration error is."""
    classes = scoring.classes
    probability, preictal = scoring.labelled.probability[classes >= 0], classes[classes >= 0] > 0
    stated, observed, windows = calibration_bins(probability, preictal, base_rate or 0.5)
    shares, scored = np.linspace(0, 1, 21), covered(scoring.predictions, ~scoring.predictions.blind)
    by_chance = poisson_sensitivity(shares, scored, scoring.labels, scoring.tested)
    tested = scoring.tested if scoring.can_alarm else ()
    return Curves(
        roc=_roc(np.sort(probability[preictal]), np.sort(probability[~preictal])),
        calibration=CalibrationCurve(stated=_short(stated), observed=_short(observed), windows=tuple(windows.tolist())),
        thresholds=_over_thresholds(scoring.predictions, scoring.labels, scoring.rule, tested),
        chance=ChanceCurve(time_in_warning=_short(shares), sensitivity=_short(by_chance)),
        matched=matched_curve(scoring),
    )


def matched_curve(scoring: Scoring) -> MatchedCurve:
    """Every method's curve is at the same shares of time under warning, so that a cohort's is their mean."""
    if scoring.leaks or not scoring.tested or not scoring.can_alarm:
        return MatchedCurve()
    sweep = ThresholdSweep(scoring)
    points = {share: point for share in _CURVE_SHARES if (point := sweep.at(share))}
    rates = [sweep.false_alarms_per_day(point) for point in points.values()]
    return MatchedCurve(
        time_in_warning=tuple(points),
        sensitivity=_short([sweep.predicted(point, sorted(scoring.tested)).mean() for point in points.values()]),
        false_alarms_per_day=_short([rate for rate in rates if rate is not None]),
    )


def _short(values: ArrayLike) -> Series:
    return tuple(np.round(np.asarray(values), 4).tolist())


def _roc(positive: Array, negative: Array) -> Roc:
    if not len(positive) or not len(negative):
        return Roc()
    steps = np.linspace(0, 1, 41)
    levels = np.unique([*np.quantile(positive, steps), *np.quantile(negative, steps), np.inf])[::-1]
    false, true = (_short(1 - np.searchsorted(values, levels) / len(values)) for values in (negative, positive))
    return Roc(false_positive_rate=false, true_positive_rate=true)


def _over_thresholds(
    predictions: Predictions, labels: Labels, rule: AlarmRule, tested: Collection[int]
) -> ThresholdCurve:
    probability, scored = trusted(predictions), covered(predictions, ~predictions.blind)
    if not tested or not len(scored):
        return ThresholdCurve()
    quantiles = np.nanquantile(probability, np.r_[np.linspace(0, 0.9, 10), 0.95, 0.98, 1])
    levels = np.unique(np.r_[quantiles, 0.1, 0.3, 0.5, 0.7, 0.9])[::-1]
    sensitivity, in_warning = [], []
    for level in levels.tolist():
        raised = AlarmMachine(replace(rule, threshold=level)).push(predictions.start, predictions.end, probability)
        alarms = predictions.end[raised]
        sensitivity.append(len(warning_times(alarms, labels, tested)) / len(tested))
        in_warning.append(time_in_warning(alarms, scored, labels) or 0.0)
    return ThresholdCurve(threshold=_short(levels), sensitivity=_short(sensitivity), time_in_warning=_short(in_warning))
