"""A seizure diary, and the same diary as a row of equal periods."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from preictal.arrays import Array
from preictal.data.account import Decision
from preictal.protocol.intervals import Intervals, elapsed, union

HOURS_OF = {"hour": 1, "day": 24}
_PRIOR_HOURS = 7 * 24  # before anything is known, the rate is taken as one seizure a week


@dataclass(frozen=True)
class Signals:
    """Measured series. A row is known from its end on."""

    names: tuple[str, ...]
    start: Array  # hours
    end: Array
    values: Array  # [rows, series]; NaN where nothing was measured

    def until(self, hours: float) -> "Signals":
        rows = self.end <= hours + 1e-9
        return Signals(self.names, self.start[rows], self.end[rows], self.values[rows])


@dataclass(frozen=True)
class Diary:
    """Times are hours on the diary's own wall clock, from the midnight before its first entry."""

    id: str
    origin: datetime
    hours: float  # up to here it was kept
    timed: Array  # onsets
    untimed: Array  # the midnight before each seizure that has a date and no time
    gaps: Intervals = field(default_factory=union)  # when no diary was kept
    signals: Signals | None = None
    utc_offsets: frozenset[timedelta | None] = frozenset()  # those that its times state
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # those that reading it gave
    account: tuple[Decision, ...] = ()  # of each column of its table
    later: tuple[float, ...] = ()  # onsets after `hours`, on a day that is not over

    @property
    def onsets(self) -> Array:
        """All seizures in order, with noon for those that have no time."""
        return np.sort(np.r_[self.timed, self.untimed + 12])

    @property
    def longest_silence(self) -> float:
        """The most hours of kept diary that lie between two seizures."""
        kept_time = self.onsets - elapsed(self.gaps, self.onsets)
        return float(np.diff(kept_time).max(initial=0))

    def hours_at(self, moment: datetime) -> float:
        return (moment - self.origin) / timedelta(hours=1)

    def date_at(self, hours: float) -> datetime:
        return self.origin + timedelta(hours=hours)

    def noting(self, note: str) -> "Diary":
        return replace(self, notes=(*self.notes, note))


@dataclass(frozen=True)
class Periods:
    """What happened in each of a row of equal periods."""

    start: Array  # hours
    length: float
    seizures: Array  # how many are known to lie in it
    target: Array  # 1 with a seizure, else 0; a fraction where one without a time may lie in it
    heard: Array  # 1 if by its end the diary has told of a new seizure
    kept: Array  # whether the diary was kept throughout

    def __len__(self) -> int:
        return len(self.start)

    @property
    def per_day(self) -> float:
        return 24 / self.length

    @property
    def certain(self) -> Array:
        """Where the diary says whether there was a seizure."""
        return self.kept & ((self.target == 0) | (self.target == 1))

    @property
    def base_rate(self) -> Array:
        """The share of earlier periods with a seizure, for each period and for the one after the last."""
        seizures, periods = so_far(self.heard * self.kept), so_far(self.kept)
        return (seizures + 0.5) / (periods + max(1.0, 0.5 * _PRIOR_HOURS / self.length))


def so_far(values: Array) -> Array:
    """The sum of all earlier values, for each place and for the one after the last."""
    return np.r_[0.0, np.cumsum(values)]


def divide(diary: Diary, length: float, first: float = 0.0) -> Periods:
    """Periods of `length` hours from `first` to the diary's end."""
    count = max(0, int(np.floor((diary.hours - first) / length + 1e-9)))
    start = first + length * np.arange(count)
    edges = first + length * np.arange(count + 1)

    def counted(times: Array) -> Array:
        return np.diff(np.searchsorted(np.sort(times), edges - 1e-9))

    days = union(np.column_stack([diary.untimed, diary.untimed + 24]))
    overlap = np.diff(elapsed(days, edges)) / 24
    seizures = counted(diary.timed) + (overlap >= 1 - 1e-9) * counted(diary.untimed)
    target = np.where(seizures > 0, 1.0, np.minimum(overlap, 0.5))
    # A seizure without a time may have come at the day's last moment, so nothing earlier may know of it.
    heard = counted(np.r_[diary.timed, diary.untimed + 24 - 1e-6]) > 0
    kept = (np.diff(elapsed(diary.gaps, edges)) < 1e-6) & (start >= 0)
    return Periods(start, length, seizures, target, heard.astype(float), kept)
