import numpy as np
import pytest
from stays import at, before, grid, result_of, stay

import preictal

SEIZURES = at(6, 14, 22, 30, 37)


@pytest.fixture(scope="module")
def faint():
    return stay(0.05 * before(grid(40), SEIZURES), SEIZURES)


@pytest.mark.parametrize("settings", [{"alarm": "moving-average"}, {"alarm": "k-of-n"}, {"alarm_budget": 6}])
def test_the_base_rate_moves_no_alarm(faint, settings):
    even, real = (result_of(faint, settings=settings | {"calibrate": kind}) for kind in ("balanced", "base-rate"))
    assert real["alarms"] == even["alarms"] != []
    assert (real["false_alarms"], real["p_value_verdict"]) == (even["false_alarms"], even["p_value_verdict"])


@pytest.mark.parametrize("split", ["seizure", "forward"])
def test_the_base_rate_is_the_share_of_all_time_and_not_of_labelled_time(split):
    seizures = at(*range(5, 41, 5))
    run = preictal.evaluate(stay(0 * grid(42), seizures), "spectral", split=split, settings={"calibrate": "base-rate"})
    found = run.predictions()
    assert found.probability.mean() == pytest.approx(before(found.start, seizures, 2100, 300).mean(), rel=0.2)


@pytest.mark.parametrize("calibrate", ["balanced", "base-rate"])
def test_brier_skill_is_against_the_base_rate_that_the_probabilities_are_for(calibrate):
    patient = stay(0.1 * before(grid(40), SEIZURES), SEIZURES)
    run = preictal.evaluate(patient, "spectral", settings={"calibrate": calibrate})
    found = run.predictions()
    for result in (
        run.results[0],
        preictal.score(np.column_stack([found.start, found.end, found.probability]), SEIZURES),
    ):
        assert result["base_rate"] == pytest.approx(0.5 if calibrate == "balanced" else 2.5 / 40)
        assert result["brier_skill"] > 0.2


def test_a_budget_that_the_held_out_time_cannot_support_gets_a_warning(faint):
    with pytest.warns(preictal.InputWarning, match="budget of 2 a day needs 36 h"):
        assert result_of(faint, settings={"alarm_budget": 2})["budget"]["held_out_hours"] < 36
    assert result_of(faint, settings={"alarm_budget": 12})["budget"]["warning"] is None


def test_a_budget_of_less_than_one_alarm_in_its_days_gets_a_warning(faint):
    with pytest.warns(preictal.InputWarning, match="Set budget_days to 30 or more"):
        preictal.train(faint, "spectral", settings={"alarm_budget": 0.1})


def test_sham_seizures_after_the_last_real_one_have_a_base_rate_too():
    patient = stay(0 * grid(48), at(3, 6, 9, 12))
    run = preictal.evaluate(patient, settings={"window": 60, "calibrate": "base-rate"}, controls=True)
    assert len(run.results[0]["controls"]["sham_draws"]) == 5
