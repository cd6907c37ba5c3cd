import json
import shutil

import pytest
from support import cli, ok, results, sets

from preictal.study import papers
from preictal.study.patients import select_patients
from preictal.study.sweeps import NAMED

SHORT = ["--jobs", 1, *sets(epochs=1, max_windows=8, step=400)]


@pytest.fixture(scope="module")
def cases(simulated, tmp_path_factory):
    """A simulated patient under a name that all five papers list, with the gaps that their protocols need."""
    root = tmp_path_factory.mktemp("cases")
    shutil.copytree(simulated(hours=6, seizures=4, channels=6, seizure_hour=3), root / "chb01")
    return root


def timelines(chbmit, paper):
    patients = papers.paper_patients(paper, select_patients(chbmit), False)[0]
    return papers.compare_timelines(paper, patients, papers.paper_arms(paper, False, False)[0].protocol)


@pytest.mark.parametrize(
    ("paper", "same", "patients"),
    [("wang2021", 7, 7), ("gao2023", 16, 16), ("drbeeni2025", 22, 23), ("liang2022", 9, 11), ("li2023", 12, 18)],
)
def test_the_real_timelines_agree_with_the_papers_as_far_as_is_known(chbmit, paper, same, patients):
    found = timelines(chbmit, paper)
    rows = {row["patient"]: row for row in found["timelines"]}
    assert (found["agreement"]["same_seizures"], found["agreement"]["patients"]) == (same, patients)
    if paper == "gao2023":
        assert found["agreement"]["largest_hours_difference"] < 1.05
    if paper == "drbeeni2025":
        assert (rows["chb12"]["ours"]["seizures"], rows["chb12"]["published"]["seizures"]) == (2, 3)
        assert found["agreement"]["largest_hours_difference"] < 2.05
    if paper == "li2023":
        assert (
            round(rows["chb08"]["ours"]["interictal_hours"], 1),
            rows["chb08"]["published"]["interictal_hours"],
        ) == (1.0, 5)


def test_a_dry_run_shows_the_work_and_writes_nothing(chbmit, tmp_path):
    found = json.loads(
        ok(
            "reproduce", "wang2021", chbmit, "--method", "cnn-bilstm", "--dry-run", "--json", "--out", tmp_path / "run"
        ).out
    )
    (work,) = found["work"]
    assert (work["patients"], work["folds"]) == (7, 27)
    assert work["hours"] > 0
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("paper", papers.PAPERS)
def test_each_paper_runs_to_the_end_beside_its_published_figures(cases, tmp_path, paper):
    done, run = ok("reproduce", paper, cases, "--out", tmp_path, *SHORT), results(tmp_path)
    assert [result["method"] for result in run["results"]] == list(papers.PAPERS[paper].arms)
    assert {row["method"] for row in run["published"]["scores"]} == set(papers.PAPERS[paper].arms)
    assert "were not measured here" in done.out
    assert "were not measured here" in (tmp_path / "report.html").read_text()
    if paper == "li2023":
        row = run["published"]["scores"][1]
        assert (row["method"], row["published"]["auc"], row["ours"]["auc"]) == (
            "xu-cnn",
            0.992,
            run["results"][1]["auc"],
        )


@pytest.mark.parametrize("name", NAMED)
def test_each_named_sweep_runs_to_the_end(cases, simulated, tmp_path, name):
    data = {
        "li-channels": {"channels": 18, "seizures": 3, "hours": 3},
        "liang-labelled": {"seizures": 6, "hours": 6},
    }.get(name)
    data = simulated(**data, seizure_hour=3) if data else cases
    done, run = ok("sweep", data, "--named", name, "--out", tmp_path, *SHORT), results(tmp_path)
    assert len(run["results"]) >= 2
    assert [entry["method"] for entry in run["skipped"]] == (
        ["repnet-mmcd channel_count=22"] if name == "li-channels" else []
    )
    assert all(set(result["varied"]) == set(NAMED[name].vary) for result in run["results"])
    assert "optimistic" in done.out


def test_a_sweep_crosses_recipe_and_protocol_values_and_equals_evaluate(small, tmp_path):
    ok("sweep", small, "--vary", "window=10,30", "--vary", "occurrence=20,30", "--out", tmp_path / "sweep")
    ok("evaluate", small, "--set", "window=10", "--occurrence", 20, "--out", tmp_path / "one")
    swept, (one,) = results(tmp_path / "sweep")["results"], results(tmp_path / "one")["results"]
    assert [tuple(result["varied"].values()) for result in swept] == [(10, 20), (10, 30), (30, 20), (30, 30)]
    assert (swept[0]["brier"], swept[0]["alarms"]) == (one["brier"], one["alarms"])
    assert "li-window" in cli("sweep", small, "--out", tmp_path / "none").err
