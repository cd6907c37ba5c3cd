"""Would a predictor that knows nothing have done as well?"""

import math
from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import ArrayLike

from preictal.arrays import Array
from preictal.data.patient import DAY
from preictal.protocol.intervals import Intervals, elapsed, moment_at, total
from preictal.protocol.labels import Labels
from preictal.protocol.rules import Protocol

ALPHA = 0.05
_DUTY = np.array([0.01, 0.03, 0.06, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9])  # share of the time that it is on
_MEMORY = 3600.0 * 2.0 ** np.arange(-1, 8)  # seconds after which it has forgotten its state
_DRAWS = 4000
_SURROGATES = 999
_CLUSTER = 4 * 3600.0  # seconds between the seizures of a cluster, at most
_LEAST_STEPS = 300  # of the simulated predictors; beyond that, neighbouring periods share a step
_RATES = np.r_[0, np.geomspace(0.05, 5000, 120)]  # alarms a day, between which shares of time are interpolated
_MOMENTS = 1009  # at which the time under warning is sampled; a prime, so as not to keep step with equal files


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


class RandomAlarms:
    """A Poisson process over the recorded time.

    Gaps matter. An alarm late in a recorded hour predicts the seizure that follows it, and costs little recorded time
    under warning. So a formula for unbroken recordings puts chance too low for clips, and too high where preictal time
    is missing.
    """

    def __init__(self, recorded: Intervals, onsets: Array, protocol: Protocol) -> None:
        moments = moment_at(recorded, total(recorded) * (np.arange(_MOMENTS) + 0.5) / _MOMENTS)
        self._timely_days = _recorded_days(recorded, onsets - 60 * protocol.horizon, 60 * protocol.occurrence)
        self._warning_days = _recorded_days(recorded, moments, protocol.warning_seconds)

    def sensitivity_at_rates(self, alarms_a_day: Array) -> Array:
        return _share_with_an_alarm(alarms_a_day, self._timely_days)

    def sensitivity_at_shares(self, time_in_warning: Array) -> Array:
        reached = _share_with_an_alarm(_RATES, self._warning_days)
        return np.interp(time_in_warning, reached, self.sensitivity_at_rates(_RATES))


def _recorded_days(recorded: Intervals, ends: Array, seconds: float) -> Array:
    return (elapsed(recorded, ends) - elapsed(recorded, ends - seconds)) / DAY


def _share_with_an_alarm(alarms_a_day: Array, days: Array) -> Array:
    """For each rate. It is 0 where there are no periods."""
    return -np.expm1(-np.outer(alarms_a_day, days)).sum(axis=1) / max(len(days), 1)


def poisson_sensitivity(time_in_warning: Array, scored: Intervals, labels: Labels, tested: Collection[int]) -> Array:
    """For each share of time: Snyder's sensitivity, or that on this timeline where its gaps make that higher."""
    protocol = labels.protocol
    unbroken = np.array([snyder_sensitivity(share, protocol.horizon, protocol.occurrence) for share in time_in_warning])
    if len(scored) < 2:
        return unbroken
    onsets = np.array([labels.seizures[number - 1].onset for number in sorted(tested)])
    return np.maximum(unbroken, RandomAlarms(scored, onsets, protocol).sensitivity_at_shares(time_in_warning))


def surrogate_hits(
    alarms: Array, deadlines: Array, scored: Intervals, occurrence_seconds: float, longest_kept: float = math.inf
) -> Array:
    """How many seizures the same alarms predict: first of the real ones, then of each set of surrogates.

    Surrogates keep the intervals between seizures, in a new order and from a random start, on the scored time joined
    into a ring (after Andrzejak et al. 2003). Intervals above `longest_kept` seconds keep only their sum.
    `deadlines` are the last moments at which an alarm is in time.
    """
    if not len(alarms):
        return np.zeros(1 + _SURROGATES, int)
    ring, real, rng = total(scored), elapsed(scored, deadlines), np.random.default_rng(0)
    raised = elapsed(scored, alarms)
    raised = np.r_[raised[-1] - ring, raised]
    intervals = np.diff(np.r_[real, real[0] + ring])
    steps = np.tile(intervals, (_SURROGATES, 1))
    if (long := np.r_[np.diff(deadlines), intervals[-1]] > longest_kept).any():  # a gap in the scored time counts
        steps[:, long] = intervals[long].sum() * rng.dirichlet(np.ones(long.sum()), _SURROGATES)
    steps = rng.permuted(steps, axis=1)
    moments = np.vstack([real, (rng.uniform(0, ring, (_SURROGATES, 1)) + steps.cumsum(1)) % ring])
    if len(ends := _clip_ends(scored, real, occurrence_seconds)):
        moments[1:] = ends[np.searchsorted(ends[:-1], moments[1:])]
    latest_alarm = raised[np.searchsorted(raised, moments + 1e-6) - 1]
    return (moments - latest_alarm <= occurrence_seconds + 1e-6).sum(1)


def _clip_ends(scored: Intervals, deadlines: Array, occurrence_seconds: float) -> Array:
    """Where each clip ends, in seconds of scored time as the `deadlines` are. Empty unless the time comes in clips.

    It does if each seizure follows a clip, and no stretch is much longer than theirs. Surrogates must then follow one
    too. A period across two clips holds an alarm less often than a whole clip, since no refractory time spans the gap.
    """
    before_gap = np.r_[scored[1:, 0] - scored[:-1, 1] > occurrence_seconds, True]
    ends = elapsed(scored, scored[before_gap, 1])
    lengths, own = np.diff(ends, prepend=0), np.searchsorted(ends[:-1], deadlines - 1e-3)
    follow_clips = len(ends) > len(deadlines) and (ends[own] - deadlines < 1e-3).all()
    return ends if follow_clips and lengths.max() < 2 * lengths[own].max() else ends[:0]


def against_clusters(alarms: Array, deadlines: Array, scored: Intervals, occurrence_seconds: float) -> float:
    """The p-value against surrogates whose clusters fall at random, so that one lucky stretch counts only once.

    It is 0 where there is no cluster. Longer intervals are drawn anew, or evenly spaced seizures would keep landing on
    each other.
    """
    mean_interval = (scored[-1, 1] - scored[0, 0]) / len(deadlines)
    within_cluster = min(_CLUSTER, mean_interval / 2)
    if (np.diff(deadlines) > within_cluster).all():
        return 0.0
    hits = surrogate_hits(alarms, deadlines, scored, occurrence_seconds, within_cluster)
    return float((hits >= hits[0]).mean())


def against_other_time(
    predicted: int, deadlines: Array, triggers: Array, armed: Intervals, occurrence_seconds: float
) -> tuple[float, float]:
    """Compare the seizures with equally long periods of other time. Also gives what a perfect predictor would reach.

    `armed` is the other time in which the rule could have been met, and `triggers` are the moments there at which it
    was. Refractory times are ignored, since a seizure's period mostly starts outside one. Fisher's exact test allows
    for the uncertain false-alarm rate, but takes the periods as independent. So its result is also looked up among
    predictors that switch on and off at random and stay so for hours, and the worst case counts.
    """
    seizures, periods = len(deadlines), int((total(armed) + 1e-3) // occurrence_seconds)
    if not periods:
        return 1.0, 1.0
    period_of_trigger = ((elapsed(armed, triggers) - 1e-3) // occurrence_seconds).clip(0, periods - 1)
    table = _fisher(seizures, periods)
    ends = moment_at(armed, occurrence_seconds * np.arange(1, periods + 1))
    of_persistent = table[_persistent_predictors(deadlines, ends)]

    def worst_case(observed: float) -> float:
        share = (of_persistent <= observed * (1 + 1e-9)).mean(-1).max()
        return float(min(1.0, max(observed, share)))

    reached = worst_case(table[predicted, len(np.unique(period_of_trigger))]) if predicted else 1.0
    return reached, worst_case(table[seizures, 0])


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


def _persistent_predictors(deadlines: Array, periods: Array) -> tuple[Array, Array]:
    """How often two-state Markov predictors are on at the seizures and at the other periods: [memory, duty, draw]."""
    runs = np.array_split(periods, min(len(periods), max(_LEAST_STEPS, 4 * len(deadlines))))
    times = np.r_[deadlines, [run[len(run) // 2] for run in runs]]
    weights = [1] * len(deadlines) + [len(run) for run in runs]
    order, rng = np.argsort(times), np.random.default_rng(0)
    on = np.zeros((len(_MEMORY), len(_DUTY), _DRAWS), bool)
    counts = np.zeros((2, *on.shape), np.min_scalar_type(max(len(deadlines), len(periods))))
    for step, gap in zip(order, np.diff(times[order], prepend=-np.inf), strict=True):
        keeps = rng.random(_DRAWS) < np.exp(-gap / _MEMORY)[:, None, None]
        on &= keeps
        on |= ~keeps & (rng.random(_DRAWS) < _DUTY[:, None])
        counts[0 if step < len(deadlines) else 1] += on * counts.dtype.type(weights[step])
    return counts[0], counts[1]


def stratified(observed: int, chances: Iterable[ArrayLike]) -> float:
    """The chance that independent counts sum to `observed` or more, given each one's chances of 0, 1, 2, ..."""
    of_sum = np.ones(1)
    for chance in chances:
        of_sum = np.convolve(of_sum, np.asarray(chance))
    return min(1.0, float(of_sum[observed:].sum()))
