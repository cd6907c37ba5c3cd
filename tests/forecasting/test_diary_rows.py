"""Which rows of a diary are seizures, and how often each counts. Rows are parted by ' / '."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from exports import heard

from preictal.errors import InputError
from preictal.forecasting.reading.diaries import find_diaries, read_diary

START = datetime(2023, 1, 1, 7, 13)
MOMENTS = [START + timedelta(days=3 * at, minutes=37 * at) for at in range(24)]


@pytest.fixture
def read(tmp_path):
    def diary(rows, answer=None, zone=None):
        (tmp_path / "export.csv").write_text("\n".join(rows.split(" / ") if isinstance(rows, str) else rows), "utf-8")
        if answer:
            (tmp_path / "overrules.csv").write_text(f"kind,name,decision\ncolumn,{answer}\n")
        (path,) = find_diaries(tmp_path).values()
        return heard(read_diary, path, zone)

    return diary


def by_turns(title, cells):
    return [f"onset,{title}", *(f"{at},{cells[index % len(cells)]}" for index, at in enumerate(MOMENTS))]


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("type,subType", ["Seizure,Tonic-Clonic", "False Alarm,Other", "False Alarm,Cleaning Teeth", "Fall,Other"]),
        ("Action", ["Night seizure", "Change drug A dose", "Reduce drug B", "Took rescue meds"]),
        ("event", ["Seizure while awake", "Keppra up", "Saw the neurologist", "Missed seizure medication"]),
        ("Was", ["Anfall", "Medikament", "Arzttermin", "Fehlalarm"]),
        ("Entry", ["Focal seizure", "Side effect", "Mood", "Lamictal 100 mg"]),
        ("Record type", ["seizure", "medication", "sleep", "note"]),
        ("Category", ["Tonic-clonic", "Medication", "Appointment", "Headache"]),
        ("What", ["Fit", "Medication", "Appointment", "Missed dose"]),
        ("Happened", ["Absence", "Medication", "Doctor", "Rescue meds"]),
        ("User response", ["confirmed", "false alarm", "dismissed", "false alarm"]),
        ("type,deleted", ["seizure,false", "seizure,true", "seizure,true", "test,false"]),
        ("notes", ["", "false alarm", "entered in error", "not a seizure"]),
    ],
)
def test_other_events_are_excluded_with_a_warning_that_names_them(read, title, cells):
    diary, said = read(by_turns(title, cells))
    assert [diary.date_at(at).replace(microsecond=0) for at in diary.timed + 1e-9] == MOMENTS[::4]
    assert "18 rows excluded as no seizure" in said


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("type", ["focal", "big one", "drop", "fall"]),
        ("Seizure type", ["Night seizure", "Jerks", "Other", "Unknown"]),
        ("type", ["Focal seizure", "Tonic-clonic", "Other", "aura"]),
        ("event", ["seizure", "absence", "aura", "grand mal"]),
        ("type,subType", ["Seizure,Other", "Seizure,Aura", "Seizure,Fall"]),
        ("Trigger", ["stress", "missed medication", "sleep", "none"]),
        ("Activity", ["sleep", "exercise", "meal", "routine"]),
        ("Notes", ["seizure in the shower", "fall", "", "took rescue meds"]),
        ("Description", ["Short seizure at school", "Fell and bit tongue", "Stared", ""]),
        ("Injury,Witnessed,Severity", ["fall,yes,3", "none,no,0", "none,no,1"]),
        ("length_hr,length_min,length_sec", ["0,2,30", "0,0,45"]),
        ("Feeling", ["good", "bad"]),
        ("Event,Type", ["Seizure,None", "Seizure,focal"]),
        ("event", ["big one", "small one", "funny turn"]),
        ("Logged by", ["Mum", "Dad"]),
        ("Duration", ["2 min", "30", "about a minute", ""]),
        ("userId,eventId", [f"39,{number}" for number in range(24)]),
    ],
)
def test_kinds_of_seizure_and_a_persons_own_columns_do_no_harm(read, title, cells):
    diary, said = read(by_turns(title, cells))
    assert (len(diary.timed), said) == (24, "")


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("event", ["Seizure", "Funny turn"]),
        ("ECoG trigger", ["Long Episode", "Scheduled"]),
        ("Event", ["Aanval", "Medicatie"]),
        ("event", ["Long Episode", "Magnet"]),
        ("userId", ["39", "45"]),
        ("Participant", ["S1", "S2"]),
        ("ID", ["101", "102"]),
    ],
)
def test_unclear_kinds_and_several_people_stop_the_reading_until_the_user_answers(read, title, cells):
    with pytest.raises(InputError, match=rf"export\.csv.*'{title}'.*'{cells[1]}'.*overrules\.csv"):
        read(by_turns(title, cells))
    diary, said = read(by_turns(title, cells), f"{title},only {cells[0]}")
    assert (len(diary.timed), said) == (12, "")


@pytest.mark.parametrize(("title", "label"), [("Event", "seizure"), ("Seizure type", "focal"), ("Notes", "seizure")])
def test_the_empty_days_of_a_journal_are_no_seizures(read, title, label):
    cells = ["no diary" if day == 17 else "" if day % 5 else label for day in range(1, 31)]
    rows = [f"date,{title}", *(f"2024-03-{day:02},{cell}" for day, cell in enumerate(cells, 1))]
    with pytest.raises(InputError, match=f"'{title}' shows rows of several kinds"):
        read(rows)
    diary, said = read(rows, f"{title},only {label}")
    assert (len(diary.untimed), diary.gaps.tolist(), said) == (6, [[12 * 24, 13 * 24]], "")


def hourly(title, skipped=()):
    hours = [at for at in range(480) if at not in skipped]
    return [title, *(f"{datetime(2023, 1, 1) + timedelta(hours=at)},{at % 17},{int(at % 48 == 7)},1" for at in hours)]


def test_hourly_counts_are_never_a_seizure_each(read):
    rows = hourly("Region start time,Episode starts,Long episodes,Hist hours", skipped=range(100, 103))
    with pytest.raises(InputError, match=r"'Episode starts' may count.*'Long episodes'.*call it count"):
        read(rows)
    diary, said = read(rows, "Long episodes,count")
    assert (diary.timed.tolist(), diary.gaps.tolist(), said) == (list(range(7, 480, 48)), [[100, 103]], "")


@pytest.mark.parametrize("title", ["Seizures per hour", "sz_count", "# of seizures", "Had a seizure?"])
def test_a_heading_that_names_seizures_counts_them(read, title):
    assert len(read(hourly(f"time,spikes,{title},worn"))[0].timed) == 10


def test_the_hour_may_have_a_column_of_its_own_and_a_rate_is_no_seizure(read):
    rows = [f"2024-03-13,{hour},{int(hour == 7)}" for hour in range(24)]
    assert read(["date,hour,seizures", *rows])[0].timed.tolist() == [7]
    with pytest.raises(InputError, match="'rate' may count"):
        read(["date,hour,rate", *(f"{row}.5" for row in rows)])


def test_days_with_a_severity_are_a_seizure_each_and_chosen_counts_are_summed(read):
    assert len(read("date,severity,witnessed / 2024-03-13,2,yes / 2024-03-20,2,no / 2024-03-29,1,no")[0].untimed) == 3
    text = "date,focal,big / 2024-03-13,2,1 / 2024-03-14,0,0 / 2024-03-15,,1"
    assert read(text, "focal,count\ncolumn,big,count")[0].untimed.tolist() == [0, 0, 0, 48]


@pytest.mark.parametrize(
    "text",
    [
        "eventId,time / 7,2024-03-13 19:30:00 / 7,2024-03-13 19:30:05 / 7,2024-03-13 19:30:10 / 9,2024-03-15 07:00:00",
        "eventId,time,axis / 7,2024-03-13 19:30,x / 7,2024-03-13 19:30,y / 9,2024-03-15 07:00,x",
        "time,event / 2024-03-15 07:02,Seizure end / 2024-03-15 07:00,Seizure start / 2024-03-13 19:33,Seizure end"
        " / 2024-03-13 19:30,Seizure start",
        "onset,duration / 2024-03-13 19:30:00,10 / 2024-03-13 19:30:10,10 / 2024-03-15 07:00:00,10",
        "date,start,end,channel / 2024-03-13,19:30:00,19:31:00,T7 / 2024-03-13,19:30:04,19:31:00,F7"
        " / 2024-03-15,07:00:00,07:01:00,T7",
        "Action,UTC Time,Note / Seizure,2024-03-13 19:30,one day after a fever"
        ' / Seizure,2024-03-15 07:00,"tired, late night "',
        "date,hour,Name / 2024-03-13,19:30,Absence / 2024-03-15,07:00,Absence",
        "Logged at,What / 2024-03-13 19:30,seizure / 2024-03-15 07:00,seizure",
        "Date,Time of seizure,Duration / 2024-03-13,19:30,00:02:00 / 2024-03-15,07:00,00:01:00",
        "Day,Date of event,Time / Wed,2024-03-13,19:30 / Fri,2024-03-15,07:00",
        "Name:,X / Date:,2024-04-01 /  / Date,Time / 2024-03-13,19:30 / 2024-03-15,07:00",
        "Date,Time / dd.mm.yyyy,hh:mm / 13.03.2024,19:30 / 15.03.2024,07:00",
    ],
    ids=lambda text: text[:30],
)
def test_the_same_two_seizures_from_exports_of_many_shapes(read, text):
    diary, said = read(text)
    assert (diary.onsets.tolist(), said) == ([19.5, 55], "")


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("onset / 2024-03-13 19:30 / 2024-03-15 07:00 / 2024-03-13 19:30", 2),
        ("id,onset / 1,2024-03-13 19:30 / 2,2024-03-15 07:00 / 3,2024-03-13T19:30:00", 2),
        ("date,count / 2024-03-13,2 / 2024-03-15,1 / 2024-03-13,2", 3),
        ("date / 2024-03-13 / 2024-03-15 / 2024-03-13", 3),
    ],
)
def test_a_duplicate_row_is_named(read, text, number):
    diary, said = read(text)
    assert len(diary.onsets) == number
    assert "1 duplicate row: row 4 repeats row 2" in said


def test_rows_of_one_day_that_differ_are_no_duplicates(read):
    diary, said = read("date,type / 2024-03-13,focal / 2024-03-13,absence")
    assert (len(diary.onsets), said) == (2, "")


@pytest.mark.parametrize(
    "rows",
    [
        ["Time (UTC)", "2023-11-10T12:20:00"],
        ["date,time_utc", "2023-11-10,12:20"],
        ["Time zone: UTC", "date,time", "2023-11-10,12:20"],
        ["time,timezone", "2023-11-10 13:20,Europe/Rome"],
        ["time", "2023-11-10 04:20 PST"],
        ["Time (UTC),Time (local)", "2023-11-10 12:20,2023-11-10 07:20"],
    ],
)
def test_a_stated_zone_is_converted_into_the_persons(read, rows):
    assert read(rows, zone=ZoneInfo("America/New_York"))[0].timed == pytest.approx([7 + 1 / 3])


def test_a_date_without_a_time_stays_on_its_day(read):
    diary, _ = read("Date (UTC) / 2023-11-10", zone=ZoneInfo("America/New_York"))
    assert (diary.origin, diary.untimed.tolist()) == (datetime(2023, 11, 10), [0])


def days_from_today(days):
    return [f"{datetime.combine(date.today(), time(7, 30)) + timedelta(days=day)}" for day in days]


@pytest.mark.parametrize("slips", [[3], [355], [3650], range(300, 360, 4)])
def test_a_mistyped_row_makes_no_future_day_seizure_free(read, slips):
    diary, said = read(["onset", *days_from_today([*range(-400, 0, 10), *slips])])
    assert (len(diary.timed), diary.date_at(diary.hours).date()) == (40, date.today() - timedelta(days=9))
    assert "lying in the future, first row 42" in said


def test_a_calendar_that_is_filled_in_ahead_ends_today(read):
    days = range(-100, 60)
    rows = [f"{at[:10]},{int(day < 0 and day % 9 == 0)}" for day, at in zip(days, days_from_today(days), strict=True)]
    diary, said = read(["date,count", *rows])
    assert diary.date_at(diary.hours).date() == date.today() + timedelta(days=1)
    assert "59 rows" in said


@pytest.mark.parametrize("first", [-200, 20_000])
def test_a_diary_with_shifted_dates_is_kept_whole_but_for_a_slip(read, first):
    days = list(range(first, first + 400, 10))
    diary, said = read(["onset", *days_from_today(days)])
    assert (len(diary.timed), diary.hours, said) == (40, 391 * 24, "")
    assert read(["onset", *days_from_today([*days, days[-1] + 365])])[0].hours == 391 * 24


def test_every_column_is_accounted_for(read):
    diary, _ = read(by_turns("Action,Mood", ["seizure,good", "medication,bad"]))
    fates = {column.name: column.fate for column in diary.account}
    assert fates == {"onset": "taken", "Action": "taken", "Mood": "set aside"}
