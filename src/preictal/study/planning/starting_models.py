"""Trained models in a run: frozen ones that are tested, and one that fits go on from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from preictal.data.features import features_of, time_tolerance
from preictal.data.patient import Patient
from preictal.errors import InputError, warn
from preictal.learning.input_check import check_recordings
from preictal.learning.method import Method
from preictal.learning.model import FittedModel
from preictal.learning.model_file import model_id
from preictal.learning.provenance import CANNOT_TELL
from preictal.learning.transfer.cohort import person_of
from preictal.methods.registry import pipeline_behind
from preictal.protocol.intervals import Intervals, total, union
from preictal.protocol.labels import Labels, without
from preictal.protocol.rules import KEYS, Protocol
from preictal.protocol.splits import FROZEN
from preictal.study.execution.fold_task import Start
from preictal.study.planning.setups import Setup


def start_of(model: FittedModel) -> Start:
    own = 0 if model.notes.patients else (model.notes.seizures or 0) + (model.notes.earlier_seizures or 0)
    return Start(model, model_id(model), pipeline_behind(model), own)


def frozen_setups(models: Mapping[str, FittedModel], protocol: Protocol, settings: Mapping[str, Any]) -> list[Setup]:
    """Only the protocol's keys among the settings apply: a frozen model keeps its own."""
    labelling = {key: value for key, value in settings.items() if key in KEYS}
    return [
        Setup(name, model.method, protocol, FROZEN, start=start_of(model)).with_settings(labelling)
        for name, model in models.items()
    ]


def started_from(setup: Setup, model: FittedModel) -> Setup:
    """The setup, with fits that go on from this model."""
    if setup.split.learns_from_others:
        raise InputError(
            "--split patient learns from the other patients alone, so it takes no --from. Give one of them."
        )
    candidates = tuple(started_from(candidate, model) for candidate in setup.candidates)
    return replace(setup, method=_going_on(setup.method, model), start=start_of(model), candidates=candidates)


def _going_on(method: Method, model: FittedModel) -> Method:
    parent = model.method
    if method.is_network != parent.is_network or (method.is_network and method.architecture != parent.architecture):
        raise InputError(
            f"{method.name} cannot start from a model of {parent.name}. Leave --method out, and the model's own is "
            "used."
        )
    if not method.is_network:
        return method
    method = method if method.inputs.rate else method.changed(rate=round(model.rate))
    theirs = parent.settings | {"rate": round(model.rate), "best_channels": 0}
    for key in ("window", "rate", "best_channels", *parent.options):
        if method.settings[key] != theirs[key]:
            raise InputError(f"The starting network was built for a {key} of {theirs[key]}. Leave {key} unset.")
    return method


def suited_to(model: FittedModel, method: Method, patient: Patient) -> Method:
    """The method of a model that predicts this patient unchanged, or a refusal."""
    features = features_of(patient.recordings)
    if not model.is_montage_free:
        check_recordings(model, patient.recordings)
    window = features.window if features else method.window
    if abs(window - model.window) > time_tolerance(model.window):
        raise InputError(
            f"{patient.id} has windows of {window:g} s, and the model learned from windows of {model.window:g} s. "
            "Give data with windows of that length."
        )
    return method.changed(step=0 if features.step == features.window else features.step) if features else method


def time_learned_by(starts: Sequence[Start], patient: Patient) -> Intervals:
    for start in starts:
        if start.model.learned is None:
            warn(f"{patient.id}: {CANNOT_TELL}")
    return union(*(start.model.learned_time(patient.recordings) for start in starts))


def unseen_labels(labels: Labels, learned: Intervals, patient: Patient) -> Labels:
    """For frozen models, which are tested on the time that none of them learned from."""
    unseen = without(labels, learned, "A model learned from it.")
    if total(unseen.recorded) < labels.protocol.warning_seconds:
        raise InputError(
            f"{patient.id}: a model learned from all of these recordings, and is never judged on its training time. "
            "Add later recordings, or evaluate the method by its name."
        )
    return unseen


def check_unseen(start: Start, patient: Patient) -> None:
    """Refuse a starting model that has met this patient's test time, or this person among the others."""
    if hours := total(time_learned_by([start], patient)) / 3600:
        raise InputError(
            f"{patient.id}: the starting model learned from {hours:.1f} h of these recordings, which would be tested. "
            "Start from a model that has not seen them, or give only later recordings. To test the model itself on the "
            "rest, give it with --method."
        )
    if start.model.notes.patients and start.model.cohort and person_of(patient.id) in start.model.cohort.people:
        raise InputError(
            f"{patient.id} is one of the people that the starting model learned from, so it would not show how a new "
            "patient fares. Train that model without them, or use --split patient."
        )
