"""The scores of a run, or of given predictions."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import typer

from preictal.cli.tables.experiments import show_experiment
from preictal.cli.terminal import print_paragraph, print_table, say
from preictal.protocol.rules import PROTOCOLS, Protocol
from preictal.report.figures.timeline import clock_of
from preictal.report.pages.opening import by_headline, openings
from preictal.report.text import verdict
from preictal.report.text.caveats import caveats
from preictal.report.text.comparison import conclusion_of, pairs_table
from preictal.report.text.findings import findings_of, prior_table, weeks_sentence
from preictal.report.text.headline_scores import headline_scores
from preictal.report.text.standings import matched_sensitivities, standings_of
from preictal.report.text.tables import PageTable
from preictal.report.text.words import a_day, listed, number, p_value, percent
from preictal.scoring.matched_warning import WARNING_SHARES
from preictal.scoring.results import EventScores, Means, PooledScores, Scores
from preictal.study.results.comparisons import MANUSCRIPT_TABLES
from preictal.study.results.schema import CohortRow, PatientResult, RunResults


def show_run(findings: RunResults, folder: Path) -> None:
    """Exits with 1 if a fold failed."""
    show_findings(findings)
    say(f"The report is {folder / 'report.html'}")
    if len(findings.cohort) > 1:
        say(f"The table for a manuscript is beside it, as {listed(MANUSCRIPT_TABLES)}.")
    for failure in findings.failed:
        say(f"Error: {failure.patient}: fold {failure.fold} of {failure.method} failed. {failure.error}")
    if findings.failed:
        say("The same command tries the failed folds again.")
        raise typer.Exit(1)


def show_findings(findings: RunResults) -> None:
    """Which method is better, if there are several; the tables; and then the verdicts, where a reader's eye lands."""
    conclusion = conclusion_of(findings)
    if conclusion:
        print_paragraph(conclusion.sentence)
        print()
    if findings.results:
        _show_scores(findings)
        _show_comparison(findings)
        _show_priors(findings)
    show_experiment(findings)
    _show_verdicts(findings)
    print()
    clocks = {patient.id: clock_of(patient) for patient in findings.patients}
    for result in findings.results:
        # A single result's paragraph has its weeks, and a cohort's would fill the screen.
        with_weeks = len(findings.results) > 1 and (len(clocks) == 1 or result.budget)
        weeks = weeks_sentence(result) if with_weeks else ""
        for finding in filter(None, [*findings_of(result, clocks[result.patient]), weeks]):
            print_paragraph(f"{result.patient}, {result.method}: {finding}", "* ")
    for caveat in caveats(findings):
        print_paragraph(caveat, "* ")


def _show_verdicts(findings: RunResults) -> None:
    """Among several methods, the tables have the counts."""
    for alike in by_headline(openings(findings)):
        print()
        names = listed((one.method for one in alike), most=len(alike))
        print_paragraph(f"{'Each method' if len(alike) == len(findings.cohort) > 3 else names}: {alike[0].headline}")
        if len(findings.cohort) == 1:
            print_paragraph(alike[0].paragraph)


def _show_comparison(findings: RunResults) -> None:
    if not (pairs := pairs_table(findings)):
        return
    rows = [[one.method, *map(percent, matched_sensitivities(one.curve))] for one in standings_of(findings.results)]
    print("\nSensitivity at the same time under warning")
    print_table(["<method", *(f"at {percent(share)}" for share in WARNING_SHARES)], rows)
    _show_table(pairs)


def _show_priors(findings: RunResults) -> None:
    tables = [(result, table) for result in findings.results if (table := prior_table(result))]
    for result, table in tables:
        whose = f": {result.patient}, {result.method}" if len(findings.results) > 1 else ""
        _show_table(replace(table, title=table.title + whose, note=table.note if table is tables[-1][1] else ""))


def _show_table(table: PageTable) -> None:
    print(f"\n{table.title}")
    print_table([heading if heading.isupper() else heading.lower() for heading in table.headings], table.rows)
    if table.note:
        print()
        print_paragraph(table.note)


def _show_scores(findings: RunResults) -> None:
    """A run of several patients under one method names it once, in its headline."""
    totals = findings.cohort if len(findings.patients) > 1 else ()
    with_patient, with_method = bool(totals), not totals or len(findings.cohort) > 1
    headings = ["<patient"] * with_patient + ["<method"] * with_method

    def names(patient: str, method: str) -> list[str]:
        return [patient] * with_patient + [method] * with_method

    def pooled(row: CohortRow) -> list[str]:
        return names(f"pooled without {listed(row.failed_patients)}" if row.failed_patients else "pooled", row.method)

    results = [(names(result.patient, result.method), result) for result in findings.results]
    rows = [[*own, *_all_time(r, r, r.p_value_verdict), verdict.word(r)] for own, r in results]
    for row in totals:
        scores = _all_time(row.pooled, row.mean_over_patients, row.p_value_verdict)
        rows.append([*pooled(row), *scores, verdict.cohort_word(row)])
    print("Over all time" + " (a pooled row has the mean time under warning and the mean AUC)" * bool(totals))
    print_table([*headings, "predicted", "false alarms a day", "under warning", "AUC", "p", "<verdict"], rows)

    if _follows_a_paper(findings):
        rows = [[*own, *_as_papers(r), number(r.auc, 3), p_value(r.p_value)] for own, r in results]
        for row in totals:
            mean = row.mean_over_patients
            rows.append([*pooled(row), *_as_papers(row.pooled), "", ""])
            scores = [percent(mean.sensitivity), number(mean.false_alarms_per_hour, 3), "", number(mean.auc, 3), ""]
            rows.append([*names(f"mean of {row.patients}", row.method), *scores])
        print("\nAs the papers count, in preictal and interictal time alone")
        print_table([*headings, "predicted", "false alarms/h", "hours", "AUC", "Schelter's p"], rows)

    _show_confounders(headings, [*results, *((pooled(row), row) for row in totals)])


def _follows_a_paper(findings: RunResults) -> bool:
    """A paper's protocol is known by its gaps, since its horizon and occurrence period are often varied."""

    def gaps(protocol: Protocol) -> tuple[float, ...]:
        return protocol.lead_gap, protocol.interictal_gap, protocol.least_preictal

    of_papers = {gaps(protocol) for protocol in PROTOCOLS.values() if protocol != Protocol()}
    return bool(findings.published) or any(one.leaks or gaps(one.protocol) in of_papers for one in findings.results)


def _show_confounders(headings: list[str], tested: Sequence[tuple[list[str], PatientResult | CohortRow]]) -> None:
    """Where chance is not beaten, there is nothing for them to explain."""
    rows = [(own, verdict.rival_rows(scores)) for own, scores in tested if scores.rivals and scores.above_chance]
    if rows:
        print("\nConfounders: simpler explanations that would give the same alarms")
        print_table(
            [*headings, *(f"<{rival.name}" for rival in rows[0][1])],
            ([*own, *(rival.outcome for rival in row)] for own, row in rows),
        )


def _all_time(scores: Scores | PooledScores, means: Scores | Means, p: float | None) -> list[str]:
    outcome = headline_scores(scores)
    rate = a_day(outcome.false_alarms_a_day if outcome.all_time else None)
    predicted = _fraction(outcome.predicted, outcome.seizures)
    return [predicted, rate, percent(means.time_in_warning), number(means.auc, 3), p_value(p)]


def _as_papers(scores: EventScores) -> list[str]:
    rate, hours = number(scores.false_alarms_per_hour, 3), number(scores.interictal_hours, 1)
    return [_fraction(scores.predicted, scores.seizures), rate, hours]


def _fraction(predicted: int | None, seizures: int) -> str:
    return f"{number(predicted, 0)}/{seizures}"
