"""From scored trials to the sections of results.json."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from preictal.scoring.comparison import cohort_scores, mean_with_interval, paired_difference
from preictal.scoring.curves import curves
from preictal.scoring.predictions import Predictions
from preictal.study.arms import Arm
from preictal.study.controls import SUMMARY, clock_control
from preictal.study.options import Options
from preictal.study.record import describe_labels, predictions_name, spans
from preictal.study.tasks import Outcome
from preictal.study.trials import Trial

_ALL_PAIRS = 4  # with more arms than this, each is compared with the first alone


def result_of(
    trial: Trial, sham: Trial | str | None, predictions: Predictions, outcomes: Mapping[str, Outcome], options: Options
) -> dict[str, Any]:
    arm, patient, scores = trial.arm, trial.patient, trial.score(predictions)
    result = {
        "patient": patient.id,
        "method": arm.name,
        "split": arm.split,
        "leaks": arm.split == "shuffled",
        "quick": options.quick,
        "simulated": patient.simulated,
        **scores,
        "varied": dict(arm.varied),
        "channels": list(patient.channels),
        **describe_labels(trial.labels),
        "folds": [
            {
                "number": task.fold.number,
                "seizures": list(task.fold.seizures),
                "test": None if arm.split == "shuffled" else spans(task.fold.test),
                **outcomes[task.key].about,
                **({} if arm.method.fits_threshold else {"threshold": arm.method.threshold}),
            }
            for task in trial.tasks
        ],
        "curves": curves(predictions, trial.labels, arm.method.rule, trial.tested),
        "predictions": predictions_name(patient.id, arm.name, trial.key),
        "keys": [trial.key],
        "budget": None,
        "controls": None,
    }
    if arm.method.alarm_budget:
        rate = scores["false_alarms_per_hour"]
        result["budget"] = {"asked_per_day": arm.method.alarm_budget, "tested_per_day": rate and 24 * rate}
    if isinstance(sham, Trial):
        sham_scores = sham.score(sham.predictions(outcomes))
        result["controls"] = {"sham": {key: sham_scores[key] for key in SUMMARY}}
        result["keys"] = [trial.key, sham.key]
    elif sham:
        result["controls"] = {"sham": None, "sham_refused": sham}
    if sham:
        result["controls"] = result["controls"] | clock_control(trial, predictions, scores)
    return result


def cohort_of(
    arms: Sequence[Arm], results: Sequence[dict[str, Any]], failed: Sequence[dict[str, Any]]
) -> list[dict[str, Any]]:
    """Each row names the patients whom a failed fold keeps out of it."""
    cohort = []
    for arm in arms:
        if own := [result for result in results if result["method"] == arm.name]:
            scored = {result["patient"] for result in own}
            lost = sorted({failure["patient"] for failure in failed if failure["method"] == arm.name} - scored)
            head = {
                "method": arm.name,
                "split": arm.split,
                "leaks": arm.split == "shuffled",
                "varied": dict(arm.varied),
            }
            cohort.append(head | cohort_scores(own) | {"failed_patients": lost})
    return cohort


def comparisons_of(arms: Sequence[Arm], results: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Paired differences, first minus second, between arms that share their folds."""
    by_arm = {
        arm.name: {result["patient"]: result for result in results if result["method"] == arm.name} for arm in arms
    }
    pairs = combinations(arms, 2) if len(arms) <= _ALL_PAIRS else ((arms[0], other) for other in arms[1:])
    comparisons = []
    for first, second in pairs:
        a, b = by_arm[first.name], by_arm[second.name]
        both = [patient for patient in a if patient in b]
        if both and (first.protocol, first.split) == (second.protocol, second.split) and first.split != "shuffled":
            patients = [{"patient": patient, **paired_difference(a[patient], b[patient])} for patient in both]
            mean, interval = mean_with_interval([row["auc"] for row in patients if row["auc"] is not None])
            names = {"first": first.name, "second": second.name}
            comparisons.append(names | {"auc": mean, "auc_interval": interval, "patients": patients})
    return comparisons
