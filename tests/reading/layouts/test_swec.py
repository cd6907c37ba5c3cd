import h5py
import hdf5plugin
import numpy as np
import pytest
from scipy.io import savemat
from support import noise, read_all

import preictal
from preictal import InputError

RATE, SECONDS, FILES = 64, 20, 12  # each "hour" is short; twelve of them do not sort as text
SIGNAL = noise(3, FILES * SECONDS, RATE).astype(np.float32)
PIECES = np.split(SIGNAL, FILES, axis=1)
SEIZURES = [(35.0, 50.0), (195.5, 205.0)]  # both cross into the next file


def as_version_73(path, **variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def hours(folder, id="ID01", save=lambda path, **variables: savemat(path, variables, do_compression=True)):
    folder.mkdir(exist_ok=True)
    for number, piece in enumerate(PIECES, 1):
        save(folder / f"{id}_{number}h.mat", EEG=piece)
    onsets, offsets = np.array(SEIZURES).T[..., None]
    save(folder / f"{id}_info.mat", fs=RATE, seizure_begin=onsets, seizure_end=offsets)
    return folder


def parts(folder):
    folder.mkdir()
    layout = h5py.VirtualLayout(SIGNAL.shape, "f4")
    for number, piece in enumerate(PIECES):
        name = f"ID01_part_{number + 1}.h5"
        with h5py.File(folder / name, "w") as file:
            file.create_dataset("data/ieeg", data=piece, chunks=(3, 5 * RATE), **hdf5plugin.Blosc("lz4hc"))
        first = number * piece.shape[1]
        layout[:, first : first + piece.shape[1]] = h5py.VirtualSource(name, "data/ieeg", piece.shape)
    with h5py.File(folder / "ID01_total.h5", "w") as file:
        file.create_virtual_dataset("data/ieeg", layout)
        file["data/seizures"] = np.array(SEIZURES, [("onsets", "f8"), ("offsets", "f8")])
        file.attrs["sampling_rate"] = RATE
    return folder


@pytest.mark.parametrize("write", [hours, lambda folder: hours(folder, save=as_version_73), parts])
def test_the_files_join_in_the_order_of_their_numbers_with_no_clock(write, tmp_path, recwarn):
    write(tmp_path / "ID01")
    patient = preictal.load(tmp_path)
    assert (patient.id, patient.channels, patient.started) == ("ID01", ("E1", "E2", "E3"), None)
    assert [(block.start, block.end, block.time_of_day) for block in patient.blocks] == [(0, FILES * SECONDS, None)]
    assert [recording.start for recording in patient.recordings] == [SECONDS * at for at in range(FILES)]
    assert np.array_equal(np.concatenate([read_all(recording, 2) for recording in patient.recordings]), SIGNAL[2])
    assert [(seizure.onset, seizure.offset) for seizure in patient.seizures] == SEIZURES
    assert not [warning for warning in recwarn if warning.category is preictal.InputWarning]


@pytest.mark.parametrize(
    ("write", "names"),
    [
        (hours, ["ID01_3h.mat"]),
        (hours, ["ID01_1h.mat"]),
        (hours, ["ID01_info.mat"]),
        (hours, ["ID01_10h.mat", "ID01_11h.mat", "ID01_12h.mat"]),  # only a seizure shows that these are missing
        (parts, ["ID01_part_3.h5"]),
        (parts, ["ID01_part_12.h5"]),
        (parts, ["ID01_total.h5"]),
    ],
)
def test_a_missing_part_is_refused_by_name(write, names, tmp_path):
    folder = write(tmp_path / "ID01")
    for name in names:
        (folder / name).unlink()
    with pytest.raises(InputError, match=names[0]):
        preictal.load(folder)


@pytest.mark.parametrize(
    ("write", "name"), [(hours, "ID01_4h.mat"), (hours, "ID01_info.mat"), (parts, "ID01_part_4.h5")]
)
def test_a_file_that_is_cut_off_is_refused_by_name(write, name, tmp_path):
    path = write(tmp_path / "ID01") / name
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match=f"{name} cannot be read"):
        preictal.load(path.parent)


def test_patients_may_share_a_folder(tmp_path):
    hours(hours(tmp_path, "ID01"), "ID02")
    assert [len(preictal.load(tmp_path, id).recordings) for id in ("ID01", "ID02")] == [FILES, FILES]


def test_an_hour_that_the_user_sets_aside_keeps_later_times_in_place(tmp_path):
    folder = hours(tmp_path / "ID01")
    (folder / "overrules.csv").write_text("kind,name,decision\nfile,ID01_1h.mat,set aside\n")
    patient = preictal.load(folder)
    assert (patient.recordings[0].name, patient.recordings[0].start) == ("ID01_2h.mat", SECONDS)
    assert patient.seizures[1].onset == SEIZURES[1][0]


def test_files_with_other_channels_are_refused(tmp_path):
    folder = hours(tmp_path / "ID01")
    savemat(folder / "ID01_5h.mat", {"EEG": PIECES[4][:2]})
    with pytest.raises(InputError, match=r"ID01_5h\.mat has 2"):
        preictal.load(folder)


@pytest.mark.parametrize("listed", [True, False])
def test_a_virtual_set_that_names_another_patients_parts_gives_this_patients(tmp_path, listed):
    folder = parts(tmp_path / "both")
    for number, piece in enumerate(PIECES, 1):
        with h5py.File(folder / f"ID19_part_{number}.h5", "w") as file:
            file["data/ieeg"] = -piece
    (folder / "ID19_total.h5").write_bytes((folder / "ID01_total.h5").read_bytes())
    if listed:
        with h5py.File(folder / "ID19_total.h5", "a") as file:
            file["info/files"] = sorted(f"ID19_part_{number + 1}.h5".encode() for number in range(FILES))
    recordings = preictal.load(folder, "ID19").recordings
    np.testing.assert_array_equal(np.concatenate([read_all(recording) for recording in recordings]), -SIGNAL[0])
