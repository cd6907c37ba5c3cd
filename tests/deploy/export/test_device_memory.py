"""The ONNX file and the compiled C together, as a device runs them, against `predict`."""

import ctypes
import subprocess

import numpy as np
import onnxruntime
import pytest
from support import brief, noise, tiny_patient

import preictal
from preictal.deploy.export.converters.recent import DeviceScaling

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wdouble-promotion", "-Werror", "-shared", "-fPIC"]
DRIVER = """
#include "m_alarm.c"
static preictal_alarm alarm;
bool push(int64_t end_us, double p, bool blind) { return preictal_alarm_push(&alarm, end_us, (preictal_real)p, blind); }
#ifdef PREICTAL_FEATURES
static preictal_scaling scaling;
void get(int64_t end_us, float *recent) { preictal_scaling_get(&scaling, end_us, recent); }
void add(const float *moments) { preictal_scaling_add(&scaling, moments); }
#endif
"""


def on_a_device(model, folder, ends, inputs):
    """The probability of each input, and whether it raised an alarm."""
    preictal.export(model, folder / "m.onnx")
    (folder / "driver.c").write_text(DRIVER)
    subprocess.run(["cc", *STRICT, folder / "driver.c", "-o", folder / "driver.so"], check=True)
    device, session = ctypes.CDLL(str(folder / "driver.so")), onnxruntime.InferenceSession(folder / "m.onnx")
    device.push.restype, rows = ctypes.c_bool, []
    given, *remembered = session.get_inputs()
    in_python = model.recent and DeviceScaling(model.recent)
    for end, values in zip(ends, inputs, strict=True):
        feed, end_us = {given.name: values[None].astype(np.float32)}, ctypes.c_int64(round(1e6 * end))
        if remembered:
            feed["recent"] = np.empty((1, *remembered[0].shape[1:]), np.float32)
            device.get(end_us, feed["recent"].ctypes)
            np.testing.assert_allclose(in_python.recent(end), feed["recent"], rtol=1e-3, atol=1e-4)
        (probability,), (blind,), *moments = session.run(None, feed)
        if remembered:
            device.add(moments[0].ctypes)
            in_python.add(end, moments[0])
        rows.append((probability, device.push(end_us, ctypes.c_double(probability), ctypes.c_bool(blind))))
    return np.array(rows).T


def table(days, seed, step=0.0):
    """A seizure each 12 hours, a step half way, a faulty spell, and gaps of 3 and of 30 hours."""
    start, rng = np.arange(0, days * 86400, 60.0), np.random.default_rng(seed)
    level = 2.0 * (start % 43200 >= 36000 - 2100) * (start % 43200 < 36000) + step * (start > start[-1] / 2)
    columns = {name: level + rng.standard_normal(len(start)) for name in ("A:x", "A:y", "B:x", "C:x")}
    columns["B:x"][500:700] = np.nan
    seizures = [(onset, onset + 60) for onset in np.arange(36000, start[-1], 43200)]
    if step:
        start = start + 3 * 3600 * (start > 50_000) + 30 * 3600 * (start > 150_000)
    return {"start": start, "end": start + 60, **columns}, seizures


@pytest.mark.parametrize(
    "settings",
    [
        {"recent_hours": 12},
        {"alarm_budget": 6, "budget_days": 1},
        {
            "warning_budget": 0.2,
            "budget_days": 2,
            "calibrate": "base-rate",
            "alarm": "moving-average",
            "recent_hours": 48,
        },
    ],
)
def test_rows_of_features_give_the_probabilities_and_alarms_of_predict(tmp_path, settings):
    rows, seizures = table(3, 0)
    model = preictal.train(preictal.from_features(rows, seizures=seizures), "spectral", settings=settings)
    later = table(5, 1, step=8)[0]
    expected = preictal.predict(model, preictal.from_features(later))
    inputs = np.column_stack([later[name] for name in model.columns])
    probability, alarm = on_a_device(model, tmp_path, expected.end, inputs)
    np.testing.assert_allclose(probability, expected.probability, atol=1e-4)
    np.testing.assert_array_equal(alarm, expected.alarm)
    assert expected.alarm[-1440:].any()


@pytest.mark.parametrize("name", ["spectral", pytest.param("stft-cnn", marks=pytest.mark.slow)])
def test_signal_is_scaled_by_the_recent_past_as_in_predict(tmp_path, name):
    model = preictal.train(tiny_patient(seizures=3, seconds=120), name, settings=brief(name, recent_hours=0.05))
    signal = noise(4, 400) * np.linspace(1, 3, 51200)
    signal[2, 9000:14000] = 0
    expected = preictal.predict(model, preictal.from_arrays(signal, rate=128, channels=model.channels))
    windows = [
        signal[:, round(128 * start) : round(128 * end)]
        for start, end in zip(expected.start, expected.end, strict=True)
    ]
    probability = on_a_device(model, tmp_path, expected.end, windows)[0]
    np.testing.assert_allclose(probability, expected.probability, atol=2e-4)


def test_a_model_that_scales_by_the_recent_past_can_be_quantised(tmp_path):
    folder = preictal.simulate(tmp_path / "patient", hours=3, seizures=3, channels=2, rate=64)
    model = preictal.train(folder, "spectral", settings={"recent_hours": 1})
    report = preictal.export(model, tmp_path / "m.onnx", int8=True)
    assert report["float_alarms"] == len(preictal.predict(model, folder).alarms) > 0
