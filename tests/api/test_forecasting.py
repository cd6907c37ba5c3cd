import csv
import json

import numpy as np
import pytest
from diaries import onsets, stamp, write_diary
from support import cli, ok, results, shared

import preictal


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    root = tmp_path_factory.mktemp("diaries")
    for seed, name in enumerate(["ann", "=<b>"]):
        write_diary(root / "all" / name / "seizures.csv", onsets(seed, 200, cycle_days=9, peak_hour=6))
    ok("forecast", root / "all", "--out", root / "run")
    return root


def test_the_folder_holds_hours_from_midnight_and_the_week_after_them(cohort):
    past, week = (
        [row for row in rows(cohort / "run" / name) if row["patient"] == "ann"]
        for name in ("forecasts.csv", "week.csv")
    )
    assert list(past[0]) == ["patient", "start", "end", "probability", "tier"]
    assert past[0]["start"].endswith("T00:00:00")
    assert all(row["end"] == following["start"] for row, following in zip(past + week, past[1:] + week, strict=False))
    assert len(week) == 7 * 24
    assert {row["tier"] for row in past} == {"low", "medium", "high"}


def test_a_name_stays_text_and_low_is_not_called_safe(cohort):
    page = (cohort / "run" / "report.html").read_text()
    assert "=&lt;b&gt;" in page
    assert "=<b>" not in page
    assert "Low does not mean safe" in page
    assert rows(cohort / "run" / "forecasts.csv")[0]["patient"] == "'=<b>"


def test_score_gives_our_forecasts_the_scores_that_they_had(cohort):
    scored = json.loads(ok("score", cohort / "run/forecasts.csv", "--seizures", cohort / "all", "--json").out)
    for own, again in zip(results(cohort / "run")["results"], scored["results"], strict=True):
        assert {key: own[key] for key in again if key != "notes"} == {
            key: again[key] for key in again if key != "notes"
        }
    one = preictal.score(cohort / "run/forecasts.csv", cohort / "all/ann/seizures.csv")
    assert one["auc"] == scored["results"][1]["auc"]


def test_anyones_days_may_run_from_any_hour(tmp_path):
    hours = onsets(0, 200)
    starts = 24 * np.arange(20, 190) + 6
    known = [0.9 if ((hours >= start) & (hours < start + 24)).any() else 0.1 for start in starts]
    lines = [f"{stamp(start)},{stamp(start + 24)},{p}\n" for start, p in zip(starts, known, strict=True)]
    (tmp_path / "theirs.csv").write_text("start,end,probability\n" + "".join(lines))
    scores = preictal.score(
        tmp_path / "theirs.csv", write_diary(tmp_path / "diary.csv", hours), report=tmp_path / "a.html"
    )
    assert (scores["period"], scores["auc"], scores["tiers"][2]["share_of_seizures"]) == ("day", 1, 1)
    assert "looked ahead" in (tmp_path / "a.html").read_text()
    (tmp_path / "theirs.csv").write_text("start,end,probability\n" + "".join([*lines, lines[3]]))
    with pytest.raises(preictal.InputError, match=r"row 172.*already"):
        preictal.score(tmp_path / "theirs.csv", tmp_path / "diary.csv")


def test_earlier_output_is_kept_and_hours_need_times(cohort, tmp_path):
    assert "exists already" in cli("forecast", cohort / "all", "--out", cohort / "run").err
    (tmp_path / "diary.csv").write_text("date\n2024-03-13\n2024-03-20\n")
    assert "--period day" in cli("forecast", tmp_path, "--out", tmp_path / "run", "--period", "hour").err
    done = ok("forecast", tmp_path, "--out", tmp_path / "run", "--until", "2024-04-30")
    assert "too few seizures" in done.out
    assert rows(tmp_path / "run/week.csv")[0]["start"] == "2024-05-01T00:00:00"


def test_the_function_keeps_its_name_beside_the_package():
    import preictal.forecasting.walk_forward

    assert preictal.forecast.__name__ == "forecast"


@pytest.mark.slow
@pytest.mark.parametrize(("period", "least"), [("day", 0.63), ("hour", 0.72)])
def test_nine_real_diaries(period, least):
    cohort = preictal.forecast(shared("data/diaries"), period=period).cohort
    assert cohort["median_auc"] >= least
    assert cohort["patients_with_positive_skill"] == 9
