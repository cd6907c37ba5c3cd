"""Which columns of a feature table are learned from, under which names, and on which clock."""

import warnings

import numpy as np
import pandas as pd
import pyarrow
import pytest
from support import noise, write_edf

import preictal
from preictal.data.features import RowReader, features_of

START = np.arange(0, 120 * 3600, 60)
ONSETS = 3600 * np.array([7, 18, 26, 37, 49, 58, 70, 83, 92, 104, 117]) + 97 * np.arange(11)
SEIZURES = [(onset, onset + 70) for onset in ONSETS]
PASSED = np.searchsorted(ONSETS, START + 60)
LEFT = np.r_[ONSETS, 10**6][PASSED] - START - 60
NOISE = np.random.default_rng(0).standard_normal((4, len(START)))
BEFORE = LEFT < 2100
TABLE = {"start": START, "end": START + 60, "C3:a": NOISE[0], "C4:a": NOISE[1]}
ANSWERS = {
    "countdown": LEFT,
    "capped countdown": np.where(LEFT < 3600, LEFT, -1),
    "countdown with empty cells": np.where(LEFT < 3600, LEFT / 60, np.nan),
    "whole hours": LEFT // 3600,
    "ramp": np.exp(-LEFT / 1800),
    "label": BEFORE.astype(int),
    "inverted label": ~BEFORE,
    "label with a horizon": BEFORE & (LEFT > 300),
    "three classes": np.select([BEFORE, LEFT < 4 * 3600], [1, 2], 0),
    "label of some seizures": BEFORE & (PASSED % 2 == 0),
    "number of the seizure": BEFORE * (PASSED + 1),
    "seizures so far": PASSED,
    "time since": START - np.r_[0, ONSETS][PASSED],
    "words": np.where(BEFORE, "preictal", "interictal"),
    "counter": np.arange(len(START)) + 1,
    "unix time": 1.7e9 + START,
}
MEASURED = {
    "a perfect sign": NOISE[2] + 20 * BEFORE,
    "a smooth sign": np.convolve(NOISE[2] + 5 * BEFORE, np.hanning(30), "same"),
    "a drift": NOISE[2] + START / 600,
    "spikes": np.random.default_rng(1).poisson(0.002 + 2 * BEFORE),
    "asleep": (START / 3600 + 9) % 24 < 8,
    "hour of day": START / 3600 % 24,
    "constant": np.ones(len(START)),
}


def said_by(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return function(*arguments, **options), [str(warning.message) for warning in caught]


def columns(patient):
    return features_of(patient.recordings).columns


def first_rows(patient):
    return RowReader(patient.recordings[0], patient.channels, columns(patient)).read_many([0, 60])[0]


def folder_of(folder, table, seizures="onset,offset\n25200,25260\n", **options):
    pd.DataFrame(table).to_csv(folder / "features.csv", **{"index": False} | options)
    (folder / "seizures.csv").write_text(seizures)
    return folder


@pytest.mark.parametrize("name", ["v7", "meta:v7"])
@pytest.mark.parametrize("kind", ANSWERS)
def test_a_column_that_holds_the_answer_is_known_by_its_values(kind, name):
    patient, (said,) = said_by(preictal.from_features, {name: ANSWERS[kind]} | TABLE, seizures=SEIZURES)
    assert (columns(patient), patient.channels) == (("C3:a", "C4:a"), ("C3", "C4"))
    assert f"the column {name!r} is excluded" in said
    np.testing.assert_array_equal(first_rows(patient), NOISE[:2, :2].T.astype(np.float32))


def test_a_label_is_found_where_only_runs_of_one_class_were_kept():
    kept = (BEFORE & (LEFT > 300)) | ((LEFT > 4 * 3600) & (LEFT < 5 * 3600))
    table = {name: values[kept] for name, values in (TABLE | {"v7": BEFORE}).items()}
    assert columns(preictal.from_features(table, seizures=SEIZURES)) == ("C3:a", "C4:a")


def test_a_counter_is_found_in_a_table_that_was_shuffled_and_sorted_by_class():
    order = np.lexsort([NOISE[2], BEFORE])
    table = {name: values[order] for name, values in TABLE.items()} | {"X": ANSWERS["counter"]}
    assert columns(preictal.from_features(table, seizures=SEIZURES)) == ("C3:a", "C4:a")


@pytest.mark.parametrize("seizures", [2, 3])
@pytest.mark.parametrize("kind", ["countdown", "capped countdown", "label with a horizon"])
def test_few_seizures_are_enough_to_show_it(kind, seizures):
    table = {name: values[ONSETS[seizures] - 7200 > START] for name, values in (TABLE | {"v": ANSWERS[kind]}).items()}
    assert columns(preictal.from_features(table, seizures=SEIZURES[:seizures])) == ("C3:a", "C4:a")


@pytest.mark.parametrize("kind", MEASURED)
def test_a_measurement_stays_however_well_it_predicts(kind):
    patient, said = said_by(preictal.from_features, TABLE | {"interictal_rate": MEASURED[kind]}, seizures=SEIZURES)
    assert (columns(patient)[-1], said) == ("interictal_rate", [])


@pytest.mark.parametrize("name", ["time_to_seizure", "seizure_label", "minsToNextSeizure", "is_preictal_30min"])
def test_a_heading_can_give_the_answer_away_too(name):
    assert name not in columns(preictal.from_features(TABLE | {name: LEFT + 99 * NOISE[2]}, seizures=SEIZURES))


def test_the_user_can_overrule_and_the_account_has_every_column(tmp_path):
    table = TABLE | {"X": ANSWERS["counter"], "y": NOISE[2], "pulse": NOISE[3], "reviewer": ["AB"] * len(START)}
    patient, said = said_by(preictal.load, folder_of(tmp_path, table))
    assert columns(patient) == ("C3:a", "C4:a", "pulse")
    assert "`column,X,take`" in said[-1]
    (tmp_path / "overrules.csv").write_text(
        "kind,name,decision\ncolumn,X,take\ncolumn,y,take\ncolumn,pulse,set aside\ncolumn,reviewer,set aside\n"
    )
    patient, said = said_by(preictal.load, tmp_path)
    assert (columns(patient), said) == (("C3:a", "C4:a", "X", "y"), [])
    fates = {entry.name: entry.fate for entry in patient.account.of("column") if entry.file == "features.csv"}
    assert fates == dict.fromkeys(table, "taken") | dict.fromkeys(("pulse", "reviewer"), "set aside")
    assert columns(preictal.from_features(table, keep=["X", "y"])) == ("C3:a", "C4:a", "X", "y", "pulse")


def test_a_table_from_r_loses_its_row_names(tmp_path):
    rows = [f'"{at + 1}" {60 * at} {60 * at + 60} {NOISE[0, at]}' for at in range(500)]
    (folder_of(tmp_path, TABLE) / "features.csv").write_text("\n".join(['"start" "end" "C3:a"', *rows]))
    np.testing.assert_array_equal(first_rows(preictal.load(tmp_path))[:, 0], NOISE[0, :2].astype(np.float32))


def two_levels(swapped=False, channels=("C3", "C4")):
    levels = pd.MultiIndex.from_product([["line_length", "std"], channels], names=["feature", "channel"])
    table = pd.DataFrame(NOISE.T[:500], columns=levels.swaplevel() if swapped else levels)
    table["start", ""], table["end", ""] = START[:500], START[:500] + 60
    return table


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize("form", ["memory", "csv", "counted", "indexed", "xlsx", "parquet"])
def test_a_header_of_two_levels_names_channel_and_feature(tmp_path, form, swapped):
    table = two_levels(swapped)
    folder_of(tmp_path, table.set_index(["start", "end"]) if form == "indexed" else table, index=form != "csv")
    if form in ("xlsx", "parquet"):
        (tmp_path / "features.csv").unlink()
        (table.to_excel if form == "xlsx" else table.to_parquet)(tmp_path / f"features.{form}")
    patient = preictal.from_features(table) if form == "memory" else preictal.load(tmp_path)
    assert columns(patient) == ("C3:line_length", "C4:line_length", "C3:std", "C4:std")
    np.testing.assert_allclose(first_rows(patient), NOISE.T[:2], rtol=1e-6)


def test_levels_that_cannot_be_told_apart_are_refused_for_that(tmp_path):
    with pytest.raises(preictal.InputError, match="two levels"):
        preictal.load(folder_of(tmp_path, two_levels(channels=("left", "right"))))
    bands = two_levels(channels=("ch0_band0", "ch0_band1"))
    assert columns(preictal.from_features(bands))[:2] == ("ch0:line_length_band0", "ch0:line_length_band1")


@pytest.mark.parametrize(
    "text",
    [
        "start,end,C3:a\nmin,min,uV\n420,421,1\n421,422,2\n",
        "start_sample,end_sample,start_s,end_s,C3:a\n1,2,25200,25260,1\n2,3,25260,25320,2\n",
        'The start and end of each window, from a 3.5" disk\nstart,end,C3:a\n25200,25260,1\n25260,25320,2\n',
        "From start to end\nstart,end,C3:a\n25200,25260,1\n25260,25320,2\n",
        'start,end,"C3:a","a\nremark"\n25200,25260,1,"tired, late "\n25260,25320,2,\n',
    ],
)
def test_other_headers_are_read(tmp_path, text):
    (folder_of(tmp_path, TABLE) / "features.csv").write_text(text)
    patient = preictal.load(tmp_path)
    assert (patient.seizures[0].onset, first_rows(patient).tolist()) == (0, [[1], [2]])


def test_unknown_headings_are_not_blamed_on_quotation_marks(tmp_path):
    text = 'Region start time,Region end time,C3:a,note\n0,60,1,"tired, late "\n'
    (folder_of(tmp_path, TABLE) / "features.csv").write_text(text)
    with pytest.raises(preictal.InputError, match="no header row"):
        preictal.load(tmp_path)


def dated(day, form, seconds=START[:2880]):
    times = pd.Timestamp(f"{day} 09:00", tz="Europe/Berlin") + pd.to_timedelta(seconds, "s")
    return {"zone": times, "utc": times.tz_convert("UTC"), "plain": times.tz_localize(None)}[form]


def dated_folder(folder, day, form, listed, titles=("start", "end")):
    times = dict(zip(titles, (dated(day, form, START[:2880] + lag) for lag in (0, 60)), strict=True))
    onset = dated(day, listed, [30 * 3600])[0]
    return folder_of(folder, times | {"C3:a": NOISE[0, :2880]}, f"onset,duration\n{onset},60\n")


@pytest.mark.parametrize("day", ["2024-03-30", "2024-06-03", "2024-10-26"])
@pytest.mark.parametrize(
    ("form", "listed", "titles"),
    [
        ("zone", "plain", ("start", "end")),
        ("zone", "utc", ("start", "end")),
        ("plain", "utc", ("start (Europe/Berlin)", "end (Europe/Berlin)")),
    ],
)
def test_a_seizure_keeps_its_time_across_zones_and_changes_of_clocks(tmp_path, day, form, listed, titles):
    patient = preictal.load(dated_folder(tmp_path, day, form, listed, titles))
    assert (patient.seizures[0].onset, len(patient.recordings)) == (30 * 3600, 1)


@pytest.mark.parametrize(("form", "listed"), [("utc", "plain"), ("plain", "utc")])
def test_utc_on_one_side_alone_is_said_once(tmp_path, form, listed):
    (said,) = said_by(preictal.load, dated_folder(tmp_path, "2024-06-03", form, listed))[1]
    assert "time zone" in said


@pytest.mark.parametrize("day", ["2024-03-30", "2024-10-26"])
def test_a_change_of_clocks_without_a_zone_is_named(tmp_path, day):
    with pytest.raises(preictal.InputError, match="Clocks changed"):
        preictal.load(dated_folder(tmp_path, day, "plain", "plain"))


@pytest.mark.parametrize(
    "make", [dict, pd.DataFrame, pyarrow.table, lambda table: pd.DataFrame(table).set_index(["start", "end"])]
)
def test_a_table_in_memory_keeps_its_zone(make):
    start = dated("2024-06-03", "zone")
    table = make({"start": start, "end": start + pd.Timedelta(60, "s"), "C3:a": NOISE[0, :2880]})
    patient = preictal.from_features(table, seizures=[("2024-06-03T08:00Z", "2024-06-03T08:01Z")])
    assert (patient.blocks[0].time_of_day, patient.seizures[0].onset) == (9 * 3600, 3600)


def test_features_that_were_written_without_a_list_are_unmarked_time(tmp_path):
    write_edf(tmp_path / "eeg" / "a.edf", noise(2, 90))
    (folder,) = preictal.write_features(tmp_path / "eeg", tmp_path / "features")
    patient = preictal.load(folder)
    assert (patient.account.is_unmarked, patient.unknown) == (True, ((0, 90),))
