"""Fitting one model to all labelled time: of one patient, or of a cohort."""

import math
import uuid
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from preictal.data.patient import Patient
from preictal.errors import InputError, count, warn
from preictal.learning.calibration import thin_evidence_warning
from preictal.learning.compute import working
from preictal.learning.features.store import FeatureStore
from preictal.learning.fitting import make_store, seizures_to_fit
from preictal.learning.method import Method
from preictal.learning.model import FittedModel
from preictal.learning.notes import Parent
from preictal.learning.provenance import Anchors, anchors_of
from preictal.progress import Progress
from preictal.protocol.folds import FoldSpec
from preictal.protocol.forward import latest_side
from preictal.protocol.intervals import clip, intersect, total, union
from preictal.protocol.labels import Labels, label_patient, recorded_time
from preictal.protocol.sampling import TrainingSide
from preictal.protocol.splits import check_enough
from preictal.study.execution.fold_task import Candidate, FoldTask, Start, Worker
from preictal.study.planning.cohorts import Cohort
from preictal.study.planning.plan import suited_setup
from preictal.study.planning.setups import Options, Setup
from preictal.study.prior import warn_of_fallback


def train(patient: Patient, setup: Setup, options: Options, progress: Progress) -> FittedModel:
    patient = setup.narrowed(patient)
    setup = suited_setup(setup.quick() if options.quick else setup, patient)
    labels = label_patient(patient, setup.protocol)
    candidates = [
        _candidate(patient, each, setup, _side(patient, each, labels)) for each in setup.candidates or [setup]
    ]
    start = setup.start and _for_this_data(setup.start, patient, candidates[0].fold.training)
    task = FoldTask("", "", patient, labels.protocol, tuple(candidates), options.seed, options.device, start)
    with working():
        chosen, model, store = _fit(task, options, progress)
        side = candidates[chosen].fold.training
        learned = _anchors(patient, store, model.method, side)
    _warn_of_limits(patient, model, side)
    if not learned:
        warn(f"{patient.id}: these data vary too little to be recognised again. Take care not to test on them.")
    model = model.noted(patient=patient.id, simulated=patient.simulated, seizures=len(side.groups))
    if start:
        model = model.noted(parent=_parent(start), earlier_seizures=start.earlier_seizures)
        model = model.noted(simulated=patient.simulated or bool(start.model.notes.simulated))
        learned += start.model.learned or ()
        if start.model.learned is None:
            warn(
                f"{patient.id}: the starting model is from an earlier release, so the new one will recognise only "
                "these recordings as its training data."
            )
    return _finished(replace(model, learned=learned), options)


def train_on_cohort(patients: Sequence[Patient], setup: Setup, options: Options, progress: Progress) -> FittedModel:
    first = patients[0]
    setup = suited_setup(setup.quick() if options.quick else setup, first)
    if setup.start or setup.method.output.prior != "none" or setup.method.sampling.train_days or setup.channel_count:
        raise InputError(
            "--all-patients takes no --from, prior, train_days or channel_count, which concern one patient. Give "
            "those when you go on from this model."
        )
    cohort = Cohort(patients, lambda patient: uuid.uuid4().hex).teachers(patients, first, setup, "--all-patients")
    first, teachers = cohort[0][1], [patient for _, patient in cohort]
    candidates = tuple(_candidate(first, each, setup, TrainingSide(())) for each in setup.candidates or [setup])
    task = FoldTask("", "", first, setup.protocol, candidates, options.seed, options.device, cohort=tuple(cohort))
    with working():
        chosen, model, store = _fit(task, options, progress)
        pipeline, learned = candidates[chosen].pipeline, list[Anchors]()
        for patient in teachers:
            own = make_store(patient, model.method, pipeline, store.threads)
            learned += _anchors(patient, own, model.method, TrainingSide(()))
    seizures = sum(len(label_patient(patient, setup.protocol).preictal) for patient in teachers)
    model = model.noted(simulated=any(patient.simulated for patient in teachers), seizures=seizures)
    protocol = label_patient(first, setup.protocol).protocol
    return _finished(replace(model, learned=tuple(learned), protocol=protocol), options)


def _side(patient: Patient, setup: Setup, labels: Labels) -> TrainingSide:
    method, sampling = setup.method, setup.method.sampling
    needed = 0 if setup.start else seizures_to_fit(method)
    if needed and setup.pipeline.source and not method.fits_threshold:  # a user's own, which can do without calibration
        needed = min(needed, max(len(labels.preictal), seizures_to_fit(method.changed(calibrate="none"))))
    if needed:
        try:
            check_enough(patient, labels, needed, f"training {method.name}")
        except InputError as error:
            raise InputError(f"{error} A model of other patients gives a start with fewer: see --from.") from None
    if sampling.labelled_seizures and len(labels.preictal) > seizures_to_fit(method):
        warn(
            f"{method.name} learns the labels of {count(sampling.labelled_seizures, 'seizure')} out of "
            f"{len(labels.preictal)}, as in its paper. To use them all, add --set labelled_seizures=0."
        )
    return latest_side(patient, labels, sampling.train_days, needed)


def _candidate(patient: Patient, each: Setup, setup: Setup, side: TrainingSide) -> Candidate:
    fold, chosen = FoldSpec(0, side, union(), ()), each.varied if setup.candidates else None
    return Candidate(each.method, each.pipeline, fold, each.narrowed(patient).channels, chosen)


def _fit(task: FoldTask, options: Options, progress: Progress) -> tuple[int, FittedModel, FeatureStore]:
    report = partial(progress, f"Training {' or '.join(dict.fromkeys(each.method.name for each in task.candidates))}")
    fitted = Worker(options.threads).fit(task, report)
    report(1.0)
    return fitted


def _for_this_data(start: Start, patient: Patient, side: TrainingSide) -> Start:
    """A seizure that both have seen counts once."""
    known = start.model.learned_time(patient.recordings)
    again = sum(total(intersect(group.preictal, known)) > 0 for group in side.groups)
    return replace(start, earlier_seizures=max(0, start.earlier_seizures - again))


def _anchors(patient: Patient, store: FeatureStore, method: Method, side: TrainingSide) -> tuple[Anchors, ...]:
    """Unlabelled time counts too: it sets the threshold, and it lies beside the seizures that were learned."""
    recorded = recorded_time(patient.recordings)
    since = min(side.unlabelled_since, *side.labelled[:1, 0]) if side.groups else side.unlabelled_since
    return anchors_of(store, patient.recordings, clip(recorded, since, math.inf), method.window, method.hop)


def _parent(start: Start) -> Parent:
    notes = start.model.notes
    return Parent(start.id, notes.method, notes.patient, notes.patients, notes.seizures, notes.hours)


def _finished(model: FittedModel, options: Options) -> FittedModel:
    return model.noted(method=model.method.name, quick=options.quick, seed=options.seed)


def _warn_of_limits(patient: Patient, model: FittedModel, side: TrainingSide) -> None:
    method, notes = model.method, model.notes
    dropped = [name for name in patient.channels if name not in model.channels]
    if dropped and not method.inputs.best_channels and notes.chosen is None:
        warn(f"{patient.id}: the model goes without {', '.join(dropped)}, faulty through most of the training time.")
    if not side.groups:
        warn(
            f"{patient.id} has no usable seizure with interictal time, so the starting model was only scaled to this "
            "patient's recordings. Update it again after the next seizure."
        )
    elif notes.uncalibrated:
        warn(f"{patient.id}: too little good signal could be held out, so the model is not calibrated.")
    if notes.budget_hours is not None and (
        warning := thin_evidence_warning(method, model.protocol, notes.budget_hours)
    ):
        warn(f"{patient.id}: {warning}")
    warn_of_fallback(patient, model)
