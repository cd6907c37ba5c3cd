import json

import numpy as np
import pytest
from scipy.stats import binomtest, chi2, ttest_1samp
from sklearn.metrics import brier_score_loss, roc_auc_score
from stays import at, before, grid, stay
from support import cli, ok

import preictal
from preictal.scoring.calibration import calibrate
from preictal.scoring.metrics import rate_interval, share_interval, window_scores

HOUR = 3600
STARTS = np.arange(0, 30 * HOUR, 30.0)
SEIZURES = [(hour * HOUR, hour * HOUR + 60) for hour in (8, 16, 24)]


def rows(*alarms):
    """Predictions whose alarms come at just these times."""
    positive = np.any([(time - 240 <= STARTS) & (time > STARTS) for time in (-1, *alarms)], 0)
    return np.column_stack([STARTS, STARTS + 30, positive])


def test_a_case_worked_by_hand():
    # False and interictal; at the very start of a period; too late by one window;
    # false but not interictal; at the very end.
    alarms = [2 * HOUR, 8 * HOUR - 2100, 16 * HOUR - 270, 17 * HOUR, 24 * HOUR - 300]
    scores = preictal.score(rows(*alarms), SEIZURES)
    assert scores["alarms"] == alarms
    assert (scores["seizures"], scores["predicted"], scores["false_alarms"]) == (3, 2, 1)
    assert scores["interictal_hours"] == pytest.approx(30 - 3 * (4 + 1 / 60))
    assert scores["false_alarms_per_hour"] == pytest.approx(1 / 17.95)
    assert scores["all_false_alarms_per_hour"] == pytest.approx(3 / (30 - 3 * (30 + 1 + 30) / 60))
    assert scores["time_in_warning"] == pytest.approx(5 * 35 / 60 / 30)
    assert scores["mean_warning_minutes"] == pytest.approx(20)
    assert [detail["predicted"] for detail in scores["seizure_details"]] == [True, False, True]


def test_what_is_undefined_is_null():
    scores = preictal.score(rows(), [])
    assert [scores[key] for key in ("sensitivity", "auc", "p_value", "above_chance", "mean_warning_minutes")] == [
        None
    ] * 5
    scores = preictal.score(rows()[: 2 * 120], [(HOUR, HOUR + 60)])
    assert [scores[key] for key in ("sensitivity", "false_alarms_per_hour", "above_chance")] == [0, None, None]


def test_blind_time_lowers_no_rate_and_excuses_no_seizure():
    given = rows(2 * HOUR, 8 * HOUR - 900)
    given[(STARTS >= 3 * HOUR) & (STARTS < 9 * HOUR), 2] = np.nan
    scores = preictal.score(given, SEIZURES)
    assert (scores["seizures"], scores["predicted"], scores["blind_hours"]) == (3, 0, 6)
    assert scores["interictal_hours"] == pytest.approx(17.95 - 3)


def test_window_scores_and_intervals_agree_with_their_oracles():
    rng = np.random.default_rng(0)
    preictal_, probability = rng.random(500) < 0.2, rng.random(500).round(1)
    scores = window_scores(probability, np.full(500, 0.5), preictal_)
    assert scores.auc == pytest.approx(roc_auc_score(preictal_, probability))
    assert scores.brier == pytest.approx(brier_score_loss(preictal_, probability))
    assert share_interval(3, 7) == pytest.approx(list(binomtest(3, 7).proportion_ci()))
    assert rate_interval(4, 10) == pytest.approx([chi2.ppf(0.025, 8) / 20, chi2.ppf(0.975, 10) / 20])


def test_calibration_recovers_the_true_odds():
    rng = np.random.default_rng(0)
    preictal_ = rng.random(40_000) < 0.3
    evidence = rng.standard_normal(40_000) + preictal_  # its log likelihood ratio is evidence − 0.5
    fitted = calibrate(7 * evidence + 3, preictal_, 0.05)
    assert fitted(np.array([7 * 0.5 + 3, 7 * 2.5 + 3])) == pytest.approx([0.05, 0.28], rel=0.06)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: (
            "My model\n" + text.replace("start,end,probability", "Start (s),End (s),Prob").replace(",", "\t")
        ).encode(),
        lambda text: "\r\n".join([text.split()[0], *text.split()[:0:-1], text.split()[5]]).encode(),
    ],
)
def test_prediction_files_as_people_save_them_give_the_clean_scores(tmp_path, save):
    given = rows(2 * HOUR, 8 * HOUR - 900) * [1, 1, 0.75]
    (tmp_path / "p.csv").write_bytes(save("start,end,probability\n" + "".join(f"{a},{b},{p}\n" for a, b, p in given)))
    (tmp_path / "s.csv").write_text("onset,offset\n" + "".join(f"{a},{b}\n" for a, b in SEIZURES))
    printed = ok("score", tmp_path / "p.csv", "--seizures", tmp_path / "s.csv", "--json").out
    assert json.loads(printed) == preictal.score(given, SEIZURES)


@pytest.mark.parametrize(
    ("row", "cause"),
    [("30,60,1.5", "from 0 to 1"), ("60,30,1", "end after"), ("0,30,0.9", "repeats"), ("30,60,high", "not a number")],
)
def test_a_bad_prediction_names_its_row(tmp_path, row, cause):
    (tmp_path / "p.csv").write_text(f"start,end,probability\n0,30,0.1\n{row}\n")
    (tmp_path / "s.csv").write_text("onset,offset\n")
    done = cli("score", tmp_path / "p.csv", "--seizures", tmp_path / "s.csv")
    assert done.code == 2
    assert "p.csv, row 3" in done.err
    assert cause in done.err


def test_a_file_without_any_probability_gets_a_warning(tmp_path):
    (tmp_path / "p.csv").write_text("start,end,probability\n0,30,\n30,60,\n")
    with pytest.warns(preictal.InputWarning, match="p.csv has no probability"):
        assert preictal.score(tmp_path / "p.csv", [])["scored_hours"] == 0


def test_the_corrected_rate_leaves_out_refractory_time():
    scores = preictal.score(rows(2 * HOUR, 12 * HOUR), SEIZURES)
    assert scores["corrected_false_alarms_per_hour"] == pytest.approx(2 / (17.95 - 2 * 0.5))


def test_each_fold_has_its_own_auc_and_the_pooled_one_has_an_interval():
    seizures = at(6, 14, 22, 30, 37)
    run = preictal.evaluate(stay(0.05 * before(grid(40), seizures), seizures), "spectral")
    (result,), found = run.results, run.predictions()
    own = [(found.extra["fold"] == fold["number"]) & (found.label >= 0) for fold in result["folds"]]
    expected = [roc_auc_score(found.label[rows], found.probability[rows]) for rows in own]
    assert [fold["auc"] for fold in result["folds"]] == pytest.approx(expected, abs=0.005)
    assert result["fold_auc"] == pytest.approx(np.mean(expected), abs=0.005)
    by_seizure = ttest_1samp([detail["auc"] for detail in result["seizure_details"]], 0).confidence_interval()
    assert result["auc_interval"] == pytest.approx(list(by_seizure), abs=1e-6)


def test_a_folder_in_place_of_the_seizure_list_is_not_taken_for_a_diary(small, tmp_path):
    np.savetxt(tmp_path / "p.csv", rows(), delimiter=",", header="start,end,probability", comments="")
    done = cli("score", tmp_path / "p.csv", "--seizures", small, "--json")
    assert done.code == 0, done.err
    assert len(json.loads(done.out)["seizure_details"]) == len(preictal.load(small).seizures)
