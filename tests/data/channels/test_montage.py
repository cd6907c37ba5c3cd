import numpy as np
import pytest
from support import noise, shared, write_edf

from preictal import InputError
from preictal.data.channels.montage import DOUBLE_BANANA, canonical, choose_channels
from preictal.data.quality import FAULTS, faults
from preictal.data.signal.reader import WindowReader
from preictal.reading.formats import open_file


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("EEG Fp1-REF", "FP1"),
        ("eeg t3-le", "T7"),
        ("T5-O1", "P7-O1"),
        ("T8-P8-0", "T8-P8"),
        ("01", "O1"),
        ("F7-CS2", "F7"),
        ("Cz.", "CZ"),
    ],
)
def test_spellings_of_a_channel_give_one_name(label, name):
    assert canonical(label) == name


def recording_of(tmp_path, labels, samples=None):
    samples = noise(len(labels), 4) if samples is None else samples
    return open_file(write_edf(tmp_path / f"{len(labels)}.edf", samples, labels=labels)).recordings[0]


def test_bipolar_channels_are_derived_from_referential_ones_in_any_order(tmp_path):
    recording, x = recording_of(tmp_path, ["EEG T3-Ref", "ECG", "EEG f7-Ref", "EEG Fp1-Ref"]), noise(4, 4)
    samples = WindowReader(recording, ("FP1-F7", "F7-T7"), 128, 4).read(0)[0]
    np.testing.assert_allclose(samples, [x[3] - x[2], x[2] - x[0]], atol=0.1)


def test_a_reversed_pair_is_negated_and_a_chain_is_summed(tmp_path):
    recording, x = recording_of(tmp_path, ["F7-FP1", "F7-T7"]), noise(2, 4)
    samples = WindowReader(recording, ("FP1-F7", "FP1-T7"), 128, 4).read(0)[0]
    np.testing.assert_allclose(samples, [-x[0], x[1] - x[0]], atol=0.1)


def test_the_default_is_the_eeg_that_all_recordings_supply(tmp_path):
    recordings = [recording_of(tmp_path, labels) for labels in (["FP1-F7", "F7-T7", "ECG", "-"], ["Fp1", "F7", "ECG"])]
    assert choose_channels(recordings, None) == ("FP1-F7",)
    with pytest.raises(InputError, match=r"3\.edf cannot supply F7-T7"):
        choose_channels(recordings, ["f7-t3"])


def test_a_real_referential_file_supplies_the_double_banana():
    (recording,) = open_file(shared("data/eeg/eegmat_Subject00_1.edf")).recordings
    samples, codes = WindowReader(recording, DOUBLE_BANANA, 256, 30).read(10)
    assert samples.shape == (18, 7680)
    assert not codes.any()
    assert 2 < np.median(samples.std(1)) < 30


@pytest.mark.parametrize("offsets", [[0, 2, 4, 6], [0, 1, 2], [5, 0.5, 3], [0, 5]])
@pytest.mark.parametrize("rate", [128, 100])
def test_windows_read_together_equal_those_read_alone(tmp_path, offsets, rate):
    samples = noise(3, 10)
    samples[0, 300:600] = 0
    reader = WindowReader(recording_of(tmp_path, ["Fp1", "F7", "T3"], samples), ("F7-T7", "FP1-F7"), rate, 2)
    for together, alone in zip(reader.read_many(offsets), zip(*map(reader.read, offsets), strict=True), strict=True):
        np.testing.assert_array_equal(together, alone)


def test_each_fault_is_told_from_eeg():
    x = noise(5, 5).astype(np.float32)
    x[1, 256:384], x[2], x[3, 7], x[4, 9] = 3, x[2].clip(-10, 10), np.nan, np.inf
    assert [code and FAULTS[code - 1] for code in faults(x, 128)] == [
        0,
        "flat",
        "saturated",
        "non-finite",
        "non-finite",
    ]


def test_real_eeg_is_faulty_only_where_it_is_known_to_be_flat(clips):
    codes = np.concatenate([faults(clips[name].astype(np.float32), 256) for name in ("before", "during")], 1)
    assert {str(record)[:8] for record in clips["record"][codes.any(1)]} == {"chb03_35", "chb03_36"}
