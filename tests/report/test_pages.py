"""What a run's report says."""

import csv
import json
import re
import shlex
import shutil

import numpy as np
import pytest
from reporting import ALARMS, FILE, HOUR, ONSETS, PATIENT, planted, table_of, text_of
from stays import at, before, grid, stay
from support import ROOT, ok, patch, results

import preictal
from preictal.api.scoring import score_windows
from preictal.report.figures.gallery import figures_of


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    path = tmp_path_factory.mktemp("scored") / "report.html"
    preictal.score(*planted(), report=path)
    return path


def test_the_opening_counts_every_false_alarm(scored):
    text = text_of(scored.read_text())
    assert "A seizure counts as predicted if an alarm came 5 to 35 minutes before it." in text
    assert "2 of 4 seizures were predicted, typically 15 minutes ahead." in text
    assert "Of 7 alarms, 2 were true and 4 were false, counting 1 that came too early and 1 that came too late" in text
    # An alarm is not false in the 30 min that would predict a seizure, in its 1 min, or in the 30 min after.
    assert f"That makes {4 * 24 / (48 - 4 * 61 / 60):.1f} false alarms a day (4 in the 43.9 h in which an" in text
    assert f"under warning for {7 * 35 / (48 * 60):.0%} of the time, or {7 * 35 / 60 / 2:.1f} h a day." in text


def test_each_alarm_is_listed_with_its_kind(scored):
    assert [(row["Time"], row["Kind"]) for row in table_of(scored, "Kind")] == [
        ("05:00:00 from the start", "False"),
        ("09:40:00 from the start", "True, 20 min before seizure 1"),
        ("19:50:00 from the start", "True, 10 min before seizure 2"),
        ("29:00:00 from the start", "Early, 60 min before seizure 3"),
        ("30:10:00 from the start", "Not judged"),
        ("39:58:00 from the start", "Late, 2 min before seizure 4"),
        ("45:00:00 from the start", "False"),
    ]
    outcomes = [row["Outcome"] for row in table_of(scored, "Onset")]
    assert outcomes == ["Predicted 20 min ahead", "Predicted 10 min ahead", "Missed", "Missed"]


def test_given_predictions_carry_the_caveats_and_first_that_their_training_is_unknown(scored):
    caveats = [text_of(item) for item in re.findall(r"<li>(.*?)</li>", scored.read_text().partition("<nav")[0])]
    assert "cannot know what the model was trained on" in caveats[0]
    assert any(caveat.startswith("Few seizures") for caveat in caveats)


def test_given_predictions_keep_their_own_seconds_after_a_gap(tmp_path):
    rows, seizures = planted()
    preictal.score(np.delete(rows, slice(60, 120), axis=0), seizures, report=tmp_path / "gap.html")
    places = [row["In the file"] for row in table_of(tmp_path / "gap.html", "Onset")]
    assert places == [f"predictions at {onset} s" for onset in ONSETS]


@pytest.mark.parametrize(
    ("alarms", "onsets", "expected"),
    [([], ONSETS, "No alarm was raised."), ([5 * HOUR], [], "No seizure is listed."), ([], [300], "none could be")],
)
def test_a_report_of_nothing_says_so(tmp_path, alarms, onsets, expected):
    preictal.score(*planted(np.array(alarms, float), onsets), report=tmp_path / "report.html")
    text = text_of((tmp_path / "report.html").read_text())
    assert expected in text
    assert not re.search(r"\b(None|nan)\b", text)


def test_the_opening_names_the_channels_and_the_band_that_hold_the_change(single):
    sentence = re.search(r"The model leaned most on .*?%\)\.", text_of((single / "report.html").read_text()))[0]
    assert set(re.findall(r"[A-Z]+\d-[A-Z]+\d", sentence)) <= {"FP1-F7", "F7-T7"}
    assert "20–30 Hz" in sentence


def test_explain_takes_an_event_as_the_report_prints_it(single, small):
    model, seizure = preictal.train(small), table_of(single / "report.html", "Onset")[2]
    name, offset = re.fullmatch(r"(.+) at (\d+) s", seizure["In the file"]).groups()
    patient = preictal.load(small)
    (recording,) = (recording for recording in patient.recordings if recording.name == name)
    assert recording.start + int(offset) == pytest.approx(patient.seizures[2].onset, abs=1)
    assert re.fullmatch(r"day \d, \d\d:\d\d:\d\d", seizure["Onset"])
    for moment in (seizure["Onset"], seizure["In the file"]):
        found = preictal.explain(model, small, moment)
        assert found["recording"] == name
        assert found["start"] <= int(offset) + 1 <= found["end"] + 1


def test_no_calendar_date_is_given(single, small):
    day, month, year = (small / "part001.edf").read_bytes()[168:176].decode().split(".")
    text = text_of((single / "report.html").read_text())
    assert not re.search(rf"\d\d{year}-{month}-{day}|{day}[./]{month}[./](\d\d)?{year}", text)
    assert not re.search(r"\d{4}-\d\d-\d\d", text)


def test_the_command_in_the_report_gives_the_run_again(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a patient").symlink_to(small)
    ok("evaluate", "a patient", "--set", "window=60", "--horizon", "3", "--seed", "4", "--out", "first")
    command = text_of(re.search(r"<pre>.*?</pre>", (tmp_path / "first/report.html").read_text())[0])
    ok(*shlex.split(command)[1:])
    assert results(tmp_path / "again") == results(tmp_path / "first")


def test_the_methods_paragraph_states_the_settings_and_lists_whom_it_cites(tmp_path):
    settings = {"horizon": 3, "occurrence": 45, "threshold": 0.7}
    preictal.score(*planted(), settings=settings, report=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    paragraph, references = map(text_of, re.search(r'(?s)"methods-paragraph">(.*?)</p>(.*?)</ul>', page).groups())
    assert "horizon was 3 min and the seizure occurrence period 45 min" in paragraph
    assert "a threshold of 0.7" in paragraph
    cited = re.findall(r"([A-Z][a-z]+)(?: et al\.)? (\d{4})\)", paragraph)
    assert len(cited) >= 3
    assert all(re.search(rf"{author} [^()]*\({year}\)", references) for author, year in cited)


def test_the_contents_lead_to_every_section(awkward):
    page = (awkward / "run/report.html").read_text()
    listed = re.findall(r'href="#([^"]+)"', re.search(r"<nav.*?</nav>", page)[0])
    assert listed == re.findall(r'<h2 id="([^"]+)"', page)
    assert {"cohort", "comparisons", "methods", "repeat"} <= set(listed)


def test_a_cohort_opens_with_its_pooled_counts(awkward):
    own = [result for result in results(awkward / "run")["results"] if result["method"] == "spectral"]
    predicted, seizures = (sum(result[key] for result in own) for key in ("all_predicted", "seizures"))
    text = text_of((awkward / "run/report.html").read_text())
    assert f"Over 2 patients, {predicted} of {seizures} seizures" in text
    assert "Seizures predicted by spectral, patient by patient" in text


def test_every_table_of_a_run_fits_80_columns(awkward):
    blocks = [block for block in (awkward / "printed.txt").read_text().split("\n\n") if "\n--" in block]
    assert len(blocks) >= 3
    assert max(len(line) for block in blocks for line in block.splitlines()) <= 80


def test_recordings_that_tell_no_time_are_found_by_file_and_offset(small, tmp_path):
    """Dates of 1 January 1985 are placeholders, so the gaps between these files are unknown."""
    data = shutil.copytree(small, tmp_path / "data")
    for path in data.glob("*.edf"):
        patch(path, 88, "Startdate X X X X".ljust(80) + "01.01.8500.00.00")
    with pytest.warns(preictal.InputWarning):
        preictal.evaluate(data, settings={"lead_gap": 0, "interictal_gap": 0}, out=tmp_path / "run")
    seizures = table_of(tmp_path / "run/report.html", "Onset")
    assert [re.fullmatch(r"(.+) at \d+ s", row["In the file"])[1] for row in seizures] == [
        f"part00{number}.edf" for number in (2, 4, 6, 8)
    ]
    assert not any("day" in row["Onset"] for row in seizures)


def test_a_run_of_format_1_has_a_report(tmp_path):
    run = preictal.open_run(ROOT / "tests/released/v1/run")
    run.save_report(tmp_path / "report.html")
    assert "format 1" in text_of((tmp_path / "report.html").read_text())
    assert len(table_of(tmp_path / "report.html", "Kind")) == len(run.results[0]["alarms"])


def test_a_feature_folder_has_a_report(small, tmp_path):
    ok("features", small, "--out", tmp_path / "table")
    ok("evaluate", tmp_path / "table", "--out", tmp_path / "run")
    assert "EEG features from 1 patient" in text_of((tmp_path / "run/report.html").read_text())
    alarm = table_of(tmp_path / "run/report.html", "Kind")[0]
    found = preictal.explain(preictal.train(tmp_path / "table"), tmp_path / "table", alarm["In the file"])
    assert found["when"] == alarm["Time"]


def test_the_report_shows_what_the_folder_holds_and_nothing_else(single, tmp_path):
    run = shutil.copytree(single, tmp_path / "run")
    preictal.open_run(run).save_report(tmp_path / "again.html")
    assert (tmp_path / "again.html").read_text() == (run / "report.html").read_text()
    document = results(run)
    document["results"][0] |= {"auc": 0.12345, "auc_interval": None, "interictal_hours": 987.6}
    (run / "results.json").write_text(json.dumps(document))
    preictal.open_run(run).save_report(tmp_path / "changed.html")
    (row,) = table_of(tmp_path / "changed.html", "Interictal hours")
    assert (row["AUC"], row["Interictal hours"]) == ("0.123", "987.6")


def test_a_long_stay_makes_a_light_page_that_still_lists_every_alarm(tmp_path):
    alarms = 2 * HOUR * np.arange(1, 720)
    preictal.score(*planted(alarms, 200 * HOUR * np.arange(1, 7) + 600, 1440), report=tmp_path / "report.html")
    assert len(table_of(tmp_path / "report.html", "Kind")) == len(alarms)
    assert (tmp_path / "report.html").stat().st_size < 700_000


def test_names_stay_text_in_a_spreadsheet(awkward, tmp_path):
    data = awkward / "data" / PATIENT
    preictal.predict(preictal.train(data), data / FILE).save(tmp_path / "p.csv")
    for path, column, name in (
        (awkward / "run/results.csv", "patient", PATIENT),
        (tmp_path / "p.csv", "recording", FILE),
    ):
        assert path.read_bytes().startswith(b"\xef\xbb\xbf")
        assert next(csv.DictReader(path.read_text("utf-8-sig").splitlines()))[column] == "'" + name


def test_confounders_are_shown_only_once_chance_is_beaten(tmp_path):
    assert preictal.score(*planted(ALARMS[2:]), report=tmp_path / "bad.html")["above_chance"] is False
    assert "Could something simpler explain it?" not in (tmp_path / "bad.html").read_text()
    onsets = HOUR * np.array([7, 16, 22, 33, 41, 52, 58, 69])
    assert preictal.score(*planted(onsets - 900, onsets, 72), report=tmp_path / "good.html")["above_chance"]
    assert "Could something simpler explain it?" in (tmp_path / "good.html").read_text()


def test_the_terminal_has_the_papers_table_only_under_their_protocols(small, tmp_path):
    assert "As the papers count" not in ok("evaluate", small, "--out", tmp_path / "ours").out
    assert "As the papers count" in ok("evaluate", small, "--protocol", "gao2023", "--out", tmp_path / "theirs").out


def test_missing_preictal_time_is_named_and_one_seizure_makes_no_median(tmp_path):
    rows, seizures = planted()
    lost = np.any([(rows[:, 0] >= onset - 2 * HOUR) & (rows[:, 1] <= onset - 1200) for onset in ONSETS[1:]], axis=0)
    scored = score_windows(rows[~lost], seizures, "standard", None, None, None, tmp_path / "report.html", False)
    assert "the recordings hold only 62%." in text_of((tmp_path / "report.html").read_text())  # 30 + 3 × 15 of 120 min
    record = scored.record("planted")
    curves, counts = figures_of(record)["before_seizures"].panels
    (median,) = (mark for mark in curves.marks if mark.name == "median")
    assert set(counts.marks[0].top[median.x < -22]) == {1}
    assert np.isnan(median.y[median.x < -22]).all()
    assert np.isfinite(median.y[median.x > -18]).all()


def test_the_methods_paragraph_names_who_was_excluded_and_why(small, tmp_path):
    shutil.copytree(small, tmp_path / "data/kept")
    preictal.simulate(tmp_path / "data/short", hours=3, seizures=2, channels=2, rate=64)
    with pytest.warns(preictal.InputWarning, match="Skipped"):
        preictal.evaluate(tmp_path / "data", out=tmp_path / "run")
    paragraph = re.search(r'(?s)"methods-paragraph">(.*?)</p>', (tmp_path / "run/report.html").read_text())[1]
    assert re.search(r"Patient short was excluded \(.*needs 3 usable seizures, and has 2 of 2\)\.", paragraph)


def test_the_only_two_features_are_not_named_as_the_leading_ones(tmp_path):
    starts, seizures = grid(30), at(5, 12, 19, 26)
    preictal.evaluate(stay(0.5 * before(starts, seizures), seizures), out=tmp_path)
    assert "(100%" not in text_of((tmp_path / "report.html").read_text())
