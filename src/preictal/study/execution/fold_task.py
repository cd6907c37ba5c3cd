"""The unit of work: one fold of one method, from the training side to predictions for its test windows."""

import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.data.fingerprint import hash_arrays, hash_json
from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.learning.compute import default_threads, working
from preictal.learning.features.store import FeatureStore
from preictal.learning.fitting import fit, make_store
from preictal.learning.method import Method
from preictal.learning.pipeline import Pipeline
from preictal.methods.registry import pipeline_of
from preictal.protocol.folds import FoldSpec
from preictal.protocol.rules import Protocol
from preictal.scoring.predictions import COLUMNS
from preictal.version import VERSION


@dataclass(frozen=True)
class FoldTask:
    key: str
    data: str  # the patient's fingerprint
    patient: Patient  # paths and headers; the worker reads the signal itself
    method: Method
    protocol: Protocol
    fold: FoldSpec
    seed: int
    device: str
    pipeline: Pipeline  # a worker has not heard of a user's method
    version: str = VERSION


@dataclass(frozen=True)
class FoldOutput:
    columns: dict[str, Array]  # of the predictions, and each window's recording and place on its grid
    about: dict[str, Any]
    seconds: tuple[float, float] | None = None  # that training and prediction took; never stored with the fold


@dataclass(frozen=True)
class FoldFailure:
    message: str
    bad_input: bool = False


def make_task(
    patient: Patient, data: str, method: Method, protocol: Protocol, fold: FoldSpec, seed: int, device: str
) -> FoldTask:
    """The key covers everything that a fold's result depends on, but for rounding."""
    side = fold.training
    times = [part for group in side.groups for part in (group.preictal, group.interictal, group.withheld)]
    times += [fold.test, () if fold.scored is None else fold.scored, (side.unlabelled_since, side.unlabelled_until)]
    recipe = [method.fit_settings, pipeline_of(method).source]
    key = hash_json(
        [VERSION, data, patient.channels, recipe, asdict(protocol), fold.number, fold.split, hash_arrays(times), seed]
    )
    return FoldTask(key, data, patient, method, protocol, fold, seed, device, pipeline_of(method))


class Worker:
    """Runs tasks, and keeps the latest one's features for the folds that follow."""

    def __init__(self, threads: int | None) -> None:
        self.threads = threads or default_threads()
        self._kept: tuple[Any, FeatureStore] | None = None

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

    def _store_for(self, task: FoldTask) -> FeatureStore:
        store = make_store(task.patient, task.method, task.pipeline, self.threads)
        identity = task.data, store.channels, task.method.window, store.transform
        if self._kept is None or self._kept[0] != identity:
            self._kept = identity, store
        return self._kept[1]

    def _run(self, task: FoldTask, progress: Callable[[float], None]) -> FoldOutput:
        patient, method, fold = task.patient, task.method, task.fold
        began = time.perf_counter()
        model, store = fit(
            patient,
            method,
            task.pipeline,
            task.protocol,
            fold.training,
            self._store_for(task),
            (task.seed, fold.number),
            task.device,
            lambda done: progress(0.9 * done),
            withheld=fold.tested_time(method.window),
        )
        trained = time.perf_counter()
        windows = fold.test_windows(patient, method.window, method.hop)
        predictions = model.to_predictions(
            windows.start, *model.decision_function(store, windows, lambda done: progress(0.9 + 0.1 * done))
        )
        hop = method.window if fold.split == "shuffled" else method.hop
        columns = {name: getattr(predictions, name) for name in COLUMNS}
        columns |= {"recording": windows.recording, "position": np.rint(windows.offset / hop).astype(np.int64)}
        dropped = [name for name in patient.channels if name not in model.channels]
        about = {**model.about, "threshold": model.threshold, "dropped_channels": dropped}
        return FoldOutput(columns, about, seconds=(trained - began, time.perf_counter() - trained))
