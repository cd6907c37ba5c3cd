"""What a plan would run, and how long it would take here: from its windows, and a moment's timing of each network."""

import csv
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING

from preictal.data.patient import Patient
from preictal.errors import InputError, warn
from preictal.experiments.design import Experiment
from preictal.files import csv_text, write_atomically
from preictal.learning.building import rate_for, transform_of
from preictal.learning.compute import default_threads, memory_for_windows
from preictal.learning.features.store import FeatureStore
from preictal.learning.features.transforms import Transform
from preictal.learning.fitting import validation_of
from preictal.learning.method import Method
from preictal.progress import Progress
from preictal.protocol.intervals import total
from preictal.protocol.sampling import TrainingSide, partition, sample
from preictal.protocol.windows import WindowIndex
from preictal.study.execution.fold_task import FoldOutput, FoldTask
from preictal.study.execution.training_data import Stores
from preictal.study.planning.plan import Plan, make_plan
from preictal.study.planning.setups import Options
from preictal.study.results.schema import Published, Skipped

if TYPE_CHECKING:
    from preictal.learning.networks.pace import Pace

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
    hours: float | None  # if no fold stops early; only networks are timed, and only on a device that is here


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
    trainings = sum(task.method.is_network for task in plan.tasks)
    device = _device_here(options.device) if trainings else None
    jobs = options.local_jobs(trainings) if device else 1
    rows, counted = [], set()
    for setup in plan.setups:
        trials = [trial for trial in plan.with_shams if trial.setup.name == setup.name]
        tasks = [task for trial in trials for task in trial.tasks]
        fresh = [task for task in tasks if task.key not in counted]
        counted |= {task.key for task in fresh}
        hours = None
        if device and setup.method.is_network:
            try:
                hours = _seconds(fresh, device, options.threads or default_threads(jobs), jobs) / jobs / 3600
            except (InputError, OSError) as error:
                warn(f"{setup.name} could not be timed. {error}")
        rows.append(Workload(setup.name, len(trials), len(tasks), hours))
    return rows


def _device_here(name: str) -> str | None:
    """A cluster's login node may lack the device that its workers have."""
    from preictal.learning.networks.devices import choose_device, is_present

    if is_present(name):
        return choose_device(name)
    warn(f"PyTorch finds no device {name!r} here, so no time is given. For a time, make the dry run where it is.")
    return None


def _seconds(tasks: Sequence[FoldTask], device: str, threads: int, jobs: int) -> float:
    """Of these folds, one after another. Each shape of input is timed once, on the first fold that has it."""
    from preictal.learning.networks.feeding import Layout
    from preictal.learning.networks.pace import Pace, measure_pace

    paces: dict[tuple[Transform, float], Pace] = {}
    seconds, memory = 0.0, memory_for_windows(jobs)
    for task in tasks:
        patient, method, side = task.patient, task.method, task.fold.training
        if task.cohort:
            method = method.changed(labelled_seizures=0)
            patient, side, _ = Stores(threads).of_cohort(task.cohort, patient, method, task.pipeline, task.protocol)
        counts = _count_windows(task, method, patient, side)
        transform = transform_of(method, task.pipeline, patient)
        store = FeatureStore(patient.recordings, patient.channels, method.window, transform, threads, memory=0)
        if not len(counts.labelled):  # the fold would be refused
            continue
        if (shape := (transform, patient.rate)) not in paces:
            paces[shape] = measure_pace(task.pipeline, method, store, counts.labelled, device)
        each = Layout.of(store, counts.labelled, method.sampling.sampler != "smote").size / len(counts.labelled)
        seconds += fold_seconds(counts, paces[shape], method.network.epochs, memory / each, device != "cpu")
    return seconds


@dataclass(frozen=True)
class WindowCounts:
    """One fold's."""

    labelled: WindowIndex
    training: float  # with the unlabelled and the made-up ones
    validating: float
    tested: int


def fold_seconds(counts: WindowCounts, pace: "Pace", epochs: int, held: float, accelerated: bool) -> float:
    """`held` windows fit into memory. The others are read in every epoch, which an accelerator need not wait for."""
    windows = counts.training + counts.validating
    held = min(held, windows)
    computing = counts.training * pace.training + counts.validating * pace.validating
    reading = (windows - held) * pace.reading_at_random
    an_epoch = max(computing, reading) if accelerated else computing + reading
    preparing = (windows + held) * pace.reading_in_order  # to find the faulty windows, and then to hold the others
    return preparing + epochs * an_epoch + counts.tested * (pace.reading_in_order + pace.predicting)


def _count_windows(task: FoldTask, method: Method, patient: Patient, side: TrainingSide) -> WindowCounts:
    """`patient` and `side` are those that the fold learns from."""
    sampling, seed = method.sampling, (task.seed, task.fold.number)
    validation, limit = validation_of(method), sampling.max_windows
    parts = partition(side.groups, validation, sampling.validation_share, sampling.labelled_seizures, seed)
    examples = sample(patient.recordings, parts.training, sampling.sampler, method.window, method.hop, seed, limit)
    training = float(len(examples))
    validating = sum(total(group.preictal) + total(group.interictal) for group in parts.validation) / method.hop
    validating = min(validating, limit // 2 or validating)
    if sampling.sampler == "smote":
        training = max(training, 2.0 * (~examples.preictal).sum())
    if validation == "interleaved":
        training, validating = training * (1 - sampling.validation_share), training * sampling.validation_share
    if method.network.semi_supervised and method.network.use_unlabelled:
        unlabelled = (total(parts.hidden) + sum(unread.duration for unread in patient.unlabelled)) / method.hop
        training += min(unlabelled, limit or unlabelled)
    tested = len(task.fold.test_windows(task.patient, method.window, method.hop))
    return WindowCounts(examples.windows, training, validating, tested)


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
