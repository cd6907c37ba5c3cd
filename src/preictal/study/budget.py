"""What a result's alarms cost: against its budget, and week by week."""

import math
from collections.abc import Sequence

import numpy as np

from preictal.data.patient import DAY
from preictal.errors import warn
from preictal.learning.calibration import thin_evidence_warning
from preictal.protocol.intervals import clip, total
from preictal.scoring import events
from preictal.scoring.metrics import ratio
from preictal.scoring.predictions import covered
from preictal.scoring.results import Scores
from preictal.scoring.scores import Scoring
from preictal.study.planning.patient_folds import PatientFolds
from preictal.study.results.budget import Budget, Week
from preictal.study.results.schema import FoldResult

_WEEK = 7 * DAY


def budget_of(trial: PatientFolds, scoring: Scoring, scores: Scores, folds: Sequence[FoldResult]) -> Budget | None:
    method = trial.setup.method
    if not method.has_budget:
        return None
    # The shuffled split predicts labelled time alone.
    rate = scores.false_alarms_per_hour if scoring.leaks else scores.all_false_alarms_per_hour
    hours = min((fold.notes.budget_hours for fold in folds if fold.notes.budget_hours is not None), default=None)
    warning = None if hours is None else thin_evidence_warning(method, trial.labels.protocol, hours)
    if warning:
        warn(f"{trial.patient.id}: {warning}")
    return Budget(
        asked_per_day=method.alarms.alarm_budget or None,
        tested_per_day=rate and 24 * rate,
        asked_warning=method.alarms.warning_budget or None,
        tested_warning=scores.time_in_warning,
        days=method.alarms.budget_days,
        held_out_hours=hours,
        warning=warning,
    )


def weeks_of(scoring: Scoring, scores: Scores) -> tuple[Week, ...]:
    """The weeks that hold scored time. There are none under the shuffled split, or without one clock for all time."""
    predictions, labels, seen = scoring.predictions, scoring.labels, ~scoring.predictions.blind
    if scoring.leaks or len(scoring.circumstances.blocks) > 1 or not seen.any():
        return ()
    scored, origin, last = covered(predictions, seen), float(predictions.start[0]), float(predictions.end[-1])
    exposed, alarms = events.exposed_time(scored, labels), predictions.alarms
    edges = np.append(origin + _WEEK * np.arange(math.ceil((last - origin) / _WEEK)), last)
    held = [number for number in range(len(edges) - 1) if total(clip(scored, *edges[number : number + 2]))]

    def counts(times: Sequence[float]) -> list[int]:
        """What falls in a week without scored time, as a missed seizure may, counts in the week before."""
        return np.bincount(np.searchsorted(edges[held[1:]], times), minlength=len(held)).tolist()

    false_alarms = counts([alarm.time for alarm in scores.alarm_details if alarm.kind in events.FALSE_KINDS])
    seizures = counts([seizure.onset for seizure in scores.seizure_details if seizure.all_predicted is not None])
    predicted = counts([seizure.onset for seizure in scores.seizure_details if seizure.all_predicted])
    ends, thresholds, weeks = predictions.end[seen], predictions.threshold[seen], []
    for index, number in enumerate(held):
        start, end = edges[number : number + 2].tolist()
        own, exposed_time = clip(scored, start, end), total(clip(exposed, start, end))
        first, after = np.searchsorted(ends, [start, end], "right")
        week = Week(
            number=number + 1,
            start=start,
            end=end,
            scored_hours=total(own) / 3600,
            exposed_hours=exposed_time / 3600,
            false_alarms=false_alarms[index],
            false_alarms_per_day=ratio(false_alarms[index], exposed_time / DAY),
            time_in_warning=events.time_in_warning(alarms, own, labels),
            seizures=seizures[index],
            predicted=predicted[index],
            threshold=float(np.median(thresholds[first : max(after, first + 1)])),
        )
        weeks.append(week)
    return tuple(weeks)
