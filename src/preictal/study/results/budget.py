"""The sections of results.json on what alarms cost: the budget, and each week. Field names are their keys."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Budget:
    asked_per_day: float | None  # None with a warning budget alone
    tested_per_day: float | None  # false alarms over all time; in a run from before `days`, over interictal time
    asked_warning: float | None = None  # the share of time under warning
    tested_warning: float | None = None
    days: float | None = None  # that the threshold follows; 0 if it is fixed
    held_out_hours: float | None = None  # the least that any fold's threshold rests on
    warning: str | None = None


@dataclass(frozen=True, kw_only=True)
class Week:
    """Seven days, counted from the first prediction. The last week ends with the last prediction."""

    number: int
    start: float
    end: float
    scored_hours: float
    exposed_hours: float  # in which an alarm would be false
    false_alarms: int
    false_alarms_per_day: float | None
    time_in_warning: float | None
    seizures: int  # that were tested
    predicted: int
    threshold: float  # the median
