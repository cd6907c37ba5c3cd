"""Walking forward through a diary: forecast, learn from what came, forecast again; and then the coming week."""

from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array, logit, sigmoid
from preictal.forecasting.diary import Periods, Signals, so_far
from preictal.forecasting.predictors import History
from preictal.learning.regression import fit_logistic

LEAST_SEIZURES = 5  # periods with a seizure; until there are this many, the forecast is the base rate
WEEK = 7
_REFIT_DAYS, _REFIT_SHARE = 7, 0.03  # a refit comes each week, or once the diary has grown by this share if later
_FUTURES = 2000


@dataclass(frozen=True)
class Walk:
    probability: Array  # for each period of the diary
    week: Array  # for each period of the coming week
    week_by_day: Array  # of at least one seizure on each of its days
    fitted_from: int | None  # the first period that the model forecast; the base rate stands before it


def walk(periods: Periods, signals: Signals | None) -> Walk:
    count, per_day = len(periods), round(periods.per_day)
    regression = _Regression(periods, History(periods, signals, WEEK * per_day))
    probability, weights = regression.through_the_past()
    if regression.first is None:
        week = regression.history.base_rate[count:]
        return Walk(probability, week, 1 - (1 - week[::per_day]) ** per_day, None)
    return Walk(probability, *_coming_week(regression.history, regression.fit(count, weights), count), regression.first)


def forecast_past(periods: Periods) -> Array:
    """A walk's `probability` alone, without signals."""
    return _Regression(periods, History(periods, None, 1)).through_the_past()[0]


class _Regression:
    """Each period's log odds, as the base rate's plus a weighted sum of what the past says of it."""

    def __init__(self, periods: Periods, history: History) -> None:
        self.periods, self.history, self.per_day = periods, history, round(periods.per_day)
        self.columns = history.columns(np.arange(len(history.base_rate)), history.traces)
        self.offset = logit(history.base_rate)
        enough = np.flatnonzero(so_far(periods.heard) >= LEAST_SEIZURES)
        # Fits fall at midnight, when the day's seizures without a time are known.
        self.first = -(-int(enough[0]) // self.per_day) * self.per_day if len(enough) else None

    def fit(self, until: int, last_weights: Array) -> Array:
        rows = np.flatnonzero(self.periods.kept[:until])
        columns, target, offset = self.columns[rows], self.periods.target[rows], self.offset[rows]
        return fit_logistic(columns, target, self.history.prior, offset=offset, start=last_weights)

    def through_the_past(self) -> tuple[Array, Array]:
        """The forecast for each period, and the last fit's weights."""
        count = len(self.periods)
        probability, weights = self.history.base_rate[:count].copy(), self.history.prior[0]
        start = count if self.first is None else self.first
        while start < count:
            end = min(count, start + self.per_day * max(_REFIT_DAYS, int(_REFIT_SHARE * start / self.per_day)))
            weights = self.fit(start, weights)
            probability[start:end] = sigmoid((self.columns[start:end] * weights).sum(1) + self.offset[start:end])
            start = end
        return probability, weights


def _coming_week(history: History, weights: Array, first: int) -> tuple[Array, Array]:
    """The mean over simulated weeks, since a seizure on one day changes the odds on the next."""
    per_day, random = round(history.per_day), np.random.default_rng(0)
    added, offset = history.no_traces(_FUTURES), logit(history.base_rate)
    by_period, by_day = np.zeros((WEEK, per_day)), np.zeros(WEEK)
    for day in range(WEEK):
        none_yet = np.ones(_FUTURES, bool)
        for slot in range(per_day):
            at = first + day * per_day + slot
            columns = history.columns(np.full(_FUTURES, at), history.with_added(at, added))
            p = sigmoid(columns @ weights + offset[at])
            by_period[day, slot] = p.mean()
            by_day[day] += (p * none_yet).mean()
            seizure = random.random(_FUTURES) < p
            none_yet &= ~seizure
            added = history.after(added, seizure)
    return by_period.ravel(), np.minimum(by_day, 1.0)
