"""Calls that a release took keep giving a result."""

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB
from support import brief, ok, results, tiny_patient

import preictal
from preictal import InputWarning

OF_ALARMS = ("predicted", "sensitivity", "false_alarms", "false_alarms_per_hour", "all_predicted", "time_in_warning")


def test_a_step_too_long_for_the_alarm_rule_gives_the_windows_scores(small, tmp_path):
    with pytest.warns(InputWarning, match="never be met.*set alarm_seconds to 90 or less"):
        run = preictal.evaluate(small, settings={"step": 120}, out=tmp_path, controls=True)
    (result,) = run.results
    assert result["auc"] > 0.9
    assert {result[key] for key in (*OF_ALARMS, "p_value", "p_value_verdict", "above_chance")} == {None}
    assert (bool(result["preictal_change"]), run.cohort[0]["above_chance"]) == (False, None)
    assert preictal.open_run(tmp_path).results == run.results


def test_such_a_step_can_be_swept_trained_and_scored(small, tmp_path):
    ok("sweep", small, "--vary", "step=30,120", "--out", tmp_path)
    assert [result["predicted"] is None for result in results(tmp_path)["results"]] == [False, True]
    with pytest.warns(InputWarning, match="never be met"):
        model = preictal.train(small, settings={"step": 120})
    predictions = model.predict(small)
    rows = np.column_stack([predictions.start, predictions.end, predictions.probability])
    with pytest.warns(InputWarning, match="never be met"):
        scored = preictal.score(
            rows, preictal.load(small).seizures, settings={"least_preictal": 1}, report=tmp_path / "s.html"
        )
    assert (scored["auc"] > 0.9, scored["predicted"], scored["above_chance"]) == (True, None, None)


def test_a_ramp_longer_than_the_training_is_taken_with_a_warning():
    with pytest.warns(InputWarning, match="ramp_down is 3 of 1 epochs"):
        assert preictal.train(tiny_patient(), "pcc-cnn", settings=brief("pcc-cnn", ramp_down=3)).about["epochs"] == 1


@pytest.mark.parametrize("methods", [iter(["spectral"]), {"spectral": 1}.keys(), np.array(["spectral"])])
def test_methods_come_in_any_collection(methods):
    assert preictal.evaluate(tiny_patient(), methods, settings=brief("spectral")).results[0]["method"] == "spectral"


def test_a_users_classifier_trains_on_one_seizure():
    with pytest.warns(InputWarning, match="not calibrated"):
        model = preictal.train(tiny_patient(seizures=1), GaussianNB(), settings={"least_preictal": 1})
    assert model.about["seizures"] == 1
