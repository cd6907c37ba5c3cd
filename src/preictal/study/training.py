"""Fitting one model to all of a patient's labelled time."""

from dataclasses import replace
from functools import partial

from preictal.data.patient import Patient
from preictal.errors import count, warn
from preictal.learning.building import method_for
from preictal.learning.calibration import budget_warning
from preictal.learning.compute import default_threads, working
from preictal.learning.fitting import fit, make_store
from preictal.learning.model import FittedModel
from preictal.methods.registry import check_input, pipeline_of
from preictal.progress import Progress
from preictal.protocol.forward import latest_side
from preictal.protocol.labels import label_patient
from preictal.protocol.splits import check_enough
from preictal.study.planning.patient_folds import seizures_to_fit
from preictal.study.planning.setups import Options, Setup


def train(patient: Patient, setup: Setup, options: Options, progress: Progress) -> FittedModel:
    patient = setup.narrowed(patient)
    method = method_for(setup.method.quick() if options.quick else setup.method, patient)
    labels = label_patient(patient, setup.protocol)
    check_input(patient, method)
    method.rule.check_reachable(method.window, method.hop, method.averaged)
    check_enough(patient, labels, seizures_to_fit(method), f"training {method.name}")
    if method.sampling.labelled_seizures and len(labels.preictal) > seizures_to_fit(method):
        warn(
            f"{method.name} learns the labels of {count(method.sampling.labelled_seizures, 'seizure')} out of "
            f"{len(labels.preictal)}, as in its paper. To use them all, add --set labelled_seizures=0."
        )
    side = latest_side(patient, labels, method.sampling.train_days, seizures_to_fit(method))
    pipeline, report = pipeline_of(method), partial(progress, f"Training {method.name}")
    with working():
        store = make_store(patient, method, pipeline, options.threads or default_threads())
        model = fit(patient, method, pipeline, labels.protocol, side, store, (options.seed, 0), options.device, report)[
            0
        ]
    report(1.0)
    if dropped := [name for name in patient.channels if name not in model.channels]:
        warn(f"{patient.id}: the model goes without {', '.join(dropped)}, faulty through most of the training time.")
    if model.about.get("uncalibrated"):
        warn(f"{patient.id}: too little good signal could be held out, so the model is not calibrated.")
    if method.alarms.alarm_budget and (
        warning := budget_warning(method.alarms.alarm_budget, model.about["budget_hours"])
    ):
        warn(f"{patient.id}: {warning}")
    origin = {"patient": patient.id, "simulated": patient.simulated, "quick": options.quick, "seed": options.seed}
    return replace(model, about={"method": method.name, **origin, "seizures": len(side.groups), **model.about})
