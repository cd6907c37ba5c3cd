"""What the viewer saves is read back exactly, wherever the marks came from."""

import csv
import errno
import json
import re
import warnings
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from support import NOON, noise, write_edf
from viewing import Viewer, feature_folder, two_files

import preictal

LIST = "file,onset,offset\na.edf,100,130\nb.edf,50,70\n"


def load(folder):
    """A saved list gives no cause for a warning."""
    with warnings.catch_warnings(action="error"):
        return preictal.load(folder)


def seizures(folder):
    return [(seizure.onset, seizure.offset) for seizure in load(folder).seizures]


def rows(folder):
    return list(csv.DictReader((folder / "seizures.csv").read_text("utf-8-sig").splitlines()))


def move(marks, number, seconds):
    marks[number] |= {edge: marks[number][edge] + seconds for edge in ("onset", "offset")}


def brief(stay):
    return [(mark["onset"], mark["offset"], mark["status"]) for mark in stay["marks"]]


def test_marks_are_moved_added_and_removed_and_each_earlier_list_is_kept(tmp_path):
    viewer = Viewer(two_files(tmp_path, LIST))
    recordings = {path: path.read_bytes() for path in tmp_path.glob("*.edf")}
    viewer.save(lambda marks: move(marks, 0, 1012.25))  # into the other file
    assert seizures(tmp_path) == [(1050, 1070), (1112.25, 1142.25)]
    between = (tmp_path / "seizures.csv").read_text()

    def edit(marks):
        marks[0] = {"onset": 600, "offset": 640, "status": "seizure", "note": "seen on video, in the gap"}

    viewer.save(edit)
    assert seizures(tmp_path) == [(600, 640), (1112.25, 1142.25)]
    assert [path.read_text() for path in sorted((tmp_path / "earlier-seizure-lists").iterdir())] == [LIST, between]
    assert {path: path.read_bytes() for path in recordings} == recordings
    viewer.save(list.clear)
    assert seizures(tmp_path) == []


def test_doubtful_annotations_stay_doubtful_until_they_are_settled(tmp_path):
    notes = [(20, 30, "Seizure"), (180, 10, "possible seizure"), (290, 5, "seizure?")]
    viewer = Viewer(two_files(tmp_path, notes=notes))
    shown = [(20, 50, "seizure"), (180, 190, "doubtful"), (290, 295, "doubtful")]
    unknown = preictal.load(tmp_path).unknown
    assert brief(viewer.ask("stay")) == brief(viewer.save()) == shown
    assert load(tmp_path).unknown == unknown != ()

    def settle(marks):
        marks[1]["status"], marks[2]["status"] = "seizure", "rejected"

    assert [mark["note"] for mark in viewer.save(settle)["marks"]] == [text for *_, text in notes]
    assert (seizures(tmp_path), load(tmp_path).unknown) == ([(20, 50), (180, 190)], ())


@pytest.mark.parametrize("saved_before", [False, True])
def test_an_annotation_that_was_moved_away_from_is_not_missed(tmp_path, saved_before):
    viewer = Viewer(two_files(tmp_path, notes=[(20, 30, "Seizure")]))
    if saved_before:
        viewer.save()
    assert brief(viewer.save(lambda marks: move(marks, 0, 1100))) == [(20, 50, "rejected"), (1120, 1150, "seizure")]
    assert seizures(tmp_path) == [(1120, 1150)]


def bids(root):
    """Run 1 has a seizure; run 2 has one, and no signal; run 3 is called ictal, and has no mark."""
    folder = two_files(root / "sub-01/eeg")
    (root / "dataset_description.json").write_text('{"Name": "ward", "BIDSVersion": "1.9.0"}')
    stems = ["sub-01_task-rest_run-1", "sub-01_task-rest_run-2", "sub-01_task-ictal_run-3"]
    for name, stem in (("a", stems[0]), ("b", stems[2])):
        (folder / f"{name}.edf").rename(folder / f"{stem}_eeg.edf")
    scans = ["filename\tacq_time"]
    for stem, start, events in zip(stems, (0, 500, 1000), ("100\t30\tseizure\n", "40\t20\tseizure\n", ""), strict=True):
        (folder / f"{stem}_eeg.json").write_text(json.dumps({"RecordingDuration": 300}))
        (folder / f"{stem}_events.tsv").write_text(f"onset\tduration\ttrial_type\n{events}")
        scans.append(f"eeg/{stem}_eeg.edf\t{(NOON + timedelta(seconds=start)).isoformat()}")
    (root / "sub-01/sub-01_scans.tsv").write_text("\n".join(scans))
    return root


def test_bids_events_are_saved_with_the_seizure_that_has_no_signal(tmp_path):
    viewer = Viewer(bids(tmp_path))
    shown = [(100, 130, "seizure"), (540, 560, "seizure"), (1000, 1300, "doubtful")]
    assert brief(viewer.ask("stay")) == brief(viewer.save()) == shown
    assert preictal.load(tmp_path).unknown == ((1000, 1300),)
    viewer.save(lambda marks: marks[2].update(onset=1100, offset=1140, status="seizure"))
    patient = preictal.load(tmp_path)
    assert [(seizure.onset, seizure.offset) for seizure in patient.seizures] == [(100, 130), (540, 560), (1100, 1140)]
    assert patient.unknown == ()


def test_a_data_sets_own_list_is_overruled_and_left_as_it_is(tmp_path):
    two_files(tmp_path)
    (tmp_path / "a.edf").rename(tmp_path / "chb01_01.edf")
    (tmp_path / "b.edf").rename(tmp_path / "chb01_02.edf")
    summary = (
        "File Name: chb01_01.edf\nNumber of Seizures in File: 0\n\nFile Name: chb01_02.edf\n"
        "Number of Seizures in File: 1\nSeizure Start Time: 50 seconds\nSeizure End Time: 70 seconds\n"
    )
    (tmp_path / "chb01-summary.txt").write_text(summary)
    Viewer(tmp_path).save(lambda marks: move(marks, 0, 7.5))
    assert seizures(tmp_path) == [(1057.5, 1077.5)]
    assert (tmp_path / "chb01-summary.txt").read_text() == summary


def test_a_list_keeps_its_dates_and_its_other_columns(tmp_path):
    listed = "Date;Start;End;Type;Status\n2030-03-14;12:01:40;12:02:10;focal;reviewed\n"
    viewer = Viewer(two_files(tmp_path, listed))
    viewer.save(lambda marks: (move(marks, 0, 60), marks[0].update(note="=1+1, früh", checked=True)))
    mark = viewer.save()["marks"][0]
    assert (mark["note"], mark["checked"], seizures(tmp_path)) == ("=1+1, früh", True, [(160, 190)])
    assert rows(tmp_path) == [
        {
            "onset": "2030-03-14 12:02:40.000",
            "offset": "2030-03-14 12:03:10.000",
            "status": "seizure",
            "checked": "yes",
            "note": "'=1+1, früh",
            "earlier Date": "2030-03-14",
            "Type": "focal",
            "earlier status": "reviewed",
        }
    ]


def test_a_dated_list_across_a_clock_change_is_saved_by_file(tmp_path):
    for name, hour in (("a", 1), ("b", 4)):  # two hours apart, as the clocks went forward at 2
        write_edf(tmp_path / f"{name}.edf", noise(4, 300, seed=hour), start=datetime(2030, 3, 31, hour))
    (tmp_path / "overrules.csv").write_text("kind,decision\ntime,zone Europe/Berlin\n")
    (tmp_path / "seizures.csv").write_text("onset,offset\n2030-03-31 04:01:00,2030-03-31 04:01:30\n")
    Viewer(tmp_path).save(lambda marks: move(marks, 0, 5))
    assert (seizures(tmp_path), rows(tmp_path)[0]["file"]) == ([(7265, 7295)], "b.edf")


def test_a_spreadsheet_gives_way_to_the_new_list_and_is_kept(tmp_path):
    book = openpyxl.Workbook()
    for row in (["file", "onset", "offset"], ["a.edf", 100, 130]):
        book.active.append(row)
    book.save(two_files(tmp_path) / "seizures.xlsx")
    content = (tmp_path / "seizures.xlsx").read_bytes()
    Viewer(tmp_path).save(lambda marks: move(marks, 0, 5))
    assert seizures(tmp_path) == [(105, 135)]
    assert (tmp_path / "earlier-seizure-lists/seizures-1.xlsx").read_bytes() == content


@pytest.mark.parametrize("time", [lambda seconds: seconds, lambda seconds: NOON + timedelta(seconds=seconds)])
def test_a_feature_folders_marks_stay_on_its_tables_clock(tmp_path, time):
    viewer = Viewer(feature_folder(tmp_path, f"onset,offset\n{time(7200)},{time(7260)}\n", time))
    doubt = {"onset": 900, "offset": 930, "status": "doubtful"}
    stay = viewer.save(lambda marks: (move(marks, 0, 600), marks.append(doubt)))
    assert brief(stay) == [(900, 930, "doubtful"), (4200, 4260, "seizure")]
    assert (seizures(tmp_path), load(tmp_path).unknown) == ([(4200, 4260)], ((900, 930),))
    assert rows(tmp_path)[1]["onset"].startswith(str(time(7800)))


def test_what_would_not_be_read_back_is_not_saved(tmp_path):
    (two_files(tmp_path, LIST) / "overrules.csv").write_text("kind,name,file,decision\nmark,*,b.edf,set aside\n")
    response = Viewer(tmp_path).try_saving(lambda marks: marks[1].update(status="seizure"))
    assert (response.status_code, "overrules.csv" in response.json["error"]) == (400, True)
    assert (tmp_path / "seizures.csv").read_text() == LIST


def test_a_list_that_was_edited_meanwhile_is_not_overwritten(tmp_path):
    edited = LIST + "b.edf,200,210\n"
    response = Viewer(two_files(tmp_path, LIST)).try_saving(lambda _: (tmp_path / "seizures.csv").write_text(edited))
    assert (response.status_code, (tmp_path / "seizures.csv").read_text()) == (409, edited)


@pytest.mark.parametrize("change", [{"onset": 140}, {"onset": "NaN"}, {"status": "?"}, {"origin": 9}, {"note": 5}])
def test_a_senseless_mark_is_refused(tmp_path, change):
    response = Viewer(two_files(tmp_path, LIST)).try_saving(lambda marks: marks[0].update(change))
    assert (response.status_code, (tmp_path / "seizures.csv").read_text()) == (400, LIST)


def lines(folder):
    return list(csv.reader((folder / "seizures.csv").read_text("utf-8-sig").splitlines()))


def test_own_columns_titles_and_comments_are_unchanged(tmp_path):
    above = ["Seizures of bed 4, checked twice", "", "# kept by the ward"]
    header, first, second = "file,onset,offset,lag,who,who,,side", "-1,A,B,007,+/-", "+2.50,,C,x,-"
    listed = [*above, header, f"a.edf,100,130,{first}", "# second night, no video", f"b.edf,50,70,{second}", "# end"]
    viewer = Viewer(two_files(tmp_path, "\n".join(listed)))
    for _ in range(2):
        assert "\n" not in viewer.try_saving(lambda marks: move(marks, 0, 5)).json["message"]
    assert (tmp_path / "seizures.csv").read_text().splitlines() == [
        *above,
        "file,onset,offset,status,checked,note,lag,who,who,,side",
        f"a.edf,110.0,140.0,seizure,,,{first}",
        "# second night, no video",
        f"b.edf,50.0,70.0,seizure,,,{second}",
        "# end",
    ]
    viewer.save(list.clear)
    assert [line[0] for line in lines(tmp_path)[4:]] == ["# second night", "# end"]


def test_a_workbooks_cells_keep_their_look_and_the_rest_is_said(tmp_path):
    book = openpyxl.Workbook()
    own = [3.5, 1.234, -1, 1e-7, datetime(2030, 3, 14), "007", "@home"]
    for row in (["Bed 4"], ["file", "Start", "Duration (min)", *"abcdefg"], ["a.edf", 100, 0.5, *own, "no heading"]):
        book.active.append(row)
    book.create_sheet("drugs", 0).append(["lorazepam"])
    book.save(two_files(tmp_path) / "seizures.xlsx")
    message = Viewer(tmp_path).try_saving().json["message"]
    title, _, row = lines(tmp_path)
    assert (title, row[6:]) == (["Bed 4"], ["3.5", "1.234", "-1", "1e-07", "2030-03-14", "007", "'@home", "no heading"])
    assert all(words in message for words in ("other sheets", "'Start', 'Duration (min)'", "'@home'"))
    assert seizures(tmp_path) == [(100, 130)]


def test_a_note_that_was_not_edited_keeps_its_lines(tmp_path):
    Viewer(two_files(tmp_path, 'file,onset,offset,note\na.edf,100,130,"first\nsecond"\n')).save()
    assert (tmp_path / "seizures.csv").read_text().endswith(',"first\nsecond"\n')


def test_a_recording_among_others_gets_a_list_of_its_own(tmp_path):
    viewer, mark = Viewer(two_files(tmp_path) / "b.edf"), {"onset": 10, "offset": 20, "status": "seizure"}
    viewer.save(lambda marks: marks.append(mark))
    viewer.save(lambda marks: move(marks, 0, 5))
    assert (seizures(tmp_path / "b.edf"), preictal.load(tmp_path / "a.edf").seizures) == ([(15, 25)], ())
    assert [path.name for path in tmp_path.rglob("*.csv")] == ["b-seizures.csv", "b-seizures-1.csv"]


def test_a_list_that_another_program_holds_stays_as_it_is(tmp_path, monkeypatch):
    viewer, replace = Viewer(two_files(tmp_path, LIST)), Path.replace

    def as_on_windows(source, target):
        if target.name == "seizures.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    error = viewer.try_saving(lambda marks: move(marks, 0, 5)).json["error"]
    assert re.match(r"Nothing was saved.*seizures\.csv.*Excel", error)
    assert [path.read_text() for path in tmp_path.rglob("*.csv")] == [LIST]


def test_a_page_whose_times_have_shifted_is_given_no_eeg(tmp_path):
    viewer = Viewer(two_files(tmp_path, LIST))
    address = f"/{viewer.token}/api/0/page?start=0&timeline={viewer.ask('stay')['timeline']}"
    assert viewer.request(address).status_code == 200
    write_edf(tmp_path / "0.edf", noise(4, 100, seed=2), start=NOON - timedelta(seconds=500))
    assert brief(viewer.ask("stay"))[0] == (600, 630, "seizure")
    assert viewer.request(address).status_code == 409


@pytest.mark.parametrize(
    ("header", "kept"),
    [("onset,offset", ["2", "3"]), ("onset (min),offset (min)", ["onset (min): 2; offset (min): 3", ""])],
)
def test_rows_that_the_user_did_not_choose_keep_their_times(tmp_path, header, kept):
    two_files(tmp_path, f"file,{header},reader\na.edf,1,2,A\nb.edf,2,3,B\n")
    (tmp_path / "overrules.csv").write_text("kind,name,decision\ncolumn,reader,only A\n")
    viewer = Viewer(tmp_path)
    for _ in range(2):
        viewer.save(lambda marks: move(marks, 0, 5))
    assert (len(seizures(tmp_path)), lines(tmp_path)[2]) == (1, ["b.edf", *kept, "", "", "", "B"])


def test_a_header_of_two_rows_becomes_one(tmp_path):
    Viewer(two_files(tmp_path, "Bed 4\nfile,onset,offset,dose\n,min,min,\na.edf,1,2,-1\n")).save()
    assert lines(tmp_path)[::2] == [["Bed 4"], ["a.edf", "60.0", "120.0", "seizure", "", "", "-1"]]
