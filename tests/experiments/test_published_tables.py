"""The quoted figures against the papers' own text, and the papers' ways of averaging against their printed averages."""

import csv
import math
import re
from functools import cache
from importlib import resources
from itertools import groupby
from operator import itemgetter

import pytest
from support import shared

from preictal.experiments.design import quotes_for
from preictal.experiments.papers import PAPERS, paper_arm
from preictal.experiments.published.scores import Measured, average
from preictal.experiments.published.tables import cases, cost_quotes, quotes
from preictal.experiments.sweeps import NAMED, sweep_arms

LABELS = {"experiment", "paper", "table", "patient", "seizure", "method", "data", "channels", "evaluated"}
UNITS = (1, 100, 1e-3, 1e-6, 1e-9)  # as it is, per cent, thousands, millions and billions


def rows_of(name):
    return list(
        csv.DictReader((resources.files("preictal.experiments.published") / name).read_text("utf-8").splitlines())
    )


def numbers_in(text):
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?(?:e\d)?", text)]


@cache
def lines_of(experiment):
    paper = NAMED[experiment].paper if experiment in NAMED else experiment
    (path,) = shared("papers").glob(f"{paper}-*.txt")
    text = re.sub(r"(?<![\d.])0(\d{3})\b", r"0.\1", path.read_text())  # the scan of Wang's table lost some points
    return [numbers_in(line) for line in text.splitlines()]


def printed(wanted, lines):
    """Whether some line of the paper has these numbers in this order."""

    def has_them(line):
        rest = iter(line)
        return all(any(math.isclose(value * unit, found) for found in rest for unit in UNITS) for value in wanted)

    return any(map(has_them, lines))


def figures_in(row):
    return numbers_in(" ".join(cell for key, cell in row.items() if key not in LABELS))


def test_the_search_for_a_row_can_fail():
    lines = lines_of("li2023")
    assert printed([9, 0.5, 0.043, 0.678], lines)
    assert not printed([9, 0.5, 0.043, 0.679], lines)
    assert not printed([8, 0.5, 0.043, 0.678], lines)


@pytest.mark.parametrize("experiment", sorted({row["experiment"] for row in rows_of("scores.csv")}))
def test_each_quoted_score_is_in_the_paper(experiment):
    """A patient's row is sought whole, so that its methods must be in the paper's order too."""
    lines, rows = lines_of(experiment), [row for row in rows_of("scores.csv") if row["experiment"] == experiment]
    for (table, patient, seizure), alike in groupby(rows, itemgetter("table", "patient", "seizure")):
        figures = [figures_in(row) for row in alike]
        if "average" in patient or table.startswith("Figure"):
            wanted = figures
        else:
            wanted = [numbers_in(seizure or patient) + [value for row in figures for value in row]]
        if experiment == "wang2021" and seizure:
            assert int(seizure) in cases(experiment)[patient].counts.lead_seizures, (patient, seizure)
        assert all(printed(row, lines) for row in wanted), (table, patient, seizure)


def test_each_quoted_cost_is_in_the_paper():
    for row in rows_of("costs.csv"):
        lines = lines_of(row["experiment"])
        assert all(printed([value], lines) for value in figures_in(row)), row


@pytest.mark.parametrize("paper", ["li2023", "liang2022", "gao2023", "drbeeni2025"])
def test_each_quoted_count_is_in_the_paper(paper):
    lines = lines_of(paper)
    for case, listed in cases(paper).items():
        hours = listed.counts.interictal_hours
        time = round(60 * hours) if paper == "drbeeni2025" else hours
        assert printed([*numbers_in(case), listed.counts.seizures, time], lines), case


@pytest.mark.parametrize(
    ("experiment", "clips", "method", "scores"),
    [
        ("li2023", False, "repnet-mmcd", ["sensitivity", "false_alarms_per_hour", "auc"]),
        ("li2023", True, "repnet-mmcd", ["sensitivity", "false_alarms_per_hour", "auc"]),
        ("liang2022", False, "csspm", ["sensitivity", "false_alarms_per_hour"]),
        ("gao2023", False, "msppnet", ["sensitivity", "false_alarms_per_hour", "auc"]),
        ("gao2023", True, "msppnet", ["sensitivity", "false_alarms_per_hour", "auc"]),
    ],
)
def test_our_averaging_gives_the_printed_average(experiment, clips, method, scores):
    own = [quote for quote in quotes(experiment, clips) if quote.method == method and quote.table.startswith("Table")]
    counts = {case: listed.counts for case, listed in cases(experiment).items()}
    patients = [Measured(q.figures, counts[q.case].seizures, counts[q.case].interictal_hours) for q in own if q.case]
    (theirs,) = [quote.figures for quote in own if quote.case is None]
    ours = average(PAPERS[experiment], patients)
    assert [ours[score] for score in scores] == pytest.approx([theirs[score] for score in scores], abs=0.003)


@pytest.mark.parametrize("name", NAMED)
def test_a_sweep_quotes_only_arms_that_it_runs(name):
    sweep = NAMED[name]
    stated = [paper_arm(PAPERS[sweep.paper], method, False, False) for method in sweep.methods]
    setups = {setup.name for setup in sweep_arms(stated, sweep.vary)}
    quoted = [
        quote for clips in (False, True) for quote in (*quotes_for(name, sweep, clips), *cost_quotes(name, clips))
    ]
    assert quoted
    assert {quote.method for quote in quoted} <= setups
