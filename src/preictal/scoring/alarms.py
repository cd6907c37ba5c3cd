"""The alarm rules, and the one state machine that evaluation, prediction and monitoring share."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from preictal.arrays import EPSILON, Array
from preictal.errors import InputError, check_choice
from preictal.protocol.intervals import elapsed, union

RULES = ("k-of-n", "moving-average")
_SLACK = 1e-3  # seconds; times in a text file are rounded
_MEAN_SLACK = 1e-9  # and so are sums of probabilities
_CELLS_AT_ONCE = 1 << 16


def rebased(probability: Array, stated: Array | float, wanted: Array | float) -> Array:
    """The same evidence as a probability for another base rate. A threshold above 1 stays out of reach."""
    if np.all(stated == wanted):
        return probability
    share = np.minimum(probability, 1)
    preictal, other = share * wanted / stated, (1 - share) * (1 - wanted) / (1 - stated)
    return np.where(probability > 1, probability, (preictal / (preictal + other)).round(12))


@dataclass(frozen=True)
class AlarmRule:
    """Alarm when positive windows cover `seconds` of the last `span` seconds, or their mean reaches the threshold."""

    kind: str = "k-of-n"
    seconds: float = 240.0  # k; the moving average does not use it
    span: float = 300.0  # n
    threshold: float = 0.5
    refractory: float = 30.0  # minutes
    base_rate: float = 0.5  # that probabilities and threshold are stated for; means are taken at even odds

    def __post_init__(self) -> None:
        check_choice("alarm rule", self.kind, RULES)
        if not 0 < self.span < math.inf or (self.kind == "k-of-n" and not 0 < self.seconds <= self.span):
            raise InputError(
                f"The alarm rule asks for {self.seconds:g} of the last {self.span:g} seconds. "
                "Set alarm_seconds above 0 and at most to alarm_span."
            )
        if not (0 <= self.threshold <= 1.001 and 0 <= self.refractory < math.inf):
            raise InputError(
                f"The threshold is {self.threshold:g} and the refractory time {self.refractory:g} min. "
                "Give a threshold from 0 to 1, and 0 minutes or more."
            )

    def check_reachable(self, window: float, step: float, averaged: int = 1) -> None:
        """Refuse a rule that windows of `window` seconds, `step` seconds apart, could not meet if all said yes."""
        length, apart = window + (averaged - 1) * step, averaged * step  # of the predictions that they are averaged to
        whole_steps, rest = divmod(self.span, apart)
        most = whole_steps * min(length, apart) + min(length, rest)
        needed = self.seconds if self.kind == "k-of-n" else self.span / 2
        if most < needed - _SLACK:
            other_way = f"set alarm_seconds to {most:g} or less" if self.kind == "k-of-n" else "set alarm=k-of-n"
            raise InputError(
                f"The alarm rule can never be met: it needs {needed:g} of the last {self.span:g} s, and windows of "
                f"{window:g} s every {step:g} s cover at most {most:g} s of them. Shorten the step, or {other_way}."
            )

    def is_met(self, starts: Array, ends: Array, probability: Array, threshold: Array) -> Array:
        """Whether the rule holds at each window's end, by that window and earlier ones. NaN counts as unrecorded."""
        seen = ~np.isnan(probability)
        if self.kind == "k-of-n":
            return seen & (self._covered(starts, ends, probability >= threshold) >= self.seconds - _SLACK)
        probability, threshold = (rebased(values, self.base_rate, 0.5) for values in (probability, threshold))
        first = np.searchsorted(ends, ends - self.span + EPSILON, side="right")
        sums, counts = (np.r_[0, np.cumsum(values)] for values in (np.where(seen, probability, 0), seen))
        mean = (sums[1:] - sums[first]) / np.maximum(counts[1:] - counts[first], 1)
        return seen & (mean >= threshold - _MEAN_SLACK) & (self._covered(starts, ends, seen) >= self.span / 2 - _SLACK)

    def levels(self, starts: Array, ends: Array, probability: Array) -> Array:
        """The highest fixed threshold at which the rule holds at each window's end, or 0. No window is blind."""
        first = np.searchsorted(ends, ends - self.span + EPSILON, side="right")
        width = int((np.arange(len(ends)) - first).max()) + 1
        levels, at_once = np.empty(len(ends)), max(1, _CELLS_AT_ONCE // width)
        for begin in range(0, len(ends), at_once):
            latest = np.arange(begin, min(begin + at_once, len(ends)))
            rows = latest + np.arange(1 - width, 1)[:, None]  # [width, windows]: the span of each, oldest first
            within, rows = rows >= first[latest], np.maximum(rows, 0)
            times = starts[rows] - ends[latest], ends[rows] - ends[latest]
            levels[latest] = self._levels_of_spans(*times, np.where(within, probability[rows], -1.0))
        return levels

    def _levels_of_spans(self, starts: Array, ends: Array, probability: Array) -> Array:
        """A span is a column, with times from its end, and a probability of -1 where it has no window."""

        def covered(counted: Array) -> Array:
            reached = np.maximum.accumulate(np.where(counted, ends, -self.span))
            before = np.vstack([np.full(ends.shape[1], -self.span), reached[:-1]])
            return ((ends - np.maximum(starts, before)) * counted).sum(0)

        within = probability >= 0
        if self.kind != "k-of-n":
            mean = (probability * within).sum(0) / within.sum(0)
            return np.where(covered(within) >= self.span / 2 - _SLACK, mean + _MEAN_SLACK, 0)
        ordered, spans = np.sort(np.maximum(probability, 0), 0), np.arange(ends.shape[1])
        met, unmet = np.full(len(spans), -1), np.full(len(spans), len(ordered))
        for _ in range(len(ordered).bit_length()):
            middle = np.maximum((met + unmet) // 2, 0)
            holds = covered(probability >= ordered[middle, spans]) >= self.seconds - _SLACK
            met, unmet = np.where(holds, middle, met), np.where(holds, unmet, middle)
        return np.where(met >= 0, ordered[met, spans], 0)

    def _covered(self, starts: Array, ends: Array, counted: Array) -> Array:
        """Seconds of the last span that counted windows cover, among those that have ended by then."""
        time = union(np.column_stack([starts[counted], ends[counted]]))
        # A later window may reach back before this one's end, so coverage stops at the last counted end.
        known = np.maximum.accumulate(np.where(counted, ends, -np.inf))
        return np.maximum(elapsed(time, known) - elapsed(time, ends - self.span), 0)


class AlarmMachine:
    """Takes windows in order, in batches of any size, and keeps only the last span of them.

    Starts must not decrease and ends must increase. `earlier` are the times of alarms raised before a restart.
    """

    def __init__(self, rule: AlarmRule, earlier: Iterable[float] = ()) -> None:
        self.rule = rule
        self.last_alarm = -math.inf
        self._earlier = list(earlier)
        self._history = np.empty((4, 0))

    def push(self, starts: Array, ends: Array, probability: Array, threshold: Array | None = None) -> Array:
        """Whether each window raises an alarm at its end."""
        alarms = np.zeros(len(ends), bool)
        if not len(ends):
            return alarms
        threshold = np.full(len(ends), self.rule.threshold) if threshold is None else threshold
        rows = np.hstack([self._history, [starts, ends, probability, threshold]])
        met = self.rule.is_met(*rows)[-len(ends) :]
        self._history = rows[:, rows[1] > ends[-1] - self.rule.span]
        pause = 60 * self.rule.refractory - EPSILON
        for time in self._earlier:
            met &= np.abs(ends - time) >= pause - _SLACK
        candidates = np.flatnonzero(met)
        times = ends[candidates]
        at = int(np.searchsorted(times, self.last_alarm + pause))
        while at < len(times):
            alarms[candidates[at]], self.last_alarm = True, float(times[at])
            at = max(at + 1, int(np.searchsorted(times, self.last_alarm + pause)))
        return alarms

    def set_clock_back(self, seconds: float) -> None:
        """The windows before a jump are forgotten, but a refractory time runs on."""
        self._history = np.empty((4, 0))
        self.last_alarm -= seconds
