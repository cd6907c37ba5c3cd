"""Scores over labelled windows, and intervals for counts. What is undefined is None."""

from collections.abc import Sequence

import numpy as np

from preictal.arrays import Array, class_weights
from preictal.scoring.results import AllTimeScores, EventScores, Interval, WindowScores

CALIBRATION_BINS = 10


def ratio(numerator: float, denominator: float) -> float | None:
    return float(numerator / denominator) if denominator > 0 else None


def auc(positive: Array, sorted_negative: Array) -> float | None:
    """The chance that a positive outranks a negative, with ties as half."""
    below = np.searchsorted(sorted_negative, positive, "left") + np.searchsorted(sorted_negative, positive, "right")
    return ratio(below.sum() / 2, len(positive) * len(sorted_negative))


def calibration_bins(probability: Array, preictal: Array, base_rate: float) -> tuple[Array, Array, Array]:
    """For each bin that holds any: the mean probability, the share that is preictal at this base rate, the count."""
    bins, weights = _bins(probability), class_weights(preictal, base_rate)
    counts = np.bincount(bins)
    held = counts > 0
    mass = np.bincount(bins, weights)[held]
    stated, observed = (np.bincount(bins, weights * values)[held] / mass for values in (probability, preictal))
    return stated, observed, counts[held]


def _bins(probability: Array) -> Array:
    return np.minimum((probability * CALIBRATION_BINS).astype(int), CALIBRATION_BINS - 1)


def window_scores(probability: Array, threshold: Array, preictal: Array, base_rate: float = 0.5) -> WindowScores:
    """Skill and calibration are for a population with `base_rate`: the one that the probabilities are meant for."""
    correct, error = (probability >= threshold) == preictal, probability - preictal
    weights, has_both = class_weights(preictal, base_rate), preictal.any() and not preictal.all()
    without_skill = base_rate * (1 - base_rate)  # the Brier score of always giving the base rate
    error_by_bin = np.bincount(_bins(probability), weights * error)
    return WindowScores(
        auc=auc(probability[preictal], np.sort(probability[~preictal])),
        accuracy=ratio(correct.sum(), len(correct)),
        window_sensitivity=ratio(correct[preictal].sum(), preictal.sum()),
        window_specificity=ratio(correct[~preictal].sum(), (~preictal).sum()),
        brier=ratio((error**2).sum(), len(preictal)),
        brier_skill=float(1 - weights @ error**2 / without_skill) if has_both else None,
        calibration_error=float(np.abs(error_by_bin).sum()) if has_both else None,
        base_rate=base_rate if has_both else None,
    )


def mean_with_interval(values: Sequence[float]) -> tuple[float | None, Interval | None]:
    """The mean and its 95% t interval."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return (float(values[0]) if values else None), None
    mean = float(np.mean(values))
    margin = float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values)))
    return mean, (mean - margin, mean + margin)


def limited(interval: Interval | None, highest: float = 1.0) -> Interval | None:
    """Cut to the values that are possible."""
    return interval and (max(interval[0], 0.0), min(interval[1], highest))


def share_interval(hits: int, trials: int) -> Interval | None:
    """Clopper and Pearson's exact 95% interval."""
    from scipy.special import betaincinv

    if not trials:
        return None
    low = betaincinv(hits, trials - hits + 1, 0.025) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 0.975) if hits < trials else 1.0
    return float(low), float(high)


def rate_interval(events: int, hours: float) -> Interval | None:
    """The exact 95% interval of a Poisson rate."""
    from scipy.special import gammaincinv

    if hours <= 0:
        return None
    low = gammaincinv(events, 0.025) if events else 0.0
    return float(low / hours), float(gammaincinv(events + 1, 0.975) / hours)


def event_scores(seizures: int, predicted: int, false_alarms: int, interictal_hours: float) -> EventScores:
    return EventScores(
        seizures=seizures,
        predicted=predicted,
        sensitivity=ratio(predicted, seizures),
        sensitivity_interval=share_interval(predicted, seizures),
        false_alarms=false_alarms,
        interictal_hours=interictal_hours,
        false_alarms_per_hour=ratio(false_alarms, interictal_hours),
        false_alarms_per_hour_interval=rate_interval(false_alarms, interictal_hours),
    )


def all_time_scores(
    seizures: int, predicted: int, false_alarms: int, hours: float, time_in_warning: float | None
) -> AllTimeScores:
    return AllTimeScores(
        all_predicted=predicted,
        all_sensitivity=ratio(predicted, seizures),
        all_sensitivity_interval=share_interval(predicted, seizures),
        all_false_alarms=false_alarms,
        all_hours=hours,
        all_false_alarms_per_hour=ratio(false_alarms, hours),
        all_false_alarms_per_hour_interval=rate_interval(false_alarms, hours),
        time_in_warning=time_in_warning,
    )
