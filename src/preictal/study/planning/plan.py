"""Planning a run: each patient under each arm, as trials and their tasks."""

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
from preictal.study.execution.fold_task import Task
from preictal.study.patients import Loaders, read_each
from preictal.study.planning.controls import Sham, plan_sham, trials_of
from preictal.study.planning.patient_folds import Trial, plan_folds, plan_trial
from preictal.study.planning.setups import Arm, Options
from preictal.study.results.record import summarise_patient
from preictal.study.results.schema import PatientSummary, Skipped


@dataclass
class Plan:
    arms: list[Arm]
    patients: list[PatientSummary] = field(default_factory=list)
    trials: list[tuple[Trial, Sham | None]] = field(default_factory=list)  # each with its sham
    skipped: list[Skipped] = field(default_factory=list)

    @property
    def all_trials(self) -> list[Trial]:
        return [trial for pair in self.trials for trial in trials_of(*pair)]

    @property
    def tasks(self) -> list[Task]:
        """Arms that differ only after training share theirs.

        Among a patient's, those go first whose features extend another method's, as that one can then use them.
        """
        places = {patient.id: place for place, patient in enumerate(self.patients)}
        tasks = {task.key: task for trial in self.all_trials for task in trial.tasks}.values()
        return sorted(
            tasks, key=lambda task: (places[task.patient.id], not hasattr(task.architecture.transform, "extends"))
        )

    def add_trials(self, whole: Patient, options: Options, identify: Callable[[Patient], str]) -> None:
        """One for each arm that suits the patient. Labels and the fingerprint are made once, for all of them."""
        labels_under = cache(partial(label_patient, whole))
        data = None
        for arm in self.arms:
            try:
                patient, labels = arm.narrowed(whole), labels_under(arm.protocol)
                suited = replace(arm, method=method_for(arm.method, patient))
                check_input(patient, suited.method)
                if data is None:
                    plan_folds(patient, suited, labels, options.seed)  # refuses before the data is read
                    data = identify(whole)
                trial = plan_trial(patient, data, suited, labels, options)
                self.trials.append((trial, plan_sham(trial, options) if options.controls else None))
            except InputError as error:
                self.skipped.append(Skipped(patient=whole.id, method=arm.name, reason=str(error)))


def make_plan(loaders: Loaders, arms: Sequence[Arm], options: Options, stored: bool, progress: Progress) -> Plan:
    """Only a run that is `stored` needs to read all data for its fingerprint."""
    names = [arm.name for arm in arms]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two methods or sweep values are called {repeated[0]!r}. Give each once, under its own name.")
    plan = Plan([replace(arm, method=arm.method.quick()) if options.quick else arm for arm in arms])
    with readers_at(options.scheduler if stored else None) as readers:
        for number, whole in enumerate(read_each(loaders, plan.skipped), 1):
            plan.patients.append(summarise_patient(whole))
            plan.add_trials(whole, options, readers.fingerprint if stored else lambda patient: uuid.uuid4().hex)
            progress("Reading", number / len(loaders))
    return plan
