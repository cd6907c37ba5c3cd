"""Every parser, fed seeded damage, either reads the file or gives a clear error that names it."""

import io

import edfio
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from support import NOON, noise, write_blank_edf, write_edf

import preictal
from preictal import InputError
from preictal.methods.registry import get_method
from preictal.reading.fetch import read_checksums
from preictal.reading.formats import open_file

SPLINTERS = [
    b"",
    b"-1",
    b"1e999",
    b"nan",
    b"inf",
    b"99999999",
    b"0",
    b'"',
    b"\n",
    b",",
    b"\t",
    b"\0",
    b":",
    b"\xff",
    b".",
    b"\xc2\xb2",
    b"-",
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 9), st.sampled_from(SPLINTERS) | st.binary(max_size=4), st.booleans()),
    min_size=1,
    max_size=3,
)


def damage(content, changes, within=None):
    for place, length, splinter, in_place in changes:
        at = int(place * min(len(content), within or len(content)))
        content = content[:at] + splinter + content[at + (len(splinter) if in_place else length) :]
    return content


def spreadsheet():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["file", "onset", "offset"])
    book.active.append(["a", 5, 9])
    book.save(buffer)
    return buffer.getvalue()


SIDECARS = {
    "seizures.csv": b"file,onset,offset\na.edf,5.5,9\na,00:00:20,00:00:31\n",
    "Seizures.csv": b"onset;duration\n14.03.2030 12:00:05;4,5\n14.03.2030 12:00:25;4\n",
    "seizures.txt": b"start,end\n2030-03-14T12:00:05+01:00,12:00:09\n",
    "seizures.xlsx": spreadsheet(),
    "chb01-summary.txt": b"File Name: a.edf\nNumber of Seizures in File: 1\n"
    b"Seizure 1 Start Time: 5 seconds\nSeizure 1 End Time: 9 seconds\n",
    "Seizures-list-PN00.txt": b"File name: a.edf\nRegistration start time: 12.00.00\n"
    b"Seizure start time: 12.00.05\nSeizure end time: 12.00.09\n",
    "sub-1/eeg/sub-1_events.tsv": b"onset\tduration\ttrial_type\n5.0\t4\tsz\n20\tn/a\tseizure\n",
    "sub-1/eeg/sub-1_channels.tsv": b"name\ttype\tstatus\nFp1\tEEG\tgood\nF3\tEEG\tbad\n",
    "sub-1/eeg/sub-1_eeg.json": b'{"EEGReference": "Cz", "RecordingDuration": 60}',
    "sub-1/sleep.csv": b"onset,offset,stage\n0,20,W\n20,50.5,N2\n",
    "sub-1/overrules.csv": b"kind,name,file,from,to,decision\nchannel,F3,,,,unit mV\ntime,,*,5,9,set aside\n"
    b"time,,*,20,,pause 7\nfile,*,,,,starts 2030-03-14 13:00\ntime,,,,,zone UTC\n",
    "sub-1/sub-1_scans.tsv": b"filename\tacq_time\neeg/sub-1_eeg.edf\t2030-03-14T12:00:00.5Z\n",
}


def survives(path, read, within=None, examples=150):
    whole, refusals = path.read_bytes(), []
    read()

    @settings(max_examples=examples)
    @given(edits)
    def check(changes):
        path.write_bytes(damage(whole, changes, within))
        try:
            read()
        except InputError as error:
            refusals.append(str(error))

    check()
    assert refusals
    assert all(
        path.name in message or str(path.parent) in message for message in refusals if "share no EEG" not in message
    )


@pytest.mark.parametrize("name", SIDECARS)
def test_lists_and_sidecars(tmp_path, name):
    write_blank_edf(tmp_path / ("sub-1/eeg/sub-1_eeg.edf" if name.startswith("sub-") else "a.edf"), 60, NOON)
    (tmp_path / name).write_bytes(SIDECARS[name])
    survives(tmp_path / name, lambda: preictal.inspect(tmp_path))


@pytest.mark.parametrize(
    ("name", "kind", "within"), [("a.edf", b"EDF+C", 256), ("a.edf", b"EDF+D", None), ("a.bdf", b"BDF+C", 768)]
)
def test_recordings(tmp_path, name, kind, within):
    path = write_edf(tmp_path / name, noise(1, 3, 32), 32, annotations=[edfio.EdfAnnotation(1, 1, "seizure")])
    path.write_bytes(path.read_bytes().replace(b"EDF+C", kind))

    def read():
        file = open_file(path)
        if file.marks:
            file.marks()
        for recording in file.recordings:
            recording.source.read(np.array([0]), round(recording.skipped * recording.channels[0].rate), 1)

    survives(path, read, within, 400)


@pytest.mark.parametrize("compressed", [False, True])
def test_clips(tmp_path, compressed):
    path = tmp_path / "Dog_1_test_segment_0001.mat"
    fields = {"data": np.ones((2, 20), np.int16), "sampling_frequency": 400.0, "channels": np.array(["a", "b"], object)}
    savemat(path, {"test_segment_1": fields}, do_compression=compressed)
    survives(path, lambda: open_file(path))


@pytest.mark.parametrize(
    "content",
    [
        b"start,end,probability,blind\n0,30,0.5,0\n30,60,0.25,no\n60,90,,1\n",
        b"start;duration;p\n2030-03-14 12:00:00;30;0,5\n2030-03-14 12:00:30;30;1\n",
    ],
)
def test_predictions(tmp_path, content):
    (tmp_path / "p.csv").write_bytes(content)
    survives(tmp_path / "p.csv", lambda: preictal.score(tmp_path / "p.csv", [(50, 55)]))


def test_recipes(tmp_path):
    (tmp_path / "r.toml").write_bytes(
        b'base = "spectral"\nname = "mine"\nwindow = 10\nshrinkage = 0.5\nalarm = "k-of-n"\n'
    )
    survives(tmp_path / "r.toml", lambda: get_method(tmp_path / "r.toml"))


def test_checksum_lists(tmp_path):
    path = tmp_path / "SHA256SUMS.txt"
    path.write_bytes(b"a" * 64 + b" chb01/chb01_01.edf\n")
    survives(path, lambda: read_checksums(path.read_text(errors="replace"), str(path)))


@pytest.mark.parametrize("method", ["spectral", pytest.param("cnn-bilstm", marks=pytest.mark.slow)])
def test_a_damaged_model_never_loads_as_another(tmp_path, model_of, method):
    path, patient = (
        tmp_path / "m.model",
        preictal.from_arrays(noise(4, 30), rate=128, channels=model_of(method).channels),
    )
    model_of(method).save(path)
    expected = preictal.predict(model_of(method), patient).probability
    whole = path.read_bytes()
    survives(
        path,
        lambda: np.testing.assert_array_equal(
            preictal.predict(preictal.load_model(path), patient).probability, expected
        ),
    )
    for length in (0, 7, 100, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"m\.model is not a whole"):
            preictal.load_model(path)
