from importlib.util import find_spec

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from support import python, tiny_patient

import preictal
from preictal import InputError
from preictal.methods import registry

SHORT = {"least_preictal": 1}
BRIEF = SHORT | {"epochs": 1, "max_windows": 16}


@pytest.fixture(scope="module")
def patient():
    return tiny_patient()


def test_estimators_are_compared_by_their_names_and_stay_unfitted(patient):
    first, second = LogisticRegression(), LogisticRegression(C=0.01)
    run = preictal.evaluate(patient, [first, second], settings=SHORT)
    frame = run.to_frame()
    assert frame["method"].tolist() == ["LogisticRegression", "LogisticRegression-2"]
    assert frame["auc"].tolist() == [1, 1]
    assert {"preictal_change", "nearby_time_p_value"} <= set(frame.columns)
    assert not hasattr(first, "coef_")
    assert "LogisticRegression-2" in run._repr_html_()


def test_an_estimator_learns_from_the_windows_that_spectral_learns_from_and_still_warns():
    start, onsets = np.arange(0, 60 * 3600, 60), 3600 * np.array([12, 24, 36, 48, 59])
    left = (onsets[:, None] - start) % (60 * 3600)
    values = np.random.default_rng(0).standard_normal(len(start)) + 1.5 * (left.min(0) < 2400)
    table = {"start": start, "end": start + 60, "C3:a": values}
    patient = preictal.from_features(table, seizures=[(onset, onset + 60) for onset in onsets])
    own, spectral = (preictal.train(patient, method) for method in (LogisticRegression(), "spectral"))
    assert own.about["training_windows"] == spectral.about["training_windows"] > 1000
    np.testing.assert_allclose(own.predict(patient).probability, spectral.predict(patient).probability, atol=0.03)


def test_an_estimators_model_opens_with_nothing_registered(patient, tmp_path):
    model = preictal.train(patient, LogisticRegression(), settings=SHORT)
    model.save(tmp_path / "own.model")
    registry.REGISTERED.clear()
    again = preictal.load_model(tmp_path / "own.model").predict(patient)
    np.testing.assert_array_equal(again.probability, model.predict(patient).probability)


def test_a_pipeline_with_a_lambda_is_evaluated(patient):
    pipeline = make_pipeline(FunctionTransformer(lambda rows: rows[:, :8]), LogisticRegression())
    assert preictal.evaluate(patient, pipeline, settings=SHORT).results[0]["auc"] == 1


def test_a_transform_sees_one_window_and_the_rate(patient):
    seen = set()

    def power_at_20_hz(window, rate):
        seen.add((window.shape, rate))
        return np.log(1 + abs(window @ np.exp(2j * np.pi * 20 * np.arange(window.shape[1]) / rate)))

    preictal.register("own", LogisticRegression(), transform=power_at_20_hz, window=10)
    assert preictal.evaluate(patient, "own", settings=SHORT).results[0]["auc"] == 1
    assert seen == {((4, 1280), 128)}


def test_a_transform_that_gives_no_numbers_is_refused(patient):
    preictal.register("own", LogisticRegression(), transform=lambda window: np.log(window.min(1)))
    with pytest.raises(InputError, match="NaN or infinity"):
        preictal.train(patient, "own", settings=SHORT)


def test_a_factory_learns_the_rate_and_the_channels_names(patient):
    from torch import nn

    told = []

    def network(shape, rate, channels, hidden=3):
        told.append((shape, rate, channels))
        return nn.Sequential(nn.Flatten(), nn.Linear(shape[0] * shape[1], hidden), nn.Linear(hidden, 1))

    preictal.train(patient, network, settings=BRIEF)
    assert told[-1] == ((4, 640), 128, list(patient.channels))


def test_what_cannot_be_made_afresh_for_each_fold_is_refused(patient):
    from torch import nn

    for method in (LogisticRegression, nn.Linear(2, 1)):
        with pytest.raises(InputError, match="Each fold needs a fresh one"):
            preictal.evaluate(patient, method)


BRAINDECODE = """
from braindecode.models import ShallowFBCSPNet
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from support import tiny_patient

import preictal

settings = {"least_preictal": 1, "epochs": 4, "max_windows": 128, "window": 2}
(result,) = preictal.evaluate(tiny_patient(seizures=3, seconds=120), ShallowFBCSPNet, settings=settings).results
print(result["method"], result["auc"])
"""


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("braindecode"), reason="braindecode is not installed")
def test_a_braindecode_model_learns_in_one_line(request):
    name, auc = python("-c", BRAINDECODE, cwd=request.config.rootpath / "tests").split()
    assert name == "ShallowFBCSPNet"
    assert float(auc) > 0.95
