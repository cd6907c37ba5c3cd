"""Searching a whole diary for cycles, and the same search on surrogate diaries that have clusters and no cycle.

This describes the diary. The forecasts never use what it finds, as it sees all of the diary at once.
"""

from dataclasses import dataclass, replace

import numpy as np

from preictal.arrays import Array
from preictal.forecasting.diary import Diary, divide
from preictal.forecasting.predictors import LONGEST_CYCLE, SHORTEST_CYCLE
from preictal.protocol.intervals import elapsed, moment_at, subtract, total, union

SURROGATES = 399
LEVEL = 0.05
LEAST_DAYS = 10  # with a seizure, for a search
_LEAST_TURNS = 4  # how often a cycle must fit into the diary
_WIDTHS = np.array([0.0, 0.06, 0.17])  # of a peak, as a share of its frequency: from a steady cycle to a loose one
_FLANK = 0.3  # lengths whose logarithms lie closer than this belong to one peak
_PADDING = 4
_BACKGROUND_DAYS = np.array([0.3, 1, 3, 10, 30, 100])  # how long clusters and drifts may last
_CLUSTER_HOURS = 12
_STRETCH_HOURS = 120 * 24


@dataclass(frozen=True)
class Cycle:
    days: float
    strength: float  # phase locking: 0 if seizures are spread evenly over the cycle, 1 if all come at one point of it
    p_value: float  # allows for the whole search
    peak_hour: float | None = None  # of a daily cycle


@dataclass(frozen=True)
class CycleSpectrum:
    days: tuple[float, ...]
    evidence: tuple[float, ...]  # in standard deviations above the background
    needed: float  # to count as a cycle


@dataclass(frozen=True)
class CycleSearch:
    cycles: tuple[Cycle, ...] = ()
    p_value: float | None = None  # None if there were too few seizures or days to search
    spectrum: CycleSpectrum | None = None


def find_cycles(diary: Diary, surrogates: int = SURROGATES) -> CycleSearch:
    random = np.random.default_rng(0)
    parts = [part for part in (_daily(diary, surrogates, random), _multi_day(diary, surrogates, random)) if part]
    if not parts:
        return CycleSearch()

    def for_both(p_value: float | None) -> float:
        return min(1.0, len(parts) * (p_value or 1.0))

    cycles = [replace(cycle, p_value=for_both(cycle.p_value)) for part in parts for cycle in part.cycles]
    found = tuple(cycle for cycle in cycles if cycle.p_value <= LEVEL)
    spectrum = parts[-1].spectrum
    return CycleSearch(found, min(for_both(part.p_value) for part in parts), spectrum)


def surrogate(diary: Diary, onsets: Array, random: np.random.Generator) -> Array:
    """The intervals between seizures, shuffled within each four months, so that clusters and a slow drift remain.

    Intervals between clusters are also stretched at random: whole days, or whole cycles, would survive a shuffle.
    """
    kept = subtract(union([0, diary.hours]), diary.gaps)
    times = elapsed(kept, onsets)
    intervals, stretch = np.diff(times), (times[:-1] // _STRETCH_HOURS).astype(int)
    shuffled = intervals[np.lexsort((random.random(len(intervals)), stretch))]
    leeway = np.where(shuffled > _CLUSTER_HOURS, np.maximum(_CLUSTER_HOURS, shuffled / 2), 0)
    stretched = shuffled + leeway * random.uniform(-1, 1, len(shuffled))
    # What no longer fits at the end comes round to the start.
    return np.sort(moment_at(kept, (times[0] + np.r_[0, np.cumsum(stretched)]) % total(kept)))


def _p_value(observed: float, by_chance: Array) -> float:
    return float((1 + (by_chance >= observed).sum()) / (1 + len(by_chance)))


def _locking(onsets: Array, hours: float) -> complex:
    return complex(np.exp(2j * np.pi * onsets / hours).mean())


def _daily(diary: Diary, surrogates: int, random: np.random.Generator) -> CycleSearch | None:
    if len(np.unique(diary.timed // 24)) < LEAST_DAYS:
        return None

    def strength(onsets: Array) -> float:
        return max(abs(_locking(onsets, 24)), abs(_locking(onsets, 12)))  # one peak a day, or two

    onsets = np.sort(diary.timed)
    by_chance = np.array([strength(surrogate(diary, onsets, random)) for _ in range(surrogates)])
    p_value = _p_value(strength(onsets), by_chance)
    hours = np.arange(0, 24, 0.5)
    nearness = np.exp(6 * np.cos(2 * np.pi * (hours[:, None] - onsets) / 24)).sum(1)
    return CycleSearch((Cycle(1.0, strength(onsets), p_value, float(hours[nearness.argmax()])),), p_value)


def _multi_day(diary: Diary, surrogates: int, random: np.random.Generator) -> CycleSearch | None:
    kept, onsets = divide(diary, 24).kept, diary.onsets
    if len(np.unique(onsets // 24)) < LEAST_DAYS or kept.sum() < 2 * _LEAST_TURNS * SHORTEST_CYCLE:
        return None
    scan = _Scan(kept)
    evidence = scan.evidence(onsets)
    by_chance = np.array([scan.evidence(surrogate(diary, onsets, random)).max() for _ in range(surrogates)])
    peaks: list[Cycle] = []
    for at in np.argsort(-evidence):
        days, p_value = float(scan.days[at]), _p_value(evidence[at], by_chance)
        if p_value > LEVEL:
            break
        if all(abs(np.log(peak.days / days)) > _FLANK for peak in peaks):
            peaks.append(Cycle(days, abs(_locking(onsets, 24 * days)), p_value))
    cycles = [peak for at, peak in enumerate(peaks) if not any(_is_overtone(peak, other) for other in peaks[:at])]
    needed = float(np.quantile(by_chance, 1 - LEVEL / (2 if len(diary.timed) else 1)))
    spectrum = CycleSpectrum(tuple(scan.days.round(3).tolist()), tuple(evidence.round(2).tolist()), needed)
    return CycleSearch(tuple(cycles), _p_value(evidence.max(), by_chance), spectrum)


def _is_overtone(peak: Cycle, stronger: Cycle) -> bool:
    turns = stronger.days / peak.days
    return turns > 1.5 and abs(turns / round(turns) - 1) < 0.06


class _Scan:
    """The spectrum of the daily counts, against the smoothly falling one that clusters and drift give."""

    def __init__(self, kept: Array) -> None:
        self.kept = kept
        frequency = np.fft.rfftfreq(_PADDING * len(kept))  # cycles a day
        lasting = np.r_[0, np.exp(-1 / _BACKGROUND_DAYS)]
        self.shapes = (1 - lasting) ** 2 / (1 + lasting**2 - 2 * lasting * np.cos(2 * np.pi * frequency[:, None]))
        longest = min(LONGEST_CYCLE, kept.sum() / _LEAST_TURNS)
        bins = np.flatnonzero((frequency >= 1 / longest) & (frequency <= 1 / SHORTEST_CYCLE))
        self.days = 1 / frequency[bins]
        reach = np.rint(np.outer(_WIDTHS, bins)).astype(int)
        self.low, self.high = bins - reach, bins + reach + 1

    def evidence(self, onsets: Array) -> Array:
        """For each length of cycle, by how many standard deviations the power there exceeds the background."""
        days = len(self.kept)
        counts = np.sqrt(np.bincount((onsets // 24).astype(int), minlength=days)[:days])  # a cluster weighs less
        power = abs(np.fft.rfft((counts - counts[self.kept].mean()) * self.kept, _PADDING * days)) ** 2 + 1e-9
        running = np.r_[0, np.cumsum(power / self._background(power))]
        excess = (running[self.high] - running[self.low]) / (self.high - self.low)
        # The mean of k independent powers follows a gamma law, whose cube root is close to normal.
        independent = 1 + (self.high - self.low - 1) / _PADDING
        variance = 1 / (9 * independent)
        return ((np.cbrt(excess) - 1 + variance) / np.sqrt(variance)).max(0)

    def _background(self, power: Array) -> Array:
        """Whittle's fit, as least squares that are weighted by the last round's result."""
        from scipy.optimize import nnls

        rows = slice(_PADDING, None, _PADDING)
        background = np.full(len(power), power[rows].mean())
        for _ in range(3):
            amounts = nnls(self.shapes[rows] / background[rows, None], power[rows] / background[rows])[0]
            background = self.shapes @ amounts + 1e-9
        return background
