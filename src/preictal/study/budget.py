"""How a result kept to its budget."""

from collections.abc import Sequence

from preictal.errors import warn
from preictal.learning.calibration import thin_evidence_warning
from preictal.scoring.results import Scores
from preictal.scoring.scores import Scoring
from preictal.study.planning.patient_folds import PatientFolds
from preictal.study.results.budget import Budget
from preictal.study.results.schema import (
    FoldResult,
)


def budget_of(trial: PatientFolds, scoring: Scoring, scores: Scores, folds: Sequence[FoldResult]) -> Budget | None:
    if not trial.setup.method.alarms.alarm_budget:
        return None
    asked, rate = trial.setup.method.alarms.alarm_budget, scores.false_alarms_per_hour
    hours = min(fold.about["budget_hours"] for fold in folds)
    if warning := thin_evidence_warning(trial.setup.method, trial.labels.protocol, hours):
        warn(f"{trial.patient.id}: {warning}")
    return Budget(asked_per_day=asked, tested_per_day=rate and 24 * rate, held_out_hours=hours, warning=warning)
