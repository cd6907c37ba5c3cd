"""Every method learns a plain change: one fold, 4 channels at 128 Hz, and fewer windows than --quick."""

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import preictal
from preictal.arrays import spread
from preictal.learning.fitting import FitJob, fit, make_store
from preictal.methods.registry import BUILT_IN, get_method, pipeline_of
from preictal.protocol.labels import label_patient
from preictal.protocol.rules import Protocol
from preictal.protocol.splits import FoldRequest, get_split


@pytest.mark.slow
@pytest.mark.parametrize("change", ["rhythm", "transients"])
@pytest.mark.parametrize("name", BUILT_IN)
def test_a_held_out_seizure_is_told_from_interictal_time(simulated, name, change):
    patient, method = preictal.load(simulated(change=change)), get_method(name).quick()
    method = method.with_settings({"max_windows": 256 if method.window >= 10 else 768})
    labels = label_patient(patient, Protocol())
    fold = get_split("seizure").folds(patient, labels, FoldRequest(method.window))[-1]
    job = FitJob(method, pipeline_of(method), labels.protocol, [0], "cpu", lambda done: None)
    model, store = fit(job, patient, fold.training, make_store(patient, method, job.pipeline, 1))
    windows = fold.test_windows(patient, method.window, method.hop)
    windows = windows[labels.of_windows(windows.start, windows.end) >= 0]
    windows = windows[spread(len(windows), 300)]
    probability = model.to_predictions(windows.start, *model.decision_function(store, windows)).probability
    assert np.isfinite(probability).all()
    assert roc_auc_score(labels.of_windows(windows.start, windows.end) > 0, probability) >= 0.9
