import json
import shutil

import mne
import numpy as np
import pytest
from exports import RATE, brainvision, fates, load, recording, seizures, stretches, table
from scipy.io import savemat
from support import cli, noise, ok, read_all

import preictal
from preictal import InputError

SEIZURE = [(100, 30, "seizure")]
HEADER = "kind,name,file,from,to,decision"


def test_a_clean_patient_gets_no_warning_and_every_file_is_accounted_for(tmp_path):
    recording(tmp_path / "a.edf")
    brainvision(tmp_path / "b.vhdr", 60, ("New Segment", "", 0, "20300314130000000000"))
    table(tmp_path / "seizures.csv", "file,onset,offset", "a.edf,100,130")
    table(tmp_path / "notes" / "letter.txt", "Dear colleague")
    (tmp_path / "a.TRC").write_bytes(bytes(600))
    patient, said = load(tmp_path)
    taken = dict.fromkeys(["a.edf", "b.vhdr", "b.eeg", "b.vmrk", "seizures.csv"], "taken")
    assert fates(patient, "file") == taken | {"notes/letter.txt": "set aside", "a.TRC": "set aside"}
    assert [(gap.name, gap.start, gap.end) for gap in patient.account.of("time")] == [("gap", 600, 3600)]
    assert said == ""
    assert repr(patient) == f"<Patient {tmp_path.name}: 0.2 h in 2 files, 2 channels at 32 Hz, 1 seizure>"


@pytest.mark.parametrize("second", ["day2/b.edf", "day2/night/a.edf", "b.rec", "B.EDF"])
def test_recordings_in_subfolders_and_with_older_extensions_keep_their_seizures(tmp_path, second):
    recording(tmp_path / "a.edf", notes=SEIZURE)
    recording(tmp_path / second, hours=1, notes=SEIZURE)
    patient, said = load(tmp_path)
    assert (seizures(patient), said) == ([(100, 130), (3700, 3730)], "")


def test_a_list_makes_subfolders_one_patient_unless_they_have_their_own(tmp_path):
    for hours, day in enumerate(("day1", "day2")):
        recording(tmp_path / day / "a.edf", hours=hours)
    table(tmp_path / "seizures.csv", "file,onset,offset", "day2/a.edf,100,130")
    assert seizures(preictal.load(tmp_path)) == [(3700, 3730)]
    recording(tmp_path / "other" / "a.edf", hours=2)
    table(tmp_path / "other" / "seizures.csv", "onset,offset")
    patient, said = load(tmp_path)
    assert len(patient.recordings) == 2
    assert "other/a.edf (its folder has a seizure list of its own" in said


@pytest.mark.parametrize(
    ("name", "cause"),
    [("b.TRC", "Micromed"), ("b.edf.gz", "archive"), ("b.edf.part", "unfinished"), ("b.fdt", ".set file is missing")],
)
def test_a_file_that_may_hold_signal_is_named_with_its_cause(tmp_path, name, cause):
    (tmp_path / name).write_bytes(bytes(600))
    with pytest.raises(InputError, match=f"{name} cannot be read.*{cause}"):
        preictal.load(tmp_path)
    recording(tmp_path / "a.edf", notes=SEIZURE)
    said = load(tmp_path)[1]
    assert name in said
    assert cause in said


def test_a_patient_in_a_vendor_s_format_is_named_in_a_cohort(tmp_path):
    recording(tmp_path / "p1" / "a.edf", notes=SEIZURE)
    table(tmp_path / "p2" / "a.e", "")
    (skipped,) = preictal.inspect(tmp_path)["skipped"]
    assert skipped["patient"] == "p2"
    assert "Nicolet" in skipped["reason"]


def test_content_that_was_never_fetched_is_named(tmp_path):
    (tmp_path / "a.edf").symlink_to(".git/annex/objects/absent.edf")
    with pytest.raises(InputError, match=r"a\.edf is a git-annex link.*datalad get"):
        preictal.load(tmp_path)


def cut_fif(folder):
    path = folder / "a_raw.fif"
    raw = mne.io.RawArray(1e-6 * noise(2, 600, RATE), mne.create_info(["C3", "C4"], RATE, "eeg"), verbose="error")
    raw.save(path, verbose="error")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 + 7])
    return path


def cut_eeglab(folder):
    places = np.array([("C3",), ("C4",)], dtype=[("labels", "O")])
    fields = {"data": "a.fdt", "nbchan": 2, "pnts": 600 * RATE, "trials": 1, "srate": float(RATE), "xmin": 0}
    savemat(folder / "a.set", {"EEG": fields | {"xmax": 600, "chanlocs": places, "event": []}})
    noise(2, 300, RATE).T.astype("<f4").tofile(folder / "a.fdt")
    return folder / "a.set"


@pytest.mark.parametrize("cut", [cut_fif, cut_eeglab])
def test_a_file_that_is_cut_off_is_read_as_far_as_it_goes(tmp_path, cut):
    path = cut(tmp_path)
    table(tmp_path / "seizures.csv", "onset,offset", "10,20")
    patient, said = load(tmp_path)
    assert f"{path.name} is cut short" in said
    assert 290 <= len(read_all(patient.recordings[0])) / RATE <= 300
    path.write_bytes(path.read_bytes()[:40])
    done = cli("inspect", tmp_path)
    assert done.code == 2
    assert path.name in done.err


def test_the_lost_end_of_an_annotated_file_may_hold_a_seizure(tmp_path):
    path = recording(tmp_path / "a.edf", notes=[(550, 30, "seizure")])
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    patient, _ = load(tmp_path)
    assert patient.unknown == ((patient.recordings[0].end, 600),)


def test_what_a_reader_prints_stays_out_of_json(tmp_path):
    (10 * noise(2, 60, 64)).T.astype("<i2").tofile(tmp_path / "a.dat")
    file = "File=a.dat", "FileType=Interleaved", "SamplingRate=64", "HeaderLength=0", "Calibration=0.2"
    person = "Hand=r", "Sex=X", "BirthDate=00/00/00", "TestDate=03/01/2020", "TestTime=10:00:00"
    sections = "[ChannelMap]", "C3=1", "C4=2", "[Comments]", "20.0,5.0,0,65543,seizure"
    table(tmp_path / "a.lay", "[FileInfo]", *file, "WaveformCount=2", "DataType=0", "[Patient]", *person, *sections)
    assert json.loads(ok("inspect", tmp_path, "--json").out)["patients"][0]["seizures"] == 1


def test_the_terminal_shows_what_was_doubted_and_set_aside(tmp_path):
    recording(tmp_path / "a.edf", notes=[*SEIZURE, (500, 0, "seizure?")], labels=["C3", "C4", "ECG"])
    shown = ok("inspect", tmp_path).out
    assert "Doubtful: annotation 'seizure?' in a.edf at 500 s (its wording is uncertain)" in shown
    assert "Excluded: channel ECG" in shown


@pytest.fixture
def overruled(tmp_path):
    notes = [*SEIZURE, (400, 10, "seizure?"), (550, 5, "Typ 2")]
    recording(tmp_path / "a.edf", notes=notes, labels=["C3", "C4", "X1"])
    recording(tmp_path / "b.edf", hours=1, notes=SEIZURE, labels=["C3", "C4", "X1"])

    def read(*rows):
        table(tmp_path / "overrules.csv", HEADER, *rows)
        return load(tmp_path)

    return read


def test_the_user_overrules_marks(overruled):
    patient, said = overruled("mark,seizure?,,,,seizure", "mark,typ *,,,,seizure", "mark,,b.edf,100,,set aside")
    assert (seizures(patient), patient.unknown, said) == ([(100, 130), (400, 410), (550, 555)], (), "")
    assert patient.account.of("mark", "taken")[1].reason == "overrules.csv says so in row 2"


def test_the_user_overrules_channels(overruled):
    before = overruled()[0]
    patient = overruled("channel,X1,,,,take", "channel,C4,,,,set aside", "channel,C3,a.edf,,,unit mV")[0]
    assert (before.channels, patient.channels) == (("C3", "C4"), ("C3", "X1"))
    for old, new, gain in zip(before.recordings, patient.recordings, (1000, 1), strict=True):
        np.testing.assert_allclose(read_all(new), gain * read_all(old), rtol=1e-6)
    assert before.recordings[0].source.fingerprint() != patient.recordings[0].source.fingerprint()


def test_the_user_overrules_time(overruled):
    patient, _ = overruled("time,,a.edf,200,300,set aside", "time,,b.edf,500,,doubtful")
    assert stretches(patient) == [[0, 200], [300, 600], [3600, 4200]]
    assert patient.unknown == ((400, 410), (4100, 4200))


def test_a_file_that_is_set_aside_keeps_its_seizures(overruled):
    patient, _ = overruled("file,b.edf,,,,set aside")
    assert (stretches(patient), seizures(patient)) == ([[0, 600]], [(100, 130), (3700, 3730)])


def test_the_user_states_a_file_s_start_or_that_it_is_a_recording(overruled, tmp_path):
    recording(tmp_path / "c.export", hours=3, labels=["C3", "C4"])
    assert "c.export (it looks like EDF" in overruled()[1]
    patient, _ = overruled("file,b.edf,,,,starts 2030-03-14 14:00:00", "file,c.export,,,,take")
    assert stretches(patient) == [[0, 600], [7200, 7800], [10800, 11400]]


def test_a_seizure_in_a_lost_file_counts_once_its_start_is_given(tmp_path):
    recording(tmp_path / "a.edf")
    table(tmp_path / "seizures.csv", "file,onset,offset", "lost.edf,100,130")
    with pytest.raises(InputError, match=r"'lost\.edf' is not among the recordings"):
        preictal.load(tmp_path)
    table(tmp_path / "overrules.csv", "kind,name,decision", "file,lost.edf,starts 2030-03-14 13:00:00")
    assert seizures(load(tmp_path)[0]) == [(3700, 3730)]


@pytest.mark.parametrize(
    "row", ["channel,F9,,,,take", "file,z.edf,,,,set aside", "time,,z.edf,1,2,set aside", "mark,spell,,,,seizure"]
)
def test_a_rule_that_changes_nothing_gets_a_warning(overruled, row):
    assert "overrules.csv, row 2: no" in overruled(row)[1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("electrode,C3,,,,take", "no kind 'electrode'"),
        ("channel,C3,,,,drop it", "no decision on a channel"),
        ("channel,C3,,,,unit kg", "no unit of voltage"),
        ("time,,,1,2,set aside", "names no file"),
        ("time,,a.edf,5,2,set aside", "before it starts"),
        ("time,,,,,zone Atlantis", "no time zone"),
        ("file,a.edf,,,,starts today", "not a date"),
    ],
)
def test_a_bad_rule_is_refused_with_its_row(overruled, row, message):
    with pytest.raises(InputError, match=rf"overrules\.csv, row 2: .*{message}"):
        overruled(row)


@pytest.mark.slow
def test_a_patient_with_doubts_and_cuts_is_evaluated_without_that_time(small, tmp_path):
    data = shutil.copytree(small, tmp_path / "data")
    (whole,) = preictal.inspect(data)["patients"]
    start, end = max(whole["labels"]["interictal"], key=lambda span: span[1] - span[0])
    part = next(part for part in whole["recordings"] if part["start"] <= (start + end) / 2 < part["end"])
    first = whole["recordings"][0]["name"]
    table(data / "overrules.csv", HEADER, f"time,,{part['name']},,,set aside", f"time,,{first},0,10,doubtful")
    run = preictal.evaluate(data)
    starts = run.predictions().start
    assert not ((starts >= part["start"]) & (starts < part["end"])).any()
    assert run.results[0]["interictal_hours"] < whole["interictal_hours"]
