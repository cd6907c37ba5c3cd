"""Nothing of a fold's test time, or of the future, may reach a fit."""

from dataclasses import replace

import numpy as np
import pytest
from support import SIX, brief, noise, tiny_arrays

import preictal
from preictal.learning.fitting import FitJob, fit, make_store
from preictal.protocol.labels import label_patient
from preictal.protocol.splits import FoldRequest
from preictal.study.planning.setups import make_setups

EVERYTHING = {"calibrate": "base-rate", "alarm_budget": 2}
RECENT = {"recent_hours": 12}  # long enough to reach the two recordings before
WITH_NETWORKS = [*((name, {}) for name in SIX if name != "spectral"), ("csspm", EVERYTHING), ("wpd-cnn", RECENT)]
CASES = [
    ("spectral", {}),
    ("spectral", EVERYTHING | {"sampler": "smote"}),
    ("spectral", EVERYTHING | RECENT),
    ("blend", {"trees": 5}),
    ("blend", RECENT | {"trees": 5}),
    *(pytest.param(*case, marks=pytest.mark.slow) for case in WITH_NETWORKS),
]
SCHEDULED = [
    ("spectral", {"train_days": 1}),
    ("spectral", {"retrain_hours": 7}),
    ("blend", RECENT | {"train_days": 1, "retrain_hours": 7, "trees": 5}),
]


def spoiled(arrays, times):
    """Other samples in these stretches, flat on one channel and huge on the rest."""
    signals = [signal.copy() for signal in arrays["signals"]]
    for signal, start in zip(signals, arrays["starts"], strict=True):
        moments = start + np.arange(signal.shape[1]) / 128
        inside = np.any([(moments >= first) & (moments < last) for first, last in times], 0)
        signal[:, inside] = (noise(4, inside.sum() / 128, seed=9) + 5) * [[0], [30], [30], [30]]
    return preictal.from_arrays(**arrays | {"signals": signals})


@pytest.mark.parametrize(("name", "more"), CASES)
def test_changing_a_folds_test_samples_leaves_its_fit_unchanged(name, more):
    arrays = tiny_arrays(seconds=150)
    (setup,) = make_setups(
        [name], "standard", "seizure", brief(name, **more) | ({} if name in ("spectral", "blend") else {"epochs": 2})
    )
    patient = preictal.from_arrays(**arrays)
    fold = setup.split.folds(patient, label_patient(patient, setup.protocol), FoldRequest(setup.method.window))[1]

    def fitted(patient):
        job, side = FitJob(setup.method, setup.pipeline, setup.protocol), replace(fold.training, withheld=fold.test)
        model = fit(job, patient, side, make_store(patient, setup.method, setup.pipeline, 1))[0]
        scalings = [vars(model.scaling), model.recent and [model.recent.mean, model.recent.deviation]]
        decision = [vars(model.calibration), model.threshold, model.held_out_scores.to_json()]
        return [model.classifier.state(), scalings, decision, model.drift.arrays, model.about]

    original = fitted(patient)
    np.testing.assert_equal(fitted(spoiled(arrays, fold.test)), original)
    with pytest.raises(AssertionError):  # the same comparison does see a change on the training side
        np.testing.assert_equal(fitted(spoiled(arrays, [(start, start + 40) for start in arrays["starts"]])), original)


@pytest.mark.parametrize(("name", "more"), CASES + SCHEDULED)
def test_under_forward_changing_the_future_leaves_earlier_predictions_unchanged(name, more):
    arrays, settings = tiny_arrays(seizures=5, seconds=150), brief(name, alarm_seconds=30, **more)
    now = arrays["starts"][7] + 70  # within the fourth preictal recording

    def past(patient):
        found = preictal.evaluate(patient, name, split="forward", settings=settings).predictions()
        return np.array([found.end, found.probability, found.threshold, found.alarm])[:, found.end <= now]

    original = past(preictal.from_arrays(**arrays))
    assert original.shape[1] >= 10
    np.testing.assert_array_equal(past(spoiled(arrays, [(now, np.inf)])), original)
    other_seizures = [*arrays["seizures"][:4], (arrays["starts"][8] + 10, arrays["starts"][8] + 20)]
    np.testing.assert_array_equal(past(preictal.from_arrays(**arrays | {"seizures": other_seizures})), original)


def test_unlabelled_time_that_a_fold_scores_does_not_scale_its_training_windows():
    arrays = tiny_arrays(seconds=150)
    after = arrays["seizures"][1][1] + 600  # too near the second seizure to be interictal
    arrays["signals"].insert(4, noise(4, 150, seed=3))
    arrays["starts"].insert(4, after)

    def second_fold(patient):
        found = preictal.evaluate(patient, settings=brief("spectral", **RECENT)).predictions()
        assert set(found.extra["fold"][(found.start >= after) & (found.start < after + 150)]) == {2}
        return found.probability[(found.extra["fold"] == 2) & (found.end <= after)]

    louder = [3 * signal if at == 4 else signal for at, signal in enumerate(arrays["signals"])]
    original = second_fold(preictal.from_arrays(**arrays))
    np.testing.assert_array_equal(second_fold(preictal.from_arrays(**arrays | {"signals": louder})), original)


def test_the_shuffled_split_flatters_and_every_output_says_so(simulated, tmp_path):
    data = simulated(hours=24, strength=0)
    (honest,), (leaking,) = (
        preictal.evaluate(data).results,
        preictal.evaluate(data, split="shuffled", out=tmp_path).results,
    )
    assert leaking["auc"] > honest["auc"] + 0.1
    assert (leaking["leaks"], leaking["above_chance"], leaking["p_value"]) == (True, None, None)
    assert "split leaks" in (tmp_path / "report.html").read_text()
    assert "shuffled,True" in (tmp_path / "results.csv").read_text()
    onsets = [(seizure.onset, seizure.offset) for seizure in preictal.load(data).seizures]
    assert preictal.score(tmp_path / leaking["predictions"], onsets)["above_chance"] is None
