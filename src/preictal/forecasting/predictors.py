"""What the past says about each period, as the columns of a regression. No column sees its own period or a later one.

Every column is a running sum with a fading memory, so a seizure that is added later only adds its own fading trace.
That lets the coming week be simulated without working the past out again.
"""

from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array
from preictal.forecasting.diary import Periods, Signals

_HARMONICS = np.array([1, 2, 3])  # of the time of day
_COUNT_DAYS = np.array([0.1, 0.5, 2, 7, 30, 90])  # how long each count of recent seizures remembers
_SIGNAL_DAYS = (0.1, 0.3, 1, 3, 10, 30)
_LATEST_WEIGHT = 1.0  # the deviation of its prior; one value can tell far more than any slow average
_LENDING_DAYS = 90
_SINCE_DOUBLINGS = np.arange(-1, 6)  # bumps over the time since the last seizure, at 0.5 to 32 days
SHORTEST_CYCLE, LONGEST_CYCLE = 3, 45  # days


@dataclass(frozen=True)
class _Bank:
    """Resonators over all cycle lengths. Each rings after a seizure, and so expects the next a whole cycle later."""

    memory: float  # cycles
    spacing: float  # between the logarithms of neighbouring lengths
    prior: tuple[float, float]  # mean and deviation of each one's weight

    @property
    def days(self) -> Array:
        return np.exp(np.arange(np.log(SHORTEST_CYCLE), np.log(LONGEST_CYCLE), self.spacing))


_BANKS = (_Bank(2, 0.15, (0.03, 0.07)), _Bank(8, 0.04, (0.015, 0.05)))  # for cycles that wander, and steady ones


@dataclass(frozen=True)
class Traces:
    """What seizures leave behind. The first axis runs over periods, or over simulated futures."""

    counts: Array  # [n, memories]
    ringing: Array  # [n, resonators], complex
    since: Array  # [n]: periods since the last seizure; infinite where a gap hides it


class History:
    """The columns for every period, and for `ahead` more in which nothing happens."""

    def __init__(self, periods: Periods, signals: Signals | None, ahead: int) -> None:
        self.per_day = periods.per_day
        self.base_rate = np.pad(periods.base_rate, (0, ahead - 1), "edge")
        kept = np.pad(periods.kept, (0, ahead), constant_values=True)
        heard = np.pad(periods.heard, (0, ahead))
        seizures = np.where(kept | (heard > 0), heard, self.base_rate)  # a gap holds its usual share

        long_enough = _COUNT_DAYS * self.per_day >= 0.5
        self._count_days = _COUNT_DAYS[long_enough]
        self._fading = np.exp(-1 / (self._count_days * self.per_day))
        self._turning = np.concatenate(
            [np.exp((2j * np.pi - 1 / bank.memory) / (bank.days * self.per_day)) for bank in _BANKS]
        )
        self._usual_counts = _remembered(self.base_rate, self._fading)
        self._usual_ringing = np.sqrt(_remembered(self.base_rate, abs(self._turning) ** 2) + 1)
        self.traces = Traces(
            _remembered(seizures, self._fading),
            _remembered(seizures - self.base_rate, self._turning) * self._turning,
            _periods_since(heard > 0, kept),
        )
        start = periods.length * np.arange(len(heard))
        self._clock = _clock(start + periods.length / 2) if self.per_day > 1 else np.empty((len(start), 0))
        self._series = len(signals.names) if signals else 0
        self._signals = self._latest = np.empty((len(start), 0))
        if signals:
            signals = signals.until(start[len(periods)])  # the coming week is forecast as the diary ends
            self._signals, self._latest = _signal_changes(signals, start), _latest_values(signals, start)

    def columns(self, at: Array, traces: Traces, latest_of: Array | None = None) -> Array:
        """[n, columns] for the periods `at`, in the order of `prior`. Other periods may lend their latest values."""
        doublings = np.log2(traces.since / self.per_day)[:, None]
        return np.hstack(
            [
                np.ones((len(at), 1)),
                self._clock[at],
                np.log((traces.counts + 1) / (self._usual_counts[at] + 1)),
                np.exp(-0.5 * ((doublings - _SINCE_DOUBLINGS) / 0.8) ** 2),
                traces.ringing.real / self._usual_ringing[at],
                self._signals[at],
                self._latest[at if latest_of is None else latest_of],
            ]
        )

    @property
    def latest_columns(self) -> int:
        """How many of the last columns hold the signals' latest values. The very last says how many are overdue."""
        return int(self._latest.shape[1])

    @property
    def prior(self) -> tuple[Array, Array]:
        """Each weight's mean and deviation before any seizure is seen. They are narrow, as diaries are short."""
        series = self._series
        beliefs = [
            (0.0, 1.0),
            *((0.0, 0.45 / harmonic) for harmonic in _HARMONICS.repeat(2)[: self._clock.shape[1]]),
            *((0.2 if days >= 30 else 0.0, 0.25) for days in self._count_days),
            *[(0.0, 0.4)] * len(_SINCE_DOUBLINGS),
            *(bank.prior for bank in _BANKS for _ in bank.days),
            *[(0.0, 0.2 / np.sqrt(max(series, 2)))] * self._signals.shape[1],
            *[(0.0, _LATEST_WEIGHT)] * self._latest.shape[1],
        ]
        mean, deviation = np.array(beliefs).T
        return mean, deviation

    def lenders(self, at: int, first: int, random: np.random.Generator, futures: int) -> Array:
        """For a period after `first`, whose signals are yet to be measured: recent ones at its time of day."""
        per_day = round(self.per_day)
        earlier = np.arange(first + (at - first) % per_day - per_day, -1, -per_day)[:_LENDING_DAYS]
        known = not self._series or not self._latest[at, -1]
        return np.full(futures, at) if known or not len(earlier) else random.choice(earlier, futures)

    def after(self, added: Traces, seizure: Array) -> Traces:
        """The traces of simulated seizures one period later, with a new one wherever `seizure` is true."""
        return Traces(
            added.counts * self._fading + seizure[:, None],
            (added.ringing + seizure[:, None]) * self._turning,
            np.where(seizure, 1, added.since + 1),
        )

    def with_added(self, at: int, added: Traces) -> Traces:
        known = self.traces
        since = np.minimum(known.since[at], added.since)
        return Traces(known.counts[at] + added.counts, known.ringing[at] + added.ringing, since)

    def no_traces(self, futures: int) -> Traces:
        counts, ringing = np.zeros((futures, len(self._fading))), np.zeros((futures, len(self._turning)), complex)
        return Traces(counts, ringing, np.full(futures, np.inf))


def _remembered(values: Array, factors: Array) -> Array:
    """[places, factors]: the sum of all earlier values, each multiplied by the factor for every step since."""
    from scipy.signal import lfilter

    return np.column_stack([lfilter([0, 1], [1, -factor], values) for factor in factors])


def _periods_since(seizure: Array, kept: Array) -> Array:
    places = np.arange(len(seizure))

    def latest(marked: Array) -> Array:
        return np.r_[-1, np.maximum.accumulate(np.where(marked, places, -1))[:-1]]

    last_seizure, last_gap = latest(seizure), latest(~kept)
    return np.where(last_seizure > last_gap, places - last_seizure, np.inf)


def _clock(hours: Array) -> Array:
    angles = 2 * np.pi * np.outer(hours % 24 / 24, _HARMONICS)
    return np.stack([np.cos(angles), np.sin(angles)], -1).reshape(len(hours), -1)


def _signal_changes(signals: Signals, start: Array) -> Array:
    """For each series, how far its average over one span stands above that over the next longer one."""
    hours = int(start[-1]) + 1
    fading = np.exp(-1 / (24 * np.array(_SIGNAL_DAYS)))
    columns = []
    for values in signals.values.T:
        averages = _remembered(_by_hour(signals, values, hours), fading) * (1 - fading)
        changes = averages[:, :-1] - averages[:, 1:]
        # A quiet first day keeps the scale from being set by the first few hours.
        usual = np.sqrt((np.cumsum(changes**2, 0) + 2.4) / (np.arange(hours)[:, None] + 25))
        columns.append(np.clip(changes / usual, -3, 3)[start.astype(int)])
    return np.hstack(columns)


def _latest_values(signals: Signals, start: Array) -> Array:
    """Each series' last value before each start, or 0 once the next is overdue; and the share of those overdue."""
    latest = np.full((len(start), len(signals.names)), np.nan)
    for series, values in enumerate(signals.values.T):
        rows, scaled = _scaled_rows(signals, values)
        if len(rows):
            end = signals.end[rows]
            lasting = np.maximum(end - signals.start[rows], np.diff(end, prepend=end[0]).clip(1, 24))
            last = np.searchsorted(end, start + 1e-9) - 1
            latest[:, series] = np.where((last >= 0) & (start - end[last] < lasting[last] - 1e-9), scaled[last], np.nan)
    return np.column_stack([np.nan_to_num(latest), np.isnan(latest).mean(1)])


def _scaled_rows(signals: Signals, values: Array) -> tuple[Array, Array]:
    """The measured rows in the order of their ends, and their values scaled by the rows so far."""
    rows = np.flatnonzero(np.isfinite(values) & (signals.end > 0))
    rows = rows[np.argsort(signals.end[rows], kind="stable")]
    measured, number = values[rows] - values[rows[:1]], np.arange(1, len(rows) + 1)
    mean = np.cumsum(measured) / number
    deviation = np.sqrt(np.maximum(np.cumsum(measured**2) / number - mean**2, 0))
    return rows, np.clip(np.divide(measured - mean, deviation, np.zeros(len(rows)), where=deviation > 0), -3, 3)


def _by_hour(signals: Signals, values: Array, hours: int) -> Array:
    """A row counts from the hour in which it ends, for as long as it took to measure."""
    rows, scaled = _scaled_rows(signals, values)
    first = np.ceil(signals.end[rows] - 1e-9).astype(int) - 1
    lasting = np.clip(np.rint(signals.end[rows] - signals.start[rows]), 1, 24 * LONGEST_CYCLE).astype(int)
    steps = np.arange(lasting.sum()) - (np.cumsum(lasting) - lasting).repeat(lasting)
    hour = first.repeat(lasting) + steps
    within = hour < hours
    total = np.bincount(hour[within], scaled.repeat(lasting)[within], hours)
    return total / np.maximum(np.bincount(hour[within], minlength=hours), 1)
