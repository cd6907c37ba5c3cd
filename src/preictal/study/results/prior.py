"""The section of results.json on `prior=cycles`. Field names are its keys."""

from dataclasses import dataclass

from preictal.scoring.results import Interval, MatchedCurve


@dataclass(frozen=True, kw_only=True)
class EvidenceScores:
    """Of one kind of evidence, with a threshold of its own, on the same windows as the others."""

    auc: float | None
    auc_interval: Interval | None
    seizures: int
    all_predicted: int | None
    all_sensitivity: float | None
    all_false_alarms_per_hour: float | None
    time_in_warning: float | None
    matched: MatchedCurve


@dataclass(frozen=True, kw_only=True)
class PriorResult:
    """The result's own scores are those of `both`, and its verdict is that of `eeg`."""

    eeg: EvidenceScores
    cycles: EvidenceScores | None  # None if no fold knew the cycles
    both: EvidenceScores
    folds: int
    folds_with_cycles: int  # the others came too early, and use the EEG alone
    note: str | None = None
