"""The splits, each a way to divide a patient's time into folds, and what a patient needs for them."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from preictal.data.patient import Patient
from preictal.errors import InputError, check_choice, count
from preictal.protocol.folds import FoldSpec, make_groups
from preictal.protocol.forward import Schedule, forward_folds
from preictal.protocol.intervals import total
from preictal.protocol.labels import Labels, label_patient
from preictal.protocol.leave_one_seizure_out import seizure_folds
from preictal.protocol.sampling import TrainingSide
from preictal.protocol.shuffled import shuffled_folds


def check_enough(patient: Patient, labels: Labels, seizures: int, purpose: str) -> None:
    """Say what is missing, and which setting would supply it."""
    protocol, missing = labels.protocol, []
    if patient.account.is_unmarked:
        raise InputError(
            f"{patient.id} has no seizure list, and {purpose} needs one. Annotate the seizures with `preictal view`, "
            "or "
            "add a seizures.csv of file,onset,offset."
        )

    def relabelled(key: str, value: float) -> Labels:
        return label_patient(patient, replace(protocol, **{key: value}))  # type: ignore[arg-type]

    if len(labels.preictal) < seizures:
        helps = "Record or list more seizures."
        if len(patient.seizures) >= seizures and not patient.clips:
            options = [(key, value) for key in ("lead_gap", "least_preictal") for value in (120, 60, 30, 15, 10, 5, 1)]
            helps = "No single setting supplies enough; `preictal inspect` says why each is left out."
            for key, value in options:
                if value < getattr(protocol, key) and len(more := relabelled(key, value).preictal) >= seizures:
                    helps = f"--{key.replace('_', '-')} {value} would give {len(more)}."
                    break
        missing.append(
            f"{count(seizures, 'usable seizure')}, and has {len(labels.preictal)} of {len(patient.seizures)}. {helps}"
        )
    if not len(labels.interictal):
        helps = "Add recordings that lie far from any seizure."
        for value in (120, 60, 45):
            if hours := total(relabelled("interictal_gap", value).interictal) / 3600:
                helps = f"--interictal-gap {value} would give {hours:.1f} h."
                break
        missing.append(f"interictal time, and has none {protocol.interictal_gap:g} min from every seizure. {helps}")
    if missing:
        raise InputError(f"{patient.id}: {purpose} needs {' It also needs '.join(missing)}")


@dataclass(frozen=True)
class FoldRequest:
    """Folds for windows of `window` seconds, at least `step` apart."""

    window: float
    step: float = 0.0
    seed: int = 0
    fewest_seizures: int = 3  # usable ones
    sampler: str = "grid"
    schedule: Schedule = field(default_factory=Schedule)


class Split:
    """A way to divide one patient's time into folds. Results keep its `name`."""

    name: ClassVar[str]
    description: ClassVar[str]  # for a methods paragraph
    leaks: ClassVar[bool] = False  # then only labelled time is predicted, and there is no verdict
    follows_time: ClassVar[bool] = False  # whether a fit knows nothing of the patient's later time
    learns_from_later_seizures: ClassVar[bool] = False
    learns_from_patient: ClassVar[bool] = True  # from the labels of the patient who is tested
    learns_from_others: ClassVar[bool] = False
    scores_labelled_time_apart: ClassVar[bool] = False  # as the papers do, with alarms run over that time alone

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        return get_split, (self.name,)

    def folds(self, patient: Patient, labels: Labels, request: FoldRequest) -> list[FoldSpec]:
        given = [key for key in ("train_days", "retrain_hours") if getattr(request.schedule, key)]
        if given and not self.follows_time:
            raise InputError(
                f"{given[0]} follows the order of time, which the {self.name} split does not. Add --split forward, or "
                f"leave {given[0]} out."
            )
        return self._folds(patient, labels, request)

    def _folds(self, patient: Patient, labels: Labels, request: FoldRequest) -> list[FoldSpec]:
        raise NotImplementedError


class SeizureSplit(Split):
    name = "seizure"
    description = (
        "Models were tested by leave-one-seizure-out cross-validation: each seizure was held out in turn, with a "
        "contiguous share of the interictal time."
    )
    learns_from_later_seizures = scores_labelled_time_apart = True

    def _folds(self, patient: Patient, labels: Labels, request: FoldRequest) -> list[FoldSpec]:
        check_enough(patient, labels, request.fewest_seizures, "evaluation")
        return seizure_folds(patient, labels, request.window, request.step)


class ForwardSplit(Split):
    name = "forward"
    description = (
        "The evaluation was pseudo-prospective: each model was trained on the past alone, and tested until the next "
        "one replaced it."
    )
    follows_time = True

    def _folds(self, patient: Patient, labels: Labels, request: FoldRequest) -> list[FoldSpec]:
        if not patient.has_clock:
            raise InputError(
                f"{patient.id}: the forward split needs to know which recordings come first, and these have no common "
                "clock. Use --split seizure."
            )
        check_enough(patient, labels, 1 if request.schedule.from_model else request.fewest_seizures, "evaluation")
        return forward_folds(patient, labels, request.schedule)


class ShuffledSplit(Split):
    name = "shuffled"
    description = (
        "Windows were dealt to five folds at random, which leaks: each test window's neighbours were trained on."
    )
    leaks = learns_from_later_seizures = True

    def _folds(self, patient: Patient, labels: Labels, request: FoldRequest) -> list[FoldSpec]:
        check_enough(patient, labels, request.fewest_seizures, "evaluation")
        groups = make_groups(patient, labels)
        return shuffled_folds(patient, labels, groups, request.window, request.seed, request.sampler)


class PatientSplit(Split):
    name = "patient"
    description = (
        "Models were tested by leave-one-patient-out cross-validation: each patient was predicted by a model of the "
        "other patients alone."
    )
    learns_from_patient, learns_from_others = False, True

    def _folds(self, patient: Patient, labels: Labels, request: FoldRequest) -> list[FoldSpec]:
        check_enough(patient, labels, 1, "evaluation")
        return _whole(labels)


class FrozenSplit(Split):
    """Of a trained model. Its labels cover only the time that it did not learn from."""

    name = "frozen"
    description = "Trained models were tested unchanged, on the time that none of them had learned from."
    follows_time, learns_from_patient = True, False

    def _folds(self, patient: Patient, labels: Labels, request: FoldRequest) -> list[FoldSpec]:
        return _whole(labels)


def _whole(labels: Labels) -> list[FoldSpec]:
    return [FoldSpec(1, TrainingSide(()), labels.recorded, tuple(labels.preictal))]


FROZEN = FrozenSplit()
SPLITS = {split.name: split for split in (SeizureSplit(), ForwardSplit(), ShuffledSplit(), PatientSplit())}


def get_split(name: str) -> Split:
    """Any that a result may name."""
    return FROZEN if name == FROZEN.name else asked_split(name)


def asked_split(name: str) -> Split:
    """One that a user may ask for. A model's file brings its own."""
    check_choice("split", name, SPLITS)
    return SPLITS[name]
