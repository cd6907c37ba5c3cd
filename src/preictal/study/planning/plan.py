"""Planning a run: each patient under each setup, as trials and their tasks."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.learning.building import method_for
from preictal.methods.registry import check_input
from preictal.progress import Progress
from preictal.protocol.labels import label_patient
from preictal.study.execution.cluster import readers_at
from preictal.study.execution.fold_task import FoldTask
from preictal.study.patients import Loaders, read_each
from preictal.study.planning.controls import Sham, plan_sham, with_sham
from preictal.study.planning.patient_folds import PatientFolds, plan_folds, plan_patient_folds
from preictal.study.planning.setups import Options, Setup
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

    def add_patient(self, whole: Patient, options: Options, identify: Callable[[Patient], str]) -> None:
        """One for each setup that suits the patient. Labels and the fingerprint are made once, for all of them."""
        labels_under = cache(partial(label_patient, whole))
        data = None
        for setup in self.setups:
            try:
                patient, labels = setup.narrowed(whole), labels_under(setup.protocol)
                suited = replace(setup, method=method_for(setup.method, patient))
                check_input(patient, suited.method)
                if data is None:
                    plan_folds(patient, suited, labels, options.seed)  # refuses before the data is read
                    data = identify(whole)
                trial = plan_patient_folds(patient, data, suited, labels, options)
                self.patient_folds.append((trial, plan_sham(trial, options) if options.controls else None))
            except InputError as error:
                self.skipped.append(Skipped(patient=whole.id, method=setup.name, reason=str(error)))


def make_plan(loaders: Loaders, setups: Sequence[Setup], options: Options, stored: bool, progress: Progress) -> Plan:
    """Only a run that is `stored` needs to read all data for its fingerprint."""
    names = [setup.name for setup in setups]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two methods or sweep values are called {repeated[0]!r}. Give each once, under its own name.")
    plan = Plan([replace(setup, method=setup.method.quick()) if options.quick else setup for setup in setups])
    with readers_at(options.scheduler if stored else None) as readers:
        for number, whole in enumerate(read_each(loaders, plan.skipped), 1):
            plan.patients.append(summarise_patient(whole))
            plan.add_patient(whole, options, readers.fingerprint if stored else lambda patient: uuid.uuid4().hex)
            progress("Reading", number / len(loaders))
    return plan
