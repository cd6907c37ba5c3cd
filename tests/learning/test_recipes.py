import json
import shutil
from datetime import datetime

import numpy as np
import pytest
import safetensors
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import LinearSVC
from support import brief, noise, tiny_arrays, tiny_patient, write_edf
from torch import nn

import preictal
from preictal import InputError
from preictal.bundle import read_bundle, write_bundle
from preictal.learning.fitting import make_store
from preictal.learning.training_set import Scaling, TrainingSet, with_smote
from preictal.methods import registry
from preictal.methods.registry import pipeline_of
from preictal.protocol.windows import grid


@pytest.mark.parametrize("name", ["repnet-mmcd", "csspm", "wpd-cnn", "cnn-bilstm", "msppnet", "addernet"])
@pytest.mark.parametrize(
    "pieces",
    [
        {
            "sampler": "smote",
            "uncertainty": "mcd",
            "alarm": "moving-average",
            "validation": "interleaved",
            "calibrate": "none",
        },
        {
            "sampler": "random",
            "uncertainty": "mmcd",
            "semi_supervised": True,
            "labelled_seizures": 1,
            "noise": 0.1,
            "alarm_budget": 2,
        },
    ],
)
def test_the_pieces_go_with_any_network(name, pieces):
    patient = tiny_patient(seizures=3, seconds=120)
    model = preictal.train(patient, name, settings=brief(name, epochs=2, **pieces))
    assert bool(model.about["unlabelled_windows"]) == ("semi_supervised" in pieces or name == "csspm")
    assert np.isfinite(
        preictal.predict(model, preictal.from_arrays(noise(4, 60), rate=128, channels=model.channels)).probability
    ).all()


def test_smote_makes_points_between_preictal_neighbours():
    patient = tiny_patient()
    store, windows = (
        make_store(patient, registry.get_method("spectral"), pipeline_of(registry.get_method("spectral")), 1),
        grid(patient.recordings, 30, 30)[:13],
    )
    pool = with_smote(TrainingSet(store, Scaling(0, 1, 0), windows, np.r_[np.zeros(10), np.ones(3)]), [0])
    assert pool.targets.mean() == 0.5
    real = pool.features(np.arange(10, 13))
    for made in pool.features(np.arange(13, 20)):
        distances = np.linalg.norm(real - made, axis=1)
        detours = [distances[a] + distances[b] - np.linalg.norm(real[a] - real[b]) for a, b in ((0, 1), (0, 2), (1, 2))]
        assert min(detours) < 1e-4 < distances.min()


def test_training_stops_early_and_keeps_the_best_epoch():
    arrays = tiny_arrays(seizures=3, seconds=120)
    arrays["signals"] = [noise(4, len(signal[0]) / 128, seed=seed) for seed, signal in enumerate(arrays["signals"])]
    patient, settings = preictal.from_arrays(**arrays), brief("pcc-cnn", epochs=200, patience=3, max_windows=64)
    stopped = preictal.train(patient, "pcc-cnn", settings=settings)
    assert stopped.about["epochs"] < 200
    best = preictal.train(patient, "pcc-cnn", settings=settings | {"epochs": stopped.about["epochs"] - 3})
    np.testing.assert_equal(stopped.classifier.state()[0], best.classifier.state()[0])


def test_the_supervised_twin_has_the_same_partition(model_of):
    twin, plain = (
        model_of("stft-cnn", epochs=2),
        model_of("csspm", epochs=2, noise=0, use_unlabelled=False, consistency=0),
    )
    np.testing.assert_equal(twin.classifier.state()[0], plain.classifier.state()[0])
    pulled = model_of("csspm", epochs=2, noise=0, use_unlabelled=False, ramp_up=0)
    assert not np.array_equal(*(model.classifier.state()[0]["network.dense.2.bias"] for model in (twin, pulled)))


def test_unlabelled_recordings_join_training_and_are_never_scored(small, tmp_path):
    data = shutil.copytree(small, tmp_path / "data")
    write_edf(data / "unlabelled" / "later.edf", noise(4, 600), start=datetime(2031, 1, 5))
    settings = {"epochs": 1, "labelled_seizures": 0, "sampler": "grid", "step": 120, "alarm_seconds": 60}
    plain, more = (preictal.evaluate(folder, "csspm", settings=settings) for folder in (small, data))
    assert [fold["unlabelled_windows"] for run in (plain, more) for fold in run.results[0]["folds"]] == [0] * 4 + [
        5
    ] * 4
    np.testing.assert_array_equal(plain.predictions().end, more.predictions().end)
    assert plain.results[0]["labels"] == more.results[0]["labels"]
    forward = preictal.evaluate(data, "csspm", split="forward", settings=settings)
    assert {fold["unlabelled_windows"] for fold in forward.results[0]["folds"]} == {0}  # they lie in its future


def test_csspm_needs_four_seizures():
    with pytest.raises(InputError, match="csspm needs 4 usable seizures"):
        preictal.evaluate(tiny_patient(seizures=3), "csspm", settings=brief("csspm"))


def test_a_recipe_file_changes_its_base(tmp_path):
    (tmp_path / "mine.toml").write_text('base = "msppnet"\nuncertainty = "mmcd"\nprototypes = 5\n')
    method = registry.get_method(tmp_path / "mine.toml")
    assert (method.name, method.averaged, method.options["prototypes"], method.network.batch) == ("mine", 2, 5, 256)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"windw": 5}, "no key.*'windw'.*shrinkage.*window"),
        ({"epochs": 5}, "no key of spectral"),
        ({"window": "long"}, "a number"),
        ({"window": -1}, "from 0.1"),
        ({"mmcd_windows": 1.5}, "whole"),
        ({"sampler": "x"}, "underlap"),
        ({"uncertainty": "mcd"}, "no network"),
        ({"alarm_seconds": 999}, "alarm_span"),
        ({"horizon": "nan"}, "minutes"),
        ({"window": 0.5}, "need 1 s"),
    ],
)
def test_a_wrong_setting_says_what_is_right(small, settings, message):
    with pytest.raises(InputError, match=message):
        preictal.train(small, settings=settings)


@pytest.mark.parametrize(
    "estimator",
    [
        RandomForestClassifier(5),
        LinearSVC(),
        KNeighborsClassifier(),
        HistGradientBoostingClassifier(max_iter=5, min_samples_leaf=2),
    ],
)
def test_a_users_estimator_learns_and_survives_saving(estimator, tmp_path):
    preictal.register("mine", estimator, window=10)
    patient = tiny_patient()
    assert preictal.evaluate(patient, "mine", settings={"least_preictal": 1}).results[0]["auc"] > 0.9
    model = preictal.train(patient, "mine", settings={"least_preictal": 1})
    model.save(tmp_path / "m")
    loaded = preictal.load_model(tmp_path / "m")
    np.testing.assert_array_equal(
        preictal.predict(loaded, patient).probability, preictal.predict(model, patient).probability
    )
    with pytest.raises(InputError, match="cannot be exported"):
        preictal.export(model, tmp_path / "m.onnx")
    registry.REGISTERED.clear()
    with pytest.raises(InputError, match="--plugin"):
        preictal.load_model(tmp_path / "m")


def test_a_users_network_gets_dropout_and_a_changed_one_is_never_served_stale(tmp_path):
    def evaluate(width):
        preictal.register(
            "mine",
            lambda shape: nn.Sequential(nn.Flatten(), nn.Linear(shape[0] * shape[1], width), nn.Linear(width, 2)),
        )
        return preictal.evaluate(tiny_patient(), "mine", settings=brief("mine", uncertainty="mcd"), out=tmp_path)

    assert evaluate(3).results == evaluate(3).results
    with pytest.raises(InputError, match="--overwrite"):
        evaluate(4)
    assert any(
        isinstance(layer, nn.Dropout)
        for layer in registry.untrained(registry.get_method("mine").with_settings({"uncertainty": "mcd"}), 2, 64)[
            1
        ].network.modules()
    )
    with pytest.raises(InputError, match="fresh one"):
        preictal.register("mine", nn.Linear(1, 1))


def test_the_model_file_is_safetensors_and_json_and_refuses_the_future(model_of, tmp_path):
    model_of("spectral").save(path := tmp_path / "m")
    with safetensors.safe_open(path, "np") as file:
        document = json.loads(file.metadata()["preictal"])
    assert (document["format_version"], document["rate"], document["units"]) == (3, 128, "uV")
    assert (document["channels"][0], document["protocol"]["horizon"], document["alarm_rule"]["span"]) == (
        "FP1-F7",
        5,
        300,
    )
    with pytest.raises(InputError, match="exists already"):
        model_of("spectral").save(path)
    document, arrays = read_bundle(path, "preictal-model", 3, "")
    write_bundle(path, "preictal-model", 4, document | {"format_version": 4}, arrays)
    with pytest.raises(InputError, match=r"format version 4.*Upgrade"):
        preictal.load_model(path)
