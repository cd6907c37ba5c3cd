import numpy as np
import pytest
from diaries import diary_of, onsets

from preictal.forecasting.cycles import find_cycles, surrogate
from preictal.protocol.intervals import contains, union


def test_planted_cycles_are_found_with_their_length_peak_and_strength():
    daily, longer = find_cycles(diary_of(onsets(0, cycle_days=9, peak_hour=6))).cycles
    assert (daily.days, daily.peak_hour) == (1, pytest.approx(6, abs=1.5))
    assert longer.days == pytest.approx(9, rel=0.03)
    # A von Mises law of concentration 2 has the mean length I1(2) / I0(2).
    assert [daily.strength, longer.strength] == pytest.approx([0.698, 0.698], abs=0.12)


def test_one_seizure_each_cycle_is_a_cycle_although_shuffling_would_keep_it():
    hours = 24 * 14 * np.arange(28) + np.random.default_rng(0).uniform(0, 48, 28)
    assert [round(cycle.days) for cycle in find_cycles(diary_of(hours)).cycles] == [14]


def test_clusters_and_drift_seldom_pass_for_a_cycle():
    diaries = (diary_of(onsets(seed, 300, clustering=0.5, drift=0.7), 300) for seed in range(60))
    assert sum(bool(find_cycles(diary, surrogates=79).cycles) for diary in diaries) <= 7  # 5% stays below in 99 of 100


def test_a_diary_kept_only_at_weekends_has_no_weekly_cycle():
    gaps = union([(168 * week, 168 * week + 120) for week in range(58)])
    hours = onsets(1, per_day=1)
    assert find_cycles(diary_of(hours[~contains(gaps, hours, hours)], gaps=gaps)).cycles == ()


def test_a_surrogate_keeps_the_clusters_and_stays_out_of_gaps():
    gaps = union([2400, 3600])
    hours = onsets(2, clustering=0.6)
    hours = hours[~contains(gaps, hours, hours)]
    other = surrogate(diary_of(hours, gaps=gaps), hours, np.random.default_rng(0))
    assert len(other) == len(hours)
    assert not contains(gaps, other, other).any()
    assert (np.diff(other) < 6).sum() == pytest.approx((np.diff(hours) < 6).sum(), rel=0.25)


def test_few_seizures_give_no_search():
    assert find_cycles(diary_of(24.0 * np.arange(0, 63, 7))).p_value is None
