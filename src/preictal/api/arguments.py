"""The forms in which public functions take their arguments."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeGuard

from preictal.data.patient import Patient
from preictal.errors import InputError, check_choice
from preictal.learning.method import parse_value
from preictal.protocol.rules import KEYS, Protocol, get_protocol
from preictal.reading.channel_choice import with_channels
from preictal.study.patients import Loaders, select_patients

PathLike: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = PathLike | Patient | Sequence[Patient]


def several(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | os.PathLike | Patient) else list(value)


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, str | os.PathLike)


def loaders_of(data: Data, ids: Sequence[str] = (), channels: Sequence[str] | None = None) -> Loaders:
    if isinstance(data, str | os.PathLike):
        return select_patients(Path(data), several(ids), channels and several(channels))
    patients = several(data)
    if not patients or not all(isinstance(patient, Patient) for patient in patients):
        raise InputError(
            "The data must be a folder, a patient from preictal.load or preictal.from_arrays, or a list of patients."
        )
    by_id = {patient.id: patient for patient in patients}
    if len(by_id) < len(patients):
        raise InputError("Two of these patients have the same id. Give each its own.")
    for id in several(ids):
        check_choice("patient", id, by_id)
    return {id: partial(_with_channels, by_id[id], channels) for id in several(ids) or by_id}


def one_patient(data: Data, id: str | None, channels: Sequence[str] | None) -> Patient:
    found = loaders_of(data, [id] if id else [], channels)
    if len(found) > 1:
        raise InputError(f"{data} holds {len(found)} patients. Name one with --patient: {', '.join(found)}.")
    return next(iter(found.values()))()


def _with_channels(patient: Patient, channels: Sequence[str] | None) -> Patient:
    return patient if channels is None else with_channels(patient, several(channels))


def protocol_with(name: str, settings: Mapping[str, Any], other_keys: Sequence[str] = ()) -> Protocol:
    protocol = get_protocol(name)
    for key in settings:
        check_choice("key", key, [*KEYS, *other_keys])
    changes = {key: parse_value(key, settings[key], type(getattr(protocol, key))) for key in KEYS if key in settings}
    return replace(protocol, **changes)
