"""Recordings without a list, and folders that cannot be opened."""

import errno
import pickle
from pathlib import Path

import pytest
from exports import heard, load, recording, seizures, table

import preictal
from preictal import InputError
from preictal.data.recording import Annotation


@pytest.mark.parametrize("notes", [None, [(5, 0, "eyes closed")]])
@pytest.mark.parametrize("given", ["", "a.edf"])
def test_a_recording_without_a_list_opens_and_is_never_interictal(tmp_path, given, notes):
    recording(tmp_path / "a.edf", notes=notes)
    found, said = heard(preictal.inspect, tmp_path / given)
    (patient,) = found["patients"]
    assert (patient["interictal_hours"], patient["unknown"]) == (0, [[0, 600]])
    assert "no seizures.csv" in said
    assert "may lie at" not in said
    table(tmp_path / "seizures.csv", "onset,offset")
    found, said = heard(preictal.inspect, tmp_path / given)
    assert (found["patients"][0]["interictal_hours"], said) == (600 / 3600, "")


def test_a_file_among_others_has_a_list_of_its_own(tmp_path):
    recording(tmp_path / "a.1.edf")
    recording(tmp_path / "b.edf", hours=1)
    assert preictal.load(tmp_path / "a.1.edf").list_name == "a.1-seizures"
    table(tmp_path / "a.1-seizures.csv", "onset,offset", "10,20")
    assert seizures(preictal.load(tmp_path / "a.1.edf")) == [(10, 20)]
    assert preictal.load(tmp_path / "b.edf").account.is_unmarked
    assert preictal.load(tmp_path).account.is_unmarked
    table(tmp_path / "seizures.csv", "file,onset,offset", "b.edf,10,20")
    with pytest.raises(InputError, match="Give the folder"):
        preictal.load(tmp_path / "b.edf")


def test_features_of_an_unmarked_recording_get_no_list_until_the_user_adds_one(tmp_path):
    path = recording(tmp_path / "p" / "a.edf")
    (folder,) = preictal.write_features(path, tmp_path / "features", "spectral")
    assert sorted(file.name for file in folder.iterdir()) == ["features.csv", "timeline.json"]
    assert preictal.inspect(folder)["patients"][0]["interictal_hours"] == 0
    table(folder / "seizures.csv", "onset,offset")
    assert preictal.load(folder).unknown == ()
    with pytest.raises(InputError, match="would be lost"):
        preictal.write_features(path, folder, "spectral", overwrite=True)


def test_annotations_that_the_list_does_not_mention_await_review(tmp_path):
    recording(tmp_path / "a.edf", notes=[(100, 30, "seizure"), (400, 0, "seizure?")])
    recording(tmp_path / "b.edf", hours=1, notes=[(100, 30, "seizure"), (400, 0, "seizure?"), (500, 0, "no seizure")])
    table(tmp_path / "seizures.csv", "file,onset,offset,status", "a.edf,100,130,seizure", "a.edf,400,400,rejected")
    marks = preictal.load(tmp_path).account.of("mark")
    assert [(mark.name, mark.file) for mark in marks if mark.code == "unlisted"] == [
        ("seizure", "b.edf"),
        ("seizure?", "b.edf"),
    ]


def test_all_annotations_are_at_hand_and_reach_no_worker(tmp_path):
    recording(tmp_path / "a.edf", notes=[(100, 30, "seizure")])
    recording(tmp_path / "b.edf", hours=1, notes=[(50, 0, "Harry gets lorazepam")])
    patient = preictal.load(tmp_path)
    assert patient.read_annotations() == [Annotation(100, 30, "seizure"), Annotation(3650, 0, "Harry gets lorazepam")]
    assert pickle.loads(pickle.dumps(patient)).read_annotations() == ()


@pytest.fixture
def lock(monkeypatch):
    """File modes do not bind an administrator, so the refusal is imitated."""
    locked = []

    def refusing(action, affected):
        def refuse(path, *arguments, **options):
            if any(place in locked for place in affected(path)):
                raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return action(path, *arguments, **options)

        return refuse

    monkeypatch.setattr(Path, "iterdir", refusing(Path.iterdir, lambda path: [path, *path.parents]))
    monkeypatch.setattr(Path, "stat", refusing(Path.stat, lambda path: path.parents))

    def add(folder):
        folder.mkdir(parents=True)
        locked.append(folder)

    return add


@pytest.mark.parametrize("patient", ["p1/a.edf", "sub-01/eeg/sub-01_task-x_eeg.edf"])
@pytest.mark.parametrize("name", ["System Volume Information", "lost+found", "sub-02", "other/private"])
def test_a_locked_folder_hides_no_patient(tmp_path, lock, name, patient):
    id = patient.split("/")[0]
    recording(tmp_path / patient, notes=[(60, 10, "seizure")])
    recording(tmp_path / "$RECYCLE.BIN" / "deleted.edf")
    lock(tmp_path / name)
    found, said = heard(preictal.inspect, tmp_path)
    assert [(entry["id"], entry["seizures"]) for entry in found["patients"]] == [(id, 1)]
    if name == "sub-02":
        assert "sub-02 cannot be opened" in said
    elif "/" not in name:
        assert said == ""


def test_a_locked_folder_of_a_patient_is_named(tmp_path, lock):
    recording(tmp_path / "a.edf", notes=[(60, 10, "seizure")])
    lock(tmp_path / "day 2")
    lock(tmp_path / "lost+found")
    patient, said = load(tmp_path)
    assert seizures(patient) == [(60, 70)]
    assert "1 file: day 2 (it is a folder that cannot be opened: access is denied)" in said
    with pytest.raises(InputError, match="day 2 cannot be opened"):
        preictal.load(tmp_path / "day 2")
