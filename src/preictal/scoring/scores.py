"""The full set of scores for one patient's predictions."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from preictal.arrays import Array, logit
from preictal.protocol.intervals import Intervals, ends_within, intersect, subtract, total, union
from preictal.protocol.labels import Labels
from preictal.scoring import events, metrics
from preictal.scoring.alarms import AlarmRule
from preictal.scoring.metrics import auc, limited, mean_with_interval, ratio
from preictal.scoring.predictions import Predictions, covered, select
from preictal.scoring.results import (
    Alarm,
    AllTimeScores,
    EventScores,
    Interval,
    Scores,
    SeizureDetail,
    WindowScores,
    fields_of,
)
from preictal.scoring.verdict.confounders import Circumstances, untested
from preictal.scoring.verdict.judging import judge, verdict_of
from preictal.scoring.verdict.late_marks import late_marks

_TOO_FEW = "Two seizures are too few for a verdict."
_NO_ALARMS = "These windows lie too far apart to meet the alarm rule, so only the windows are scored."
_JOINED = "These predictions include the patient's cycles, and a verdict judges the EEG alone. `evaluate` gives one."
_LEAKS = "The split leaks, so there is no verdict to test."


@dataclass(frozen=True)
class Scoring:
    """Predictions whose alarms are set, and all that they are scored against.

    Blind time does not count as scored, so it cannot lower an alarm rate; its seizures still count.
    """

    predictions: Predictions
    labelled: Predictions  # what the papers' figures rest on: under the seizure split, labelled windows alone
    labels: Labels
    rule: AlarmRule
    tested: Collection[int]  # the numbers of usable seizures
    leaks: bool = False  # then only labelled time was predicted, and there is no verdict
    too_few: bool = False  # usable seizures for a verdict, though enough for a paper's figures
    even_odds: bool | None = None  # whether the probabilities are for equally likely classes; None if nobody says
    circumstances: Circumstances = field(default_factory=Circumstances)
    no_verdict: str | None = None  # why these predictions may not be judged
    can_alarm: bool = True  # False if the alarm rule can never be met; then only windows are scored
    eeg_alone: "Scoring | None" = None  # the same windows without the patient's cycles, where those were joined in

    @cached_property
    def classes(self) -> Array:
        """For each of the papers' windows, its seizure's number, 0 if interictal, and -1 if it is not scored."""
        windows = self.labelled
        return np.where(windows.blind, -1, self.labels.of_windows(windows.start, windows.end))


def score(scoring: Scoring) -> Scores:
    scores = counts(scoring)
    if scoring.leaks:
        return replace(scores, **fields_of(verdict_of(None, untested(_LEAKS))))
    if withheld := _why_no_verdict(scoring):
        return replace(scores, **fields_of(verdict_of(None, untested(withheld))), no_verdict=withheld)
    known = scoring.circumstances
    verdict, tests = judge(scores, scoring.predictions, scoring.labels, scoring.rule, scoring.tested, known)
    eeg = scoring.eeg_alone or scoring
    if scoring.eeg_alone:
        scores = replace(scores, verdict_of_eeg_alone=True)
        verdict = judge(counts(eeg), eeg.predictions, eeg.labels, eeg.rule, eeg.tested, known)[0]
    if scoring.too_few:
        verdict = verdict_of(None, untested(_TOO_FEW))
    if late := late_marks(eeg.predictions, eeg.labels, eeg.tested):  # it may be the seizure itself that stands out
        verdict = replace(verdict, preictal_change=False)
    return replace(scores, **fields_of(verdict), **fields_of(tests), sleep_source=known.sleep.source, late_marks=late)


def _why_no_verdict(scoring: Scoring) -> str | None:
    if scoring.no_verdict:
        return scoring.no_verdict
    if not scoring.can_alarm:
        return _NO_ALARMS
    return _JOINED if "cycles" in scoring.predictions.extra and not scoring.eeg_alone else None


def counts(scoring: Scoring) -> Scores:
    """The scores without any test of them."""
    predictions, labelled, labels = scoring.predictions, scoring.labelled, scoring.labels
    scored, alarms = covered(predictions, ~predictions.blind), events.judge_alarms(predictions.alarms, labels)
    interictal = intersect(labels.interictal, covered(labelled, ~labelled.blind))
    false_alarms = int(ends_within(interictal, labelled.alarms).sum())
    warnings = events.warning_times(labelled.alarms, labels, scoring.tested)
    all_warnings = None if scoring.leaks else events.warning_times(predictions.alarms, labels, scoring.tested)

    classes = scoring.classes
    probability, preictal = labelled.probability[classes >= 0], classes[classes >= 0] > 0
    base_rate = _base_rate(scoring, scored, probability, preictal)
    windows = metrics.window_scores(probability, labelled.threshold[classes >= 0], preictal, base_rate)
    by_seizure = _auc_by_seizure(labelled.probability, classes)
    fold_aucs = [fold.auc for fold in scores_by_fold(scoring).values() if fold.auc is not None]
    fold_auc, fold_auc_interval = mean_with_interval(fold_aucs)
    scores = Scores(
        **fields_of(metrics.event_scores(len(scoring.tested), len(warnings), false_alarms, total(interictal) / 3600)),
        **fields_of(_all_time(scoring, scored, alarms, all_warnings)),
        **fields_of(windows),
        corrected_false_alarms_per_hour=events.corrected_rate(
            false_alarms, labelled.alarms, interictal, scoring.rule.refractory
        ),
        mean_warning_minutes=_mean_minutes(warnings),
        all_mean_warning_minutes=_mean_minutes(all_warnings or {}),
        auc_interval=_interval_about(windows.auc, list(by_seizure.values())),
        fold_auc=fold_auc,
        fold_auc_interval=limited(fold_auc_interval),
        scored_hours=total(scored) / 3600,
        blind_hours=total(subtract(covered(predictions), scored)) / 3600,
        alarms=tuple(predictions.alarms.tolist()),
        alarm_details=alarms,
        seizure_details=_seizure_details(scoring, warnings, all_warnings, by_seizure),
    )
    return scores if scoring.can_alarm else _without_alarms(scores)


def _without_alarms(scores: Scores) -> Scores:
    """Where no alarm could be raised, none says anything about the predictor."""
    figures = [key.name for key in (*fields(EventScores), *fields(AllTimeScores))]
    undefined: dict[str, Any] = {name: None for name in figures if name not in ("seizures", "interictal_hours")}
    details = tuple(replace(detail, predicted=None, all_predicted=None) for detail in scores.seizure_details)
    return replace(scores, **undefined, corrected_false_alarms_per_hour=None, seizure_details=details)


def _all_time(
    scoring: Scoring, scored: Intervals, alarms: Collection[Alarm], warnings: dict[int, float] | None
) -> AllTimeScores:
    in_warning = events.time_in_warning(scoring.predictions.alarms, scored, scoring.labels)
    if warnings is None:
        return AllTimeScores(time_in_warning=in_warning)
    false_alarms = sum(alarm.kind in events.FALSE_KINDS for alarm in alarms)
    hours = total(events.exposed_time(scored, scoring.labels)) / 3600
    return metrics.all_time_scores(len(scoring.tested), len(warnings), false_alarms, hours, in_warning)


def _mean_minutes(warnings: dict[int, float]) -> float | None:
    return ratio(sum(warnings.values()) / 60, len(warnings))


def _base_rate(scoring: Scoring, scored: Intervals, probability: Array, preictal: Array) -> float:
    """Even odds, or the preictal share of scored time: the one that the probabilities are meant for."""
    if scoring.even_odds or preictal.all() or not preictal.any():
        return 0.5
    time = scoring.labels.recorded if scoring.leaks else scored
    real = total(intersect(union(*scoring.labels.preictal.values()), time)) / total(time)
    if scoring.even_odds is None:  # calibrated probabilities average to their base rate, which gives it away
        missed, overstated = 1 - probability[preictal].mean(), probability[~preictal].mean()
        implied, own = logit(np.array([(overstated + 1e-9) / (overstated + missed + 2e-9), real]))
        return real if abs(implied - own) < abs(implied) else 0.5
    return real


def _auc_by_seizure(probability: Array, classes: Array) -> dict[int, float]:
    """Each seizure's preictal windows against all interictal ones."""
    background = np.sort(probability[classes == 0])
    numbers, preictal = classes[classes > 0], probability[classes > 0]
    found = {number: auc(preictal[numbers == number], background) for number in np.unique(numbers).tolist()}
    return {number: value for number, value in found.items() if value is not None}


def scores_by_fold(scoring: Scoring) -> dict[int, WindowScores]:
    """One model gave all of a fold's probabilities, so within it they share a scale."""
    windows = select(scoring.labelled, scoring.classes >= 0)
    if (folds := windows.extra.get("fold")) is None:
        return {}
    preictal, order = scoring.classes[scoring.classes >= 0] > 0, np.argsort(folds, kind="stable")
    numbers, firsts = np.unique(folds[order], return_index=True)
    return {
        number: metrics.window_scores(windows.probability[rows], windows.threshold[rows], preictal[rows])
        for number, rows in zip(numbers.tolist(), np.split(order, firsts)[1:], strict=True)
    }


def _interval_about(pooled: float | None, by_seizure: list[float]) -> Interval | None:
    """Seizures are the independent cases, not windows, so their spread sets the width."""
    mean, interval = mean_with_interval(by_seizure)
    if pooled is None or mean is None or interval is None:
        return None
    margin = interval[1] - mean
    return limited((pooled - margin, pooled + margin))


def _seizure_details(
    scoring: Scoring, warnings: dict[int, float], all_warnings: dict[int, float] | None, aucs: dict[int, float]
) -> tuple[SeizureDetail, ...]:
    labels, tested, details = scoring.labels, set(scoring.tested), []
    for number, seizure in enumerate(labels.seizures, 1):
        detail = SeizureDetail(
            number=number,
            onset=seizure.onset,
            offset=seizure.offset,
            predicted=number in warnings if number in tested else None,
            warning_minutes=warnings[number] / 60 if number in warnings else None,
            all_predicted=number in all_warnings if number in tested and all_warnings is not None else None,
            all_warning_minutes=all_warnings[number] / 60 if all_warnings and number in all_warnings else None,
            auc=aucs.get(number),
            left_out=None if number in tested else labels.left_out.get(number, "It comes before the first model."),
        )
        details.append(detail)
    return tuple(details)
