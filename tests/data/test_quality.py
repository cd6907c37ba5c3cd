from dataclasses import replace

import numpy as np
import onnxruntime
import pytest
from scipy.signal import butter, lfilter
from support import ROOT, brief, noise, shared, tiny_arrays, write_edf

import preictal
from preictal.data.quality import FLAT, NON_FINITE, SATURATED, faults, reason
from preictal.errors import InputWarning
from preictal.reading.formats import open_file


def impostors(rate, seconds=30):
    """Four channels of each, by name, with the fault that they are."""
    time, hiss = np.arange(rate * seconds) / rate, noise(4, seconds, rate) / 20

    def sine(hertz):
        return np.sin(2 * np.pi * hertz * time + np.arange(1, 5)[:, None])

    high_pass = butter(1, 0.53, "high", fs=rate)
    return {
        "50 Hz": (800 * sine(50.02) + 3 * hiss, "mains hum"),
        "weak 60 Hz": (100 * sine(59.8) + 4 * hiss, "mains hum"),
        "harmonics": (400 * sine(50) + 100 * sine(150) + 3 * hiss, "mains hum"),
        "harmonics of 60 Hz": (300 * sine(60) + 100 * sine(120) + 80 * sine(180) + 2 * hiss, "mains hum"),
        "idle": (hiss / 2, "idle"),
        "idle with an offset": (300 + hiss, "idle"),
        "square": (50 * np.sign(sine(0.5)) + hiss / 2, "calibration"),
        "fast square": (25 * np.sign(sine(5)) + hiss, "calibration"),
        "filtered square": (lfilter(*high_pass, 50 * np.sign(sine(0.5))) + hiss / 2, "calibration"),
        "sine": (50 * sine(10) + hiss / 2, "calibration"),
        "µV called mV": (20_000 * hiss, "too large"),
        "mV called µV": (hiss / 50, "idle"),
    }


def windows_of(samples, length):
    whole = samples[..., : samples.shape[-1] // length * length].astype(np.float32)
    return np.moveaxis(whole.reshape(*samples.shape[:-1], -1, length), -2, -3)


@pytest.fixture(scope="module")
def real(clips):
    """All real EEG at hand, as samples and rate."""
    found = [(clips["before"], 256), (clips["during"], 256)]
    for path in sorted(shared("data/eeg").glob("*.edf")):
        (recording,) = open_file(path).recordings
        rate = round(recording.channels[0].rate)
        rows = [at for at, channel in enumerate(recording.channels) if "ECG" not in channel.label]
        found.append((recording.source.read(np.array(rows), 0, round(recording.duration * rate)), rate))
    return found


@pytest.mark.parametrize("rate", [128, 250, 1000])
def test_each_impostor_is_named(rate):
    found = {name: reason(faults(x.astype(np.float32), rate)) for name, (x, _) in impostors(rate).items()}
    assert found == {name: fault for name, (_, fault) in impostors(rate).items()}


@pytest.mark.parametrize("offsets", [[0], [0, 5000], [5000]])
def test_a_channel_is_saturated_where_a_fifth_of_it_lies_on_its_rails(offsets):
    rails = np.linspace(15, 40, 200)[:, None]
    samples = (noise(200, 4).clip(-rails, rails * 2) + np.resize(offsets, 200)[:, None]).astype(np.float32)
    samples[::3] = samples[::3].clip(max=samples[::3].mean(1, keepdims=True) + rails[::3])
    expected = [np.isin(row, [row.min(), row.max()]).sum() >= round(len(row) / 5) for row in samples]
    assert 20 < sum(expected) < 180
    assert (faults(samples, 128) == SATURATED).tolist() == expected
    assert [faults(row, 128) == SATURATED for row in samples[:9]] == expected[:9]


@pytest.mark.parametrize("seconds", [1, 2, 4, 5, 8, 10, 15, 30])
def test_no_window_of_real_eeg_is_blind_unless_it_is_flat(real, seconds):
    for samples, rate in real:
        if samples.shape[-1] >= seconds * rate:
            codes = faults(windows_of(samples, seconds * rate), rate)
            dead, any_fault = (codes >= FLAT) & (codes <= NON_FINITE), codes != 0
            np.testing.assert_array_equal(any_fault.any(-1), dead.any(-1))
            np.testing.assert_array_equal(any_fault.mean(-1) > 0.5, dead.mean(-1) > 0.5)  # for tolerant methods


@pytest.mark.parametrize("name", ["before", "during"])
def test_quiet_large_and_humming_eeg_stays_good(clips, name):
    eeg = clips[name][~faults(clips[name].astype(np.float32), 256).any(1)]
    hum = 50 * np.sin(2 * np.pi * 50 * np.arange(eeg.shape[-1]) / 256)
    for changed in (eeg / 5, 5 * eeg, eeg + hum, eeg + 20_000):
        assert not faults(changed.astype(np.float32), 256).any()


def test_impostors_are_blind_with_their_reason_offline_live_and_exported(model_of, tmp_path):
    model, (signals, expected) = model_of("spectral"), zip(*impostors(128).values(), (noise(4, 30), ""), strict=True)
    samples = np.concatenate(signals, 1)
    with pytest.warns(InputWarning, match=r"92% of the windows are blind, most of them because of faulty signal \(mai"):
        offline = preictal.predict(model, preictal.from_arrays(samples, rate=128, channels=model.channels))
    for found in (offline, preictal.Stream(model).push(samples)):
        assert found.extra["reason"].tolist() == list(expected)
        assert found.blind.tolist() == list(map(bool, expected))
    preictal.export(model, tmp_path / "m.onnx", faults=True)
    windows = np.array(signals, np.float32)
    _, blind, codes = onnxruntime.InferenceSession(tmp_path / "m.onnx").run(None, {"window": windows})
    np.testing.assert_array_equal(codes, faults(windows, 128))
    assert blind.tolist() == offline.blind.tolist()


@pytest.mark.parametrize(
    "name", ["spectral", *(pytest.param(n, marks=pytest.mark.slow) for n in ("cnn-bilstm", "msppnet", "repnet-mmcd"))]
)
def test_a_released_model_is_blind_to_hum(name):
    model = preictal.load_model(ROOT / f"tests/released/v1/{name}.model")
    hum = np.resize(impostors(128, 60)["50 Hz"][0], (len(model.channels), 60 * 128))
    assert set(preictal.Stream(model, rate=128).push(hum).extra["reason"]) == {"mains hum"}


@pytest.mark.parametrize(("gain", "fault"), [(1e-6, "idle"), (1e3, "too large")])
def test_training_on_a_wrong_unit_is_refused_with_the_cause(gain, fault):
    arrays = tiny_arrays(seizures=3, seconds=60)
    patient = preictal.from_arrays(**arrays | {"signals": [gain * signal for signal in arrays["signals"]]})
    with pytest.raises(preictal.InputError, match=rf"faulty channels \({fault}\).*the signal's unit"):
        preictal.train(patient, settings=brief("spectral"))


def test_inspect_finds_a_file_whose_unit_is_wrong(tmp_path):
    write_edf(tmp_path / "a.edf", noise(2, 30), unit="mV")
    (tmp_path / "seizures.csv").write_text("onset,offset\n")
    quality = preictal.inspect(tmp_path)["patients"][0]["quality"]
    assert (quality["bad_share"], quality["stretches"][0]["fault"]) == (1, "too large")


@pytest.mark.parametrize("method", ["spectral", pytest.param("wpd-cnn", marks=pytest.mark.slow)])
@pytest.mark.parametrize("gain", [1e-6, 1e-3, 1, 1e3])
def test_a_model_of_format_1_goes_on_predicting_in_the_unit_that_it_learned_from(monkeypatch, method, gain):
    arrays = tiny_arrays(seizures=3, seconds=90)
    patient = preictal.from_arrays(**arrays | {"signals": [gain * signal for signal in arrays["signals"]]})
    with monkeypatch.context() as then:
        then.setattr("preictal.data.quality.spectrum_for", lambda *_: None)
        model = replace(preictal.train(patient, method, settings=brief(method)), references=None)
    assert not preictal.predict(model, patient).blind.any()
    idle = preictal.predict(model, preictal.from_arrays(noise(4, 30) / 40, rate=128, channels=model.channels))
    assert idle.blind.all() == (gain == 1)
