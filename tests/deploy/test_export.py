import json

import numpy as np
import pytest
from support import ROOT, SIX, cli, noise, ok, python, sets

import preictal

ALONE = """
import json, sys
import numpy as np, onnxruntime
session = onnxruntime.InferenceSession(sys.argv[1])
windows = np.load(sys.argv[2])
probability, blind = session.run(None, {"window": windows})
single = session.run(["probability"], {"window": windows[:1]})[0]
assert abs(single[0] - probability[0]) < 1e-5 and not {"torch", "preictal"} & set(sys.modules)
metadata = {key: json.loads(value) for key, value in session.get_modelmeta().custom_metadata_map.items()}
print(json.dumps([probability.tolist(), blind.tolist(), metadata]))
"""
VARIANTS = [("repnet-mmcd", {"uncertainty": "mcd", "calibrate": "base-rate"}), ("pcc-cnn", {}), ("cwt-cnn", {})]


@pytest.fixture(scope="module")
def exported(model_of, tmp_path_factory):
    files = {}

    def export(name, settings):
        model = model_of(name, 18, 256, **settings)
        if model not in files:
            preictal.export(model, files.setdefault(model, tmp_path_factory.mktemp("onnx") / "m.onnx"))
        return model, files[model]

    return export


def agree(model, path, signal, tmp_path):
    length = model.transform.samples
    windows = signal[:, : signal.shape[1] // length * length].reshape(18, -1, length).swapaxes(0, 1).astype(np.float32)
    windows = windows[:: max(1, len(windows) // 24)]
    windows[1, 3], windows[2, :10], windows[3, 0, 5], windows[4, 2] = 0, 0, np.nan, windows[4, 2].clip(-1, 1)
    np.save(tmp_path / "windows.npy", windows)
    probability, blind, metadata = json.loads(python("-c", ALONE, path, tmp_path / "windows.npy"))
    starts = 100 * np.arange(len(windows))
    expected = preictal.predict(
        model, preictal.from_arrays(windows, rate=model.rate, channels=model.channels, starts=starts)
    )
    np.testing.assert_allclose(probability, expected.probability, atol=1e-4)
    assert blind == expected.blind.tolist()
    return metadata


@pytest.mark.parametrize(("name", "settings"), [*((name, {}) for name in SIX), *VARIANTS])
def test_an_export_agrees_on_simulated_windows_without_torch_or_preictal(exported, simulated, tmp_path, name, settings):
    model, path = exported(name, settings)
    source = preictal.load(simulated(hours=1, seizures=1, channels=18, rate=256)).recordings[1].source
    metadata = agree(model, path, source.read(np.arange(18), 0, 256 * 180), tmp_path)
    assert (metadata["channels"], metadata["rate"]) == (list(model.channels), model.rate)
    assert metadata["alarm_rule"]["threshold"] == model.threshold
    assert str(ROOT).encode() not in path.read_bytes()


@pytest.mark.parametrize("name", SIX)
def test_an_export_agrees_on_real_eeg(exported, clips, tmp_path, name):
    agree(*exported(name, {}), np.concatenate([*clips["before"][:, :18], *clips["during"][:, :18]], 1), tmp_path)


def test_spectral_agrees_where_its_probabilities_are_not_saturated(exported, tmp_path):
    model, path = exported("spectral", {})
    signal = noise(18, 30 * 12, 256)
    signal[:2] += np.linspace(0, 12, signal.shape[1]) * np.sin(2 * np.pi * 20 * np.arange(signal.shape[1]) / 256)
    found = preictal.predict(model, preictal.from_arrays(signal, rate=256, channels=model.channels)).probability
    assert ((found > 0.1) & (found < 0.9)).any()
    agree(model, path, signal, tmp_path)


@pytest.mark.parametrize("name", ["spectral", "wpd-cnn"])
def test_int8_finds_the_patients_windows_and_reports_its_changes(small, tmp_path, name):
    ok(
        "train",
        small,
        "--method",
        name,
        "--out",
        tmp_path / "m",
        *([] if name == "spectral" else sets(epochs=6, max_windows=128, batch=16)),
    )
    found = preictal.export(preictal.load_model(tmp_path / "m"), tmp_path / "m.onnx", int8=True)
    assert found["bytes"] == (tmp_path / "m.onnx").stat().st_size
    assert name == "spectral" or found["bytes"] < found["float_bytes"] / 2
    assert found["decisions_changed"] <= 0.05 * found["windows_compared"]
    assert 0 < found["largest_probability_change"] < 0.2


def test_int8_asks_for_recordings_where_the_model_knows_none(model_of, small, tmp_path):
    model_of("spectral").save(tmp_path / "m")
    assert "--data" in cli("export", tmp_path / "m", "--out", tmp_path / "m.onnx", "--int8").err
    assert (
        "Decisions changed" in ok("export", tmp_path / "m", "--out", tmp_path / "m.onnx", "--int8", "--data", small).out
    )


def test_a_baseline_that_cannot_be_exported_says_so(model_of, tmp_path):
    with pytest.raises(preictal.InputError, match="addernet cannot be exported"):
        preictal.export(model_of("addernet"), tmp_path / "m.onnx")
    assert not list(tmp_path.iterdir())
