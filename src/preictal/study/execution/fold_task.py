"""The unit of work: one fold of one method, from the training side to predictions for its test windows."""

import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.data.fingerprint import hash_arrays, hash_json
from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.learning.compute import default_threads, working
from preictal.learning.drift import DriftSpell
from preictal.learning.features.store import FeatureStore
from preictal.learning.fitting import FitJob, fit
from preictal.learning.fitting.choosing import Contender, TrainingData, choose
from preictal.learning.fitting.handing_on import with_cohort
from preictal.learning.method import Method
from preictal.learning.model import FittedModel
from preictal.learning.notes import FitNotes
from preictal.learning.pipeline import Pipeline
from preictal.protocol.folds import FoldSpec
from preictal.protocol.rules import Protocol
from preictal.scoring.following import HeldOutScores
from preictal.scoring.predictions import COLUMNS
from preictal.study.execution.training_data import Stores
from preictal.study.prior import cycles_of, prior_key, with_halves
from preictal.version import VERSION

_MOST_STORES = 3  # in memory at once, while choosing; the cache on disk serves the rest


@dataclass(frozen=True)
class Candidate:
    """One of the ways in which a fold may be fitted. Its fold differs from the others' only as its windows do."""

    method: Method
    pipeline: Pipeline
    fold: FoldSpec
    channels: tuple[str, ...]
    chosen: Mapping[str, Any] | None = None  # its values of the keys that are chosen


@dataclass(frozen=True)
class Start:
    """A model to go on from. A fold with nothing to learn from uses it as it is."""

    model: FittedModel
    id: str
    pipeline: Pipeline
    earlier_seizures: int  # of its own patient, that it learned from and the new data lack


@dataclass(frozen=True)
class FoldTask:
    key: str
    data: str  # the patient's fingerprint
    patient: Patient  # paths and headers; the worker reads the signal itself
    protocol: Protocol
    candidates: tuple[Candidate, ...]  # one, unless the fold chooses. A worker has not heard of a user's pipeline
    seed: int
    device: str
    start: Start | None = None
    cohort: tuple[tuple[str, Patient], ...] = ()  # the fingerprints and patients that stand for its training side
    version: str = VERSION

    @property
    def _costliest(self) -> Candidate:
        return max(self.candidates, key=lambda candidate: candidate.method.is_network)

    @property
    def method(self) -> Method:
        return self._costliest.method

    @property
    def pipeline(self) -> Pipeline:
        return self._costliest.pipeline

    @property
    def fold(self) -> FoldSpec:
        return self._costliest.fold


@dataclass(frozen=True)
class FoldOutput:
    columns: dict[str, Array]  # of the predictions, and each window's recording and place on its grid
    about: dict[str, Any]  # the JSON that is stored with them, which the properties read
    seconds: tuple[float, float] | None = None  # that training and prediction took; never stored with the fold

    @property
    def notes(self) -> FitNotes:
        return FitNotes.from_json(self.about)

    @property
    def candidate(self) -> int:
        return int(self.about["candidate"])

    @property
    def threshold(self) -> float:
        return float(self.about["threshold"])

    @property
    def base_rate(self) -> float:
        """That its probabilities are stated for."""
        return float(self.about.get("base_rate", 0.5))

    @property
    def dropped_channels(self) -> tuple[str, ...]:
        return tuple(self.about["dropped_channels"])

    @property
    def held_out_scores(self) -> HeldOutScores | None:
        return HeldOutScores.from_json(self.about["held_out_scores"])

    @property
    def drift(self) -> list[DriftSpell]:
        return [DriftSpell(**spell | {"channels": tuple(spell["channels"])}) for spell in self.about["drift"]]

    @property
    def unlike_at_first(self) -> tuple[str, ...]:
        return tuple(self.about["unlike_at_first"])


@dataclass(frozen=True)
class FoldFailure:
    message: str
    bad_input: bool = False


def with_key(task: FoldTask) -> FoldTask:
    """The key covers everything that a fold's result depends on, but for rounding."""

    def described(candidate: Candidate) -> list[Any]:
        method, fold, side = candidate.method, candidate.fold, candidate.fold.training
        times = [part for group in side.groups for part in (group.preictal, group.interictal, group.withheld)]
        times += [fold.test, () if fold.scored is None else fold.scored, (side.unlabelled_since, side.unlabelled_until)]
        settings = method.fit_settings if candidate.chosen is None else [method.stored, candidate.chosen]
        place = [fold.number, fold.tiled, hash_arrays(times)]
        return [settings, candidate.pipeline.source, candidate.channels, place, prior_key(task.patient, method)]

    start = task.start and [task.start.id, task.start.model.method.stored]
    others = [start, [[data, patient.channels] for data, patient in task.cohort]]
    parts = [VERSION, task.data, list(map(described, task.candidates)), asdict(task.protocol), task.seed, others]
    return replace(task, key=hash_json(parts))


class Worker:
    """Runs tasks, and keeps the latest one's features for the folds that follow."""

    def __init__(self, threads: int | None) -> None:
        self.stores = Stores(threads or default_threads())

    def run(self, task: FoldTask, progress: Callable[[float], None]) -> FoldOutput | FoldFailure:
        try:
            if task.version != VERSION:
                raise InputError(f"A worker has preictal {VERSION}, and the run has {task.version}. Install the same.")
            with working():
                return self._run(task, progress)
        except InputError as error:
            return FoldFailure(str(error), bad_input=True)
        except Exception as error:  # one fold must not end a run of hundreds; the run reports it
            return FoldFailure(f"{type(error).__name__}: {error}")

    def fit(self, task: FoldTask, progress: Callable[[float], None]) -> tuple[int, FittedModel, FeatureStore]:
        """The place of the candidate that was chosen, its model, and the store that it was fitted from."""
        self.stores.capacity = min(len(task.candidates), _MOST_STORES)
        choosing = 1 - 1 / len(task.candidates)  # the share of the time
        jobs = [
            self._job(task, each, lambda done: progress(choosing + (1 - choosing) * done)) for each in task.candidates
        ]
        contenders = [
            Contender(job, partial(self._data, task, each)) for job, each in zip(jobs, task.candidates, strict=True)
        ]
        best, auc = choose(contenders, lambda done: progress(choosing * done)) if choosing else (0, None)
        model, store = fit(contenders[best].job, *contenders[best].data())
        if task.cohort:
            model = with_cohort(model, store, [patient.id for _, patient in task.cohort])
        chosen = task.candidates[best].chosen
        return best, model if chosen is None else model.noted(chosen=dict(chosen), chosen_auc=auc), store

    def _job(self, task: FoldTask, candidate: Candidate, progress: Callable[[float], None]) -> FitJob:
        method, start = candidate.method, task.start
        if task.cohort:  # the paper's few labelled seizures are one patient's
            method = method.changed(labelled_seizures=0)
        return FitJob(
            method,
            candidate.pipeline,
            task.protocol,
            (task.seed, candidate.fold.number),
            task.device,
            progress,
            start=start.model if start else None,
            earlier_seizures=start.earlier_seizures if start else 0,
            cycles=cycles_of(task.patient, method),
        )

    def _data(self, task: FoldTask, candidate: Candidate) -> TrainingData:
        patient, method, fold = replace(task.patient, channels=candidate.channels), candidate.method, candidate.fold
        if task.cohort:
            return self.stores.of_cohort(task.cohort, patient, method, candidate.pipeline, task.protocol)
        side = replace(fold.training, withheld=fold.tested_time(method.window))
        return TrainingData(patient, side, self.stores.of(task.data, patient, method, candidate.pipeline))

    def _model_and_store(
        self, task: FoldTask, progress: Callable[[float], None]
    ) -> tuple[int, FittedModel, FeatureStore]:
        """With the store of the patient who is tested."""
        if (start := task.start) and not task.fold.training.groups:
            unchanged = replace(start.model, notes=FitNotes(base_rate=start.model.notes.base_rate, own_weight=0.0))
            return 0, unchanged, self.stores.read_by(start.model, task.data, task.patient, start.pipeline)
        best, model, store = self.fit(task, progress)
        if task.cohort:
            store = self.stores.read_by(model, task.data, task.patient, task.candidates[best].pipeline)
        return best, model, store

    def _run(self, task: FoldTask, progress: Callable[[float], None]) -> FoldOutput:
        began = time.perf_counter()
        best, model, store = self._model_and_store(task, lambda done: progress(0.9 * done))
        trained, patient, candidate = time.perf_counter(), task.patient, task.candidates[best]
        method, fold = candidate.method, candidate.fold
        windows = fold.test_windows(patient, method.window, method.hop)
        logits, good, drift, detector = model.read_with_drift(store, windows, lambda done: progress(0.9 + 0.1 * done))
        position = np.rint(windows.offset / fold.step_of(method.window, method.hop)).astype(np.int64)
        narrowed = model.is_montage_free or task.cohort or task.start or method.inputs.best_channels
        of_fold = {
            "candidate": best,
            "dropped_channels": [] if narrowed else [name for name in candidate.channels if name not in model.channels],
            "drift": [asdict(spell) for spell in detector.spells] if detector else [],
            "unlike_at_first": list(detector.unlike_at_first()) if detector else [],
        }

        def output_of(part: FittedModel, logits: Array) -> tuple[dict[str, Array], dict[str, Any]]:
            predictions = part.to_predictions(windows.start, logits, good)
            columns = {name: getattr(predictions, name) for name in COLUMNS}
            columns |= {"recording": windows.recording, "position": position, "drift": drift}
            past = part.held_out_scores and part.held_out_scores.to_json()
            return columns, {**part.about, **of_fold, "threshold": part.threshold, "held_out_scores": past}

        columns, about = with_halves(model, cycles_of(patient, method), windows.end, logits, output_of)
        return FoldOutput(columns, about, seconds=(trained - began, time.perf_counter() - trained))
