"""What the server gives the page: traces, montages, filters, features and runs."""

import shutil

import edfio
import numpy as np
import pytest
from scipy.signal import welch
from support import cli, noise, write_edf
from viewing import SCALP, Viewer, feature_folder, two_files, unpacked

import preictal
from preictal.web.filters import Filters
from preictal.web.montages import chain_numbers

LIST = "file,onset,offset\na.edf,100,130\n"


def in_file(path):
    return {signal.label: signal.data for signal in edfio.read_edf(path).signals}


def test_a_page_holds_the_files_samples_and_nothing_in_a_gap(tmp_path):
    viewer, expected = Viewer(two_files(tmp_path, LIST)), in_file(tmp_path / "b.edf")
    rows = viewer.rows(start=1020)
    assert list(rows) == list(expected)
    for name, values in rows.items():
        np.testing.assert_allclose(values, expected[name][20 * 128 : 30 * 128], atol=1e-3)
    part = viewer.ask("page", start=996)["rows"][0]["parts"][0]
    assert (part["start"], len(unpacked(part["values"]))) == (1000, 6 * 128)
    assert viewer.rows(start=500) == {}


def test_montages_are_derived_and_the_heart_shows_as_recorded(tmp_path):
    labels = ["Fp1", "F7", "T3", "T5", "O1", "F3", "C3", "P3", "Fz", "Cz", "Pz", "ECG"]
    path = write_edf(tmp_path / "a.edf", noise(len(labels), 140), labels=labels)
    (tmp_path / "seizures.csv").write_text(LIST)
    viewer, recorded = Viewer(tmp_path), {name: values[:1280] for name, values in in_file(path).items()}
    bipolar, average = (viewer.rows(start=0, montage=name) for name in ("Longitudinal bipolar", "Average reference"))
    np.testing.assert_allclose(bipolar["F7-T7"], recorded["F7"] - recorded["T3"], atol=1e-3)
    mean = np.mean([recorded[label] for label in labels[:-1]], 0)
    np.testing.assert_allclose(average["CZ-AVG"], recorded["Cz"] - mean, atol=1e-3)
    np.testing.assert_allclose(viewer.rows(start=0, montage="As recorded")["ECG"], recorded["ECG"], atol=1e-3)


@pytest.mark.parametrize(
    ("filters", "hertz", "gain"),
    [
        (Filters(high_pass=1), 1, 0.707),
        (Filters(high_pass=1), 20, 1),
        (Filters(low_pass=30), 30, 0.707),
        (Filters(low_pass=30), 5, 1),
        (Filters(notch=50), 50, 0),
        (Filters(notch=50), 20, 1),
    ],
)
def test_a_filter_halves_the_power_where_it_says_and_shifts_nothing(filters, hertz, gain):
    wave = np.sin(2 * np.pi * hertz * np.arange(30 * 256) / 256)
    middle = slice(10 * 256, 20 * 256)
    np.testing.assert_allclose(filters(wave[None], 256)[0, middle], gain * wave[middle], atol=0.01)


def test_a_long_fast_page_keeps_a_spike_of_one_sample(tmp_path):
    samples = noise(2, 140, rate=1024)
    samples[0, 30_001] = 900
    write_edf(tmp_path / "a.edf", samples, rate=1024)
    (tmp_path / "seizures.csv").write_text(LIST)
    values = Viewer(tmp_path).rows(start=0, seconds=60)["FP1-F7"]
    assert (len(values) < 6100, values.max()) == (True, pytest.approx(900, abs=0.1))


def test_faults_and_sleep_show_where_they_are(tmp_path):
    samples = noise(4, 300)
    samples[1, 128 * 200 : 128 * 230] = 0
    write_edf(tmp_path / "a.edf", samples)
    (tmp_path / "seizures.csv").write_text(LIST)
    (tmp_path / "sleep.csv").write_text("file,onset,offset\na.edf,10,70\n")
    viewer = Viewer(tmp_path)
    assert viewer.ask("faults")["stretches"] == [{"start": 200, "end": 230, "fault": "flat", "channels": ["F7-T7"]}]
    assert [row["fault"] for row in viewer.ask("page", start=210)["rows"]] == ["", "flat", "", ""]
    assert viewer.ask("stay")["sleep"] == viewer.ask("sleep")["spans"] == [[10, 70]]
    assert viewer.ask("moment", text="day 1, 12:03:20") == viewer.ask("moment", text="a.edf at 200 s") == {"time": 200}


def test_what_was_set_aside_is_named(tmp_path):
    rules = "kind,name,file,from,to,decision\nfile,b.edf,,,,set aside\ntime,,a.edf,200,250,doubtful\n"
    (two_files(tmp_path, LIST) / "overrules.csv").write_text(rules)
    stay = Viewer(tmp_path).ask("stay")
    assert (stay["unknown"], len(stay["marks"])) == ([[200, 250]], 1)
    assert "b.edf is excluded: overrules.csv says so in row 2." in stay["notes"]
    assert any("(a.edf at 200 s) is doubtful" in note for note in stay["notes"])


def test_a_seizure_stands_out_in_the_activity(small):
    seizure = preictal.load(small).seizures[0]
    answer = Viewer(small).ask("activity", start=seizure.onset - 720)
    peak = seizure.onset - 720 + answer["step"] * np.nanargmax(unpacked(answer["values"]))
    assert seizure.onset <= peak < seizure.offset


def test_a_feature_folder_shows_its_features(tmp_path):
    viewer = Viewer(feature_folder(tmp_path))
    assert list(viewer.rows(start=0, seconds=600, montage="power, all channels")) == ["A", "B"]
    rows = viewer.rows(start=0, seconds=600)
    assert rows["A:power"].tolist() == list(range(20))
    np.testing.assert_array_equal(rows["B:power"][:4], [0, 1, np.nan, 3])


@pytest.mark.slow
def test_a_run_is_shown_beside_its_own_data_alone(small, tmp_path):
    data, run = shutil.copytree(small, tmp_path / "sim"), tmp_path / "run"
    predictions, viewer = preictal.evaluate(data, "spectral", out=run).predictions(), Viewer(run)
    assert [alarm["time"] for alarm in viewer.ask("stay")["run"]["alarms"]] == predictions.alarms.tolist() != []
    np.testing.assert_allclose(unpacked(viewer.ask("output")["mean"]), predictions.probability, atol=1e-6)
    caveats = viewer.save(lambda marks: marks.pop())["caveats"]
    assert any("seizures have changed since this run" in caveat for caveat in caveats)

    moved = data.rename(tmp_path / "moved")
    assert "--data" in cli("view", run, "--no-browser").err
    assert Viewer(run, data=moved).ask("stay")["run"]["method"] == "spectral"
    (moved / "part001.edf").unlink()
    assert "The run used part001.edf" in cli("view", run, "--data", moved, "--no-browser").err


@pytest.mark.parametrize(("start", "seconds"), [(20, 10), (0, 60), (28, 2)])
@pytest.mark.parametrize("fault", ["saturated", "flat"])
def test_the_average_is_that_of_the_good_electrodes(tmp_path, fault, start, seconds):
    samples = noise(19, 140)
    samples[0, 128 * 27 : 128 * 30] = np.clip(5000 * np.sin(np.arange(384) / 7), -1900, 1900) * (fault == "saturated")
    recorded = in_file(write_edf(tmp_path / "a.edf", samples, labels=SCALP))
    (tmp_path / "seizures.csv").write_text(LIST)
    shown = Viewer(tmp_path).rows(start=start, seconds=seconds, montage="Average reference")["CZ-AVG"]
    expected = (recorded["Cz"] - np.mean([recorded[label] for label in SCALP[1:]], 0))[128 * start :][: 128 * seconds]
    np.testing.assert_allclose([shown.min(), shown.max()], [expected.min(), expected.max()], atol=1e-3)


@pytest.mark.parametrize(
    ("names", "numbers"),
    [
        ("F7-FP1 FP1-FP2 FP2-F8 F7-F3 F3-FZ FZ-F4", [0, 0, 0, 1, 1, 1]),
        ("LA1 LA2 LA3 RH1 RH2 RH3", [0, 0, 0, 1, 1, 1]),
        ("LA1-LA2 LA2-LA3 LA3-LA4 RH1-RH2 RH2-RH3", [0, 0, 0, 1, 1]),
        ("FP1-AVG FP2-AVG F3-AVG CZ-AVG", [0, 0, 0, 0]),
        ("FP1-F7 C3-P3 T8-P8 FZ-CZ", [0, 0, 0, 0]),
    ],
)
def test_chains_are_told_by_their_names(names, numbers):
    assert chain_numbers(tuple(names.split())) == numbers


def test_the_spectra_are_welchs_of_the_good_channels(tmp_path):
    samples = noise(4, 140) + 300
    samples[2] = 0
    recorded = in_file(write_edf(tmp_path / "a.edf", samples, labels=["C3", "C4", "P3", "P4"]))
    (tmp_path / "seizures.csv").write_text(LIST)
    spectra = Viewer(tmp_path).ask("activity", start=0)["spectra"]
    for side, labels in {"Left": ["C3"], "Right": ["C4", "P4"]}.items():
        power = welch(np.array([recorded[label][512:1024] for label in labels]), 128, nperseg=128, noverlap=0)[1].mean(
            0
        )
        shown = unpacked(spectra[side]).reshape(600, 20)
        np.testing.assert_allclose(shown[1], 10 * np.log10(power[1:21]), atol=0.01)
        assert np.isnan(shown[35:]).all()
