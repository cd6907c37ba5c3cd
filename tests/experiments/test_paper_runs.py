"""Each of the manual's commands from start to end, on a few minutes of made-up EEG under the papers' names."""

import csv
import re
from datetime import timedelta
from functools import cache

import numpy as np
import pytest
import typer
from paper_commands import commands_on, with_folder
from scipy.io import savemat
from support import MONTAGE, NOON, ok, results, sets, write_edf

from preictal.cli import app
from preictal.experiments.papers import PAPERS
from preictal.experiments.published.tables import quotes
from preictal.experiments.sweeps import NAMED

pytestmark = pytest.mark.slow

BRIEF = ["--jobs", 1, *sets(epochs=1, max_windows=8)]
SHORT_SEIZURES = ["--least-preictal", 1]
ON_CHBMIT, ON_KAGGLE = commands_on("chbmit"), commands_on("kaggle")
SEIZURES = {"li": 2, "liang": 4, "liang-labelled": 6, "drbeeni": 2, "wang": 3, "gao": 2}  # the fewest that will do


def eeg(channels, seconds, rate, preictal, rng):
    samples = 20 * rng.standard_normal((channels, seconds * rate))
    return samples + preictal * 25 * np.sin(2 * np.pi * 20 * np.arange(seconds * rate) / rate)


def write_case(folder, channels, seizures):
    """Five hours apart: an interictal minute, then a preictal one with the seizure's own file after them."""
    rng, rows = np.random.default_rng(int(folder.name[3:])), ["file,onset,offset"]
    for number in range(seizures):
        for kind, minutes, seconds in (("a", 0, 64), ("b", 300, 64), ("c", 307, 10)):
            start = NOON + timedelta(hours=10 * number, minutes=minutes)
            samples = eeg(channels, seconds, 128, kind == "b", rng)
            write_edf(folder / f"{number}{kind}.edf", samples, labels=MONTAGE, start=start)
        rows.append(f"{number}c.edf,1,9")
    (folder / "seizures.csv").write_text("\n".join(rows))


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """All five papers evaluate chb01 and chb18, and none chb04."""

    @cache
    def make(cases, channels, seizures):
        root = tmp_path_factory.mktemp("cohort")
        for case in (*cases, "chb04"):
            write_case(root / case, channels, seizures)
        return root

    return make


@pytest.fixture(scope="module")
def dogs(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("kaggle") / "Dog_2", np.random.default_rng(0)
    folder.mkdir()
    for kind in ("preictal", "interictal"):
        for number in (1, 2):
            fields = {"data": eeg(4, 60, 400, kind == "preictal", rng).astype(np.int16), "sequence": 6}
            fields |= {"data_length_sec": 60, "sampling_frequency": 400, "channels": np.array(list("abcd"), object)}
            savemat(folder / f"Dog_2_{kind}_segment_{number:04}.mat", {f"{kind}_segment_{number}": fields})
    return folder.parent


def check_run(done, folder, command, patients):
    run = results(folder)
    setups = [setup["name"] for setup in run["settings"]["methods"]]
    assert [(result["patient"], result["method"]) for result in run["results"]] == [
        (patient, setup) for patient in patients for setup in setups
    ]
    averages = [row for row in run["published"]["scores"] if row["patients"]]
    assert averages or run["published"]["costs"]
    assert all(row["patients"] == patients for row in averages)
    assert "epochs is 1 instead of" in " ".join(run["published"]["departures"])
    assert "were not measured here" in " ".join(done.out.split())
    assert "were not measured here" in (folder / "report.html").read_text()
    flags = {flag for option in typer.main.get_command(app).commands[command].params for flag in option.opts}
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", done.out + done.err)) <= flags
    with (folder / "timings.csv").open() as file:
        assert {row["method"] for row in csv.DictReader(file)} == set(setups)
    return run


@pytest.mark.parametrize("name", ON_CHBMIT)
def test_each_command_runs_to_the_end_beside_its_published_figures(cohort, tmp_path, name):
    cases = ("chb01", "chb18") if name == "li2023" else ("chb01",)  # one average of several is enough
    seizures = SEIZURES.get(name) or SEIZURES[re.match("[a-z]+", name)[0]]
    words = with_folder(ON_CHBMIT[name], cohort(cases, 22 if name == "li-channels" else 4, seizures))
    done = ok(*words, "--out", tmp_path, *BRIEF, *SHORT_SEIZURES)
    run = check_run(done, tmp_path, words[0], list(cases))
    assert run["published"]["not_in_paper"] == ["chb04"]
    if name in NAMED:
        assert all(set(result["varied"]) == set(NAMED[name].vary) for result in run["results"])
        assert "optimistic" in done.out
    else:
        assert {row["method"] for row in run["published"]["scores"]} == set(PAPERS[name].setups)
    CHECKS.get(name, lambda run, page: None)(run, (tmp_path / "report.html").read_text())


@pytest.mark.parametrize("name", ON_KAGGLE)
def test_each_command_runs_on_the_dogs(dogs, tmp_path, name):
    words = with_folder(ON_KAGGLE[name], dogs)
    run = check_run(ok(*words, "--out", tmp_path, *BRIEF), tmp_path, words[0], ["Dog_2"])
    signal = {
        (setup["rate"], setup["window"], setup["step"] or setup["window"]) for setup in run["settings"]["methods"]
    }
    assert signal == ({(400, 4, 4)} if name == "gao2023" else {(200, 15, 15)})
    assert {result["above_chance"] for result in run["results"]} == {None}  # it has two seizures


def scores_of(run, method, patient=None):
    rows = [row for row in run["published"]["scores"] if row["method"] == method]
    return [row for row in rows if (row["patient"] == patient if patient else row["patients"])]


def result_of(run, method, patient):
    return next(result for result in run["results"] if (result["method"], result["patient"]) == (method, patient))


def check_li(run, page):
    assert {(setup["window"], setup["batch"]) for setup in run["settings"]["methods"]} == {(15, 128)}
    (first,), (both,) = scores_of(run, "xu-cnn", "chb01"), scores_of(run, "xu-cnn")
    assert (first["published"]["auc"], first["ours"]["auc"]) == (0.992, result_of(run, "xu-cnn", "chb01")["auc"])
    assert both["published"]["auc"] == pytest.approx((0.992 + 0.957) / 2)
    assert both["published"]["false_alarms_per_hour"] == pytest.approx(2 / (17 + 24), abs=1e-3)  # pooled


def check_fusion(run, page):
    assert [row["ours"]["parameters"] for row in run["published"]["costs"]] == [164_066, 162_722]


def check_labelled(run, page):
    pairs = {(row["first"], row["second"]) for row in run["comparisons"]}
    assert {(f"csspm labelled_seizures={n}", f"stft-cnn labelled_seizures={n}") for n in (1, 2, 3)} <= pairs
    assert {row["seeds"] for row in run["repeats"]} == {2}


def check_drbeeni(run, page):
    leaking = {result["method"] for result in run["results"] if result["leaks"]}
    assert leaking == {setup for setup in PAPERS["drbeeni2025"].setups if setup.endswith("shuffled")}
    (row,) = scores_of(run, "wpd-cnn")
    ours = row["ours"]
    assert ours["accuracy"] == pytest.approx((ours["window_sensitivity"] + ours["window_specificity"]) / 2)
    assert not row["same_patients"]
    assert "AUC by subject" in page


def check_wang(run, page):
    by_seizure = [row for row in scores_of(run, "cnn-bilstm", "chb01") if row["seizure"]]
    assert [(row["seizure"], row["published"]["accuracy"]) for row in by_seizure] == [(1, 0.922), (3, 0.972)]
    theirs = [q for q in quotes("wang2021", False) if q.method == "cnn-bilstm" and q.case == "chb01"]
    (mean,) = scores_of(run, "cnn-bilstm")
    assert mean["published"]["accuracy"] == pytest.approx(np.mean([quote.figures["accuracy"] for quote in theirs]))


def check_gao(run, page):
    assert (
        scores_of(run, "msppnet", "chb01")[0]["ours"]["p_value"]
        == (result_of(run, "msppnet", "chb01")["p_value_snyder"])
    )
    assert [row["published"] for row in scores_of(run, "msppnet")][-1] == {"mean_warning_minutes": 23.5}
    assert "Prediction time of msppnet" in page


CHECKS = {
    "li2023": check_li,
    "li-fusion": check_fusion,
    "liang-labelled": check_labelled,
    "drbeeni2025": check_drbeeni,
    "wang2021": check_wang,
    "gao2023": check_gao,
}
