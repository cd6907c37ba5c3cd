"""Walking forward through a diary: forecast, learn from what came, forecast again; and then the coming week."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array, logit, sigmoid
from preictal.forecasting.diary import Periods, Signals, so_far
from preictal.forecasting.predictors import History
from preictal.learning.estimators.regression import fit_logistic

LEAST_SEIZURES = 5  # periods with a seizure; until there are this many, the forecast is the base rate
WEEK = 7
_REFIT_DAYS, _REFIT_SHARE = 7, 0.03  # a refit comes each week, or once the diary has grown by this share if later
_FUTURES = 2000
_CLEAR_LEAD = 3.0  # in log likelihood: odds of 20 to 1, which Kass and Raftery (1995) call strong


@dataclass(frozen=True)
class Walk:
    probability: Array  # for each period of the diary
    week: Array  # for each period of the coming week
    week_by_day: Array  # of at least one seizure on each of its days
    fitted_from: int | None  # the first period that the model forecast; the base rate stands before it


def walk(periods: Periods, signals: Signals | None, later: Sequence[float] = ()) -> Walk:
    """`later` are the hours of seizures that the coming week has had already."""
    count, per_day = len(periods), round(periods.per_day)
    history = History(periods, signals, WEEK * per_day)
    regression = _Regression(periods, history, with_latest=False)
    probability = regression.through_the_past()
    if regression.first is None:
        week = history.base_rate[count:]
        return Walk(probability, week, 1 - (1 - week[::per_day]) ** per_day, None)
    if signals:
        # Latest values need a wide prior, so they would mostly add noise. They count while they have forecast better.
        wider = _Regression(periods, history, with_latest=True)
        with_latest = wider.through_the_past()
        better = _lead(periods, with_latest, probability) > _CLEAR_LEAD
        probability = np.where(better[:-1], with_latest, probability)
        regression = wider if better[-1] else regression
    had = {int(onset // periods.length) for onset in later}
    return Walk(probability, *_coming_week(history, regression.fit(count), count, had), regression.first)


def forecast_past(periods: Periods) -> Array:
    """A walk's `probability` alone, without signals."""
    return _Regression(periods, History(periods, None, 1), with_latest=False).through_the_past()


def _lead(periods: Periods, one: Array, other: Array) -> Array:
    """The log likelihood ratio of two forecasts as of the last midnight, for each period and the one after the last."""
    ratio = periods.target * np.log(one / other) + (1 - periods.target) * np.log((1 - one) / (1 - other))
    per_day = round(periods.per_day)
    return so_far(ratio * periods.kept)[np.arange(len(periods) + 1) // per_day * per_day]


class _Regression:
    """Each period's log odds, as the base rate's plus a weighted sum of what the past says of it."""

    def __init__(self, periods: Periods, history: History, with_latest: bool) -> None:
        self.periods, self.base_rate, self.per_day = periods, history.base_rate, round(periods.per_day)
        columns = history.columns(np.arange(len(history.base_rate)), history.traces)
        self.unused = 0 if with_latest else history.latest_columns
        used = columns.shape[1] - self.unused
        self.columns, self.offset = columns[:, :used], logit(history.base_rate)
        self.prior = history.prior[0][:used], history.prior[1][:used]
        self.weights = self.prior[0]
        enough = np.flatnonzero(so_far(periods.heard) >= LEAST_SEIZURES)
        # Fits fall at midnight, when the day's seizures without a time are known.
        self.first = -(-int(enough[0]) // self.per_day) * self.per_day if len(enough) else None

    def fit(self, until: int) -> Array:
        """The weights of all of the history's columns. Each fit starts from the last."""
        rows = np.flatnonzero(self.periods.kept[:until])
        columns, target, offset = self.columns[rows], self.periods.target[rows], self.offset[rows]
        self.weights = fit_logistic(columns, target, self.prior, offset=offset, start=self.weights)
        return np.pad(self.weights, (0, self.unused))

    def through_the_past(self) -> Array:
        """The forecast for each period."""
        count = len(self.periods)
        probability, start = self.base_rate[:count].copy(), count if self.first is None else self.first
        while start < count:
            end = min(count, start + self.per_day * max(_REFIT_DAYS, int(_REFIT_SHARE * start / self.per_day)))
            self.fit(start)
            logits = (self.columns[start:end] * self.weights).sum(1) + self.offset[start:end]
            probability[start:end] = sigmoid(logits.clip(-30, 30))
            start = end
        return probability


def _coming_week(history: History, weights: Array, first: int, had: Collection[int]) -> tuple[Array, Array]:
    """The mean over simulated weeks, since a seizure on one day changes the odds on the next."""
    per_day, random = round(history.per_day), np.random.default_rng(0)
    added, offset = history.no_traces(_FUTURES), logit(history.base_rate)
    by_period, by_day = np.zeros((WEEK, per_day)), np.zeros(WEEK)
    for day in range(WEEK):
        none_yet = np.ones(_FUTURES, bool)
        for slot in range(per_day):
            at = first + day * per_day + slot
            lenders = history.lenders(at, first, random, _FUTURES)
            columns = history.columns(np.full(_FUTURES, at), history.with_added(at, added), lenders)
            p = sigmoid(columns @ weights + offset[at])
            by_period[day, slot] = p.mean()
            by_day[day] += (p * none_yet).mean()
            seizure = random.random(_FUTURES) < p
            none_yet &= ~seizure
            added = history.after(added, seizure | (at in had))
    return by_period.ravel(), np.minimum(by_day, 1.0)
