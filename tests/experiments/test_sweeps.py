import statistics
from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from support import brief, cli, ok, results, tiny_patient

import preictal
from preictal import InputError
from preictal.api.experiments import reproduce, sweep
from preictal.methods.registry import get_method
from preictal.study.summaries import vote_advice

SHORT = {"least_preictal": 1}


def named(id, **arguments):
    return replace(tiny_patient(**arguments), id=id)


def test_a_sweep_crosses_recipe_and_protocol_values_and_equals_evaluate(small, tmp_path):
    ok("sweep", small, "--vary", "window=10,30", "--vary", "occurrence=20,30", "--out", tmp_path / "sweep")
    ok("evaluate", small, "--set", "window=10", "--occurrence", 20, "--out", tmp_path / "one")
    run, (one,) = results(tmp_path / "sweep"), results(tmp_path / "one")["results"]
    swept = run["results"]
    assert [tuple(result["varied"].values()) for result in swept] == [(10, 20), (10, 30), (30, 20), (30, 30)]
    assert (swept[0]["brier"], swept[0]["alarms"]) == (one["brier"], one["alarms"])
    assert run["command_line"] == ["sweep", "DATA", "--vary", "window=10,30", "--vary", "occurrence=20,30"]
    assert "li-window" in cli("sweep", small, "--out", tmp_path / "none").err


def test_summaries_and_pairs_count_only_the_patients_whom_all_arms_share():
    patients = [named("many", seizures=5), named("few", seizures=3)]
    run = sweep(patients, vary={"labelled_seizures": [2, 4]}, settings=SHORT)
    assert [result["patient"] for result in run.results] == ["many", "many", "few"]
    assert [row["pooled"]["seizures"] for row in run.cohort] == [5, 5]
    assert [row["patient"] for row in run.comparisons[0]["patients"]] == ["many"]
    assert run.sweep["left_out"] == ["few"]


def test_seeds_give_the_mean_and_deviation_of_separate_runs():
    patient, settings = tiny_patient(seizures=3, seconds=120), brief("pcc-cnn")
    (row,) = sweep(patient, "pcc-cnn", settings=settings, seed=4, seeds=2).repeats
    aucs = [preictal.evaluate(patient, "pcc-cnn", settings=settings, seed=seed).results[0]["auc"] for seed in (4, 5)]
    assert aucs[0] != aucs[1]
    assert (row["mean"]["auc"], row["deviation"]["auc"]) == pytest.approx(
        (statistics.mean(aucs), statistics.stdev(aucs))
    )


def test_a_sweep_takes_an_estimator():
    run = sweep(tiny_patient(), LogisticRegression(), vary={"threshold": np.array([0.5, 0.9])}, settings=SHORT)
    assert run.to_frame()["threshold"].tolist() == [0.5, 0.9]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vary": {"window": 10}}, "needs values"),
        ({"vary": {"window": []}}, "needs values"),
        ({"vary": {"window": [10, 10]}}, "Give each once"),
        ({"vary": {"nope": [1]}}, "no key"),
        ({"seeds": 0}, "seeds is 0"),
        ({"named": "nope"}, "li-window"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        sweep(tiny_patient(), settings=SHORT, **arguments)


def test_a_reproduction_repeats_to_the_byte_and_keeps_its_times_apart(tmp_path):
    patient = named("chb01", seizures=3, seconds=120)
    for out in ("a", "b"):
        reproduce("wang", patient, "pcc-cnn", settings=brief("pcc-cnn"), out=tmp_path / out)
    assert (tmp_path / "a/results.json").read_bytes() == (tmp_path / "b/results.json").read_bytes()
    assert len((tmp_path / "a/timings.csv").read_text().splitlines()) == 1 + 3
    assert preictal.open_run(tmp_path / "a").published["departures"] == [
        "max_windows is 16 instead of 0.",
        "epochs is 1 instead of 50.",
        "4 channels instead of 22: chb01.",
        "128 Hz instead of 256: chb01.",
    ]


def test_gaos_figure_5_shows_the_prediction_times_and_their_mean(small):
    run = sweep(small, "spectral", named="gao-distance", vary={"interictal_gap": [60]})
    (result,) = run.results
    assert result["predicted"] == 4
    assert f"Their mean is {result['mean_warning_minutes']:.1f} min" in run.figures()["prediction_times"].caption
    assert "spectral is not in the paper's experiment." in run.published["departures"]
    assert not run.published["scores"]


def test_a_vote_that_is_rarely_won_despite_a_high_auc_is_explained():
    voting = get_method("cnn-bilstm")
    assert "vote is rarely won" in vote_advice(voting, 0.99, 0.05, 0)[0]
    assert not vote_advice(voting, 0.99, 0.9, 4)
    assert not vote_advice(voting, 0.55, 0.05, 0)
    assert not vote_advice(get_method("spectral"), 0.99, 0.05, 0)


@pytest.mark.slow
def test_a_run_says_so_when_half_of_the_channels_tie_the_vote(tmp_path):
    run = preictal.evaluate(tiny_patient(seizures=3), "cnn-bilstm", settings={**SHORT, "epochs": 8}, out=tmp_path)
    (result,) = run.results
    assert (result["auc"] > 0.9, result["predicted"]) == (True, 0)
    assert "vote is rarely won" in result["advice"][0]
    assert "vote is rarely won" in (tmp_path / "report.html").read_text()
