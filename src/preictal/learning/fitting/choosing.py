"""Choosing among methods and settings by nested cross-validation, on the training side alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from preictal.data.patient import Patient
from preictal.learning.calibration import alarm_machine
from preictal.learning.estimators.held_out import turns
from preictal.learning.features.store import FeatureStore
from preictal.learning.fitting.learning import learn
from preictal.learning.fitting.preparing import FitJob, LacksClass, prepare, seizures_to_fit
from preictal.learning.fitting.thresholding import set_threshold
from preictal.learning.model import FittedModel
from preictal.protocol.intervals import ends_within, intersect, total, union
from preictal.protocol.sampling import SeizureGroup, TrainingSide, sample
from preictal.scoring.metrics import auc
from preictal.scoring.predictions import Predictions, average, select, with_alarms

_ROUNDS, _NETWORK_ROUNDS = 4, 2
_SCORED_WINDOWS = 2000  # in each round


class TrainingData(NamedTuple):
    patient: Patient
    side: TrainingSide
    store: FeatureStore


@dataclass(frozen=True)
class Contender:
    job: FitJob
    data: Callable[[], TrainingData]  # all contenders' have the same groups


def choose(contenders: Sequence[Contender], progress: Callable[[float], None]) -> tuple[int, float | None]:
    """The best one's place, and its mean AUC on held-out training seizures. With nothing to hold out, the first.

    Those that differ only in what follows the classifier rank alike, and are told apart by their alarms: by the share
    of seizures predicted, less the share of interictal time under warning.
    """
    rounds = _NETWORK_ROUNDS if any(each.job.method.is_network for each in contenders) else _ROUNDS
    keys = [_learning_settings(each.job) for each in contenders]
    aucs: dict[int, float] = {}
    for at, each in enumerate(contenders):
        first = keys.index(keys[at])
        aucs[at] = aucs[first] if first < at else _mean_over_rounds(each, rounds, _auc, _for_ranking)
        progress((at + 1) / len(contenders))
    if np.isnan(list(aucs.values())).all():
        return 0, None
    best = int(np.nanargmax(list(aucs.values())))
    alike = [at for at, key in enumerate(keys) if key == keys[best]]
    if len(alike) > 1:
        merits = [_mean_over_rounds(contenders[at], rounds, _merit_of_alarms, lambda job: job) for at in alike]
        best = alike[int(np.argmax(np.nan_to_num(merits, nan=-np.inf)))]
    return best, aucs[best]


def _for_ranking(job: FitJob) -> FitJob:
    """Without what changes no window's rank, and would cost a seizure or a refit."""
    uncertainty = "mcd" if job.method.output.uncertainty == "mcd" else "none"
    plain = {"calibrate": "none", "prior": "none", "alarm_budget": 0, "warning_budget": 0, "uncertainty": uncertainty}
    return replace(job, method=job.method.changed(**plain), cycles=None)


def _learning_settings(job: FitJob) -> tuple[object, ...]:
    return _for_ranking(job).method.fit_settings, job.pipeline


Measure = Callable[[FitJob, TrainingData, Sequence[SeizureGroup]], float | None]


def _mean_over_rounds(contender: Contender, rounds: int, measure: Measure, suit: Callable[[FitJob], FitJob]) -> float:
    job, (patient, side, store) = suit(contender.job), contender.data()
    job, found = replace(job, progress=lambda done: None), []
    for numbers in turns(len(side.groups), rounds) if len(side.groups) > 1 else ():
        held = [side.groups[number] for number in numbers]
        rest = tuple(group for number, group in enumerate(side.groups) if number not in numbers)
        inner = replace(side, groups=rest, withheld=union(side.withheld, TrainingSide(tuple(held)).labelled))
        if job.start or len(rest) >= seizures_to_fit(job.method):
            try:
                found.append(measure(job, TrainingData(patient, inner, store), held))
            except LacksClass:
                continue
    known = [value for value in found if value is not None]
    return float(np.mean(known)) if known else np.nan


def _predicted(
    model: FittedModel, data: TrainingData, store: FeatureStore, held: Sequence[SeizureGroup], limit: int
) -> Predictions:
    """The held-out windows in order of time, under the labels of the protocol that scores."""
    method = model.method
    examples = sample(data.patient.recordings, held, "grid", method.window, method.hop, [0], limit)
    examples = examples[np.argsort(examples.windows.start)]
    windows = examples.windows
    logits, good = model.decision_function(store, windows)
    single = model.to_predictions(windows.start, logits, good)
    single = replace(single, extra={"preictal": examples.preictal, "logit": logits})
    position = np.rint(windows.offset / method.hop).astype(int)
    return average(single, windows.recording, position, method.averaged, model.rule.base_rate)


def _auc(job: FitJob, data: TrainingData, held: Sequence[SeizureGroup]) -> float | None:
    prepared = prepare(job, *data)
    found = _predicted(learn(prepared).model, data, prepared.store, held, _SCORED_WINDOWS)
    seen = select(found, ~found.blind).extra
    return auc(seen["logit"][seen["preictal"]], np.sort(seen["logit"][~seen["preictal"]]))


def _merit_of_alarms(job: FitJob, data: TrainingData, held: Sequence[SeizureGroup]) -> float | None:
    prepared = prepare(job, *data)
    model = set_threshold(prepared, learn(prepared))
    model = model.halves.get("eeg", model)
    alarms = with_alarms(_predicted(model, data, prepared.store, held, 0), alarm_machine(model)).alarms
    quiet = union(*(group.interictal for group in held))
    warned = intersect(union(np.column_stack([alarms, alarms + job.protocol.warning_seconds])), quiet)
    predicted = np.mean([ends_within(group.preictal, alarms).any() for group in held])
    return float(predicted) - total(warned) / total(quiet) if len(quiet) else None
