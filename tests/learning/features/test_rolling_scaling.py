"""Scaling by the recent past."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from support import brief, noise, tiny_patient

import preictal
from preictal.deploy.predict import windows_of
from preictal.learning.input_check import store_for

HOURS = 6
STARTS = 30.0 * np.arange(120 * 120)
ONSETS = 3600.0 * np.arange(12, 120, 12)
BEFORE = np.any([(onset - 2100 <= STARTS) & (onset - 300 > STARTS) for onset in ONSETS], 0)


def patient(drift, seed):
    values = np.random.default_rng(seed).standard_normal((len(STARTS), 2)) + (3 * BEFORE + drift)[:, None]
    table = pd.DataFrame(np.c_[STARTS, STARTS + 30, values], columns=["start", "end", "A:x", "B:x"])
    return table, preictal.from_features(table, seizures=[(onset, onset + 30) for onset in ONSETS])


@pytest.fixture(scope="module")
def model():
    return preictal.train(patient(0, 0)[1], settings={"recent_hours": HOURS})


def test_a_window_is_scaled_by_the_whole_slices_before_its_own(model):
    table, drifting = patient(STARTS / 36_000, 1)
    store = model.scaled_store(store_for(model, drifting.recordings))
    found = store.get(windows_of(model, drifting.recordings))[0]
    values, usual = table[["A:x", "B:x"]].to_numpy(), model.recent
    np.testing.assert_allclose(found[:60], values[:60], atol=1e-5)  # nothing is known yet
    for row in (900, 959, 960, 9000):
        past = values[row // 60 * 60 - 120 * HOURS : row // 60 * 60]
        expected = (values[row] - past.mean(0)) / past.std(0) * usual.deviation + usual.mean
        np.testing.assert_allclose(found[row], expected, atol=1e-4)


def test_it_sees_a_change_through_drift_that_hides_it_otherwise(model):
    drifting, plain = patient(STARTS / 36_000, 1)[1], preictal.train(patient(0, 0)[1])
    assert roc_auc_score(BEFORE, model.predict(drifting).probability) > 0.97
    assert roc_auc_score(BEFORE, plain.predict(drifting).probability) < 0.8


@pytest.mark.parametrize("name", ["spectral", "blend", "stft-cnn"])
def test_a_saved_model_gives_live_what_it_gives_offline(name, tmp_path):
    trained = preictal.train(tiny_patient(seizures=3, seconds=120), name, settings=brief(name, recent_hours=0.1))
    trained.save(tmp_path / "m")
    model, starts = preictal.load_model(tmp_path / "m"), [0, 417.5, 2000]
    signals = [noise(4, 400) * np.linspace(1, 3, 51200), noise(4, 200, seed=1), noise(4, 100, seed=2)]
    signals[0][2, 9000:14000] = 0
    offline = trained.predict(preictal.from_arrays(signals, rate=128, channels=model.channels, starts=starts))
    stream = preictal.Stream(model)
    live = [
        stream.push(signal[:, at : at + 1000], start + at / 128)
        for signal, start in zip(signals, starts, strict=True)
        for at in range(0, signal.shape[1], 1000)
    ]
    np.testing.assert_allclose(np.concatenate([part.probability for part in live]), offline.probability, atol=1e-5)
    alone = trained.predict(preictal.from_arrays(signals[1], rate=128, channels=model.channels))
    assert not np.array_equal(alone.probability, offline.probability[13:19])
