import json
from datetime import datetime

import pytest
from exports import brainvision, fates, load, recording, seizures, stretches, table

import preictal
from preictal import InputError

EVENTS = "onset,duration,trial_type"


@pytest.fixture
def eeg(tmp_path):
    return tmp_path / "sub-01" / "eeg"


def scans(eeg, starts):
    rows = [f"eeg/sub-01_{name},{start}" for name, start in starts.items()]
    table(eeg.parent / "sub-01_scans.tsv", "filename,acq_time", *rows)


def test_sidecars_are_inherited_and_the_nearest_wins(tmp_path, eeg):
    recording(eeg / "sub-01_task-m_acq-scalp_eeg.edf", labels=["C3", "C4", "Cz", "X1", "X2"])
    table(eeg / "sub-01_task-m_events.TSV", EVENTS, "20,10,seizure")
    table(tmp_path / "task-m_events.tsv", EVENTS, "300,10,seizure")
    rows = "C3,EEG,good", "C4,EEG,good", "Cz,EEG,bad", "X1,ECG,good", "X2,EEG,good"
    table(tmp_path / "task-m_channels.tsv", "name,type,status", *rows)
    table(tmp_path / "task-other_channels.tsv", "name,type", "C3,ECG")
    (tmp_path / "task-m_eeg.json").write_text(json.dumps({"EEGReference": "Cz"}))
    patient, said = load(tmp_path)
    assert (seizures(patient), patient.channels, said) == ([(20, 30)], ("C3", "C4", "X2"), "")
    assert patient.recordings[0].channels[0].reference == "Cz"


@pytest.mark.parametrize("absence", ["no file", "link", "vendor"])
def test_a_run_without_signal_keeps_its_seizure(tmp_path, eeg, absence):
    recording(eeg / "sub-01_run-1_eeg.edf", 3600, labels=["C3"])
    table(eeg / "sub-01_run-2_events.tsv", EVENTS, "600,40,seizure")
    scans(eeg, {"run-1_eeg.edf": "2020-03-01T10:00:00", "run-2_eeg.edf": "2020-03-01T11:00:00"})
    if absence == "link":
        (eeg / "sub-01_run-2_eeg.edf").symlink_to("../../.git/annex/objects/absent.edf")
    elif absence == "vendor":
        table(eeg / "sub-01_run-2_eeg.trc", "")
    patient, said = load(tmp_path)
    assert (seizures(patient), patient.has_clock) == ([(4200, 4240)], True)
    assert "no signal is read from 1 file: sub-01_run-2_eeg" in said
    (found,) = preictal.inspect(patient)["patients"]
    assert (found["interictal_hours"], found["lead_seizures"]) == (0, [1])


def test_an_absent_run_without_a_start_may_lie_in_any_gap(tmp_path, eeg):
    recording(eeg / "sub-01_run-1_eeg.edf")
    recording(eeg / "sub-01_run-3_eeg.edf", hours=9)
    table(eeg / "sub-01_run-2_events.tsv", EVENTS, "600,40,seizure")
    patient, said = load(tmp_path)
    assert (len(patient.seizures), patient.unknown) == (1, ((600, 9 * 3600),))
    assert "neither signal nor a start time" in said


def test_a_clone_without_content_says_how_to_fetch_it(tmp_path, eeg):
    brainvision(eeg / "sub-01_eeg.vhdr", 10)
    (eeg / "sub-01_eeg.eeg").unlink()
    (eeg / "sub-01_eeg.eeg").symlink_to("../../.git/annex/objects/absent.eeg")
    with pytest.raises(InputError, match=r"its \.eeg file is a git-annex link.*datalad get"):
        preictal.load(tmp_path)


def test_scans_may_name_brainvision_s_data_file_and_state_offsets(tmp_path, eeg):
    for run in (1, 2):
        brainvision(eeg / f"sub-01_run-{run}_eeg.vhdr", 60)
    scans(eeg, {"run-1_eeg.eeg": "2021-03-28T01:30:00+01:00", "run-2_eeg.eeg": "2021-03-28T03:30:00+02:00"})
    patient, said = load(tmp_path)
    assert (stretches(patient), patient.blocks[0].time_of_day, said) == ([[0, 60], [3600, 3660]], 5400, "")


@pytest.mark.parametrize(
    ("task", "rows", "expected", "unknown"),
    [
        ("ictal", ["20,0,onset", "40,0,offset"], [(20, 40)], ()),
        ("rest", ["20,0,eeg onset", "40,0,eeg offset"], [(20, 40)], ()),
        ("rest", ["20,0,onset", "40,0,offset"], [], ((20, 40),)),
        ("ictal", ["20,0,eyes closed"], [], ((0, 600),)),
        ("rest", ["-5,30,seizure"], [(-5, 25)], ()),
    ],
)
def test_events_are_read_in_the_light_of_their_task(tmp_path, eeg, task, rows, expected, unknown):
    recording(eeg / f"sub-01_task-{task}_eeg.edf")
    table(eeg / f"sub-01_task-{task}_events.tsv", EVENTS, *rows)
    patient, said = load(tmp_path)
    assert (seizures(patient), patient.unknown, bool(said)) == (expected, unknown, bool(unknown))


def test_a_numbered_event_means_what_its_description_says(tmp_path, eeg):
    recording(eeg / "sub-01_eeg.edf")
    table(eeg / "sub-01_events.tsv", "onset,duration,value", "20,10,1", "90,10,2")
    (tmp_path / "events.json").write_text(json.dumps({"value": {"Levels": {"1": "blink", "2": "focal seizure"}}}))
    assert seizures(preictal.load(tmp_path)) == [(90, 100)]


def test_a_file_s_own_annotations_serve_without_events_and_are_compared_with_them(tmp_path, eeg):
    recording(eeg / "sub-01_eeg.edf", notes=[(400, 30, "seizure")])
    assert seizures(preictal.load(tmp_path)) == [(400, 430)]
    table(eeg / "sub-01_events.tsv", EVENTS, "20,10,seizure")
    patient, said = load(tmp_path)
    assert seizures(patient) == [(20, 30)]
    assert "the table of events lacks 1 seizure" in said


def test_seizeit2_has_its_runs_in_order_and_its_impedance_checks_set_aside(tmp_path):
    session = tmp_path / "sub-001" / "ses-01"
    events = {9: ["0,600,bckg"], 10: ["100,20,impd", "300,40,sz_foc_ia_nm"], 100: ["0,600,bckg"]}
    for run, rows in events.items():
        stem, blank = f"sub-001_ses-01_task-szMonitoring_run-{run:02}", datetime(2000, 1, 1)
        recording(session / "eeg" / f"{stem}_eeg.edf", labels=["BTEleft SD", "CROSStop SD"], start=blank)
        recording(session / "ecg" / f"{stem}_ecg.edf", labels=["ECG SD"], start=blank)
        table(session / "eeg" / f"{stem}_events.tsv", "onset,duration,eventType", *rows)
    patient, _ = load(tmp_path)
    parts = [(part.name.split("_")[3], part.file_start, part.duration) for part in patient.recordings]
    assert parts == [("run-09", 0, 600), ("run-10", 0, 100), ("run-10", 120, 480), ("run-100", 0, 600)]
    assert (len(patient.seizures), len(patient.channels)) == (1, 2)
    assert [block.time_of_day for block in patient.blocks] == [None] * 3
    assert fates(patient, "time")["impedance check"] == "set aside"
    assert fates(patient, "file")["sub-001_ses-01_task-szMonitoring_run-09_ecg.edf"] == "set aside"
