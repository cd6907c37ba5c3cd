"""Paired differences between two predictors: as they were run, and at matched time under warning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array
from preictal.protocol.intervals import intersect
from preictal.scoring.matched_warning import WARNING_SHARES, ThresholdSweep
from preictal.scoring.metrics import mean_with_interval, ratio
from preictal.scoring.results import Difference, Interval, Scores
from preictal.scoring.verdict.chance import ALPHA

_CLUSTER = 4 * 3600.0  # seconds between the seizures of a cluster, at most
_FOR_THE_COHORT = 0.8  # of the error that is allowed; the tests of single patients share the rest


@dataclass(frozen=True, kw_only=True)
class MatchedDifference:
    """First minus second. The interval and the p-value allow for the other tests of the run."""

    time_in_warning: float  # in a mean over several shares, their mean
    first_sensitivity: float | None = None
    second_sensitivity: float | None = None
    difference: float | None = None
    interval: Interval | None = None
    p_value: float | None = None


@dataclass(frozen=True, kw_only=True)
class MatchedDifferences:
    """A run of an earlier release has neither."""

    at_matched_warning: tuple[MatchedDifference, ...] = ()
    over_matched_warning: MatchedDifference | None = None  # their mean, which decides which is better

    @property
    def conclusive(self) -> bool:
        mean = self.over_matched_warning
        return mean is not None and mean.p_value is not None and mean.p_value <= ALPHA


@dataclass(frozen=True)
class PairedSeizures:
    """The seizures of one patient that two predictors were both tested on."""

    predicted: Mapping[float, Array]  # for each share of time under warning that both reach: [2, seizures]
    clusters: Array  # a number for each seizure, which those of a cluster share


def paired_difference(first: Scores, second: Scores) -> Difference:
    """First minus second, seizure by seizure. A seizure's AUC sets its preictal windows against all interictal ones."""
    pairs = list(zip(first.seizure_details, second.seizure_details, strict=True))
    mean, interval = mean_with_interval([a.auc - b.auc for a, b in pairs if a.auc is not None and b.auc is not None])
    rate, other_rate = first.false_alarms_per_hour, second.false_alarms_per_hour
    return Difference(
        auc=mean,
        auc_interval=interval,
        only_first_predicted=sum(a.predicted is True and b.predicted is False for a, b in pairs),
        only_second_predicted=sum(a.predicted is False and b.predicted is True for a, b in pairs),
        false_alarms_per_hour=None if rate is None or other_rate is None else rate - other_rate,
    )


def pair_up(first: ThresholdSweep, second: ThresholdSweep) -> PairedSeizures:
    """On the time and the seizures that both were tested on."""
    seizures = sorted(set(first.scoring.tested) & set(second.scoring.tested))
    time, predicted = intersect(first.predicted_time, second.predicted_time), {}
    for share in WARNING_SHARES:
        if seizures and (one := first.at(share, time)) and (other := second.at(share, time)):
            predicted[share] = np.array([first.predicted(one, seizures), second.predicted(other, seizures)])
    onsets = np.array([first.scoring.labels.seizures[number - 1].onset for number in seizures])
    mean_interval = (time[-1, 1] - time[0, 0]) / len(seizures) if predicted else 0.0
    opens_cluster = np.diff(onsets, prepend=-np.inf) > min(_CLUSTER, mean_interval / 2)
    return PairedSeizures(predicted, opens_cluster.cumsum())


def cohort_and_patients(
    patients: Sequence[PairedSeizures], pairs: int
) -> tuple[MatchedDifferences, list[MatchedDifferences]]:
    """The differences over all patients, and for each alone, in a run that compares so many `pairs` of methods.

    All these tests share one 5% of error, so that a winner is wrongly named, for anyone, no more often than that.
    """
    cohort_tests = patient_tests = float(pairs)
    if len(patients) > 1:
        cohort_tests, patient_tests = pairs / _FOR_THE_COHORT, pairs * len(patients) / (1 - _FOR_THE_COHORT)
    return matched_differences(patients, cohort_tests), [matched_differences([one], patient_tests) for one in patients]


def matched_differences(patients: Sequence[PairedSeizures], tests: float = 1) -> MatchedDifferences:
    """Paired by seizure for one patient, and by patient for several, who then count alike.

    The 5% of error is divided among `tests` such comparisons (Bonferroni), and again among the single shares.
    """
    each = tuple(_mean_difference(patients, [share], tests * len(WARNING_SHARES)) for share in WARNING_SHARES)
    reached = [row.time_in_warning for row in each if row.difference is not None]
    mean = _mean_difference(patients, reached, tests) if reached else None
    return MatchedDifferences(at_matched_warning=each, over_matched_warning=mean)


def _mean_difference(patients: Sequence[PairedSeizures], shares: Sequence[float], tests: float) -> MatchedDifference:
    in_warning = round(float(np.mean(shares)), 4)
    patients = [patient for patient in patients if patient.predicted.keys() & shares]
    if not patients:
        return MatchedDifference(time_in_warning=in_warning)
    by_patient = [np.mean([one.predicted[share] for share in shares if share in one.predicted], 0) for one in patients]
    sizes = np.array([predicted.shape[1] for predicted in by_patient])
    weights = np.repeat(1 / sizes / len(sizes), sizes)
    groups = patients[0].clusters if len(patients) == 1 else np.repeat(np.arange(len(sizes)), sizes)
    first, second = np.hstack(by_patient)
    interval, p_value = _paired_t(first - second, weights, groups, tests, least_size=1 / np.sqrt(len(shares)))
    return MatchedDifference(
        time_in_warning=in_warning,
        first_sensitivity=round(float(weights @ first), 12),
        second_sensitivity=round(float(weights @ second), 12),
        difference=round(float(weights @ (first - second)), 12),
        interval=interval,
        p_value=p_value,
    )


def _paired_t(
    differences: Array, weights: Array, groups: Array, tests: float, least_size: float
) -> tuple[Interval | None, float | None]:
    """The stricter of two t tests of the weighted mean: over the groups, and over the seizures.

    The groups are the independent cases, but a few of them can agree exactly by luck, and would then claim certainty.
    So can seizures, so two are added to their variance, one in favour of each side (after Bonett and Price 2012).
    These differ by as much as a seizure that differs typically does, and by at least `least_size`.
    """
    from scipy.special import stdtr, stdtrit

    _, group = np.unique(groups, return_inverse=True)
    count, mean = int(group.max()) + 1, float(weights @ differences)
    if count < 2:
        return None, None
    residuals = weights * (differences - mean)
    size = max(ratio((differences**2).sum(), np.abs(differences).sum()) or 1.0, least_size)
    added = weights.mean() * (np.array([-size, size]) - mean)
    over_groups = (np.bincount(group, residuals) ** 2).sum() * count / (count - 1)
    over_seizures = (residuals**2).sum() + (added**2).sum()
    errors = np.sqrt([max(over_groups, 1e-24), over_seizures])
    freedom = np.array([count, len(differences)]) - 1
    margin = float((stdtrit(freedom, 1 - ALPHA / tests / 2) * errors).max())
    p_value = float(2 * tests * stdtr(freedom, -abs(mean) / errors).max())
    return (max(mean - margin, -1.0), min(mean + margin, 1.0)), min(p_value, 1.0)
