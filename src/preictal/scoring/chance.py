"""Would a predictor that knows nothing have done as well?"""

import math

import numpy as np

from preictal.arrays import Array
from preictal.protocol.intervals import Intervals, elapsed, moment_at, total

ALPHA = 0.05
_DUTY = np.array([0.01, 0.03, 0.06, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9])  # share of the time that it is on
_MEMORY = 3600.0 * 2.0 ** np.arange(-1, 8)  # seconds after which it has forgotten its state
_DRAWS = 4000
_SURROGATES = 999


def at_least(hits: int, trials: int, chance: float) -> float:
    from scipy.special import betainc

    return float(betainc(hits, trials - hits + 1, chance)) if hits else 1.0


def schelter(predicted: int, seizures: int, false_alarms_per_hour: float, occurrence_minutes: float) -> float:
    """Schelter et al. (2006), as the papers give it. It is 0 whenever no false alarm was seen."""
    return at_least(predicted, seizures, 1 - math.exp(-false_alarms_per_hour * occurrence_minutes / 60))


def snyder_sensitivity(time_in_warning: float, horizon: float, occurrence: float) -> float:
    """The sensitivity of a Poisson predictor with this time in warning (Snyder et al. 2008)."""
    if time_in_warning >= 1:
        return 1.0
    rate = -math.log(1 - time_in_warning) / (horizon + occurrence)
    return 1 - math.exp(-rate * (horizon + occurrence) + 1 - math.exp(-rate * horizon))


def surrogates(alarms: Array, deadlines: Array, scored: Intervals, occurrence_seconds: float) -> float:
    """The share of surrogate seizure times that the same alarms predict at least as well.

    Surrogates keep the intervals between seizures, in a new order and from a random start, on the scored time joined
    into a ring (after Andrzejak et al. 2003). `deadlines` are the last moments at which an alarm is in time.
    """
    if not len(alarms):
        return 1.0
    ring, real, rng = total(scored), elapsed(scored, deadlines), np.random.default_rng(0)
    raised = elapsed(scored, alarms)
    raised = np.r_[raised[-1] - ring, raised]
    steps = rng.permuted(np.tile(np.diff(np.r_[real, real[0] + ring]), (_SURROGATES, 1)), axis=1)
    moments = np.vstack([real, (rng.uniform(0, ring, (_SURROGATES, 1)) + steps.cumsum(1)) % ring])
    hits = (moments - raised[np.searchsorted(raised, moments + 1e-6) - 1] <= occurrence_seconds + 1e-6).sum(1)
    return float((hits >= hits[0]).mean())


def verdict_p_value(
    predicted: int, deadlines: Array, triggers: Array, armed: Intervals, occurrence_seconds: float
) -> float:
    """Compare the seizures with equally long periods of interictal time.

    `armed` is the interictal time in which the rule could have been met, and `triggers` are the moments there at
    which it was. Refractory times are ignored, since a seizure's period mostly starts outside one. Fisher's exact
    test allows for the uncertain false-alarm rate, but takes the periods as independent. So its result is also
    looked up among predictors that switch on and off at random and stay so for hours, and the worst case counts.
    """
    periods = int((total(armed) + 1e-3) // occurrence_seconds)
    if not periods or not predicted:
        return 1.0
    index = np.minimum((elapsed(armed, triggers) - 1e-3) // occurrence_seconds, periods - 1).clip(0)
    table = _fisher(len(deadlines), periods)
    observed = float(table[predicted, len(np.unique(index))])
    times = np.r_[deadlines, moment_at(armed, occurrence_seconds * np.arange(1, periods + 1))]
    order = np.argsort(times)
    hits, false = _persistent_predictors(times[order], order < len(deadlines))
    return min(1.0, max(observed, float((table[hits, false] <= observed * (1 + 1e-9)).mean(-1).max())))


def _fisher(seizures: int, periods: int) -> Array:
    """One-sided p-values, by seizures predicted and by interictal periods with a trigger."""
    from scipy.special import gammaln

    def log_choose(n: int, k: Array) -> Array:
        return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)

    hits, false = np.arange(seizures + 1)[:, None], np.arange(periods + 1)
    table = np.exp(
        log_choose(seizures, hits) + log_choose(periods, false) - log_choose(seizures + periods, hits + false)
    )
    for row in range(seizures - 1, -1, -1):  # the tail: one more of the same triggers falls before a seizure
        table[row, 1:] += table[row + 1, :-1]
    return table


def _persistent_predictors(times: Array, is_seizure: Array) -> tuple[Array, Array]:
    """How often two-state Markov predictors are on at the seizures and at the other periods: [memory, duty, draw]."""
    rng = np.random.default_rng(0)
    on = np.zeros((len(_MEMORY), len(_DUTY), _DRAWS), bool)
    counts = np.zeros((2, *on.shape), np.uint16 if len(times) < 2**16 else np.uint32)
    for gap, seizure in zip(np.diff(times, prepend=-np.inf), is_seizure, strict=True):
        keeps = rng.random(_DRAWS) < np.exp(-gap / _MEMORY)[:, None, None]
        on &= keeps
        on |= ~keeps & (rng.random(_DRAWS) < _DUTY[:, None])
        counts[0 if seizure else 1] += on
    return counts[0], counts[1]
