"""Whether the predictions rise before seizures within unbroken signal, by more than in other files at the same point.

A file may differ from the others as a whole, as by an amplifier's setting, and all files may change after their start,
as electrodes settle. Neither can pass this test.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from preictal.arrays import EPSILON, Array
from preictal.protocol.intervals import Intervals, union
from preictal.scoring.verdict.case_crossover import BASELINE, BRIDGED, LEAST_COVER, RECOVERY, Evidence, RankTest, means

_EDGE = 300.0  # seconds either side of a file's start, from which the step there is measured
_SETTLED = 12 * 3600.0  # older files are all alike
_SAME_AGE = 2.0  # where a file's start lies before the baseline, its ages match within this factor
_LEAST_MATCHES, _MOST_MATCHES = 24, 32  # ages are matched no more narrowly than leaves the first
# Scores saturate, so in a file that lies higher one and the same change can look larger. Where all files rise after
# their start, a seizure's must exceed that rise by this multiple of it.
_MARGIN = 2.0
_LEAST_FILES = 4
_HALVES_WEIGHT = 1 / 3  # of a seizure that has no baseline, since a change that is steady cannot show there
_DRAWS = 1999


@dataclass(frozen=True)
class _Match:
    """By how much one seizure's rise exceeds each of its matches'. Matches with one number share their signal."""

    excess: Array
    numbers: Array
    weight: float


def file_starts(recorded: Intervals, stated: Sequence[float], period: float) -> tuple[Array, Array]:
    """Where files start, and which of those starts follow a long gap. Short pieces of signal are no files."""
    after_gaps = recorded[np.r_[True, recorded[1:, 0] - recorded[:-1, 1] > max(BRIDGED, period / 3)], 0]
    starts = np.unique(np.r_[recorded[:, 0], stated].round(3))
    return np.union1d(starts[np.diff(starts, append=np.inf) >= period / 2], after_gaps.round(3)), after_gaps


def rises_within_files(
    evidence: Evidence, period_ends: Array, offsets: Array, starts: Array, after_gaps: Array
) -> RankTest:
    signal = _Unbroken(evidence, starts, after_gaps)
    return _shared_rank_test([match for match in map(signal.match, period_ends, offsets) if match])


class _Unbroken:
    """The log odds with the step at each file's start taken out, so that only changes within a file remain."""

    def __init__(self, evidence: Evidence, starts: Array, after_gaps: Array) -> None:
        self.end, self.seconds, self.starts, self.tiles = evidence.end, evidence.seconds, starts, evidence.tiles
        self.given, self.log_odds = evidence.log_odds, evidence.log_odds - _steps(self.end, evidence.log_odds, starts)
        self.usual = np.median(means(self.end, self.log_odds, self.tiles)[0])
        self.after_gaps, self.excluded = after_gaps, union(evidence.excluded)
        self.barriers = np.sort(np.r_[after_gaps, self.excluded[:, 1], evidence.scored[0, 0]])

    def match(self, end: float, offset: float) -> _Match | None:
        """For a period and its seizure's offset. None where too little leads up to it, or no other is like it."""
        age, unbroken = float(self._age(np.array([end]))[0]), float(self._unbroken(np.array([end]))[0])
        # With hardly anything before the period, only a change that grows can show: from its first half to its second.
        whole = unbroken >= (1 + LEAST_COVER) * self.seconds
        length = self.seconds if whole else unbroken / 2
        if unbroken < LEAST_COVER * self.seconds / 2:
            return None
        # So near a file's start, only the very same point of another file is alike.
        young = age <= (BASELINE + 1) * self.seconds
        ends = self._starts_like(end - age) + age if young else self.tiles[:, 1]
        ages = self._age(ends)
        alike = np.abs(ages - age) < self.seconds / 2 if young else ages > (BASELINE + 1) * self.seconds
        ends = ends[alike & self._is_ordinary(ends, length) & ~((ends > end) & (ends < end + RECOVERY))]
        # Each pair is measured from the longest baseline that both have.
        baselines = (self._unbroken(ends).clip(max=unbroken) - length).clip(max=BASELINE * self.seconds)
        ends, baselines = (values[baselines >= LEAST_COVER * length] for values in (ends, baselines))
        own, others = (self._rise(at, length, baselines) for at in (np.full(len(ends), end), ends))
        if whole and abs(age - self.seconds) < LEAST_COVER * self.seconds:
            regained, of_others = self._regained(end - age, ends - age, age, offset)
            own, others = own + regained, others + of_others
        excess = own - others
        ends, others, excess = (values[~np.isnan(excess)] for values in (ends, others, excess))
        if not len(ends):
            return None
        if young:
            excess -= _MARGIN * _common_rise(others)
        unlike = np.abs(np.log(self._age(ends).clip(max=_SETTLED) / min(age, _SETTLED))).round(3)
        limit = max(np.log(_SAME_AGE), np.sort(unlike)[:_LEAST_MATCHES].max())
        nearest = np.flatnonzero(unlike <= limit)
        nearest = nearest[np.argsort(np.abs(ends[nearest] - end), kind="stable")][:_MOST_MATCHES]
        numbers = np.searchsorted(self.tiles[:, 1], ends[nearest] - self.seconds / 2)
        return _Match(excess[nearest], numbers, 1.0 if whole else _HALVES_WEIGHT)

    def _tail(self, start: float, offset: float) -> tuple[float, float] | None:
        """The last minutes of a seizure's file, in seconds from its start, if they follow it, and so does a file."""
        following = self.starts[self.starts > start + 1]
        if not len(following) or np.isclose(self.after_gaps, following[0], rtol=0, atol=0.01).any():
            return None
        first, last = max(offset + self.seconds / self.usual, following[0] - _EDGE) - start, following[0] - start
        seen = self._level(np.array([start]), first, last) + self._level(np.array([start]), last, last + _EDGE)
        return (first, last) if first < last and not np.isnan(seen[0]) else None

    def _regained(self, start: float, other_starts: Array, age: float, offset: float) -> tuple[float, Array]:
        """A change that starts with its file went out with the step there. This much of it can be shown all the same.

        A setting lasts to the file's end, so it is no more than the file's tail lies above either neighbouring file.
        Without a tail, the change can still grow within the file.
        """
        starts = np.r_[start, other_starts]
        if (tail := self._tail(start, offset)) is None:
            regained = self._rise(starts + age, age / 2, np.full(len(starts), age / 2))
        else:
            regained = self._level(starts, 0, _EDGE) - self._level(starts, *tail)
            before, after = self._level(starts[:1], -_EDGE, 0), self._level(starts[:1], tail[1], tail[1] + _EDGE)
            regained[0] -= max(0.0, before[0] - after[0])
        return float(regained[0]), regained[1:]

    def _level(self, starts: Array, first: float, last: float) -> Array:
        """The mean log odds, as given, so many seconds from each start."""
        return means(self.end, self.given, starts[:, None] + [first, max(first, last)])[2]

    def _starts_like(self, start: float) -> Array:
        """Electrodes may settle only after a long gap, so such a start is matched with others, if there are some."""
        after_gap = np.isclose(self.after_gaps, start, rtol=0, atol=0.01).any()
        quiet = self.after_gaps[self._is_ordinary(self.after_gaps + self.seconds, self.seconds)]
        return self.after_gaps if after_gap and len(quiet) >= _LEAST_FILES else self.starts

    def _age(self, ends: Array) -> Array:
        return ends - self.starts[(np.searchsorted(self.starts, ends - EPSILON) - 1).clip(0)]

    def _unbroken(self, ends: Array) -> Array:
        """Seconds to each of these since a long gap, or since time that is not ordinary."""
        return ends - self.barriers[(np.searchsorted(self.barriers, ends - EPSILON) - 1).clip(0)]

    def _is_ordinary(self, ends: Array, length: float) -> Array:
        following = np.searchsorted(self.excluded[:, 1], ends - length)
        return np.r_[self.excluded[:, 0], np.inf][following] >= ends - EPSILON

    def _rise(self, ends: Array, length: float, baseline: Array) -> Array:
        """To the `length` seconds before each end, from the `baseline` before those. NaN where windows are too few."""
        starts, levels = ends - length, []
        for first, last in ((starts, ends), (starts - baseline, starts)):
            count, _, level = means(self.end, self.log_odds, np.column_stack([first, last]))
            levels.append(np.where(count >= LEAST_COVER * self.usual * (last - first) / self.seconds, level, np.nan))
        return (levels[0] - levels[1]).round(6)


def _common_rise(rises: Array) -> float:
    """How far all of these rise, beyond doubt."""
    error = rises.std(ddof=1) / np.sqrt(len(rises)) if len(rises) > 1 else 0.0
    return max(0.0, float(rises.mean() - 2 * error))


def _steps(end: Array, log_odds: Array, starts: Array) -> Array:
    """For each window, the sum of the steps at all earlier starts."""
    first = np.unique(np.searchsorted(end, starts + EPSILON))
    first = first[(first > 0) & (first < len(end))]
    after = means(end, log_odds, np.column_stack([end[first] - 1e-3, end[first] + _EDGE - 1e-3]))[2]
    before = means(end, log_odds, np.column_stack([end[first - 1] - _EDGE, end[first - 1]]))[2]
    return np.cumsum(np.bincount(first, after - before, len(end)))


def _shared_rank_test(matches: Sequence[_Match]) -> RankTest:
    """The sum over seizures of the share of matches that each exceeds, against draws in which all are alike.

    A few other files must serve all seizures, so a match that is shared is drawn once, as in Mann and Whitney's test.
    """
    if not matches:
        return RankTest(0, 1.0, 1.0)
    random, numbers = np.random.default_rng(0), np.unique(np.concatenate([match.numbers for match in matches]))
    drawn = random.random((len(numbers), _DRAWS), np.float32)
    observed, best, by_chance = 0.0, 0.0, np.zeros(_DRAWS)
    for match in matches:
        weight = match.weight / (len(match.excess) + 1)  # van Elteren's, by which few matches say less
        observed += weight * float(np.sum(match.excess > 0) + np.sum(match.excess == 0) / 2)
        best += weight * len(match.excess)
        by_chance += weight * (drawn[np.searchsorted(numbers, match.numbers)] < random.random(_DRAWS)).sum(0)
    p_value, best_possible = ((1 + np.sum(by_chance >= reached - 1e-9)) / (1 + _DRAWS) for reached in (observed, best))
    return RankTest(len(matches), float(p_value), float(best_possible))
