"""The pages of a run, an inspection and an explanation, each with what its template may call."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from preictal.data.account import Decision, Fate, Kind
from preictal.data.timeline.clock import Clock
from preictal.report.figures import importance
from preictal.report.figures.channels import onsets_of
from preictal.report.figures.cohort import cohort_figure, sweep_figures
from preictal.report.figures.comparison import comparison_figure
from preictal.report.figures.gallery import result_figures
from preictal.report.figures.scores import curve_figures, protocol_figure
from preictal.report.figures.timeline import KINDS, clock_of, labelled_timeline
from preictal.report.manuscript import manuscript_table
from preictal.report.pages.experiment import addition_of
from preictal.report.pages.opening import by_headline, openings, paragraph
from preictal.report.pages.rendering import render
from preictal.report.text import verdict
from preictal.report.text.caveats import caveats
from preictal.report.text.comparison import conclusion_of, detail_tables, pairs_table
from preictal.report.text.findings import choice_table, findings_of, prior_table, weeks_table
from preictal.report.text.headline_scores import headline_scores, seizure_rows
from preictal.report.text.methods_paragraph import command, methods_text
from preictal.report.text.words import FATES, duration
from preictal.study.inspection import Inspection
from preictal.study.patients import Loaders
from preictal.study.results.record import StoredRun

_TITLES: dict[Kind, str] = {
    "mark": "Annotations",
    "file": "Files",
    "channel": "Channels",
    "column": "Columns of tables",
    "time": "Stretches of time",
}


@dataclass(frozen=True)
class DecisionGroup:
    fate: Fate
    reason: str
    members: list[str]


@dataclass(frozen=True)
class Part:
    """The decisions of one kind."""

    title: str
    tally: str  # such as "1 doubtful, 6 used"
    groups: list[DecisionGroup]
    timed: bool  # whether its members are given with their moments, and so need a line each
    needs_a_look: bool


def parts_of(decisions: Sequence[Decision], clock: Clock) -> list[Part]:
    parts = []
    for kind, title in _TITLES.items():
        own = sorted((one for one in decisions if one.kind == kind), key=lambda one: list(FATES).index(one.fate))
        members: dict[tuple[Fate, str], list[str]] = {}
        for decision in own:
            members.setdefault((decision.fate, decision.reason), []).append(_described(decision, clock))
        fates: list[str] = [decision.fate for decision in own]
        tally = ", ".join(f"{fates.count(fate)} {word}" for fate, word in FATES.items() if fate in fates)
        groups = [DecisionGroup(fate, reason, names) for (fate, reason), names in members.items()]
        if groups:
            usual = ("taken", "set aside") if kind == "column" else ("taken",)  # tables often hold a user's notes
            parts.append(Part(title, tally, groups, kind in ("mark", "time"), groups[0].fate not in usual))
    return parts


def _described(decision: Decision, clock: Clock) -> str:
    if decision.kind == "file":
        return decision.name
    if decision.kind in ("channel", "column"):
        return f"{decision.name} in {decision.file}" if decision.file else decision.name
    details = [f"row {decision.row}"] if decision.row else []
    if decision.start is not None:
        details.append(clock.moment(decision.start).when)
    if decision.file:
        offset = decision.seconds_in_file
        details.append(decision.file if offset is None else f"{decision.file} at {int(offset)} s")
    if decision.start is not None and decision.end is not None and decision.end > decision.start:
        details.append(f"for {duration(decision.end - decision.start)}")
    name = f"“{decision.name}”" if decision.kind == "mark" and details else decision.name
    return f"{name}: {', '.join(filter(None, details))}" if any(details) else name


def run_page(record: StoredRun) -> str:
    findings = record.findings
    figures = {result.predictions: result_figures(record, result) for result in findings.results}
    return render(
        "run.html",
        run=findings,
        conclusion=conclusion_of(findings),
        comparison_figure=comparison_figure(findings.patients, findings.results),
        manuscript_table=manuscript_table(findings),
        pairs_table=pairs_table(findings),
        detail_tables=detail_tables(findings),
        findings_of=findings_of,
        choice_table=choice_table,
        prior_table=prior_table,
        weeks_table=weeks_table,
        verdicts=by_headline(openings(findings)),
        caveats=caveats(findings),
        command=command(findings),
        kinds=KINDS,
        verdict=verdict,
        paragraph=paragraph,
        methods_text=methods_text,
        headline_scores=headline_scores,
        seizure_rows=seizure_rows,
        clock_of=clock_of,
        protocol_figure=protocol_figure,
        cohort_figure=cohort_figure,
        sweep_figures=sweep_figures,
        curve_figures=curve_figures,
        figures_by_predictions=figures,
        experiment=addition_of(findings),
    )


def inspection_page(inspection: Inspection, loaders: Loaders | None = None) -> str:
    """With the patients' `loaders`, it shows the EEG at each onset."""
    return render(
        "inspection.html",
        found=inspection,
        onsets=loaders and (lambda id: onsets_of(loaders[id]())),
        clock_of=clock_of,
        parts_of=parts_of,
        timeline=labelled_timeline,
        protocol_figure=protocol_figure,
    )


def explanation_page(explanation: Mapping[str, Any]) -> str:
    """From what `preictal.explain` returns."""
    return render("explanation.html", it=explanation, reasons=importance)
