"""What a sweep or a reproduction adds to a run, as sentences and tables for both the page and the terminal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from preictal.errors import count
from preictal.report.drawing import Figure
from preictal.report.figures.papers import paper_figures
from preictal.report.text.tables import PageTable
from preictal.report.text.words import number, p_value
from preictal.study.results.schema import CostRow, Figures, Published, Repeated, RunResults, ScoreRow


def _digits(digits: int, unit: float = 1) -> Callable[[float], str]:
    return lambda value: f"{value / unit:,.{digits}f}"


_COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "sensitivity": ("sensitivity", _digits(3)),
    "false_alarms_per_hour": ("false alarms/h", _digits(3)),
    "auc": ("AUC", _digits(3)),
    "p_value": ("p", p_value),
    "significant_patients": ("with p < 0.05", "{:.3g}".format),
    "mean_warning_minutes": ("mean prediction time, min", _digits(1)),
    "accuracy": ("balanced accuracy", _digits(3)),
    "window_sensitivity": ("window sensitivity", _digits(3)),
    "window_specificity": ("window specificity", _digits(3)),
    "parameters": ("parameters", _digits(0)),
    "multiply_adds": ("M multiply-adds", _digits(1, 1e6)),
    "operations": ("M operations", _digits(1, 1e6)),
    "training_seconds": ("training, s", _digits(0)),
    "prediction_seconds": ("prediction, s", _digits(3)),
}


@dataclass(frozen=True)
class Addition:
    """All that the page shows. It is empty for a run that is neither a sweep nor a reproduction."""

    notes: Sequence[str]
    repeats: PageTable | None
    paper_notes: Sequence[str]
    departures: Sequence[str]
    paper_tables: Sequence[PageTable]
    figures: Mapping[str, Figure]


def addition_of(findings: RunResults) -> Addition:
    published = findings.published
    return Addition(
        notes=sweep_notes(findings),
        repeats=repeats_table(findings.repeats) if findings.repeats else None,
        paper_notes=paper_notes(published) if published else (),
        departures=published.departures if published else (),
        paper_tables=paper_tables(published) if published else (),
        figures=paper_figures(findings),
    )


def sweep_notes(findings: RunResults) -> list[str]:
    section = findings.sweep or findings.published
    if not section or not section.left_out:
        return []
    patients = ", ".join(section.left_out)
    return [f"Averages and pairs count only the patients whom every setup has. They leave out {patients}."]


def paper_notes(published: Published) -> list[str]:
    quoted = f"Published figures are quoted from {published.citation}, and were not measured here."
    notes = [f"{quoted} {published.note}", _agreement(published)]
    if published.not_in_paper:
        notes.append(f"Not run, as in the paper: {', '.join(published.not_in_paper)}. --patient runs any of them.")
    return notes


def _agreement(published: Published) -> str:
    found = published.agreement
    if not found.patients:
        return "None of these patients is in the paper."
    hours = found.largest_hours_difference
    same = "The very same lead seizures" if hours is None else "The same seizure count"
    text = f"{same} as the paper for {found.same_seizures} of {count(found.patients, 'patient')}."
    return text if hours is None else f"{text} Interictal time differs by up to {hours:.1f} h."


def paper_tables(published: Published) -> list[PageTable]:
    scores: dict[tuple[str, bool], list[ScoreRow]] = {}
    for row in published.scores:
        scores.setdefault((row.source, row.seizure is not None), []).append(row)
    tables = [_timelines(published), *map(_scores, scores.values()), _costs(published.costs)]
    return [table for table in tables if table.rows]


def _timelines(published: Published) -> PageTable:
    rows = [
        [
            row.patient,
            *map(str, (row.ours.seizures, row.published.seizures, row.seizures_difference)),
            *(number(h, 1) for h in (row.ours.interictal_hours, row.published.interictal_hours, row.hours_difference)),
        ]
        for row in published.timelines
    ]
    sources = ", ".join(dict.fromkeys(row.source for row in published.timelines))
    headings = ["<patient", "our seizures", "published", "difference", "our interictal h", "published", "difference"]
    return PageTable(f"Labels, beside {sources}", headings, rows)


def _scores(scores: Sequence[ScoreRow]) -> PageTable:
    keys, by_seizure = _keys([row.published for row in scores]), scores[0].seizure is not None
    rows = []
    for row in scores:
        theirs = "published" if row.same_patients else "published*"
        rows.append([_whose(row), row.method, "ours", *_cells(keys, row.ours, row.our_deviation)])
        rows.append(["", "", theirs, *_cells(keys, row.published, row.published_deviation, row.upper_bounds)])
    note = ""
    if not all(row.same_patients for row in scores):
        note = "* The paper gives only its average over all its patients. Ours is over fewer, so the two are not alike."
    elif any(row.patients for row in scores):
        note = "Both averages are over the same patients."
    title = f"Beside {scores[0].source}" + (", seizure by seizure" if by_seizure else "")
    return PageTable(title, ["<patient", "<method", "<whose", *_headings(keys)], rows, note, long=by_seizure)


def _whose(row: ScoreRow) -> str:
    if row.patients:
        return f"average of {len(row.patients)}"
    return row.patient if row.seizure is None else f"{row.patient}, seizure {row.seizure}"


def _costs(costs: Sequence[CostRow]) -> PageTable:
    keys, rows = _keys([row.published for row in costs]), []
    for row in costs:
        rows.append([row.method, str(row.channels), "ours", *_cells(keys, row.ours)])
        rows.append(["", "", "published", *_cells(keys, row.published)])
    timed = any(key.endswith("seconds") for key in keys)
    note = "Published times are from the authors' machines. Ours are in the run's timings.csv." if timed else ""
    title = f"Costs, beside {', '.join(dict.fromkeys(row.source for row in costs))}"
    return PageTable(title, ["<method", "channels", "<whose", *_headings(keys)], rows, note)


def repeats_table(repeats: Sequence[Repeated]) -> PageTable:
    keys = ["sensitivity", "false_alarms_per_hour", "auc"]
    rows = [
        [row.patient or "mean", row.method, str(row.seeds), *_cells(keys, row.mean, row.deviation)] for row in repeats
    ]
    headings = ["<patient", "<method", "seeds", *_headings(keys)]
    return PageTable("Over seeds", headings, rows, "The mean ± the standard deviation.")


def _keys(figures: Sequence[Figures]) -> list[str]:
    return [key for key in _COLUMNS if any(key in row for row in figures)]


def _headings(keys: Sequence[str]) -> list[str]:
    return [_COLUMNS[key][0] for key in keys]


def _cells(
    keys: Sequence[str], figures: Figures, deviation: Figures | None = None, upper_bounds: Sequence[str] = ()
) -> list[str]:
    cells = []
    for key in keys:
        value, spread, written = figures.get(key), (deviation or {}).get(key), _COLUMNS[key][1]
        if value is None:
            cells.append("–" if key in figures else "")
        elif key in upper_bounds:
            cells.append(f"<{value:g}")
        else:
            cells.append(written(value) + ("" if spread is None or key == "p_value" else f" ±{written(spread)}"))
    return cells
