"""What a plan would run, and how long it would take here: from its windows, and a moment's timing of each network."""

import csv
import time
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from preictal.experiments.design import Experiment
from preictal.files import csv_text, write_atomically
from preictal.learning.building import rate_for
from preictal.learning.compute import default_threads, torch_threads, working
from preictal.learning.fitting import validation_of
from preictal.learning.method import Method
from preictal.methods.registry import untrained
from preictal.progress import Progress
from preictal.protocol.intervals import total
from preictal.protocol.sampling import partition, sample
from preictal.study.execution.fold_task import FoldOutput, FoldTask
from preictal.study.planning.plan import Plan, make_plan
from preictal.study.planning.setups import Options
from preictal.study.results.schema import Published, Skipped

_TIMED_WINDOWS = 8
TIMINGS = "timings.csv"


@dataclass(frozen=True)
class PlannedTrial:
    patient: str
    method: str
    channels: int
    rate: float
    window: float
    step: float
    folds: int


@dataclass(frozen=True)
class Workload:
    """One setup's. A fold that several setups share takes its time in the first."""

    method: str
    patients: int
    folds: int
    hours: float | None  # if no fold stops early; only networks are timed


@dataclass(frozen=True)
class Rehearsal:
    """What a dry run finds."""

    published: Published | None
    work: Sequence[Workload]
    planned: Sequence[PlannedTrial]
    skipped: Sequence[Skipped]


def rehearse(experiment: Experiment, progress: Progress) -> Rehearsal:
    plan = make_plan(experiment.loaders, experiment.setups, experiment.options, False, progress)
    published = experiment.original.section if experiment.original else None
    return Rehearsal(published, _workloads(plan, experiment.options), _planned_trials(plan), plan.skipped)


def _planned_trials(plan: Plan) -> list[PlannedTrial]:
    rows = []
    for trial in plan.with_shams:
        patient, method = trial.patient, trial.setup.method
        signal = len(patient.channels), rate_for(method, patient.rate)
        rows.append(PlannedTrial(patient.id, trial.setup.name, *signal, method.window, method.hop, len(trial.tasks)))
    return rows


def _workloads(plan: Plan, options: Options) -> list[Workload]:
    jobs = options.local_jobs(sum(task.method.is_network for task in plan.tasks))
    rows, counted = [], set()
    for setup in plan.setups:
        trials = [trial for trial in plan.with_shams if trial.setup.name == setup.name]
        tasks = [task for trial in trials for task in trial.tasks]
        fresh = [task for task in tasks if task.key not in counted]
        counted |= {task.key for task in fresh}
        hours = _seconds(setup.method, fresh, options, jobs) / jobs / 3600 if setup.method.is_network else None
        rows.append(Workload(setup.name, len(trials), len(tasks), hours))
    return rows


def _seconds(method: Method, tasks: list[FoldTask], options: Options, jobs: int) -> float:
    @cache
    def pace(channels: int, rate: float) -> float:
        return _seconds_per_window(method, channels, rate, options.device, options.threads or default_threads(jobs))

    return sum(_windows(task) * pace(len(task.patient.channels), rate_for(method, task.patient.rate)) for task in tasks)


def _windows(task: FoldTask) -> float:
    """Over all epochs. A window that is only predicted counts a third."""
    method, seed = task.method, (task.seed, task.fold.number)
    parts = partition(
        task.fold.training.groups,
        validation_of(method),
        method.sampling.validation_share,
        method.sampling.labelled_seizures,
        seed,
    )
    labelled = len(
        sample(task.patient.recordings, parts.training, method.sampling.sampler, method.window, method.hop, seed)
    )
    unlabelled = (
        total(parts.hidden) / method.hop if method.network.semi_supervised and method.network.use_unlabelled else 0
    )
    validating = sum(total(group.preictal) + total(group.interictal) for group in parts.validation) / method.hop
    an_epoch = sum(min(count, method.sampling.max_windows or count) for count in (labelled, unlabelled, validating / 3))
    return method.network.epochs * an_epoch + total(task.fold.test) / method.hop / 3


def _seconds_per_window(method: Method, channels: int, rate: float, device: str, threads: int) -> float:
    import torch

    from preictal.learning.networks.network import NetworkClassifier, choose_device

    transform, classifier = untrained(method, channels, rate)
    assert isinstance(classifier, NetworkClassifier)
    device = choose_device(device)
    network, best = classifier.network.train().to(device), float("inf")
    windows = np.random.default_rng(0).standard_normal((_TIMED_WINDOWS, channels, transform.samples), np.float32)
    with working(), torch_threads(threads):
        for _ in range(3):
            started = time.perf_counter()
            loss = network(torch.from_numpy(transform(windows)).to(device)).sum()
            loss.backward()
            loss.item()
            best = min(best, time.perf_counter() - started)
    return best / _TIMED_WINDOWS


@dataclass(frozen=True)
class FoldTiming:
    patient: str
    method: str
    fold: int
    training_seconds: float
    prediction_seconds: float  # reading and transforming the signal included
    predicted_windows: int
    key: str  # of the fold; setups that share a fit share it


def note_timing(folder: Path, plan: Plan, task: FoldTask, outcome: FoldOutput) -> None:
    """Add a fold that has just run. Those of an interrupted run stay, and those that the plan lacks go."""
    if outcome.seconds is None:
        return
    measured = {t.key: (t.training_seconds, t.prediction_seconds, t.predicted_windows) for t in read_timings(folder)}
    training, prediction = outcome.seconds
    measured[task.key] = round(training, 3), round(prediction, 3), len(outcome.columns["end"])
    timings = [
        FoldTiming(trial.patient.id, trial.setup.name, planned.fold.number, *measured[planned.key], planned.key)
        for trial in plan.with_shams
        for planned in trial.tasks
        if planned.key in measured
    ]
    write_atomically(folder / TIMINGS, csv_text([column.name for column in fields(FoldTiming)], map(astuple, timings)))


def read_timings(folder: Path) -> list[FoldTiming]:
    """None from a file that is missing or has been changed: no score depends on it."""
    try:
        with (folder / TIMINGS).open(encoding="utf-8-sig", newline="") as file:
            _, *rows = csv.reader(file)
        return [
            FoldTiming(patient, method, int(fold), float(training), float(prediction), int(windows), key)
            for patient, method, fold, training, prediction, windows, key in rows
        ]
    except (OSError, ValueError, csv.Error):
        return []
