"""Comparing two predictors at the same time under warning."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from stays import HOUR, WINDOW, at, before, grid
from support import ROOT

from preictal.arrays import sigmoid
from preictal.data.patient import Seizure
from preictal.protocol.labels import label
from preictal.protocol.rules import get_protocol
from preictal.scoring.alarms import AlarmRule
from preictal.scoring.comparison import PairedSeizures, cohort_and_patients, matched_differences, pair_up
from preictal.scoring.curves import matched_curve
from preictal.scoring.events import time_in_warning
from preictal.scoring.matched_warning import WARNING_SHARES, ThresholdSweep
from preictal.scoring.predictions import covered, select, unalarmed
from preictal.scoring.scores import Scoring

STARTS, SEIZURES = grid(200), at(*range(12, 200, 20))
NOISE = np.convolve(np.random.default_rng(0).standard_normal(len(STARTS)), np.ones(16) / 4, "same")
SKILLED = NOISE + 1.5 * before(STARTS, SEIZURES)


def scoring_of(log_odds, **rule):
    predictions = unalarmed(STARTS, STARTS + WINDOW, sigmoid(log_odds))
    labels = label(covered(predictions), [Seizure(*times) for times in SEIZURES], get_protocol("standard"))
    return Scoring(predictions, predictions, labels, AlarmRule(**rule), sorted(labels.preictal))


def compared(first, second):
    return matched_differences([pair_up(ThresholdSweep(first), ThresholdSweep(second))])


def seizures(first, second, clusters=None):
    predicted = dict.fromkeys(WARNING_SHARES, np.array([first, second], float))
    return PairedSeizures(predicted, np.arange(len(first)) if clusters is None else np.array(clusters))


@pytest.mark.parametrize("kind", ["k-of-n", "moving-average"])
@pytest.mark.parametrize("share", WARNING_SHARES)
def test_the_time_under_warning_is_the_one_asked_for(kind, share):
    scoring = scoring_of(SKILLED, kind=kind)
    point = ThresholdSweep(scoring).at(share)
    shares = [time_in_warning(alarms, covered(scoring.predictions), scoring.labels) for alarms in point.alarms]
    assert np.dot(point.weights, shares) == pytest.approx(share)
    assert shares == pytest.approx([share, share], rel=0.12)


@pytest.mark.parametrize("rescaled", [SKILLED + 2, SKILLED / 10 - 3, SKILLED + 20])
def test_a_bolder_scale_of_the_same_evidence_is_no_better(rescaled):
    found = compared(scoring_of(SKILLED), scoring_of(rescaled))
    assert [row.difference for row in found.at_matched_warning] == pytest.approx([0] * 4, abs=0.005)
    low, high = found.over_matched_warning.interval
    assert low < -0.2 < 0.2 < high  # ten seizures that agree do not prove that the next ten would
    assert not found.conclusive


@pytest.mark.parametrize("size", [6.0, 20.0])
def test_a_threshold_that_follows_a_step_keeps_its_merit(size):
    step = size * (STARTS > 100 * HOUR)
    fixed = scoring_of(SKILLED + step)
    following = replace(fixed, predictions=replace(fixed.predictions, threshold=sigmoid(step)))
    assert matched_curve(following).sensitivity == pytest.approx(matched_curve(scoring_of(SKILLED)).sensitivity)
    assert compared(following, fixed).over_matched_warning.difference > 0.15


def test_a_constant_predicts_as_many_seizures_as_it_warns_of_time_and_an_oracle_all():
    constant = matched_curve(scoring_of(0 * NOISE))
    assert constant.sensitivity == pytest.approx(constant.time_in_warning, abs=0.002)
    assert constant.false_alarms_per_day == pytest.approx(48 * np.array(constant.time_in_warning), rel=0.03)
    found = compared(scoring_of(NOISE + 20 * before(STARTS, SEIZURES, 1500)), scoring_of(0 * NOISE))
    assert [row.first_sensitivity for row in found.at_matched_warning] == [1, 1, 1, 1]
    assert found.conclusive


def test_a_share_out_of_reach_is_null():
    rarely = scoring_of(SKILLED, refractory=240)  # 35 min of warning in each 4 h at most
    found = compared(rarely, scoring_of(SKILLED))
    assert [row.difference is None for row in found.at_matched_warning] == [False, False, True, True]
    assert found.over_matched_warning.time_in_warning == 0.075
    assert max(matched_curve(rarely).time_in_warning) == 0.1


def test_only_the_time_and_the_seizures_that_both_were_tested_on_count():
    whole = scoring_of(SKILLED + 5 * (STARTS < 98 * HOUR))
    later = replace(whole, predictions=select(whole.predictions, STARTS >= 100 * HOUR), tested=[6, 7, 8, 9, 10])
    paired = pair_up(ThresholdSweep(whole), ThresholdSweep(later))
    assert len(paired.clusters) == 5
    assert matched_differences([paired]).over_matched_warning.difference == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize(("won", "lost", "tied"), [(4, 0, 0), (5, 0, 0), (6, 0, 0), (6, 0, 30), (20, 8, 40), (9, 3, 5)])
def test_one_patient_gets_about_the_p_value_of_the_exact_mcnemar_test(won, lost, tied):
    patient = seizures([1] * won + [0] * lost + [1] * tied, [0] * won + [1] * lost + [1] * tied)
    exact = stats.binomtest(won, won + lost).pvalue
    assert matched_differences([patient]).over_matched_warning.p_value == pytest.approx(exact, rel=0.35)


def test_a_cluster_of_seizures_counts_as_one_case():
    first, second = [1] * 8 + [0] * 4, [0] * 12
    assert matched_differences([seizures(first, second)]).conclusive
    assert not matched_differences([seizures(first, second, [1] * 8 + [2, 3, 4, 5])]).conclusive


def test_a_cohort_gets_the_paired_t_test_in_which_patients_count_alike():
    shares, sizes = np.array([0.9, 0.1, 0.5, 0.8, 0.3, 0.7]), [100, 50, 200, 40, 60, 1000]
    cohort = [
        seizures(np.arange(n) < round(share * n), np.arange(n) < 0.2 * n)
        for share, n in zip(shares, sizes, strict=True)
    ]
    oracle, found = stats.ttest_1samp(shares - 0.2, 0), matched_differences(cohort, tests=1.5).over_matched_warning
    assert (found.difference, found.p_value) == pytest.approx((shares.mean() - 0.2, 1.5 * oracle.pvalue))
    assert found.interval == pytest.approx(oracle.confidence_interval(1 - 0.05 / 1.5))


def test_more_methods_and_more_patients_make_each_test_stricter():
    patient = seizures([1] * 12, [0] * 12)
    p_values = [
        cohort_and_patients([patient] * patients, pairs)[1][0].over_matched_warning.p_value
        for patients, pairs in ((1, 1), (1, 3), (2, 3))
    ]
    assert np.divide(p_values, p_values[0]) == pytest.approx([1, 3, 3 * 2 * 5])


@pytest.mark.slow
def test_equal_methods_are_rarely_told_of_a_winner_and_a_better_one_often():
    tally = runpy.run_path(str(ROOT / "benchmarks/comparison.py"))["tally"]
    equal, better = tally(range(1000, 1020), [7], ["two equal", "one is better"]).values()
    assert equal[:, 0].sum() <= stats.binom.ppf(0.975, 20, 0.05)
    assert better[:, 0].sum() >= 8
