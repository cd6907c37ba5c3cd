"""A run of several methods: its sentence, its figure and its table."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest
from reporting import table_of, text_of
from stays import at, before, grid, stay
from support import ROOT, ok

import preictal
from preictal.api.runs import record_in
from preictal.report.manuscript import as_csv, as_latex
from preictal.report.text.comparison import conclusion_of
from preictal.scoring.comparison import MatchedDifference
from preictal.study.results.comparisons import Comparison, PatientDifference

NAME = r"=a_b & 5% $x$ \input{y}"


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    """Twelve plain seizures, under a method that sees their change, its copy, and one that sees only noise."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer

    folder, starts, seizures = tmp_path_factory.mktemp("compared"), grid(96), at(*range(6, 96, 8))
    (folder / "copy.toml").write_text(f"base = 'spectral'\nname = '{NAME}'\nthreshold = 0.9\n")
    preictal.register("deaf", make_pipeline(FunctionTransformer(np.diff), LogisticRegression()))  # the change cancels
    patient = stay(0.3 * before(starts, seizures), seizures)
    return preictal.evaluate(patient, ["deaf", "spectral", folder / "copy.toml"], out=folder / "run"), folder / "run"


def test_a_better_method_is_named_and_its_copy_is_not_told_from_it(compared):
    run, folder = compared
    worse, _, same = run.comparisons
    assert [row["time_in_warning"] for row in worse["at_matched_warning"]] == [0.05, 0.1, 0.2, 0.3]
    for row in worse["at_matched_warning"]:
        assert row["difference"] == pytest.approx(row["first_sensitivity"] - row["second_sensitivity"])
        assert row["interval"][0] <= row["difference"] <= row["interval"][1]
        assert (row["p_value"] <= 0.05) == (row["interval"][1] < 0)
    assert [row["difference"] for row in same["at_matched_warning"]] == pytest.approx([0] * 4, abs=0.01)
    sentence = text_of(re.search(r'<p class="headline">(.*?)</p>', (folder / "report.html").read_text())[1])
    assert "is better than deaf for this patient" in sentence
    assert sentence.endswith("is inconclusive.")
    outcomes = [row["Outcome"] for row in table_of(folder / "report.html", "Difference", "Outcome")]
    assert outcomes == ["spectral is better", f"{NAME} is better", "inconclusive"]


def test_the_page_says_what_its_differences_are_worth(compared):
    text = text_of((compared[1] / "report.html").read_text())
    assert "matched on the test time. They serve the comparison only" in text
    assert "Bonferroni-corrected for 3 pairs of methods" in text
    assert "no difference" not in text
    assert not re.search(r"[-−]0\.0+\b(?!\.)", text)


def test_the_table_and_the_figure_hold_the_figures_of_the_comparison(compared):
    run, folder = compared
    expected = [row["first_sensitivity"] for row in run.comparisons[0]["at_matched_warning"]]
    deaf, *others = csv.DictReader((folder / "table.csv").read_text().splitlines())
    in_table = [float(deaf[f"Sensitivity at {share}% under warning, %"]) / 100 for share in (5, 10, 20, 30)]
    assert in_table == pytest.approx(expected, abs=1e-3)
    differences = [row["difference"] for row in run.comparisons[0]["at_matched_warning"]]
    assert float(deaf["Difference, points"]) == pytest.approx(100 * np.mean(differences), abs=0.5)
    assert [row["Method"] for row in others] == ["spectral", f"'{NAME}"]

    drawn = run.figures()["comparison"].to_matplotlib()
    assert [axes.get_xlabel() for axes in drawn.axes] == ["Time under warning", "False alarms a day"]
    assert [text.get_text() for text in drawn.legends[0].get_texts()] == ["chance", "deaf", "spectral", NAME]
    (dots,) = (line for line in drawn.axes[0].lines if line.get_label() == "deaf")
    assert np.interp([0.05, 0.1, 0.2, 0.3], *dots.get_data()) == pytest.approx(expected, abs=1e-3)
    drawn.savefig(folder.parent / "restyled.png")


def test_a_name_stays_text_in_latex(compared, tmp_path):
    run, folder = compared
    run.save_table(tmp_path / "table.tex")
    latex = (tmp_path / "table.tex").read_text()
    assert latex == (folder / "table.tex").read_text()
    assert latex.isascii()
    assert r"=a\_b \& 5\% \$x\$ \textbackslash{}input\{y\} &" in latex
    rows = latex.partition(r"\midrule")[2].partition(r"\bottomrule")[0].strip().splitlines()
    assert [len(re.findall(r"(?<!\\)&", row)) for row in rows] == [10] * 3
    with pytest.raises(preictal.InputError, match=r"\.csv or \.tex"):
        run.save_table(tmp_path / "table.docx")


def test_simulated_eeg_is_named_wherever_the_table_goes(awkward):
    findings = record_in(preictal.open_run(awkward / "run")).findings
    assert "simulated EEG" in as_csv(findings)
    assert "simulated EEG" in as_latex(findings)


def test_the_terminal_opens_with_the_sentence_of_the_page(awkward):
    first = (awkward / "printed.txt").read_text().splitlines()[0]
    assert first.startswith("These data cannot tell which of spectral and <u>long</u> is better over these 2 patients")
    assert first in text_of((awkward / "run/report.html").read_text())


def pair(first, second, points, p_value, **patients):
    def mean(points, p_value):
        sensitivities = {"first_sensitivity": 0.5 + points / 100, "second_sensitivity": 0.5}
        interval = (points / 100 - 0.2, points / 100 + 0.2)
        found = MatchedDifference(
            time_in_warning=0.16, **sensitivities, difference=points / 100, interval=interval, p_value=p_value
        )
        return {"at_matched_warning": (found,), "over_matched_warning": found, "auc": None, "auc_interval": None}

    as_run = {"only_first_predicted": 0, "only_second_predicted": 0, "false_alarms_per_hour": None}
    rows = tuple(PatientDifference(patient=id, **mean(*own), **as_run) for id, own in patients.items())
    return Comparison(first=first, second=second, **mean(points, p_value), patients=rows)


@pytest.mark.parametrize(
    ("pairs", "sentence"),
    [
        (
            [pair("a", "b", -30, 0.01, x=(-50, 0.01), y=(-45, 1), z=(5, 1))],
            "b is better than a over these 3 patients: at the same time under warning it predicts 50% of the seizures, "
            "against 20% (p 0.010), and is ahead in 2 of the patients.",
        ),
        (
            [pair("a", "b", -1, 0.9, x=(40, 0.01), y=(-42, 0.02))],
            "These data cannot tell which of a and b is better over these 2 patients: at the same time under warning, "
            "the difference in sensitivity, b minus a, is +1 percentage points (95% interval −19 to +21), which is "
            "inconclusive; patient by patient, a is better than b for x and b is better than a for y.",
        ),
        (
            [
                pair("a", "b", 5, 1, x=(5, 1)),
                pair("a", "c", 40, 0.02, x=(40, 0.02)),
                pair("b", "c", 35, 0.1, x=(35, 0.1)),
            ],
            "a is better than c for this patient: at the same time under warning it predicts 90% of the seizures, "
            "against 50% (p 0.020); its comparison with b is inconclusive.",
        ),
    ],
)
def test_the_sentence_says_who_is_better_and_for_whom(compared, pairs, sentence):
    assert (
        conclusion_of(replace(record_in(compared[0]).findings, cohort=(), comparisons=tuple(pairs))).sentence
        == sentence
    )


def test_a_method_that_was_not_compared_is_named(compared):
    findings = record_in(compared[0]).findings
    sentence = conclusion_of(replace(findings, comparisons=findings.comparisons[:1])).sentence
    assert sentence.endswith(f"; {NAME} could not be compared.")


def test_a_sweep_compares_the_settings_that_share_a_protocol(small):
    run = preictal.sweep(small, vary={"threshold": [0.3, 0.5, 0.7], "horizon": [3, 5]})
    horizons = [tuple(pair[side][-1] for side in ("first", "second")) for pair in run.comparisons]
    assert sorted(horizons) == [("3", "3")] * 3 + [("5", "5")] * 3


def test_a_split_that_leaks_gets_no_winner(small, tmp_path):
    (tmp_path / "long.toml").write_text('base = "spectral"\nname = "long"\nwindow = 60\n')
    methods = ["--method", "spectral", "--method", tmp_path / "long.toml"]
    printed = ok("evaluate", small, *methods, "--split", "shuffled", "--out", tmp_path / "run").out
    assert printed.startswith("These methods cannot be compared, since the split leaks.")
    assert "the split leaks" in (tmp_path / "run/table.tex").read_text()


@pytest.mark.parametrize("release", ["v1", "v2"])
def test_a_released_run_has_a_table(release, tmp_path):
    run = preictal.open_run(ROOT / "tests/released" / release / "run")
    run.save_table(tmp_path / "table.csv")
    (row,) = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert float(row["AUC"]) == pytest.approx(run.results[0]["auc"], abs=1e-3)
    assert row["Sensitivity at 10% under warning, %"] == ""
