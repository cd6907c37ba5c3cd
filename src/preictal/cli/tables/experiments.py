"""Our figures beside a paper's, the times that they took, and the work that an experiment would be."""

from collections.abc import Sequence
from statistics import fmean

from preictal.cli.terminal import print_paragraph, print_table
from preictal.experiments.dry_run import FoldTiming, PlannedTrial, Rehearsal
from preictal.report.pages.experiment import PageTable, paper_notes, paper_tables, repeats_table, sweep_notes
from preictal.report.text.words import length_of_time
from preictal.study.results.schema import Published, RunResults


def show_experiment(findings: RunResults) -> None:
    """Nothing, for a run that is neither a sweep nor a reproduction."""
    for note in sweep_notes(findings):
        print_paragraph(note)
    if findings.repeats:
        _show_table(repeats_table(findings.repeats))
    if findings.published:
        _show_published(findings.published)


def _show_published(published: Published) -> None:
    print()
    for note in paper_notes(published):
        print_paragraph(note)
    for table in paper_tables(published):
        if table.long:
            print_paragraph(f"{table.title}: see the report.")
        else:
            _show_table(table)
    if published.departures:
        print("\nThis run departs from the paper's protocol:")
    for departure in published.departures:
        print_paragraph(departure, "* ")


def _show_table(table: PageTable) -> None:
    print(f"\n{table.title}")
    print_table(table.headings, table.rows)
    if table.note:
        print_paragraph(table.note)


def show_timings(timings: Sequence[FoldTiming]) -> None:
    by_method: dict[str, list[FoldTiming]] = {}
    for timing in timings:
        by_method.setdefault(timing.method, []).append(timing)
    rows = [
        [
            method,
            str(len(folds)),
            f"{fmean(fold.training_seconds for fold in folds):.1f}",
            f"{fmean(fold.prediction_seconds for fold in folds):.2f}",
            f"{fmean(fold.predicted_windows for fold in folds):,.0f}",
        ]
        for method, folds in by_method.items()
    ]
    if rows:
        headings = ["<method", "folds", "training, s", "prediction, s", "windows predicted"]
        _show_table(PageTable("Time for a fold, on this machine", headings, rows, "timings.csv has each fold's."))


def show_rehearsal(rehearsal: Rehearsal) -> None:
    if rehearsal.published:
        _show_published(rehearsal.published)
    rows = []
    for setup in rehearsal.work:
        trials = [trial for trial in rehearsal.planned if trial.method == setup.method]
        time = "–" if setup.hours is None else length_of_time(setup.hours)
        rows.append([setup.method, setup.patients, *_inputs(trials), setup.folds, time])
    print()
    print_table(["<method", "patients", "channels", "Hz", "window s", "step s", "folds", "time"], rows)
    folds, hours = sum(setup.folds for setup in rehearsal.work), sum(setup.hours or 0 for setup in rehearsal.work)
    time = f" in about {length_of_time(hours)} on this machine, if none stops early" if hours else ""
    print_paragraph(f"{folds} folds{time}. Nothing was trained.")


def _inputs(trials: Sequence[PlannedTrial]) -> list[str]:
    """The channels, rate, window and step, each as its least and greatest where patients differ."""
    cells = []
    for key in ("channels", "rate", "window", "step"):
        values = sorted(getattr(trial, key) for trial in trials)
        cells.append("–".join(f"{value:g}" for value in dict.fromkeys(values[:1] + values[-1:])))
    return cells
