"""The scores of a run, or of given predictions."""

from pathlib import Path

import typer

from preictal.cli.tables.experiments import show_experiment
from preictal.cli.terminal import print_paragraph, print_table, say
from preictal.report.pages.opening import openings
from preictal.report.text import verdict
from preictal.report.text.caveats import caveats
from preictal.report.text.headline_scores import headline_scores
from preictal.report.text.words import a_day, listed, number, p_value, percent
from preictal.scoring.results import EventScores, PooledScores, Scores
from preictal.study.results.schema import CohortRow, PatientResult, RunResults

_MOST_PARAGRAPHS = 3  # with more methods, each gets its headline alone


def show_run(findings: RunResults, folder: Path) -> None:
    """Exits with 1 if a fold failed."""
    show_findings(findings)
    say(f"The report is {folder / 'report.html'}")
    for failure in findings.failed:
        say(f"Error: {failure.patient}: fold {failure.fold} of {failure.method} failed. {failure.error}")
    if findings.failed:
        say("The same command tries the failed folds again.")
        raise typer.Exit(1)


def show_findings(findings: RunResults) -> None:
    """The tables, and then what they come to, where a reader's eye lands."""
    single = len(findings.patients) == 1
    if findings.results:
        _show_tables(findings, [] if single else list(findings.cohort))
    show_experiment(findings)
    for opening in openings(findings):
        print()
        print_paragraph(f"{opening.method}: {opening.headline}")
        if len(findings.cohort) <= _MOST_PARAGRAPHS:
            print_paragraph(opening.paragraph)
    print()
    for result in findings.results:
        for finding in verdict.control_findings(result):
            print_paragraph(f"{result.patient}, {result.method}: {finding}", "* ")
    for caveat in caveats(findings):
        print_paragraph(caveat, "* ")


def _show_tables(findings: RunResults, totals: list[CohortRow]) -> None:
    """A run of several patients under one method names it once, in its headline."""
    with_patient, with_method = bool(totals), not totals or len(findings.cohort) > 1
    headings = ["<patient"] * with_patient + ["<method"] * with_method

    def names(patient: str, method: str) -> list[str]:
        return [patient] * with_patient + [method] * with_method

    def pooled(row: CohortRow) -> list[str]:
        return names(f"pooled without {listed(row.failed_patients)}" if row.failed_patients else "pooled", row.method)

    results = [(names(result.patient, result.method), result) for result in findings.results]
    rows = [[*own, *_all_time(r, r.time_in_warning, r.p_value_verdict), verdict.word(r)] for own, r in results]
    for row in totals:
        scores = _all_time(row.pooled, row.mean_over_patients.time_in_warning, row.p_value_verdict)
        rows.append([*pooled(row), *scores, verdict.cohort_word(row)])
    print("Over all time")
    print_table([*headings, "predicted", "false alarms a day", "under warning", "p", "<verdict"], rows)

    rows = [[*own, *_as_papers(r), number(r.auc, 3), p_value(r.p_value)] for own, r in results]
    for row in totals:
        mean = row.mean_over_patients
        rows.append([*pooled(row), *_as_papers(row.pooled), "", ""])
        scores = [percent(mean.sensitivity), number(mean.false_alarms_per_hour, 3), "", number(mean.auc, 3), ""]
        rows.append([*names(f"mean of {row.patients}", row.method), *scores])
    print("\nAs the papers count, in preictal and interictal time alone")
    print_table([*headings, "predicted", "false alarms/h", "hours", "AUC", "Schelter's p"], rows)

    tested: list[tuple[list[str], PatientResult | CohortRow]] = [*results, *((pooled(row), row) for row in totals)]
    rivals = [(own, verdict.rival_rows(scores)) for own, scores in tested if scores.rivals and not scores.leaks]
    if rivals:
        print("\nRivals: simpler stories that would give the same alarms")
        print_table(
            [*headings, *(f"<{rival.name}" for rival in rivals[0][1])],
            ([*own, *(rival.outcome for rival in row)] for own, row in rivals),
        )


def _all_time(scores: Scores | PooledScores, in_warning: float | None, p: float | None) -> list[str]:
    outcome = headline_scores(scores)
    rate = a_day(outcome.false_alarms_a_day if outcome.all_time else None)
    return [f"{outcome.predicted}/{outcome.seizures}", rate, percent(in_warning), p_value(p)]


def _as_papers(scores: EventScores) -> list[str]:
    rate, hours = number(scores.false_alarms_per_hour, 3), number(scores.interictal_hours, 1)
    return [f"{scores.predicted}/{scores.seizures}", rate, hours]
