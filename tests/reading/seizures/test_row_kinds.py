"""Which rows of a list are seizures, whatever its columns are called. Rows are parted by ' / '."""

from datetime import datetime

import openpyxl
import pytest
from exports import heard, seizures
from support import write_blank_edf

import preictal
from preictal import InputError

FIRST, BOTH = [(100, 130)], [(100, 130), (900, 945)]


@pytest.fixture
def read(tmp_path):
    folder = tmp_path / "P01"
    write_blank_edf(folder / "a.edf", 3600, datetime(2030, 3, 14, 12))

    def patient(text=None, answer=None, name="seizures.csv"):
        if text:
            (folder / name).write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        if answer:
            (folder / "overrules.csv").write_text(f"kind,name,decision\ncolumn,{answer}\n")
        return heard(preictal.load, folder)

    patient.folder = folder
    return patient


def two_rows(title, first, second):
    return f"onset,offset,{title} / 100,130,{first} / 900,945,{second}"


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("description", "seizure", "BAD_muscle"),
        ("description", "Seizure", "eyes closed"),
        ("description", "focal seizure", "BAD_ACQ_SKIP"),
        ("label", "seizure", "artifact"),
        ("label", "focal", "frontal spikes"),
        ("label", "focal", "temporal artifact"),
        ("type", "tonic-clonic", "PNES"),
        ("Comment", "Seizure", "Eyes closed"),
        ("event", "seizure", "none"),
        ("Befund", "Anfall", "Artefakt"),
        ("what", "sz", "lorazepam 2 mg"),
        ("text", "Seizure 1", "Photic stimulation"),
        ("Classification", "FIAS", "non-epileptic"),
        ("Diagnosis", "focal", "psychogenic"),
        ("Expert", "confirmed", "false positive"),
        ("review", "TP", "FP"),
        ("Verdict", "", "rejected"),
        ("status", "ok", "deleted"),
        ("is_seizure", "True", "False"),
        ("Seizure?", "yes", "no"),
        ("seizure", "1", "0"),
        ("ictal", "1.0", "0.0"),
        ("y", "1", "0"),
        ("include", "Y", "N"),
        ("exclude", "", "x"),
        ("False alarm", "no", "yes"),
        ("deleted", "0", "1"),
        ("count", "1", "0"),
        ("", "seizure", "artifact"),
        ("type,review", "seizure,accepted", "seizure,false alarm"),
        ("Patient ID", "p01", "P02"),
        ("subject", "sub-P01", "sub-P02"),
    ],
)
def test_a_row_that_is_no_seizure_is_excluded_under_any_heading(read, title, first, second):
    patient, said = read(two_rows(title, first, second))
    assert (seizures(patient), patient.unknown, said) == (FIRST, (), "")


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("description", "seizure", "nurse in room"),
        ("description", "seizure", "possible seizure"),
        ("Expert", "definite", "probable"),
        ("confirmed", "yes", "no"),
        ("Review status", "accepted", "pending"),
        ("reader A,reader B", "seizure,seizure", "seizure,no seizure"),
        ("comment", "", '"not a seizure, chewing"'),
        ("note", "typical", "false alarm"),
    ],
)
def test_a_row_that_may_be_a_seizure_is_doubtful_and_named(read, title, first, second):
    patient, said = read(two_rows(title, first, second))
    assert (seizures(patient), patient.unknown) == (FIRST, ((900, 945),))
    assert "a seizure may lie" in said


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("reviewer", "AB", "CD"),
        ("User", "jsmith", "mlee"),
        ("Reviewer ID", "user1", "user2"),
        ("type", "focal", "generalised"),
        ("type", "A", "B"),
        ("type", "1", "2"),
        ("type", "Focal seizure", "drop"),
        ("Seizure type", "night seizure", "big one"),
        ("seizure_type", "FBTC", "unknown"),
        ("classification", "CP", "UC"),
        ("pattern,vigilance", "rhythmic theta,awake", "repetitive spiking,sleep stage II"),
        ("state", "awake", "asleep"),
        ("note", "seizure with head turning", "muscle artifact at onset"),
        ("notes", "missed medication", "no seizure on video"),
        ("comment", "possible aura before", "artifact"),
        ("description", "typical seizure with staring", "left arm jerks then falls asleep"),
        ("description", "focal seizure", "staring"),
        ("semiology", "tonic", "fall"),
        ("Trigger", "stress", "missed medication"),
        ("Rescue medication", "none", "midazolam 5 mg"),
        ("EEG quality", "good", "artifact"),
        ("Signal", "clean", "artefact"),
        ("feeling", "good", "bad"),
        ("video", "yes", "no"),
        ("Lead seizure", "1", "0"),
        ("Clinical seizure", "yes", "no"),
        ("Aura", "yes", "unsure"),
        ("side", "left", "unclear"),
        ("channel", "P3", "P4"),
        ("zone", "temporal", "frontal"),
        ("seizure", "1", "2"),
        ("Seizure no", "1", "2"),
        ("id", "ID1", "ID2"),
        ("patient", "P07", "p07"),
        ("confidence", "0.9", "1"),
        ("x,x,", "1,2,3", "4,5,6"),
        ("type,type", "focal,aware", "focal,impaired"),
    ],
)
def test_a_column_of_the_users_own_does_no_harm(read, title, first, second):
    patient, said = read(two_rows(title, first, second))
    assert (seizures(patient), patient.unknown, said) == (BOTH, (), "")


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("ECoG trigger", ["Long Episode", "Scheduled", "Magnet", "Scheduled"]),
        ("Type", ["Long_Episode", "Scheduled", "Magnet", "Real_Time"]),
        ("Trigger", ["Long Episode", "Magnet", "Saturation", "User saved"]),
        ("Outcome", ["True", "False", "False", "False"]),
        ("label", ["2", "0", "1", "0"]),
        ("Patient", ["A7", "B9", "B9", "B9"]),
        ("case", ["chb01", "chb02", "chb02", "chb03"]),
    ],
)
def test_rows_of_unclear_kinds_stop_the_reading_until_the_user_answers(read, title, cells):
    rows = zip(["100,130", "900,945", "1500,1530", "2000,2030"], cells, strict=True)
    text = " / ".join([f"onset,offset,{title}", *map(",".join, rows)])
    with pytest.raises(
        InputError, match=rf"seizures\.csv.*'{title}'.*'{cells[1]}'.*`column,{title},only .*overrules\.csv"
    ):
        read(text)
    patient, said = read(text, f"{title},only {cells[0].lower()}")
    assert (seizures(patient), patient.unknown, said) == (FIRST, (), "")
    assert len(read(text, f"{title},set aside")[0].seizures) == 4
    with pytest.raises(InputError, match=f"no row has 'typo'.*Choose from: .*'{cells[0]}'"):
        read(text, f"{title},only typo")


def four_rows(title, first, second):
    return f"{two_rows(title, first, second)} / 1500,1530,{first} / 2000,2030,{second}"


@pytest.mark.parametrize(
    ("title", "first", "second"), [("Rodzaj", "napad", "zakłócenie"), ("区分", "発作", "体動"), ("Kod", "LE", "SC")]
)
def test_groups_of_rows_in_unknown_words_get_a_warning_until_the_user_answers(read, title, first, second):
    text = four_rows(title, first, second)
    patient, said = read(text)
    assert len(patient.seizures) == 4
    assert f"{title!r} sorts the rows into 2 groups" in said
    assert f"`column,{title},only VALUE|VALUE`" in said
    patient, said = read(text, f"{title},only {first}")
    assert (seizures(patient), said) == ([(100, 130), (1500, 1530)], "")
    patient, said = read(text, f"{title},set aside")
    assert (len(patient.seizures), said) == (4, "")


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("Reviewed by", "Smith", "Jones"),
        ("pattern", "rhythmic theta", "attenuation"),
        ("Strona", "left", "right"),
        ("Elektroda", "T7", "T8"),
        ("Wideo", "yes", "no"),
        ("label,Oddział", "seizure,Kraków", "seizure,Gdańsk"),
    ],
)
def test_groups_that_describe_seizures_get_no_warning(read, title, first, second):
    patient, said = read(four_rows(title, first, second))
    assert (len(patient.seizures), said) == (4, "")


def test_a_list_of_artefacts_and_notes_alone_holds_no_seizure(read):
    assert read(two_rows("description", "BAD_muscle", "eyes closed"))[0].seizures == ()


@pytest.mark.parametrize("title", ["ID", "seizure", "event"])
def test_one_value_in_every_row_joins_no_seizures(read, title):
    assert seizures(read(f"onset,offset,{title} / 100,130,1 / 150,170,1")[0]) == [(100, 130), (150, 170)]


def test_names_of_people_are_not_repeated_in_the_refusal(read):
    with pytest.raises(InputError, match="2 people") as refusal:
        read(two_rows("Patient name", "Harry Smith", "Sally Jones"))
    assert "Smith" not in str(refusal.value)


def test_an_answer_that_fits_no_column_gets_a_warning(read):
    assert "no column matches it" in read(two_rows("type", "A", "B"), "tpye,only A")[1]


def test_a_status_beats_every_other_column(read):
    patient, said = read(two_rows("status,label,ECoG trigger", "seizure,artifact,Scheduled", "rejected,seizure,Magnet"))
    assert (seizures(patient), said) == (FIRST, "")


def test_the_account_lists_every_column(read):
    patient, _ = read(two_rows("what,reviewer,", "seizure,AB,3", "artifact,CD,"))
    assert {column.name: column.fate for column in patient.account.of("column")} == {
        "onset": "taken", "offset": "taken", "what": "taken", "reviewer": "set aside", "column 5": "set aside"
    }  # fmt: skip


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration,description / 100,0,seizure start / 110,0,ictal spread / 130,0,seizure end / 900,45,seizure",
        "onset,duration,label / 100,n/a,sz onset / 130,n/a,sz offset / 900,0,sz onset / 945,0,sz offset",
        "onset,duration,phase / 100,0,start / 130,0,end / 900,0,start / 945,0,end",
        "onset,duration,description / 2030-03-14 12:01:40,0,EEG onset / 2030-03-14 12:02:10,0,EEG offset"
        " / 2030-03-14 12:15:00,45,seizure",
        "channel,onset,offset / C3,100,120 / C4,105,130 / C3,900,945",
        "onset,offset / 100,109.996 / 110,119 / 120,130 / 900,945",
        "seizure_id,onset,duration / 1,100,5 / 1,112,4 / 1,125,5 / 2,900,45",
        "event,onset,offset / 1,100,105 / 1,125,130 / 2,900,945",
    ],
)
def test_one_seizure_over_several_rows_is_one(read, text):
    patient, said = read(text)
    assert (seizures(patient), patient.unknown, said) == (BOTH, (), "")


@pytest.mark.parametrize(
    "text",
    [
        "# MNE-Annotations / # onset, duration, description / 100,30,seizure / 500,20,BAD_artifact / 900,45,seizure",
        "# MNE-Annotations / # orig_time : 2030-03-14 11:59:00.000000 / # onset, duration, description, ch_names"
        " / 160,30,seizure,C3:C4 / 960,45,seizure,",
        "eeg_onset,eeg_offset,eeg_onset_secs,eeg_offset_secs / 2030-03-14 12:01:40,2030-03-14 12:02:10,100,130"
        " / 2030-03-14 12:15:00,2030-03-14 12:15:45,900,945",
        "onset (samples),offset (samples),onset (s),offset (s) / 12800,16640,100,130 / 115200,120960,900,945",
        "onset_ms,onset_s,duration_ms / 100000,100,30000 / 900000,900,45000",
        "onset,onset,offset / 100,100,130 / 900,900,945",
        "Start (UTC),Start (local),Duration / 2030-03-14 11:01:40,2030-03-14 12:01:40,30"
        " / 2030-03-14 11:15:00,2030-03-14 12:15:00,45",
        "onset|offset / ---|--- / 100|130 / 900|945",
        "onset,duration / ms,min / 100000,0.5 / 900000,0.75",
        "onset (ms from start),durationSec / 100000,30 / 900000,45",
        "Clinical,,EEG, / onset,offset,onset,offset / 104,128,100,130 / 910,940,900,945",
        "Onset,,Offset, / Date,Time,Date,Time / 14.03.2030,12:01:40,14.03.2030,12:02:10"
        " / 14.03.2030,12:15:00,14.03.2030,12:15:45",
        "Seizures,, / onset,offset,note / 100,130, / 900,945,",
        'onset\toffset\tnote / 100\t130\t"big" one / 900\t945\t"',
        'onset,offset,note / 100,130,"as usual" she says / 900,945,"a, b" ',
        f'onset,offset,data / 100,130,"{"1," * 70_000}" / 900,945,',
    ],
    ids=lambda text: text[:40],
)
def test_headers_and_quotation_marks_as_programs_write_them(read, text):
    patient, said = read(text)
    assert (seizures(patient), said) == (BOTH, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("onset (EEG),onset (video),offset / 100,104,130", r"both 'onset \(EEG\)' and 'onset \(video\)' can be meant"),
        ("onset,duration (min),duration (s) / 100,2,30", "both 'duration .min.' and 'duration .s.' can be meant"),
        ("onset,duration / 47556.5069444,30", "a spreadsheet's number for a date"),
        ("onset,onset,offset / 100,104,130", "two columns are called 'onset'"),
        ('onset,offset,note / 100,130,"open / 900,945,', "quotation marks"),
    ],
)
def test_what_stays_unclear_is_refused_for_its_true_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_workbooks_numbers_keep_their_value_beside_typed_decimal_commas(read):
    book = openpyxl.Workbook()
    for row in [["onset", "duration", "dose"], [100.125, "29,8750", 3.5], [900, 45, None]]:
        book.active.append(row)
    book.save(read.folder / "seizures.xlsx")
    assert [(found.onset, found.offset) for found in read()[0].seizures] == [(100.125, 130), (900, 945)]


def test_score_follows_the_same_rule_and_the_answer_beside_its_list(tmp_path):
    (tmp_path / "p.csv").write_text("start,end,p\n" + "".join(f"{at},{at + 30},0.1\n" for at in range(0, 90_000, 30)))
    rows = "onset,duration,trigger\n20000,30,Long Episode\n40000,90,Scheduled\n60000,90,Scheduled\n80000,30,Magnet\n"
    (tmp_path / "clips.csv").write_text(rows)
    with pytest.raises(InputError, match="'trigger'"):
        preictal.score(tmp_path / "p.csv", tmp_path / "clips.csv")
    (tmp_path / "overrules.csv").write_text("kind,name,decision\ncolumn,trigger,only Long*|Magnet\n")
    assert preictal.score(tmp_path / "p.csv", tmp_path / "clips.csv")["seizures"] == 2
