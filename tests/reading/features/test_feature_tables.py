import pickle
import tracemalloc
from datetime import datetime, timedelta, timezone

import numpy as np
import openpyxl
import pyarrow
import pyarrow.parquet
import pytest

import preictal
from preictal.data.features import RowReader, features_of
from preictal.protocol.windows import grid
from preictal.reading.features import file_formats, rows
from preictal.reading.features import folder as folders

NAMES = ["T7:log_power_1_4", "T7:größe", "T8:log_power_1_4", "pulse"]
STARTS = np.r_[30.0 * np.arange(40), 5000 + 30.0 * np.arange(20)]
VALUES = (1000 * np.random.default_rng(0).standard_normal((60, 4))).round(2)
EVENING = datetime(2031, 2, 1, 23, 50)


def table(time=lambda at: f"{at:g}", number=str, starts=STARTS):
    body = [[time(at), time(at + 30), *map(number, row)] for at, row in zip(starts, VALUES.tolist(), strict=True)]
    return [["start", "end", *NAMES], *body]


def dated(form):
    return table(lambda at: format(EVENING + timedelta(seconds=at), form))


def save(folder, rows, name="features.csv", separator=",", encoding="utf-8", newline="\n", seizure="1300,1360"):
    (folder / name).write_bytes("".join(separator.join(row) + newline for row in rows).encode(encoding))
    (folder / "seizures.csv").write_text(f"onset,offset\n{seizure}\n")
    return folder


def contents(patient):
    """Each row's start, values and good channels."""
    features = features_of(patient.recordings)
    windows = grid(patient.recordings, features.window, features.step)
    parts = [
        RowReader(recording, patient.channels, features.columns).read_many(windows.offset[windows.recording == at])
        for at, recording in enumerate(patient.recordings)
    ]
    values, codes = map(np.concatenate, zip(*parts, strict=True))
    return windows.start, values, codes == 0


def assert_whole(patient):
    starts, values, good = contents(patient)
    assert features_of(patient.recordings).columns == tuple(NAMES)
    assert (patient.channels, len(patient.recordings)) == (("T7", "T8"), 2)
    assert [(seizure.onset, seizure.offset) for seizure in patient.seizures] == [(1300, 1360)]
    np.testing.assert_array_equal(starts, STARTS)
    np.testing.assert_array_equal(values, VALUES.astype(np.float32))
    assert good.all()


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    """So that these short tables take the paths of long ones."""
    monkeypatch.setattr(file_formats, "_PIECE", 500)
    monkeypatch.setattr(rows, "_IN_MEMORY", 200)


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    ("rows", "how"),
    [
        (table(), {}),
        (table(), {"encoding": "utf-8-sig", "newline": "\r\n"}),
        (table(), {"encoding": "utf-16", "separator": "\t"}),
        (table(), {"encoding": "cp1252", "newline": "\r"}),
        (table(number=lambda value: str(value).replace(".", ",")), {"separator": ";"}),
        (table(number=german), {"separator": ";"}),
        (table(number=lambda value: f'"{value:,.2f}"'), {}),
        ([["Exported"], [], *table()[:30], [""] * 6, ["# a remark"], table()[0], *table()[30:]], {}),
        ([table()[0], *table()[:0:-1]], {}),
        ([["```csv"], *table(), ["```"]], {}),
        ([["START", "End", "T7 : Log Power 1-4 Hz", *NAMES[1:]], *table()[1:]], {}),
        ([[*row, "", ""] for row in table()], {}),
        ([["Start (min)", "End (min)", *NAMES], *table(lambda at: repr(float(at / 60)))[1:]], {}),
    ],
)
def test_a_table_is_read_alike_however_it_was_saved(tmp_path, rows, how):
    patient = preictal.load(save(tmp_path, rows, **how))
    np.testing.assert_allclose(contents(patient)[0], STARTS, atol=1e-6)
    np.testing.assert_array_equal(contents(patient)[1], VALUES.astype(np.float32))
    assert features_of(patient.recordings).columns == tuple(NAMES)


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %X"])
def test_dates_give_the_clock_and_midnight_settles_day_against_month(tmp_path, form):
    patient = preictal.load(save(tmp_path, dated(form), seizure="2031-02-02 00:11:40,2031-02-02 00:12:40"))
    assert_whole(patient)
    assert (patient.started, patient.blocks[0].time_of_day) == (EVENING, 86400 - 600)


def test_several_files_of_any_format_and_column_order_make_one_table(tmp_path):
    rows = table()
    save(tmp_path, [row[::-1] for row in [rows[0], *rows[1:11]]], "features_10.csv")
    columns = dict(zip(rows[0], [STARTS[10:45], STARTS[10:45] + 30, *VALUES[10:45].T], strict=True))
    pyarrow.parquet.write_table(pyarrow.table(columns), tmp_path / "features_1.parquet")
    book = openpyxl.Workbook()
    for row in [rows[0], *([float(cell) for cell in row] for row in rows[46:])]:
        book.active.append(row)
    book.save(tmp_path / "features_2.xlsx")
    assert_whole(preictal.load(tmp_path))


def test_parquet_keeps_the_time_of_day_of_its_zone(tmp_path):
    starts = [EVENING.replace(tzinfo=timezone(timedelta(hours=9))) + timedelta(seconds=at) for at in STARTS]
    columns = {"start": starts, "end": [start + timedelta(seconds=30) for start in starts]}
    pyarrow.parquet.write_table(
        pyarrow.table(columns | dict(zip(NAMES, VALUES.T, strict=True))), tmp_path / "features.parquet"
    )
    (tmp_path / "seizures.csv").write_text("onset,offset\n2031-02-01T15:11:40Z,2031-02-01T15:12:40Z\n")
    assert_whole(patient := preictal.load(tmp_path))
    assert patient.blocks[0].time_of_day == 86400 - 600


def test_an_empty_cell_marks_its_channel_and_one_of_no_channel_marks_all(tmp_path):
    rows = table()
    rows[3][3], rows[41][4], rows[50][5] = "", "NaN", ""
    _, values, good = contents(preictal.load(save(tmp_path, rows)))
    assert np.argwhere(~good).tolist() == [[2, 0], [40, 1], [49, 0], [49, 1]]
    np.testing.assert_array_equal(values[2], np.float32([0, 0, *VALUES[2, 2:]]))


def test_row_numbers_labels_and_empty_columns_are_set_aside_aloud(tmp_path):
    rows = [[str(at), *row, "1", ""] for at, row in enumerate(table())]
    rows[0][0], rows[0][-2:] = "", ["Label", "T7:never"]
    with pytest.warns(preictal.InputWarning) as said:
        assert_whole(preictal.load(save(tmp_path, rows)))
    assert [str(warning.message).split("'")[1] for warning in said] == ["column 1", "Label", "T7:never"]


def changed(row, column, cell, rows=None):
    rows = rows or table()
    rows[row - 1][column] = cell
    return rows


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (changed(35, 1, "1019"), r"features.csv, row 35: the row is 29 s long, and most are 30 s"),
        (changed(2, 1, "30.5"), r"row 2: the row is 30.5 s long"),
        (table(starts=np.r_[STARTS[:50], STARTS[50:] - 15]), r"row 52: the row overlaps features.csv, row 51 by 15 s"),
        ([*table(), table()[5]], r"row 62: the row overlaps features.csv, row 6"),
        (changed(44, 3, "#DIV/0!"), r"row 44: T7:größe is '#DIV/0!', which is not a number"),
        (changed(44, 3, "1e39"), r"row 44: T7:größe is 1e\+39"),
        (changed(44, 0, ""), r"row 44: start is empty"),
        (changed(44, 3, "1,5"), r"row 44: there are 7 cells under 6 headings"),
        ([*table()[:60], table()[60][:4]], r"row 61: there are 4 cells under 6 headings"),
        (changed(1, 3, NAMES[0]), r"row 1: two columns are called 'T7:log_power_1_4'"),
        (changed(1, 0, "when"), r"no header row"),
        (table()[:1], r"no features under its header"),
        (dated("%Y-%m-%d %H:%M"), r"the row is 0 s long"),
        (dated("%d/%m/%Y %H:%M:%S")[:15], r"row 2: .* can be 02 January 2031 or 01 February 2031"),
        (dated("%Y-%m-%d %H:%M:%S"), r"seizures.csv, row 2 gives no date"),
        (table(starts=STARTS + 1e6), r"seizures.csv, row 2: '1300' lies outside the features"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused_by_row(tmp_path, rows, message):
    with pytest.raises(preictal.InputError, match=message):
        preictal.load(save(tmp_path, rows))


def test_files_with_other_columns_are_refused(tmp_path):
    save(tmp_path, table()[:30])
    save(tmp_path, changed(1, 5, "breath", [table()[0], *table()[30:]]), "features2.csv")
    with pytest.raises(preictal.InputError, match="differ in their columns: only one has 'breath'"):
        preictal.load(tmp_path)


@pytest.mark.parametrize(
    ("starts", "window", "runs"),
    [(29.296875 * np.arange(60), 29.296875, 1), (60.0 * np.arange(60), 30, 1), (30.02 * np.arange(60), 30, 30)],
)
def test_rounded_or_spaced_rows_keep_their_times(starts, window, runs):
    patient = preictal.from_features({"start": starts.round(3), "end": (starts + window).round(3), "x": VALUES[:, 0]})
    np.testing.assert_allclose(contents(patient)[0], starts, atol=0.021)
    assert len(patient.recordings) == runs


def test_a_table_in_memory_takes_dates_or_seconds():
    values, start = dict(zip(NAMES, VALUES.T, strict=True)), np.datetime64(EVENING) + STARTS.astype("timedelta64[s]")
    seizures = [("2031-02-02 00:11:40", datetime(2031, 2, 2, 0, 12, 40))]
    by_date = {"start": start, "end": start + np.timedelta64(30, "s")} | values
    assert_whole(preictal.from_features(by_date, seizures=seizures))
    by_seconds = pyarrow.table({"start": STARTS + 70, "end": STARTS + 100} | values)
    assert_whole(patient := preictal.from_features(by_seconds, seizures=[(1370, 1430)], sleep=[(70, 200)]))
    assert patient.sleep == ((0, 130),)
    with pytest.raises(preictal.InputError, match="not on the table's clock"):
        preictal.from_features(by_date, seizures=[(1300, 1360)])


def test_another_process_reads_the_files_itself_and_notices_a_change(tmp_path):
    packed = pickle.dumps(preictal.load(save(tmp_path, table())))
    assert VALUES[0].astype(np.float32).tobytes() not in packed
    assert_whole(pickle.loads(packed))
    folders._SPOOLS.clear()
    save(tmp_path, changed(9, 3, "1"))
    with pytest.raises(preictal.InputError, match="has changed since the run began"):
        contents(pickle.loads(packed))


def test_memory_does_not_grow_with_the_values(tmp_path, monkeypatch):
    monkeypatch.setattr(file_formats, "_PIECE", 50_000)
    names, row = [f"E{number}:x" for number in range(500)], ["1.5"] * 500
    save(tmp_path, [["start", "end", *names], *([str(30 * at), str(30 * at + 30), *row] for at in range(3000))])
    preictal.load(tmp_path)  # so that imports are not counted
    tracemalloc.start()
    try:
        preictal.load(tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 4 * 500 * 3000 / 2
    finally:
        tracemalloc.stop()


def test_the_lists_beside_a_table_are_read_as_those_beside_recordings(tmp_path):
    save(tmp_path, table(starts=STARTS + 100))
    rows = ["onset,offset,status", "1400,1460,seizure", "5200,5230,doubtful", "700,720,rejected"]
    (tmp_path / "seizures.csv").write_text("\n".join(rows))
    (tmp_path / "sleep.csv").write_text("onset,offset,stage\n100,130,W\n130,160,N2\n160,190,sleep\n")
    (tmp_path / "overrules.csv").write_text("kind,name,decision\nchannel,T7,bad\n")
    with pytest.warns(preictal.InputWarning, match="overrules.csv applies to recordings"):
        assert_whole(patient := preictal.load(tmp_path))
    assert (patient.unknown, patient.sleep) == (((5100, 5130),), ((30, 90),))
    marks = [(mark.row, mark.fate, mark.start) for mark in patient.account.of("mark")]
    assert marks == [(2, "taken", 1300), (3, "doubtful", 5100), (4, "set aside", 600)]
    assert [file.name for file in patient.account.of("file", "set aside")] == ["overrules.csv"]
