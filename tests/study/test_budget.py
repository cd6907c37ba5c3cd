"""Budgets, from training to later time, in every path."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest
from stays import at, before, grid, result_of, stay
from support import brief, noise, tiny_patient

import preictal

pytestmark = pytest.mark.filterwarnings("ignore::preictal.InputWarning")


@pytest.fixture(scope="module")
def benchmark():
    spec = importlib.util.spec_from_file_location("budget", Path(__file__).parents[2] / "benchmarks/budget.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.slow
def test_a_budget_holds_through_drift_and_a_step_where_a_fixed_threshold_does_not(benchmark):
    patient = benchmark.made_up(seed=11, days=75, step=4)
    assert benchmark.outcome_of(*patient, {"alarm_budget": 2, "budget_days": 0}).worst_month_per_day > 20
    alarms, warning = (benchmark.outcome_of(*patient, one) for one in ({"alarm_budget": 2}, {"warning_budget": 0.1}))
    assert alarms.false_per_day <= 3
    assert alarms.worst_month_per_day <= 4
    assert 0.05 <= warning.in_warning <= warning.worst_month_in_warning <= 0.15
    assert min(alarms.predicted, warning.predicted) >= 0.85 * alarms.seizures > 8


def test_the_weeks_add_up_to_the_headline_and_show_a_spell():
    starts, seizures = grid(24 * 26), at(*range(20, 24 * 26, 50))
    high = before(starts, seizures) | ((starts > 8 * 86400) & (starts < 10 * 86400))
    result = result_of(stay(np.where((starts > 13 * 86400) & (starts < 22 * 86400), np.nan, 0.5 * high), seizures))
    weeks = result["weeks"]
    assert [week["number"] for week in weeks] == [1, 2, 4]
    for key, whole in {
        "false_alarms": "all_false_alarms",
        "exposed_hours": "all_hours",
        "scored_hours": "scored_hours",
        "seizures": "seizures",
        "predicted": "all_predicted",
    }.items():
        assert sum(week[key] for week in weeks) == pytest.approx(result[whole])
    shares = np.average([week["time_in_warning"] for week in weeks], weights=[week["scored_hours"] for week in weeks])
    assert shares == pytest.approx(result["time_in_warning"])
    assert weeks[1]["false_alarms_per_day"] == pytest.approx(2 * 48 / 6, rel=0.1)
    assert weeks[0]["false_alarms_per_day"] < 1


def test_a_forward_fold_follows_the_scores_and_sees_nothing_ahead():
    starts, seizures = grid(24 * 8), at(20, 45, 70, 180)
    settings = {"alarm_budget": 6, "budget_days": 2}
    plain, stepped = (
        preictal.evaluate(
            stay(0.3 * before(starts, seizures) + step * (starts >= 100 * 3600), seizures),
            "spectral",
            split="forward",
            settings=settings,
        )
        for step in (0, 0.5)
    )
    one, other = plain.predictions(), stepped.predictions()
    early = one.end <= 100 * 3600
    for column in ("threshold", "percentile", "alarm"):
        np.testing.assert_array_equal(getattr(one, column)[early], getattr(other, column)[early])
    assert len(set(one.threshold[early])) > 3
    assert 0 < other.alarm[(other.end > 130 * 3600) & (other.end < 178 * 3600)].sum() <= 18
    result = stepped.results[0]
    assert result["budget"]["tested_per_day"] == 24 * result["all_false_alarms_per_hour"]


@pytest.mark.parametrize("more", [{}, {"calibrate": "base-rate", "uncertainty": "mmcd", "alarm": "moving-average"}])
def test_a_saved_model_follows_a_stream_as_it_follows_a_file(tmp_path, more):
    settings = brief("spectral", alarm_budget=200, budget_days=0.02, **more)
    model = preictal.train(tiny_patient(seizures=3, seconds=120), "spectral", settings=settings)
    model.save(tmp_path / "m")
    signal = noise(4, 2400) * np.linspace(0.7, 2, 2400 * 128)
    signal[:3, 90_000:110_000] = 0
    offline = preictal.predict(model, preictal.from_arrays(signal, rate=128, channels=model.channels))
    stream = preictal.Stream(tmp_path / "m")
    parts = [stream.push(signal[:, at : at + 7000]) for at in range(0, signal.shape[1], 7000)]
    assert len(set(offline.threshold)) > 1
    assert list(stream.flush().extra) == list(parts[-1].extra)
    for column in ("threshold", "percentile", "alarm", "drift"):
        live = np.concatenate([getattr(part, column) for part in parts])
        np.testing.assert_allclose(live, getattr(offline, column), atol=1e-4)
