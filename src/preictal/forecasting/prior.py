"""The hourly forecast from a patient's earlier seizures, as evidence that a model can join with the EEG's."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import pairwise

import numpy as np

from preictal.arrays import Array, logit
from preictal.data.patient import DAY, Patient, Span
from preictal.data.recording import Recording
from preictal.forecasting.diary import Diary, divide
from preictal.forecasting.walk_forward import LEAST_SEIZURES, WEEK, forecast_past
from preictal.protocol.intervals import union

LEAST_DAYS = 14  # from the day of the first seizure; a shorter time shows no cycle of several days twice
NEEDS = f"seizures on {LEAST_SEIZURES} days, and {LEAST_DAYS} days since the first of them"


@dataclass(frozen=True)
class SeizureHistory:
    """Seizures on the recordings' timeline, in seconds. Called with moments, it is a `CycleEvidence`.

    A moment gets the forecast for its hour on the clock, which knows only the seizures before that hour.
    """

    onsets: tuple[float, ...]  # sorted
    midnight: float = 0.0  # any one
    gaps: tuple[Span, ...] = ()  # when no seizure would have been listed

    @classmethod
    def of(
        cls, onsets: Iterable[float], time_of_day: float | None, recordings: Sequence[Recording]
    ) -> "SeizureHistory":
        """`time_of_day` is that of 0 s. Over a day without any recording or listed seizure is not taken as quiet."""
        ordered = sorted(set(onsets))
        pauses = ((earlier.end, later.start) for earlier, later in pairwise(recordings))
        gaps = (pause for pause in pauses if pause[1] - pause[0] > DAY and not np.ptp(np.searchsorted(ordered, pause)))
        return cls(tuple(ordered), -(time_of_day or 0.0), tuple(gaps))

    def __call__(self, moments: Array) -> Array:
        if not self.onsets or not len(moments):
            return np.full(len(moments), np.nan)
        hour = np.floor(self.hours_at(moments)).astype(int)
        # Working ahead changes no value, and spares a monitor the whole walk at each new hour.
        last_day = max(hour.max(), self.hours_at(np.array(self.onsets[-1]))) // 24
        by_hour = _evidence_by_hour(self, days=WEEK * (int(last_day) // WEEK + 1))
        return np.where(hour >= 0, by_hour[hour.clip(0)], np.nan)

    def shifted(self, seconds: float) -> "SeizureHistory":
        gaps = tuple((start + seconds, end + seconds) for start, end in self.gaps)
        return SeizureHistory(tuple(onset + seconds for onset in self.onsets), self.midnight + seconds, gaps)

    def hours_at(self, moments: Array) -> Array:
        """From the midnight before the first seizure, as in a diary."""
        origin = self.midnight + DAY * ((self.onsets[0] - self.midnight) // DAY)
        return ((moments - origin) / 3600).round(9)


def history_of(patient: Patient) -> SeizureHistory:
    """For a patient who has a clock."""
    block = patient.blocks[0]
    time_of_day = None if block.time_of_day is None else block.time_of_day - block.start
    return SeizureHistory.of((seizure.onset for seizure in patient.seizures), time_of_day, patient.recordings)


@lru_cache(maxsize=8)
def _evidence_by_hour(history: SeizureHistory, days: int) -> Array:
    onsets, gaps = history.hours_at(np.array(history.onsets)), union(history.hours_at(np.array(history.gaps)))
    evidence, seizure_days = np.full(24 * days, np.nan), np.unique(onsets // 24)
    if len(seizure_days) < LEAST_SEIZURES:
        return evidence
    periods = divide(Diary("", datetime.min, 24.0 * days, onsets, np.empty(0), gaps), 1)
    first = 24 * max(LEAST_DAYS, int(seizure_days[LEAST_SEIZURES - 1]) + 1)
    evidence[first:] = (logit(forecast_past(periods)) - logit(periods.base_rate[:-1]))[first:].round(6)
    return evidence
