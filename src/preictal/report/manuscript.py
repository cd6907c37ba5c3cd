"""One table of all methods for a manuscript: on the page, as CSV and as LaTeX."""

from collections.abc import Callable
from dataclasses import dataclass

from preictal.errors import count
from preictal.files import csv_text
from preictal.report.text.comparison import SHARES
from preictal.report.text.headline_scores import headline_scores
from preictal.report.text.standings import Standing, against_the_leader, matched_sensitivities, standings_of
from preictal.report.text.tables import PageTable
from preictal.report.text.words import a_day, difference, number, p_value, percent
from preictal.scoring.comparison import MatchedDifference
from preictal.scoring.matched_warning import WARNING_SHARES
from preictal.study.results.schema import RunResults

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {chr(code): " " for code in (*range(32), 127)}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # after the end of a row, [ and * would be taken for its options
        "*": "{*}",
        "−": "$-$",
        "–": "--",
    }
)


@dataclass(frozen=True)
class _Row:
    standing: Standing
    against_leader: MatchedDifference | None

    @property
    def warnings(self) -> list[str]:
        """What must travel with the figures when they leave the report."""
        results = self.standing.results
        holds = {
            "simulated EEG": any(result.simulated for result in results),
            "the split leaks": any(result.leaks for result in results),
            "shortened training": any(result.quick for result in results),
        }
        return [warning for warning, held in holds.items() if held]

    @property
    def as_run(self) -> tuple[int | None, int, float | None, float | None]:
        """The seizures predicted and scored, the false alarms a day, and the time under warning."""
        scores, outcome = self.standing.scores, headline_scores(self.standing.scores.pooled)
        rate = outcome.false_alarms_a_day if outcome.all_time else None
        return outcome.predicted, outcome.seizures, rate, scores.mean_over_patients.time_in_warning


def _rows(findings: RunResults) -> tuple[str, list[_Row]]:
    leader, against = against_the_leader(findings)
    return leader, [_Row(standing, against.get(standing.method)) for standing in standings_of(findings.results)]


def manuscript_table(findings: RunResults) -> PageTable:
    leader, rows = _rows(findings)
    headings = ["<Method", "AUC (95% interval)", "Seizures predicted", "False alarms a day", "Under warning"]
    headings += [f"At {percent(share)}" for share in WARNING_SHARES]
    headings += ["Difference, points (95% interval)", "p"] if leader else []
    return PageTable("All methods", headings, [_cells(row, leader) for row in rows], _caption(rows, leader))


def _cells(row: _Row, leader: str) -> list[str]:
    standing, (_, _, rate, in_warning) = row.standing, row.as_run
    auc = number(standing.scores.mean_over_patients.auc)
    if interval := standing.auc_interval:
        auc += f" ({number(interval[0])} to {number(interval[1])})"
    name = standing.method + (" (leaks)" if standing.results[0].leaks else "")
    cells = [name, auc, headline_scores(standing.scores.pooled).tally, a_day(rate), percent(in_warning)]
    cells += map(percent, matched_sensitivities(standing.curve))
    if found := row.against_leader:
        return [*cells, difference(found.difference, found.interval, 0, 0.01), p_value(found.p_value)]
    return [*cells, "reference" if standing.method == leader else "–", "–"] if leader else cells


def _caption(rows: list[_Row], leader: str) -> str:
    if not rows:
        return "No patient was scored by every method."
    patients, warnings = len(rows[0].standing.results), dict.fromkeys(text for row in rows for text in row.warnings)
    sentences = [
        f"Seizure prediction in {count(patients, 'patient')}" + (f" ({'; '.join(warnings)})." if warnings else "."),
        "Seizures predicted, false alarms a day and time under warning are at each method's own threshold, over all "
        "scored time.",
        f"The next four columns are the sensitivity at {SHARES} of the time under warning, with thresholds that were "
        "matched on the test time and serve the comparison only.",
    ]
    if patients > 1:
        sentences.append("Seizures and false alarms are pooled, and the other figures are means over patients.")
    if leader:
        sentences.append(
            f"The difference is the mean of these sensitivities minus that of {leader}, in percentage points, paired "
            f"by {'patient' if patients > 1 else 'seizure'}. Its interval and p-value allow for the number of methods."
        )
    return " ".join(sentences)


def as_csv(findings: RunResults) -> str:
    """Each figure has a cell of its own, as a plain number. What is undefined is empty."""
    leader, rows = _rows(findings)
    headings = ["Method", "Patients", "AUC", "AUC, low", "AUC, high", "Seizures predicted", "Seizures"]
    headings += ["False alarms a day", "Under warning, %"]
    headings += [f"Sensitivity at {percent(share)} under warning, %" for share in WARNING_SHARES]
    headings += ["Compared with", "Difference, points", "Difference, low", "Difference, high", "p", "Note"]
    return csv_text(headings, [_numbers(row, leader) for row in rows])


def _numbers(row: _Row, leader: str) -> list[object]:
    def rounded(digits: int, unit: float, *values: float | None) -> list[float | None]:
        return [None if value is None else round(value / unit, digits) + 0.0 for value in values]

    standing, found, (predicted, seizures, rate, in_warning) = row.standing, row.against_leader, row.as_run
    cells: list[object] = [standing.method, len(standing.results)]
    cells += rounded(3, 1, standing.scores.mean_over_patients.auc, *(standing.auc_interval or (None, None)))
    cells += [
        predicted,
        seizures,
        *rounded(2, 1, rate),
        *rounded(1, 0.01, in_warning, *matched_sensitivities(standing.curve)),
    ]
    if found:
        cells += [leader, *rounded(1, 0.01, found.difference, *(found.interval or (None, None)))]
        cells.append(None if found.p_value is None else float(f"{found.p_value:.3g}"))
    else:
        cells += [None] * 5
    return [*cells, "; ".join(row.warnings)]


def as_latex(findings: RunResults) -> str:
    table = manuscript_table(findings)
    compared = len(table.headings) > 5 + len(WARNING_SHARES)

    def line(cells: list[str]) -> str:
        return " & ".join(cell.translate(_LATEX) for cell in cells) + r" \\"

    headings = ["Method", "AUC (95% CI)", "Predicted", "FA/day", "Warning", *map(percent, WARNING_SHARES)]
    lines = [
        r"% Needs \usepackage{booktabs} and \usepackage{graphicx}.",
        r"\begin{table*}",
        r"\centering",
        rf"\caption{{{table.note.translate(_LATEX)} FA: false alarms. CI: confidence interval.}}",
        r"\label{tab:methods}\smallskip",
        r"\resizebox{\linewidth}{!}{%",
        rf"\begin{{tabular}}{{l{'r' * (len(table.headings) - 1)}}}",
        r"\toprule",
        r"& & \multicolumn{3}{c}{At its own threshold} & \multicolumn{4}{c}{Matched warning} \\",
        r"\cmidrule(lr){3-5} \cmidrule(lr){6-9}",
        line(headings + ["Difference (95% CI)", "p"] * compared),
        r"\midrule",
        *(line(list(row)) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


FORMATS: dict[str, Callable[[RunResults], str]] = {".csv": as_csv, ".tex": as_latex}
