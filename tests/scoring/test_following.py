"""The threshold and the percentile that follow the recent scores."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import kstest

from preictal.arrays import sigmoid
from preictal.scoring.alarms import AlarmMachine, AlarmRule
from preictal.scoring.calibration import Calibration
from preictal.scoring.following import AlarmBudget, FollowingMachine, HeldOutScores, RecentScores, peaks_of
from preictal.scoring.predictions import concatenate, select, unalarmed, with_alarms

STEP, A_DAY, WARNING = 30.0, 2880, 2100.0
KINDS = ["k-of-n", "moving-average"]


def log_odds(days, seed):
    """Noise that changes over some minutes."""
    return lfilter([0.4], [1, -0.92], np.random.default_rng(seed).standard_normal(round(days * A_DAY))) - 2


def rows(odds):
    start = STEP * np.arange(len(odds))
    return unalarmed(start, start + STEP, Calibration().with_knees()(odds).round(12))


def machine(per_day=2.0, warning=0.0, days=7.0, held_out_days=7.0, **rule):
    budget = AlarmBudget(AlarmRule(**rule), per_day, warning, days, WARNING, STEP, STEP)
    held = rows(log_odds(held_out_days, 100))
    peaks, ends = peaks_of(budget, held.start, held.end, held.probability)
    recent = RecentScores(
        budget, HeldOutScores.of(held.probability, peaks, ends), budget.first_threshold(peaks, ends, 0.5)
    )
    return FollowingMachine(budget.rule, {0: recent})


def assert_same(found, expected):
    np.testing.assert_array_equal(found.alarm, expected.alarm)
    np.testing.assert_allclose(found.threshold, expected.threshold, rtol=1e-12)
    np.testing.assert_allclose(found.percentile, expected.percentile, rtol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("window", "step"), [(30, 30), (30, 7), (20, 24), (600, 600)])
def test_a_level_is_the_highest_threshold_that_meets_the_rule(kind, window, step):
    rng, rule = np.random.default_rng(0), AlarmRule(kind, 200)
    start = np.flatnonzero(rng.random(300) < 0.9) * float(step)
    probability = rng.integers(1, 20, len(start)) / 20
    levels = rule.levels(start, start + window, probability)
    assert levels.any()
    for threshold in np.arange(0.0123, 1, 0.025):
        met = rule.is_met(start, start + window, probability, np.full(len(start), threshold))
        np.testing.assert_array_equal(met, levels >= threshold)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("step", [-6, 0, 6, 40])
def test_the_budget_is_spent_and_kept_wherever_the_scores_have_moved(kind, step):
    found = with_alarms(rows(log_odds(47, 1) + step), machine(kind=kind))
    assert 1.4 < found.alarm[7 * A_DAY :].sum() / 40 < 2.5


@pytest.mark.parametrize("refractory", [0, 2, 30, 120])
def test_both_budgets_hold_with_any_refractory_time(refractory):
    given = rows(log_odds(27, 2) + 3)
    assert 0 < with_alarms(given, machine(per_day=12, refractory=refractory)).alarm[7 * A_DAY :].sum() / 20 < 14
    alarms = with_alarms(given, machine(per_day=0, warning=0.1, refractory=refractory)).alarm[7 * A_DAY :]
    assert 0.07 < (np.convolve(alarms, np.ones(round(WARNING / STEP)), "valid") > 0).mean() < 0.13


def test_changing_the_future_changes_nothing_earlier():
    odds, cut = log_odds(10, 3), 8 * A_DAY + 47
    plain, changed = (with_alarms(rows(odds + rise * (np.arange(len(odds)) >= cut)), machine()) for rise in (0, 5))
    assert_same(select(changed, slice(cut)), select(plain, slice(cut)))
    assert changed.threshold[cut] == plain.threshold[cut]
    assert changed.threshold[-1] > plain.threshold[-1]


@pytest.mark.parametrize("kind", KINDS)
def test_batches_and_restarts_change_nothing(kind):
    given, rng = rows(log_odds(4, 4) + np.linspace(0, 3, 4 * A_DAY)), np.random.default_rng(0)
    given = replace(given, blind=rng.random(len(given)) < 0.05)
    settings = {"per_day": 8, "days": 1, "kind": kind}
    cuts = np.unique([0, 1, 2, *range(119, 135), *rng.integers(len(given), size=40), len(given)])
    parts, state, alarms = [], machine(**settings).state(), []
    for first, last in pairwise(cuts):
        fresh = machine(**settings)
        fresh = FollowingMachine(fresh.rule, fresh.recent, alarms)
        fresh.restore(json.loads(json.dumps(state, allow_nan=False)), 0.0)
        parts.append(with_alarms(select(given, slice(first, last)), fresh))
        state, alarms = fresh.state(), alarms + parts[-1].alarms.tolist()
    assert len(alarms) > 20
    assert_same(concatenate(parts), with_alarms(given, machine(**settings)))


def test_blind_time_and_gaps_move_neither_threshold_nor_percentile():
    odds, cut, pause = log_odds(12, 5), 6 * A_DAY, 20 * A_DAY
    odds[cut - 120 : cut + 120] = -9  # so that no alarm lies across the break
    plain = with_alarms(rows(odds), machine())
    broken = rows(np.r_[odds[:cut], np.full(pause, 9.0), odds[cut:]])
    blind = (np.arange(len(broken)) >= cut) & (np.arange(len(broken)) < cut + pause)
    with_blind = with_alarms(replace(broken, blind=blind), machine())
    assert_same(select(with_blind, ~blind), plain)
    assert_same(with_alarms(select(broken, ~blind), machine()), plain)
    assert set(with_blind.threshold[blind]) == {plain.threshold[cut - 1]}
    assert np.isnan(with_blind.percentile[blind]).all()


@pytest.mark.parametrize("held_out_days", [0.001, 0.03, 0.3])
def test_on_thin_evidence_a_short_stay_gets_no_more_alarms_than_without_a_budget(held_out_days):
    for shift in (-3, 0, 2):
        given = rows(log_odds(3, 6) + shift)
        found = with_alarms(given, machine(held_out_days=held_out_days))
        assert found.threshold.min() >= 0.5
        assert found.alarm.sum() <= with_alarms(given, AlarmMachine(AlarmRule())).alarm.sum()


@pytest.mark.parametrize("kind", KINDS)
def test_a_score_that_stays_the_same_stops_raising_alarms(kind):
    found = with_alarms(rows(np.full(9 * A_DAY, 3.0)), machine(kind=kind))
    assert not found.alarm[A_DAY // 2 :].any()
    assert found.percentile[-1] == pytest.approx(0.5)


def test_the_percentile_is_the_rank_among_the_recent_past():
    odds = log_odds(20, 7) + 5
    found = with_alarms(rows(odds), machine(per_day=0))
    assert set(found.threshold) == {0.5}
    assert np.median(found.percentile[:100]) > 0.99  # against the held-out scores, which were lower
    assert kstest(found.percentile[7 * A_DAY :], "uniform").statistic < 0.03
    for row in range(9 * A_DAY, len(odds), 999):
        assert found.percentile[row] == pytest.approx((odds[row - 7 * A_DAY : row] < odds[row]).mean(), abs=0.015)


def test_percentiles_have_no_ties_beyond_all_earlier_scores():
    found = with_alarms(rows(np.linspace(-60, 60, 100)), machine(per_day=0)).percentile
    assert (np.diff(np.r_[0, found, 1]) > 0).all()


def test_each_fold_follows_its_own_scores_alone():
    given = rows(log_odds(6, 8) + 4 * (np.arange(6 * A_DAY) // 500 % 2))
    fold = np.arange(len(given)) // 500 % 2 + 1
    both = FollowingMachine(AlarmRule(), {number: machine().recent[0] for number in (1, 2)})
    found = with_alarms(replace(given, extra={"fold": fold}), both)
    for number in (1, 2):
        alone = with_alarms(select(given, fold == number), machine())
        np.testing.assert_array_equal(found.threshold[fold == number], alone.threshold)


def test_the_memory_is_bounded():
    follower, given, sizes = machine(days=1), rows(log_odds(12, 9)), []
    for days in (slice(3 * A_DAY), slice(3 * A_DAY, None)):
        with_alarms(select(given, days), follower)
        sizes.append(len(json.dumps(follower.state())))
    assert sizes[1] < 1.05 * sizes[0]


def test_the_knees_move_no_probability_by_a_millionth():
    odds = np.linspace(-50, 50, 1001)
    np.testing.assert_allclose(Calibration().with_knees()(odds), sigmoid(odds), atol=1e-6, rtol=0)
