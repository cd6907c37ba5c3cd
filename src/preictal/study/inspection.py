"""What a protocol makes of each patient, before anything is trained."""

import math
from dataclasses import dataclass

from preictal.data.account import Decision
from preictal.data.patient import Patient
from preictal.data.signal.bad_segments import Survey, survey
from preictal.errors import InputError
from preictal.protocol.intervals import total
from preictal.protocol.labels import label_patient
from preictal.protocol.rules import Protocol
from preictal.protocol.splits import check_enough
from preictal.study.patients import Loaders, nothing_left, read_each
from preictal.study.results.record import summarise_labels, summarise_patient
from preictal.study.results.schema import LabelSummary, PatientSummary, Skipped, Spans

# Samples searched for faults: under a second's work. A cohort gets fewer, as its headers take time too.
_PATIENT_SAMPLES, _COHORT_SAMPLES = 80e6, 24e6


@dataclass(frozen=True, kw_only=True)
class InspectedSeizure:
    number: int
    onset: float
    offset: float
    left_out: str | None  # why it cannot be used


@dataclass(frozen=True, kw_only=True)
class InspectedPatient(LabelSummary, PatientSummary):
    seizures: int
    lead_seizures: tuple[int, ...]  # the numbers of the usable ones
    interictal_hours: float
    seizure_details: tuple[InspectedSeizure, ...]
    cannot_evaluate: str | None
    unknown: Spans  # where a seizure may lie
    account: tuple[Decision, ...]
    quality: Survey


@dataclass(frozen=True)
class Inspection:
    """The fields are the keys of `inspect --json`."""

    patients: tuple[InspectedPatient, ...]
    skipped: tuple[Skipped, ...]


def examine(loaders: Loaders, protocol: Protocol, whole_signal: bool) -> Inspection:
    skipped: list[Skipped] = []
    share = _PATIENT_SAMPLES if len(loaders) == 1 else _COHORT_SAMPLES / len(loaders)
    samples = math.inf if whole_signal else share
    patients = tuple(_inspect(patient, protocol, samples) for patient in read_each(loaders, skipped))
    if not patients:
        raise nothing_left(skipped)
    return Inspection(patients, tuple(skipped))


def _inspect(patient: Patient, protocol: Protocol, samples: float) -> InspectedPatient:
    labels, missing = label_patient(patient, protocol), None
    try:
        check_enough(patient, labels, 3, "evaluation")
    except InputError as error:
        missing = str(error)
    if patient.account.is_unmarked:
        missing = f"{patient.id}: evaluation needs a seizure list. Mark the seizures with `preictal view`."
    return InspectedPatient(
        **vars(summarise_patient(patient)),
        **vars(summarise_labels(labels)),
        seizures=len(patient.seizures),
        lead_seizures=tuple(labels.preictal),
        interictal_hours=total(labels.interictal) / 3600,
        seizure_details=tuple(
            InspectedSeizure(number=number, **vars(seizure), left_out=labels.left_out.get(number))
            for number, seizure in enumerate(patient.seizures, 1)
        ),
        cannot_evaluate=missing,
        unknown=patient.unknown,
        account=patient.account.decisions,
        quality=survey(patient, samples),
    )
