"""Ranking each seizure's period among ordinary periods that match it: a case-crossover design (Maclure 1991)."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from preictal.arrays import EPSILON, Array
from preictal.protocol.intervals import Intervals, subtract, union
from preictal.scoring.verdict.chance import stratified

BRIDGED = 300.0  # seconds; a period runs on across a shorter gap
BASELINE = 4  # periods; a change that starts before the seizure's own period still rises above their mean
LEAST_COVER = 1 / 3  # of the windows that a period usually holds
_MATCHES = 16  # for each seizure, the nearest in time
RECOVERY = 3 * 3600.0  # seconds after a seizure's own period in which nothing is matched with it
_RANKS = 32  # ranks are put on a scale from 0 to this, so that every seizure counts alike


@dataclass(frozen=True)
class ScoredPeriods:
    time: Array  # the mean end of each one's windows
    block: Array
    level: Array  # the mean log odds
    rise: Array  # how far that lies above the ordinary periods just before it

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, index: Array) -> "ScoredPeriods":
        return ScoredPeriods(*(getattr(self, field.name)[index] for field in fields(self)))


@dataclass(frozen=True)
class Evidence:
    """Trusted windows in order of time, and what is needed to cut them into periods."""

    end: Array
    log_odds: Array
    block_starts: Array
    scored: Intervals
    excluded: Intervals  # what is not ordinary time
    seconds: float  # the length of a period

    def periods(
        self, before_seizures: Intervals, counted: Array | slice = slice(None)
    ) -> tuple[ScoredPeriods, ScoredPeriods]:
        """These periods and the ordinary ones, from the `counted` windows. Those with nothing before them have NaNs."""
        end, log_odds = self.end[counted], self.log_odds[counted]
        tiles = self.tiles
        usual = np.median(means(self.end, self.log_odds, tiles)[0]) if len(tiles) else 0
        count, time, level = means(end, log_odds, tiles)
        full = count >= max(1, LEAST_COVER * usual)
        baseline = time[full], level[full]
        return self._risen(*means(end, log_odds, before_seizures)[1:], *baseline), self._risen(*baseline, *baseline)

    @cached_property
    def tiles(self) -> Intervals:
        """Each stretch of ordinary time is cut from its end, so that periods lead up to a seizure's without a gap."""
        margin = np.array([0, BRIDGED])
        stretches = subtract(union(self.scored + margin) - margin, self.excluded)
        tiles = [np.empty((0, 2))]
        for start, end in stretches:
            ends = np.arange(end, start + EPSILON, -self.seconds)[::-1]
            tiles.append(np.column_stack([np.maximum(ends - self.seconds, start), ends]))
        return np.concatenate(tiles)

    def _block(self, time: Array) -> Array:
        return np.searchsorted(self.block_starts, time, side="right") - 1

    def _risen(self, time: Array, level: Array, ordinary_time: Array, ordinary_level: Array) -> ScoredPeriods:
        block, rise = self._block(time), np.full(len(time), np.nan)
        if len(ordinary_time):
            earlier = np.searchsorted(ordinary_time, time)[:, None] - np.arange(1, BASELINE + 1)
            there = (earlier >= 0) & (self._block(ordinary_time)[earlier.clip(0)] == block[:, None])
            has = there[:, 0] & ~np.isnan(time)
            then, baseline = (
                values[earlier[has].clip(0)].mean(1, where=there[has]) for values in (ordinary_time, ordinary_level)
            )
            # Across a gap drift has longer to work, and it grows with the square root of the time.
            usual_distance = (BASELINE + 1) / 2 * self.seconds
            rise[has] = (level[has] - baseline) / np.sqrt(np.maximum((time[has] - then) / usual_distance, 1))
        return ScoredPeriods(time, block, level, rise.round(6))


def means(end: Array, values: Array, periods: Intervals) -> tuple[Array, Array, Array]:
    """For each period: how many windows end in it, their mean end and their mean value."""
    first, last = np.searchsorted(end, periods.T + EPSILON, side="right")
    count = last - first
    sums = [np.r_[0, np.cumsum(column)] for column in (end, values)]
    time, level = ((total[last] - total[first]) / np.where(count, count, np.nan) for total in sums)
    return count, time, level.round(6)  # equal values must tie, whatever the rounding of a long sum


@dataclass(frozen=True)
class Stratum:
    """One seizure's period, first, and those matched with it."""

    level: Array
    rise: Array


@dataclass(frozen=True)
class RankTest:
    seizures: int  # that had a match
    p_value: float
    best_possible: float


def strata(seizures: ScoredPeriods, ordinary: ScoredPeriods, is_like: Callable[[int], Array]) -> list[Stratum]:
    """`is_like` says which ordinary periods may be matched with the seizure at an index."""
    wishes = {}
    for at in np.flatnonzero(~np.isnan(seizures.rise)).tolist():
        after = ordinary.time - seizures.time[at]
        recovering = (after > 0) & (after < RECOVERY) & (ordinary.block == seizures.block[at])
        like = np.flatnonzero(is_like(at) & ~recovering & ~np.isnan(ordinary.rise))
        wishes[at] = like[np.argsort(np.abs(after[like]), kind="stable")]
    return [
        Stratum(np.r_[seizures.level[at], ordinary.level[matches]], np.r_[seizures.rise[at], ordinary.rise[matches]])
        for at, matches in _dealt(wishes, len(ordinary)).items()
    ]


def _dealt(wishes: Mapping[int, Array], periods: int) -> dict[int, list[int]]:
    """The seizures take turns to pick their nearest free match. A shared one would count as evidence twice."""
    free, dealt = np.ones(periods, bool), defaultdict(list)
    least_choice_first = sorted(wishes, key=lambda at: len(wishes[at]))
    for at in _MATCHES * least_choice_first:
        if len(left := wishes[at][free[wishes[at]]]):
            dealt[at].append(left[0])
            free[left[0]] = False
    return dealt


def stands_out(matched: Sequence[Stratum]) -> RankTest:
    """Whether the seizures' periods are both higher and more sharply risen than their matches.

    A slow climb gives the latest period the highest level, and a slow decay gives it the least fall. Neither gives it
    both, so the larger of the two p-values counts (Berger 1982).
    """
    higher = rank_test([stratum.level for stratum in matched])
    steeper = rank_test([stratum.rise for stratum in matched])
    best = float(np.prod([1 / len(stratum.level) for stratum in matched]))
    return RankTest(len(matched), max(higher, steeper), best)


def rank_test(samples: Sequence[Array]) -> float:
    """The exact one-sided p-value of a stratified rank sum (van Elteren 1960), for the first value of each sample."""
    observed, chances = 0, []
    for values in samples:
        others_below = (values[:, None] > values).sum(1) + ((values[:, None] == values).sum(1) - 1) / 2
        ranks = np.rint(_RANKS * (others_below + 0.5) / len(values)).astype(int)
        observed += ranks[0]
        chances.append(np.bincount(ranks) / len(ranks))
    return stratified(observed, chances)
