"""The forecast beside today's date, and what its page says."""

import re
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest
from diaries import onsets
from support import cli, ok

import preictal
from preictal.api import forecasting

TODAY = date.today()


@pytest.fixture(autouse=True)
def _midnight_does_not_pass(monkeypatch):
    monkeypatch.setattr(forecasting, "today_in", lambda timezone: TODAY)


def diary(folder, hours, days_ago):
    """Its last seizure was so many days ago."""
    first = datetime.combine(TODAY, time.min) - timedelta(days=days_ago + hours[-1] // 24)
    folder.mkdir(exist_ok=True)
    (folder / "diary.csv").write_text("onset\n" + "".join(f"{first + timedelta(hours=h):%F %R}\n" for h in hours))
    return folder / "diary.csv"


def page_of(path, **more):
    found = preictal.forecast(path, out=path.parent / "run", overwrite=True, **{"period": "day"} | more)
    return found.results[0], (path.parent / "run/report.html").read_text()


def test_a_past_week_is_called_past_and_until_today_gives_this_one(tmp_path):
    path = diary(tmp_path, onsets(0, 200, 0.1), days_ago=21)
    old, page = page_of(path)
    assert f"made on {TODAY:%A} {TODAY.day} {TODAY:%B %Y}" in page
    assert ("A past week" in page, "coming week" in page, page.count('<li class="past">')) == (True, False, 7)
    said = " ".join(ok("forecast", path, "--out", tmp_path / "other", "--period", "day").out.split())
    assert all("21 days ago" in text and "--until today" in text for text in (page, said))
    new, page = page_of(path, until="today")
    assert (new["week"][0]["day"], new["days"]) == (str(TODAY), old["days"] + 20)
    assert ("The coming week" in page, page.count('<li class="today">')) == (True, 1)


def test_results_do_not_depend_on_the_day_on_which_they_are_made(tmp_path, monkeypatch):
    path = diary(tmp_path, onsets(0, 200), days_ago=3)
    first = page_of(path)[0]
    monkeypatch.setattr(forecasting, "today_in", lambda timezone: TODAY + timedelta(days=40))
    assert page_of(path)[0] == first


def test_a_seizure_of_today_counts_where_the_persons_day_is_ahead_of_the_machines(tmp_path, monkeypatch):
    hours = onsets(0, 200, 0.1)
    monkeypatch.setattr(forecasting, "today_in", lambda timezone: TODAY + timedelta(days=1))
    found = page_of(diary(tmp_path, hours, days_ago=-1), until="today", timezone="Pacific/Auckland")[0]
    assert found["seizures_in_diary"] == len(hours)
    assert not any("future" in warning for warning in found["warnings"])


def test_a_seizure_of_today_bears_on_the_week_and_today_is_not_scored(tmp_path):
    hours = np.sort(np.r_[24 * 10 * np.arange(20), 24 * (10 * np.arange(19) + 1)]) + 0.5  # always on two days in a row
    found, page = page_of(diary(tmp_path / "with", hours, 0), until="today")
    without = page_of(diary(tmp_path / "without", hours[:-1], 9), until="today")[0]
    assert (found["week"][0]["day"], found["seizures_in_diary"]) == (str(TODAY), len(hours))
    assert (found["auc"], found["periods"]) == (without["auc"], without["periods"])
    assert found["week"][1]["probability"] > without["week"][1]["probability"]
    assert "In the diary already: 1 seizure" in page


def test_days_to_come_are_never_seizure_free(tmp_path):
    path = diary(tmp_path, onsets(0, 200), days_ago=2)
    refused = cli("forecast", path, "--out", tmp_path / "run", "--until", TODAY + timedelta(days=365))
    assert "has not come yet" in " ".join(refused.err.split())
    days = [TODAY + timedelta(days=number) for number in range(-60, 4)]
    (tmp_path / "theirs.csv").write_text("date,probability\n" + "".join(f"{day},0.2\n" for day in days))
    assert preictal.score(tmp_path / "theirs.csv", path)["periods"] == 60
    (tmp_path / "signals.csv").write_text("start,end,sleep\n" + "".join(f"{d},{d},{d.day}\n" for d in days))
    assert page_of(path)[0]["week"][0]["day"] == str(TODAY)


def test_shifted_dates_run_as_real_ones_do(tmp_path):
    hours, ahead = onsets(0, 200), 7 * 1000
    real = page_of(diary(tmp_path / "real", hours, 14))[0]
    shifted, page = page_of(path := diary(tmp_path / "shifted", hours, -ahead))
    assert (shifted["auc"], shifted["days"]) == (real["auc"], real["days"])
    assert "taken as shifted" in page
    assert page_of(path, until=TODAY + timedelta(days=ahead + 3))[0]["days"] == real["days"] + 3
    with pytest.raises(preictal.InputError, match="Check the year"):
        page_of(path, until=TODAY + timedelta(days=ahead + 365))


@pytest.mark.parametrize(
    ("rhythm", "days_rated", "hours_rated"),
    [({}, False, False), ({"peak_hour": 6}, False, True), ({"peak_hour": 6, "cycle_days": 7}, True, True)],
)
def test_only_proven_skill_rates_days_and_hours(tmp_path, rhythm, days_rated, hours_rated):
    found, page = page_of(diary(tmp_path, onsets(1, 300, 0.5, **rhythm), 1), period="hour")
    assert (found["beats_own_average_by_day"], found["beats_own_average"]) == (days_rated, hours_rated)
    above, week = re.search(r'(.*)<ol class="week">(.*?)</ol>', page, re.DOTALL).groups()
    assert ('class="tier high"' in week, '<i class="high"' in week) == (days_rated, hours_rated)
    assert ("has not been shown to beat" in above) != hours_rated


def test_the_terminals_warnings_are_on_the_page_without_the_folders_above_the_diary(tmp_path):
    hours = onsets(0, 400, 0.5)
    path = diary(tmp_path / "Ann Other", hours[(hours < 2400) | (hours > 6000)], 1)
    with pytest.warns(preictal.InputWarning, match="far longer than usual"):
        found, page = page_of(path)
    assert found["warnings"][0].startswith("diary.csv has no seizure between")
    assert "far longer than usual" in page.partition('<ol class="week">')[0]


def test_the_median_counts_only_those_who_have_an_auc(tmp_path):
    for name, days in (("long", 200), ("longer", 220), ("short", 40)):
        diary(tmp_path / name, onsets(0, days), 1)
    said = " ".join(ok("forecast", tmp_path, "--out", tmp_path / "run", "--period", "day").out.split())
    assert "Over 2 people" in said
    assert "1 more have too few" in said
