import json

import numpy as np
import onnxruntime
import pandas as pd
import pytest
from support import ROOT, SIX, brief, cli, noise, ok, python, sets, tiny_arrays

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
NETWORKS = [name for name in SIX if name != "spectral"]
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


def assert_close(found, expected, model):
    """Rounding can send a window down the other branch of one of blend's trees."""
    np.testing.assert_allclose(found, expected, atol=0.02 if model.method.name == "blend" else 1e-4)
    assert np.nanquantile(abs(found - expected), 0.75) < 1e-4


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
    assert_close(probability, expected.probability, model)
    assert blind == expected.blind.tolist()
    return metadata


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("spectral", {}),
        ("blend", {}),
        *(pytest.param(*case, marks=pytest.mark.slow) for case in [*((name, {}) for name in NETWORKS), *VARIANTS]),
    ],
)
def test_an_export_agrees_on_simulated_windows_without_torch_or_preictal(exported, simulated, tmp_path, name, settings):
    model, path = exported(name, settings)
    source = preictal.load(simulated(hours=1, seizures=1, channels=18, rate=256)).recordings[1].source
    metadata = agree(model, path, source.read(np.arange(18), 0, 256 * 180), tmp_path)
    assert (metadata["channels"], metadata["rate"]) == (list(model.channels), model.rate)
    assert metadata["alarm_rule"]["threshold"] == model.threshold
    assert str(ROOT).encode() not in path.read_bytes()


@pytest.mark.parametrize("name", ["spectral", "blend", *(pytest.param(n, marks=pytest.mark.slow) for n in NETWORKS)])
def test_an_export_agrees_on_real_eeg(exported, clips, tmp_path, name):
    agree(*exported(name, {}), np.concatenate([*clips["before"][:, :18], *clips["during"][:, :18]], 1), tmp_path)


def test_spectral_agrees_where_its_probabilities_are_not_saturated(exported, tmp_path):
    model, path = exported("spectral", {})
    signal = noise(18, 30 * 12, 256)
    signal[:2] += np.linspace(0, 12, signal.shape[1]) * np.sin(2 * np.pi * 20 * np.arange(signal.shape[1]) / 256)
    found = preictal.predict(model, preictal.from_arrays(signal, rate=256, channels=model.channels)).probability
    assert ((found > 0.1) & (found < 0.9)).any()
    agree(model, path, signal, tmp_path)


@pytest.mark.parametrize(("channels", "rate"), [(1, 64), (33, 64)])
def test_blend_agrees_without_the_covariance_of_pairs(model_of, tmp_path, channels, rate):
    model, signals = model_of("blend", channels, rate), tiny_arrays(channels, rate, seconds=30, seed=1)["signals"][:-1]
    preictal.export(model, tmp_path / "m.onnx")
    given = preictal.from_arrays(signals, rate=rate, channels=model.channels, starts=100 * np.arange(len(signals)))
    found = onnxruntime.InferenceSession(tmp_path / "m.onnx").run(None, {"window": np.array(signals)})[0]
    assert_close(found, preictal.predict(model, given).probability, model)
    assert np.ptp(found) > 0.3


def table_of(rows, seed):
    """Rows of 30 s, with a change in the half hour before each of the seizures at 2, 6 and 10 hours."""
    columns = ["A:log_power_1_4", "A:log_power_4_8", "A:log_power_8_13", "B:log_power_1_4", "B:log_power_4_8"]
    columns += ["C:entropy", "A:log_covariance_B", "pulse"]
    table = pd.DataFrame(np.random.default_rng(seed).standard_normal((rows, len(columns))), columns=columns)
    start = 30.0 * np.arange(rows)
    table[(start % 14_400 >= 5100) & (start % 14_400 < 7200)] += np.linspace(-1, 1, len(columns))
    return table.assign(start=start, end=start + 30)


@pytest.mark.parametrize("name", ["spectral", "blend"])
def test_a_model_of_a_table_takes_its_rows_with_empty_cells(tmp_path, name):
    seizures = [(onset, onset + 60) for onset in (7200, 21_600, 36_000)]
    patient = preictal.from_features(table_of(1400, 0), seizures=seizures)
    model = preictal.train(patient, name, settings=brief(name, interictal_gap=60))
    table = table_of(300, 1)
    for row, empty in enumerate([["C:entropy"], ["A:log_power_4_8"], ["pulse"], ["C:entropy", "B:log_power_1_4"]]):
        table.loc[row::7, empty] = np.nan
    table.to_csv(tmp_path / "features.csv", index=False)
    expected = preictal.predict(model, tmp_path / "features.csv")
    preictal.export(model, tmp_path / "m.onnx")
    rows = table[list(model.columns)].to_numpy(np.float32)
    probability, blind = onnxruntime.InferenceSession(tmp_path / "m.onnx").run(None, {"features": rows})
    assert_close(probability, expected.probability, model)
    assert blind.tolist() == expected.blind.tolist()
    assert blind[:7].tolist() == [False, False, True, True, False, False, False]
    found = preictal.export(model, tmp_path / "small.onnx", int8=True, data=tmp_path / "features.csv")
    assert found["float_alarms"] == len(expected.alarms)
    assert found["largest_probability_change"] < 0.05  # sums that overflow give 0.5


@pytest.mark.parametrize("name", ["spectral", pytest.param("wpd-cnn", marks=pytest.mark.slow)])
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


@pytest.mark.slow
def test_a_baseline_that_cannot_be_exported_says_so(model_of, tmp_path):
    with pytest.raises(preictal.InputError, match="addernet cannot be exported"):
        preictal.export(model_of("addernet"), tmp_path / "m.onnx")
    assert not list(tmp_path.iterdir())
