"""Which other patients a model may learn from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.errors import InputError, count, first_few, warn
from preictal.learning.fitting import seizures_to_fit
from preictal.learning.provenance import openings
from preictal.learning.transfer.cohort import person_of
from preictal.protocol.labels import label_patient
from preictal.study.planning.setups import Setup


@dataclass
class Cohort:
    patients: Sequence[Patient]
    identify: Callable[[Patient], str]
    _openings: dict[str, set[str]] = field(default_factory=dict)

    def without(self, tested: Patient, setup: Setup) -> list[tuple[str, Patient]]:
        """All but this person, under whichever id: also one who shares a recording with them."""
        same = [other for other in self.patients if other.id != tested.id and self._is_same(other, tested)]
        if same:
            warn(
                f"{tested.id} is the same person as {first_few([p.id for p in same], 4)}, who is left out of their "
                "model."
            )
        others = [other for other in self.patients if other.id not in {tested.id, *(patient.id for patient in same)}]
        return self.teachers(others, tested, setup, f"{tested.id}: the patient split")

    def teachers(
        self, patients: Sequence[Patient], like: Patient, setup: Setup, purpose: str
    ) -> list[tuple[str, Patient]]:
        """Those who have labelled time, in the same form as `like`: signal, or rows of one length."""
        teachers, seizures = [], 0
        for patient in patients:
            labels = label_patient(patient, setup.protocol)
            if _form(patient) != _form(like):
                warn(f"{patient.id} and {like.id} hold data of different forms, so one model cannot serve both.")
            elif not labels.preictal or not len(labels.interictal):
                warn(f"{patient.id} lacks a usable seizure or interictal time, so no model learns from them.")
            else:
                teachers.append((self.identify(patient), patient))
                seizures += len(labels.preictal)
        needed = max(seizures_to_fit(each.method.changed(labelled_seizures=0)) for each in setup.candidates or [setup])
        if seizures < needed:
            raise InputError(
                f"{purpose} needs {count(needed, 'usable seizure')} in other patients, and has {seizures}. Give the "
                "root folder of a cohort, and name no single --patient."
            )
        return teachers

    def _is_same(self, first: Patient, second: Patient) -> bool:
        for patient in (first, second):
            if patient.id not in self._openings:
                self._openings[patient.id] = openings(patient.recordings)
        return person_of(first.id) == person_of(second.id) or bool(self._openings[first.id] & self._openings[second.id])


def _form(patient: Patient) -> tuple[float, float] | None:
    features = features_of(patient.recordings)
    return (features.window, features.step) if features else None
