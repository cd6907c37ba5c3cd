"""The section of results.json that sets methods against each other. Field names are its keys."""

from dataclasses import dataclass

from preictal.scoring.comparison import MatchedDifferences
from preictal.scoring.results import Difference, Interval

MANUSCRIPT_TABLES = ("table.csv", "table.tex")  # in a run folder, beside results.json


@dataclass(frozen=True, kw_only=True)
class PatientDifference(MatchedDifferences, Difference):
    patient: str


@dataclass(frozen=True, kw_only=True)
class _OfPair:
    first: str
    second: str
    repeat: int = 0  # added to the run's seed for both


@dataclass(frozen=True, kw_only=True)
class Comparison(MatchedDifferences, _OfPair):
    """First minus second."""

    auc: float | None
    auc_interval: Interval | None
    patients: tuple[PatientDifference, ...]
