"""What a fit says of itself. Field names are the keys of `Model.about`, and of a fold in results.json."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Importance:
    """Each channel's and band's share of what lifts preictal windows above interictal ones."""

    channels: list[str]
    bands: list[str]
    table: list[list[float]]  # [channels, bands]


@dataclass(frozen=True)
class Parent:
    """The model that a fit started from."""

    id: str
    method: str | None
    patient: str | None
    patients: int | None
    seizures: int | None
    hours: float | None


@dataclass(frozen=True, kw_only=True)
class FitNotes:
    """None is what does not apply, or what an older file does not say."""

    # Of a model that `train` made.
    method: str | None = None
    patient: str | None = None  # None for a model of several
    simulated: bool | None = None
    quick: bool | None = None
    seed: int | None = None
    seizures: int | None = None
    parent: Parent | None = None
    earlier_seizures: int | None = None  # that its ancestors learned from in this patient, and its own data lack

    patients: int | None = None  # that the training side spans, if they are several or not the patient who is tested
    hours: float | None = None  # labelled
    unlabelled_hours: float | None = None
    training_windows: int | None = None
    faulty_windows: int | None = None
    unlabelled_windows: int | None = None
    epochs: int | None = None
    device_warning: str | None = None  # why it was trained on the CPU after all
    own_weight: float | None = None  # of the patient's own seizures, against the starting model
    best_channels: list[str] | None = None
    chosen: dict[str, Any] | None = None  # the value of each key that was chosen on the training side
    chosen_auc: float | None = None  # that the choice reached there, which flatters it; None if nothing could be tried
    importance: Importance | None = None
    uncalibrated: bool | None = None
    base_rate: float | None = None
    budget_hours: float | None = None

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "FitNotes":
        """Keys that are no notes are passed over."""
        notes = {key.name: document[key.name] for key in fields(cls) if key.name in document}
        parts = {name: kind(**notes[name]) for name, kind in _PARTS.items() if notes.get(name)}
        return cls(**notes | parts)


_PARTS = {"importance": Importance, "parent": Parent}
