"""What the page and the terminal say of budgets, drift, trained models, choices, cycles and figures that are null."""

import re
from datetime import datetime

import numpy as np
import pytest
from reporting import table_of, text_of
from stays import HOUR, at, before, grid, stay

import preictal
from preictal.api.runs import record_in
from preictal.cli.tables.runs import show_findings

pytestmark = pytest.mark.filterwarnings("ignore::preictal.InputWarning")

DAYS, STEP_DAY = 30, 20
SEIZURES = at(*(30 + 49 * np.arange(14) + np.random.default_rng(0).integers(0, 9, 14)))
STARTS = np.arange(0, DAYS * 24 * HOUR, 240.0)


def month(days=DAYS):
    """A change before each seizure, and from STEP_DAY on a step in the same features."""
    starts, rng = STARTS[days * 24 * HOUR > STARTS], np.random.default_rng(0)
    level = 3.0 * before(starts, SEIZURES) + 6.0 * (starts > STEP_DAY * 24 * HOUR)
    table = {"start": starts, "end": starts + 240}
    for channel in ("C3", "C4", "O1", "O2"):
        table[f"{channel}:line_length"] = level * (channel[0] == "C") + rng.standard_normal(len(STARTS))[: len(starts)]
    seizures = [seizure for seizure in SEIZURES if seizure[1] < starts[-1]]
    return preictal.from_features(table, seizures=seizures, started=datetime(2020, 1, 1, 0))


@pytest.fixture
def shown(tmp_path, capsys):
    """The page's text, its methods paragraph and the terminal's text. None may hold a value that is undefined."""

    def show(run):
        run.save_report(tmp_path / "report.html", overwrite=True)
        show_findings(record_in(run).findings)
        page, printed = (tmp_path / "report.html").read_text(), capsys.readouterr().out
        assert not re.search(r"\b(None|nan)\b", text_of(page) + printed)
        return text_of(page), text_of(re.search(r'(?s)"methods-paragraph">(.*?)</p>', page)[1]), printed

    return show


def test_frozen_models_show_their_drift_their_bad_week_and_their_comparison(shown, tmp_path):
    preictal.train(month(8)).save(tmp_path / "old.model")
    preictal.train(month(10), settings={"alarm_budget": 2}).save(tmp_path / "new.model")
    run = preictal.evaluate(month(), [tmp_path / "old.model", tmp_path / "new.model"])
    page, paragraph, printed = shown(run)
    fixed = run.results[0]
    worst, week = max((week["false_alarms_per_day"], week["number"]) for week in fixed["weeks"])
    assert worst > 1.5 * 24 * fixed["all_false_alarms_per_hour"]
    for text in (page, printed):
        assert re.search(rf"unlike the model's training data since day ({STEP_DAY}|{STEP_DAY + 1}), .*, on C[34]", text)
        assert f"to {worst:.1f} false alarms a day, most in week {week}." in text
        assert "10.0 days were excluded, since a model had learned from them." in text
        assert "A budget of 2 false alarms a day gave" in text
    assert printed.splitlines()[0] in page
    assert run.comparisons[0]["over_matched_warning"]["p_value"] is not None
    assert "Through days of truly higher risk it rises" in page
    assert "had been trained beforehand" in paragraph
    assert "For each patient" not in paragraph
    assert "followed the scores of the past 7 days" in paragraph

    rates, _ = run.figures(method=run.results[1]["method"])["weeks"].panels
    bars, budget = rates.marks
    assert bars.top == pytest.approx([week["false_alarms_per_day"] for week in run.results[1]["weeks"]])
    assert (budget.name, budget.y) == ("budget", 2)


def test_the_eeg_the_cycles_and_both_stand_side_by_side(shown, tmp_path):
    run = preictal.evaluate(month(), split="forward", settings={"prior": "cycles"})
    page, paragraph, printed = shown(run)
    prior, rows = run.results[0]["prior"], table_of(tmp_path / "report.html", "Evidence")
    kinds = {"EEG alone": "eeg", "cycles alone": "cycles", "both": "both"}
    assert {row["Evidence"]: row["AUC"] for row in rows} == {
        name: f"{prior[key]['auc']:.2f}" for name, key in kinds.items()
    }
    assert all("its verdict judges the EEG alone" in text for text in (page, printed))
    assert "p of the EEG alone, against chance" in page
    assert "pseudo-prospective" in paragraph
    assert "used the EEG alone" in paragraph
    assert [text.get_text() for text in run.figures()["prior"].to_matplotlib().legends[0].texts] == ["chance", *kinds]


def short_stay(seed=0, **more):
    starts, seizures = grid(40), at(5, 12, 19, 26, 34)
    return stay(0.5 * before(starts, seizures), seizures, seed, **more)


def test_each_folds_choice_is_shown(shown, tmp_path):
    run = preictal.evaluate(short_stay(), choose={"learn_minutes": [10, 30]})
    page, paragraph, printed = shown(run)
    (result,) = run.results
    assert all(result["choice"]["sentence"] in text for text in (page, printed))
    chosen = [row["Chosen"] for row in table_of(tmp_path / "report.html", "Chosen")[:-1]]
    assert chosen == [f"learn_minutes={fold['chosen']['learn_minutes']:g}" for fold in result["folds"]]
    assert "each fold chose learn_minutes (10, 30) on its own training set" in paragraph


def test_a_model_of_other_patients_is_not_called_the_patients_own(shown):
    cohort = [short_stay(seed, id=f"p{seed}") for seed in range(3)]
    page, paragraph, _ = shown(preictal.evaluate(cohort, split="patient"))
    assert "was trained on the other patients" in paragraph
    assert "leave-one-patient-out" in paragraph
    assert "learned from later seizures" not in page


def test_a_starting_model_is_named(shown):
    run = preictal.evaluate(short_stay(), split="forward", start_from=preictal.train(short_stay(1, id="other")))
    page, paragraph, _ = shown(run)
    assert f"Each fold started from the model {run.results[0]['started_from']}" in page
    assert "starting from the trained model" in paragraph


@pytest.mark.parametrize("patients", [1, 2])
def test_alarms_that_could_not_be_raised_are_not_counted_as_missed(shown, small, tmp_path, patients):
    (tmp_path / "long.toml").write_text('base = "spectral"\nname = "long"\nwindow = 60\n')
    (tmp_path / "data").mkdir()
    for number in range(patients):
        (tmp_path / f"data/p{number}").symlink_to(small)
    run = preictal.evaluate(tmp_path / "data", ["spectral", tmp_path / "long.toml"], settings={"step": 120})
    page, paragraph, printed = shown(run)
    assert f"{run.results[0]['auc']:.3f}" in printed
    assert printed.startswith("These methods cannot be compared")
    assert not re.search(r"Missed|0 of 4|No alarm was raised", page)
    assert "Fisher" not in paragraph


def test_predictions_on_the_training_time_get_no_verdict(tmp_path):
    patient = short_stay()
    preictal.score(preictal.train(patient).predict(patient), at(5, 12, 19, 26, 34), report=tmp_path / "report.html")
    page = text_of((tmp_path / "report.html").read_text())
    assert "No verdict. The model learned from this time" in page
    assert "Could something simpler explain it?" not in page
    assert "The alarms were scored as they had been raised." in page
