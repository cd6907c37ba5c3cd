"""From a plan and the outputs of its folds to the results of a run, with warnings where scores would mislead."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from preictal.errors import warn
from preictal.learning.compute import default_threads, working
from preictal.learning.drift import DriftSpell
from preictal.learning.input_check import another_patients_id, unlike_from_the_start
from preictal.learning.method import Method
from preictal.learning.provenance import CANNOT_TELL
from preictal.learning.transfer.cohort import person_of
from preictal.methods.registry import pipeline_of
from preictal.scoring.cohort import cohort_scores
from preictal.scoring.curves import curves
from preictal.scoring.results import WindowScores, fields_of
from preictal.scoring.scores import Scoring, score, scores_by_fold
from preictal.scoring.verdict.confounders import Circumstances, Sleep
from preictal.scoring.verdict.late_marks import LATE_MARKS
from preictal.study.budget import budget_of, weeks_of
from preictal.study.comparison import comparisons_of
from preictal.study.execution.cluster import readers_at
from preictal.study.execution.fold_task import FoldFailure, FoldOutput, FoldTask
from preictal.study.planning.choices import choice_of
from preictal.study.planning.controls import Sham, controls_of
from preictal.study.planning.patient_folds import PatientFolds, threshold_of
from preictal.study.planning.plan import Plan
from preictal.study.planning.setups import Options, Setup
from preictal.study.prior_scores import halves_of, prior_of, with_eeg_alone
from preictal.study.results.record import StoredRun, predictions_name, spans, summarise_labels, versions, with_sleep
from preictal.study.results.schema import (
    CohortRow,
    FailedFold,
    FoldResult,
    PatientResult,
    RunResults,
    RunSettings,
)
from preictal.study.sleep_estimate import sleep_of

_HIGH_AUC = 0.8
_RARELY = 0.5  # of the preictal windows


def vote_advice(
    method: Method, auc: float | None, window_sensitivity: float | None, predicted: int | None
) -> tuple[str, ...]:
    """A change on half of the channels or fewer raises their share of the votes, and still cannot win."""
    votes = method.is_network and pipeline_of(method).votes
    if not votes or method.fits_threshold or auc is None or window_sensitivity is None or auc < _HIGH_AUC:
        return ()
    if predicted and window_sensitivity >= _RARELY:
        return ()
    return (
        f"The AUC is high ({auc:.2f}), but the channels' vote is rarely won: in {window_sensitivity:.0%} of preictal "
        "windows, too few for reliable alarms. A change on half of the channels or fewer ties or loses the vote. "
        f"Lower threshold from {method.alarms.threshold:g}, or set alarm_budget.",
    )


def result_of(
    trial: PatientFolds, sham: Sham | None, scoring: Scoring, outcomes: Mapping[str, FoldOutput], options: Options
) -> PatientResult:
    setup, patient, scores, by_fold = trial.setup, trial.patient, score(scoring), scores_by_fold(scoring)
    folds = tuple(_fold_result(setup, task, outcomes[task.key], by_fold.get(task.fold.number)) for task in trial.tasks)
    if scores.late_marks:
        warn(f"{patient.id}: {LATE_MARKS}")
    controls = None
    if sham:  # like the verdict, they are of the EEG alone
        of_eeg = score(scoring.eeg_alone) if scoring.eeg_alone else scores
        controls = controls_of(trial, sham, of_eeg, halves_of(outcomes, "eeg") if scoring.eeg_alone else outcomes)
    return PatientResult(
        patient=patient.id,
        method=setup.name,
        split=setup.split.name,
        leaks=scoring.leaks,
        varied=setup.varied,
        **fields_of(scores),
        **fields_of(summarise_labels(trial.labels)),
        quick=options.quick,
        simulated=patient.simulated,
        channels=patient.channels,
        folds=folds,
        curves=curves(scoring, scores.base_rate),
        predictions=predictions_name(patient.id, setup.name, trial.key),
        keys=tuple(each.key for each in (trial, *(sham.draws if sham else ()))),
        budget=budget_of(trial, scoring, scores, folds),
        weeks=weeks_of(scoring, scores),
        prior=prior_of(trial, scoring, outcomes),
        choice=choice_of(setup, [fold.notes for fold in folds]),
        drift=_drift(trial, outcomes) if setup.split.follows_time else (),
        started_from=setup.start.id if setup.start else None,
        excluded_hours=trial.excluded_hours,
        controls=controls,
        advice=(
            *vote_advice(setup.method, scores.auc, scores.window_sensitivity, scores.predicted),
            *_model_advice(trial, outcomes),
        ),
    )


def _fold_result(setup: Setup, task: FoldTask, outcome: FoldOutput, scores: WindowScores | None) -> FoldResult:
    return FoldResult(
        number=task.fold.number,
        seizures=task.fold.seizures,
        test=None if setup.split.leaks else spans(task.fold.test),
        notes=outcome.notes,
        threshold=threshold_of(task.candidates[outcome.candidate].method, outcome),
        dropped_channels=outcome.dropped_channels,
        auc=scores.auc if scores else None,
        window_sensitivity=scores.window_sensitivity if scores else None,
        window_specificity=scores.window_specificity if scores else None,
    )


def _drift(trial: PatientFolds, outcomes: Mapping[str, FoldOutput]) -> tuple[DriftSpell, ...]:
    """A spell ends, at the latest, when a new model takes over."""
    spells = []
    for task in trial.tasks:
        replaced = None if task is trial.tasks[-1] else float(task.fold.test[-1, 1])
        spells += [replace(spell, until=spell.until or replaced) for spell in outcomes[task.key].drift]
    return tuple(spells)


def _model_advice(trial: PatientFolds, outcomes: Mapping[str, FoldOutput]) -> list[str]:
    """What limits a result that rests on a trained model."""
    if not (start := trial.setup.start):
        return []
    advice = [CANNOT_TELL] if start.model.learned is None else []
    first = outcomes[trial.tasks[0].key]
    doubts = [] if trial.setup.split.learns_from_patient else [another_patients_id(start.model, trial.patient.id)]
    if start.model.notes.patients and start.model.cohort and person_of(trial.patient.id) in start.model.cohort.people:
        doubts.append(
            "This person is one of those that the model learned from, so it does not show how a new one fares."
        )
    if first.unlike_at_first and first.notes.own_weight == 0 and not start.model.notes.patients:
        doubts.append(unlike_from_the_start(start.model, first.unlike_at_first))
    for doubt in filter(None, doubts):
        advice.append(doubt)
        warn(f"{trial.patient.id}: {doubt}")
    return advice


def cohort_of(
    setups: Sequence[Setup], results: Sequence[PatientResult], failed: Sequence[FailedFold]
) -> tuple[CohortRow, ...]:
    cohort = []
    for setup in setups:
        if own := [result for result in results if result.method == setup.name]:
            scored = {result.patient for result in own}
            lost = {failure.patient for failure in failed if failure.method == setup.name} - scored
            row = CohortRow(
                method=setup.name,
                split=setup.split.name,
                leaks=setup.split.leaks,
                varied=setup.varied,
                **fields_of(cohort_scores(own)),
                failed_patients=tuple(sorted(lost)),
            )
            cohort.append(row)
    return tuple(cohort)


def collect_results(
    command: str, plan: Plan, options: Options, outcomes: dict[str, FoldOutput], failures: dict[str, FoldFailure]
) -> StoredRun:
    results, failed, scorings = [], [], {}
    sleep = _sleep_by_patient(plan, options)
    for trial, sham in plan.patient_folds:
        if sham and any(t.key not in outcomes | failures for d in sham.draws for t in d.tasks):
            sham = Sham(refused="Its folds were not run.")
        if sham and (lost := _failed_folds(sham.draws, failures, sham=True)):
            failed += lost
            sham = Sham(refused="A fold of the sham control failed.")
        if lost := _failed_folds([trial], failures, sham=False):
            failed += lost
            continue
        circumstances = Circumstances.of(trial.patient, sleep.get(trial.patient.id, Sleep()))
        scoring = with_eeg_alone(trial, trial.scoring(trial.windows(outcomes), circumstances), outcomes)
        result = result_of(trial, sham, scoring, outcomes, options)
        results.append(result)
        scorings[result.predictions] = scoring
    methods = tuple(
        {"name": setup.name, "method": setup.method.architecture, **setup.settings} for setup in plan.setups
    )
    findings = RunResults(
        command=command,
        settings=RunSettings(seed=options.seed, quick=options.quick, controls=options.controls, methods=methods),
        versions=versions(with_torch=any(setup.method.is_network for setup in plan.setups)),
        patients=tuple(with_sleep(p, sleep[p.id]) if p.id in sleep else p for p in plan.patients),
        results=tuple(results),
        cohort=cohort_of(plan.setups, results, failed),
        comparisons=comparisons_of(plan.setups, results, scorings),
        skipped=tuple(plan.skipped),
        failed=tuple(failed),
    )
    return StoredRun(findings, lambda name: scorings[name].predictions, scorings=scorings)


def _sleep_by_patient(plan: Plan, options: Options) -> dict[str, Sleep]:
    """Once for each patient who gets a verdict, from the most channels that any setup uses."""
    judged = [trial.patient for trial, _ in plan.patient_folds if not trial.setup.split.leaks]
    patients = {patient.id: patient for patient in sorted(judged, key=lambda patient: len(patient.channels))}
    threads = options.threads or (1 if options.scheduler else default_threads())
    with readers_at(options.scheduler) as readers, working():
        found = readers.map(partial(sleep_of, threads=threads), list(patients.values()))
        return dict(zip(patients, found, strict=True))


def _failed_folds(trials: Sequence[PatientFolds], failures: Mapping[str, FoldFailure], sham: bool) -> list[FailedFold]:
    return [
        FailedFold(
            patient=trial.patient.id,
            method=trial.setup.name,
            sham=sham,
            fold=task.fold.number,
            error=failures[task.key].message,
        )
        for trial in trials
        for task in trial.tasks
        if task.key in failures
    ]
