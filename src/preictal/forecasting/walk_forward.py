"""Walking forward through a diary: forecast, learn from what came, forecast again; and then the coming week."""

from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array, logit, sigmoid
from preictal.forecasting.diary import Periods, Signals, so_far
from preictal.forecasting.predictors import History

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
    history = History(periods, signals, WEEK * per_day)
    columns = history.columns(np.arange(len(history.base_rate)), history.traces)
    offset, (mean, deviation) = logit(history.base_rate), history.prior
    probability, weights = history.base_rate[:count].copy(), mean

    def refit(until: int, weights: Array) -> Array:
        rows = np.flatnonzero(periods.kept[:until])
        return _fit(columns[rows], offset[rows], periods.target[rows], mean, deviation, weights)

    enough = np.flatnonzero(so_far(periods.heard) >= LEAST_SEIZURES)
    if not len(enough):
        week = history.base_rate[count:]
        return Walk(probability, week, 1 - (1 - week[::per_day]) ** per_day, None)
    # Refits fall at midnight, when the day's seizures without a time are known.
    first = start = -(-int(enough[0]) // per_day) * per_day
    while start < count:
        end = min(count, start + per_day * max(_REFIT_DAYS, int(_REFIT_SHARE * start / per_day)))
        weights = refit(start, weights)
        probability[start:end] = sigmoid((columns[start:end] * weights).sum(1) + offset[start:end])
        start = end
    return Walk(probability, *_coming_week(history, refit(count, weights), count), first)


def _fit(columns: Array, offset: Array, target: Array, mean: Array, deviation: Array, weights: Array) -> Array:
    """Logistic regression with an offset and a normal prior, by Newton's method from the last fit's weights."""

    def loss(weights: Array) -> float:
        logits = columns @ weights + offset
        return float(
            (np.logaddexp(0, logits) - target * logits).sum() + (((weights - mean) / deviation) ** 2).sum() / 2
        )

    for _ in range(50):
        p = sigmoid(columns @ weights + offset)
        scaled = columns * np.sqrt(p * (1 - p))[:, None]
        gradient = columns.T @ (p - target) + (weights - mean) / deviation**2
        step = np.linalg.solve(scaled.T @ scaled + np.diag(deviation**-2), gradient)
        before = loss(weights)
        while loss(weights - step) > before and abs(step).max() > 1e-6:
            step /= 2
        weights = weights - step
        if abs(step).max() < 0.01:
            break
    return weights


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
