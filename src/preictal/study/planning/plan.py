"""Planning a run: each patient under each setup, as folds and their tasks."""

import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

from preictal.data.patient import Patient
from preictal.errors import InputError, warn
from preictal.learning.building import method_for
from preictal.methods.registry import check_input
from preictal.progress import Progress
from preictal.protocol.intervals import total
from preictal.protocol.labels import label_patient
from preictal.protocol.splits import FROZEN
from preictal.study.execution.cluster import readers_at
from preictal.study.execution.fold_task import FoldTask
from preictal.study.patients import Loaders, read_each
from preictal.study.planning.cohorts import Cohort
from preictal.study.planning.controls import Sham, plan_sham, with_sham
from preictal.study.planning.patient_folds import PatientFolds, plan_folds, plan_patient_folds
from preictal.study.planning.setups import Options, Setup
from preictal.study.planning.starting_models import check_unseen, suited_to, time_learned_by, unseen_labels
from preictal.study.results.record import summarise_patient
from preictal.study.results.schema import PatientSummary, Skipped


@dataclass
class Plan:
    setups: list[Setup]
    patients: list[PatientSummary] = field(default_factory=list)
    patient_folds: list[tuple[PatientFolds, Sham | None]] = field(default_factory=list)  # each with its sham
    skipped: list[Skipped] = field(default_factory=list)

    @property
    def with_shams(self) -> list[PatientFolds]:
        return [trial for pair in self.patient_folds for trial in with_sham(*pair)]

    @property
    def tasks(self) -> list[FoldTask]:
        """Setups that differ only after training share theirs.

        Among a patient's, those go first whose features extend another method's, as that one can then use them.
        """
        places = {patient.id: place for place, patient in enumerate(self.patients)}
        tasks = {task.key: task for trial in self.with_shams for task in trial.tasks}.values()
        return sorted(tasks, key=lambda task: (places[task.patient.id], task.pipeline.transform.extends is None))

    def add_patient(self, whole: Patient, options: Options, cohort: Cohort) -> None:
        """Under each setup that suits the patient. Labels and the fingerprint are made once, for all of them."""
        labels_under = cache(partial(label_patient, whole))
        frozen = [setup.start for setup in self.setups if setup.split is FROZEN and setup.start]
        learned = cache(partial(time_learned_by, frozen, whole))
        for setup in self.setups:
            try:
                patient, labels, excluded = setup.narrowed(whole), labels_under(setup.protocol), None
                suited = suited_setup(setup, patient)
                if setup.split is FROZEN:
                    unseen = unseen_labels(labels, learned(), whole)
                    labels, excluded = unseen, (total(labels.recorded) - total(unseen.recorded)) / 3600
                elif setup.start:
                    check_unseen(setup.start, whole)
                plan_folds(patient, suited, labels, options.seed)  # refuses before the data is read
                others = cohort.without(whole, suited) if setup.split.learns_from_others else ()
                folds = plan_patient_folds(patient, cohort.identify(whole), suited, labels, options, others)
                folds = replace(folds, excluded_hours=excluded)
                self.patient_folds.append((folds, plan_sham(folds, options) if options.controls else None))
            except InputError as error:
                self.skipped.append(Skipped(patient=whole.id, method=setup.name, reason=str(error)))


def suited_setup(setup: Setup, patient: Patient) -> Setup:
    """With the windows of this patient's table, if they have one; or a refusal of input that it cannot take."""
    candidates = tuple(suited_setup(each, each.narrowed(patient)) for each in setup.candidates)
    if setup.split is FROZEN and setup.start:
        method = suited_to(setup.start.model, setup.method, patient)
    else:
        method = method_for(setup.method, patient)
        if setup.start:
            suited_to(setup.start.model, method, patient)
        check_input(patient, method)
    if cause := method.why_no_alarms:
        warn(f"{patient.id}: {cause} Until then {method.name} raises no alarms, and only its windows can be scored.")
    return replace(setup, method=method, candidates=candidates)


def make_plan(loaders: Loaders, setups: Sequence[Setup], options: Options, stored: bool, progress: Progress) -> Plan:
    """Only a run that is `stored` needs to read all data for its fingerprint."""
    names = [setup.name for setup in setups]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two methods or sweep values are called {repeated[0]!r}. Give each once, under its own name.")
    plan = Plan([setup.quick() if options.quick else setup for setup in setups])
    with readers_at(options.scheduler if stored else None) as readers:
        fingerprints: dict[str, str] = {}

        def identify(patient: Patient) -> str:
            if patient.id not in fingerprints:
                fingerprints[patient.id] = readers.fingerprint(patient) if stored else uuid.uuid4().hex
            return fingerprints[patient.id]

        patients: Iterable[Patient] = read_each(loaders, plan.skipped)
        cohort = Cohort((), identify)
        if any(setup.split.learns_from_others for setup in setups):
            patients = cohort.patients = list(patients)
        for number, whole in enumerate(patients, 1):
            plan.patients.append(summarise_patient(whole))
            plan.add_patient(whole, options, cohort)
            progress("Reading", number / len(loaders))
    return plan
