"""What alarms at random moments achieve on a patient's own timeline.

Gaps matter. An alarm late in a recorded hour predicts the seizure that follows it, and costs little recorded time under
warning. So a formula for unbroken recordings would draw chance too low for clips, and too high where preictal time is
missing.
"""

from collections.abc import Sequence

import numpy as np

from preictal.arrays import Array
from preictal.data.patient import DAY
from preictal.protocol.intervals import Intervals, elapsed, moment_at, total, union
from preictal.study.results.schema import PatientResult, PatientSummary

_RATES = np.r_[0, np.geomspace(0.05, 5000, 120)]  # alarms a day, between which shares of time are interpolated
_MOMENTS = 1009  # at which the time under warning is sampled; a prime, so as not to keep step with equal files


class RandomAlarms:
    """A Poisson process over the recorded time."""

    def __init__(self, patients: Sequence[PatientSummary], result: PatientResult) -> None:
        (patient,) = (patient for patient in patients if patient.id == result.patient)
        recorded, protocol = union([(one.start, one.end) for one in patient.recordings]), result.protocol
        onsets = np.array([seizure.onset for seizure in result.seizure_details if not seizure.left_out])
        moments = moment_at(recorded, total(recorded) * (np.arange(_MOMENTS) + 0.5) / _MOMENTS)
        self._timely_days = _recorded_days(recorded, onsets - 60 * protocol.horizon, 60 * protocol.occurrence)
        self._warning_days = _recorded_days(recorded, moments, protocol.warning_seconds)

    def sensitivity_at_rates(self, alarms_a_day: Array) -> Array:
        return _share_with_an_alarm(alarms_a_day, self._timely_days)

    def sensitivity_at_shares(self, time_in_warning: Array) -> Array:
        reached = _share_with_an_alarm(_RATES, self._warning_days)
        return np.interp(time_in_warning, reached, self.sensitivity_at_rates(_RATES))


def _recorded_days(recorded: Intervals, ends: Array, seconds: float) -> Array:
    return (elapsed(recorded, ends) - elapsed(recorded, ends - seconds)) / DAY


def _share_with_an_alarm(alarms_a_day: Array, days: Array) -> Array:
    """For each rate. It is 0 where there are no periods."""
    return -np.expm1(-np.outer(alarms_a_day, days)).sum(axis=1) / max(len(days), 1)
