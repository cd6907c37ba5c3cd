"""Scoring the EEG alone, the cycles alone and both, from the same folds."""

from collections.abc import Mapping
from dataclasses import fields, replace

from preictal.errors import count, warn
from preictal.scoring.curves import matched_curve
from preictal.scoring.scores import Scoring, counts
from preictal.study.execution.fold_task import FoldOutput
from preictal.study.planning.patient_folds import PatientFolds
from preictal.study.prior import TOO_SHORT, half_of
from preictal.study.results.prior import EvidenceScores, PriorResult


def halves_of(outcomes: Mapping[str, FoldOutput], name: str) -> dict[str, FoldOutput]:
    """The folds for "eeg" or "cycles" alone. One without a prior stays as it is."""
    return {
        key: replace(outcome, columns=half_of(outcome.columns, name), about=half_of(outcome.about, name))
        for key, outcome in outcomes.items()
    }


def with_eeg_alone(trial: PatientFolds, scoring: Scoring, outcomes: Mapping[str, FoldOutput]) -> Scoring:
    if trial.setup.method.output.prior == "none":
        return scoring
    return replace(scoring, eeg_alone=_alone("eeg", trial, scoring, outcomes))


def prior_of(trial: PatientFolds, scoring: Scoring, outcomes: Mapping[str, FoldOutput]) -> PriorResult | None:
    """`scoring` comes from `with_eeg_alone`."""
    if scoring.eeg_alone is None:
        return None
    folds, informed = len(trial.tasks), sum(outcomes[task.key].about["prior"] is not None for task in trial.tasks)
    note = None
    if not informed:
        note = f"The recording is too short for cycles, so the result is that of the EEG alone. {TOO_SHORT}"
        warn(f"{trial.patient.id}: {note}")
    elif informed < folds:
        note = f"{folds - informed} of {count(folds, 'fold')} came too early, and used the EEG alone. {TOO_SHORT}"
    return PriorResult(
        eeg=_scores(scoring.eeg_alone),
        cycles=_scores(_alone("cycles", trial, scoring, outcomes)) if informed else None,
        both=_scores(scoring),
        folds=folds,
        folds_with_cycles=informed,
        note=note,
    )


def _alone(name: str, trial: PatientFolds, scoring: Scoring, outcomes: Mapping[str, FoldOutput]) -> Scoring:
    own = halves_of({task.key: outcomes[task.key] for task in trial.tasks}, name)
    return trial.scoring(trial.windows(own), scoring.circumstances)


def _scores(scoring: Scoring) -> EvidenceScores:
    found = counts(scoring)
    shared = {key.name: getattr(found, key.name) for key in fields(EvidenceScores) if key.name != "matched"}
    return EvidenceScores(**shared, matched=matched_curve(scoring))
