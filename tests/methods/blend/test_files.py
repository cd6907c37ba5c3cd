"""`blend`'s model files, old and new, against the formulas of docs/model-file.md; and their exports."""

from pathlib import Path

import numpy as np
import onnxruntime
import pandas as pd
import pytest
from support import noise

import preictal
from preictal.bundle import read_bundle, write_bundle
from preictal.learning.features.columns import IRREGULARITY, MEASURES, without_measures
from preictal.learning.model_file import FORMAT, FORMAT_VERSION

RELEASED = Path(__file__).parents[2] / "released/v2/blend.model"


def contents(path):
    document, arrays = read_bundle(path, FORMAT, FORMAT_VERSION, "")
    return {key: value for key, value in document.items() if not key.startswith("format")}, arrays


def documented_score(arrays, learner, row):
    def part(*names):
        return [arrays[f"{learner}.{name}"] for name in names]

    if learner.endswith("linear"):
        weights, bias = part("weights", "bias")
        return row @ weights + bias[0]
    if learner.endswith("neighbours"):
        landmarks, weights, bias = part("landmarks", "weights", "bias")
        return np.exp(-((landmarks.astype(float) - row) ** 2).mean(1)) @ weights + bias[0]
    score, (roots, feature, threshold, children, value) = 0, part("roots", "feature", "threshold", "children", "value")
    for node in roots:
        while children[node, 0] != node:
            node = children[node, int(row[feature[node]] > threshold[node])]
        score += value[node]
    return score


@pytest.fixture(params=["released", "new"])
def saved(request, model_of, tmp_path):
    """A released model is opened and saved again."""
    model = preictal.load_model(RELEASED) if request.param == "released" else model_of("blend")
    model.save(tmp_path / "m")
    return tmp_path / "m"


def test_blend_can_be_computed_from_its_arrays_alone_and_exported(saved, tmp_path):
    model, (document, arrays) = preictal.load_model(saved), contents(saved)
    samples = noise(4, 30, int(model.rate), seed=3).astype(np.float32)
    features, bands = model.transform(samples), len(model.transform.bands)
    powers = features[: 4 * bands].reshape(4, bands)
    extended = np.r_[features, (powers - np.log(np.exp(powers).sum(1, keepdims=True))).ravel()]
    views = {"channels": 4 * np.tanh((extended - arrays["standardiser.centre"]) / arrays["standardiser.deviation"] / 4)}
    if "channel_means.kind" in arrays:
        views["means"] = np.bincount(arrays["channel_means.kind"], views["channels"]) * arrays["channel_means.gain"]
    scores = [documented_score(arrays, name, views[name.split(".")[0]]) for name in document["notes"]["learners"]]
    expected = pytest.approx(1 / (1 + np.exp(-arrays["bias"][0] - sum(scores))), rel=2e-3)
    assert preictal.Stream(model).push(samples).probability == expected
    preictal.export(model, tmp_path / "m.onnx")
    session = onnxruntime.InferenceSession(tmp_path / "m.onnx")
    assert session.run(None, {session.get_inputs()[0].name: samples[None]})[0] == expected


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("channels.linear.weights", lambda weights: weights[1:]),
        ("means.extra_trees.feature", lambda feature: feature + 10_000),
        ("channels.boosted_trees.children", lambda children: (np.indices(children.shape)[0] + 1) % len(children)),
    ],
)
def test_arrays_that_do_not_fit_are_refused_on_opening(tmp_path, name, change):
    document, arrays = contents(RELEASED)
    write_bundle(tmp_path / "odd", FORMAT, 2, document, arrays | {name: change(arrays[name])})
    with pytest.raises(preictal.InputError, match="odd does not fit the method"):
        preictal.load_model(tmp_path / "odd")


def test_a_model_whose_trees_earned_a_vote_is_saved_and_exported_whole(tmp_path):
    hours = np.arange(0, 24 * 24, 1 / 6)
    onsets, values = np.arange(70, 24 * 24, 72), np.random.default_rng(0).standard_normal((len(hours), 3))
    values[:, 0] += 6 * (-1) ** np.arange(len(hours)) * (np.abs(hours % 72 - 69) < 1)
    table = pd.DataFrame(values, columns=["A:x", "A:y", "B:x"]).assign(start=3600 * hours, end=3600 * hours + 600)
    patient = preictal.from_features(table, seizures=[(3600 * at, 3600 * at + 60) for at in onsets])
    trained = preictal.train(patient, "blend", settings={"occurrence": 115, "least_preictal": 1, "trees": 20})
    trained.save(tmp_path / "m")
    assert contents(tmp_path / "m")[0]["notes"]["learners"] == ["channels.linear", "channels.extra_trees"]
    model, expected = preictal.load_model(tmp_path / "m"), trained.predict(patient).probability
    np.testing.assert_array_equal(model.predict(patient).probability, expected)
    preictal.export(model, tmp_path / "m.onnx")
    found = onnxruntime.InferenceSession(tmp_path / "m.onnx").run(None, {"features": values.astype(np.float32)})[0]
    np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize("measures", [MEASURES, MEASURES + IRREGULARITY])
def test_spectral_takes_its_own_features_from_a_table_of_either_release(measures):
    assert without_measures(("A:log_power_1_4", *(f"A:{name}" for name in measures))) == ("A:log_power_1_4",)
    own = ("A:log_power_1_4", "A:spectral_entropy", "A:log_variance")
    assert without_measures(own) == own
