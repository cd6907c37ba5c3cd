"""The second step of a fit: from prepared windows, and a starting model if there is one, to a classifier."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data.channels.references import references_of
from preictal.errors import InputError
from preictal.learning.estimators import importance
from preictal.learning.features.columns import Tabular
from preictal.learning.fitting.preparing import Prepared, validation_of
from preictal.learning.input_check import store_for
from preictal.learning.model import FittedModel
from preictal.learning.notes import FitNotes
from preictal.learning.pipeline import Classifier
from preictal.learning.training_set import TrainingSet, fill_faulty
from preictal.learning.transfer.cohort import features_by_name
from preictal.learning.transfer.inheritance import AdditiveInheriting, cohort_weights, linear_copy, own_weight
from preictal.protocol.intervals import total
from preictal.protocol.labels import recorded_time
from preictal.protocol.sampling import LabelledWindows, interleave

_REMEMBERED_WINDOWS = 256


@dataclass(frozen=True)
class Learned:
    """A model without its threshold, and the means to score windows that it did not learn from."""

    model: FittedModel
    validating: LabelledWindows | None = None  # a network's
    refit: Callable[[LabelledWindows], FittedModel] | None = None  # an estimator's, on other examples


def learn(prepared: Prepared) -> Learned:
    job, side = prepared.job, prepared.side
    share = own_weight(len(side.groups), job.earlier_seizures, job.start.cohort is not None) if job.start else 1.0
    learned = (_learn_network if job.method.is_network else _learn_estimator)(prepared, share)
    model = learned.model.noted(
        patients=side.patients,
        hours=total(side.labelled) / 3600,
        unlabelled_hours=total(side.unlabelled(recorded_time(prepared.patient.recordings))) / 3600,
        faulty_windows=prepared.faulty_windows,
        own_weight=round(share, 6) if job.start else None,
        best_channels=list(prepared.store.channels) if job.method.inputs.best_channels else None,
    )
    if isinstance(model.classifier, importance.Additive) and side.groups:
        some = prepared.examples.thinned(importance.WINDOWS)
        windows = TrainingSet(prepared.store, prepared.scaling, some.windows, some.preictal)
        model = model.noted(importance=importance.importance(model.classifier, windows))
    if job.start and not side.groups:
        model = _with_calibration_of(job.start, model)
    references = references_of(prepared.patient.recordings, prepared.store.channels)
    cohort = job.start.cohort if job.start else None
    return replace(learned, model=replace(model, examples=_by_file(prepared), references=references, cohort=cohort))


def _model(prepared: Prepared, classifier: Classifier) -> FittedModel:
    job, store = prepared.job, prepared.store
    parts = store.transform, prepared.scaling, classifier, job.pipeline.tolerant, job.method.alarms.threshold
    notes = FitNotes(training_windows=len(prepared.examples))
    return FittedModel(job.method, store.channels, job.protocol, *parts, notes=notes, recent=prepared.recent)


def _learn_network(prepared: Prepared, share: float) -> Learned:
    """From a starting network it is fine-tuned, at a learning rate that grows with the patient's own seizures."""
    from preictal.learning.networks.network import NetworkClassifier
    from preictal.learning.networks.training import train_network

    job, method, examples = prepared.job, prepared.job.method, prepared.examples
    start = job.start and job.start.classifier
    assert start is None or isinstance(start, NetworkClassifier)
    if start and not share:
        return Learned(_model(prepared, start))
    validating = prepared.clean_grid(prepared.parts.validation, method.sampling.max_windows // 2)
    if validation_of(method) == "interleaved" and not prepared.parts.validation:
        examples, validating = interleave(examples, method.sampling.validation_share)
    rates = {key: share * getattr(method.network, key) for key in ("learning_rate", "head_learning_rate")}
    unlabelled = prepared.unlabelled()
    classifier, epochs = train_network(
        job.pipeline,
        method.changed(**rates),
        prepared.training_set(examples, unlabelled),
        TrainingSet(prepared.store, prepared.scaling, validating.windows, validating.preictal.astype(np.float32)),
        job.seed,
        job.device,
        lambda done: job.progress(job.reading_share + (1 - job.reading_share) * done),
        start,
    )
    model = _model(prepared, classifier).noted(unlabelled_windows=len(unlabelled), epochs=epochs)
    return Learned(model.noted(device_warning=classifier.device_warning or None), validating)


def _learn_estimator(prepared: Prepared, share: float) -> Learned:
    inheritance = _inherited_term(prepared) if share < 1 else None
    if inheritance and not share:
        return Learned(_model(prepared, inheritance))

    def refit(examples: LabelledWindows) -> FittedModel:
        job, pool, transform = prepared.job, prepared.training_set(examples), prepared.store.transform
        estimator, seed = (
            job.pipeline.build(transform, job.method),
            int(np.random.default_rng(job.seed).integers(2**31)),
        )
        by_start = np.argsort(examples.windows.start)  # an example that SMOTE made up has a real one's start
        groups = examples.group[by_start[np.searchsorted(examples.windows.start, pool.windows.start, sorter=by_start)]]
        features, preictal = pool.features(np.arange(len(pool))), pool.targets == 1
        if job.pipeline.learns_from_faulty and isinstance(transform, Tabular):
            fill_faulty(features, transform.legend.usable(pool.good), seed)
        estimator.fit(features, preictal, seed, groups, pool.windows.start)
        return _model(
            prepared, inheritance.with_own(estimator, share, features, preictal) if inheritance else estimator
        )

    return Learned(refit(prepared.examples), refit=refit)


def _inherited_term(prepared: Prepared) -> AdditiveInheriting:
    """What the starting model says of the training windows, as a linear term. No label but "interictal" is used."""
    start, transform = prepared.job.start, prepared.store.transform
    features_by_name(transform, prepared.job.method.name)
    assert start is not None
    assert isinstance(transform, Tabular)
    examples = prepared.examples[prepared.store.good(prepared.examples.windows).all(1)]
    examples = examples if (~examples.preictal).any() else prepared.examples
    rows = prepared.scaling(prepared.store.get(examples.windows)[0])
    usual = rows[~examples.preictal]
    if start.cohort and (start.is_montage_free or (prepared.side.groups and not prepared.job.earlier_seizures)):
        weights = cohort_weights(start.cohort, transform, prepared.scaling.deviation, usual, prepared.patient.id)
    else:
        weights = linear_copy(rows, _logits_of(prepared, start, examples))
    typical = np.array(np.broadcast_to(start.scaling.typical, (1, *start.transform.shape)))
    bias = float(start.logits(typical, np.ones((1, len(start.channels)), bool))[0])
    return AdditiveInheriting(transform.legend, usual.mean(0), weights, bias)


def _logits_of(prepared: Prepared, start: FittedModel, examples: LabelledWindows) -> Array:
    """A parent that scales by the recent past is given the rows as they stand, so that no test time is read."""
    if (start.channels, start.transform) == (prepared.store.channels, prepared.store.transform):
        store = prepared.store
    else:
        store = store_for(start, prepared.patient.recordings, prepared.store.threads)
    logits = replace(start, recent=None).decision_function(store, examples.windows)[0]
    if not np.isfinite(logits).all():
        raise InputError(f"{prepared.patient.id}: the starting model cannot read these windows. Train without --from.")
    return logits


def _with_calibration_of(start: FittedModel, model: FittedModel) -> FittedModel:
    """At even odds, since nothing is known yet of how often this patient has seizures."""
    start = start.halves.get("eeg", start)
    rate = start.rule.base_rate
    even = start.calibration.moved(-math.log(rate / (1 - rate)))
    return replace(model, calibration=even).noted(uncalibrated=True, base_rate=0.5)


def _by_file(prepared: Prepared) -> dict[Path, list[float]]:
    windows = prepared.examples.thinned(_REMEMBERED_WINDOWS).windows
    starts: dict[Path, list[float]] = {}
    for index, offset in zip(windows.recording.tolist(), windows.offset.tolist(), strict=True):
        recording = prepared.patient.recordings[index]
        if recording.source.path:
            starts.setdefault(recording.source.path, []).append(round(recording.file_start + offset, 3))
    return starts
