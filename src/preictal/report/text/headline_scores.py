"""The figures that lead: over all time where that was scored, and otherwise over labelled time."""

from dataclasses import dataclass

from preictal.scoring.results import Interval, PooledScores, Scores
from preictal.study.results.schema import PatientResult


@dataclass(frozen=True)
class HeadlineScores:
    seizures: int
    predicted: int | None  # None where the alarm rule can never be met
    sensitivity: float | None
    sensitivity_interval: Interval | None
    false_alarms_a_day: float | None
    false_alarms_a_day_interval: Interval | None
    all_time: bool  # otherwise the false alarms are those of interictal time alone
    false_alarms: int | None
    hours: float | None  # that the false alarms are counted in

    @property
    def tally(self) -> str:
        """Such as '3 of 7'."""
        return "–" if self.predicted is None else f"{self.predicted} of {self.seizures}"


@dataclass(frozen=True)
class SeizureRow:
    number: int
    onset: float
    left_out: str | None
    warning_minutes: float | None = None  # None if it was not predicted
    auc: float | None = None


def headline_scores(scores: Scores | PooledScores) -> HeadlineScores:
    if scores.all_predicted is None:
        predicted = scores.predicted, scores.sensitivity, scores.sensitivity_interval
    else:
        predicted = scores.all_predicted, scores.all_sensitivity, scores.all_sensitivity_interval
    all_time = scores.all_false_alarms_per_hour is not None
    rate = scores.all_false_alarms_per_hour if all_time else scores.false_alarms_per_hour
    span = scores.all_false_alarms_per_hour_interval if all_time else scores.false_alarms_per_hour_interval
    a_day = None if rate is None else 24 * rate
    counted = (
        (scores.all_false_alarms, scores.all_hours) if all_time else (scores.false_alarms, scores.interictal_hours)
    )
    return HeadlineScores(scores.seizures, *predicted, a_day, span and (24 * span[0], 24 * span[1]), all_time, *counted)


def seizure_rows(result: PatientResult) -> list[SeizureRow]:
    rows = []
    for seizure in result.seizure_details:
        minutes = seizure.warning_minutes if seizure.all_predicted is None else seizure.all_warning_minutes
        rows.append(SeizureRow(seizure.number, seizure.onset, seizure.left_out, minutes, seizure.auc))
    return rows
