import numpy as np
import pytest
from diaries import diary_of, onsets
from sklearn.metrics import brier_score_loss, roc_auc_score

from preictal.forecasting.diary import divide
from preictal.forecasting.scores import by_the_clock, moving_average, score_forecasts, tiers_of


def test_the_scores_agree_with_scikit_learn_and_a_plain_moving_average():
    periods = divide(diary_of(onsets(0, clustering=0.4)), 24)
    happened = periods.seizures > 0
    stated = np.clip(0.2 + 0.2 * happened + 0.15 * np.random.default_rng(0).standard_normal(400), 0, 1).round(2)
    tier = tiers_of(stated, periods.base_rate[:-1])
    scores = score_forecasts(periods, stated, tier, 24 * 90)
    average = [happened[day - 90 : day].mean() for day in range(90, 400)]
    np.testing.assert_allclose(moving_average(periods)[90:], average)
    assert scores.auc == pytest.approx(roc_auc_score(happened[90:], stated[90:]))
    assert scores.auc_interval[0] < scores.auc < scores.auc_interval[1]
    brier = brier_score_loss(happened[90:], stated[90:])
    assert scores.brier_skill == pytest.approx(1 - brier / brier_score_loss(happened[90:], average))
    assert scores.references.moving_average.beaten
    high = tier[90:] == 2
    assert scores.tiers[2].share_of_time == pytest.approx(high.mean())
    assert scores.tiers[2].share_of_seizures == pytest.approx(periods.seizures[90:][high].sum() / scores.seizures)
    assert np.dot(scores.reliability.observed, scores.reliability.periods) == pytest.approx(happened[90:].sum())


def test_a_forecast_that_only_knows_the_clock_does_not_beat_it():
    periods = divide(diary_of(onsets(1, per_day=0.6, peak_hour=7)), 1)
    stated = by_the_clock(periods)
    references = score_forecasts(periods, stated, tiers_of(stated, periods.base_rate[:-1]), 24 * 90).references
    assert (references.base_rate.beaten, references.clock.beaten) == (True, False)
    assert stated[-24:].argmax() in (6, 7)


def test_without_a_seizure_nothing_is_defined():
    periods = divide(diary_of(np.array([3.0]), 200), 24)
    scores = score_forecasts(periods, np.full(200, 0.1), np.ones(200, int), 24 * 90)
    assert (scores.auc, scores.brier_skill, scores.tiers[0].share_of_seizures) == (None, None, None)
