"""The section of results.json that sets methods against each other. Field names are its keys."""

from dataclasses import dataclass

from preictal.scoring.results import Difference, Interval


@dataclass(frozen=True, kw_only=True)
class PatientDifference(Difference):
    patient: str


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """First minus second."""

    first: str
    second: str
    auc: float | None
    auc_interval: Interval | None
    patients: tuple[PatientDifference, ...]
