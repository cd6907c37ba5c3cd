"""Judging anyone's forecasts against what a person could know without a model. What is undefined is None."""

from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array, logit, sigmoid
from preictal.forecasting.diary import Periods, so_far
from preictal.scoring.metrics import auc, ratio

TIERS = ("low", "medium", "high")
TIER_ODDS = 1.5  # high begins at this many times the odds of the base rate, and low ends at as many times less
AVERAGE_DAYS = 90
_RESAMPLES, _BLOCK_DAYS = 400, 14
_RELIABILITY_GROUPS = 6


@dataclass(frozen=True)
class Reference:
    auc: float | None
    brier: float | None
    brier_skill: float | None  # of the forecast against this reference: 0 is no better, and 1 is perfect
    brier_skill_interval: tuple[float, float] | None
    beaten: bool | None  # whether the whole interval lies above 0


@dataclass(frozen=True)
class References:
    base_rate: Reference
    clock: Reference
    moving_average: Reference

    @property
    def own_average_beaten(self) -> bool:
        return bool(self.base_rate.beaten and self.moving_average.beaten)


@dataclass(frozen=True)
class Tier:
    name: str
    share_of_time: float | None
    share_of_seizures: float | None


@dataclass(frozen=True)
class Reliability:
    """For groups of similar forecasts."""

    stated: tuple[float, ...]
    observed: tuple[float, ...]
    periods: tuple[int, ...]


@dataclass(frozen=True)
class ForecastScores:
    periods: int
    periods_with_seizure: int
    seizures: int
    auc: float | None
    auc_interval: tuple[float, float] | None
    brier: float | None
    brier_skill: float | None  # against the moving average
    references: References
    tiers: tuple[Tier, ...]
    reliability: Reliability


def tiers_of(probability: Array, base_rate: Array) -> Array:
    """Indices into TIERS, by the base rate that was known at the time."""
    log_odds = logit(probability) - logit(base_rate)
    return 1 + (log_odds > np.log(TIER_ODDS)).astype(int) - (log_odds < -np.log(TIER_ODDS))


def moving_average(periods: Periods) -> Array:
    """The share of periods with a seizure in the last 90 days; the base rate where none of them was kept."""
    now = np.arange(len(periods))
    then = np.maximum(0, now - max(1, round(AVERAGE_DAYS * periods.per_day)))
    seizures, kept = (sums[now] - sums[then] for sums in (so_far(periods.heard * periods.kept), so_far(periods.kept)))
    return np.divide(seizures, kept, periods.base_rate[:-1], where=kept > 0)


def by_the_clock(periods: Periods) -> Array:
    """The base rate, raised at the times of day of earlier seizures. Periods of a day or more have no such time."""
    base_rate, slots = periods.base_rate[:-1], round(periods.per_day)
    if slots < 2 or abs(slots - periods.per_day) > 1e-9:
        return base_rate
    seizures = np.pad((periods.seizures > 0) * periods.kept, (0, -len(periods) % slots)).reshape(-1, slots)
    on_earlier_days: Array = np.cumsum(seizures, 0) - seizures
    apart = 2 * np.pi * (np.arange(slots)[:, None] - np.arange(slots)) / slots
    nearness = np.exp(4 * np.cos(apart))  # about two hours to either side
    profile = on_earlier_days @ (nearness / nearness.sum(0)) + 10 / slots  # as if ten had come at all hours
    relative = (profile / profile.mean(1, keepdims=True)).ravel()[: len(periods)]
    return sigmoid(logit(base_rate) + np.log(relative))


def score_forecasts(periods: Periods, probability: Array, tier: Array, first: float = 0.0) -> ForecastScores:
    """Over the periods from hour `first` on that have a forecast, and of which the diary is certain."""
    scored = periods.certain & np.isfinite(probability) & (periods.start >= first)
    stated, happened, seizures = probability[scored], periods.target[scored] == 1, periods.seizures[scored]
    resampled = _Resampled(periods.start[scored], happened)
    errors = (stated - happened) ** 2

    def against(reference: Array) -> Reference:
        own_errors = (reference[scored] - happened) ** 2
        relative = ratio(errors.sum(), own_errors.sum()) if happened.any() else None
        interval = resampled.skill(errors, own_errors)
        return Reference(
            _auc(reference[scored], happened),
            ratio(own_errors.sum(), len(happened)),
            None if relative is None else 1 - relative,
            interval,
            None if interval is None else interval[0] > 0,
        )

    references = References(*map(against, (periods.base_rate[:-1], by_the_clock(periods), moving_average(periods))))
    within = [tier[scored] == number for number in range(len(TIERS))]
    tiers = [
        Tier(name, ratio(rows.sum(), len(rows)), ratio(seizures[rows].sum(), seizures.sum()))
        for name, rows in zip(TIERS, within, strict=True)
    ]
    return ForecastScores(
        periods=len(happened),
        periods_with_seizure=int(happened.sum()),
        seizures=int(seizures.sum()),
        auc=_auc(stated, happened),
        auc_interval=resampled.auc(stated),
        brier=ratio(errors.sum(), len(errors)),
        brier_skill=references.moving_average.brier_skill,
        references=references,
        tiers=tuple(tiers),
        reliability=_reliability(stated, happened),
    )


def _auc(probability: Array, happened: Array) -> float | None:
    return auc(probability[happened], np.sort(probability[~happened]))


def _reliability(stated: Array, happened: Array) -> Reliability:
    """Each group expects as many seizures. Bins of one width would put nearly every hour in the first."""
    levels, level_of, counts = np.unique(stated, return_inverse=True, return_counts=True)
    expected = levels * counts
    share_below = (np.cumsum(expected) - expected / 2) / max(expected.sum(), 1e-12)
    group = np.unique((share_below * _RELIABILITY_GROUPS).astype(int), return_inverse=True)[1][level_of]
    sizes = np.bincount(group)
    means = (tuple((np.bincount(group, values) / sizes).tolist()) for values in (stated, happened))
    return Reliability(*means, periods=tuple(sizes.tolist()))  # type: ignore[misc]


class _Resampled:
    """95% intervals from drawing whole fortnights, since seizures cluster."""

    def __init__(self, start: Array, happened: Array) -> None:
        self.happened = happened
        blocks, self.block = np.unique(start // (24 * _BLOCK_DAYS), return_inverse=True)
        self.possible = len(np.unique(self.block[happened])) >= 4 and not happened.all()
        if self.possible:
            evenly = np.full(len(blocks), 1 / len(blocks))
            self.draws = np.random.default_rng(0).multinomial(len(blocks), evenly, _RESAMPLES)

    def skill(self, errors: Array, reference_errors: Array) -> tuple[float, float] | None:
        if not self.possible:
            return None
        own, other = (self.draws @ np.bincount(self.block, values) for values in (errors, reference_errors))
        return _middle(1 - own[other > 0] / other[other > 0])

    def auc(self, stated: Array) -> tuple[float, float] | None:
        if not self.possible:
            return None
        level, values = np.unique(stated, return_inverse=True)[1], []
        for draw in self.draws:
            weight = draw[self.block]
            positive, negative = (np.bincount(level, weight * rows) for rows in (self.happened, ~self.happened))
            if positive.any() and negative.any():
                values.append(positive @ (np.cumsum(negative) - negative / 2) / positive.sum() / negative.sum())
        return _middle(np.array(values))


def _middle(values: Array) -> tuple[float, float] | None:
    if not len(values):
        return None
    low, high = np.quantile(values, [0.025, 0.975]).tolist()
    return low, high
