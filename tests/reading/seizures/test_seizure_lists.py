import json
import os
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from support import python, write_blank_edf

import preictal
from preictal import InputError

CLEAN = "file,onset,offset\nnight1.edf,600,660.5\nNächte2.edf,1200,1290\n"
EXPECTED = [(600, 660.5), (8400, 8490)]


@pytest.fixture
def load(tmp_path):
    write_blank_edf(tmp_path / "night1.edf", 3600, datetime(2030, 3, 4, 21))
    write_blank_edf(tmp_path / "Nächte2.edf", 7200, datetime(2030, 3, 4, 23))

    def read(content=None):
        if content is not None:
            (tmp_path / "seizures.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return [(seizure.onset, seizure.offset) for seizure in preictal.load(tmp_path).seizures]

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850")),
        b"Caf\xe9\n" + CLEAN.encode(),
        CLEAN + "# checked twice, by video, in 2030, on the ward\n#end\n",
        "#,file,onset,offset\n#1,night1.edf,600,660.5\n# 2,Nächte2.edf,1200,1290\n",
        CLEAN.replace("offset\n", "offset\n,s,s\n"),
        CLEAN.replace("660.5", "６６０．５"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace("660.5", "660,5"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("660.5", '"660,5"').replace("1200", '"1,200.0"'),
        "Seizures of patient 7, ward 3\n\n" + CLEAN + ",,\n\n",
        "File Name, Start (s), END\nNÄCHTE2, 1200, 1290\nNIGHT1.EDF, 600, 660.5\nnight1, 600, 660.5\n",
        'file,onset,duration,notes\nnight1.edf,600,60.5,"aura, then fall"\nC:\\eeg\\Nächte2.edf,1200,90,\n',
        "file,onset,offset\nnight1.edf,00:10:00,00:11:00.5\nNächte2.edf,00:20:00,00:21:30\n".replace(
            "onset", "onset elapsed"
        ),
        "file,onset,offset\nnight1.edf,21:10:00,21:11:00.5\nNächte2.edf,23:20:00,23:21:30\n",
        "file,onset (min),duration (s)\nnight1.edf,10,60.5\nNächte2.edf,20,90\n",
        "onset,offset\n2030-03-04 21:10:00,2030-03-04 21:11:00.5\n2030-03-04T23:20:00,2030-03-04T23:21:30\n",
        "onset;duration\n04.03.2030 21:10;60,5\n04.03.2030 23:20;90\n",
        "onset,duration\n3/4/2030 9:10 PM,60.5\n3/4/2030 11:20 PM,90\n",
        "date,start,end\n4 March 2030,21:10:00,21:11:00.5\n4 March 2030,23:20:00,23:21:30\n",
    ],
)
def test_a_list_as_people_save_it_gives_the_clean_result(load, content):
    assert load(content) == EXPECTED


@pytest.mark.parametrize(
    "rows",
    [
        [["file", "onset", "offset"], ["night1", 600, 660.5], ["Nächte2", 1200, 1290]],
        [["Log"], [], ["Onset", "Duration"], [datetime(2030, 3, 4, 21, 10), 60.5], [datetime(2030, 3, 4, 23, 20), 90]],
        [
            ["file", "start", "duration"],
            ["night1", time(21, 10), timedelta(seconds=60.5)],
            ["Nächte2", time(23, 20), 90],
        ],
    ],
)
def test_a_spreadsheet_gives_the_clean_result(load, tmp_path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "seizures.xlsx")
    assert load() == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "night1.edf,4200,4300\n", r"row 4: the seizure starts at 4200 s, but night1.edf is 3600 s long"),
        (CLEAN + "night9.edf,1,2\n", "row 4: the file 'night9.edf' is not among"),
        (CLEAN + "night1.edf,20,10\n", "row 4: it ends 10 s before it starts"),
        (CLEAN + "night1.edf,soon,10\n", "row 4: onset is 'soon'"),
        (CLEAN.replace("offset\n", "offset\nDatei,Beginn,Ende\n"), "row 2: onset is 'Beginn'.*second header row"),
        (CLEAN + "#REF!,#REF!,#REF!\n", "row 4: onset is '#REF!'"),
        ("onset,offset,file\n#DIV/0!,660,night1\n", "row 2: onset is '#DIV/0!'"),
        ("onset,offset,file\n#####,660,night1\n", "row 2: onset is '#####'"),
        (CLEAN + "night1.edf,,10\n", "row 4: onset is empty"),
        ("file;onset;offset\nnight1;1.200;1.300\n", "row 2.*decimals or thousands"),
        ("file,onset,offset\nnight1,10:00,11:00\n", "row 2.*hours:minutes or minutes:seconds"),
        ("file,onset,offset\nNächte2,00:20:00,00:21:00\n", "row 2.*time of day"),
        ("onset,offset\n600,660\n", "row 2.*names no file"),
        ("onset,duration\n2031-03-04 21:10:00,60\n", "row 2.*outside the recordings"),
        ("when,what\n1,2\n", "no header row"),
    ],
)
def test_a_wrong_or_ambiguous_list_names_the_row_and_cause(load, content, message):
    with pytest.raises(InputError, match=rf"seizures\.csv.*{message}"):
        load(content)


def test_day_and_month_are_refused_where_the_recordings_span_both_readings(load, tmp_path):
    write_blank_edf(tmp_path / "april.edf", 3600, datetime(2030, 4, 3, 21))
    with pytest.raises(InputError, match=r"row 2.*04 March 2030 or 03 April 2030"):
        load("onset,duration\n03/04/2030 21:10:00,60\n")


def test_accents_in_file_names_match_in_an_ascii_locale(load, tmp_path):
    load(CLEAN)
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    (patient,) = json.loads(python("-m", "preictal", "inspect", tmp_path, "--json", env=ascii_only))["patients"]
    assert [(found["onset"], found["offset"]) for found in patient["seizure_details"]] == EXPECTED
