from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from preictal.errors import InputError, InputWarning
from preictal.forecasting.reading.diaries import find_diaries, read_diary, with_signals


@pytest.fixture
def read(tmp_path):
    def from_text(text, zone=None, **beside):
        for name, content in {"seizures": text, **beside}.items():
            (tmp_path / f"{name}.csv").write_text(content.replace(" / ", "\n") + "\n")
        return with_signals(read_diary(tmp_path / "seizures.csv", zone), tmp_path / "seizures.csv", zone)

    return from_text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "onset / 2024-03-13 19:30 / 2024-03-15 07:00",
        "onset,offset / 2024-03-15T07:00:00,2024-03-15T07:02:00 / 2024-03-13T19:30:00,",
        "Date,Time,Type,Notes / 3/13/2024,7:30 PM,focal,missed medication / 3/15/2024,7am,tonic-clonic,none",
        "Datum;Uhrzeit / 13.03.2024;19.30 / 15.03.2024;7 Uhr",
        "Datum;Uhrzeit / 13.03.24;19:30 / 15.03.24;07:00",
        "date;heure / 13/03/2024;19h30 / 15/03/2024;7h",
        "Number,Date,Time,Severity / 1,13 March 2024,19:30,0 / 2,15 March 2024,07:00,3",
        "timestamp / 2024-03-13T19:30:00+01:00 / 2024-03-15T07:00:00+02:00",
        "date,time,count / 2024-03-13,19:30,1 / 2024-03-15,07:00,1",
    ],
)
def test_the_same_two_seizures_however_they_are_written(read, text):
    diary = read(text)
    assert (diary.origin, diary.hours, diary.onsets.tolist()) == (datetime(2024, 3, 13), 72, [19.5, 55])
    assert not len(diary.untimed)
    assert not len(diary.gaps)


@pytest.mark.parametrize(
    ("text", "timed", "untimed", "gaps"),
    [
        ("date / 2024-03-13 / 2024-03-15 / 2024-03-15", [], [0, 48, 48], []),
        ("onset / 2024-03-13 00:00 / 2024-03-15 00:00", [], [0, 48], []),
        ("date,time / 2024-03-13,19:30 / 2024-03-15, / 2024-03-16,night", [19.5], [48, 72], []),
        ("date,seizures / 2024-03-13,2 / 2024-03-14,0 / 2024-03-15, / 2024-03-17,1", [], [0, 0, 96], [[48, 96]]),
        ("date,count / 2024-03-13,2 / 2024-03-20,1", [], [0, 0, 168], []),
        ("date,seizure / 2024-03-13,yes / 2024-03-14,no / 2024-03-15,?", [], [0], [[48, 72]]),
        ("date,event / 2024-03-13,seizure / 2024-03-14,no seizure / 2024-03-15,possible seizure", [], [0], [[48, 72]]),
        ("date,count / 01/03/2024,1 / 02/03/2024,0 / 03/03/2024,0 / 04/03/2024,0 / 05/03/2024,1", [], [0, 96], []),
        ("start,end,event / 2024-03-13 06:00,,seizure / 2024-03-14,2024-03-16,no diary", [6], [], [[24, 96]]),
        (
            "start,end,notes / 2024-03-13 06:00,,no diary before / 2024-03-14,2024-03-16,lost my diary",
            [6],
            [],
            [[24, 96]],
        ),
    ],
)
def test_dates_counts_and_time_without_a_diary(read, text, timed, untimed, gaps):
    diary = read(text)
    assert (diary.timed.tolist(), diary.untimed.tolist(), diary.gaps.tolist()) == (timed, untimed, gaps)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date / 01/02/2024 / 03/04/2024", "row 2.*day or month"),
        ("date / 24-03-13 / 24-03-15", "row 2.*can be"),
        ("onset,offset / 120,180", "row 2.*not a date"),
        ("date,focal,big / 2024-03-13,0,1 / 2024-03-14,0,0", "'focal' may count"),
        ("date,count / 2024-03-13,1 / 2024-03-14,", "row 3.*no seizure or no diary"),
        ("date,count / 2024-03-13,1.5", "row 2.*whole number"),
        ("start,end / 2024-03-13,2024-03-20", "row 2.*more than a day"),
        ("date,time / 2024-03-13,1930", "row 2.*no time of day"),
        ("patient,date / a,2024-03-13 / b,2024-03-14", "2 people"),
        ("date / 2024-03-13 / 2204-03-14", "row 3.*2204"),
        ("onset / 2024-03-13 10:00 / 2024-03-14T10:00Z", "--timezone"),
        ("onset", "lists no seizure"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=rf"seizures\.csv.*{message}"):
        read(text)


def test_other_events_are_set_aside_with_a_word(read):
    with pytest.warns(InputWarning, match="'Medication' in row 3"):
        diary = read("date,time,event / 2024-03-13,06:00,Seizure / 2024-03-13,08:00,Medication")
    assert diary.timed.tolist() == [6]


@pytest.mark.parametrize(
    "kind", ["aura", "absence", "GTC", "convulsion", "myoclonic jerk", "big one", "non-convulsive"]
)
def test_any_kind_of_seizure_counts_and_a_doubtful_one_draws_a_word(read, kind):
    with pytest.warns(InputWarning, match=r"1 row may or may not be a seizure, first 'aura\?' in row 3"):
        diary = read(f"date,time,type / 2024-03-13,06:00,{kind} / 2024-03-13,08:00,aura?")
    assert diary.timed.tolist() == [6]


def test_utc_is_converted_through_a_clock_change(read):
    diary = read("onset / 2024-03-30T06:00:00Z / 2024-03-31T05:00:00Z", ZoneInfo("Europe/Rome"))
    assert diary.timed.tolist() == [7, 31]


def test_signals_in_utc_beside_a_local_diary_need_the_zone(read):
    signals = "start,end,spikes / 2024-03-13T01:00Z,2024-03-13T02:00Z,4"
    with pytest.raises(InputError, match=r"signals\.csv.*--timezone"):
        read("onset / 2024-03-13 19:30", signals=signals)
    assert read("onset / 2024-03-13 19:30", ZoneInfo("Asia/Tokyo"), signals=signals).signals.end.tolist() == [11]


def test_a_signal_for_a_whole_day_is_known_only_when_the_day_is_over(read):
    same_day = read("onset / 2024-03-13 19:30", signals="start,end,sleep / 2024-03-13,2024-03-13,7")
    next_day = read(
        "onset / 2024-03-13 19:30", signals="start,end,sleep / 2024-03-13,2024-03-14,7 / 2024-03-14,2024-03-15,6"
    )
    last_day = read(
        "onset / 2024-03-13 19:30", signals="start,end,sleep / 2024-03-13,2024-03-19,7 / 2024-03-20,2024-03-26,6"
    )
    assert [diary.signals.end[0] for diary in (same_day, next_day, last_day)] == [24, 24, 168]


def test_gaps_may_be_listed_beside_the_diary_and_an_unlisted_one_draws_a_warning(read):
    text = "date / " + " / ".join([*(f"2024-01-{day:02}" for day in range(1, 30, 2)), "2024-06-01"])
    with pytest.warns(InputWarning, match="between 2024-01-29 and 2024-06-01"):
        read(text)
    assert read(text, gaps="start,end / 2024-02-01,2024-05-30").gaps.tolist() == [[24 * 31, 24 * 151]]


@pytest.mark.parametrize(
    "days", ["17.03.2024,25.03.2024", "17.03.24,25.03.24", "20240317,20240325", "3/17/2024,3/25/2024"]
)
def test_a_gap_keeps_its_end_however_that_is_spelt(read, days):
    diary = read("onset / 2024-03-13 19:30 / 2024-04-02 10:00", gaps=f"start,end / {days}")
    assert diary.gaps.tolist() == [[96, 312]]


def test_an_end_that_is_no_date_is_refused_and_remarks_among_signals_are_set_aside(read):
    with pytest.raises(InputError, match="row 3: the end 'Easter' is not a date"):
        read("start,end,event / 2024-03-13 06:00,,seizure / 2024-03-14,Easter,no diary")
    with pytest.warns(InputWarning, match="column Remarks"):
        diary = read("onset / 2024-03-13 19:30", signals="start,end,Remarks,sleep / 2024-03-13,2024-03-13,checked,7")
    assert diary.signals.names == ("sleep",)


def test_a_spreadsheet_with_date_and_time_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in [["My diary"], ["Date", "Time"], [date(2024, 3, 13), time(19, 30)], [date(2024, 3, 15), None]]:
        book.active.append(row)
    book.save(tmp_path / "diary.xlsx")
    diary = read_diary(find_diaries(tmp_path)[tmp_path.name])
    assert (diary.timed.tolist(), diary.untimed.tolist()) == ([19.5], [48])
