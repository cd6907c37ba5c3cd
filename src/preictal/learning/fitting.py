"""Fitting a method. Everything here, from scaling to the threshold, sees the training side and nothing else."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from preictal.arrays import EPSILON, Array, spread
from preictal.data.channels.references import references_of
from preictal.data.patient import Patient
from preictal.data.signal.bad_segments import prevailing_fault
from preictal.errors import InputError
from preictal.learning import importance
from preictal.learning.building import transform_of
from preictal.learning.calibration import HeldOut, calibrate_and_threshold
from preictal.learning.features.columns import Tabular
from preictal.learning.features.rolling_scaling import RecentScaling, RecentStore
from preictal.learning.features.store import FeatureStore
from preictal.learning.method import Method
from preictal.learning.model import FittedModel
from preictal.learning.pipeline import Classifier, Pipeline
from preictal.learning.training_set import Scaling, TrainingSet, fill_faulty, fit_scaling, with_smote
from preictal.protocol.intervals import Intervals
from preictal.protocol.rules import Protocol
from preictal.protocol.sampling import LabelledWindows, SeizureGroup, TrainingSide, interleave, partition, sample
from preictal.protocol.windows import WindowIndex, grid, grid_within, join

_INNER_FOLDS = 5
_CALIBRATION_WINDOWS = 6000
_REMEMBERED_WINDOWS = 256


class _LacksClass(InputError):
    """Faulty signal left some time without preictal or without interictal windows."""


def make_store(patient: Patient, method: Method, pipeline: Pipeline, threads: int) -> FeatureStore:
    transform = transform_of(method, pipeline, patient)
    return FeatureStore(patient.recordings + patient.unlabelled, patient.channels, method.window, transform, threads)


def validation_of(method: Method) -> str:
    """A network is calibrated on its validation seizure. An estimator is cheap enough to refit instead."""
    if method.is_network:
        return "seizure" if method.needs_held_out else method.sampling.validation
    return "seizure" if method.sampling.validation == "seizure" else "none"


def fit(
    patient: Patient,
    method: Method,
    pipeline: Pipeline,
    protocol: Protocol,
    side: TrainingSide,
    store: FeatureStore,
    seed: Sequence[int],
    device: str,
    progress: Callable[[float], None],
    withheld: Intervals | None = None,
) -> tuple[FittedModel, FeatureStore]:
    """The model, and a store for its channels: one that is dead through most of the training side is left out.

    Scaling by the recent past reads unlabelled time too, but none that is `withheld` for the test.
    """
    validation = validation_of(method)
    parts = partition(
        side.groups, validation, method.sampling.validation_share, method.sampling.labelled_seizures, seed
    )
    examples = sample(
        patient.recordings,
        parts.training,
        method.sampling.sampler,
        method.window,
        method.hop,
        seed,
        method.sampling.max_windows,
    )
    reading = 0.02 if method.is_network else 0.9
    good = store.good(examples.windows, lambda done: progress(reading * done))
    alive = 2 * good.sum(0) >= len(good)
    if alive.any() and not alive.all():
        channels = tuple(np.array(store.channels)[alive].tolist())
        store = store.narrowed(channels, transform_of(method, pipeline, patient, channels))
        good = good[:, alive]
    examples = examples[good.mean(1) >= (0.5 if pipeline.learns_from_faulty else 1)]
    _check_classes(examples.preictal, patient, "the training side", method)
    recent = (
        RecentScaling.fit(store, method, examples.windows[~examples.preictal]) if method.inputs.recent_hours else None
    )
    seen = RecentStore(store, recent, withheld) if recent else store
    job = _Fit(
        patient, method, pipeline, protocol, seen, fit_scaling(seen, examples, method.inputs.scaling), recent, seed
    )
    about: dict[str, Any] = {"training_windows": len(examples), "faulty_windows": len(good) - len(examples)}
    if method.is_network:
        from preictal.learning.networks.training import train_network

        validating = job.clean_grid(parts.validation, method.sampling.max_windows // 2)
        if validation == "interleaved":
            examples, validating = interleave(examples, method.sampling.validation_share)
        unlabelled = job.unlabelled(parts.hidden, side)
        classifier, epochs = train_network(
            pipeline,
            method,
            job.pool(examples, unlabelled),
            TrainingSet(seen, job.scaling, validating.windows, validating.preictal.astype(np.float32)),
            seed,
            device,
            lambda done: progress(reading + (1 - reading) * done),
        )
        model = job.model(classifier)
        about |= {"unlabelled_windows": len(unlabelled), "epochs": epochs}
    else:
        model = job.fit_estimator(examples)
    if isinstance(model.classifier, importance.Additive):
        some = examples.thinned(importance.WINDOWS)
        about["importance"] = importance.importance(
            model.classifier, TrainingSet(seen, job.scaling, some.windows, some.preictal)
        )
    if method.needs_held_out:
        try:
            scorers = [(model, parts.validation)] if parts.validation else job.refits(examples, parts.training)
            labelled = replace(side, groups=parts.training + parts.validation)
            model = calibrate_and_threshold(model, job.held_out(scorers), patient, labelled)
        except _LacksClass:
            if method.fits_threshold:
                raise
            about["uncalibrated"] = True  # it was trained on balanced classes, so its decisions still stand
    about |= model.about
    references = references_of(patient.recordings, store.channels)
    return replace(model, about=about, examples=_by_file(patient, examples), references=references), store


def _by_file(patient: Patient, examples: LabelledWindows) -> dict[Path, list[float]]:
    windows = examples.thinned(_REMEMBERED_WINDOWS).windows
    starts: dict[Path, list[float]] = {}
    for index, offset in zip(windows.recording.tolist(), windows.offset.tolist(), strict=True):
        recording = patient.recordings[index]
        if recording.source.path:
            starts.setdefault(recording.source.path, []).append(round(recording.file_start + offset, 3))
    return starts


def _check_classes(preictal: Array, patient: Patient, where: str, method: Method) -> None:
    for name, present in (("preictal", preictal.any()), ("interictal", not preictal.all())):
        if not present:
            raise _LacksClass(
                f"{patient.id}: {where} has no {name} window of {method.window:g} s with enough good channels. See "
                "`preictal inspect --quality`, and leave faulty channels out with --channels, or shorten the window."
                + prevailing_fault(patient)
            )


@dataclass(frozen=True)
class _Fit:
    patient: Patient
    method: Method
    pipeline: Pipeline
    protocol: Protocol
    store: FeatureStore
    scaling: Scaling
    recent: RecentScaling | None
    seed: Sequence[int]

    def model(self, classifier: Classifier) -> FittedModel:
        method, store = self.method, self.store
        parts = store.transform, self.scaling, classifier, self.pipeline.tolerant
        return FittedModel(method, store.channels, self.protocol, *parts, method.alarms.threshold, recent=self.recent)

    def grid(self, groups: Sequence[SeizureGroup], limit: int) -> LabelledWindows:
        return sample(self.patient.recordings, groups, "grid", self.method.window, self.method.hop, self.seed, limit)

    def clean_grid(self, groups: Sequence[SeizureGroup], limit: int) -> LabelledWindows:
        examples = self.grid(groups, limit)
        return examples[self.store.good(examples.windows).all(1)]

    def unlabelled(self, hidden: Intervals, side: TrainingSide) -> WindowIndex:
        """On the regular grid, so that no hidden label steers the sampling."""
        method, patient = self.method, self.patient
        if not (method.network.semi_supervised and method.network.use_unlabelled):
            return grid([], method.window, method.hop)
        unread = grid(patient.unlabelled, method.window, method.hop, len(patient.recordings))
        if side.unlabelled_until < math.inf:  # a recording of unknown date may lie in the future
            unread = unread[unread.end <= side.unlabelled_until + EPSILON]
        if side.unlabelled_since > -math.inf:
            unread = unread[unread.start >= side.unlabelled_since]
        windows = join([grid_within(patient.recordings, hidden, method.window, method.hop), unread])
        windows = windows[spread(len(windows), method.sampling.max_windows or len(windows))]
        return windows[self.store.good(windows).all(1)]

    def pool(self, examples: LabelledWindows, unlabelled: WindowIndex) -> TrainingSet:
        targets = np.r_[examples.preictal, np.full(len(unlabelled), np.nan)].astype(np.float32)
        pool = TrainingSet(self.store, self.scaling, join([examples.windows, unlabelled]), targets)
        return with_smote(pool, self.seed) if self.method.sampling.sampler == "smote" else pool

    def fit_estimator(self, examples: LabelledWindows) -> FittedModel:
        pool = self.pool(examples, examples.windows[:0])
        estimator = self.pipeline.build(self.store.transform, self.method)
        seed = int(np.random.default_rng(self.seed).integers(2**31))
        by_start = np.argsort(examples.windows.start)  # an example that SMOTE made up has a real one's start
        groups = examples.group[by_start[np.searchsorted(examples.windows.start, pool.windows.start, sorter=by_start)]]
        features, transform = pool.features(np.arange(len(pool))), self.store.transform
        if self.pipeline.learns_from_faulty and isinstance(transform, Tabular):
            fill_faulty(features, transform.legend.usable(pool.good), seed)
        estimator.fit(features, pool.targets == 1, seed, groups, pool.windows.start)
        return self.model(estimator)

    def refits(
        self, examples: LabelledWindows, groups: Sequence[SeizureGroup]
    ) -> list[tuple[FittedModel, Sequence[SeizureGroup]]]:
        """Models that each lack some neighbouring seizures, with those seizures' groups."""
        refits: list[tuple[FittedModel, Sequence[SeizureGroup]]] = []
        for held in np.array_split(np.arange(len(groups)), min(_INNER_FOLDS, len(groups))):
            rest = examples[~np.isin(examples.group, held)]
            if rest.preictal.any() and not rest.preictal.all():
                refits.append((self.fit_estimator(rest), [groups[index] for index in held]))
        if not refits:
            raise _LacksClass(
                f"{self.patient.id}: calibration and alarm budgets need a training seizure to hold out, and so two "
                "with good signal. Add a seizure, or set calibrate=none and alarm_budget=0."
            )
        return refits

    def held_out(self, scorers: Sequence[tuple[FittedModel, Sequence[SeizureGroup]]]) -> HeldOut:
        """Each model's logits for the groups that it was not fitted to."""
        limit = 0 if self.method.alarms.alarm_budget else _CALIBRATION_WINDOWS // len(scorers)
        sets = [self.grid(groups, limit) for _, groups in scorers]
        readings = [
            scorer.decision_function(self.store, held.windows) for (scorer, _), held in zip(scorers, sets, strict=True)
        ]
        logits, good = (np.concatenate(column) for column in zip(*readings, strict=True))
        windows, preictal = join([held.windows for held in sets]), np.concatenate([held.preictal for held in sets])
        _check_classes(preictal[good.all(1)], self.patient, "the held-out time", self.method)
        return HeldOut(windows, preictal, logits, good)
