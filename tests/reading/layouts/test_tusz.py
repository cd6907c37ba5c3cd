from datetime import datetime

import numpy as np
import pytest
from support import noise, write_edf

import preictal
from preictal import InputError
from preictal.data.signal.reader import WindowReader

ELECTRODES = ["FP1", "F7", "T3", "T5", "O1"]
BLANKED = datetime(2008, 1, 1)


def write_file(folder, session, montage, token, rows, seed):
    """The same brain under either reference. Returns FP1 less F7."""
    stem = folder / f"s{session:03}_2008" / montage / f"{folder.name}_s{session:03}_t{token:03}"
    brain = noise(len(ELECTRODES), 60, seed=seed)
    reference, name = (brain.mean(0), "REF") if "ar" in montage else (3 * noise(1, 60, seed=99 + seed), "LE")
    labels = [f"EEG {electrode}-{name}" for electrode in ELECTRODES] + [f"EEG EKG1-{name}", "PHOTIC PH"]
    write_edf(
        stem.with_suffix(".edf"), [*(brain - reference), *noise(2, 60, seed=50 + seed)], labels=labels, start=BLANKED
    )
    head = f"# version = csv_v1.0.0\n# bname = {stem.name}\n# duration = 60.00 secs\n#\n"
    body = "".join(f"TERM,{start:.4f},{stop:.4f},{label},1.0000\n" for start, stop, label in rows)
    stem.with_suffix(".csv_bi").write_text(f"{head}channel,start_time,stop_time,label,confidence\n{body}")
    return brain[0] - brain[1]


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "edf" / "train" / "aaaaaabc"
    write_file(folder, 1, "02_tcp_le", 0, [(0, 60, "bckg")], 0)
    write_file(folder, 2, "01_tcp_ar", 0, [(0, 10, "bckg"), (10, 20.5, "seiz"), (40, 60, "seiz")], 1)
    write_file(folder, 2, "01_tcp_ar", 1, [(0, 60, "bckg")], 2)
    return folder


def test_sessions_make_one_patient_with_unknown_gaps_and_only_seiz_counts(folder, tmp_path):
    write_file(tmp_path / "edf" / "dev" / "aaaaaabd", 1, "01_tcp_ar", 0, [(0, 60, "bckg")], 3)
    assert [found["id"] for found in preictal.inspect(tmp_path)["patients"]] == ["aaaaaabd", "aaaaaabc"]
    with pytest.warns(preictal.InputWarning, match="gaps between some files are unknown"):
        patient = preictal.load(folder)
    assert [block.time_of_day for block in patient.blocks] == [None] * 3
    start = patient.recordings[1].start
    assert [(seizure.onset - start, seizure.offset - start) for seizure in patient.seizures] == [(10, 20.5), (40, 60)]


def test_folders_with_different_references_get_a_common_montage(folder):
    expected = write_file(folder, 1, "02_tcp_le", 0, [(0, 60, "bckg")], 0)
    patient = preictal.load(folder)
    assert patient.channels == ("FP1-F7", "F7-T7", "T7-P7", "P7-O1")
    samples = WindowReader(patient.recordings[0], patient.channels, 128, 60).read_many([0.0])[0]
    assert np.abs(samples[0, 0] - expected).max() < 0.2  # two steps of the file


@pytest.mark.parametrize("within", ["s002_2008", "s002_2008/01_tcp_ar"])
def test_a_folder_within_a_subject_keeps_its_labels(folder, within):
    patient = preictal.load(folder / within)
    assert (patient.id, len(patient.recordings), len(patient.seizures)) == ("aaaaaabc", 2, 2)


@pytest.mark.parametrize("name", ["aaaaaabc_s002_t000.csv_bi", "aaaaaabc_s002_t000.edf"])
def test_a_missing_part_is_refused_by_name(folder, name):
    next(folder.rglob(name)).unlink()
    with pytest.raises(InputError, match=f"{name} is missing"):
        preictal.load(folder)


@pytest.mark.parametrize(("row", "cause"), [((70, 80, "seiz"), "is 60 s long"), ((5, 9, "sieze"), "seiz or bckg")])
def test_a_row_that_cannot_be_right_is_refused(folder, row, cause):
    write_file(folder, 2, "01_tcp_ar", 1, [row], 2)
    with pytest.raises(InputError, match=f"t001.csv_bi, row 6: .*{cause}"):
        preictal.load(folder)
