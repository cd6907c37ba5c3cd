import csv
import re
import shutil
from datetime import datetime, timedelta

import edfio
import mne
import numpy as np
import pytest
from support import NOON, noise, ok, results, shared, write_blank_edf, write_edf

import preictal
from preictal import InputError, InputWarning
from preictal.data.channels.electrodes import canonical
from preictal.data.channels.references import DOUBLE_BANANA
from preictal.reading.layouts.bids.events import read_events
from preictal.reading.layouts.chbmit import read_summary
from preictal.reading.seizures.annotation_text import meaning_of


@pytest.mark.parametrize(
    "protocol", ["standard", *(pytest.param(name, marks=pytest.mark.slow) for name in ("wang2021", "gao2023"))]
)
def test_the_24_real_timelines_get_their_expected_labels(chbmit, protocol):
    found = {patient["id"]: patient for patient in preictal.inspect(chbmit, protocol=protocol)["patients"]}
    rows = csv.DictReader(shared("data/chbmit/expected_labels.csv").read_text().splitlines())
    expected = [row for row in rows if row["protocol"] == protocol]
    assert len(found) == len(expected) == 24
    for row in expected:
        patient = found[row["case"]]
        assert patient["lead_seizures"] == list(map(int, row["lead_seizures"].split()))
        assert patient["preictal_hours"] == pytest.approx(float(row["preictal_hours"]), abs=0.01)
        assert patient["interictal_hours"] == pytest.approx(float(row["interictal_hours"]), abs=0.01)
        assert tuple(patient["channels"]) == DOUBLE_BANANA
    assert sum(patient["seizures"] for patient in found.values()) == 198
    assert sum(patient["recorded_hours"] for patient in found.values()) == pytest.approx(982.94, abs=0.01)


def test_edited_summaries_give_the_original_seizures():
    def seizures(path):
        return {name: (entry.onsets, entry.offsets) for name, entry in read_summary(path).items() if entry.onsets}

    edited = sorted(shared("data/chbmit_edited").iterdir())
    assert len(edited) == 3
    for path in edited:
        assert seizures(path) == seizures(shared(f"data/chbmit/{path.name[:5]}/{path.name[:5]}-summary.txt"))


def offsets_in_files(patient):
    holders = [next(r for r in patient.recordings if r.start <= s.onset <= r.end) for s in patient.seizures]
    return [(r.name, s.onset - r.start, s.offset - s.onset) for r, s in zip(holders, patient.seizures, strict=True)]


def siena(tmp_path, case, labels=("Fp1", "F3")):
    text = shutil.copyfile(
        shared(f"data/siena/{case}/Seizures-list-{case}.txt"), tmp_path / f"Seizures-list-{case}.txt"
    ).read_text()
    for name, start, end in re.findall(
        r"File name: (\S+)\s+Registration start time:\s*(\S+)\s+Registration end time:\s*(\S+)", text
    ):
        start, end = (datetime.strptime(f"2016 {time}", "%Y %H.%M.%S") for time in (start, end))
        write_blank_edf(tmp_path / name, (end - start).seconds, start, labels)
    return preictal.load(tmp_path)


def test_siena_lists_give_their_seizures_and_no_timeline(tmp_path):
    with pytest.warns(InputWarning) as caught:
        patient = siena(tmp_path, "PN00")
    assert [row[1:] for row in offsets_in_files(patient)] == [
        (1143, 70),
        (1220, 54),
        (765, 3660),
        (1006, 74),
        (904, 67),
    ]
    messages = " ".join(str(warning.message) for warning in caught)
    assert "after the end of PN00-3.edf" in messages
    assert "gaps between some files are unknown" in messages
    assert not patient.has_clock


def test_siena_times_may_lack_a_blank(tmp_path):
    assert offsets_in_files(siena(tmp_path, "PN16")) == [("PN16-1.edf", 7184, 123), ("PN16-2.edf", 8574, 107)]


def test_siena_s_eeg_is_what_its_list_names(tmp_path):
    scalp = "Fp1 F3 C3 P3 O1 F7 T3 T5 Fc1 Fc5 Cp1 Cp5 F9 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T4 T6 Fc2 Fc6 Cp2 Cp6 F10"
    labels = [*(f"EEG {name}" for name in scalp.split()), "EEG P9", "EEG P10", "EKG EKG", "1", "2", "61", "B", "MK"]
    patient = siena(tmp_path, "PN16", labels)
    assert patient.channels == tuple(map(canonical, scalp.split()))
    assert len(patient.channels) == 29


def test_a_siena_seizure_counts_without_its_file(tmp_path):
    siena(tmp_path, "PN16")
    (tmp_path / "PN16-2.edf").unlink()
    with pytest.warns(InputWarning, match="PN16-2.edf"):
        assert len(preictal.load(tmp_path).seizures) == 2


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("szcore/sample_events.tsv", [(36.89, 200.32), (304.56, 121.14), (1023.45, 24.14)]),
        ("chbmit_nemar/sub-chb12/eeg/sub-chb12_task-rest_run-6_events.tsv", [(1665, 61), (3415, 32)]),
        ("chbmit_nemar/sub-chb24/eeg/sub-chb24_task-rest_run-21_events.tsv", [(2404, 468)]),
        (
            "siena_nemar/derivatives/szcore/sub-PN10/eeg/sub-PN10_task-szMonitoring_run-05_events.tsv",
            [(2309, 5), (6544, 19), (11225, 57)],
        ),
        ("siena_nemar/sub-PN14/eeg/sub-PN14_task-szMonitoring_run-03_events.tsv", [(6740, 41)]),
    ],
)
def test_real_bids_events_give_their_seizures(name, expected):
    marks = read_events(shared(f"data/bids/{name}"), 50_000, {}).marks
    assert [mark[:2] for mark in marks if meaning_of(mark.text).claim == "seizure"] == expected


def test_a_bids_seizure_without_a_duration_gets_a_warning():
    with pytest.warns(InputWarning, match="no duration"):
        (mark,) = read_events(
            shared("data/bids/siena_nemar/sub-PN00/eeg/sub-PN00_task-szMonitoring_run-03_events.tsv"), 2509, {}
        ).marks
    assert mark[:2] == (765, 2509 - 765)


def test_real_bids_scans_place_the_files_as_the_original_headers_do(tmp_path, chbmit):
    subject = shutil.copytree(
        shared("data/bids/chbmit_nemar/sub-chb01"), tmp_path / "sub-chb01", copy_function=shutil.copyfile
    )
    (subject / "eeg").chmod(0o755)
    for path in (chbmit / "chb01").glob("*.edf"):
        (subject / "eeg" / f"sub-chb01_task-rest_run-{int(path.stem[-2:])}_eeg.edf").symlink_to(path)
    found, original = preictal.load(tmp_path), preictal.load(chbmit, "chb01")
    assert [r.start for r in found.recordings] == [r.start for r in original.recordings]
    assert (found.seizures, found.channels) == (original.seizures[:1], DOUBLE_BANANA)


def seizures_by_file(folder):
    rows = list(csv.DictReader((folder / "seizures.csv").read_text().splitlines()))
    return {
        path: [(float(r["onset"]), float(r["offset"]) - float(r["onset"])) for r in rows if r["file"] == path.name]
        for path in sorted(folder.glob("*.edf"))
    }


def save_as_bids(folder, root):
    for number, (path, seizures) in enumerate(seizures_by_file(folder).items()):
        session = root / "sub-01" / f"ses-{number % 2}"
        stem, edf = session / "eeg" / f"sub-01_ses-{number % 2}_run-{99 - number}", edfio.read_edf(path)
        stem.parent.mkdir(parents=True, exist_ok=True)
        scans = session / f"sub-01_ses-{number % 2}_scans.tsv"
        before = scans.read_text() if scans.exists() else "\ufefffilename\tacq_time\n"
        scans.write_text(f"{before}eeg/{stem.name}_eeg.edf\t{edf.startdate}T{edf.starttime}Z\n")
        edf.anonymize()
        edf.write(f"{stem}_eeg.edf")
        events = [f"{onset}\t{length}\tsz_foc_ia\n" for onset, length in seizures] or ["0\tn/a\tbckg\n"]
        stem.with_name(f"{stem.name}_events.tsv").write_text("onset\tduration\teventType\n" + "".join(events))


def save_with_annotations(folder, root):
    root.mkdir()
    for path, seizures in seizures_by_file(folder).items():
        edf = edfio.read_edf(path)
        notes = [edfio.EdfAnnotation(*seizure, "Seizure") for seizure in seizures]
        edfio.Edf(edf.signals, recording=edf.recording, starttime=edf.starttime, annotations=notes).write(
            root / path.name
        )


@pytest.mark.slow
def test_one_patient_gives_the_same_results_in_every_form(small, tmp_path):
    save_as_bids(small, tmp_path / "bids")
    save_with_annotations(small, tmp_path / "plus")
    raws = [mne.io.read_raw_edf(path, verbose="error") for path in sorted((tmp_path / "plus").iterdir())]
    (tmp_path / "fif").mkdir()
    for number, raw in enumerate(raws):
        raw.save(tmp_path / "fif" / f"part{number}_raw.fif", verbose="error")
    plain = preictal.evaluate(small)
    for data, tolerance in (
        (tmp_path / "bids", 0),
        (tmp_path / "plus", 0),
        (preictal.from_mne(raws), 1e-4),
        (tmp_path / "fif", 1e-4),
    ):
        other = preictal.evaluate(data)
        np.testing.assert_allclose(
            other.predictions().probability, plain.predictions().probability, atol=tolerance, rtol=0
        )
        for key in ("alarms", "predicted", "interictal_hours", "labels", "above_chance"):
            assert other.results[0][key] == plain.results[0][key]


def test_bids_bad_channels_and_other_types_are_left_out(tmp_path):
    eeg = tmp_path / "sub-7" / "eeg"
    write_edf(eeg / "sub-7_eeg.edf", noise(4, 10), labels=["FP1-F7", "T8-P8", "F7-T7", "X1"])
    rows = ["name\ttype\tstatus", "FP1-F7\tEEG\tbad", "T8-P8-0\tEEG\tgood", "F7-T7\tEEG\tn/a", "X1\tMISC\tgood"]
    (eeg / "sub-7_channels.tsv").write_text("\n".join(rows))
    assert preictal.load(tmp_path).channels == ("T8-P8", "F7-T7")


def test_files_that_all_start_at_once_get_only_safe_labels(tmp_path):
    for name in "abc":
        write_blank_edf(tmp_path / f"{name}.edf", 6 * 3600, datetime(1985, 1, 1))
    (tmp_path / "seizures.csv").write_text("file,onset,offset\na,1800,1860\nb,21000,21060\n")
    with pytest.warns(InputWarning, match="gaps between some files are unknown"):
        (patient,) = preictal.inspect(tmp_path)["patients"]
    assert patient["lead_seizures"] == [2]  # b's seizure may have ended 39 min before a's
    start = patient["recordings"][2]["start"]
    assert patient["labels"]["interictal"][-1] == [start + 7200 - 540, start + 21600 - (7200 - 1800)]
    with pytest.raises(InputError, match="forward split needs"):
        preictal.evaluate(tmp_path, split="forward")


def test_signal_that_is_there_twice_cannot_reach_both_sides(tmp_path):
    (tmp_path / "seizures.csv").write_text("file,onset,offset\n")
    samples = noise(2, 100)
    write_edf(tmp_path / "a.edf", samples[:, : 60 * 128])
    write_edf(tmp_path / "b.edf", samples[:, 40 * 128 :], start=NOON + timedelta(seconds=40))
    write_edf(tmp_path / "unlabelled" / "c.edf", samples, start=NOON + timedelta(days=9))
    patient = preictal.load(tmp_path)
    assert [(r.start, r.end) for r in patient.recordings] == [(0, 60), (60, 100)]
    assert not patient.unlabelled
    write_edf(tmp_path / "copy.edf", samples[:, : 60 * 128], start=NOON + timedelta(days=1))
    with pytest.raises(InputError, match="same signal"):
        preictal.load(tmp_path)


@pytest.mark.slow
def test_no_name_or_birth_date_reaches_any_output(small, tmp_path):
    data = tmp_path / "data"
    shutil.copytree(small, data)
    for path in data.glob("*.edf"):
        content = path.read_bytes()
        path.write_bytes(content[:8] + b"MCH-0234567 F 02-MAY-1951 Haagse_Harry".ljust(80) + content[88:])
    out, first = tmp_path / "out", data / "part001.edf"
    ok("evaluate", data, "--out", out)
    ok("inspect", data, "--report", out / "inspect.html")
    ok("train", data, "--out", out / "model")
    ok("predict", out / "model", first, "--out", out / "p.csv")
    ok("explain", out / "model", first, "--at", 5, "--out", out / "why.html")
    ok("export", out / "model", "--out", out / "m.onnx")
    assert results(out)["results"]
    for path in filter(lambda path: path.is_file(), out.rglob("*")):
        assert not re.search(rb"Haagse|MAY-1951|1951-05|MCH-02", path.read_bytes()), path


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rate": 0}, "rate"),
        ({"channels": ["A"]}, "1 channels by samples"),
        ({"seizures": [(99, 100)]}, "within"),
        ({"unit": "kg"}, "unit"),
    ],
)
def test_bad_arrays_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        preictal.from_arrays(noise(2, 10), **{"rate": 128, "channels": ["A", "B"]} | changes)
