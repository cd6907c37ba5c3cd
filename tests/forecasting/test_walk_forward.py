from dataclasses import replace

import numpy as np
import pytest
from diaries import diary_of, onsets
from sklearn.metrics import roc_auc_score

from preictal.forecasting.diary import Signals, divide
from preictal.forecasting.outcomes import forecast_diary
from preictal.forecasting.predictors import History
from preictal.forecasting.walk_forward import walk
from preictal.protocol.intervals import union


def signals_of(values, length=1):
    start = length * np.arange(len(values), dtype=float)
    return Signals(("spikes",), start, start + length, values[:, None])


@pytest.mark.parametrize("period", ["hour", "day"])
@pytest.mark.parametrize("days", [150, 260])
def test_no_change_to_the_future_changes_an_earlier_forecast_or_tier(period, days):
    cut, rng = 24 * 120 + 13, np.random.default_rng(0)
    hours, values = onsets(0, 200, cycle_days=9, peak_hour=6), rng.standard_normal(24 * 200)
    first = replace(
        diary_of(hours, 200, signals=signals_of(values), gaps=union([900, 1100])), untimed=np.array([480.0])
    )
    later = cut + np.sort(rng.uniform(0, 24 * days - cut, 90))
    second = replace(
        first,
        hours=24.0 * days,
        timed=np.r_[hours[hours < cut], cut + 0.01, later],
        untimed=np.array([480.0, 24 * 120]),
        gaps=union([[900, 1100], [cut + 30, cut + 200]]),
        signals=signals_of(np.r_[values[:cut], 1e4 * rng.random(24 * days - cut)]),
    )
    one, other = forecast_diary(first, period), forecast_diary(second, period)
    known = int((one.periods.start <= cut).sum())
    np.testing.assert_array_equal(one.probability[:known], other.probability[:known])
    np.testing.assert_array_equal(one.tier[:known], other.tier[:known])
    assert one.probability[known] != other.probability[known]


def test_a_signal_helps_only_once_its_row_has_ended():
    hours = onsets(3, per_day=0.4)
    had_one = (np.bincount((hours // 24).astype(int), minlength=401) > 0).astype(float)
    same_day, day_before = (diary_of(hours, signals=signals_of(had_one[shift:], 24)) for shift in (0, 1))
    assert forecast_diary(same_day, "day").scores.auc < 0.58
    assert forecast_diary(day_before, "day").scores.auc > 0.9


def test_cycles_are_learned_and_carried_into_the_coming_week():
    found = forecast_diary(diary_of(onsets(1, 401, cycle_days=9, peak_hour=6), 401), "hour")
    assert found.scores.auc > found.scores.references.clock.auc + 0.04 > 0.75
    assert found.week.by_day.argmax() in (3, 4)  # the cycle peaks at the start of day 405
    assert found.week.probability.reshape(7, 24).mean(0).argmax() in range(4, 9)


def test_a_simulated_seizure_leaves_the_trace_of_a_real_one():
    hours = onsets(2, 60)
    before = History(divide(diary_of(hours, 60), 24), None, 7)
    after = History(divide(diary_of(np.r_[hours, 24 * 60 + 5], 61), 24), None, 7)
    traces = before.with_added(61, before.after(before.no_traces(1), np.array([True])))
    np.testing.assert_allclose(traces.counts[0], after.traces.counts[61])
    np.testing.assert_allclose(traces.ringing[0], after.traces.ringing[61])
    assert traces.since[0] == after.traces.since[61] == 1


def test_time_without_a_diary_is_not_taken_for_time_without_seizures():
    hours = onsets(4, per_day=0.5)
    hours = hours[(hours < 2400) | (hours >= 7200)]
    marked, unmarked = (divide(diary_of(hours, gaps=gaps), 24) for gaps in (union([2400, 7200]), union()))
    assert walk(marked, None).probability[300:310].mean() == pytest.approx(1 - np.exp(-0.5), abs=0.1)
    assert walk(unmarked, None).probability[300:310].mean() < 0.25
    assert forecast_diary(diary_of(hours, gaps=union([2400, 7200])), "day").scores.periods == 110


def test_with_too_few_seizures_every_forecast_is_the_base_rate():
    found = forecast_diary(diary_of(np.array([5.0, 900, 2500, 3000]), 200), "day")
    np.testing.assert_allclose(found.probability[1:], found.periods.base_rate[1:-1], atol=1e-6)
    assert set(found.tier[1:]) == set(found.week.tier) == {1}
    assert "too few seizures" in found.notes[0]


@pytest.mark.parametrize(("period", "length"), [("hour", 1), ("day", 24)])
def test_one_telling_signal_is_forecast_nearly_as_well_as_it_tells(period, length):
    diary = diary_of(onsets(5, 300, clustering=0.3), 300)
    periods = divide(diary, length)
    telling = np.random.default_rng(5).standard_normal(len(periods)) + 1.47 * periods.target
    found = forecast_diary(replace(diary, signals=signals_of(np.r_[telling[1:], 0], length)), period)
    scored = periods.start >= 90 * 24
    assert found.scores.auc > roc_auc_score(periods.target[scored], telling[scored]) - 0.04 > 0.75
    # The week's signal is yet to be measured, and its spread must still count.
    assert found.week.probability[1:].mean() == pytest.approx(found.probability[scored].mean(), rel=0.4)


def test_the_week_sees_no_signal_from_after_the_diarys_end():
    diary, values = diary_of(onsets(1, 100), 100), np.random.default_rng(0).standard_normal(24 * 110)
    short, long = (walk(divide(diary, 24), signals_of(values[:hours])) for hours in (24 * 100, 24 * 110))
    np.testing.assert_array_equal(short.week, long.week)
