"""What scoring finds. The fields are the keys that docs/scores.md describes, and what is undefined is None.

A field with a default may be missing from a run of format 1.
"""

from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeAlias

Interval: TypeAlias = tuple[float, float]  # 95%
Series: TypeAlias = tuple[float, ...]
AlarmKind: TypeAlias = Literal["true", "early", "late", "false", "ictal"]
SleepSource: TypeAlias = Literal["stated", "estimated"]


def fields_of(part: Any) -> dict[str, Any]:
    """The arguments with which a result is built from a part that it extends."""
    return {key.name: getattr(part, key.name) for key in fields(part)}


@dataclass(frozen=True, kw_only=True)
class EventScores:
    """The papers' counts, over labelled time."""

    seizures: int
    predicted: int | None  # None, like every figure of alarms, where the alarm rule can never be met
    sensitivity: float | None
    sensitivity_interval: Interval | None
    false_alarms: int | None
    interictal_hours: float
    false_alarms_per_hour: float | None
    false_alarms_per_hour_interval: Interval | None


@dataclass(frozen=True, kw_only=True)
class AllTimeScores:
    """The counts that a patient would live with."""

    all_predicted: int | None = None
    all_sensitivity: float | None = None
    all_sensitivity_interval: Interval | None = None
    all_false_alarms: int | None = None
    all_hours: float | None = None  # in which an alarm would be false
    all_false_alarms_per_hour: float | None = None
    all_false_alarms_per_hour_interval: Interval | None = None
    time_in_warning: float | None = None


@dataclass(frozen=True, kw_only=True)
class WindowScores:
    auc: float | None
    accuracy: float | None
    window_sensitivity: float | None
    window_specificity: float | None
    brier: float | None
    brier_skill: float | None
    calibration_error: float | None
    base_rate: float | None = None  # that the last two are measured against


@dataclass(frozen=True, kw_only=True)
class Rival:
    beaten: bool | None  # None if it cannot be tested
    p_value: float | None
    reason: str


@dataclass(frozen=True, kw_only=True)
class Rivals:
    nearby_time: Rival
    clock: Rival
    last_seizure: Rival
    sleep: Rival
    recording: Rival | None = None  # None in a run from before it was tested

    def items(self) -> list[tuple[str, Rival]]:
        return [(name, rival) for name, rival in fields_of(self).items() if rival]

    @property
    def leave_a_change(self) -> bool:
        """Whether nearby time is beaten, and no other rival explains the predictions."""
        return self.nearby_time.beaten is True and all(rival.beaten is not False for _, rival in self.items())


@dataclass(frozen=True, kw_only=True)
class Verdict:
    p_value_verdict: float | None = None
    above_chance: bool | None = None
    rivals: Rivals | None = None  # None in a run of format 1, like the next
    preictal_change: bool | None = None


@dataclass(frozen=True, kw_only=True)
class ChanceTests:
    """Beside the verdict's own."""

    p_value: float | None = None
    p_value_corrected: float | None = None
    p_value_snyder: float | None = None
    p_value_surrogates: float | None = None
    predicted_by_surrogates: Series = ()  # the share of surrogates of which 0, 1, 2, ... seizures are predicted
    best_possible_p: float | None = None


@dataclass(frozen=True, kw_only=True)
class Alarm:
    time: float
    kind: AlarmKind
    seizure: int | None  # the number of the one that it is early, timely or late for, or falls in


@dataclass(frozen=True, kw_only=True)
class SeizureDetail:
    number: int
    onset: float
    offset: float | None = None
    predicted: bool | None  # None if it was not tested
    warning_minutes: float | None
    all_predicted: bool | None = None
    all_warning_minutes: float | None = None
    auc: float | None
    left_out: str | None


@dataclass(frozen=True, kw_only=True)
class Scores(ChanceTests, WindowScores, EventScores, AllTimeScores, Verdict):
    """One patient's scores. A dataclass takes the fields of its last base first."""

    corrected_false_alarms_per_hour: float | None = None
    mean_warning_minutes: float | None
    all_mean_warning_minutes: float | None = None
    auc_interval: Interval | None = None
    fold_auc: float | None = None
    fold_auc_interval: Interval | None = None
    scored_hours: float
    blind_hours: float
    sleep_source: SleepSource | None = None
    late_marks: tuple[int, ...] = ()  # the numbers of seizures whose own activity seems to start before their mark
    verdict_of_eeg_alone: bool = False  # while the other scores include the patient's cycles
    no_verdict: str | None = None  # why these predictions may not be judged
    alarms: Series
    alarm_details: tuple[Alarm, ...] = ()
    seizure_details: tuple[SeizureDetail, ...]


@dataclass(frozen=True, kw_only=True)
class Roc:
    false_positive_rate: Series = ()
    true_positive_rate: Series = ()


@dataclass(frozen=True, kw_only=True)
class CalibrationCurve:
    stated: Series
    observed: Series
    windows: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class ThresholdCurve:
    threshold: Series = ()
    sensitivity: Series = ()
    time_in_warning: Series = ()


@dataclass(frozen=True, kw_only=True)
class ChanceCurve:
    time_in_warning: Series
    sensitivity: Series


@dataclass(frozen=True, kw_only=True)
class MatchedCurve:
    """With the threshold moved until so much of the test time is under warning. Shares out of reach are left out."""

    time_in_warning: Series = ()
    sensitivity: Series = ()
    false_alarms_per_day: Series = ()  # empty where no time was scored in which an alarm would be false


@dataclass(frozen=True, kw_only=True)
class Curves:
    roc: Roc
    calibration: CalibrationCurve
    thresholds: ThresholdCurve
    chance: ChanceCurve
    matched: MatchedCurve = field(default_factory=MatchedCurve)


@dataclass(frozen=True, kw_only=True)
class Means:
    """Each patient counts alike."""

    sensitivity: float | None
    sensitivity_interval: Interval | None
    false_alarms_per_hour: float | None
    false_alarms_per_hour_interval: Interval | None
    time_in_warning: float | None
    time_in_warning_interval: Interval | None
    all_sensitivity: float | None = None
    all_sensitivity_interval: Interval | None = None
    all_false_alarms_per_hour: float | None = None
    all_false_alarms_per_hour_interval: Interval | None = None
    auc: float | None
    auc_interval: Interval | None
    accuracy: float | None
    accuracy_interval: Interval | None
    window_sensitivity: float | None
    window_sensitivity_interval: Interval | None
    window_specificity: float | None
    window_specificity_interval: Interval | None


@dataclass(frozen=True, kw_only=True)
class PooledScores(AllTimeScores, EventScores):
    """All seizures and hours count alike."""


@dataclass(frozen=True, kw_only=True)
class CohortScores(Verdict):
    p_value_rivals: float | None = None  # against each patient's strongest rival
    patients: int
    patients_above_chance: int | None
    patients_with_preictal_change: int | None = None
    pooled: PooledScores
    mean_over_patients: Means


@dataclass(frozen=True, kw_only=True)
class Difference:
    """First minus second, paired by seizure."""

    auc: float | None
    auc_interval: Interval | None
    only_first_predicted: int
    only_second_predicted: int
    false_alarms_per_hour: float | None
