"""One patient under one setup: its folds as tasks, and their outcomes joined into scored predictions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from preictal.data.fingerprint import hash_json
from preictal.data.patient import Patient
from preictal.learning.fitting import validation_of
from preictal.learning.method import Method
from preictal.protocol.folds import FoldSpec
from preictal.protocol.forward import Schedule
from preictal.protocol.intervals import contains
from preictal.protocol.labels import Labels
from preictal.protocol.splits import check_enough, make_folds
from preictal.scoring.alarms import AlarmMachine
from preictal.scoring.predictions import COLUMNS, Predictions, average, concatenate, select, with_alarms
from preictal.scoring.rivals import Circumstances
from preictal.scoring.scores import Scoring
from preictal.study.execution.fold_task import FoldOutput, FoldTask, make_task
from preictal.study.planning.setups import Options, Setup


@dataclass(frozen=True)
class PatientFolds:
    patient: Patient
    setup: Setup
    labels: Labels
    tasks: tuple[FoldTask, ...]

    @property
    def key(self) -> str:
        seizures = [[seizure.onset, seizure.offset] for seizure in self.labels.seizures]
        return hash_json(
            [self.patient.id, self.setup.name, self.setup.settings, seizures, [task.key for task in self.tasks]]
        )

    @property
    def tested(self) -> list[int]:
        return sorted({number for task in self.tasks for number in task.fold.seizures})

    def windows(self, outcomes: Mapping[str, FoldOutput]) -> Predictions:
        """All folds' single windows in order of time, before any averaging or alarm."""
        method, parts = self.setup.method, []
        for task in self.tasks:
            outcome = outcomes[task.key]
            own = {name: outcome.columns[name] for name in COLUMNS}
            start, end = own["start"], own["end"]
            extra = {name: outcome.columns[name] for name in ("recording", "position")}
            extra["fold"] = np.full(len(end), task.fold.number)
            if self.setup.split == "seizure":
                extra["labelled"] = contains(task.fold.test, start, end)
            if method.output.calibrate == "base-rate":
                extra["base_rate"] = np.full(len(end), outcome.about["base_rate"])
            if not method.fits_threshold:  # recipes that differ in their threshold alone share a fit
                own["threshold"] = np.full(len(end), method.alarms.threshold)
            parts.append(Predictions(**own, extra=extra))
        return concatenate(parts)

    def scoring(self, windows: Predictions, circumstances: Circumstances | None = None) -> Scoring:
        """The papers run their alarms over labelled windows alone, so under the seizure split there are two runs."""
        predictions = labelled = self._alarmed(windows)
        if "labelled" in windows.extra:
            labelled = self._alarmed(select(windows, windows.extra["labelled"]))
        return Scoring(
            predictions,
            labelled,
            self.labels,
            self.setup.method.rule,
            self.tested,
            leaks=self.setup.split == "shuffled",
            too_few=len(self.labels.preictal) < 3,
            even_odds=self.setup.method.output.calibrate != "base-rate",
            circumstances=circumstances or Circumstances(self.patient.blocks),
        )

    def _alarmed(self, windows: Predictions) -> Predictions:
        """Averaging and alarms run over all folds in order of time, as they would on a device."""
        method, known = self.setup.method, windows.extra
        joined = average(windows, known["recording"], known["position"], method.averaged, known.get("base_rate", 0.5))
        extra = {name: joined.extra[name] for name in ("fold", "base_rate") if name in known}
        if self.setup.split == "shuffled":
            extra["leaks"] = np.ones(len(joined), int)
        return with_alarms(replace(joined, extra=extra), AlarmMachine(method.rule))


def seizures_to_fit(method: Method) -> int:
    """How many usable seizures a training side needs."""
    validates = validation_of(method) == "seizure"
    return max(max(1, method.sampling.labelled_seizures) + validates, 2 if method.needs_held_out else 1)


def plan_folds(patient: Patient, setup: Setup, labels: Labels, seed: int) -> list[FoldSpec]:
    method = setup.method
    method.rule.check_reachable(method.window, method.hop, method.averaged)
    needed = seizures_to_fit(method)
    if (
        method.network.semi_supervised
        and method.network.use_unlabelled
        and method.sampling.labelled_seizures
        and not patient.unlabelled
    ):
        needed += 1  # one more, to be the unlabelled data
    schedule = Schedule(method.sampling.train_days, method.sampling.retrain_hours, needed)
    folds = make_folds(
        patient,
        labels,
        setup.split,
        method.window,
        seed,
        method.hop,
        setup.fewest_seizures,
        method.sampling.sampler,
        schedule,
    )
    check_enough(patient, labels, needed + (setup.split != "shuffled"), f"evaluating {setup.name}")
    return [fold for fold in folds if len(fold.training.groups) >= seizures_to_fit(method)]


def plan_patient_folds(patient: Patient, data: str, setup: Setup, labels: Labels, options: Options) -> PatientFolds:
    seed = options.seed + setup.repeat
    folds = plan_folds(patient, setup, labels, seed)
    tasks = [make_task(patient, data, setup.method, labels.protocol, fold, seed, options.device) for fold in folds]
    return PatientFolds(patient, setup, labels, tuple(tasks))
