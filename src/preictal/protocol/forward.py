"""The forward split: each model trains on the past, and is tested until the next one replaces it."""

import math
from dataclasses import dataclass

import numpy as np

from preictal.data.patient import DAY, Patient
from preictal.errors import InputError
from preictal.protocol.folds import FoldSpec, share_out
from preictal.protocol.intervals import Intervals, clip, divide, moment_at, total
from preictal.protocol.labels import Labels
from preictal.protocol.sampling import SeizureGroup, TrainingSide

_LEAST_INTERICTAL = 3600.0  # seconds for which a short training side reaches further back
_MOST_FOLDS = 20_000


@dataclass(frozen=True)
class Schedule:
    """When a model is trained, and on how much of the past."""

    train_days: float = 0.0  # 0: all of it
    retrain_hours: float = 0.0  # 0: as each usable seizure ends
    least_seizures: int = 2  # that a fit needs
    from_model: bool = False  # whether a starting model predicts until there is something to learn from


def forward_folds(patient: Patient, labels: Labels, schedule: Schedule = Schedule()) -> list[FoldSpec]:
    moments = _retraining_moments(patient, labels, schedule)
    numbers = np.array(list(labels.preictal), int)
    first_warnings = [time[0, 0] for time in labels.preictal.values()]
    tested = np.split(numbers, np.searchsorted(first_warnings, moments))[1:]
    folds: list[FoldSpec] = []
    for moment, test, seizures in zip(moments, divide(labels.recorded, moments)[1:], tested, strict=True):
        if len(test):  # a window that straddles a retraining belongs to the older model
            side = side_at(moment, patient, labels, schedule)
            folds.append(FoldSpec(len(folds) + 1, side, test, tuple(seizures.tolist()), scored=test))
    if not any(fold.seizures for fold in folds):
        raise InputError(
            f"{patient.id}: the forward split needs two usable seizures and interictal time before the last usable "
            "seizure, and all interictal time comes later. Lower --interictal-gap, or use --split seizure."
        )
    return folds


def _retraining_moments(patient: Patient, labels: Labels, schedule: Schedule) -> list[float]:
    """The first is the end of the first seizure by which there is enough to learn from, or the very start."""
    ends = [labels.seizures[number - 1].offset for number in labels.preictal]
    if schedule.from_model:
        ends = [float(labels.recorded[0, 0]), *ends]
    else:
        ends = [end for end in ends[1:] if labels.interictal[0, 0] < end]
    if not schedule.retrain_hours or not ends:
        return ends
    enough = list(labels.preictal)[min(schedule.least_seizures, len(labels.preictal)) - 1]
    first = ends[0] if schedule.from_model else max(ends[0], labels.seizures[enough - 1].offset)
    count = math.ceil((labels.recorded[-1, 1] - first) / (3600 * schedule.retrain_hours))
    if count > _MOST_FOLDS:
        raise InputError(
            f"{patient.id}: retrain_hours={schedule.retrain_hours:g} would train {count} models, and the limit is "
            f"{_MOST_FOLDS}. Give more hours."
        )
    return [first + 3600 * schedule.retrain_hours * number for number in range(count)]


def side_at(moment: float, patient: Patient, labels: Labels, schedule: Schedule) -> TrainingSide:
    """What is known at this moment: no label in it depends on a seizure that has yet to start.

    The latest time is not yet known to be interictal, since a seizure may be about to follow it.
    """
    reach = max(60 * labels.protocol.interictal_gap, labels.protocol.warning_seconds)
    preictal = [time for number, time in labels.preictal.items() if labels.seizures[number - 1].offset <= moment]
    interictal = clip(labels.interictal, -math.inf, moment - reach)
    since = moment - schedule.train_days * DAY if schedule.train_days else -math.inf
    groups = _latest_groups(patient, preictal, interictal, since, schedule.least_seizures)
    return TrainingSide(groups, unlabelled_until=moment, unlabelled_since=since)


def latest_side(patient: Patient, labels: Labels, train_days: float, least_seizures: int) -> TrainingSide:
    """For a model that is trained once, on the last `train_days` of the recordings; on all of them, if that is 0."""
    if train_days and not patient.has_clock:
        raise InputError(
            f"{patient.id}: train_days needs to know which recordings come last, and these have no common clock. "
            "Leave it out."
        )
    since = labels.recorded[-1, 1] - train_days * DAY if train_days else -math.inf
    groups = _latest_groups(patient, list(labels.preictal.values()), labels.interictal, since, least_seizures)
    return TrainingSide(groups, unlabelled_since=since)


def _latest_groups(
    patient: Patient, preictal: list[Intervals], interictal: Intervals, since: float, least_seizures: int
) -> tuple[SeizureGroup, ...]:
    """What lies after `since`. Where that is too little to learn from, the latest that is enough."""
    if not preictal or not len(interictal):
        return ()
    recent = sum(time[0, 0] >= since for time in preictal)
    spare = max(0.0, total(interictal) - _LEAST_INTERICTAL)
    since = min(since, float(moment_at(interictal, np.array([spare]))[0]))
    return share_out(patient, preictal[-max(recent, least_seizures, 1) :], clip(interictal, since, math.inf))
