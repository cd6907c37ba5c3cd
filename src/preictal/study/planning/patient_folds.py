"""One patient under one setup: its folds as tasks, and their outputs joined into scored predictions."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from preictal.data.fingerprint import hash_json
from preictal.data.patient import Patient
from preictal.learning.calibration import recent_scores
from preictal.learning.fitting import seizures_to_fit
from preictal.learning.method import Method
from preictal.protocol.folds import FoldSpec
from preictal.protocol.forward import Schedule
from preictal.protocol.intervals import contains
from preictal.protocol.labels import Labels
from preictal.protocol.splits import FoldRequest, check_enough
from preictal.scoring.alarms import AlarmMachine, AlarmRule
from preictal.scoring.following import FollowingMachine
from preictal.scoring.predictions import COLUMNS, Predictions, average, concatenate, select, with_alarms
from preictal.scoring.scores import Scoring
from preictal.scoring.verdict.confounders import Circumstances
from preictal.study.execution.fold_task import Candidate, FoldOutput, FoldTask, with_key
from preictal.study.planning.setups import Options, Setup
from preictal.study.prior import check_prior

_KEPT_COLUMNS = ("fold", "base_rate", "cycles", "drift")


@dataclass(frozen=True)
class FoldWindows:
    """All folds' single windows in order of time, before any averaging or alarm. The rest is by the fold's number."""

    predictions: Predictions
    methods: Mapping[int, Method]
    outputs: Mapping[int, FoldOutput]  # empty if the probabilities are not those of the folds' models


@dataclass(frozen=True)
class PatientFolds:
    patient: Patient
    setup: Setup
    labels: Labels
    tasks: tuple[FoldTask, ...]
    excluded_hours: float | None = None  # that frozen models learned from

    @property
    def key(self) -> str:
        seizures = [[seizure.onset, seizure.offset] for seizure in self.labels.seizures]
        return hash_json(
            [self.patient.id, self.setup.name, self.setup.settings, seizures, [task.key for task in self.tasks]]
        )

    @property
    def tested(self) -> list[int]:
        return sorted({number for task in self.tasks for number in task.fold.seizures})

    def windows(self, outcomes: Mapping[str, FoldOutput]) -> FoldWindows:
        outputs = {task.fold.number: outcomes[task.key] for task in self.tasks}
        methods = {task.fold.number: task.candidates[outcomes[task.key].candidate].method for task in self.tasks}
        has_cycles, parts = any("cycles" in output.columns for output in outputs.values()), []
        has_base_rate = any(method.output.calibrate == "base-rate" for method in methods.values()) or any(
            output.base_rate != 0.5 for output in outputs.values()
        )
        for task in self.tasks:
            output, method = outputs[task.fold.number], methods[task.fold.number]
            own = {name: output.columns[name] for name in COLUMNS}
            start, end = own["start"], own["end"]
            extra = {name: output.columns[name] for name in ("recording", "position", "drift")}
            extra["fold"] = np.full(len(end), task.fold.number)
            if self.setup.split.scores_labelled_time_apart:
                extra["labelled"] = contains(task.fold.test, start, end)
            if has_cycles:
                extra["cycles"] = output.columns.get("cycles", np.full(len(end), np.nan))
            if has_base_rate:
                extra["base_rate"] = np.full(len(end), output.base_rate)
            own["threshold"] = np.full(len(end), threshold_of(method, output))
            parts.append(Predictions(**own, extra=extra))
        return FoldWindows(concatenate(parts), methods, outputs)

    def scoring(self, windows: FoldWindows, circumstances: Circumstances | None = None) -> Scoring:
        """The papers run their alarms over labelled windows alone, so under the seizure split there are two runs."""
        single = windows.predictions
        predictions = labelled = self._alarmed(windows)
        if "labelled" in single.extra:
            labelled = self._alarmed(replace(windows, predictions=select(single, single.extra["labelled"])))
        return Scoring(
            predictions,
            labelled,
            self.labels,
            Counter(method.rule for method in windows.methods.values()).most_common(1)[0][0],
            self.tested,
            leaks=self.setup.split.leaks,
            too_few=len(self.labels.preictal) < 3,
            even_odds="base_rate" not in single.extra,
            circumstances=circumstances or Circumstances.of(self.patient),
            can_alarm=any(method.why_no_alarms is None for method in windows.methods.values()),
        )

    def _alarmed(self, windows: FoldWindows) -> Predictions:
        """Averaging and alarms run over all folds in order of time, as they would on a device."""
        joined = _averaged(windows)
        extra = {name: joined.extra[name] for name in _KEPT_COLUMNS if name in joined.extra}
        if self.setup.split.leaks:
            extra["leaks"] = np.ones(len(joined), int)
        joined, rules = replace(joined, extra=extra), {number: m.rule for number, m in windows.methods.items()}
        runs = {rule: with_alarms(joined, self._machine(windows, rule)) for rule in dict.fromkeys(rules.values())}
        if len(runs) == 1:
            return next(iter(runs.values()))
        # The folds chose different rules. Each keeps its own one's alarms, and a refractory time runs on across them.
        own = [select(runs[rule], joined.extra["fold"] == number) for number, rule in rules.items()]
        mixed, silent_until = concatenate(own), -np.inf
        for at in np.flatnonzero(mixed.alarm):
            mixed.alarm[at] = mixed.end[at] >= silent_until
            if mixed.alarm[at]:
                silent_until = mixed.end[at] + 60 * rules[mixed.extra["fold"][at]].refractory - 1e-3
        return mixed

    def _machine(self, windows: FoldWindows, rule: AlarmRule) -> AlarmMachine:
        if not windows.outputs:
            return AlarmMachine(rule)
        pasts = {
            number: recent_scores(
                windows.methods[number],
                self.labels.protocol,
                output.held_out_scores,
                threshold_of(windows.methods[number], output),
                output.base_rate,
            )
            for number, output in windows.outputs.items()
        }
        return FollowingMachine(rule, pasts)


def threshold_of(method: Method, output: FoldOutput) -> float:
    """Methods that differ in their threshold alone share a fit."""
    return output.threshold if method.fits_threshold or output.base_rate != 0.5 else method.alarms.threshold


def _averaged(windows: FoldWindows) -> Predictions:
    """Where the folds chose different windows, one that would lie within its neighbour at their border is dropped."""
    single, sizes, parts = windows.predictions, {n: m.averaged for n, m in windows.methods.items()}, []
    for size in set(sizes.values()):
        some = select(single, np.isin(single.extra["fold"], [number for number in sizes if sizes[number] == size]))
        known = some.extra
        parts.append(average(some, known["recording"], known["position"], size, known.get("base_rate", 0.5)))
    if len({(method.window, method.hop, method.averaged) for method in windows.methods.values()}) == 1:
        return parts[0]
    joined = concatenate(parts)
    in_order = (joined.start >= np.maximum.accumulate(joined.start)) & (np.diff(joined.end, prepend=-np.inf) > 0)
    return select(joined, in_order)


def _seizures_needed(patient: Patient, setup: Setup) -> int:
    if setup.start:
        return 1
    network, sampling = setup.method.network, setup.method.sampling
    hides_labels = network.semi_supervised and network.use_unlabelled and sampling.labelled_seizures
    return seizures_to_fit(setup.method) + bool(hides_labels and not patient.unlabelled)  # one more, to be unlabelled


def plan_folds(
    patient: Patient, setup: Setup, labels: Labels, seed: int, candidates: Sequence[Setup] = ()
) -> list[FoldSpec]:
    """All `candidates` of a choice share one schedule, so that folds of the same number test the same time."""
    method, split, sampling = setup.method, setup.split, setup.method.sampling
    check_prior(method, split, patient)
    if not split.learns_from_patient:
        schedule = Schedule() if setup.start else Schedule(sampling.train_days, sampling.retrain_hours)
        return split.folds(patient, labels, FoldRequest(method.window, method.hop, schedule=schedule))
    needed = max(_seizures_needed(patient, each) for each in candidates or [setup])
    schedule = Schedule(sampling.train_days, sampling.retrain_hours, needed, from_model=setup.start is not None)
    fewest = min(setup.fewest_seizures, 2) if setup.start else setup.fewest_seizures
    folds = split.folds(
        patient, labels, FoldRequest(method.window, method.hop, seed, fewest, sampling.sampler, schedule)
    )
    if setup.start:
        return folds
    check_enough(patient, labels, needed + (not split.leaks), f"evaluating {setup.name}")
    return [fold for fold in folds if len(fold.training.groups) >= seizures_to_fit(method)]


def plan_patient_folds(
    patient: Patient,
    data: str,
    setup: Setup,
    labels: Labels,
    options: Options,
    cohort: Sequence[tuple[str, Patient]] = (),
) -> PatientFolds:
    """Only those folds are run that every candidate has."""
    seed, by_number = options.seed + setup.repeat, dict[int, list[Candidate]]()
    for each in setup.candidates or [setup]:
        channels, chosen = each.narrowed(patient).channels, each.varied if setup.candidates else None
        for fold in plan_folds(patient, each, labels, seed, setup.candidates):
            by_number.setdefault(fold.number, []).append(Candidate(each.method, each.pipeline, fold, channels, chosen))
    tasks = [
        FoldTask(
            "", data, patient, labels.protocol, tuple(candidates), seed, options.device, setup.start, tuple(cohort)
        )
        for _, candidates in sorted(by_number.items())
        if len(candidates) == max(len(setup.candidates), 1)
    ]
    return PatientFolds(patient, setup, labels, tuple(map(with_key, tasks)))
