"""The curves of a report, as few enough points to store."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.protocol.labels import Labels
from preictal.scoring.alarms import AlarmMachine, AlarmRule
from preictal.scoring.chance import snyder_sensitivity
from preictal.scoring.metrics import calibration_bins
from preictal.scoring.predictions import Predictions, trusted
from preictal.scoring.scores import covered, time_in_warning, warning_times


def curves(predictions: Predictions, labels: Labels, rule: AlarmRule, tested: Collection[int]) -> dict[str, Any]:
    classes = np.where(predictions.blind, -1, labels.of_windows(predictions.start, predictions.end))
    probability, preictal = predictions.probability[classes >= 0], classes[classes >= 0] > 0
    stated, observed, windows = calibration_bins(probability, preictal)
    shares, protocol = np.linspace(0, 1, 21).tolist(), labels.protocol
    return {
        "roc": _roc(np.sort(probability[preictal]), np.sort(probability[~preictal])),
        "calibration": {"stated": _short(stated), "observed": _short(observed), "windows": windows.tolist()},
        "thresholds": _over_thresholds(predictions, labels, rule, tested),
        "chance": {
            "time_in_warning": _short(shares),
            "sensitivity": _short(
                [snyder_sensitivity(share, protocol.horizon, protocol.occurrence) for share in shares]
            ),
        },
    }


def _short(values: Any) -> list[float]:
    return np.round(values, 4).tolist()


def _roc(positive: Array, negative: Array) -> dict[str, list[float]]:
    if not len(positive) or not len(negative):
        return {"false_positive_rate": [], "true_positive_rate": []}
    steps = np.linspace(0, 1, 41)
    levels = np.unique([*np.quantile(positive, steps), *np.quantile(negative, steps), np.inf])[::-1]
    false, true = (_short(1 - np.searchsorted(values, levels) / len(values)) for values in (negative, positive))
    return {"false_positive_rate": false, "true_positive_rate": true}


def _over_thresholds(
    predictions: Predictions, labels: Labels, rule: AlarmRule, tested: Collection[int]
) -> dict[str, Any]:
    probability, scored = trusted(predictions), covered(predictions, ~predictions.blind)
    curve: dict[str, list[Any]] = {"threshold": [], "sensitivity": [], "time_in_warning": []}
    if not tested or not len(scored):
        return curve
    levels = np.r_[np.nanquantile(probability, np.r_[np.linspace(0, 0.9, 10), 0.95, 0.98, 1]), 0.1, 0.3, 0.5, 0.7, 0.9]
    for level in np.unique(levels)[::-1].tolist():
        raised = AlarmMachine(replace(rule, threshold=level)).push(predictions.start, predictions.end, probability)
        alarms = predictions.end[raised]
        point = level, len(warning_times(alarms, labels, tested)) / len(tested), time_in_warning(alarms, scored, labels)
        for column, value in zip(curve.values(), _short(point), strict=True):
            column.append(value)
    return curve
