import csv
import gc
import pickle
import tempfile

import numpy as np
import pytest
from scipy.io import savemat
from support import noise, ok

import preictal
from preictal.reading.formats import contest_clips

SECONDS, RATE = 70, 400


def samples(seed, preictal=False):
    signal = noise(3, SECONDS, RATE, seed)
    signal[0] += 30 * preictal * np.sin(2 * np.pi * 20 * np.arange(SECONDS * RATE) / RATE)
    return signal.T.astype(np.float32)


def write_ecosystem(root, kind, number, label, data=None):
    path = root / f"Pat1{kind}" / f"Pat1{kind}_{number}_{label}.mat"
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, {"data": samples(2 * number + label, label) if data is None else data}, do_compression=True)


def write_kaggle(path, sequence, seed, label=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    fields = {"data": samples(seed, label), "iEEGsamplingRate": 400} | ({"sequence": sequence} if sequence else {})
    savemat(path, {"dataStruct": fields})


def runs(patient):
    names = [[r.name for r in patient.recordings if block.start <= r.start < block.end] for block in patient.blocks]
    return sorted([name.removesuffix(".mat").split("_", 1)[1] for name in run] for run in names)


def rows(path):
    with path.open() as file:
        return list(csv.reader(file))


@pytest.fixture(scope="module")
def ecosystem(tmp_path_factory):
    root = tmp_path_factory.mktemp("ecosystem")
    for number, label in [(1, 1), (6, 1), (7, 1), (13, 1), (151, 1), (1728, 1), (7, 0), (12, 0), (13, 0), (25, 0)]:
        write_ecosystem(root, "Train", number, label)
    write_ecosystem(root, "Test", 1, 0, samples(90, preictal=True))
    write_ecosystem(root, "Test", 2, 0, samples(91))
    dropout = samples(92)
    dropout[2 * RATE :] = [3.5, -7.25, 11.0]
    write_ecosystem(root, "Test", 3, 0, dropout)
    return root


def test_six_numbers_make_an_hour_and_later_preictal_clips_are_set_aside(ecosystem):
    patient = preictal.load(ecosystem)
    assert patient.id == "Pat1"
    assert runs(patient) == [["13_0"], ["13_1"], ["1_1", "6_1"], ["25_0"], ["7_0", "12_0"], ["7_1"]]
    aside = {decision.name for decision in patient.account.of("file", "set aside")}
    assert aside == {"Pat1Train_151_1.mat", "Pat1Train_1728_1.mat"}
    clip = next(recording for recording in patient.recordings if recording.name == "Pat1Train_6_1.mat")
    assert clip.channels[0].rate == pytest.approx(399.61, abs=0.01)
    np.testing.assert_array_equal(clip.source.read(np.array([2, 0]), 5, 100), samples(13, True)[5:105, [2, 0]].T)


def test_the_submission_names_images_and_a_dropout_is_blind(ecosystem, tmp_path):
    ok("train", ecosystem, "--least-preictal", 1, "--out", tmp_path / "model")
    done = ok("predict", tmp_path / "model", ecosystem / "Pat1Test", "--submission", tmp_path / "s.csv")
    header, *scored = rows(tmp_path / "s.csv")
    assert header == ["image", "class"]
    assert [name for name, _ in scored] == ["Pat1Test_1_0", "Pat1Test_2_0", "Pat1Test_3_0"]
    assert float(scored[0][1]) > 0.5 > float(scored[1][1])
    assert "1 clip with no usable window: Pat1Test_3_0.mat" in done.err


def test_only_safe_clips_of_the_kaggle_form_are_kept(tmp_path):
    listed = []
    for number, label, safe in [
        (1, 0, 0),
        (7, 0, 1),
        (8, 0, 1),
        (13, 0, 1),
        (19, 0, 1),
        (1, 1, 1),
        (7, 1, 1),
        (13, 1, 1),
    ]:
        write_kaggle(tmp_path / "train_2" / f"2_{number}_{label}.mat", (number - 1) % 6 + 1, 2 * number + label, label)
        listed.append(f"2_{number}_{label}.mat,{label},{safe}\n")
    write_kaggle(tmp_path / "test_2_new" / "new_2_1.mat", None, 99)
    with pytest.raises(preictal.InputError, match=r"train_and_test_data_labels_safe\.csv is missing"):
        preictal.load(tmp_path)
    (tmp_path / "train_and_test_data_labels_safe.csv").write_text("image,class,safe\n" + "".join(listed))
    patient = preictal.load(tmp_path)
    assert runs(patient) == [["13_0"], ["13_1"], ["19_0"], ["1_1"], ["7_0", "8_0"], ["7_1"]]
    assert [decision.name for decision in patient.account.of("file", "set aside")] == ["2_1_0.mat"]
    ok("train", tmp_path, "--least-preictal", 1, "--out", tmp_path / "model")
    ok("predict", tmp_path / "model", tmp_path / "test_2_new", "--submission", tmp_path / "s.csv")
    assert [row[0] for row in rows(tmp_path / "s.csv")] == ["File", "new_2_1.mat"]
    (tmp_path / "train_2" / "2_8_0.mat").unlink()
    with pytest.warns(preictal.InputWarning, match=r"lacks 1 clip .* first 2_8_0\.mat"):
        preictal.load(tmp_path)


def test_one_clip_that_is_cut_off_is_set_aside_by_name(tmp_path):
    for number, label in [(1, 0), (2, 0), (1, 1), (2, 1), (3, 1)]:
        write_ecosystem(tmp_path, "Train", number, label)
    path = tmp_path / "Pat1Train" / "Pat1Train_2_1.mat"
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.warns(preictal.InputWarning, match=r"1 damaged clip excluded: Pat1Train_2_1\.mat"):
        patient = preictal.load(tmp_path)
    assert runs(patient) == [["1_0", "2_0"], ["1_1", "3_1"]]
    assert [decision.name for decision in patient.account.of("file", "set aside")] == [path.name]


def test_damage_that_shows_only_in_reading_makes_a_clip_blind(tmp_path):
    write_ecosystem(tmp_path, "Train", 1, 0)
    path = tmp_path / "Pat1Train" / "Pat1Train_1_0.mat"
    path.write_bytes(path.read_bytes()[:-2000] + bytes(2000))
    (recording,) = preictal.load(tmp_path).recordings
    with pytest.warns(preictal.InputWarning, match=r"Pat1Train_1_0\.mat is damaged.*blind"):
        assert np.isnan(recording.source.read(np.array([0]), 0, 100)).all()


@pytest.mark.parametrize("held", [False, True])
def test_unpacked_clips_are_freed_with_their_patient_or_at_the_next_ones_turn(tmp_path, monkeypatch, held):
    made, make, patients = [], tempfile.TemporaryFile, []
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **options: made.append(make(**options)) or made[-1])
    monkeypatch.setattr(contest_clips, "_LEFT_FREE", 0)
    for place in ("a", "b"):
        for number in (1, 2):
            write_ecosystem(tmp_path / place, "Train", number, 0)
        patients.append(pickle.loads(pickle.dumps(preictal.load(tmp_path / place))))
        last = [part.source.read(np.array([0]), 0, 9) for part in 2 * patients[-1].recordings][-1]
        np.testing.assert_array_equal(last[0], samples(4)[:9, 0])
    if not held:
        patients.clear()
        gc.collect()
    assert [file.closed for file in made] == [True, not held]
