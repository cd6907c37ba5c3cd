import warnings

import numpy as np
import pytest
from support import noise, read_all, shared, write_edf

import preictal
from preictal.data.channels.decisions import channel_decisions
from preictal.data.channels.derivation import derive
from preictal.data.channels.montage import choose_channels
from preictal.data.channels.names import eeg_channels
from preictal.data.channels.references import with_references
from preictal.data.channels.units import microvolts_per
from preictal.data.recording import Channel
from preictal.errors import InputWarning
from preictal.reading.formats import open_file

AUXILIARY = [
    "ECGL", "ECGR", "EOGL", "OSAT", "PR", "MKR1+", "PULS+", "BEAT+", "thor+", "abdo+", "POL $A1", "POL EtCO2",
    "POL CO2Wave", "EEG EKG1-REF", "DC01", "DC02", "DC03", "SpO2", "TRIG",
]  # fmt: skip
UNKNOWN = ["EEG 26-REF", "EEG 27-REF", "EEG 28-REF", "POL X1", "POL X2", "POL X3", "E1-M2", "Gürtel", "1", "B"]


def shaft(name, contacts):
    return [f"{name}{number}" for number in range(1, contacts + 1)]


def names_of(labels, **stated):
    return list(eeg_channels(tuple(Channel(label, 256, **stated) for label in labels)))


def recording_of(tmp_path, labels, samples=None, name="a.edf", **options):
    samples = noise(len(labels), 8) if samples is None else samples
    return open_file(write_edf(tmp_path / name, samples, labels=labels, **options)).recordings[0]


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["C3", "C4", *AUXILIARY, *UNKNOWN], ["C3", "C4"]),
        (["EEG T3-LE", "EEG A1-LE", "EEG T1-LE", "Sph1", "FFC1h", "01"], ["T7", "A1", "T1", "SPH1", "FFC1H", "O1"]),
        (["C3:A2", "C4A1", "Fp1 - G2", "EOG Fp2"], ["C3", "C4", "FP1"]),
        (["BTEleft SD", "BTEright SD", *AUXILIARY], ["BTELEFT SD", "BTERIGHT SD"]),
        (["EEG(sec)", "EEG", "H.R.", "NEW AIR", "OX stat"], ["EEG(SEC)", "EEG"]),
        (["Ch1", "Ch2", "Battery", "Belt1", "Position"], ["CH1", "CH2"]),
        ([*shaft("E", 32), "Cz", "ECG"], [*shaft("E", 32), "CZ"]),
        (["F3 (uV)", "F4 [µV]", "C3-A1+A2"], ["F3", "F4", "C3"]),
        (["01", "02", "03", "04"], ["01", "02", "03", "04"]),
        ([*shaft("C", 6), "Cz", "Foo"], [*shaft("C", 6), "CZ"]),
    ],
)
def test_only_what_is_recognised_or_stands_alone_is_eeg(labels, names):
    assert names_of(labels) == names


@pytest.mark.parametrize(
    "contacts",
    [
        ["RPF-A1", "RPF-A2", "RPF-A3", "T3", "T7", "HL1", "HR1", "LOC1"],
        [*shaft("T", 8)],
        [*shaft("A", 10), *shaft("C", 10), *shaft("O", 6), *shaft("T", 6), *shaft("B'", 5)],
        ["A1-A2", "A2-A3", "A3-A4", "G1-G2", "G2-G3"],
        ["LAF1-1", "LAF1-2", "LAF1-3", "LAF2-1"],
        [*shaft("LA", 8), *shaft("RA", 8), "CZ", "FZ"],
    ],
)
def test_contacts_keep_their_names_with_or_without_a_stated_type(contacts):
    assert names_of(contacts, kind="SEEG") == contacts
    assert names_of([*contacts, *AUXILIARY, "Cable"]) == contacts


def test_a_stated_type_or_unit_beats_the_name():
    channels = (
        Channel("C3", 256),
        Channel("C4", 256, kind="ECG"),
        Channel("P3", 256, unit="%"),
        Channel("P4", 256, unit=""),
        Channel("LOC", 256, kind="EEG"),
        Channel("Ear", 256, kind="EEG", unit="counts"),
    )
    assert list(eeg_channels(channels)) == ["C3", "P4", "LOC", "EAR"]


def test_rows_of_an_array_and_named_channels_are_stated_to_be_eeg(tmp_path):
    assert preictal.from_arrays(noise(3, 2), rate=128, channels=["C3", "Ear", "HR1"]).channels == ("C3", "EAR", "HR1")
    assert choose_channels([recording_of(tmp_path, ["EEG T3-REF", "Ear"])], ["ear", "t3"]) == ("EAR", "T7")
    with pytest.warns(InputWarning, match="EKG1 is used, since it is stated to be EEG, but it is named like an ECG"):
        preictal.from_arrays(noise(2, 2), rate=128, channels=["C3", "EKG1"])


@pytest.mark.parametrize("labels", [["F3", "F4", "Thor"], ["left", "right", "band"], [*shaft("LA", 3), "Belt1"]])
def test_a_slow_belt_does_not_decide_the_rate(tmp_path, labels):
    rows = [*noise(len(labels) - 1, 8), noise(1, 8, 32)[0]]
    write_edf(tmp_path / "a.edf", rows, [128] * (len(labels) - 1) + [32], labels)
    (tmp_path / "seizures.csv").write_text("onset,offset\n")
    with warnings.catch_warnings(action="error"):
        patient = preictal.load(tmp_path)
    assert (len(patient.channels), patient.rate) == (len(labels) - 1, 128)


@pytest.mark.parametrize(
    ("unit", "gain"),
    [
        *((unit, 1) for unit in ("microV", "microvol", "Micro Volts", "muV", "[µV]", "1e-6 V")),
        ("milliV", 1e3),
        ("bpm", None),
        ("eV", None),
    ],
)
def test_units_are_read_as_people_spell_them(unit, gain):
    assert microvolts_per(unit) == gain


@pytest.mark.parametrize(("unit", "gain"), [("microV", 1), ("milliV", 1e3)])
def test_a_file_with_an_unusual_unit_keeps_its_channels_and_their_size(tmp_path, unit, gain):
    recording = recording_of(tmp_path, ["C3", "C4"], unit=unit)
    assert choose_channels([recording], None) == ("C3", "C4")
    np.testing.assert_allclose(read_all(recording) / gain, noise(2, 8)[0], atol=0.1)


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["T8-P8", "T8-P8"], ("T8-P8", "T8-P8#2")),
        (["T8-P8-0", "T8-P8-1"], ("T8-P8", "T8-P8#2")),
        (["EEG", "EEG"], ("EEG", "EEG#2")),
        (["C3-A1", "C3-A2"], ("C3-A1", "C3-A2")),
        (["T3", "T7", "Cz"], ("T3", "T7", "CZ")),
    ],
)
def test_two_signals_are_never_merged_and_an_exact_duplicate_is_one(tmp_path, labels, names):
    recording = recording_of(tmp_path, labels)
    assert choose_channels([recording], None) == names
    assert derive(names, recording.channels, "").sources.tolist() == list(range(len(names)))
    twice = recording_of(tmp_path, labels, noise(len(labels), 8)[[0, 0, -1]], "b.edf")
    assert choose_channels([twice], None) == names[:1] + names[2:]


def test_a_real_file_gives_its_distinct_channels_without_a_warning():
    recordings = open_file(shared("data/eeg/chb01_03_Seizure.edf")).recordings
    with warnings.catch_warnings(action="error"):
        names = choose_channels(recordings, None)
    aside = {(d.name, d.reason) for d in channel_decisions(recordings, names) if d.fate == "set aside"}
    assert len(names) == 21
    assert {reason for _, reason in aside} == {"it is T7-P7 reversed", "it repeats T8-P8"}


def test_every_signal_has_a_fate_and_a_reason(tmp_path):
    first = recording_of(tmp_path, ["Fp1", "F7", "ECGL", "Foo", "O1"])
    second = recording_of(tmp_path, ["Fp1-F7", "ECGL"], name="b.edf")
    decisions = channel_decisions([first, second], choose_channels([first, second], None))
    assert {d.name: (d.fate, d.reason) for d in decisions} == {
        "Fp1": ("taken", "it is used to derive FP1-F7"),
        "F7": ("taken", "it is used to derive FP1-F7"),
        "Fp1-F7": ("taken", "its name and unit are those of EEG"),
        "ECGL": ("set aside", "its name is that of the heart"),
        "Foo": ("set aside", "it is no known electrode, and stands beside scalp electrodes"),
        "O1": ("set aside", "b.edf has no such EEG channel"),
    }
    assert len(decisions) == 6


def test_setting_aside_what_looks_like_contacts_draws_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="4 signals, such as LA1, are excluded"):
        assert choose_channels([recording_of(tmp_path, ["C3", "C4", *shaft("LA", 4)])], None) == ("C3", "C4")


def test_a_model_without_references_reads_the_channels_that_it_was_trained_on():
    """Its names follow the rules of the scalp, by which the contact T3 was called T7, and RPF-A1 was RPF."""
    channels = tuple(Channel(label, 256, kind="SEEG") for label in [*shaft("T", 8), "RPF-A1", "RPF-A2"])
    assert derive(with_references(["T7", "P7", "RPF"], None), channels, "").sources.tolist() == [2, 4, 8]
    assert derive(with_references(["T7"], [""]), channels, "").sources.tolist() == [6]


def test_sleep_is_joined_and_put_on_the_patients_clock():
    given = {"rate": 128, "channels": ["C3"], "starts": [100]}
    patient = preictal.from_arrays(noise(1, 60), **given, sleep=[(140, 150), (100, 110), (105, 120)])
    assert patient.sleep == ((0, 20), (40, 50))
    for span in [(120, 110), (0, 10), (110, np.nan)]:
        with pytest.raises(preictal.InputError, match="must end after it starts, and touch the recordings"):
            preictal.from_arrays(noise(1, 60), **given, sleep=[span])
