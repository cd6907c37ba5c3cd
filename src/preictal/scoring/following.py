"""Following a model's recent scores: the percentile of each, and the threshold that keeps to a budget.

The time that was seen, without gaps and blind windows, is cut into blocks of five minutes. A block keeps its peak: the
highest threshold at which the alarm rule was met in it. About once an hour the latest blocks are played again, to find
the lowest threshold that would have kept the budget. No label is used, so true alarms are counted too.

All probabilities here are at even odds. `deploy/export/c/alarm.c` does the same arithmetic.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from preictal.arrays import Array, sigmoid, spread
from preictal.data.patient import DAY
from preictal.scoring.alarms import AlarmMachine, AlarmRule

_BLOCK = 300.0  # seconds
_UPDATES = 168  # in the length of a long memory
_BLOCKS_BETWEEN_UPDATES = 12
_RANKED_DAYS = 7.0  # of the percentile, where the threshold follows nothing
_CLUSTER = 7  # alarms that may come close together under any budget that allows as many in all
_QUANTILES = 513
_STAND_IN = 3 * 3600.0  # seconds of recent scores that weigh as much in a percentile as all held-out ones
_SAMPLES = 8192  # the most scores of the recent past that a percentile rests on
# Even a threshold that raises no alarm in T hours shows only, with 95% confidence, a rate below 3 in T hours.
_LEAST_EXPECTED_ALARMS = 3
_LISTS = ("peaks", "ends", "samples", "sampled_at", "rows")  # of a saved state


@dataclass(frozen=True, eq=False)
class HeldOutScores:
    """What a model keeps of its training side's held-out scores. They stand in for the past that it has yet to see."""

    quantiles: Array  # of single windows, evenly spaced from the lowest to the highest
    peaks: Array  # of the latest blocks; none unless the threshold follows a budget
    ends: Array  # of those blocks, in milliseconds before the last one's

    @classmethod
    def of(cls, probability: Array, peaks: Array, ends: Array) -> "HeldOutScores":
        ordered = np.sort(probability)
        return cls(ordered[spread(len(ordered), _QUANTILES)], peaks, ends - ends[-1:])

    def to_json(self) -> dict[str, list[float]]:
        return {"quantiles": self.quantiles.tolist(), "peaks": self.peaks.tolist(), "ends": self.ends.tolist()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any] | None) -> "HeldOutScores | None":
        """Raises ValueError, TypeError or KeyError for what `to_json` did not write."""
        if stored is None:
            return None
        quantiles, peaks, ends = (_numbers(stored[key]) for key in ("quantiles", "peaks", "ends"))
        rising = (np.diff(quantiles) >= 0).all() and (np.diff(ends) >= 0).all()
        if not (rising and len(quantiles) and len(peaks) == len(ends) and 0 <= quantiles[0] <= quantiles[-1] <= 1):
            raise ValueError("the held-out scores are damaged")
        return cls(quantiles, peaks, ends)


def _numbers(stored: Any) -> Array:
    values = np.array(stored, float)
    if values.ndim != 1 or not np.isfinite(values).all():
        raise ValueError("a list of numbers is damaged")
    return values


def milliseconds(seconds: Array | float) -> Array:
    """Whole numbers, so that sums of times are exact, and alike in every path."""
    return np.floor(1000 * np.asarray(seconds) + 0.5)


@dataclass(frozen=True)
class AlarmBudget:
    """What may be spent on alarms, and how the past is counted against that. With neither limit, nothing is."""

    rule: AlarmRule
    per_day: float  # alarms; 0: no limit
    warning_share: float  # of the time; 0: no limit
    days: float  # that the threshold follows; 0: it is fixed
    warning_seconds: float  # that an alarm's warning lasts
    length: float  # seconds that a prediction covers
    step: float  # seconds between predictions

    @property
    def follows(self) -> bool:
        return self.days > 0 and (self.per_day > 0 or self.warning_share > 0)

    @cached_property
    def block(self) -> float:
        """Seconds."""
        return float(milliseconds(max(_BLOCK, self.length))) / 1000

    @cached_property
    def capacity(self) -> int:
        """The blocks that are remembered."""
        return math.ceil((self.days or _RANKED_DAYS) * DAY / self.block)

    @property
    def blocks_between_updates(self) -> int:
        hourly = max(1, round(_BLOCKS_BETWEEN_UPDATES * _BLOCK / self.block))
        return min(max(hourly, self.capacity // _UPDATES), math.ceil(self.capacity / 4))

    @cached_property
    def alarms_in_block(self) -> int:
        """The most that one block can hold."""
        return math.ceil(self.block / max(60 * self.rule.refractory, self.step) - 1e-9)

    @property
    def allowed_per_day(self) -> float:
        """The alarms that both limits allow, if no two warnings overlap."""
        by_warning = self.warning_share * DAY / self.warning_seconds
        return min(self.per_day or math.inf, by_warning or math.inf)

    @property
    def needed_hours(self) -> float:
        """Less time than this is thin evidence of what a threshold costs."""
        return 24 * _LEAST_EXPECTED_ALARMS / self.allowed_per_day

    @property
    def trusted_blocks(self) -> int:
        """With fewer in memory, the threshold may rise from where it started, and may not fall below that."""
        return min(self.capacity, max(self.capacity // 2, math.ceil(3600 * self.needed_hours / self.block)))

    @property
    def spell_blocks(self) -> int:
        """The latest blocks, which have a limit of their own so that the threshold answers a step soon."""
        return math.ceil(self.capacity / 4)

    @cached_property
    def spell_allowance(self) -> int:
        """A spell may spend what so many blocks are allowed: twice its share, and enough for a cluster of seizures."""
        return max(2 * self.spell_blocks, math.ceil(_CLUSTER * DAY / self.allowed_per_day / self.block))

    def lowest_threshold(self, peaks: Array, ends: Array, blocks: int) -> float:
        """Just above the highest peak at which these blocks spend more than `blocks` may; or else, above the lowest."""
        pause, levels = float(milliseconds(60 * self.rule.refractory)), np.sort(peaks)[::-1]
        spell = ends[-self.spell_blocks :]

        def overspends(rank: int) -> bool:
            alarms = _apart(ends[peaks >= levels[rank]].tolist(), pause)
            if self._exceeds(alarms, ends, blocks):
                return True
            return self.follows and self._exceeds(alarms[bisect_left(alarms, spell[0]) :], spell, self.spell_allowance)

        kept, broken, lowest = -1, 0, len(levels) - 1
        while broken < lowest and not overspends(broken):
            kept, broken = broken, min(4 * broken + 15, lowest)
        while broken - kept > 1:
            middle = (kept + broken) // 2
            kept, broken = (kept, middle) if overspends(middle) else (middle, broken)
        level = float(levels[broken])
        return level + 1e-11 + 1e-5 * level * max(1 - level, 0)  # clear of ties, and of their rounding

    def _exceeds(self, alarms: list[float], ends: Array, blocks: int) -> bool:
        """Whether these alarms, among the blocks that end at `ends`, cost more than so many blocks are allowed.

        A new block is above the k highest of n with a chance of k + 1 in n, so one alarm is kept in hand.
        """
        if self.per_day and len(alarms) * self.alarms_in_block > self.per_day * blocks * self.block / DAY - 1:
            return True
        if not self.warning_share:
            return False
        first, last = np.searchsorted(
            ends, np.add.outer(milliseconds(np.array([0, self.warning_seconds])), alarms), "right"
        )
        first[1:] = np.maximum(first[1:], last[:-1])
        return bool((last - first).sum() > self.warning_share * blocks - self.warning_seconds / self.block)

    def first_threshold(self, peaks: Array, ends: Array, unbudgeted: float) -> float:
        """From held-out blocks. On thin evidence it is never below the threshold without a budget."""
        if not len(peaks):
            return unbudgeted
        threshold, hours = self.lowest_threshold(peaks, ends, len(peaks)), len(peaks) * self.block / 3600
        expected = self.allowed_per_day * hours / 24
        if expected < 1 and threshold < 1:
            # Their highest peak would be passed once in as many hours again. Go on along an exponential tail.
            odds = _log_odds(peaks[peaks > 0]) if peaks.any() else np.zeros(1)
            tail = float((odds - np.median(odds))[odds >= np.median(odds)].mean())
            threshold = max(threshold, float(sigmoid(_log_odds(np.array(threshold)) - tail * math.log(expected))))
        return threshold if hours >= self.needed_hours else max(threshold, unbudgeted)


def _apart(times: list[float], pause: float) -> list[float]:
    """The alarms that a refractory time leaves of these."""
    alarms, at = [], 0
    while at < len(times):
        alarms.append(times[at])
        at = bisect_left(times, times[at] + pause, at + 1)
    return alarms


def _log_odds(probability: Array) -> Array:
    share = np.clip(probability, 1e-13, 1 - 1e-13)
    return np.log(share) - np.log1p(-share)


def _rank(values: Array, ordered: Array) -> Array:
    """Where log odds stand among others, from 0 to 1. It rises strictly, between them and beyond their ends too."""
    first = np.flatnonzero(np.r_[True, ordered[1:] > ordered[:-1]])
    levels, shares = ordered[first], (first + np.r_[first[1:], len(ordered)] + 1) / (2 * len(ordered) + 2)
    below, above = np.maximum(levels[0] - values, 0), np.maximum(values - levels[-1], 0)
    return np.interp(values, levels, shares) - shares[0] * below / (1 + below) + (1 - shares[-1]) * above / (1 + above)


def peaks_of(budget: AlarmBudget, starts: Array, ends: Array, probability: Array) -> tuple[Array, Array]:
    """The peak and the end, in milliseconds, of each block that these predictions fill. None of them is blind."""
    block = np.cumsum(np.r_[0, _new_time(starts, ends, -math.inf)]) // milliseconds(budget.block)
    last = np.flatnonzero(np.diff(block))
    if not len(last):
        return np.empty(0), np.empty(0)
    levels = budget.rule.levels(starts, ends, probability)[: last[-1] + 1]
    return np.maximum.reduceat(levels, np.r_[0, last[:-1] + 1]), milliseconds(ends[last])


def _new_time(starts: Array, ends: Array, earlier_end: float) -> Array:
    """The milliseconds of each prediction that no earlier one covers."""
    return milliseconds(np.maximum(ends - np.maximum(starts, np.r_[earlier_end, ends[:-1]]), 0))


class RecentScores:
    """One model's recent past. It takes predictions in order, in batches of any size, and its memory is bounded."""

    def __init__(self, budget: AlarmBudget, held_out: HeldOutScores, first_threshold: float) -> None:
        self.budget, self._first_threshold = budget, first_threshold
        self._stand_in = _log_odds(held_out.quantiles)
        self._threshold = first_threshold
        self._seen = 0.0  # milliseconds
        self._updates = 0
        self._rows = np.empty((3, 0))  # the start, end and probability of the predictions in the latest span
        self._peak = 0.0  # of the block that is being filled
        self._peaks, self._ends = held_out.peaks[-budget.capacity :], held_out.ends[-budget.capacity :]
        self._samples, self._sampled_at = np.empty(0), np.empty(0)  # log odds, and the time that was seen before each
        self._ranked = np.empty(0)  # the samples as of the latest update, in rising order

    def take(self, starts: Array, ends: Array, probability: Array) -> tuple[Array, Array]:
        """The threshold and the percentile of each prediction, from earlier ones alone. NaN is blind."""
        seen, before = ~np.isnan(probability), self._threshold
        percentile, thresholds = np.full(len(ends), np.nan), np.empty(0)
        if seen.any():
            thresholds, percentile[seen] = self._take_seen(starts[seen], ends[seen], probability[seen])
        return np.r_[before, thresholds][np.cumsum(seen)], percentile

    def _take_seen(self, starts: Array, ends: Array, probability: Array) -> tuple[Array, Array]:
        budget, count = self.budget, len(ends)
        if not self._seen:  # the held-out blocks lie a whole warning and refractory time before the first
            self._ends = self._ends + milliseconds(starts[0] - budget.warning_seconds - 60 * budget.rule.refractory)
        earlier_end = self._rows[1, -1] if self._rows.size else -math.inf
        seen = np.cumsum(np.r_[self._seen, _new_time(starts, ends, earlier_end)])
        block = seen // milliseconds(budget.block)
        rows = np.hstack([self._rows, [starts, ends, probability]])
        levels = budget.rule.levels(*rows)[-count:] if budget.follows else np.zeros(count)
        self._rows, self._seen = rows[:, rows[1] > ends[-1] - budget.rule.span], float(seen[-1])

        odds, closes, closed_at = _log_odds(probability), np.diff(block) > 0, milliseconds(ends)
        sampled = np.diff(seen // math.ceil(self._memory / _SAMPLES)) > 0
        updates = (block[:-1] // budget.blocks_between_updates).astype(int).tolist()
        thresholds, percentile, first = np.empty(count), np.empty(count), 0
        while first < count:
            part = slice(first, bisect_right(updates, updates[first], first))
            if updates[first] > self._updates:
                self._update(updates[first])
            thresholds[part], percentile[part] = self._threshold, self._percentile(odds[part])
            self._samples = np.concatenate([self._samples, odds[part][sampled[part]]])
            self._sampled_at = np.concatenate([self._sampled_at, seen[part][sampled[part]]])
            if budget.follows:
                self._add_blocks(levels[part], closes[part], closed_at[part])
            first = part.stop
        return thresholds, percentile

    @property
    def _memory(self) -> float:
        """Milliseconds."""
        return self.budget.capacity * float(milliseconds(self.budget.block))

    @property
    def _updated_at(self) -> float:
        """The milliseconds that were seen by the latest update."""
        return self._updates * self.budget.blocks_between_updates * float(milliseconds(self.budget.block))

    def _add_blocks(self, levels: Array, closes: Array, ends: Array) -> None:
        peaks = np.maximum.reduceat(np.append(levels, 0), np.append(0, np.flatnonzero(closes) + 1))
        peaks[0] = max(peaks[0], self._peak)
        self._peak = float(peaks[-1])
        self._peaks = np.concatenate([self._peaks, peaks[:-1]])[-self.budget.capacity :]
        self._ends = np.concatenate([self._ends, ends[closes]])[-self.budget.capacity :]

    def _update(self, number: int) -> None:
        self._updates = number
        recent = np.searchsorted(self._sampled_at, self._updated_at - self._memory)
        self._samples, self._sampled_at = self._samples[recent:], self._sampled_at[recent:]
        self._ranked = np.sort(self._samples)
        if self.budget.follows:
            blocks, trusted = len(self._peaks), self.budget.trusted_blocks
            lowest = self.budget.lowest_threshold(self._peaks, self._ends, max(blocks, trusted))
            self._threshold = lowest if blocks >= trusted else max(lowest, self._first_threshold)

    def _percentile(self, odds: Array) -> Array:
        if not len(self._ranked):
            return _rank(odds, self._stand_in)
        recent, seen = _rank(odds, self._ranked), self._updated_at
        stand_in = 1000 * _STAND_IN * (1 - seen / self._memory)
        return recent if stand_in <= 0 else (seen * recent + stand_in * _rank(odds, self._stand_in)) / (seen + stand_in)

    def move_clock(self, seconds: float) -> None:
        """Add this to every time that is remembered."""
        self._rows = self._rows + np.array([[seconds], [seconds], [0]])
        if self._seen:
            self._ends = self._ends + milliseconds(seconds)

    def state(self) -> dict[str, Any]:
        """As JSON."""
        lists = self._peaks, self._ends, self._samples, self._sampled_at, self._rows.ravel()
        return {"threshold": self._threshold, "seen": self._seen, "updates": self._updates, "peak": self._peak} | {
            key: values.tolist() for key, values in zip(_LISTS, lists, strict=True)
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Raises ValueError, TypeError or KeyError for what `state` did not give, and then changes nothing."""
        peaks, ends, samples, sampled_at, rows = (_numbers(state[key]) for key in _LISTS)
        threshold, seen, updates, peak = _numbers([state[key] for key in ("threshold", "seen", "updates", "peak")])
        if len(peaks) != len(ends) or len(samples) != len(sampled_at) or len(peaks) > self.budget.capacity:
            raise ValueError("the recent scores are damaged")
        self._rows = rows.reshape(3, -1)
        self._threshold, self._seen, self._updates, self._peak = (
            float(threshold),
            float(seen),
            int(updates),
            float(peak),
        )
        self._peaks, self._ends, self._samples, self._sampled_at = peaks, ends, samples, sampled_at
        self._ranked = np.sort(samples[sampled_at < self._updated_at])


class FollowingMachine(AlarmMachine):
    """An alarm machine with the recent past of each model, by its fold's number. A lone model has the number 0.

    `with_alarms` takes thresholds and percentiles from those. A model without held-out scores has no such past.
    """

    def __init__(
        self, rule: AlarmRule, recent: Mapping[int, RecentScores | None], earlier: Iterable[float] = ()
    ) -> None:
        super().__init__(rule, earlier)
        self.recent = recent

    def state(self) -> dict[str, Any]:
        """The latest span of windows and the recent scores, as JSON. Alarms are not in it: see `earlier`."""
        windows = np.nan_to_num(self._history, nan=-1.0).tolist()
        return {"windows": windows, "recent": {str(key): past.state() for key, past in self.recent.items() if past}}

    def restore(self, state: Mapping[str, Any], shift: float) -> None:
        """Take over a `state`, with `shift` seconds added to its times."""
        starts, ends, probability, threshold = np.array(state["windows"], float).reshape(4, -1)
        self._history = np.array(
            [starts + shift, ends + shift, np.where(probability < 0, np.nan, probability), threshold]
        )
        for key, past in self.recent.items():
            if past:
                past.restore(state["recent"][str(key)])
                past.move_clock(shift)

    def set_clock_back(self, seconds: float) -> None:
        super().set_clock_back(seconds)
        for past in filter(None, self.recent.values()):
            past.move_clock(-seconds)
