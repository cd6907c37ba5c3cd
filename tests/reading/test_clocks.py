"""Zones that lists and annotations state, and recorders whose clock was reset."""

from datetime import datetime, timedelta

import pytest
from exports import heard, load, recording, seizures, table

import preictal
from preictal.reading.intake import annotations

JUNE = datetime(2021, 6, 7, 9)


def starts(patient):
    return {found.name: round(found.start) for found in patient.recordings}


@pytest.mark.parametrize("searched", [1e9, 0])  # the annotations of a long stay are otherwise not read
@pytest.mark.parametrize("note", ["LOCAL TIME = UTC+{:02d}h", "Time zone: GMT+{}", "UTC offset +0{}:00"])
@pytest.mark.parametrize(
    ("first", "second", "lag"),
    [
        ((datetime(2021, 3, 28, 1, 10), 1), (datetime(2021, 3, 28, 3), 2), 3000),
        ((datetime(2021, 10, 31, 2, 30), 2), (datetime(2021, 10, 31, 2), 1), 1800),
    ],
)
def test_an_annotation_states_a_files_offset(tmp_path, monkeypatch, first, second, lag, note, searched):
    monkeypatch.setattr(annotations, "_MOST_SEARCHED", searched)
    for name, (start, hours) in zip("ab", (first, second), strict=True):
        recording(tmp_path / f"{name}.edf", 300, start=start, notes=[(0, 0, note.format(hours))])
    table(tmp_path / "seizures.csv", "file,onset,offset", "b.edf,100,160")
    patient, said = load(tmp_path)
    assert (starts(patient), said) == ({"a.edf": 0, "b.edf": lag}, "")


@pytest.mark.parametrize(
    "rows",
    [
        ["onset (UTC),duration", "2021-06-07 07:02:00,30"],
        ["onset_utc,offset_utc", "2021-06-07 07:02:00,2021-06-07 07:02:30"],
        ["startTimeUTC,end", "2021-06-07 07:02:00,2021-06-07 07:02:30"],
        ["UTC start,duration", "2021-06-07 07:02:00,30"],
        ["Onset [GMT-4],duration", "2021-06-07 03:02:00,30"],
        ["onset (America/New_York),duration", "2021-06-07 03:02:00,30"],
        ["onset (CET),duration", "2021-06-07 09:02:00,30"],
        ["date,start (UTC),end (UTC)", "2021-06-07,07:02:00,07:02:30"],
        ["file,start (UTC),end (UTC)", "a.edf,07:02:00,07:02:30"],
        ["onset,duration", "UTC,s", "2021-06-07 07:02:00,30"],
        ["# All times are in UTC", "onset,duration", "2021-06-07 07:02:00,30"],
        ["onset,duration,timezone", "2021-06-07 08:02:00,30,Europe/London"],
        ["onset,duration,utc_offset", "2021-06-07 12:32:00,30,+05:30"],
        ["onset,duration", "2021-06-07 03:02:00 EDT,30"],
        ["onset,duration", "2021-06-07 10:02:00 UTC+3,30"],
        ["onset,duration", "2021-06-07 07:02:00 GMT,30"],
    ],
)
def test_a_list_may_state_its_zone_anywhere(tmp_path, rows):
    recording(tmp_path / "a.edf", start=JUNE)
    table(tmp_path / "overrules.csv", "kind,decision", "time,zone Europe/Berlin")
    table(tmp_path / "seizures.csv", *rows)
    patient, said = load(tmp_path)
    assert (seizures(patient), said) == ([(120, 150)], "")


def test_utc_in_a_heading_beside_a_recorder_without_a_zone_gets_a_warning(tmp_path):
    recording(tmp_path / "a.edf", start=JUNE)
    table(tmp_path / "seizures.csv", "onset (UTC),duration", "2021-06-07 09:02:00,30")
    assert "the recordings state no time zone" in load(tmp_path)[1]


@pytest.mark.parametrize(("predicted", "listed", "warns"), [("Z", "", True), ("", "Z", True), ("Z", "Z", False)])
def test_score_warns_of_a_zone_on_one_side_alone(tmp_path, predicted, listed, warns):
    times = [f"{(JUNE + timedelta(minutes=at)).isoformat()}{predicted},60,0.1" for at in range(600)]
    rows = table(tmp_path / "p.csv", "start,duration,p", *times)
    listing = table(tmp_path / "s.csv", "onset,duration", f"2021-06-07T15:00:00{listed},30")
    assert ("time zone" in heard(preictal.score, rows, listing)[1]) == warns


@pytest.mark.parametrize(
    "reset",
    [datetime(2000, 1, 1, 0, 2), datetime(2010, 1, 1, 0, 0, 41), datetime(2000, 1, 3, 7), datetime(2013, 5, 9, 4)],
)
def test_a_reset_clock_is_not_trusted_until_the_user_gives_the_time(tmp_path, reset):
    for number, start in enumerate([JUNE, reset, JUNE + timedelta(hours=2)], 1):
        recording(tmp_path / f"part{number}.edf", start=start)
    table(tmp_path / "seizures.csv", "file,onset,offset", "part2.edf,100,130")
    patient, said = load(tmp_path)
    assert "clock seems to have been reset: the date of part2.edf" in said
    assert not patient.has_clock
    assert patient.blocks[-1].time_of_day is None
    table(tmp_path / "overrules.csv", "kind,name,decision", "file,part2.edf,starts 2021-06-07 10:00:00")
    patient, said = load(tmp_path)
    assert (starts(patient)["part2.edf"], patient.has_clock, said) == (3600, True, "")


def test_two_stays_years_apart_are_no_reset(tmp_path):
    for name, start in {"b1.edf": datetime(2018, 4, 2, 10), "a1.edf": JUNE}.items():
        recording(tmp_path / name, start=start)
    table(tmp_path / "seizures.csv", "file,onset,offset")
    patient, said = load(tmp_path)
    assert (patient.has_clock, said) == (True, "")
