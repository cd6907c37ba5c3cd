from datetime import timedelta

import edfio
import mne
import numpy as np
import pytest
from scipy.io import loadmat
from support import NOON, noise, patch, read_all, shared, write_edf

import preictal
from preictal import InputError, InputWarning
from preictal.data.channels.units import microvolts_per
from preictal.data.signal.reader import WindowReader
from preictal.reading.formats import open_file

STEP = 4000 / 65535


def test_real_excerpt_equals_its_independent_reading():
    (recording,) = open_file(shared("data/eeg/chb01_03_Seizure.edf")).recordings
    reference = np.load(shared("data/eeg/chb01_03_ictal.npy"))[:, :10240]
    np.testing.assert_allclose(recording.source.read(np.arange(23), 256, 10240), reference, atol=1e-3)


def test_every_public_test_file_reads_as_mne_reads_it():
    paths = sorted(shared("data/edf").glob("*/*.[eb]df"))
    compared = 0
    for path in paths:
        if "Hypnogram" in path.name:
            with pytest.raises(InputError, match="no signals"):
                open_file(path)
            continue
        (recording,) = open_file(path).recordings
        for rate in {channel.rate for channel in recording.channels}:  # MNE would resample mixed rates
            own = [at for at, channel in enumerate(recording.channels) if channel.rate == rate]
            others = [channel.label for channel in recording.channels if channel.rate != rate]
            raw = mne.io.read_raw(path, exclude=others, stim_channel=None, encoding="latin1", verbose="error")
            assert raw.info["sfreq"] == pytest.approx(rate)
            for at, row in zip(own, raw.get_data(), strict=True):
                unit = recording.source.signals[at].unit
                expected = row * (1e6 if microvolts_per(unit) else 1)
                found = read_all(recording, at)
                np.testing.assert_allclose(
                    found, expected, atol=1e-6 * np.abs(expected).max() + 0.02, err_msg=f"{path} {at}"
                )
                compared += 1
    assert len(paths) == 16
    assert compared == 289


@pytest.mark.parametrize(
    ("name", "reference"), [("test.edf", "test_edf_eeglab.mat"), ("test.bdf", "test_bdf_eeglab.mat")]
)
def test_files_read_as_their_stored_references(name, reference):
    (recording,) = open_file(shared(f"data/edf/mne/{name}")).recordings
    expected = loadmat(shared(f"data/edf/mne/{reference}"))["data"]
    np.testing.assert_allclose(read_all(recording, 3), expected[3], rtol=1e-5, atol=0.05)


@pytest.mark.parametrize(("unit", "scale"), [("uV", 1), ("mV", 1e-3), ("V", 1e-6)])
@pytest.mark.parametrize("name", ["a.edf", "b.bdf", "Nacht ü.EDF"])
def test_signal_comes_in_microvolts(tmp_path, name, unit, scale):
    samples = noise(2, 5)
    (recording,) = open_file(write_edf(tmp_path / name, samples * scale, unit=unit, limit=2000 * scale)).recordings
    np.testing.assert_allclose(read_all(recording, 1), samples[1], atol=STEP)


def test_an_inverted_range_turns_the_signal_over(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(1, 5))
    patch(path, 256 + 104, "2000    -2000   ")
    np.testing.assert_allclose(read_all(open_file(path).recordings[0]), -noise(1, 5)[0], atol=STEP)


@pytest.mark.parametrize("record", [0.25, 2.5, 10])
def test_any_record_length_gives_the_same_samples(tmp_path, record):
    (recording,) = open_file(write_edf(tmp_path / "a.edf", noise(2, 10), data_record_duration=record)).recordings
    np.testing.assert_allclose(recording.source.read(np.arange(2), 37, 900), noise(2, 10)[:, 37:937], atol=STEP)


def test_one_huge_record_is_read_in_part(tmp_path):
    samples = noise(3, 2000)
    (recording,) = open_file(write_edf(tmp_path / "a.edf", samples, data_record_duration=2000)).recordings
    np.testing.assert_allclose(
        recording.source.read(np.array([2, 0]), 9999, 500), samples[[2, 0], 9999:10499], atol=STEP
    )


def test_record_count_is_found_from_the_size_where_the_header_is_wrong(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(2, 10))
    whole = path.read_bytes()
    path.write_bytes(whole + bytes(100))
    assert open_file(path).duration == 10
    path.write_bytes(whole[:-100])
    with pytest.warns(InputWarning, match="cut short"):
        assert open_file(path).duration == 9
    path.write_bytes(whole)
    patch(path, 236, "-1      ")
    assert open_file(path).duration == 10


def test_gaps_in_edf_plus_d_stay_gaps(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(1, 16), annotations=[])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(10, 16):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 50))
    path.write_bytes(content)
    first, second = open_file(path).recordings
    assert [(first.start, first.end), (second.start, second.end)] == [(0, 10), (60, 66)]
    np.testing.assert_allclose(read_all(second), noise(1, 16)[0, 1280:], atol=STEP)


def test_mixed_rates_are_converted_to_one(tmp_path):
    waves = [100 * np.sin(2 * np.pi * 7.3 * np.arange(10 * rate) / rate) for rate in (512, 128, 200)]
    (recording,) = open_file(write_edf(tmp_path / "a.edf", waves, [512, 128, 200])).recordings
    samples, codes = WindowReader(recording, ("FP1-F7", "F7-T7", "T7-P7"), 128, 4).read(2)
    assert not codes.any()
    np.testing.assert_allclose(samples[:, 20:-20], np.tile(waves[1][276:748], (3, 1)), atol=0.5)


@pytest.mark.parametrize(
    "marks",
    [
        [(20, 15, "Seizure")],
        [(20, 15, "SEIZURE"), (5, 1, "no seizure"), (50, None, "eyes closed")],
        [(20, None, "sz onset"), (35, None, "Sz End")],
        [(20, None, "SeizureStart"), (35, None, "seizure_end")],
    ],
)
def test_annotations_serve_where_there_is_no_list(tmp_path, marks):
    write_edf(tmp_path / "a.edf", noise(2, 60), annotations=[edfio.EdfAnnotation(*mark) for mark in marks])
    assert [(seizure.onset, seizure.offset) for seizure in preictal.load(tmp_path).seizures] == [(20, 35)]


def test_a_seizure_may_start_in_one_file_and_end_in_the_next(tmp_path):
    write_edf(tmp_path / "a.edf", noise(1, 60), annotations=[edfio.EdfAnnotation(50, None, "seizure start")])
    later = NOON + timedelta(seconds=62)
    write_edf(
        tmp_path / "b.edf", noise(1, 60, seed=1), start=later, annotations=[edfio.EdfAnnotation(8, None, "seizure end")]
    )
    assert [(seizure.onset, seizure.offset) for seizure in preictal.load(tmp_path).seizures] == [(50, 70)]


def test_a_seizures_file_is_named_for_what_it_is():
    with pytest.raises(InputError, match=r"annotation file.*chb01_03\.edf"):
        open_file(shared("data/chbmit/chb01/chb01_03.edf.seizures"))


@pytest.mark.parametrize(
    ("at", "text", "cause"),
    [
        (0, "<html>", "not an EDF"),
        (252, "9999", "9999 signals"),
        (244, "0.000001", "rate"),
        (256 + 216, "99999999", "no whole|rate|bytes"),
    ],
)
def test_impossible_claims_are_refused_with_their_cause(tmp_path, at, text, cause):
    path = write_edf(tmp_path / "night.edf", noise(1, 5))
    patch(path, at, text)
    with pytest.raises(InputError, match=rf"night\.edf.*({cause})"):
        open_file(path)
